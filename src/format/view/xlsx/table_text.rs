//! Collects the cells of a sheet into the text of a table.

use std::collections::BTreeMap;

use super::limits::{SHEET_COLUMNS, SHEET_ROWS};
use crate::diagnostic::{Error, Result};
use crate::limits::XLSX_UNPACKED;

/// No cell has this character unless it is text, so quotes can mark just the cells that are.
const SEPARATOR: char = '\u{1f}';

/// A sheet as the text of a table, in which just the cells that hold text are quoted.
pub struct Sheet {
    /// The table, after a line that names its separator.
    pub text: String,
    /// Where each of the sheet's rows starts in the text.
    pub row_starts: Vec<usize>,
    /// The titles of other sheets that have the view's columns too.
    pub passed_over: Vec<String>,
}

/// The error for a workbook that is malformed.
pub fn unreadable(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::data(format!("{name} cannot be read as an xlsx file: {cause}"))
}

/// The error for a workbook that is past the limit.
pub fn too_large(name: &str) -> Error {
    let limit = XLSX_UNPACKED >> 20;
    Error::data(format!(
        "{name} unpacks to more than the limit of {limit} MB"
    ))
}

/// A row and a column, from 0.
pub type CellPosition = (u32, u32);

/// What a cell shows, and whether it holds that as text.
#[derive(Clone, Copy)]
pub struct SheetCell<'t> {
    pub text: &'t str,
    pub is_text: bool,
}

impl SheetCell<'_> {
    /// Appends it as the table has it.
    fn write(self, out: &mut String) {
        let Self { text, is_text } = self;
        let is_special = |byte: u8| matches!(char::from(byte), '"' | '\n' | '\r' | SEPARATOR);
        let is_quoted = (is_text && !text.is_empty()) || text.bytes().any(is_special);
        if !is_quoted {
            return out.push_str(text);
        }
        out.push('"');
        if text.bytes().any(|byte| byte == b'"') {
            out.push_str(&text.replace('"', "\"\""));
        } else {
            out.push_str(text);
        }
        out.push('"');
    }
}

/// A cell that is merged with those below it.
struct MergedCell {
    spelling: String,
    last_row: u32,
}

/// Collects cells, which come in the order of their positions, into a [`Sheet`].
pub struct TableText<'n> {
    name: &'n str,
    sheet: Sheet,
    last: Option<CellPosition>,
    /// The column of the last cell that was written in the row at hand, if any was.
    written: Option<u32>,
    /// The merged cells that reach down to that row, by column.
    merged: BTreeMap<u32, MergedCell>,
    /// How many separators each row has before its last filled cell, and the most that any has.
    separators: Vec<u32>,
    widest: u32,
}

impl<'n> TableText<'n> {
    /// An empty table for the workbook called `name`.
    pub fn new(name: &'n str) -> Self {
        Self {
            name,
            sheet: Sheet {
                passed_over: Vec::new(),
                text: format!("sep={SEPARATOR}\n"),
                row_starts: vec![0],
            },
            last: None,
            written: None,
            merged: BTreeMap::new(),
            separators: Vec::new(),
            widest: 0,
        }
    }

    /// Adds a cell. If it is merged with others, it counts for each row down to `last_row`.
    pub fn add(
        &mut self,
        position: CellPosition,
        cell: SheetCell,
        last_row: Option<u32>,
    ) -> Result<()> {
        let (row, column) = position;
        let is_inside = (row as usize) < SHEET_ROWS && (column as usize) < SHEET_COLUMNS;
        if !is_inside || self.last.replace(position) >= Some(position) {
            return Err(unreadable(self.name, "its cells are out of order"));
        }
        while self.sheet.row_starts.len() <= row as usize {
            self.end_row()?;
        }
        if let Some(last_row) = last_row {
            let mut spelling = String::new();
            cell.write(&mut spelling);
            self.merged
                .insert(column, MergedCell { spelling, last_row });
        } else if !cell.text.is_empty() && !self.merged.contains_key(&column) {
            self.write_merged_before(column);
            separate(&mut self.sheet.text, &mut self.written, column);
            cell.write(&mut self.sheet.text);
        }
        Ok(())
    }

    /// Writes the merged cells that lie between the last written one and `column`.
    fn write_merged_before(&mut self, column: u32) {
        if self.merged.is_empty() {
            return;
        }
        let first = self.written.map_or(0, |written| written + 1);
        for (&column, merged) in self.merged.range(first..column.max(first)) {
            separate(&mut self.sheet.text, &mut self.written, column);
            self.sheet.text.push_str(&merged.spelling);
        }
    }

    fn end_row(&mut self) -> Result<()> {
        self.write_merged_before(u32::MAX);
        let next_row = self.sheet.row_starts.len() as u32;
        self.merged.retain(|_, merged| merged.last_row >= next_row);
        let separators = self.written.take().unwrap_or(0);
        self.separators.push(separators);
        self.widest = self.widest.max(separators);
        let text = &mut self.sheet.text;
        // A row without cells is an all-empty row, which a blank line would not be.
        if separators == 0 && self.widest > 0 {
            text.push(SEPARATOR);
        }
        text.push('\n');
        self.sheet.row_starts.push(text.len());
        if text.len() as u64 > XLSX_UNPACKED / 2 {
            return Err(too_large(self.name));
        }
        Ok(())
    }

    /// Fills the row `header` up with empty names, so that a note beside the table has a column too.
    pub fn finish(mut self, header: u32) -> Result<Sheet> {
        self.end_row()?;
        let Sheet {
            text, row_starts, ..
        } = &mut self.sheet;
        if let Some(&separators) = self.separators.get(header as usize) {
            let lacking = self.widest - separators;
            let padding = SEPARATOR.to_string().repeat(lacking as usize);
            let later = &mut row_starts[header as usize + 1..];
            text.insert_str(later[0] - 1, &padding);
            later.iter_mut().for_each(|start| *start += padding.len());
        }
        row_starts.pop();
        Ok(self.sheet)
    }
}

/// Appends the separators that lead from the `written` column to the next one to write.
fn separate(text: &mut String, written: &mut Option<u32>, column: u32) {
    for _ in written.replace(column).unwrap_or(0)..column {
        text.push(SEPARATOR);
    }
}
