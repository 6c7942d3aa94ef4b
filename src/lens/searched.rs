//! The fields by which the rules look records up.

use super::Compiled;
use crate::machine::{Flow, flow_of};
use crate::term::Term;

impl Compiled {
    /// The fields by which `lookup` finds records, unless the data say which those are.
    pub fn searched_fields(&self) -> Option<Vec<&str>> {
        let terms = self.flat.rules.iter().flat_map(|rule| rule.terms());
        let calls = terms.flat_map(Term::calls);
        let lookups = calls.filter(|call| flow_of(&call.symbol) == Some(Flow::Lookup));
        lookups
            .map(|call| match call.arguments.get(1)? {
                Term::Literal(field) => field.value().cell(),
                _ => None,
            })
            .collect()
    }
}
