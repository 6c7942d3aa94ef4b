//! The inverse rules, in the form in which the backward run reads them.

use super::builtins::Builtin;
use super::ids::{FunctionId, Register};
use crate::diagnostic::Span;
use crate::limits::deep;
use crate::term::{Literal, Name};
use crate::value::Map;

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
    /// If the result is a list of one record: for each of its members, the field that it only hands on.
    pub handed_on: Vec<Option<ArgumentField>>,
}

/// A field of the record that is a rule's argument.
#[derive(Clone, Copy, Debug)]
pub struct ArgumentField {
    /// Which argument that is.
    pub argument: usize,
    /// The layout of its pattern.
    pub layout: usize,
    /// The field's position in that.
    pub position: usize,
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

impl InverseRule {
    /// What [`Self::handed_on`] is: the members that are a variable which occurs just once more, as a field of an argument.
    pub(super) fn find_handed_on(&self) -> Vec<Option<ArgumentField>> {
        let Pattern::Cons(list) = &self.result else {
            return Vec::new();
        };
        let [Pattern::Record { fields, rest, .. }, Pattern::Nil] = &list[..] else {
            return Vec::new();
        };
        if !rest.is_empty() {
            return Vec::new();
        }
        let uses = self.uses();
        let mut places = Map::default();
        for (argument, pattern) in self.arguments.iter().enumerate() {
            let &Pattern::Record {
                layout, ref fields, ..
            } = pattern
            else {
                continue;
            };
            for (position, field) in fields.iter().enumerate() {
                if let Pattern::Variable(slot) = field {
                    places.insert(
                        slot,
                        ArgumentField {
                            argument,
                            layout,
                            position,
                        },
                    );
                }
            }
        }
        let handed_on = |member: &Pattern| match member {
            Pattern::Variable(slot) if uses[slot] == 2 => places.get(slot).copied(),
            _ => None,
        };
        fields.iter().map(handed_on).collect()
    }

    /// How often each variable occurs.
    fn uses(&self) -> Map<Register, usize> {
        let mut patterns = vec![&self.result, &self.trace];
        patterns.extend(&self.arguments);
        for call in &self.calls {
            patterns.extend([&call.result, &call.trace]);
            patterns.extend(&call.arguments);
        }
        patterns.extend(self.equalities.iter().map(|equality| &equality.value));
        let mut slots = Vec::new();
        for pattern in patterns {
            pattern.gather_variables(&mut slots);
        }
        slots.extend(self.checks.iter().flat_map(|check| &check.inputs));
        slots.extend(self.equalities.iter().map(|equality| equality.slot));
        slots.extend(
            self.parent_names
                .iter()
                .flat_map(|name| [name.shown, name.field]),
        );
        let mut uses = Map::default();
        for slot in slots {
            *uses.entry(slot).or_default() += 1;
        }
        uses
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
