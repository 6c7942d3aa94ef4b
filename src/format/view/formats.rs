//! The formats that a view can have, behind one trait.

use super::cells::{TableFile, TableReader};
use super::columns::{Columns, not_rows};
use super::header::EditedHeader;
use super::reader::{RowReader, TypedRows};
use super::writer::{FormulaCells, ViewWriter};
use super::xlsx::{Sheet, read_sheet, write_workbook};
use super::{json, table};
use crate::diagnostic::Result;
use crate::format::{Document, Expected, Format};
use crate::value::{Arena, Objection, Value};

/// Gives the table with the expected columns, from the name and the bytes of its file.
type Unpacker = fn(&str, &[u8], &Expected) -> Result<Sheet>;

/// One format of a view: how it is written, how it is read, and how its cells get their types.
///
/// What `write` gives must read back as the same view, with no row taken for edited.
pub trait ViewFormat {
    /// The whole file.
    fn write(&self, writer: &ViewWriter, view: Value) -> Result<(Vec<u8>, FormulaCells)>;

    /// What gets the text out of such a file, if it is not text itself.
    fn unpacker(&self) -> Option<Unpacker> {
        None
    }

    /// The kind of table that it is, which says what a spreadsheet may have respelled in it.
    /// None if its values come with their types.
    fn table_file(&self) -> Option<TableFile>;
}

/// The view format of this name.
pub fn view_format(format: Format) -> &'static dyn ViewFormat {
    match format {
        Format::Json => &Json,
        Format::Jsonl => &JsonLines,
        Format::Csv | Format::Tsv => &Delimited,
        Format::Xlsx => &Workbook,
    }
}

struct Json;

impl ViewFormat for Json {
    fn write(&self, _: &ViewWriter, view: Value) -> Result<(Vec<u8>, FormulaCells)> {
        let mut bytes = Vec::new();
        json::write(view, Some(0), &mut bytes);
        bytes.push(b'\n');
        Ok((bytes, FormulaCells::default()))
    }

    fn table_file(&self) -> Option<TableFile> {
        None
    }
}

struct JsonLines;

impl ViewFormat for JsonLines {
    fn write(&self, writer: &ViewWriter, view: Value) -> Result<(Vec<u8>, FormulaCells)> {
        writer.row_by_row(view)
    }

    fn table_file(&self) -> Option<TableFile> {
        None
    }
}

struct Delimited;

impl ViewFormat for Delimited {
    fn write(&self, writer: &ViewWriter, view: Value) -> Result<(Vec<u8>, FormulaCells)> {
        writer.row_by_row(view)
    }

    fn table_file(&self) -> Option<TableFile> {
        Some(TableFile::Text)
    }
}

struct Workbook;

impl ViewFormat for Workbook {
    fn write(&self, writer: &ViewWriter, view: Value) -> Result<(Vec<u8>, FormulaCells)> {
        Ok((write_workbook(writer, view)?, FormulaCells::default()))
    }

    fn unpacker(&self) -> Option<Unpacker> {
        Some(read_sheet)
    }

    fn table_file(&self) -> Option<TableFile> {
        Some(TableFile::Workbook)
    }
}

/// What is known of an edited view besides its text.
#[derive(Clone, Copy)]
pub struct ViewFile<'f> {
    /// The format that it came in.
    pub format: Format,
    /// The old view's columns, if the edited one is a table.
    pub columns: Option<&'f Columns>,
    /// Columns that were added to it, and are no part of the view.
    pub ignored_columns: &'f [String],
}

impl ViewFile<'_> {
    /// The reader of the rows of `edited`, unless it has other columns than the old view or its `base`.
    pub fn reader<'a>(
        &self,
        arena: &'a Arena,
        keys: &[String],
        edited: &Document<'a>,
        base: Option<&Document<'a>>,
    ) -> Result<Box<dyn RowReader<'a> + 'a>, Vec<Objection<'a>>> {
        let file = view_format(self.format).table_file();
        let (Some(file), Some(columns), Some(dialect)) =
            (file, self.columns, edited.dialect.table())
        else {
            return Ok(Box::new(TypedRows));
        };
        let header = EditedHeader {
            names: &dialect.names,
            base: base.and_then(|base| Some(&base.dialect.table()?.names[..])),
            keys,
            ignored: self.ignored_columns,
        };
        let reader = TableReader::new(arena, file, columns, &header, dialect, edited.value)?;
        Ok(Box::new(reader))
    }
}

impl ViewWriter<'_> {
    /// The view's whole file.
    pub fn file(&self, view: Value) -> Result<(Vec<u8>, FormulaCells)> {
        view_format(self.format).write(self, view)
    }

    fn row_by_row(&self, view: Value) -> Result<(Vec<u8>, FormulaCells)> {
        if !view.is_list() {
            return Err(not_rows(view, self.format));
        }
        let mut bytes = Vec::new();
        self.opening(&mut bytes);
        let formulas = self.rows(view, &mut bytes)?;
        Ok((bytes, formulas))
    }

    /// What comes before the rows.
    pub fn opening(&self, out: &mut Vec<u8>) {
        match self.format {
            Format::Json => out.push(b'['),
            Format::Jsonl => {}
            _ => table::write_header(self, out),
        }
    }

    /// Some rows. In JSON each has a comma before it, which the view's very first must lose.
    pub fn rows(&self, rows: Value, out: &mut Vec<u8>) -> Result<FormulaCells> {
        if self.format.is_table() {
            return table::write_rows(self, rows, out);
        }
        for row in rows.elements() {
            if self.format == Format::Json {
                out.extend_from_slice(b",\n  ");
                json::write(row, Some(1), out);
            } else {
                json::write(row, None, out);
                out.push(b'\n');
            }
        }
        Ok(FormulaCells::default())
    }

    /// How many bytes the view's first rows start with that are not wanted.
    pub fn surplus_at_start(&self) -> usize {
        usize::from(self.format == Format::Json)
    }

    /// What comes after the rows.
    pub fn closing(&self, has_rows: bool) -> &'static [u8] {
        match self.format {
            Format::Json if has_rows => b"\n]\n",
            Format::Json => b"]\n",
            _ => b"",
        }
    }
}
