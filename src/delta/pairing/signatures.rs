//! The rows of a list as compact bytes, which are all that pairing needs to know of them.

use std::borrow::Cow;
use std::ops::Range;

use super::outcome::{Pairing, Position};
use crate::value::{Canonical, Set, Value, number};

/// Like the marks of [`Canonical`], a byte that UTF-8 never has.
pub const END_OF_KEY: u8 = 0xFB;

/// How the cells of a table may have been respelled on their way.
#[derive(Clone, Copy)]
pub struct Likeness {
    /// Whether the second text may be a respelling of the first.
    pub is_respelled: fn(&str, &str) -> bool,
    /// The number that a cell spells.
    pub bare_number: for<'t> fn(&'t str) -> Option<Cow<'t, str>>,
    /// Appends bytes that a cell and its respellings almost always share.
    pub write_outline: fn(&str, &mut Vec<u8>),
}

/// Each row is its key fields, [`END_OF_KEY`], and its other fields.
#[derive(Default)]
pub struct Signatures {
    /// All rows, one after the other.
    pub bytes: Vec<u8>,
    /// Where each row ends.
    pub ends: Vec<usize>,
    /// Whether the rows have any of the key's fields.
    pub has_keys: bool,
    /// Whether some row shows nothing at all.
    pub has_empty_row: bool,
    /// Set if the fields are the cells of a table. Otherwise each is its name and its canonical bytes.
    pub likeness: Option<Likeness>,
    /// For a table, which cells of the key hold numbers. Those are equal by value.
    pub numeric_keys: Vec<bool>,
    /// The same for its other cells.
    pub numeric_fields: Vec<bool>,
    /// Which fields of the key belong to the row's parent.
    pub borrowed_keys: Vec<bool>,
    /// For a table, which of the other cells say nothing of which row it is.
    pub weak_columns: Vec<bool>,
    /// The same for records, by name.
    pub weak_names: Vec<String>,
}

/// A field of a row besides its key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct SignedField<'s> {
    /// Tells a table's cell from an equal one. A record's field has its name for that.
    pub column: usize,
    pub bytes: &'s [u8],
}

impl Signatures {
    /// How many rows there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The positions of all rows.
    pub fn positions(&self) -> Range<Position> {
        0..self.len() as Position
    }

    /// The signature of one row.
    #[inline]
    pub fn row(&self, row: Position) -> &[u8] {
        &self.bytes[self.start(row)..self.ends[row as usize]]
    }

    #[inline]
    fn start(&self, row: Position) -> usize {
        row.checked_sub(1)
            .map_or(0, |previous| self.ends[previous as usize])
    }

