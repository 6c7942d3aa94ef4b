//! Both versions of one list.

use super::outcome::Position;
use super::signatures::Signatures;

/// The rows that are being paired.
#[derive(Clone, Copy)]
pub struct Lists<'s> {
    /// The earlier version.
    pub old: &'s Signatures,
    /// The later one.
    pub new: &'s Signatures,
}

impl Lists<'_> {
    /// Whether an old row and a new one show just the same.
    #[inline]
    pub fn are_equal(self, old: Position, new: Position) -> bool {
        self.old.row(old) == self.new.row(new)
    }

    /// Whether they are equal, but for what a spreadsheet may have done.
    pub fn are_alike(self, old: Position, new: Position) -> bool {
        self.new.are_alike(self.old.row(old), self.new.row(new))
    }
}
