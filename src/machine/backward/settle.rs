//! Settles a tie by a rule's tests: each way back is tried, and if just one passes, that is the one.

use super::past::Past;
use super::{Backward, Call, Undone};
use crate::diagnostic::RefusalKind;
use crate::machine::inverse::InverseRule;
use crate::value::Objection;

/// The most ties that are tried in combination, and the most rules that try to settle one.
const MOST_NESTED: usize = 3;

fn is_tied(objections: &[Objection]) -> bool {
    objections
        .iter()
        .any(|objection| objection.kind() == RefusalKind::Ambiguous)
}

impl<'a> Backward<'a, '_> {
    /// Undoes `rule`, trying each way if one of its calls has several.
    pub(super) fn undo_through_ties(
        &mut self,
        rule: &'a InverseRule,
        call: &Call<'a, '_>,
        past: Past,
    ) -> Undone<'a> {
        let before = self.machine.tools.assumptions.len();
        self.machine.tools.ties.open = None;
        let undone = self.undo(rule, call, past);
        let ties = &self.machine.tools.ties;
        let (Err(objections), Some((tie, failures))) = (&undone, ties.open) else {
            return undone;
        };
        if !is_tied(objections)
            || rule.checks.is_empty()
            || failures.max(ties.chosen.len()) >= MOST_NESTED
        {
            return undone;
        }
        let mut passing = Vec::new();
        let mut failure = None;
        let mut is_open = false;
        for choice in 0..tie.options {
            self.machine.tools.assumptions.truncate(before);
            self.machine.tools.ties.chosen.push((tie, choice));
            match self.undo_through_ties(rule, call, past) {
                Ok(edits) => {
                    passing.push((edits, self.machine.tools.assumptions.split_off(before)))
                }
                Err(objections) if is_tied(&objections) => is_open = true,
                Err(objections) => failure = failure.or(Some(objections)),
            }
            self.machine.tools.ties.chosen.pop();
        }
        self.machine.tools.assumptions.truncate(before);
        if is_open || passing.len() > 1 {
            self.machine.tools.ties.open = Some((tie, failures + 1));
            return undone;
        }
        self.machine.tools.ties.open = None;
        match passing.pop() {
            Some((edits, assumptions)) => {
                self.machine.tools.assumptions.extend(assumptions);
                Ok(edits)
            }
            None => failure.map_or(undone, Err),
        }
    }
}
