//! A quick reader for sheets that are written in the plain way of Excel, LibreOffice and most libraries.
//!
//! It gives the very cells that calamine does, several times as fast. At anything else, such as a formula,
//! rich text or an odd number format, it gives up, and calamine reads the sheet from its start.

mod markup;
mod parts;
mod strings;
#[cfg(test)]
mod tests;

use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType, Style};
use zip::ZipArchive;

use self::markup::{Markup, Runs};
use self::strings::SharedStrings;
use super::limits::{SHEET_COLUMNS, SHEET_ROWS};
use super::table_text::CellPosition;

/// A cell as its sheet stores it.
#[derive(Debug, PartialEq)]
pub struct StoredCell<'s> {
    pub position: CellPosition,
    pub value: DataRef<'s>,
    /// The number of its style.
    pub style: usize,
}

/// What is known of a workbook before its sheet is read.
#[derive(Clone, Copy)]
pub struct PlainSheet<'w> {
    /// The whole workbook.
    pub bytes: &'w [u8],
    pub title: &'w str,
    pub styles: &'w [Style],
    pub has_1904_epoch: bool,
}

impl PlainSheet<'_> {
    /// Calls `take` on each cell. Gives up if the sheet is not plain, or if `take` does.
    pub fn read(self, mut take: impl FnMut(StoredCell) -> Option<()>) -> Option<()> {
        let mut archive = ZipArchive::new(Cursor::new(self.bytes)).ok()?;
        let path = parts::sheet_path(&mut archive, self.title)?;
        let strings = match archive.by_name(parts::SHARED_STRINGS) {
            Ok(part) => SharedStrings::read(part)?,
            Err(_) => SharedStrings::default(),
        };
        let cells = CellReader {
            strings: &strings,
            meanings: &self.styles.iter().map(Meaning::of).collect::<Vec<_>>(),
            has_1904_epoch: self.has_1904_epoch,
        };
        let part = archive.by_name(&path).ok()?;
        Runs::new(part, "</row>").for_each_in("sheetData", |markup| {
            markup.expect("<row r=\"")?;
            markup
                .digits()
                .filter(|row| (1..=SHEET_ROWS).contains(row))?;
            markup.expect("\"")?;
            if markup.end_of_tag()?.has_content {
                while !markup.eat("</row>") {
                    take(cells.cell(markup)?)?;
                }
            }
            Some(())
        })
    }
}

/// What a number means in a cell of some style.
#[derive(Clone, Copy)]
enum Meaning {
    Number,
    Moment,
}

impl Meaning {
    /// `None` unless it is beyond doubt.
    fn of(style: &Style) -> Option<Self> {
        /// The ids from here on are of formats that the workbook spells out.
        const FIRST_OWN_ID: u32 = 164;
        let Some(format) = &style.number_format else {
            return Some(Self::Number);
        };
        let code = format.format_code.as_str();
        if code == "General" {
            // A built-in format whose code depends on the country is called so too.
            let is_general = |id| id == 0 || id >= FIRST_OWN_ID;
            return format
                .format_id
                .is_none_or(is_general)
                .then_some(Self::Number);
        }
        if code.starts_with(['y', 'm', 'd', 'h', 'Y', 'M', 'D', 'H']) {
            return Some(Self::Moment);
        }
        (!code.contains(char::is_alphabetic)).then_some(Self::Number)
    }
}

/// What the attribute `t` says that a cell holds.
#[derive(Clone, Copy)]
enum StoredType {
    Number,
    SharedText,
    OwnText,
    Truth,
}

struct CellReader<'s> {
    strings: &'s SharedStrings,
    /// For each style.
    meanings: &'s [Option<Meaning>],
    has_1904_epoch: bool,
}

impl<'s> CellReader<'s> {
    /// Reads a cell such as `<c r="B2" s="1" t="s"><v>7</v></c>`.
    #[inline(always)]
    fn cell(&self, markup: &mut Markup) -> Option<StoredCell<'s>> {
        markup.expect("<c r=\"")?;
        let column = markup
            .column_letters()
            .filter(|&own| own <= SHEET_COLUMNS)?;
        let row = markup.digits().filter(|&own| own <= SHEET_ROWS)?;
        let position = (row.checked_sub(1)? as u32, column.checked_sub(1)? as u32);
        let mut style = None;
        if markup.eat("\" s=\"") {
            style = Some(markup.digits()?);
        }
        let stored = Self::stored_type(markup);
        let mut value = DataRef::Empty;
        if markup.eat("\">") {
            if !markup.eat("</c>") {
                value = self.value(markup, stored, style)?;
            }
        } else if !markup.eat("\"/>") {
            markup.expect("\" />")?;
        }
        Some(StoredCell {
            position,
            value,
            style: style.unwrap_or(0),
        })
    }

    #[inline(always)]
    fn stored_type(markup: &mut Markup) -> StoredType {
        if markup.eat("\" t=\"s") {
            StoredType::SharedText
        } else if markup.eat("\" t=\"inlineStr") {
            StoredType::OwnText
        } else if markup.eat("\" t=\"b") {
            StoredType::Truth
        } else {
            markup.eat("\" t=\"n");
            StoredType::Number
        }
    }

    /// Reads what a cell holds, and its end.
    #[inline(always)]
    fn value(
        &self,
        markup: &mut Markup,
        stored: StoredType,
        style: Option<usize>,
    ) -> Option<DataRef<'s>> {
        if let StoredType::OwnText = stored {
            markup.expect("<is>")?;
            let text = markup.text_element()?.into_owned();
            markup.expect("</is></c>")?;
            return Some(DataRef::String(text));
        }
        markup.expect("<v>")?;
        let value = if let StoredType::SharedText = stored {
            DataRef::SharedString(self.strings.get(markup.digits()?)?)
        } else if let StoredType::Truth = stored {
            DataRef::Bool(markup.digits().filter(|&truth| truth <= 1)? == 1)
        } else {
            self.number(markup.float()?, style)?
        };
        markup.expect("</v></c>")?;
        Some(value)
    }

    fn number(&self, number: f64, style: Option<usize>) -> Option<DataRef<'s>> {
        let meaning = match style {
            Some(style) => (*self.meanings.get(style)?)?,
            None => Meaning::Number,
        };
        Some(match meaning {
            Meaning::Number => DataRef::Float(number),
            Meaning::Moment => DataRef::DateTime(ExcelDateTime::new(
                number,
                ExcelDateTimeType::DateTime,
                self.has_1904_epoch,
            )),
        })
    }
}
