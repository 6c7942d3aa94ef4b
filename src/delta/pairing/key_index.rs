//! Finds the rows of a list by their keys.

use std::cell::OnceCell;

use super::outcome::Position;
use super::signatures::Signatures;
use crate::value::Map;

/// So many rows are looked at, from where one is expected, before the table of all keys is asked.
const NEARBY: usize = 4;

/// The first row of a list with each key.
///
/// Rows are often numbered and mostly keep their order, and then no table of all keys is made.
pub(super) struct KeyIndex<'s> {
    rows: &'s Signatures,
    /// The keys ascend, so no two rows share one.
    are_apart: bool,
    table: OnceCell<Map<&'s [u8], Position>>,
}

impl<'s> KeyIndex<'s> {
    /// The index of `rows`.
    pub fn new(rows: &'s Signatures) -> Self {
        Self {
            rows,
            are_apart: rows.keys_ascend(rows.positions()),
            table: OnceCell::new(),
        }
    }

    /// The first row with `key`, which is likely to be the `expected` one or to follow it closely.
    #[inline]
    pub fn first_with(&self, key: &[u8], expected: Position) -> Option<Position> {
        if self.are_apart {
            let mut nearby = (expected..self.rows.positions().end).take(NEARBY);
            if let Some(row) = nearby.find(|&row| self.rows.key(row) == key) {
                return Some(row);
            }
        }
        self.table().get(key).copied()
    }

    /// The first row with the key of this one.
    #[inline]
    pub fn first_like(&self, row: Position) -> Position {
        if self.are_apart {
            return row;
        }
        self.table()[self.rows.key(row)]
    }

    fn table(&self) -> &Map<&'s [u8], Position> {
        self.table.get_or_init(|| {
            let rows = self.rows.positions().rev();
            rows.map(|row| (self.rows.key(row), row)).collect()
        })
    }
}
