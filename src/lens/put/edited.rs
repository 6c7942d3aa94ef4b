//! What `put` is given besides the sources.

use crate::delta::{KnownRows, Pairing, Position, RowMark, Signatures, pair_as_given};
use crate::format::{Document, ViewFile};

/// An edited view, as it was read.
#[derive(Clone, Copy)]
pub struct Edited<'a, 'e> {
    /// The edited view.
    pub document: &'e Document<'a>,
    /// The view as it was handed out.
    pub base: Option<&'e Document<'a>>,
    /// How both are written.
    pub file: ViewFile<'e>,
    /// Which row is which, if the caller knows.
    pub lineup: Option<&'e Lineup>,
    /// Set if only some rows of the view are here.
    pub excerpt: Option<SomeRows<'e>>,
}

/// Which row is which, from someone who followed the rows while they were edited.
#[derive(Clone, Debug, Default)]
pub struct Lineup {
    /// For each edited row, the row of the base that it continues. Without a base, that of today's view.
    pub continues: Vec<Option<usize>>,
    /// The marks of the base's rows, by which they are found in today's view. `put` then gives the new marks too.
    pub base_marks: Option<Vec<RowMark>>,
}

impl Lineup {
    /// Whether it speaks of a base and an edited view with so many rows, and names no old row twice.
    pub fn fits(&self, old_count: usize, new_count: usize) -> bool {
        let mut is_named = vec![false; old_count];
        let mut named = self.continues.iter().flatten();
        let marks = self.base_marks.as_ref();
        self.continues.len() == new_count
            && marks.is_none_or(|marks| marks.len() == old_count)
            && named.all(|&row| row < old_count && !std::mem::replace(&mut is_named[row], true))
    }

    /// The same as a pairing of the `new` rows with the `old` ones, which it has to [fit](Self::fits).
    pub fn pairing(&self, old: &Signatures, new: &Signatures) -> Pairing {
        let from = self.continues.iter();
        let from = from.map(|row| row.map(|row| row as Position));
        pair_as_given(old, new, from.collect())
    }
}

/// What is known of the whole view, when only some of its rows are here.
#[derive(Clone, Copy)]
pub struct SomeRows<'e> {
    /// What becomes of the rows that are here.
    pub known: &'e KnownRows,
    /// With a base, the row of it that each of today's continues.
    pub today: Option<&'e Pairing>,
    /// The position of each edited row in the whole view.
    pub numbers: &'e [Position],
    /// The same for the rows of the old view.
    pub old_numbers: &'e [Position],
    /// Whether `put` is to give the new marks too.
    pub wants_marks: bool,
}

impl Edited<'_, '_> {
    /// Whether `put` is to give the mark of each edited row.
    pub(super) fn wants_marks(&self) -> bool {
        self.lineup
            .is_some_and(|lineup| lineup.base_marks.is_some())
            || self.excerpt.is_some_and(|rows| rows.wants_marks)
    }

    /// Whether it is known which of its rows are rows, though they be empty.
    pub(super) fn has_counted_rows(&self) -> bool {
        self.lineup.is_some() || self.excerpt.is_some()
    }
}
