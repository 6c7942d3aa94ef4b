//! Reads a returned table against its hand-out: what each row is, what its cells mean, and what is a note.

use std::collections::BTreeMap;

use super::cells::StoredRow;
use super::history::{BaseRow, Handout};
use super::matching::Match;
use super::returned::Note;
use super::returned_rows::{ColumnPlaces, FileRow, ReturnedRows, RowContent};
use super::table::row_value;
use crate::diagnostic::{Error, Refusal, RefusalKind, Result};
use crate::format::{Columns, Document, Format, ROW_COLUMN, RowReader, ViewFile, text_of};
use crate::lens::{Compiled, Policy};
use crate::report::{Sentence, key_of, word_alone};
use crate::value::{Arena, Objection, Value};

/// A row of the returned file.
pub struct PlannedRow {
    pub line: usize,
    /// What it continues, or is a copy of.
    pub kind: Match,
    /// Its cells in the view's columns, with their types.
    pub cells: StoredRow,
}

/// Why rows of the file cannot be taken, by their positions. Such a row counts as unchanged, or as not there if it is new.
pub type RefusedRows = BTreeMap<usize, Vec<Refusal>>;

/// What a returned file asks for.
pub struct Plan {
    pub rows: Vec<PlannedRow>,
    pub refused: RefusedRows,
    pub notes: Vec<Note>,
}

impl Plan {
    /// For each of the `count` rows of the base, whether a row of the file names it.
    pub fn names_rows(&self, count: usize) -> Vec<bool> {
        let mut is_named = vec![false; count];
        for position in self.rows.iter().filter_map(|row| row.kind.named()) {
            is_named[position] = true;
        }
        is_named
    }
}

/// Makes the [`Plan`] of one file.
pub struct Planner<'a, 'p> {
    pub arena: &'a Arena,
    pub handout: &'a Handout,
    /// The header, and the rows that have to be read.
    pub document: &'p Document<'a>,
    pub format: Format,
    /// The names in the file's header.
    pub names: &'p [String],
    /// Where the view's columns stand among those.
    pub places: &'p ColumnPlaces,
    /// The view's columns as they were sent.
    pub columns: &'p Columns,
    pub lens: &'p Compiled,
    pub policy: &'p Policy,
}

