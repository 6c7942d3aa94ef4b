//! A table has no types, so its cells are read against the view that `get` would give.

use super::columns::{Column, Columns, EmptyCell};
use super::header::EditedHeader;
use super::reader::{RowObjection, RowReader, TypedRow, without_surplus_rows};
use super::respell::{Respelled, lost_digits};
use crate::format::{DecimalMark, TableDialect};
use crate::value::{Arena, Kind, NonNumber, Objection, Respelling, TableFlaw, Value, number};

/// What kind of file a table came in.
#[derive(Clone, Copy, PartialEq)]
pub enum TableFile {
    /// CSV or TSV, in which a spreadsheet may have respelled any cell.
    Text,
    /// A workbook, in which a cell that holds text was left alone. Just those cells are quoted.
    Workbook,
}

/// Reads the rows of an edited table.
pub struct TableReader<'a> {
    arena: &'a Arena,
    columns: Columns,
    names: Vec<&'a str>,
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
        let numeric: Vec<&String> = columns
            .by_name
            .iter()
            .filter(|(_, column)| column.kinds().is_only(Kind::Number))
            .map(|(name, _)| name)
            .collect();
        let mut dialect = dialect.clone();
        dialect.learn_decimal(rows.elements().flat_map(|row| {
            numeric
                .iter()
                .filter_map(move |name| row.field(name)?.cell())
        }));
        let names = columns.by_name.keys();
        Ok(Self {
            arena,
            names: names.map(|name| &*arena.alloc_str(name)).collect(),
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
        let was_like_header = self
            .names
            .iter()
            .all(|&name| self.old_cell(old, name).and_then(Value::cell) == Some(name));
        if self.is_header(row) && !was_like_header {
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
        let mut members = Vec::with_capacity(self.names.len());
        let mut faults = Vec::new();
        let mut is_edited = false;
        for (&name, column) in self.names.iter().zip(self.columns.by_name.values()) {
            let text = text_of(row, name);
            let mut value = self.old_cell(old, name);
            let is_typed = old.is_none() || value.and_then(Value::cell).unwrap_or_default() != text;
            let empty_cell = self.columns.empty_cell(column, old.is_none());
            if is_typed && text.is_empty() && empty_cell != EmptyCell::Blank {
                is_edited = true;
                if empty_cell == EmptyCell::Absent && !self.columns.are_scalars {
                    continue;
                }
                value = Some(Value::Null);
            } else if is_typed {
                let cell = Cell {
                    name,
                    column,
                    old: value,
                    text,
                    is_stored_as_text: self.file == TableFile::Workbook && is_quoted(row, name),
                    is_in_workbook: self.file == TableFile::Workbook,
                };
                match self.read(&cell, respelled) {
                    Ok(None) => {}
                    Ok(new) => (value, is_edited) = (new, true),
                    Err(fault) => faults.push(*fault),
                }
            }
            let value = value.or(old.is_none().then_some(Value::Null));
            members.extend(value.map(|value| (name, value)));
        }
        let value = match (old, &members[..]) {
            (Some(old), _) if !is_edited => old,
            (_, &[(_, only)]) if self.columns.are_scalars => only,
            _ => Value::record_from(self.arena, &members, row.origin().unwrap_or_default()),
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
        let as_number = dialect.number(trimmed, arena).filter(|spelling| {
            was == Some(Kind::Number) || !may_be_text || number::is_plain(spelling)
        });
        let as_truth = ["false", "true"]
            .iter()
            .position(|truth| trimmed.eq_ignore_ascii_case(truth));
        match (as_number, as_truth) {
            _ if was == Some(Kind::Text) => Ok(Value::Text(self.text)),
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
