//! Reads a returned table against its hand-out: what each row is, what its cells mean, and what is a note.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::cells::StoredRow;
use super::displaced::{Displaced, displaced_rows};
use super::history::{BaseRow, Handout};
use super::id::Id;
use super::matching::{Match, Matcher};
use super::opening::unknown_row;
use super::returned::Note;
use super::returned_rows::{ColumnPlaces, ReturnedRows};
use super::table::row_value;
use super::unmarked::{Unpaired, pair_unmarked};
use crate::diagnostic::{Error, Refusal, RefusalKind, Result};
use crate::format::{Columns, Document, Format, ROW_COLUMN, RowReader, ViewFile, text_of};
use crate::lens::{Absent, Compiled, KeyChange, Policy};
use crate::report::{Sentence, key_of, word_alone};
use crate::value::{Arena, Objection, Value, same_text};
use crate::workflow::ending::EndedTable;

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

/// What each row of the file is.
struct Matched {
    matches: Vec<Match>,
    /// Whether it has just the texts of the row that it continues.
    is_unchanged: Vec<bool>,
}

/// Makes the [`Plan`] of one file.
pub struct Planner<'a, 'p> {
    pub arena: &'a Arena,
    pub handout: &'a Handout,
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
    /// The plan, unless the file is refused as a whole.
    pub fn plan(&self) -> Result<Plan> {
        let reader = self.reader()?;
        let mut rows = Cow::Borrowed(self.document.value.as_slice(self.arena));
        if !rows.iter().all(|&row| self.is_row(row)) {
            rows.to_mut().retain(|&row| self.is_row(row));
        }
        let total = self.check_ending(&rows)?;
        let matched = self.matches(&rows, total.as_ref())?;
        let mut planned = Vec::with_capacity(rows.len());
        let mut refused = RefusedRows::new();
        for (position, (&row, line)) in rows.iter().zip(self.lines(&rows)).enumerate() {
            let kind = matched.matches[position];
            let mut refusals = Vec::new();
            let cells = match kind.continued().filter(|_| matched.is_unchanged[position]) {
                Some(base) => self.handout.base[base].cells.clone(),
                None => self.typed_cells(&*reader, row, kind, &mut refusals),
            };
            if !refusals.is_empty() {
                refused.insert(position, refusals);
            }
            planned.push(PlannedRow { line, kind, cells });
        }
        if let Some(total) = total {
            refused.insert(rows.len() - 1, vec![total]);
        }
        Ok(Plan {
            rows: planned,
            refused,
            notes: self.notes(),
        })
    }

    fn note_columns(&self) -> Vec<String> {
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

    /// A line with nothing but a note on it is no row.
    fn is_row(&self, row: Value<'a>) -> bool {
        !self.places.id(row).is_empty()
            || self.places.texts(row).any(|text| !text.is_empty())
            || matches!(row, Value::Row(row) if row.has_extra_cells())
    }

    fn line(&self, row: Value) -> usize {
        self.document.locate(row).map_or(0, |at| at.line)
    }

    /// The line of each of `rows`, which are in the file's order.
    fn lines(&self, rows: &[Value]) -> Vec<usize> {
        // The lines of a workbook are its rows, which it knows.
        if self.format == Format::Xlsx {
            return rows.iter().map(|&row| self.line(row)).collect();
        }
        let bytes = self.document.text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes);
        let mut ends = ends
            .filter(|&at| !bytes[at..].starts_with(b"\r\n"))
            .peekable();
        let mut line = 1;
        let line_of = |row: &Value| {
            let start = self.document.offset_of(*row).unwrap_or(0);
            while ends.next_if(|&end| end < start).is_some() {
                line += 1;
            }
            line
        };
        rows.iter().map(line_of).collect()
    }

