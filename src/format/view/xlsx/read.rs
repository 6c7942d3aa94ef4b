//! Finds the view among a workbook's sheets, and turns it into the text of a table.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::archive::{Contents, WorkbookMaker};
use super::cell_text::{CellTexts, SheetFacts, SheetHeader};
use super::dates::Epoch;
use super::limits::{CHOICES_SHEET, VIEW_SHEET};
use super::plain::{PlainSheet, StoredCell};
use super::shown::{CellFormat, ColumnReader};
use super::table_text::{CellPosition, Sheet, TableText, too_large, unreadable};
use crate::diagnostic::wording::names;
use crate::diagnostic::{Error, Result};
use crate::format::Expected;
use crate::limits::XLSX_UNPACKED;
use crate::value::{Map, Set};

/// A header stands within this many rows of the top.
const TITLE_ROWS: u32 = 30;

/// Reads the sheet that has the `expected` columns from the `bytes` of the workbook called `name`.
pub fn read_sheet(name: &str, bytes: &[u8], expected: &Expected) -> Result<Sheet> {
    let contents = Contents::of(bytes).map_err(|error| unreadable(name, error))?;
    if contents.size > XLSX_UNPACKED {
        return Err(too_large(name));
    }
    let mut workbook = OpenWorkbook {
        name,
        bytes,
        expected,
        contents,
        provenance: WorkbookMaker::of(bytes).map_err(|error| unreadable(name, error))?,
        file: Xlsx::new(Cursor::new(bytes)).map_err(|error| unreadable(name, error))?,
    };
    let title = workbook.choose_sheet()?;
    Ok(Sheet {
        passed_over: workbook.other_views(&title),
        ..workbook.read(&title)?
    })
}

struct OpenWorkbook<'w> {
    name: &'w str,
    bytes: &'w [u8],
    expected: &'w Expected,
    contents: Contents,
    provenance: WorkbookMaker,
    file: Xlsx<Cursor<&'w [u8]>>,
}

