//! Why an edit does not fit a built-in that reshapes data, or finds one record by another.

use crate::diagnostic::RefusalKind;
use crate::value::{Kind, Value};

/// What stands in the way. `report/` has the words.
#[derive(Clone, Debug)]
pub enum Misfit<'a> {
    /// The built-in always gives a value of this form.
    Needs(ResultForm<'a>),
    /// Two rows of `entries` have this key.
    MemberTwice(&'a str),
    /// The group with this key was deleted, and has rows that the view skips.
    GroupHidesRows(Value<'a>),
    /// A row was deleted that combines rows of two lists.
    DeletedCombination,
    /// A parent was edited to look like another, which is also how rows that moved would look.
    ParentsAlike,
    /// The edit does not fit `leaves`, `flatten` or `leaf`.
    Path(PathMisfit<'a>),
    /// The edit does not fit `lookup` or `label`.
    Reference(ReferenceMisfit<'a>),
    /// A row names a file that is not among the sources.
    UnknownFile(Value<'a>),
    /// The name of a file was edited.
    RenamedFile,
    /// The row of this file was deleted.
    DeletedFile(Value<'a>),
    /// A row that `except` left out is typed in again, and is not as this one, which the source has.
    ReturnsChanged(Value<'a>),
    /// A deleted row has nothing in this field, by which `except` would leave it out.
    NothingToExcept(&'a str),
    /// `new_key: next` finds keys in this field, but no number to count on from.
    NoNextKey(&'a str),
}

/// What is wrong with the paths of some leaves.
#[derive(Clone, Debug)]
pub enum PathMisfit<'a> {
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
}

/// What is wrong with a row's reference to a record.
#[derive(Clone, Debug)]
pub enum ReferenceMisfit<'a> {
    /// The record that this value names was deleted in a row that only looks it up.
    DeletedLookedUp(Value<'a>),
    /// The table to look in is a part of the row, and the row is new.
    NoTable,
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
}

/// The form of a built-in's result, or of a part of it.
#[derive(Clone, Copy, Debug)]
pub enum ResultForm<'a> {
    /// Any value of this kind.
    Kind(Kind),
    /// What `split` gives.
    Texts,
    /// A record of just these two fields.
    Pair([&'static str; 2]),
    /// The `key` of an entry.
    MemberName,
    /// The `path` of a leaf.
    Path,
    /// The `value` of a leaf.
    Leaf,
    /// What `lookup` gives.
    RecordOrNull,
    /// A row of a group, which lacks this field that the rows are grouped by.
    GroupedRow(&'a str),
}

impl Misfit<'_> {
    /// The kind by which scripts know it.
    pub fn kind(&self) -> RefusalKind {
        match self {
            Misfit::Needs(_) => RefusalKind::WrongType,
            Misfit::MemberTwice(_)
            | Misfit::Path(PathMisfit::PathTwice(_))
            | Misfit::ReturnsChanged(_) => RefusalKind::DuplicateKey,
            Misfit::Path(PathMisfit::LeafTwice(_)) => RefusalKind::ShownTwice,
            Misfit::RenamedFile => RefusalKind::ReadOnly,
            Misfit::DeletedFile(_) => RefusalKind::NotAllowed,
            Misfit::Reference(ReferenceMisfit::SeveralRecords)
            | Misfit::DeletedCombination
            | Misfit::ParentsAlike => RefusalKind::Ambiguous,
            Misfit::Reference(ReferenceMisfit::NoTable)
            | Misfit::Reference(ReferenceMisfit::NoRecord)
            | Misfit::NoNextKey(_) => RefusalKind::NeedsDefault,
            _ => RefusalKind::NoSource,
        }
    }
}