    fn base_value(&self, row: &'a BaseRow) -> Value<'a> {
        let id = self.handout.id.row(row.number);
        let id = if self.handout.is_added(row) { "" } else { &id };
        row_value(self.arena, &self.handout.sent.columns, id, &row.cells)
    }

    fn has_ids(&self, rows: &[Value]) -> bool {
        rows.iter().any(|&row| !self.places.id(row).is_empty())
    }

    /// Refuses a file that was cut off. Gives the refusal of its last row, if that is a total.
    fn check_ending(&self, rows: &[Value<'a>]) -> Result<Option<Refusal>> {
        let Some(&last) = rows.last() else {
            return Ok(None);
        };
        let has_id = Id::parse_row(text_of(last, ROW_COLUMN)).is_some();
        let is_short = matches!(last, Value::Row(row) if row.ends.len() < self.names.len())
            && self.format != Format::Xlsx;
        let mut ignored = self.note_columns();
        let mut keys = self.keys().to_vec();
        if has_id {
            keys = vec![ROW_COLUMN.to_owned()];
        } else if text_of(last, ROW_COLUMN).is_empty() {
            ignored.push(ROW_COLUMN.to_owned());
        }
        let table = EndedTable {
            document: &Document {
                value: Value::List(rows),
                ..*self.document
            },
            format: self.format,
            keys: &keys,
            ignored_columns: &ignored,
        };
        let old_rows = || {
            Ok(self
                .handout
                .base
                .iter()
                .map(|row| self.base_value(row))
                .collect())
        };
        match table.refusal(old_rows)? {
            Some(refusal) if has_id || is_short => Err(Error::refused(vec![refusal])),
            total => Ok(total),
        }
    }

    fn matches(&self, rows: &[Value<'a>], total: Option<&Refusal>) -> Result<Matched> {
        let real_rows = &rows[..rows.len() - usize::from(total.is_some())];
        let named = self.named_rows(real_rows)?;
        let position = |key: &String| {
            self.handout
                .sent
                .columns
                .iter()
                .position(|name| name == key)
        };
        let matcher = Matcher {
            handout: self.handout,
            keys: &self.keys().iter().filter_map(position).collect::<Vec<_>>(),
            rows: ReturnedRows {
                rows: real_rows,
                places: self.places,
            },
            named: &named,
        };
        let has_ids = self.has_ids(real_rows);
        let mut matches = if has_ids {
            let mut matches = matcher.matches();
            self.settle_renames(real_rows, &matcher.renamed(&matches), &mut matches)?;
            matches
        } else {
            self.paired_as_by_put(real_rows)?
        };
        let is_unchanged = |(&row, own): (&Value, &Match)| {
            let base = own.continued().map(|position| &self.handout.base[position]);
            base.is_some_and(|base| self.is_unchanged(row, base))
        };
        let mut is_unchanged: Vec<bool> = rows.iter().zip(&matches).map(is_unchanged).collect();
        if has_ids {
            let displaced = displaced_rows(&matcher, &matches, &is_unchanged);
            self.check_sorted_whole(real_rows, &displaced)?;
        }
        matches.resize(rows.len(), Match::New);
        is_unchanged.resize(rows.len(), false);
        Ok(Matched {
            matches,
            is_unchanged,
        })
    }

    /// For each row, the position of the row of the base that its `_row` names.
    fn named_rows(&self, rows: &[Value<'a>]) -> Result<Vec<Option<usize>>> {
        let handout = self.handout;
        let sent_numbers = 1..=handout.sent.rows;
        let mut positions = vec![None; handout.sent.rows + 1];
        for (position, row) in handout.base.iter().enumerate() {
            if sent_numbers.contains(&row.number) {
                positions[row.number] = Some(position);
            }
        }
        let mut refusals = Vec::new();
        let mut returned = Vec::with_capacity(rows.len());
        for &row in rows {
            let text = self.places.id(row);
            let number = handout
                .id
                .number_in(text)
                .filter(|number| sent_numbers.contains(number));
            let named = number.and_then(|number| positions[number]);
            // A second header is refused as such, when its cells are read.
            if number.is_none() && !text.is_empty() && text != ROW_COLUMN {
                refusals.push(unknown_row(
                    self.document.name,
                    Some(self.line(row)),
                    text,
                    &handout.id,
                ));
            } else if number.is_some() && named.is_none() {
                let reason = "this row was deleted when the hand-out was received before, and its hidden fields went with it";
                let hint = "`putback revert` brings it back whole; to add it as a new row, clear its `_row`";
                refusals.push(self.at(row, self.refusal(RefusalKind::Conflict, reason, hint)));
            }
            returned.push(named);
        }
        if refusals.is_empty() {
            Ok(returned)
        } else {
            Err(Error::refused(refusals))
        }
    }

    /// A row that the person added has no `_row`, so a change of its key is as unclear as it is for `put`.
    fn settle_renames(
        &self,
        rows: &[Value],
        renamed: &[(usize, usize)],
        matches: &mut [Match],
    ) -> Result<()> {
        let is_harmless = renamed.is_empty() || self.policy.absent == Some(Absent::Keep);
        match self.policy.key_change {
            KeyChange::Rename => {
                for &(row, old) in renamed {
                    matches[row] = Match::Continues(old);
                }
                Ok(())
            }
            KeyChange::Refuse if !is_harmless => {
                let unpaired = renamed.iter().map(|&(row, _)| Unpaired::key_change(row));
                Err(self.unpaired(rows, unpaired.collect()))
            }
            _ => Ok(()),
        }
    }

    fn check_sorted_whole(&self, rows: &[Value], displaced: &[Displaced]) -> Result<()> {
        let refusal = |&Displaced { row, from }: &Displaced| {
            let other = self.handout.id.row(self.handout.base[from].number);
            let reason = format!(
                "this row now has what the row `{other}` had, as if the table was sorted without its `_row` column, or cells were shifted"
            );
            let hint = format!(
                "undo the sort; or delete the column `_row` and receive the file with `--sent {}`",
                self.handout.id
            );
            self.at(
                rows[row],
                self.refusal(RefusalKind::UnclearRows, reason, hint),
            )
        };
        if displaced.is_empty() {
            return Ok(());
        }
        Err(Error::refused(displaced.iter().map(refusal).collect()))
    }

    /// Without ids, rows are paired by their keys or their cells.
    fn paired_as_by_put(&self, rows: &[Value<'a>]) -> Result<Vec<Match>> {
        let base: Vec<Value> = self
            .handout
            .base
            .iter()
            .map(|row| self.base_value(row))
            .collect();
        pair_unmarked(self.lens, self.columns, &base, rows, self.policy)
            .map_err(|unpaired| self.unpaired(rows, unpaired))
    }

    fn unpaired(&self, rows: &[Value], unpaired: Vec<Unpaired>) -> Error {
        let refusal = |unpaired: Unpaired| {
            let refusal = self.refusal(unpaired.kind, unpaired.reason, unpaired.hint);
            match unpaired.row {
                Some(row) => self.at(rows[row], refusal),
                None => refusal,
            }
        };
        Error::refused(unpaired.into_iter().map(refusal).collect())
    }

    /// The cells of a new or changed `row` in the view's columns. What is wrong with it is added to `refusals`.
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

    fn is_unchanged(&self, row: Value, base: &BaseRow) -> bool {
        let mut cells = self.places.texts(row).zip(base.cells.texts());
        cells.all(|(now, before)| same_text(now, before))
            && !matches!(row, Value::Row(row) if row.has_extra_cells())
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

    fn refusal(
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
    fn at(&self, row: Value, refusal: Refusal) -> Refusal {
        Refusal {
            line: Some(self.line(row)),
            key: key_of(row, self.keys()),
            ..refusal
        }
    }

    fn keys(&self) -> &[String] {
        &self.lens.file.keys
    }

    fn notes(&self) -> Vec<Note> {
        let columns = self.note_columns();
        let mut notes = Vec::new();
        if columns.is_empty() {
            return notes;
        }
        for row in self.document.value.elements() {
            for column in columns
                .iter()
                .filter(|column| !text_of(row, column).trim().is_empty())
            {
                notes.push(Note {
                    line: self.line(row),
                    key: key_of(row, self.keys()).filter(|_| self.is_row(row)),
                    column: column.clone(),
                    text: text_of(row, column).to_owned(),
                });
            }
        }
        notes
    }
}
