//! The inverse rules, in the form in which the backward run reads them.

use super::builtins::Builtin;
use super::ids::{FunctionId, Register};
use crate::diagnostic::Span;
use crate::limits::deep;
use crate::term::{Literal, Name};

/// `f_inv(result, trace) -> <arguments> if calls, checks`
#[derive(Debug)]
pub struct InverseRule {
    pub number: usize,
    pub span: Span,
    pub result: Pattern,
    pub trace: Pattern,
    pub calls: Vec<InverseCall>,
    pub checks: Vec<Check>,
    pub arguments: Vec<Pattern>,
    /// The variables that the trace holds, besides the traces of the calls.
    pub stored: Vec<Register>,
    /// Variables that hold the result of a constant call, each with the function that gives it.
    pub constants: Vec<(Register, FunctionId)>,
    /// Variables that hold any other read-only value.
    pub read_only: Vec<Register>,
    /// The read-only values by which a new row may name its parent.
    pub parent_names: Vec<ParentName>,
    pub equalities: Vec<Equality>,
    /// For each slot, the field that its variable matches in the arguments.
    pub field_names: Vec<Option<Name>>,
}

/// `g_inv(result, trace) ->> <arguments>`
#[derive(Debug)]
pub struct InverseCall {
    pub callee: Callee,
    pub result: Pattern,
    pub trace: Pattern,
    pub arguments: Vec<Pattern>,
    /// Where the forward run left its step.
    pub step: Register,
    pub span: Span,
}

/// `readonly(field) ->> shown`, where `field` belongs to the parent of a row from several `for`.
#[derive(Debug)]
pub struct ParentName {
    /// The variable that the view shows.
    pub shown: Register,
    /// The parent's own.
    pub field: Register,
}

/// The function that an [`InverseCall`] undoes.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Function(FunctionId),
    Builtin(&'static Builtin),
}

/// A test, as a function of some variables that is stuck unless the test holds.
#[derive(Debug)]
pub struct Check {
    pub function: FunctionId,
    pub inputs: Vec<Register>,
    pub span: Span,
}

/// A test passes only if this variable has this value.
#[derive(Debug)]
pub struct Equality {
    pub slot: Register,
    pub value: Pattern,
}

/// A term of an inverse rule, which is matched against an edit or builds one.
#[derive(Debug)]
pub enum Pattern {
    Variable(Register),
    Literal(Literal),
    Nil,
    /// The head and the tail.
    Cons(Patterns),
    Term(u32, Patterns),
    /// `rest` is one pattern, or none if the record is closed.
    Record {
        layout: usize,
        fields: Patterns,
        rest: Patterns,
    },
}

/// Dropped without regard to their depth.
#[derive(Debug)]
pub struct Patterns(Vec<Pattern>);

impl From<Vec<Pattern>> for Patterns {
    fn from(patterns: Vec<Pattern>) -> Self {
        Self(patterns)
    }
}

impl std::ops::Deref for Patterns {
    type Target = [Pattern];

    fn deref(&self) -> &[Pattern] {
        &self.0
    }
}

impl Drop for Patterns {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}

impl Pattern {
    pub(super) fn parts(&self) -> impl Iterator<Item = &Pattern> {
        let (first, second): (&[Pattern], &[Pattern]) = match self {
            Pattern::Cons(parts) | Pattern::Term(_, parts) => (parts, &[]),
            Pattern::Record { fields, rest, .. } => (fields, rest),
            _ => (&[], &[]),
        };
        first.iter().chain(second)
    }

    /// Adds the variables of this pattern to `found`.
    pub(super) fn gather_variables(&self, found: &mut Vec<Register>) {
        match self {
            Pattern::Variable(slot) => found.push(*slot),
            _ => deep(|| self.parts().for_each(|part| part.gather_variables(found))),
        }
    }

    pub(super) fn has_variable(&self, wanted: &impl Fn(Register) -> bool) -> bool {
        match self {
            Pattern::Variable(slot) => wanted(*slot),
            _ => deep(|| self.parts().any(|part| part.has_variable(wanted))),
        }
    }
}
