//! Why a source's format has no way to write an edit.

use crate::diagnostic::RefusalKind;
use crate::value::CellType;
use crate::value::number::Exact;

/// What the source cannot hold.
#[derive(Clone, Debug)]
pub enum Unstorable<'a> {
    /// This quotient, which no decimal equals.
    Fraction(Exact),
    /// A constructor of the rules.
    Constructor,
    /// A character that its encoding lacks.
    Character {
        /// The first such.
        character: char,
        /// The encoding's name.
        encoding: &'static str,
        /// An encoding that has it, and that the file may really be in.
        wider: Option<&'static str>,
    },
    /// Anything but a list, since it is a table.
    TableNoList,
    /// Anything but a list, since it is JSON Lines.
    LinesNoList,
    /// A row of a table that is no record.
    RowNoRecord,
    /// A row of a table in which every cell is empty.
    EmptyRow,
    /// A field for which the table has no column.
    UnknownColumn {
        /// The field.
        name: &'a str,
        /// A column that it may be a misspelling of.
        near: Option<String>,
    },
    /// An old row that lacks the field of this column.
    MissingColumn(String),
    /// A value of another type in the column of this name and type.
    WrongType(String, CellType),
    /// This number, whose spelling stands for no value there.
    MeansMissing(String),
    /// Something that needs quotes, in a table without any.
    NeedsQuotes(Unquotable),
}

/// What a table without quoting cannot write.
#[derive(Clone, Copy, Debug)]
pub enum Unquotable {
    /// This delimiter or line break in a cell.
    Separator(u8),
    /// A row that would be read as a comment or a blank line.
    SkippedRow,
}

impl Unstorable<'_> {
    /// The kind by which scripts know it.
    pub fn kind(&self) -> RefusalKind {
        match self {
            Unstorable::Fraction(_) => RefusalKind::NoSource,
            Unstorable::UnknownColumn { .. } | Unstorable::MissingColumn(_) => RefusalKind::Columns,
            Unstorable::WrongType(..) => RefusalKind::WrongType,
            _ => RefusalKind::CannotStore,
        }
    }
}
