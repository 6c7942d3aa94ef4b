//! The signatures of a view's rows, by which it is compared with another.

use super::columns::Columns;
use super::respell::{bare_number, is_respelled, write_outline};
use crate::delta::{END_OF_KEY, Likeness, RowIdentity, Signatures};
use crate::value::{Appender, Canonical, Kind, Value};

/// Writes the rows of a view as [`Signatures`].
pub struct RowEncoder<'k> {
    identity: RowIdentity<'k>,
    /// For a table, its columns with those of the key first.
    columns: Option<Columns>,
    key_count: usize,
}

impl<'k> RowEncoder<'k> {
    /// For a table with these `columns`, or without any for a view whose values have types.
    pub fn new(identity: RowIdentity<'k>, columns: Option<&Columns>) -> Self {
        let is_key = |name: &String| identity.keys.contains(&name.as_str());
        let mut columns = columns.cloned();
        let mut key_count = 0;
        if let Some(columns) = &mut columns {
            columns
                .by_name
                .retain(|name, _| !identity.left_out.contains(&name.as_str()));
            columns.by_name.sort_by_cached_key(|name, _| !is_key(name));
            key_count = columns.by_name.keys().filter(|name| is_key(name)).count();
        }
        Self {
            identity,
            columns,
            key_count,
        }
    }

    /// A cell that a table cannot show, or that no column is for, is left out. It is quicker where most cells are parts of `source`.
    pub fn encode(&self, rows: &[Value], source: &str) -> Signatures {
        let Some(columns) = &self.columns else {
            return crate::delta::encode_rows(rows, &self.identity);
        };
        let mut cells = columns.cells();
        let mut out = TableSignatures::new(self.key_count, rows.len());
        for row in rows {
            let scalar = if columns.are_scalars {
                row.field(Columns::OF_SCALARS)
            } else {
                None
            };
            out.begin_row();
            cells.for_each(
                scalar.as_ref().unwrap_or(row),
                #[inline(always)]
                |cell| out.cell(cell.cell().unwrap_or(""), source),
            );
            out.end_row(
                matches!(row, Value::Row(row) if row.table.is_view && row.has_extra_cells()),
            );
        }
        out.finish(self.without_rows(columns))
    }

    /// The same for a table that is held as texts, under these `names`. `None` unless those have all its columns.
    pub fn encode_texts<'r, Row: TextRow + 'r>(
        &self,
        names: &[String],
        rows: impl ExactSizeIterator<Item = &'r Row>,
    ) -> Option<Signatures> {
        let columns = self.columns.as_ref()?;
        let place = |name: &String| names.iter().position(|own| own == name);
        let places: Vec<usize> = columns.by_name.keys().map(place).collect::<Option<_>>()?;
        let mut out = TableSignatures::new(self.key_count, rows.len());
        for row in rows {
            let source = row.source();
            out.begin_row();
            for &place in &places {
                out.cell(row.text(place), source);
            }
            out.end_row(false);
        }
        Some(out.finish(self.without_rows(columns)))
    }

    fn without_rows(&self, columns: &Columns) -> Signatures {
        let names: Vec<&str> = columns.by_name.keys().map(String::as_str).collect();
        let (keys, others) = names.split_at(self.key_count);
        let numeric = columns
            .by_name
            .values()
            .map(|column| column.kinds().is_only(Kind::Number));
        let mut numeric_keys: Vec<bool> = numeric.collect();
        let numeric_fields = numeric_keys.split_off(self.key_count);
        // Without a key, each row begins with an empty one.
        numeric_keys.resize(self.key_count.max(1), false);
        Signatures {
            has_keys: self.key_count > 0,
            likeness: Some(Likeness {
                is_respelled,
                bare_number,
                write_outline,
            }),
            numeric_keys,
            numeric_fields,
            borrowed_keys: keys
                .iter()
                .map(|key| self.identity.borrowed.contains(key))
                .collect(),
            weak_columns: others
                .iter()
                .map(|name| self.identity.weak.contains(name))
                .collect(),
            ..Signatures::default()
        }
    }
}

/// A row of a table that is held as texts.
pub trait TextRow {
    /// What it shows in a column.
    fn text(&self, column: usize) -> &str;

    /// The text that its cells are parts of. That only makes copying them quicker.
    fn source(&self) -> &str;
}

/// The signatures of a table's rows, written cell by cell with those of the key first.
struct TableSignatures {
    out: Appender,
    ends: Vec<usize>,
    has_empty_row: bool,
    key_count: usize,
    /// Where the cells of the row at hand begin, and how many it has so far.
    start: usize,
    cells: usize,
}

impl TableSignatures {
    #[inline(always)]
    fn new(key_count: usize, rows: usize) -> Self {
        Self {
            out: Appender::default(),
            ends: Vec::with_capacity(rows),
            has_empty_row: false,
            key_count,
            start: 0,
            cells: 0,
        }
    }

    #[inline(always)]
    fn begin_row(&mut self) {
        if self.key_count == 0 {
            self.out.bytes(&[END_OF_KEY]);
        }
        self.start = self.out.len();
        self.cells = 0;
    }

    #[inline(always)]
    fn cell(&mut self, text: &str, source: &str) {
        self.cells += 1;
        let end = if self.cells == self.key_count {
            END_OF_KEY
        } else {
            Canonical::END_OF_FIELD
        };
        self.out.text_then(text, source, end);
    }

    #[inline(always)]
    fn end_row(&mut self, has_extra_cells: bool) {
        if self.cells < self.key_count {
            self.out.bytes(&[END_OF_KEY]);
        }
        // Whatever was typed past the last column makes it a changed row, which is then looked at.
        if has_extra_cells {
            self.out.bytes(&[Canonical::END_OF_NAME]);
        }
        self.has_empty_row |= self.out.len() - self.start == self.cells;
        self.ends.push(self.out.len());
    }

    #[inline(always)]
    fn finish(self, without_rows: Signatures) -> Signatures {
        Signatures {
            bytes: self.out.finish(),
            ends: self.ends,
            has_empty_row: self.has_empty_row,
            ..without_rows
        }
    }
}
