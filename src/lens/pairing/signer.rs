//! Writes rows as [`Signatures`].

use super::signatures::{END_OF_KEY, Signatures};
use crate::format::Columns;
use crate::value::{Canonical, Kind, Value, as_word};

/// Makes the signatures of both versions of a list.
pub struct Signer<'k> {
    keys: &'k [String],
    /// For a table: its columns with those of the key first, and how many those are.
    table: Option<(Columns, usize)>,
}

impl<'k> Signer<'k> {
    pub fn new(keys: &'k [String], columns: Option<&Columns>) -> Self {
        let table = columns.map(|columns| {
            let mut columns = columns.clone();
            columns
                .by_name
                .sort_by_cached_key(|name, _| !keys.contains(name));
            let key_count = columns
                .by_name
                .keys()
                .filter(|name| keys.contains(name))
                .count();
            (columns, key_count)
        });
        Self { keys, table }
    }

    /// A cell that a table cannot show, or that no column is for, is left out.
    pub fn sign<'a>(&self, rows: impl Iterator<Item = Value<'a>>) -> Signatures {
        self.sign_from(&rows.collect::<Vec<_>>(), "")
    }

    /// Quicker, where most cells are parts of `source`.
    pub fn sign_from(&self, rows: &[Value], source: &str) -> Signatures {
        let mut signed = Signatures {
            is_table: self.table.is_some(),
            ..Signatures::default()
        };
        let Some((columns, key_count)) = &self.table else {
            let mut order = FieldOrder::default();
            rows.iter()
                .for_each(|&row| self.sign_value(row, &mut order, &mut signed));
            return signed;
        };
        signed.has_keys = *key_count > 0;
        let mut numeric = columns
            .by_name
            .values()
            .map(|column| column.kinds().is_only(Kind::Number));
        signed.numeric_keys = if signed.has_keys {
            numeric.by_ref().take(*key_count).collect()
        } else {
            vec![false]
        };
        signed.numeric_fields = numeric.collect();
        let (mut cells, bytes) = (columns.cells(), &mut signed.bytes);
        for row in rows {
            let (start, mut column) = (bytes.len(), 0);
            let scalar = if columns.are_scalars {
                row.field(Columns::OF_SCALARS)
            } else {
                None
            };
            bytes.extend((*key_count == 0).then_some(END_OF_KEY));
            cells.for_each(
                scalar.as_ref().unwrap_or(row),
                #[inline(always)]
                |cell| {
                    column += 1;
                    append(
                        bytes,
                        cell.cell().unwrap_or_default(),
                        source,
                        if column == *key_count {
                            END_OF_KEY
                        } else {
                            Canonical::END_OF_FIELD
                        },
                    );
                },
            );
            bytes.extend((column < *key_count).then_some(END_OF_KEY));
            // Whatever was typed past the last column makes it a changed row, which is then looked at.
            bytes.extend(
                matches!(row, Value::Row(row) if row.table.is_view && row.has_extra_cells())
                    .then_some(Canonical::END_OF_NAME),
            );
            signed.has_empty_row |= bytes.len() - start == column + usize::from(*key_count == 0);
            signed.ends.push(bytes.len());
        }
        signed
    }

    fn sign_value<'a>(&self, row: Value<'a>, order: &mut FieldOrder<'a>, signed: &mut Signatures) {
        let bytes = &mut signed.bytes;
        let members: Vec<_> = if row.layout().is_some() {
            Vec::new()
        } else {
            row.members().collect()
        };
        order.adopt(row, &members, self.keys);
        let member = |position: usize| {
            row.layout().map_or_else(
                || members[position],
                |names| (names[position], row.member_at(position)),
            )
        };
        for key in &order.keys {
            signed.has_keys |= key
                .map(|position| Canonical::write(member(position).1, bytes))
                .is_some();
            bytes.push(Canonical::END_OF_FIELD);
        }
        bytes.push(END_OF_KEY);
        for (name, value) in order.others.iter().map(|&position| member(position)) {
            append(bytes, name, "", Canonical::END_OF_NAME);
            Canonical::write(value, bytes);
            bytes.push(Canonical::END_OF_FIELD);
        }
        if !row.is_record() {
            Canonical::write(row, bytes);
            bytes.push(Canonical::END_OF_FIELD);
        }
        signed.ends.push(bytes.len());
    }
}

/// The positions of a record's key fields, and of its others in the order of their names.
#[derive(Default)]
struct FieldOrder<'a> {
    layout: Option<&'a [&'a str]>,
    keys: Vec<Option<usize>>,
    others: Vec<usize>,
}

impl<'a> FieldOrder<'a> {
    /// Works it out anew, unless `row` has the layout of the row before. Without one, it has these `members`.
    fn adopt(&mut self, row: Value<'a>, members: &[(&'a str, Value)], keys: &[String]) {
        if self
            .layout
            .zip(row.layout())
            .is_some_and(|(last, own)| std::ptr::eq(last, own))
        {
            return;
        }
        self.layout = row.layout();
        let names: Vec<&str> = self.layout.map_or_else(
            || members.iter().map(|&(name, _)| name).collect(),
            <[_]>::to_vec,
        );
        self.keys = keys
            .iter()
            .map(|key| names.iter().position(|name| name == key))
            .collect();
        self.others = (0..names.len())
            .filter(|&position| !self.keys.contains(&Some(position)))
            .collect();
        self.others
            .sort_unstable_by_key(|&position| names[position]);
    }
}

/// Appends `text` and then `end`.
#[inline(always)]
fn append(bytes: &mut Vec<u8>, text: &str, source: &str, end: u8) {
    let length = bytes.len() + text.len();
    match as_word(text, source) {
        Some(word) => bytes.extend_from_slice(&word.to_le_bytes()),
        None => bytes.extend_from_slice(text.as_bytes()),
    }
    bytes.truncate(length);
    bytes.push(end);
}
