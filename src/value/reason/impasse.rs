//! Why the inverse rules find no source for an edit, or several.

use crate::diagnostic::{Error, RefusalKind, Span};
use crate::value::{Kind, Site, Value};

/// Where the way back through the rules ends.
///
/// A value that may hold constructors is given as it is printed, since only the program knows their names.
#[derive(Clone, Debug)]
pub enum Impasse<'a> {
    /// A test fails.
    FailsTest {
        /// Where it is written.
        test: Span,
        /// The fields of the source that it looks at, with their new values.
        fields: Vec<(&'a str, Value<'a>)>,
    },
    /// This test stops with this error on the new values.
    TestStops(Span, Error),
    /// The rules always give this field, and the edited record lacks it.
    MissingField(&'a str),
    /// The rules never give this field.
    ExtraField(&'a str),
    /// The rules hide or rename this field of the source, and the edited record has it.
    HiddenField(&'a str),
    /// The rules give a value of this kind, and this was typed.
    WrongKind(Kind, String),
    /// No rule gives this value.
    NoRule(String),
    /// Each of these rules gives the value.
    SeveralRules(Vec<Span>),
    /// Another rule gives the value, for a hidden field that nothing determines.
    HiddenValueUnknown,
    /// The function of this name gives the value only by calling itself for it.
    Circular(&'a str),
    /// The budget ran out in the function of this name.
    OverBudget(&'a str),
    /// The value needs another trace, and the complement is held constant.
    ComplementRule,
    /// A list changed its length, and the complement is held constant.
    ComplementLength {
        /// How many rows it had.
        before: usize,
        /// How many it has.
        after: usize,
    },
    /// One value of the source would have to be two things.
    EditedUnlike([Demand<'a>; 2]),
    /// One part of the source was edited in one place of the view, and deleted in another.
    EditedAndDeleted,
}

/// What one place of the view, or a rule, asks a value of the source to be.
#[derive(Clone, Debug)]
pub struct Demand<'a> {
    /// The edit that asks for it; none if a rule does.
    pub site: Option<&'a Site<'a>>,
    /// The value.
    pub value: String,
}

impl Impasse<'_> {
    /// The kind by which scripts know it.
    pub fn kind(&self) -> RefusalKind {
        match self {
            Impasse::FailsTest { .. } => RefusalKind::FailsTest,
            Impasse::TestStops(..) | Impasse::WrongKind(..) => RefusalKind::WrongType,
            Impasse::MissingField(_) | Impasse::ExtraField(_) => RefusalKind::Columns,
            Impasse::HiddenField(_)
            | Impasse::NoRule(_)
            | Impasse::Circular(_)
            | Impasse::OverBudget(_) => RefusalKind::NoSource,
            Impasse::SeveralRules(_) => RefusalKind::Ambiguous,
            Impasse::HiddenValueUnknown => RefusalKind::NeedsDefault,
            Impasse::ComplementRule | Impasse::ComplementLength { .. } => RefusalKind::NotAllowed,
            Impasse::EditedUnlike(_) | Impasse::EditedAndDeleted => RefusalKind::ShownTwice,
        }
    }
}