impl<'a> Planner<'a, '_> {
    /// The plan for these rows, unless the file is refused as a whole.
    pub fn plan(&self, mut file_rows: Vec<FileRow>) -> Result<Plan> {
        let reader = self.reader()?;
        let read = self.document.value.as_slice(self.arena);
        let notes = self.notes(self.returned(&file_rows, read));
        file_rows.retain(|row| match row.content {
            RowContent::AsBase(_) => true,
            RowContent::Read(at) => self.places.is_row(read[at as usize]),
        });
        let rows = self.returned(&file_rows, read);
        let total = self.check_ending(rows)?;
        let real_rows = &file_rows[..file_rows.len() - usize::from(total.is_some())];
        let mut matches = self.matches(self.returned(real_rows, read))?;
        matches.resize(file_rows.len(), Match::New);
        let mut planned = Vec::with_capacity(file_rows.len());
        let mut refused = RefusedRows::new();
        for (position, kind) in matches.into_iter().enumerate() {
            let mut refusals = Vec::new();
            let cells = match rows.as_base(position) {
                Some(base) => self.handout.base[base].cells.clone(),
                None => self.typed_cells(&*reader, rows.value(position), kind, &mut refusals),
            };
            if !refusals.is_empty() {
                refused.insert(position, refusals);
            }
            let line = file_rows[position].line as usize;
            planned.push(PlannedRow { line, kind, cells });
        }
        if let Some(total) = total {
            refused.insert(planned.len() - 1, vec![total]);
        }
        Ok(Plan {
            rows: planned,
            refused,
            notes,
        })
    }

    fn returned<'r>(&'r self, rows: &'r [FileRow], read: &'r [Value<'a>]) -> ReturnedRows<'r, 'a> {
        ReturnedRows {
            rows,
            read,
            base: &self.handout.base,
            places: self.places,
        }
    }

    /// The columns that the person added.
    pub(super) fn note_columns(&self) -> Vec<String> {
        let mut names = self.names.to_vec();
        names.retain(|name| name != ROW_COLUMN && !self.handout.sent.columns.contains(name));
        names
    }

    fn reader(&self) -> Result<Box<dyn RowReader<'a> + 'a>> {
        let mut ignored = self.note_columns();
        ignored.push(ROW_COLUMN.to_owned());
        let file = ViewFile {
            format: self.format,
            columns: Some(self.columns),
            ignored_columns: &ignored,
        };
        let refusal = |objection: Objection| self.worded(&objection);
        file.reader(self.arena, self.keys(), self.document, None)
            .map_err(|objections| Error::refused(objections.into_iter().map(refusal).collect()))
    }

    /// Where a row that was read stands in the file.
    pub(super) fn line(&self, row: Value) -> usize {
        self.document.locate(row).map_or(0, |at| at.line)
    }

    /// A row of the base, as the file would have it.
    pub(super) fn base_value(&self, row: &'a BaseRow) -> Value<'a> {
        let id = self.handout.id.row(row.number);
        let id = if self.handout.is_added(row) { "" } else { &id };
        row_value(self.arena, &self.handout.sent.columns, id, &row.cells)
    }

    /// All of those.
    pub(super) fn base_values(&self) -> Vec<Value<'a>> {
        self.handout
            .base
            .iter()
            .map(|row| self.base_value(row))
            .collect()
    }

    /// The cells of `row` in the view's columns. What is wrong with it is added to `refusals`.
    fn typed_cells(
        &self,
        reader: &dyn RowReader<'a>,
        row: Value<'a>,
        kind: Match,
        refusals: &mut Vec<Refusal>,
    ) -> StoredRow {
        let base = kind
            .continued()
            .map(|position| &self.handout.base[position]);

        if let Some(base) = base.filter(|base| self.places.has_texts(row, &base.cells)) {
            return base.cells.clone();
        }
        let old = base.map(|base| self.base_value(base));
        let typed = reader.row(old, row, self.policy.respelled);
        for fault in typed.faults {
            let was = fault.field.and_then(|name| old?.field(name));
            refusals.push(Refusal {
                field: fault.field.map(String::from),
                old: was.map(|value| format!("{value:.200}")),
                new: fault.typed.map(|value| format!("{value:.200}")),
                ..self.at(row, self.worded(&fault.objection))
            });
        }
        refusals.extend(
            self.fault_of_row(row, old, kind)
                .map(|refusal| self.at(row, refusal)),
        );
        let columns = self.handout.sent.columns.iter();
        columns
            .map(|name| typed.value.field(name).unwrap_or(Value::Null))
            .collect()
    }

    fn fault_of_row(&self, row: Value, old: Option<Value>, kind: Match) -> Option<Refusal> {
        if let Match::UnclearCopy(_) = kind {
            return Some(self.refusal(
                RefusalKind::UnclearRows,
                "this row was copied with its `_row`, and all the copies were changed, so there is no telling which is the old one",
                "clear `_row` in the rows that are new",
            ));
        }
        let is_keyless = |row: Value| {
            self.keys()
                .iter()
                .all(|key| text_of(row, key).trim().is_empty())
        };
        if is_keyless(row) && old.is_some_and(|old| !is_keyless(old)) {
            return Some(self.refusal(
                RefusalKind::UnclearRows,
                format!(
                    "the key `{}` of this row is now empty",
                    self.keys().join("`, `")
                ),
                "restore the key; to delete a row, delete all of it, with its `_row`",
            ));
        }
        None
    }

    /// A refusal of the file.
    pub(super) fn refusal(
        &self,
        kind: RefusalKind,
        reason: impl Into<String>,
        hint: impl Into<String>,
    ) -> Refusal {
        Refusal::new(kind, self.document.name, reason.into(), hint.into())
    }

    fn worded(&self, objection: &Objection) -> Refusal {
        let Sentence { reason, hint } = word_alone(&objection.reason);
        self.refusal(objection.kind(), reason, hint)
    }

    /// `refusal`, as one of `row`.
    pub(super) fn at(&self, row: Value, refusal: Refusal) -> Refusal {
        Refusal {
            line: Some(self.line(row)),
            key: key_of(row, self.keys()),
            ..refusal
        }
    }

    /// The columns of the key.
    pub(super) fn keys(&self) -> &[String] {
        &self.lens.file.keys
    }

    fn notes(&self, rows: ReturnedRows) -> Vec<Note> {
        let columns = self.note_columns();
        let mut notes = Vec::new();
        if columns.is_empty() {
            return notes;
        }
        for (position, row) in rows.values() {
            for column in columns
                .iter()
                .filter(|column| !text_of(row, column).trim().is_empty())
            {
                notes.push(Note {
                    line: rows.rows[position].line as usize,
                    key: key_of(row, self.keys()).filter(|_| self.places.is_row(row)),
                    column: column.clone(),
                    text: text_of(row, column).to_owned(),
                });
            }
        }
        notes
    }
}
