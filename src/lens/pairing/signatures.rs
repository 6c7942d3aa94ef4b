//! The rows of a list as compact bytes, which are all that pairing needs to know of them.

use std::borrow::Cow;
use std::ops::Range;

use super::Row;
use crate::format::respell::{bare_number, is_respelled, write_outline};
use crate::value::{Canonical, Value, number};

/// Like the marks of [`Canonical`], a byte that UTF-8 never has.
pub(super) const END_OF_KEY: u8 = 0xFB;

/// Each row is its key fields and then its other fields.
#[derive(Default)]
pub struct Signatures {
    pub(super) bytes: Vec<u8>,
    pub(super) ends: Vec<usize>,
    pub(super) has_keys: bool,
    /// The fields are the text of a table's cells, and so may have been respelled.
    pub(super) is_table: bool,
    /// For a table, which cells of the key and which of the others hold numbers. Those are equal by value.
    pub(super) numeric_keys: Vec<bool>,
    pub(super) numeric_fields: Vec<bool>,
    /// Some row shows nothing at all.
    pub has_empty_row: bool,
}

impl Signatures {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn row(&self, row: Row) -> &[u8] {
        &self.bytes[self.start(row)..self.ends[row as usize]]
    }

    #[inline]
    fn start(&self, row: Row) -> usize {
        row.checked_sub(1)
            .map_or(0, |previous| self.ends[previous as usize])
    }

    /// Those of `rows` that differ from their counterparts, which stand side by side in `other` from `first` on.
    pub fn differing<'s>(
        &'s self,
        mut rows: Range<Row>,
        other: &'s Signatures,
        first: Row,
    ) -> impl Iterator<Item = Row> + 's {
        let origin = rows.start;
        let counterpart = move |row: Row| row - origin + first;
        std::iter::from_fn(move || {
            // Most rows are equal, so all the bytes up to the next difference are compared in one go.
            let (start, other_start) =
                (self.start(rows.start), other.start(counterpart(rows.start)));
            let equal = common_length(
                &self.bytes[start..self.start(rows.end)],
                &other.bytes[other_start..],
            );
            rows.find(|&row| {
                let length = self.ends[row as usize] - start;
                length > equal || length != other.ends[counterpart(row) as usize] - other_start
            })
        })
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len() as Row).map(|row| self.row(row))
    }

    pub(super) fn key(&self, row: Row) -> &[u8] {
        self.row(row)
            .split(|&byte| byte == END_OF_KEY)
            .next()
            .unwrap_or_default()
    }

    /// Whether each place has the same key in both, which is by far the commonest case.
    pub fn has_the_keys_of(&self, other: &Signatures) -> bool {
        self.len() == other.len()
            && self
                .differing(0..self.len() as Row, other, 0)
                .all(|row| self.key(row) == other.key(row))
    }

    /// What makes two rows the same row: the key, or without one all of it.
    pub fn identity(&self, row: Row) -> &[u8] {
        if self.has_keys {
            self.key(row)
        } else {
            self.row(row)
        }
    }

    /// The fields besides the key. A table's cell is told from an equal one by its column, a record's by its name.
    pub(super) fn fields(&self, row: Row) -> impl Iterator<Item = (usize, &[u8])> {
        let fields = self.row(row)[self.key(row).len() + 1..]
            .split_inclusive(|&byte| byte == Canonical::END_OF_FIELD);
        fields
            .enumerate()
            .map(|(column, field)| (if self.is_table { column } else { 0 }, field))
    }

    pub fn append(&mut self, later: &Signatures) {
        let shift = self.bytes.len();
        self.ends.extend(later.ends.iter().map(|end| end + shift));
        self.bytes.extend_from_slice(&later.bytes);
        self.has_keys |= later.has_keys;
        self.is_table |= later.is_table;
        self.numeric_keys.clone_from(&later.numeric_keys);
        self.numeric_fields.clone_from(&later.numeric_fields);
        self.has_empty_row |= later.has_empty_row;
    }

    /// Whether two rows or keys are equal, but for what a spreadsheet may have done to the second.
    pub(super) fn are_alike(&self, old: &[u8], new: &[u8]) -> bool {
        self.are_cells_alike(
            old,
            new,
            self.numeric_keys.iter().chain(&self.numeric_fields),
        )
    }

    /// The same for two of the [fields](Self::fields) in this column.
    pub(super) fn are_fields_alike(&self, column: usize, old: &[u8], new: &[u8]) -> bool {
        self.are_cells_alike(old, new, self.numeric_fields.get(column).into_iter())
    }

    fn are_cells_alike<'n>(
        &self,
        old: &[u8],
        new: &[u8],
        mut numeric: impl Iterator<Item = &'n bool>,
    ) -> bool {
        let is_one_number = |old, new| {
            bare_number(old)
                .zip(bare_number(new))
                .is_some_and(|(old, new)| number::compare(&old, &new).is_eq())
        };
        let are_alike = |(old, new)| {
            let is_numeric = numeric.next() == Some(&true);
            old == new || is_respelled(old, new) || (is_numeric && is_one_number(old, new))
        };
        old == new || (self.is_table && cells(old).zip(cells(new)).all(are_alike))
    }

    pub(super) fn has_numeric_key(&self) -> bool {
        self.numeric_keys.contains(&true)
    }

    /// The key, with its numbers spelt in one way.
    pub(super) fn key_by_value(&self, row: Row) -> Cow<'_, [u8]> {
        if !self.has_numeric_key() {
            return self.key(row).into();
        }
        let mut key = Vec::new();
        for (cell, &is_numeric) in cells(self.key(row)).zip(&self.numeric_keys) {
            let spelling = bare_number(cell).filter(|_| is_numeric);
            Canonical::write(
                spelling.as_deref().map_or(Value::Text(cell), Value::Number),
                &mut key,
            );
            key.push(Canonical::END_OF_FIELD);
        }
        key.into()
    }

    /// Bytes that a row or key shares with those that are alike.
    pub(super) fn outline(&self, signature: &[u8]) -> Vec<u8> {
        let mut outline = if self.is_table {
            Vec::new()
        } else {
            signature.to_vec()
        };
        for cell in cells(signature).filter(|_| self.is_table) {
            write_outline(cell, &mut outline);
            outline.push(Canonical::END_OF_FIELD);
        }
        outline
    }
}

fn common_length(a: &[u8], b: &[u8]) -> usize {
    const STEP: usize = 32;
    let whole = STEP
        * a.as_chunks::<STEP>()
            .0
            .iter()
            .zip(b.as_chunks::<STEP>().0)
            .take_while(|(a, b)| a == b)
            .count();
    whole
        + a[whole..]
            .iter()
            .zip(&b[whole..])
            .take_while(|(a, b)| a == b)
            .count()
}

fn cells(signature: &[u8]) -> impl Iterator<Item = &str> {
    signature
        .split(|&byte| byte == Canonical::END_OF_FIELD || byte == END_OF_KEY)
        .map(|cell| str::from_utf8(cell).unwrap_or_default())
}
