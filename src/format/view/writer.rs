//! What it takes to write a view, in any format.

use super::columns::Columns;
use super::rules::ColumnRules;
use crate::format::Format;

/// Writes a view, whole or a run of rows at a time.
#[derive(Clone, Copy)]
pub struct ViewWriter<'c> {
    /// The format to write.
    pub format: Format,
    /// For a table.
    pub columns: &'c Columns,
    /// For a workbook, which checks them while someone types.
    pub rules: &'c [ColumnRules],
    /// For a workbook: notes on cells.
    pub remarks: &'c [CellRemark],
    /// A BOM, and an apostrophe before text that a spreadsheet would run.
    pub for_spreadsheet: bool,
    /// The text that most cells are parts of. It only makes writing them quicker.
    pub source: &'c str,
}

impl<'c> ViewWriter<'c> {
    /// A writer that adds nothing to the view.
    pub fn new(format: Format, columns: &'c Columns) -> Self {
        Self {
            format,
            columns,
            rules: &[],
            remarks: &[],
            for_spreadsheet: false,
            source: "",
        }
    }

    /// What stands between the cells of a table that is text.
    pub fn delimiter(&self) -> u8 {
        if self.format == Format::Tsv {
            b'\t'
        } else {
            b','
        }
    }
}

/// A note on one cell of a workbook, which is marked in red.
pub struct CellRemark {
    /// The position of the row in the view; none for the header.
    pub row: Option<usize>,
    /// The position of the column.
    pub column: usize,
    /// What the note says.
    pub text: String,
}

/// The cells that a spreadsheet would run as formulas.
#[derive(Clone, Debug, Default)]
pub struct FormulaCells {
    /// How many there are.
    pub count: usize,
    /// The first of them, in quotes.
    pub first: Option<String>,
}

impl FormulaCells {
    /// Adds those of later rows.
    pub fn add(&mut self, later: FormulaCells) {
        self.count += later.count;
        self.first = self.first.take().or(later.first);
    }
}