impl OpenWorkbook<'_> {
    /// The sheet called `view`, or else the only one that could be it.
    fn choose_sheet(&mut self) -> Result<String> {
        let mut sheets = self.file.sheets_metadata().to_vec();
        sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet && sheet.name != CHOICES_SHEET);
        // A hidden sheet is not the one that was edited, whatever it is called.
        let named = sheets.iter().find(|sheet| {
            sheet.name.eq_ignore_ascii_case(VIEW_SHEET) && sheet.visible == SheetVisible::Visible
        });
        if let Some(sheet) = named {
            return Ok(sheet.name.clone());
        }
        let mut candidates = Vec::new();
        for sheet in &sheets {
            let found = self.header(&sheet.name)?.columns.len();
            if 2 * found > self.expected.names.len() || self.expected.names.is_empty() {
                candidates.push(&sheet.name);
            }
        }
        match (&candidates[..], sheets.first()) {
            (&[only], _) => Ok(only.clone()),
            ([], Some(first)) => Ok(first.name.clone()),
            ([], None) => Err(unreadable(self.name, "it has no sheet")),
            (several, _) => Err(Error::data(format!(
                "{} has more than one sheet that could be the view: {}",
                self.name,
                names(several)
            ))
            .with_hint("call the right sheet `view`, or delete the others")),
        }
    }

    /// The visible sheets besides the `chosen` one that have all the view's columns, as a copy of it does.
    fn other_views(&mut self, chosen: &str) -> Vec<String> {
        let width = self.expected.names.len();
        let mut titles = Vec::new();
        for sheet in self.file.sheets_metadata().to_vec() {
            let is_other = sheet.name != chosen && sheet.visible == SheetVisible::Visible;
            // A sheet that cannot be read, such as a chart, is no copy.
            if is_other
                && width > 0
                && self
                    .header(&sheet.name)
                    .is_ok_and(|header| header.columns.len() >= width)
            {
                titles.push(sheet.name);
            }
        }
        titles
    }

    fn header(&mut self, title: &str) -> Result<SheetHeader> {
        let failed = |error| unreadable(self.name, error);
        let folded = |name: &str| name.trim().to_lowercase();
        let names = self.expected.names.iter().enumerate();
        let exact: Map<&str, usize> = names.clone().map(|(at, name)| (&**name, at)).collect();
        let near: Map<String, usize> = names.map(|(at, name)| (folded(name), at)).collect();
        let mut rows = BTreeMap::<u32, Map<u32, usize>>::new();
        let mut cells = self.file.worksheet_cells_reader(title).map_err(failed)?;
        while let Some(cell) = cells.next_cell().map_err(failed)? {
            let (row, column) = cell.get_position();
            if rows.len() > TITLE_ROWS as usize {
                break;
            }
            let plain = ColumnReader::new(None, Epoch::Excel);
            let text = plain.text(cell.get_value(), &CellFormat::default());
            if !text.is_empty() {
                let position = exact.get(&*text).or_else(|| near.get(&folded(&text)));
                let found = rows.entry(row).or_default();
                found.extend(position.map(|&position| (column, position)));
            }
        }
        let distinct = |columns: &Map<u32, usize>| columns.values().collect::<Set<_>>().len();
        let best = rows
            .into_iter()
            .rev()
            .max_by_key(|(_, columns)| distinct(columns));
        Ok(
            best.map_or_else(SheetHeader::default, |(row, columns)| SheetHeader {
                row,
                columns,
            }),
        )
    }

    /// The cells that have a formula, each with whether that was ever calculated.
    fn formulas(&mut self, title: &str) -> Result<Map<CellPosition, bool>> {
        let failed = |error| unreadable(self.name, error);
        let mut formulas = Map::default();
        if !self.contents.may_have_formulas {
            return Ok(formulas);
        }
        let mut cells = self.file.worksheet_cells_reader(title).map_err(failed)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(failed)? {
            if cell.formula.is_none() {
                continue;
            }
            let may_be_placeholder = match &cell.value {
                DataRef::Float(number) => *number == 0.0,
                DataRef::DateTime(moment) => moment.as_f64() == 0.0,
                DataRef::String(text) => text.is_empty(),
                _ => false,
            };
            let lacks_result = cell.value == DataRef::Empty
                || (may_be_placeholder && self.provenance.has_placeholders);
            formulas.insert(cell.pos, !lacks_result);
        }
        Ok(formulas)
    }

    /// The last row of each merged cell, by its first position.
    fn merged_cells(&mut self, title: &str) -> Result<Map<CellPosition, u32>> {
        if !self.contents.may_have_merged_cells {
            return Ok(Map::default());
        }
        let regions = self.file.merge_cells_by_sheet_name(title);
        let regions = regions.map_err(|error| unreadable(self.name, error))?;
        Ok(regions
            .iter()
            .map(|region| (region.start, region.end.0))
            .collect())
    }

    fn epoch(&self) -> Epoch {
        if self.file.has_1904_epoch() {
            Epoch::Mac
        } else if self.provenance.skips_leap_day {
            Epoch::LibreOffice
        } else {
            Epoch::Excel
        }
    }

    fn read(&mut self, title: &str) -> Result<Sheet> {
        let header = self.header(title)?;
        let has_1904_epoch = self.file.has_1904_epoch();
        let sheet = SheetFacts {
            name: self.name,
            expected: self.expected,
            formulas: self.formulas(title)?,
            merged: self.merged_cells(title)?,
            epoch: self.epoch(),
            header,
        };
        let failed = |error| unreadable(self.name, error);
        let mut cells = self.file.worksheet_cells_reader(title).map_err(failed)?;
        let styles = cells.styles();
        let texts = CellTexts::new(&sheet, styles);
        let last_row = self
            .expected
            .first_rows
            .map(|count| sheet.header.row.saturating_add(count));
        if last_row.is_none() && sheet.formulas.is_empty() {
            let plain = PlainSheet {
                bytes: self.bytes,
                title,
                styles,
                has_1904_epoch,
            };
            let mut table = TableText::new(self.name);
            if plain
                .read(|cell| texts.add(&cell, &mut table).ok())
                .is_some()
            {
                return table.finish(sheet.header.row);
            }
        }
        let mut table = TableText::new(self.name);
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(failed)? {
            let position @ (row, _) = cell.get_position();
            if last_row.is_some_and(|last| row > last) {
                break;
            }
            let cell = StoredCell {
                position,
                value: cell.get_value().clone(),
                style,
            };
            texts.add(&cell, &mut table)?;
        }
        table.finish(sheet.header.row)
    }
}
