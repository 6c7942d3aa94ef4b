//! Why an edited table cannot be read as the view.

use crate::diagnostic::RefusalKind;

/// What is wrong with the table's header, a row or a cell.
#[derive(Clone, Debug)]
pub enum TableFlaw {
    /// The view has no such column.
    UnknownColumn {
        /// The column.
        name: String,
        /// A missing column that it may be a misspelling of.
        near: Option<String>,
        /// The view's columns.
        known: Vec<String>,
    },
    /// The table has this column of row ids, so it is a hand-out.
    RowIds(&'static str),
    /// The table lacks this column of the view.
    MissingColumn(String),
    /// This column of the view is to be ignored.
    IgnoredColumn(String),
    /// A row has cells past the last column.
    ExtraCells,
    /// A row repeats the header.
    HeaderAgain,
    /// The last row ends early.
    CutOff,
    /// The last row looks like a total.
    Total {
        /// The column that it has the sum of.
        summed: Option<String>,
        /// A field of the key that it leaves empty.
        empty_key: Option<String>,
    },
    /// A cell of this column is neither true nor false.
    NoTruth(String),
    /// A cell of this column is no number.
    NoNumber(String, NonNumber),
    /// A workbook shows a cell of plain numbers as a percentage.
    Percentage {
        /// The cell's column.
        column: String,
        /// The number before the sign.
        percent: String,
    },
    /// A spreadsheet has changed a cell to this text by itself.
    Respelled(Respelling, String),
}

/// What a cell holds in place of a number.
#[derive(Clone, Copy, Debug)]
pub enum NonNumber {
    /// `=A1*2`
    Formula,
    /// `1,234.5` or `2,5`, where the other rows have other marks.
    OtherMarks,
    /// Any other text.
    Text,
}

/// A change that a spreadsheet makes by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Respelling {
    /// `#N/A` and its kin.
    ErrorValue,
    /// The apostrophe that keeps a text from being run has become a part of it.
    Apostrophe,
    /// `_x0020_` has become a space.
    DecodedEscape,
    /// CRLF has become LF.
    LineBreaks,
    /// A number, a date, a formula or a letter is written in another way.
    Spelling,
}

impl TableFlaw {
    /// The kind by which scripts know it.
    pub fn kind(&self) -> RefusalKind {
        match self {
            TableFlaw::NoTruth(_) | TableFlaw::NoNumber(..) | TableFlaw::Percentage { .. } => {
                RefusalKind::WrongType
            }
            TableFlaw::Respelled(..) => RefusalKind::Respelled,
            _ => RefusalKind::Columns,
        }
    }
}
