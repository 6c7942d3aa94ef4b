//! Views are written one way: UTF-8, commas, LF, quotes only where needed, JSON indented by two.

mod amounts;
mod cells;
mod columns;
mod ending;
mod header;
mod json;
mod moments;
mod reader;
pub mod respell;
mod rules;
mod table;
mod xlsx;

pub use columns::{Column, Columns};
pub use ending::{Ending, is_suspect_line};
pub use reader::RowReader;
pub use respell::Respelled;
pub use rules::ColumnRules;
pub use table::Formulas;
pub use xlsx::read_sheet;

use self::xlsx::write_sheet;

use self::cells::{TableFile, TableReader};
use self::header::EditedHeader;
use self::reader::TypedRows;
use super::{Document, Format};
use crate::diagnostic::{Error, Result};
use crate::value::{Arena, Objection, Value};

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
        let (Some(columns), Some(dialect)) = (self.columns, edited.dialect.table()) else {
            return Ok(Box::new(TypedRows));
        };
        let header = EditedHeader {
            names: &dialect.names,
            base: base.and_then(|base| Some(&base.dialect.table()?.names[..])),
            keys,
            ignored: self.ignored_columns,
        };
        let file = if self.format == Format::Xlsx {
            TableFile::Workbook
        } else {
            TableFile::Text
        };
        let reader = TableReader::new(arena, file, columns, &header, dialect, edited.value)?;
        Ok(Box::new(reader))
    }
}

/// Writes a view as text, whole or a run of rows at a time.
#[derive(Clone, Copy)]
pub struct ViewWriter<'c> {
    pub format: Format,
    /// For a table.
    pub columns: &'c Columns,
    /// A BOM, and an apostrophe before text that a spreadsheet would run.
    pub for_spreadsheet: bool,
    /// The text that most cells are parts of. It only makes writing them quicker.
    pub source: &'c str,
}

impl<'c> ViewWriter<'c> {
    pub fn new(format: Format, columns: &'c Columns) -> Self {
        Self {
            format,
            columns,
            for_spreadsheet: false,
            source: "",
        }
    }

    fn whole(&self, view: Value, out: &mut Vec<u8>) -> Result<Formulas> {
        if self.format == Format::Json {
            json::write(view, Some(0), out);
            out.push(b'\n');
            return Ok(Formulas::default());
        } else if !view.is_list() {
            return Err(not_rows(view, self.format));
        }
        self.opening(out);
        self.rows(view, out)
    }

    /// The view's file in any format, a spreadsheet's too.
    pub fn file(&self, view: Value) -> Result<(Vec<u8>, Formulas)> {
        if self.format == Format::Xlsx {
            return Ok((write_sheet(self.columns, view)?, Formulas::default()));
        }
        let mut bytes = Vec::new();
        self.whole(view, &mut bytes)
            .map(|formulas| (bytes, formulas))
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
    pub fn rows(&self, rows: Value, out: &mut Vec<u8>) -> Result<Formulas> {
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
        Ok(Formulas::default())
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

fn not_rows(view: Value, format: Format) -> Error {
    let form = if format.is_table() {
        "a table"
    } else {
        "JSON Lines"
    };
    Error::usage(format!(
        "this view is {}, not a flat list of rows, so it cannot be written as {form}",
        view.kind().name()
    ))
    .with_hint("use `--to json`")
}
