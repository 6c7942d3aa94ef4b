//! Gives each cell of a sheet the text that it has in the view, whichever reader found it.

use calamine::{DataRef, Style};

use super::dates::Epoch;
use super::plain::StoredCell;
use super::shown::{CellFormat, ColumnReader};
use super::table_text::{CellPosition, SheetCell, TableText};
use crate::diagnostic::{Error, Location, Result};
use crate::format::Expected;
use crate::value::Map;

/// The row of a sheet that has most of the expected names.
#[derive(Default)]
pub struct SheetHeader {
    pub row: u32,
    /// For each column with an expected name, the position of that among them.
    pub columns: Map<u32, usize>,
}

/// What is known of a sheet besides its cells.
pub struct SheetFacts<'w> {
    /// What its workbook is called.
    pub name: &'w str,
    pub expected: &'w Expected,
    pub header: SheetHeader,
    /// The cells that have a formula, each with whether that was ever calculated.
    pub formulas: Map<CellPosition, bool>,
    /// The last row of each merged cell, by its first position.
    pub merged: Map<CellPosition, u32>,
    pub epoch: Epoch,
}

/// Turns the cells of one sheet into text.
pub struct CellTexts<'s> {
    sheet: &'s SheetFacts<'s>,
    /// For each column, if it is one of the view's.
    readers: Vec<Option<ColumnReader<'s>>>,
    /// For all other cells.
    other_reader: ColumnReader<'s>,
    /// For each style, if it has a number format.
    formats: Vec<Option<CellFormat>>,
    general: CellFormat,
}

impl<'s> CellTexts<'s> {
    /// For a `sheet` in a workbook with these `styles`.
    pub fn new(sheet: &'s SheetFacts, styles: &[Style]) -> Self {
        let columns = &sheet.header.columns;
        let reader = |column: u32| {
            let name = &sheet.expected.names[*columns.get(&column)?];
            let rules = sheet.expected.rules.iter().find(|own| own.name == *name);
            Some(ColumnReader::new(rules, sheet.epoch))
        };
        let last_column = columns.keys().copied().max().unwrap_or(0);
        let format_of = |style: &Style| style.number_format.as_ref().map(CellFormat::new);
        Self {
            sheet,
            readers: (0..=last_column).map(reader).collect(),
            other_reader: ColumnReader::new(None, sheet.epoch),
            formats: styles.iter().map(format_of).collect(),
            general: CellFormat::default(),
        }
    }

    /// Adds `cell` to `table`.
    #[inline(always)]
    pub fn add(&self, cell: &StoredCell, table: &mut TableText) -> Result<()> {
        let sheet = self.sheet;
        let (row, column) = cell.position;
        let is_below_header = row > sheet.header.row;
        let reader = self.readers.get(column as usize).and_then(Option::as_ref);
        let reader = reader.filter(|_| is_below_header);
        let format = self.formats.get(cell.style).and_then(Option::as_ref);
        let formula = sheet.formulas.get(&cell.position);
        let text = match formula {
            Some(false) if reader.is_some() || sheet.expected.names.is_empty() => {
                return Err(never_calculated(sheet.name, row));
            }
            Some(false) => "(a formula)".into(),
            _ => reader
                .unwrap_or(&self.other_reader)
                .text(&cell.value, format.unwrap_or(&self.general)),
        };
        let holds_text = matches!(cell.value, DataRef::String(_) | DataRef::SharedString(_));
        let shown = SheetCell {
            text: &text,
            is_text: holds_text && formula.is_none(),
        };
        // A title or a name that is merged downward is no value of the rows below.
        let last_row = sheet.merged.get(&cell.position).filter(|_| is_below_header);
        table.add(cell.position, shown, last_row.copied())
    }
}

fn never_calculated(name: &str, row: u32) -> Error {
    Error::data("a cell in this row has a formula that was never calculated")
        .with_hint(
            "open the file in a spreadsheet, have it recalculate and save it, or type a value",
        )
        .located(Location::line(name, row as usize + 1))
}
