//! How one file is written, as found from its beginning and the lens's settings.

use indexmap::IndexMap;

use super::csv::{self, DecimalMark, TableDialect};
use super::{Format, Malformed, bom_length, json};
use crate::value::{Arena, CellType, Value};

/// What a lens says about a source. Whatever it leaves out is detected.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub format: Option<Format>,
    pub columns: IndexMap<String, CellType>,
    pub missing: Vec<String>,
    pub delimiter: Option<u8>,
    pub encoding: Option<super::Encoding>,
    pub decimal: Option<DecimalMark>,
    pub header_line: Option<usize>,
}

/// What the reader of a table is looking for.
#[derive(Clone, Debug, Default)]
pub struct Expected {
    /// Columns that ought to be there, perhaps in another letter case or with spaces around them.
    pub names: Vec<String>,
    /// Fields that will be asked for by their number in this list.
    pub fields: Vec<String>,
    pub is_view: bool,
    /// An all-empty row may be a row that shows nothing, so it is read and not skipped.
    pub keeps_empty_rows: bool,
    /// Text that a spreadsheet would take for a formula has an apostrophe before it.
    pub has_guarded_text: bool,
    /// What the columns of a workbook hold, which decides how its cells are read.
    pub rules: Vec<super::ColumnRules>,
}

#[derive(Clone, Debug)]
pub enum Dialect {
    Table(Box<TableDialect>),
    /// `rows_start` is just after the opening bracket, if the document is a list.
    Json {
        rows_start: Option<usize>,
    },
    JsonLines {
        rows_start: usize,
    },
}

/// The rows in a stretch of a file.
pub struct Piece<'a> {
    pub rows: &'a [Value<'a>],
    /// Where each row starts, unless it is a table's row and knows that itself.
    pub(super) starts: Vec<u32>,
}

impl Piece<'_> {
    pub fn start_of(&self, row: usize) -> usize {
        match self.rows[row] {
            Value::Row(row) => row.start as usize,
            _ => self.starts[row] as usize,
        }
    }
}

impl Dialect {
    /// `head` is the beginning of the file, or all of it if `is_whole`. `None` asks for a longer one.
    pub fn detect(
        format: Format,
        head: &str,
        is_whole: bool,
        settings: &Settings,
        expected: &Expected,
    ) -> Result<Option<Self>, Malformed> {
        Ok(match format {
            Format::Json => {
                let inside = head[bom_length(head)..]
                    .trim_start_matches(json::SPACE)
                    .strip_prefix('[');
                Some(Dialect::Json {
                    rows_start: inside.map(|inside| head.len() - inside.len()),
                })
            }
            Format::Jsonl => Some(Dialect::JsonLines {
                rows_start: bom_length(head),
            }),
            _ => csv::detect(format, head, is_whole, settings, expected)?
                .map(|table| Dialect::Table(Box::new(table))),
        })
    }

    pub fn table(&self) -> Option<&TableDialect> {
        if let Dialect::Table(table) = self {
            Some(table)
        } else {
            None
        }
    }

    /// Where the rows begin, if the file is a list of rows that can be read piece by piece.
    pub fn rows_start(&self) -> Option<usize> {
        match self {
            Dialect::Table(table) => Some(table.rows_start),
            Dialect::Json { rows_start } => *rows_start,
            Dialect::JsonLines { rows_start } => Some(*rows_start),
        }
    }

    /// The last place in `bytes`, which begin between two rows, where the text can be cut between two rows.
    pub fn last_cut(&self, bytes: &[u8]) -> Option<usize> {
        match self {
            Dialect::Table(table) => csv::last_cut(bytes, table.delimiter),
            Dialect::Json { .. } => json::last_cut(bytes),
            Dialect::JsonLines { .. } => super::lines::last_cut(bytes),
        }
    }

    /// Makes a whole document of the beginning of one, which was cut between two rows.
    pub fn close(&self, text: &mut String) {
        if let Dialect::Json { .. } = self {
            text.truncate(
                text.trim_end_matches(json::SPACE)
                    .trim_end_matches(',')
                    .len(),
            );
            text.push(']');
        }
    }

    /// Reads text from between two cuts. `is_first` and `is_last` say whether it is at an end of the rows.
    pub fn read_piece<'a>(
        &'a self,
        text: &'a str,
        is_first: bool,
        is_last: bool,
        arena: &'a Arena,
    ) -> Result<Piece<'a>, Malformed> {
        match self {
            Dialect::Table(table) => Ok(Piece {
                rows: csv::read_rows(table, text, 0, arena)?,
                starts: Vec::new(),
            }),
            Dialect::Json { .. } => json::read_elements(text, is_first, is_last, arena),
            Dialect::JsonLines { .. } => json::read_lines(text, 0, arena),
        }
    }

    pub(super) fn read_whole<'a>(
        &'a self,
        text: &'a str,
        arena: &'a Arena,
    ) -> Result<Value<'a>, Malformed> {
        match self {
            Dialect::Table(table) => {
                csv::read_rows(table, text, table.rows_start_in(text), arena).map(Value::List)
            }
            Dialect::Json { .. } => json::read_document(text, bom_length(text), arena),
            Dialect::JsonLines { rows_start } => {
                json::read_lines(text, *rows_start, arena).map(|piece| Value::List(piece.rows))
            }
        }
    }
}
