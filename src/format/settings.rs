//! What a reader is told before it looks at a file.

use indexmap::IndexMap;

use super::encoding::Encoding;
use super::kind::Format;
use super::view::ColumnRules;
use crate::value::CellType;

/// What a lens says about a source. Whatever it leaves out is detected.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub format: Option<Format>,
    /// The columns that are not text.
    pub columns: IndexMap<String, CellType>,
    /// Spellings of null in those columns.
    pub missing: Vec<String>,
    pub delimiter: Option<u8>,
    pub quoting: Option<Quoting>,
    pub encoding: Option<Encoding>,
    pub decimal: Option<DecimalMark>,
    /// Whether the table's first line names its columns.
    pub header: Option<bool>,
    /// The table's first line, counted from 1.
    pub header_line: Option<usize>,
    /// What the lines start with that are no rows.
    pub comment: Option<String>,
    /// How many lines at the end are no rows.
    pub footer_lines: Option<usize>,
}

/// How a table writes a cell that has a quote, a separator or a line break in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quoting {
    /// `"12"" single"`
    Double,
    /// `"12\" single"`
    Backslash,
    /// `12" single`, and no cell has a separator or a line break.
    None,
}

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// `2.5`
    Point,
    /// `2,5`
    Comma,
}

/// What the reader of a file is looking for.
#[derive(Clone, Debug, Default)]
pub struct Expected {
    /// Columns that ought to be there, perhaps in another letter case or with spaces around them.
    pub names: Vec<String>,
    /// Fields that will be asked for by their number in this list.
    pub fields: Vec<String>,
    /// In JSON, the members that lead to the list of rows.
    pub rows_path: Vec<String>,
    pub is_view: bool,
    /// An all-empty row may be a row that shows nothing, so it is read and not skipped.
    pub keeps_empty_rows: bool,
    /// Set if the rows of a workbook after so many are not needed.
    pub first_rows: Option<u32>,
    /// Text that a spreadsheet would take for a formula has an apostrophe before it.
    pub has_guarded_text: bool,
    /// What the columns of a workbook hold, which decides how its cells are read.
    pub rules: Vec<ColumnRules>,
}
