//! What is known beforehand of some rows of a view, from a comparison of the whole views.

use crate::delta::pairing::{Pairing, Position};

/// What becomes of the rows of the view itself. A change that is not named here is left to someone else.
pub struct KnownRows {
    /// Which old row each edited row continues.
    pub pairing: Pairing,
    /// For each edited row, whether its values have to be read.
    pub changed: Vec<bool>,
    /// The edited rows that count as moved.
    pub moved: Vec<Position>,
    /// For each old row, whether it goes. Any other that the edited rows lack stays.
    pub deleted: Vec<bool>,
    /// Whether the old rows have to follow the order of the edited ones.
    pub is_reordered: bool,
}
