//! Everything that can stand in the way of an edit, as data. `report/` has the words.

mod impasse;
mod misfit;
mod table_flaw;
mod unattainable;
mod unstorable;

pub use impasse::{Demand, Impasse};
pub use misfit::{Misfit, PathMisfit, ReferenceMisfit, ResultForm};
pub use table_flaw::{NonNumber, Respelling, TableFlaw};
pub use unattainable::{Tidiness, Unattainable};
pub use unstorable::{Unquotable, Unstorable};

use super::Value;
use super::change::ChangeKind;
use super::site::Site;
use crate::diagnostic::{Error, RefusalKind, Span};

/// Why an edit cannot be carried back.
#[derive(Clone, Debug)]
pub enum Reason<'a> {
    /// A new or renamed row has the key of another row.
    DuplicateKey,
    /// A row of a table has nothing in its key.
    EmptyKey,
    /// There is no telling which row is which.
    Unclear(Unclear<'a>),
    /// The policy forbids this kind of change.
    NotAllowed(ChangeKind),
    /// Others changed the same thing since the view was handed out.
    Conflict(Clash<'a>),
    /// The base, in the file of this name, cannot be read.
    InBase(&'a str, Box<Reason<'a>>),
    /// Several lists could take a new row, and its neighbours are not in one of them.
    SeveralLists,
    /// The same for the parents under several `for`.
    SeveralParents,
    /// The rules have only these literals here.
    NeverGives {
        /// The literals, as JSON.
        choices: Vec<String>,
        /// What was typed, as JSON.
        found: String,
    },
    /// The rules give a list of another length here.
    ListLength {
        /// It is the list of a parent whose rows were all deleted.
        is_emptied: bool,
    },
    /// A new row names a record that is not there, and has no fields for it.
    UnknownReference(Value<'a>),
    /// Nothing says what a new row has at some place of the source.
    Undetermined,
    /// The rules need this field of a new record, and nothing gives it.
    NeedsDefault(&'a str),
    /// The patched sources cannot be read, or the rules fail on them.
    NoView(Error),
    /// The view of the patched sources is not the edited one.
    Deviates(Deviation<'a>, Cause<'a>),
    /// The view is right, but hidden data would change hands.
    Owners(Breach<'a>),
    /// The edit does not fit a built-in that reshapes data.
    Misfit(Misfit<'a>),
    /// The inverse rules find no source, or several.
    Impasse(Impasse<'a>),
    /// A built-in on texts, numbers or dates cannot be made to give this.
    Unattainable(Unattainable<'a>),
    /// The source's format has no way to write this.
    Unstorable(Unstorable<'a>),
    /// The edited table cannot be read as the view.
    TableFlaw(TableFlaw),
}

/// What is unclear about the rows of an edited list.
#[derive(Clone, Copy, Debug)]
pub enum Unclear<'a> {
    /// This old row is gone, and a new one is much like it.
    KeyChange(Value<'a>),
    /// A key is spelt as it was, but has another type.
    KeyType,
    /// A row left one list, and one just like it arrived in another.
    ListChange,
    /// A changed row is now just what the old row at this position was.
    LooksMoved(usize),
    /// A record outside any list has taken the key of a row, or given its own to one.
    TradedPlaces,
    /// A respelled key fits this old row and others.
    RespelledKey(Value<'a>),
    /// Rows came or went among rows that look alike.
    AlikeRows,
    /// Rows came or went, and others changed or moved too.
    MixedChanges,
    /// A row that showed only empty cells is gone.
    EmptyRowGone,
    /// Several rows that cannot be told apart changed groups.
    AlikeRowsRegrouped,
    /// Rows came, went or moved in the source meanwhile, and have no key.
    ChangedMeanwhile,
    /// A row arrived from a list that other rules made.
    ForeignRow,
    /// Rows came, went or moved that show nothing by which their records could be found.
    Untraceable,
}

/// How a change clashes with one that others made meanwhile.
#[derive(Clone, Copy, Debug)]
pub enum Clash<'a> {
    /// The source has this here now, or nothing.
    Changed(Option<Value<'a>>),
    /// The row was deleted here, and has become this in the source.
    DeletedHere(Value<'a>),
    /// The edited field is looked up by this one, which has this value now.
    Redirected(&'a str, Value<'a>),
    /// The parent that the row joins shows other fields now.
    ParentChanged,
    /// The row's parent was edited here, and the row has another parent now.
    Reparented,
    /// The row was moved or deleted here, and is in another group now.
    Regrouped,
    /// The parent or the record that the row names is gone.
    ParentGone,
}

/// How the new view differs from the edited one.
#[derive(Clone, Copy, Debug)]
pub enum Deviation<'a> {
    /// The view would have this instead, or no such field.
    Shows(Option<Value<'a>>),
    /// A computed value was edited, and not to this, which it would be.
    ReadOnly(Value<'a>),
    /// The view would lack this row.
    RowMissing,
    /// The list would also have this row.
    ExtraRow(Value<'a>),
    /// This row would stand elsewhere.
    Order,
}

/// What explains a [`Deviation`].
#[derive(Clone, Copy, Debug)]
pub enum Cause<'a> {
    /// Nothing does: the inverse rules found a source, and so the lens breaks PutGet.
    Unexplained,
    /// The source stores the value as another kind.
    StoredKind,
    /// A new row appears in several places of the view.
    NewRowTwice,
    /// A row refers to another record, and does not show that record's fields.
    Reference,
    /// This test looks at a field that a new row leaves empty.
    Untested(Span),
    /// A part of the value is read-only.
    ReadOnly,
    /// The source spells the value otherwise.
    Spelling,
    /// A group has no rows, or the key of another.
    Group,
    /// The rows are fields in a fixed order.
    FieldOrder,
    /// What the rules show of a row depends on the other rows.
    Position,
    /// The rows of one list stand together.
    Grouping,
    /// Rows that the view skips depend on an edited value.
    SharedWithHidden,
    /// A new row shows other fields than the parent that it joins.
    JoinsParent,
    /// The value that was edited at this site is shown here too.
    SharedWith(Option<&'a Site<'a>>),
}

/// How a write would break the Owners law.
#[derive(Clone, Copy, Debug)]
pub enum Breach<'a> {
    /// An old row would come from another record than before.
    Swapped,
    /// A new row would come from an old record.
    Inherited,
    /// This record would be deleted, though no row that came from it was.
    Dropped(Value<'a>),
    /// This record would go to another list, though its row was not edited.
    Displaced(Value<'a>),
}

impl Reason<'_> {
    /// The kind by which scripts know it.
    pub fn kind(&self) -> RefusalKind {
        match self {
            Reason::DuplicateKey => RefusalKind::DuplicateKey,
            Reason::Unclear(Unclear::KeyChange(_) | Unclear::KeyType | Unclear::ListChange) => {
                RefusalKind::KeyChange
            }
            Reason::EmptyKey | Reason::Unclear(_) | Reason::Owners(_) => RefusalKind::UnclearRows,
            Reason::NotAllowed(_) => RefusalKind::NotAllowed,
            Reason::Conflict(_) => RefusalKind::Conflict,
            Reason::InBase(_, reason) => reason.kind(),
            Reason::SeveralLists | Reason::SeveralParents => RefusalKind::Ambiguous,
            Reason::NeverGives { .. }
            | Reason::ListLength { .. }
            | Reason::UnknownReference(_)
            | Reason::NoView(_) => RefusalKind::NoSource,
            Reason::Undetermined | Reason::NeedsDefault(_) => RefusalKind::NeedsDefault,
            Reason::Deviates(_, cause) => cause.kind(),
            Reason::Misfit(misfit) => misfit.kind(),
            Reason::Impasse(impasse) => impasse.kind(),
            Reason::Unattainable(unattainable) => unattainable.kind(),
            Reason::Unstorable(unstorable) => unstorable.kind(),
            Reason::TableFlaw(flaw) => flaw.kind(),
        }
    }
}

impl Cause<'_> {
    fn kind(self) -> RefusalKind {
        match self {
            Cause::Unexplained => RefusalKind::ViewDiffers,
            Cause::StoredKind => RefusalKind::WrongType,
            Cause::Untested(_) => RefusalKind::NeedsDefault,
            Cause::ReadOnly => RefusalKind::ReadOnly,
            Cause::Spelling => RefusalKind::CannotStore,
            Cause::Group | Cause::FieldOrder | Cause::Position | Cause::Grouping => {
                RefusalKind::NoSource
            }
            Cause::NewRowTwice
            | Cause::Reference
            | Cause::SharedWithHidden
            | Cause::JoinsParent
            | Cause::SharedWith(_) => RefusalKind::ShownTwice,
        }
    }
}
