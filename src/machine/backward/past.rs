//! What a rule that is being undone has to do with the forward run.

use super::Call;
use crate::machine::history::ForwardStep;

/// How a rule relates to the forward run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Past {
    /// It is the rule that was applied.
    Recorded,
    /// It is another one that the trace fits, as minimal traces allow.
    Traced,
    /// No trace fits it: the row is new, or the edit switches rules.
    Untraced,
}

impl Past {
    /// The forward step of `call`, if it was one of this rule.
    pub(super) fn recorded_step<'a>(self, call: &Call<'a, '_>) -> Option<ForwardStep<'a>> {
        match self {
            Past::Recorded => call.step,
            Past::Traced | Past::Untraced => None,
        }
    }
}