    /// Those of `rows` that differ from their counterparts, which stand side by side in `other` from `first` on.
    pub fn differing<'s>(
        &'s self,
        mut rows: Range<Position>,
        other: &'s Signatures,
        first: Position,
    ) -> impl Iterator<Item = Position> + 's {
        let first_own = rows.start;
        let counterpart = move |row: Position| row - first_own + first;
        std::iter::from_fn(move || {
            // Most rows are equal, so all the bytes up to the next difference are compared in one go.
            let start = self.start(rows.start);
            let other_start = other.start(counterpart(rows.start));
            let own_bytes = &self.bytes[start..self.start(rows.end)];
            let equal = common_length(own_bytes, &other.bytes[other_start..]);
            rows.find(|&row| {
                let length = self.ends[row as usize] - start;
                length > equal || length != other.ends[counterpart(row) as usize] - other_start
            })
        })
    }

    /// For each row, whether it is new or differs from the row of `old` that it continues.
    pub fn changed_from(&self, old: &Signatures, pairing: &Pairing) -> Vec<bool> {
        let mut changed: Vec<bool> = pairing.from.iter().map(Option::is_none).collect();
        let mut start = 0;
        for run in pairing.from.chunk_by(|&a, &b| a.map(|row| row + 1) == b) {
            let rows = start..start + run.len() as Position;
            start = rows.end;
            if let Some(first) = run[0] {
                for row in self.differing(rows, old, first) {
                    changed[row as usize] = true;
                }
            }
        }
        changed
    }

    /// Whether each place has the same key in both, which is by far the commonest case.
    pub fn has_the_keys_of(&self, other: &Signatures) -> bool {
        self.len() == other.len()
            && self
                .differing(self.positions(), other, 0)
                .all(|row| self.key(row) == other.key(row))
    }

    /// Adds the rows of a later stretch of the same list.
    pub fn append(&mut self, later: Signatures) {
        let mut bytes = std::mem::take(&mut self.bytes);
        let mut ends = std::mem::take(&mut self.ends);
        ends.extend(later.ends.iter().map(|end| end + bytes.len()));
        bytes.extend_from_slice(&later.bytes);
        *self = Self {
            bytes,
            ends,
            has_keys: self.has_keys || later.has_keys,
            has_empty_row: self.has_empty_row || later.has_empty_row,
            ..later
        };
    }

    pub(super) fn is_table(&self) -> bool {
        self.likeness.is_some()
    }

    /// The part of a row's signature that is its key.
    pub fn key(&self, row: Position) -> &[u8] {
        let row = self.row(row);
        // Most keys are too short for a vectorised search to pay.
        let end = row.iter().position(|&byte| byte == END_OF_KEY);
        &row[..end.unwrap_or(row.len())]
    }

    /// Whether that is `key`.
    #[inline]
    pub(super) fn has_key(&self, row: Position, key: &[u8]) -> bool {
        let row = self.row(row);
        row.get(key.len()) == Some(&END_OF_KEY) && row.iter().zip(key).all(|(a, b)| a == b)
    }

    /// Whether the key of each of `rows` [comes before](comes_before) that of the next.
    pub(super) fn keys_ascend(&self, rows: impl Iterator<Item = Position>) -> bool {
        let keys = rows.map(|row| self.key(row));
        keys.is_sorted_by(|a, b| comes_before(a, b))
    }

    /// The keys that more than one of `rows` has.
    pub(super) fn shared_keys(
        &self,
        rows: impl ExactSizeIterator<Item = Position> + Clone,
    ) -> Set<&[u8]> {
        // Rows are often numbered, and then no table of all keys is needed.
        if self.keys_ascend(rows.clone()) {
            return Set::default();
        }
        let keys = rows.map(|row| self.key(row));
        let mut seen = Set::with_capacity_and_hasher(keys.len(), Default::default());
        keys.filter(|&key| !seen.insert(key)).collect()
    }

    /// The fields of the key, one for each of [`Self::borrowed_keys`].
    pub(super) fn key_parts(&self, row: Position) -> impl Iterator<Item = &[u8]> {
        let parts = self.key(row).split(|&byte| byte == Canonical::END_OF_FIELD);
        parts.take(self.borrowed_keys.len())
    }

    /// The fields besides the key.
    pub(super) fn fields(&self, row: Position) -> impl Iterator<Item = SignedField<'_>> {
        let others = &self.row(row)[self.key(row).len() + 1..];
        let fields = others.split_inclusive(|&byte| byte == Canonical::END_OF_FIELD);
        fields.enumerate().map(|(column, bytes)| SignedField {
            column: if self.is_table() { column } else { 0 },
            bytes,
        })
    }

    /// The values of those fields that tell which row it is, with numbers spelt in one way.
    pub(super) fn evidence(&self, row: Position) -> impl Iterator<Item = Cow<'_, [u8]>> {
        let strong = self.fields(row).filter(|field| !self.is_weak(*field));
        strong.map(|SignedField { column, bytes }| {
            let value = &bytes[..bytes.len() - 1];
            match self.numeric_fields.get(column) {
                Some(true) => self.by_value(text_of(value)),
                _ => value.into(),
            }
        })
    }

    /// The bytes of its other fields, which say nothing of which row it is.
    pub fn weak_fields(&self, row: Position) -> impl Iterator<Item = &[u8]> {
        let weak = self.fields(row).filter(|field| self.is_weak(*field));
        weak.map(|field| field.bytes)
    }

    fn is_weak(&self, field: SignedField) -> bool {
        let has_name = |name: &String| {
            let after = field.bytes.strip_prefix(name.as_bytes());
            after.is_some_and(|after| after.first() == Some(&Canonical::END_OF_NAME))
        };
        self.weak_columns.get(field.column) == Some(&true) || self.weak_names.iter().any(has_name)
    }

    /// Whether a part of the key or of the [evidence](Self::evidence) holds anything.
    pub(super) fn is_filled(&self, field: &[u8]) -> bool {
        if self.is_table() {
            return !field.is_empty();
        }
        let after_name = field
            .iter()
            .position(|&byte| byte == Canonical::END_OF_NAME);
        !Canonical::is_blank(&field[after_name.map_or(0, |end| end + 1)..])
    }

    /// Whether two rows or keys are equal, but for what a spreadsheet may have done to the second.
    pub(super) fn are_alike(&self, old: &[u8], new: &[u8]) -> bool {
        let numeric = self.numeric_keys.iter().chain(&self.numeric_fields);
        self.are_cells_alike(old, new, numeric)
    }

    /// The same for two [fields](Self::fields).
    pub(super) fn are_fields_alike(&self, old: SignedField, new: SignedField) -> bool {
        let numeric = self.numeric_fields.get(old.column).into_iter();
        old.column == new.column && self.are_cells_alike(old.bytes, new.bytes, numeric)
    }

    fn are_cells_alike<'n>(
        &self,
        old: &[u8],
        new: &[u8],
        mut numeric: impl Iterator<Item = &'n bool>,
    ) -> bool {
        let Some(likeness) = self.likeness else {
            return old == new;
        };
        let are_alike = |(old, new): (&str, &str)| {
            let is_numeric = numeric.next() == Some(&true);
            old == new
                || (likeness.is_respelled)(old, new)
                || (is_numeric && self.by_value(old) == self.by_value(new))
        };
        old == new || cells(old).zip(cells(new)).all(are_alike)
    }

    /// A cell of a column of numbers, spelt in the one way that all of its value share.
    fn by_value<'t>(&self, cell: &'t str) -> Cow<'t, [u8]> {
        let bare = self.likeness.and_then(|table| (table.bare_number)(cell));
        let Some(bare) = bare.filter(|bare| number::is_number(bare)) else {
            return cell.as_bytes().into();
        };
        let mut bytes = Vec::new();
        Canonical::write(Value::Number(&bare), &mut bytes);
        bytes.into()
    }

    pub(super) fn has_numeric_key(&self) -> bool {
        self.numeric_keys.contains(&true)
    }

    /// The key, with its numbers spelt in one way.
    pub(super) fn key_by_value(&self, row: Position) -> Cow<'_, [u8]> {
        if !self.has_numeric_key() {
            return self.key(row).into();
        }
        let mut key = Vec::new();
        for (cell, &is_numeric) in cells(self.key(row)).zip(&self.numeric_keys) {
            if is_numeric {
                key.extend_from_slice(&self.by_value(cell));
            } else {
                key.extend_from_slice(cell.as_bytes());
            }
            key.push(Canonical::END_OF_FIELD);
        }
        key.into()
    }

    /// Bytes that a row or key shares with those that are alike.
    pub(super) fn outline(&self, signature: &[u8]) -> Vec<u8> {
        let Some(likeness) = self.likeness else {
            return signature.to_vec();
        };
        let mut outline = Vec::new();
        for cell in cells(signature) {
            (likeness.write_outline)(cell, &mut outline);
            outline.push(Canonical::END_OF_FIELD);
        }
        outline
    }
}

/// Whether the key `a` is shorter than `b`, or as long and sorts earlier, as numbers do.
#[inline]
pub(super) fn comes_before(a: &[u8], b: &[u8]) -> bool {
    // Keys are too short to be worth a call.
    a.len().cmp(&b.len()).then_with(|| a.iter().cmp(b)).is_lt()
}

fn common_length(a: &[u8], b: &[u8]) -> usize {
    const STEP: usize = 32;
    let chunks = a.as_chunks::<STEP>().0.iter().zip(b.as_chunks::<STEP>().0);
    let whole = STEP * chunks.take_while(|(a, b)| a == b).count();
    let rest = a[whole..].iter().zip(&b[whole..]);
    whole + rest.take_while(|(a, b)| a == b).count()
}

fn cells(signature: &[u8]) -> impl Iterator<Item = &str> {
    let is_mark = |&byte: &u8| byte == Canonical::END_OF_FIELD || byte == END_OF_KEY;
    signature.split(is_mark).map(text_of)
}

/// The text of a table's cell. The mark of a row with surplus cells is none.
fn text_of(cell: &[u8]) -> &str {
    str::from_utf8(cell).unwrap_or("")
}
