//! What `put` may assume, and what it may do.

use crate::value::{ChangeKind, Site, Step, Value};

/// What the order of the view's rows means.
///
/// ```
/// let options = putback::Options::new().order(putback::Order::Ignore);
/// # let _ = options;
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Order {
    /// The source's rows follow the view's
    #[default]
    Follow,
    /// The source keeps its order, and new rows go at the end
    Ignore,
}

/// How the rows of the edited view are paired with the old ones.
///
/// ```
/// let options = putback::Options::new().align(putback::Align::Position);
/// # let _ = options;
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Align {
    /// By key, or without one where there is no doubt
    #[default]
    Auto,
    /// By position, whatever happened
    Position,
}

/// What it means when a key vanishes and a similar row with a new key stands in its place.
///
/// ```
/// let options = putback::Options::new().key_change(putback::KeyChange::Rename);
/// # let _ = options;
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum KeyChange {
    /// There is no telling, so the edit is refused
    #[default]
    Refuse,
    /// It is the same row, and keeps its hidden fields
    Rename,
    /// One row was deleted and another inserted
    Replace,
}

/// What it means when a cell changed only as spreadsheets change cells, such as `007` to `7`.
///
/// ```
/// let options = putback::Options::new().respelled(putback::Respelled::Keep);
/// # let _ = options;
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Respelled {
    /// There is no telling, so the edit is refused
    #[default]
    Refuse,
    /// It was no edit, and the source keeps its spelling
    Keep,
    /// It was an edit
    Take,
}

/// What it means when a row of the old view is missing from the edited one.
///
/// ```
/// let only_changed_rows = putback::Options::new().absent(putback::Absent::Keep);
/// # let _ = only_changed_rows;
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Absent {
    /// It stays as it is
    Keep,
    /// It is deleted
    Delete,
}

/// What happens where others have changed the same thing since the view was handed out.
///
/// ```
/// let theirs_wins = putback::Options::new().conflict(putback::Conflict::Keep);
/// # let _ = theirs_wins;
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Conflict {
    /// The edit is refused
    #[default]
    Refuse,
    /// The source keeps its value
    Keep,
    /// The edited view's value is taken
    Take,
}

/// All the choices for one `put`.
#[derive(Clone, Debug)]
pub struct Policy {
    /// The kinds of change that are accepted.
    pub allow: Vec<ChangeKind>,
    /// What the order of the rows means.
    pub order: Order,
    /// How rows are paired.
    pub align: Align,
    /// What a changed key means.
    pub key_change: KeyChange,
    /// What a respelled cell means.
    pub respelled: Respelled,
    /// What a missing row means, if anyone has said. Otherwise it is deleted.
    pub absent: Option<Absent>,
    /// What a conflict leads to.
    pub conflict: Conflict,
    /// The paper's `upd` and nothing more.
    pub constant_complement: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            allow: vec![ChangeKind::Edit, ChangeKind::Insert, ChangeKind::Delete],
            order: Order::default(),
            align: Align::default(),
            key_change: KeyChange::default(),
            respelled: Respelled::default(),
            absent: None,
            conflict: Conflict::default(),
            constant_complement: false,
        }
    }
}

impl Policy {
    /// Whether this kind of change is accepted.
    pub fn allows(&self, kind: ChangeKind) -> bool {
        self.allow.contains(if kind == ChangeKind::Move {
            &ChangeKind::Edit
        } else {
            &kind
        })
    }

    /// A list of plain values inside a row, such as a point, is one value, and its order always counts.
    pub fn ignores_order_of(&self, list: Value, site: &Site) -> bool {
        self.order == Order::Ignore
            && (site.step == Step::Root || list.elements().any(Value::is_record))
    }

    /// Whether the first row continues the first, and so on, whatever happened.
    pub fn pairs_by_position(&self) -> bool {
        self.constant_complement || self.align == Align::Position
    }
}
