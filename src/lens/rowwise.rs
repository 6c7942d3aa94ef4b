//! Whether a view can be made a few source rows at a time.
//!
//! It can if `view(a ++ b) = view(a) ++ view(b)`, as is so for a traversal, for `unnest`, and for any
//! rule that only hands its list from one of those to the next.

use super::Compiled;
use crate::machine::{Flow, flow_of};
use crate::term::{Application, Head, Term};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RowWise {
    /// The source that can be taken in pieces.
    pub source: usize,
    /// No source row gives more than one row of the view.
    pub is_one_to_one: bool,
}

impl Compiled {
    pub fn row_wise(&self) -> Option<RowWise> {
        (0..self.entry.arity).find_map(|source| {
            Some(RowWise {
                source,
                is_one_to_one: self.distributes(&self.entry, source, 0)?,
            })
        })
    }

    /// Whether `function` is one to one, if it distributes over the list that is its argument at `position`.
    fn distributes(&self, function: &Head, position: usize, depth: usize) -> Option<bool> {
        const DEEPEST: usize = 8;
        if let Some(traversal) = self
            .traversals
            .iter()
            .find(|traversal| traversal.function == *function)
        {
            return (traversal.list == position).then_some(true);
        } else if function.symbol.builtin().is_some() {
            return (flow_of(&function.symbol) == Some(Flow::Unnest)).then_some(false);
        }
        let mut rules = self
            .flat
            .rules
            .iter()
            .filter(|rule| rule.head() == *function);
        let (Some(rule), None) = (rules.next().filter(|_| depth < DEEPEST), rules.next()) else {
            return None;
        };
        let (mut list, mut is_one_to_one) = (&rule.patterns[position], true);
        for _ in 0..=rule.conditions.len() {
            // Once where it is bound, and once where it is used.
            let name = list.as_variable().filter(|name| {
                rule.terms()
                    .flat_map(Term::occurrences)
                    .filter(|other| other == name)
                    .count()
                    == 2
            })?;
            if rule.result.as_variable() == Some(name) {
                return Some(is_one_to_one);
            }
            let takes_list =
                |call: &Application| call.arguments.iter().position(|argument| argument == list);
            let mut inverted = rule
                .conditions
                .iter()
                .filter(|condition| condition.is_inverted());
            let (condition, call, position) = inverted.find_map(|condition| {
                condition
                    .left
                    .as_call()
                    .and_then(|call| Some((condition, call, takes_list(call)?)))
            })?;
            is_one_to_one &= self.distributes(&call.head(), position, depth + 1)?;
            list = &condition.right;
        }
        None
    }
}
