//! A table has no types, so its cells are read against the view that `get` would give.

use super::columns::{Column, Columns, EmptyCell};
use super::header::EditedHeader;
use super::reader::{RowObjection, RowReader, TypedRow, without_surplus_rows};
use super::respell::{Respelled, lost_digits};
use crate::format::{DecimalMark, TableDialect};
use crate::value::{
    Arena, Fields, Kind, NonNumber, Objection, Record, Respelling, TableFlaw, Value, number,
    same_text,
};

/// What kind of file a table came in.
#[derive(Clone, Copy, PartialEq)]
pub enum TableFile {
    /// CSV or TSV, in which a spreadsheet may have respelled any cell.
    Text,
    /// A workbook, in which a cell that holds text was left alone. Just those cells are quoted.
    Workbook,
}

/// What a cell of an edited table turns out to say.
enum CellReading<'a> {
    AsBefore,
    New(Value<'a>),
    /// The row has no such field.
    Absent,
}

/// Reads the rows of an edited table.
pub struct TableReader<'a> {
    arena: &'a Arena,
    columns: Columns,
    names: &'a [&'a str],
    dialect: TableDialect,
    file: TableFile,
}

impl<'a> TableReader<'a> {
    /// A reader of `rows`, which are written in `dialect`, if their `header` has the view's `columns`.
    pub fn new(
        arena: &'a Arena,
        file: TableFile,
        columns: &Columns,
        header: &EditedHeader,
        dialect: &TableDialect,
        rows: Value<'a>,
    ) -> Result<Self, Vec<Objection<'a>>> {
        let columns = header.columns(columns);
        let objections = header.objections(&columns, rows);
        if !objections.is_empty() {
            return Err(objections);
        }
        let mut dialect = dialect.clone();
        dialect.learn_decimal(|| columns.decimal_mark_in(rows));
        let names = columns.by_name.keys();
        Ok(Self {
            arena,
            names: arena.alloc_slice_fill_iter(names.map(|name| &*arena.alloc_str(name))),
            columns,
            dialect,
            file,
        })
    }

    fn old_cell(&self, old: Option<Value<'a>>, name: &str) -> Option<Value<'a>> {
        if self.columns.are_scalars {
            old
        } else {
            old?.field(name)
        }
    }

    /// Why `row` is no row of the view at all.
    fn row_objection(&self, old: Option<Value<'a>>, row: Value<'a>) -> Option<Objection<'a>> {
        if matches!(row, Value::Row(row) if row.table.is_view && row.has_extra_cells()) {
            return Some(TableFlaw::ExtraCells.into());
        }
        let was_name = |&name: &&str| self.old_cell(old, name).and_then(Value::cell) == Some(name);
        if self.is_header(row) && !self.names.iter().all(was_name) {
            return Some(TableFlaw::HeaderAgain.into());
        }
        None
    }

    /// Whether the cells of `row` are the names of the columns, in any order.
    fn is_header(&self, row: Value<'a>) -> bool {
        let is_name = |text: &str| {
            let text = text.trim_start_matches('\u{feff}').trim();
            let mut names = self.dialect.names.iter();
            names.any(|name| name.eq_ignore_ascii_case(text))
        };
        if let [only] = self.names[..] {
            // A single word may well be both a value and, in another letter case, its column's name.
            return !self.columns.are_scalars && text_of(row, only) == only;
        }
        if !self.names.iter().all(|name| is_name(text_of(row, name))) {
            return false;
        }
        let mut cells: Vec<&str> = self.names.iter().map(|name| text_of(row, name)).collect();
        cells.sort_unstable();
        cells.dedup();
        cells.len() == self.names.len()
    }

    /// The row that was read from `origin` and has these `values`, but for the columns at the `absent` positions.
    fn row_of(&self, values: &'a [Value<'a>], absent: &[usize], origin: &'a str) -> Value<'a> {
        if absent.is_empty() {
            if let (true, &[only]) = (self.columns.are_scalars, values) {
                return only;
            }
            let names = self.names;
            return Value::Record(self.arena.alloc(Record {
                names,
                values,
                origin,
            }));
        }
        let present = (0..values.len()).filter(|position| absent.binary_search(position).is_err());
        let members: Vec<_> = present
            .map(|position| (self.names[position], values[position]))
            .collect();
        Value::record_from(self.arena, &members, origin)
    }

    /// What a `cell` means whose text is not the old one.
    fn read_typed(
        &self,
        cell: &Cell<'a, '_>,
        is_new_row: bool,
        respelled: Respelled,
    ) -> Result<CellReading<'a>, Box<RowObjection<'a>>> {
        if cell.text.is_empty() {
            match self.columns.empty_cell(cell.column, is_new_row) {
                EmptyCell::Blank => {}
                EmptyCell::Absent if !self.columns.are_scalars => return Ok(CellReading::Absent),
                _ => return Ok(CellReading::New(Value::Null)),
            }
        }
        let new = self.read(cell, respelled)?;
        Ok(new.map_or(CellReading::AsBefore, CellReading::New))
    }

    /// The cell's new value; none if it turns out not to be edited.
    fn read(
        &self,
        cell: &Cell<'a, '_>,
        respelled: Respelled,
    ) -> Result<Option<Value<'a>>, Box<RowObjection<'a>>> {
        let typed = cell.typed(&self.dialect, self.arena);
        let new = *typed.as_ref().unwrap_or(&Value::Text(cell.text));
        if cell.old == Some(new) {
            return Ok(None);
        }
        let fault = |objection| {
            Box::new(RowObjection {
                field: Some(cell.name),
                typed: Some(new),
                objection,
            })
        };
        match (cell.respelling(new), respelled) {
            (None, _) | (_, Respelled::Take) => typed.map(Some).map_err(fault),
            (Some(Respelling::Apostrophe), Respelled::Keep) => {
                let bare = cell.text.strip_prefix('\'').map(Value::Text);
                Ok(bare.filter(|&bare| cell.old != Some(bare)))
            }
            (Some(_), Respelled::Keep) => Ok(None),
            // A workbook stores every line break as LF, so nobody can have meant that change.
            (Some(Respelling::LineBreaks), Respelled::Refuse) if cell.is_stored_as_text => Ok(None),
            (Some(respelling), Respelled::Refuse) => Err(fault(respelling.objection(cell.text))),
        }
    }
}

