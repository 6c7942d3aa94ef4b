//! Whether a view can be made a few source rows at a time.
//!
//! It can if `view(a ++ b) = view(a) ++ view(b)`, as is so for a traversal, for `unnest`, and for any
//! rule that only hands its list from one of those to the next. The list may be a member of a record,
//! at any depth, if the view shows nothing else of that record.

use super::Compiled;
use crate::machine::{Flow, flow_of};
use crate::term::{Application, Head, Name, Rule, Term};

/// How a view is made of a source one row at a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RowWise {
    /// The source that can be taken in pieces.
    pub source: usize,
    /// No source row gives more than one row of the view.
    pub is_one_to_one: bool,
}

/// How a function distributes over a list in one of its arguments.
struct Distribution {
    /// The members that lead from the argument to the list.
    path: Vec<Name>,
    is_one_to_one: bool,
}

impl Compiled {
    /// How the view can be made piece by piece, if it can.
    pub fn row_wise(&self) -> Option<RowWise> {
        (0..self.entry.arity).find_map(|source| {
            Some(RowWise {
                source,
                is_one_to_one: self.distributes(&self.entry, source, 0)?.is_one_to_one,
            })
        })
    }

    /// The members that lead to the rows of `source`, if it can be taken in pieces.
    pub(super) fn rows_path(&self, source: usize) -> Vec<String> {
        match self.distributes(&self.entry, source, 0) {
            Some(found) => found.path.iter().map(Name::to_string).collect(),
            None => Vec::new(),
        }
    }

    /// How `function` distributes over its argument at `position`, if it does.
    fn distributes(&self, function: &Head, position: usize, depth: usize) -> Option<Distribution> {
        const DEEPEST: usize = 8;
        let directly = |is_one_to_one| Distribution {
            path: Vec::new(),
            is_one_to_one,
        };
        if let Some(traversal) = self
            .traversals
            .iter()
            .find(|traversal| traversal.function == *function)
        {
            return (traversal.list == position).then(|| directly(true));
        } else if function.symbol.builtin().is_some() {
            return (flow_of(&function.symbol) == Some(Flow::Unnest)).then(|| directly(false));
        }
        let mut rules = self
            .flat
            .rules
            .iter()
            .filter(|rule| rule.head() == *function);
        if depth >= DEEPEST {
            return None;
        }
        let (Some(rule), None) = (rules.next(), rules.next()) else {
            return None;
        };
        let mut pattern = &rule.patterns[position];
        let mut found = directly(true);
        for _ in 0..=rule.conditions.len() {
            let list = only_used_part(rule, pattern, &mut found.path)?;
            if rule.result == *list {
                return Some(found);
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
            let next = self.distributes(&call.head(), position, depth + 1)?;
            found.path.extend(next.path);
            found.is_one_to_one &= next.is_one_to_one;
            pattern = &condition.right;
        }
        None
    }
}

/// The one variable of `pattern` that `rule` uses, if it uses it just once and only records lie around it.
/// The members that lead to it are added to `path`.
fn only_used_part<'r>(rule: &Rule, pattern: &'r Term, path: &mut Vec<Name>) -> Option<&'r Term> {
    // A variable occurs once where it is bound.
    let uses = |name: &Name| {
        let all = rule.terms().flat_map(Term::occurrences);
        all.filter(|other| *other == name).count() - 1
    };
    let is_used = |term: &&Term| term.occurrences().any(|name| uses(name) > 0);
    let mut part = pattern;
    while let Term::Record(record) = part {
        if part.parts().filter(is_used).count() != 1 {
            return None;
        }
        let field = record.fields.iter().find(|field| is_used(&&field.term))?;
        path.push(field.name.clone());
        part = &field.term;
    }
    (uses(part.as_variable()?) == 1).then_some(part)
}
