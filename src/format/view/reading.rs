//! An edited view as the comparison of views reads it: the signatures of a table's rows, and their types.

use super::columns::Columns;
use super::reader::RowReader;
use super::respell::{bare_number, is_respelled, write_outline};
use crate::delta::{END_OF_KEY, Likeness, Respelled, RowIdentity, Signatures, TableReading};
use crate::value::{Appender, Arena, Canonical, Kind, Objection, Site, Step, Value};

/// Reads one edited view, or its base.
pub struct ViewReading<'a> {
    arena: &'a Arena,
    reader: Box<dyn RowReader<'a> + 'a>,
    respelled: Respelled,
}

impl<'a> ViewReading<'a> {
    /// Reads through `reader`, with this policy for respelled cells.
    pub fn new(
        arena: &'a Arena,
        reader: Box<dyn RowReader<'a> + 'a>,
        respelled: Respelled,
    ) -> Self {
        Self {
            arena,
            reader,
            respelled,
        }
    }

    /// None if the view's values have their types already.
    pub fn as_table(&self) -> Option<&dyn TableReading<'a>> {
        self.reader.columns().map(|_| self as &dyn TableReading)
    }

    /// The edited `view` without the empty rows that the `old` one does not account for.
    pub fn rows(&self, old: Value<'a>, view: Value<'a>) -> Value<'a> {
        self.reader.rows(old, view)
    }
}

impl<'a> TableReading<'a> for ViewReading<'a> {
    fn signatures(&self, rows: &[Value<'a>], identity: &RowIdentity) -> Signatures {
        RowEncoder::new(identity.clone(), self.reader.columns()).encode(rows, "")
    }

    fn typed(
        &self,
        old: Option<Value<'a>>,
        row: Value<'a>,
        site: &'a Site<'a>,
        objections: &mut Vec<Objection<'a>>,
    ) -> Option<Value<'a>> {
        let typed = self.reader.row(old, row, self.respelled);
        for fault in typed.faults {
            let Some(name) = fault.field else {
                objections.push(fault.objection.at(site));
                return None;
            };
            let old = if self.scalar_column().is_some() {
                old
            } else {
                old.and_then(|old| old.field(name))
            };
            let cell = site.child(self.arena, Step::Field(name), old, fault.typed);
            objections.push(fault.objection.at(cell));
        }
        Some(typed.value)
    }

    fn scalar_column(&self) -> Option<&'static str> {
        self.reader
            .columns()?
            .are_scalars
            .then_some(Columns::OF_SCALARS)
    }
}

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
        let key_count = self.key_count;
        let mut cells = columns.cells();
        let mut out = Appender::default();
        let mut ends = Vec::with_capacity(rows.len());
        let mut has_empty_row = false;
        for row in rows {
            let start = out.len();
            let mut column = 0;
            let scalar = if columns.are_scalars {
                row.field(Columns::OF_SCALARS)
            } else {
                None
            };
            if key_count == 0 {
                out.bytes(&[END_OF_KEY]);
            }
            cells.for_each(
                scalar.as_ref().unwrap_or(row),
                #[inline(always)]
                |cell| {
                    column += 1;
                    let end = if column == key_count {
                        END_OF_KEY
                    } else {
                        Canonical::END_OF_FIELD
                    };
                    out.text_then(cell.cell().unwrap_or(""), source, end);
                },
            );
            if column < key_count {
                out.bytes(&[END_OF_KEY]);
            }
            // Whatever was typed past the last column makes it a changed row, which is then looked at.
            if matches!(row, Value::Row(row) if row.table.is_view && row.has_extra_cells()) {
                out.bytes(&[Canonical::END_OF_NAME]);
            }
            has_empty_row |= out.len() - start == column + usize::from(key_count == 0);
            ends.push(out.len());
        }
        Signatures {
            bytes: out.finish(),
            ends,
            has_empty_row,
            ..self.without_rows(columns)
        }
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
