//! Why a forward run stopped.

use super::builtins::Undefined;
use super::code::Program;
use super::ids::{Address, FunctionId};
use super::state::{Machine, StuckCall};
use crate::diagnostic::Error;
use crate::limits::RESULT_SYMBOLS;
use crate::term::Name;
use crate::value::Value;

/// An error, with the data that a caller needs to name the row and field.
#[derive(Debug)]
pub struct RunError<'a>(Box<Circumstances<'a>>);

/// What a [`RunError`] holds.
#[derive(Debug)]
pub struct Circumstances<'a> {
    pub error: Error,
    /// The rows that were being worked on, from the inside out.
    pub rows: Vec<Value<'a>>,
    pub culprit: Option<Value<'a>>,
    /// The field of the result that was being computed.
    pub field: Option<Name>,
}

impl<'a> RunError<'a> {
    /// An error that came up in `rows`, from the inside out.
    pub fn new(
        error: Error,
        rows: Vec<Value<'a>>,
        culprit: Option<Value<'a>>,
        field: Option<Name>,
    ) -> Self {
        Self(Box::new(Circumstances {
            error,
            rows,
            culprit,
            field,
        }))
    }

    /// Takes it apart.
    pub fn open(self) -> Circumstances<'a> {
        *self.0
    }
}

pub(super) fn result_too_large() -> Error {
    Error::evaluation(format!(
        "the result is too large to print: the limit is {RESULT_SYMBOLS} symbols"
    ))
}

impl Program {
    #[cold]
    pub(super) fn over_limit(&self, function: FunctionId, limit: &str) -> Error {
        let definition = self.definition(function);
        let error = Error::evaluation(format!(
            "evaluation was stopped in `{}` at the limit of {limit}",
            definition.name
        ));
        error
            .with_hint("look for a rule that calls itself on an argument that gets no smaller")
            .at(definition.span)
    }
}

impl<'a> Machine<'a> {
    #[cold]
    pub(super) fn fault(&self, at: Address, undefined: Undefined<'a>) -> RunError<'a> {
        let callers = self.frames.iter().rev().map(|frame| frame.call);
        let field = [at]
            .into_iter()
            .chain(callers)
            .find_map(|address| self.program.sources[address as usize].field.clone());
        let error = Error::evaluation(undefined.message)
            .with_optional_hint(undefined.hint.map(String::from))
            .at(self.program.sources[at as usize].span);
        RunError::new(
            error,
            self.loops.elements().rev().collect(),
            undefined.culprit,
            field,
        )
    }

    #[cold]
    pub(super) fn wrong_rest(&self, at: Address, value: Value<'a>, wanted: &str) -> RunError<'a> {
        self.fault(
            at,
            Undefined::new(format!(
                "`..` needs {wanted} here, not {}",
                self.program.show(value)
            ))
            .about(value),
        )
    }

    #[cold]
    pub(super) fn repeated_field(&self, at: Address, name: &str) -> RunError<'a> {
        self.fault(
            at,
            Undefined::new(format!(
                "the result would have the field `{name}` twice, since `..` brings one too"
            ))
            .hint("give one of them another name"),
        )
    }

    pub(super) fn note_stuck(&mut self, function: FunctionId, slots: &[Value<'a>]) {
        self.stuck.arguments.clear();
        self.stuck
            .arguments
            .extend(&slots[..self.program.definition(function).head.arity]);
        self.stuck.function = Some(function);
        self.stuck.row = self.loops.elements().next_back();
        self.stuck.caller = self.frames.last().map(|frame| frame.call);
    }

    pub(super) fn stuck_fault(&self) -> RunError<'a> {
        let StuckCall {
            function,
            arguments,
            row,
            caller,
        } = &self.stuck;
        let mut error = Error::evaluation("no rule applies");
        if let Some(definition) = function.map(|function| self.program.definition(function)) {
            let shown: Vec<String> = arguments
                .iter()
                .map(|&argument| self.program.show(argument))
                .collect();
            error = match definition.traversal {
                Some(traversal) => Error::evaluation(format!("a list is needed here, not {}", shown[traversal.list]))
                    .with_hint("match the field that holds the list, or use `entries` on a record"),
                None => Error::evaluation(format!("no rule of `{}` applies to {}", definition.name, shown.join(", ")))
                    .with_hint("add a rule for this case, or end a record's pattern with `..` if it has more fields"),
            }
            .at(definition.span);
        }
        let field = caller.and_then(|call| self.program.sources[call as usize].field.clone());
        RunError::new(
            error,
            row.iter().chain(arguments).copied().collect(),
            arguments.first().copied(),
            field,
        )
    }
}
