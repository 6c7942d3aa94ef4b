//! What `put` may assume, and what it may do.

pub use crate::format::Respelled;
use crate::value::{Site, Step, Value};

/// A kind of change to a view.
///
/// ```
/// use putback::{ChangeKind, Options};
///
/// let no_deletes = Options::new().allow([ChangeKind::Edit, ChangeKind::Insert]);
/// # let _ = no_deletes;
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ChangeKind {
    /// A value is changed
    Edit,
    /// A row is added
    Insert,
    /// A row is removed
    Delete,
    /// A row changes places, which is allowed wherever an edit is
    #[cfg_attr(feature = "cli", value(skip))]
    Move,
}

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

#[derive(Clone, Debug)]
pub struct Policy {
    pub allow: Vec<ChangeKind>,
    pub order: Order,
    pub align: Align,
    pub key_change: KeyChange,
    pub respelled: Respelled,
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
            constant_complement: false,
        }
    }
}

impl Policy {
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

    pub fn pairs_by_position(&self) -> bool {
        self.constant_complement || self.align == Align::Position
    }
}
