//! What `put` is given besides the sources.

use crate::delta::{Pairing, Position, RowMark};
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

/// What is known of the whole view, when only some of its rows are here.
#[derive(Clone, Copy)]
pub struct SomeRows<'e> {
    /// How the edited rows that are here pair with the old ones.
    pub pairing: &'e Pairing,
    /// The position of each in the whole view.
    pub numbers: &'e [Position],
    /// The same for the rows of the old view.
    pub old_numbers: &'e [Position],
}
