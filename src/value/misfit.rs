//! Why an edit does not fit a built-in that reshapes data, or finds one record by another.

use super::Value;
use crate::diagnostic::RefusalKind;

/// What stands in the way. `report/` has the words.
#[derive(Clone, Debug)]
pub enum Misfit<'a> {
    /// This text is no path of a leaf.
    NoPath(&'a str),
    /// The view spells this path in another way.
    PathSpelling {
        /// What was typed.
        typed: &'a str,
        /// What the view would show.
        shown: String,
    },
    /// Two rows of `leaves` have this path.
    PathTwice(&'a str),
    /// Two rows give the leaf at this path different values.
    LeafTwice(&'a str),
    /// A list would go on after this path, at which it has nothing.
    Gap(String),
    /// The value at a path would have to be two things at once.
    TwoKinds {
        /// The path, which is empty for the whole.
        path: String,
        /// The two things, such as "a list".
        kinds: [&'static str; 2],
    },
    /// A row names a file that is not among the sources.
    UnknownFile(Value<'a>),
    /// The name of a file was edited.
    RenamedFile,
    /// The row of this file was deleted.
    DeletedFile(Value<'a>),
    /// No record of a `label`'s table has this name.
    UnknownName {
        /// The name.
        name: Value<'a>,
        /// The names that there are.
        known: Vec<&'a str>,
    },
    /// Several records fit what a row shows of the one that it refers to.
    SeveralRecords,
    /// No record fits that.
    NoRecord,
    /// A row that `except` left out is typed in again, and is not as this one, which the source has.
    ReturnsChanged(Value<'a>),
    /// A deleted row has nothing in this field, by which `except` would leave it out.
    NothingToExcept(&'a str),
    /// `new_key: next` finds keys in this field, but no number to count on from.
    NoNextKey(&'a str),
}

impl Misfit<'_> {
    /// The kind by which scripts know it.
    pub fn kind(&self) -> RefusalKind {
        match self {
            Misfit::PathTwice(_) | Misfit::ReturnsChanged(_) => RefusalKind::DuplicateKey,
            Misfit::LeafTwice(_) => RefusalKind::ShownTwice,
            Misfit::RenamedFile => RefusalKind::ReadOnly,
            Misfit::DeletedFile(_) => RefusalKind::NotAllowed,
            Misfit::SeveralRecords => RefusalKind::Ambiguous,
            Misfit::NoRecord | Misfit::NoNextKey(_) => RefusalKind::NeedsDefault,
            _ => RefusalKind::NoSource,
        }
    }
}
