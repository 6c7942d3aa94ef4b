//! The ways in which two views differ.

use super::site::Site;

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

/// One difference between the old view and the edited one.
#[derive(Clone, Copy)]
pub struct Difference<'a> {
    /// What happened.
    pub kind: ChangeKind,
    /// Where it happened.
    pub site: &'a Site<'a>,
}