impl<'a> RowReader<'a> for TableReader<'a> {
    fn columns(&self) -> Option<&Columns> {
        Some(&self.columns)
    }

    fn rows(&self, old: Value<'a>, view: Value<'a>) -> Value<'a> {
        without_surplus_rows(self.arena, old, view)
    }

    fn row(&self, old: Option<Value<'a>>, row: Value<'a>, respelled: Respelled) -> TypedRow<'a> {
        if let Some(objection) = self.row_objection(old, row) {
            return TypedRow {
                value: old.unwrap_or(row),
                faults: vec![RowObjection {
                    field: None,
                    typed: None,
                    objection,
                }],
            };
        }
        let cells = Fields::new(row);
        let old_cells = Fields::new(old.unwrap_or(Value::Null));
        let values = self
            .arena
            .alloc_slice_fill_copy(self.names.len(), Value::Null);
        let mut absent = Vec::new();
        let mut faults = Vec::new();
        let mut is_edited = false;
        for (position, (&name, value)) in self.names.iter().zip(&mut *values).enumerate() {
            let text = cells.get(name).and_then(Value::cell).unwrap_or_default();
            let old_cell = if self.columns.are_scalars {
                old
            } else {
                old_cells.get(name)
            };
            let old_text = old_cell.and_then(Value::cell).unwrap_or_default();
            let mut reading = CellReading::AsBefore;
            if old.is_none() || !same_text(old_text, text) {
                let cell = Cell {
                    name,
                    column: &self.columns.by_name[position],
                    old: old_cell,
                    text,
                    is_stored_as_text: self.file == TableFile::Workbook && is_quoted(row, name),
                    is_in_workbook: self.file == TableFile::Workbook,
                };
                match self.read_typed(&cell, old.is_none(), respelled) {
                    Ok(read) => reading = read,
                    Err(fault) => faults.push(*fault),
                }
            }
            is_edited |= !matches!(reading, CellReading::AsBefore);
            match (reading, &old_cell) {
                (CellReading::New(new), _) => *value = new,
                (CellReading::AsBefore, Some(old_cell)) => old_cell.copy_to(value),
                (CellReading::AsBefore, None) if old.is_none() => {}
                _ => absent.push(position),
            }
        }
        let value = match old {
            Some(old) if !is_edited => old,
            _ => self.row_of(values, &absent, row.origin().unwrap_or_default()),
        };
        TypedRow { value, faults }
    }
}

