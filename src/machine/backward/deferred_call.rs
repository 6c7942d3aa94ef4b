//! A call that a row leaves to its traversal to undo.

use crate::diagnostic::Span;
use crate::machine::builtins::{Flow, Known};
use crate::machine::history::ForwardStep;
use crate::machine::inverse::Callee;
use crate::value::Edit;

/// What one row asks of such a call.
#[derive(Clone, Copy)]
pub(super) struct Deferred<'a> {
    /// The traversal that is to undo it.
    pub(super) traversal: usize,
    pub(super) callee: Callee,
    pub(super) step: Option<ForwardStep<'a>>,
    pub(super) result: Edit<'a>,
    pub(super) arguments: &'a [Known<'a>],
    pub(super) span: Span,
}

impl<'a> Deferred<'a> {
    pub(super) fn is_leaf(&self) -> bool {
        matches!(self.callee, Callee::Builtin(builtin) if builtin.flow == Flow::Leaf)
    }

    pub(super) fn is_same_call(&self, other: &Self) -> bool {
        let shares = |call: &Self| {
            call.arguments
                .iter()
                .map(|known| known.share)
                .collect::<Vec<_>>()
        };
        if self.is_leaf() && other.is_leaf() {
            return self.arguments[0].share == other.arguments[0].share;
        }
        let results = self.step.zip(other.step);
        self.span == other.span
            && shares(self) == shares(other)
            && results.is_some_and(|(a, b)| a.result().is(b.result()))
    }
}
