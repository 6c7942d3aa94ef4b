//! Why a built-in on texts, numbers or dates cannot be made to give an edited value.

use crate::diagnostic::{Error, RefusalKind};
use crate::value::Value;

/// What keeps the value out of reach.
#[derive(Clone, Debug)]
pub enum Unattainable<'a> {
    /// The function stops with this error on the value, or on the arguments that would give it.
    Undefined(Error),
    /// Another argument is a field that a new row does not have.
    MissingArgument,
    /// No number solves the equation.
    NoSolution {
        /// Such as `*`.
        operator: &'static str,
        /// The operand that stays as it is.
        other: Value<'a>,
    },
    /// The value has more decimal places than these, to which it is rounded.
    Unrounded(usize),
    /// The text of a number would have to be a quotient that no decimal equals.
    NoDecimal,
    /// The text is not as tidy as the function makes it, and this one is.
    Untidy(Tidiness, String),
    /// The text cannot be cut into so many parts at this separator.
    NoSplit(usize, String),
    /// It can, in several ways.
    SeveralSplits(usize, String),
    /// Joined to one text, the parts would be split otherwise.
    SplitsOtherwise {
        /// What stands between the parts.
        separator: Value<'a>,
        /// The joined text.
        text: Value<'a>,
    },
    /// The view's date format has this directive, which cannot be read.
    UnreadableDirective(String),
    /// The date is spelt otherwise than the view spells it.
    DateSpelling {
        /// The view's format.
        format: &'a str,
        /// What the view would show.
        shown: Value<'a>,
    },
    /// The edited parts of a date and its hidden ones make no date.
    ImpossibleDate,
    /// The source's date format, which is this, needs parts that nothing gives.
    IncompleteDate(String),
}

/// What `upper`, `lower` and `trim` make of a text.
#[derive(Clone, Copy, Debug)]
pub enum Tidiness {
    /// It is in capitals.
    Upper,
    /// It is in lower case.
    Lower,
    /// It has no spaces around it.
    Trimmed,
}

impl Unattainable<'_> {
    /// The kind by which scripts know it.
    pub fn kind(&self) -> RefusalKind {
        match self {
            Unattainable::MissingArgument | Unattainable::IncompleteDate(_) => {
                RefusalKind::NeedsDefault
            }
            Unattainable::SeveralSplits(..) => RefusalKind::Ambiguous,
            _ => RefusalKind::NoSource,
        }
    }
}