/// What a row shows in a column. A short row ends in empty cells.
pub fn text_of<'a>(row: Value<'a>, name: &str) -> &'a str {
    row.field(name).and_then(Value::cell).unwrap_or_default()
}

fn is_quoted(row: Value, name: &str) -> bool {
    let Value::Row(row) = row else { return false };
    let column = row.table.names.iter().position(|other| *other == name);
    column.is_some_and(|column| row.spelling(column).starts_with('"'))
}

/// A cell whose text is not that of the old value.
struct Cell<'a, 'c> {
    name: &'a str,
    column: &'c Column,
    old: Option<Value<'a>>,
    text: &'a str,
    is_stored_as_text: bool,
    is_in_workbook: bool,
}

impl<'a> Cell<'a, '_> {
    /// How a spreadsheet may have made this cell, whose value is `new`, without anybody editing it.
    fn respelling(&self, new: Value) -> Option<Respelling> {
        match (self.old, new) {
            (Some(Value::Text(old)), _) if self.is_stored_as_text => {
                Respelling::of_stored_text(old, self.text)
            }
            (Some(Value::Text(old)), _) => Respelling::of(old, self.text),
            (Some(Value::Number(old)), Value::Number(new)) => {
                (!self.is_stored_as_text && lost_digits(old, new)).then_some(Respelling::Spelling)
            }
            _ => Respelling::of_any(self.text),
        }
    }

    /// The cell's value, in the type of the value that it replaces, or else of its column.
    fn typed(&self, dialect: &TableDialect, arena: &'a Arena) -> Result<Value<'a>, Objection<'a>> {
        let kinds = self.column.kinds();
        let trimmed = self.text.trim();
        let was = self.old.map(Value::kind).filter(|&kind| kind != Kind::Null);
        let may_be_text = kinds.has(Kind::Text) || kinds.is_unknown();
        let is_either = |kind| was == Some(kind) || (was.is_none() && kinds.has(kind));
        if self.is_in_workbook
            && kinds.is_only(Kind::Number)
            && let Some(percent) = trimmed.strip_suffix('%')
            && number::is_number(percent)
        {
            return self.percentage(percent);
        }
        if was == Some(Kind::Text) {
            return Ok(Value::Text(self.text));
        }
        let as_number = dialect.number(trimmed, arena).filter(|spelling| {
            was == Some(Kind::Number) || !may_be_text || number::is_plain(spelling)
        });
        let as_truth = ["false", "true"]
            .iter()
            .position(|truth| trimmed.eq_ignore_ascii_case(truth));
        match (as_number, as_truth) {
            _ if trimmed.is_empty() && (was.is_some() || !may_be_text) => Ok(Value::Null),
            (Some(spelling), _) if is_either(Kind::Number) => Ok(Value::Number(spelling)),
            (_, Some(truth)) if is_either(Kind::Bool) => Ok(Value::Bool(truth == 1)),
            _ if may_be_text => Ok(Value::Text(self.text)),
            (Some(spelling), _) if kinds.has(Kind::Number) => Ok(Value::Number(spelling)),
            (_, Some(truth)) if kinds.has(Kind::Bool) => Ok(Value::Bool(truth == 1)),
            _ if kinds.has(Kind::Number) => Err(self.no_number()),
            _ => Err(TableFlaw::NoTruth(self.name.to_owned()).into()),
        }
    }

    /// A cell that shows `20%` stands for 20 among whole percentages, and for 0.2 among fractions.
    /// The old value tells which, unless it is small enough to be either.
    fn percentage(&self, percent: &'a str) -> Result<Value<'a>, Objection<'a>> {
        if let Some(Value::Number(old)) = self.old {
            let fraction = format!("{percent}e-2");
            if number::is_number(&fraction) && number::compare(old, &fraction).is_eq() {
                return Ok(Value::Number(old));
            }
            if number::compare(old.trim_start_matches('-'), "1").is_gt() {
                return Ok(Value::Number(percent));
            }
        }
        Err(TableFlaw::Percentage {
            column: self.name.to_owned(),
            percent: percent.to_owned(),
        }
        .into())
    }

    fn no_number(&self) -> Objection<'a> {
        let trimmed = self.text.trim();
        let found = if trimmed.starts_with('=') {
            NonNumber::Formula
        } else if DecimalMark::may_explain(trimmed) {
            NonNumber::OtherMarks
        } else {
            NonNumber::Text
        };
        TableFlaw::NoNumber(self.name.to_owned(), found).into()
    }
}
