//! Tables: CSV and its relatives, as people save them.

mod decimal;
mod detect;
mod header;
mod patch;
mod positions;
mod read;
mod scan;

pub use decimal::{DecimalMark, LaterMark};
pub use detect::detect;
pub use header::Misgiving;
pub use patch::patch;
pub use read::read_rows;
pub use scan::last_cut;

use std::sync::Arc;

use crate::value::CellType;

#[derive(Clone, Debug)]
pub struct TableDialect {
    pub delimiter: u8,
    /// Distinct, and spelt as the lens spells them.
    pub names: Vec<String>,
    pub types: Vec<CellType>,
    /// Which mark numbers have, if the settings or the first rows tell.
    pub decimal: Option<DecimalMark>,
    /// What the later rows of a long file tell. They are read only if a number depends on it.
    pub later_decimal: Option<Arc<LaterMark>>,

    /// Set if the first rows suggest that the file is not read as it was meant.
    pub misgiving: Option<Misgiving>,
    pub(super) rows_start: usize,
    missing: Vec<String>,
    /// The header has quotes that it does not need, which is all that a first row can go by.
    quotes_needlessly: bool,
    columns_of_fields: Vec<Option<u32>>,
    is_view: bool,
    keeps_empty_rows: bool,
    has_guarded_text: bool,
    /// It is a view with a space after each separator, which `get` did not write there.
    is_padded: bool,
}

impl TableDialect {
    /// A file without a final line end loses the header's when it loses its last row.
    pub(super) fn rows_start_in(&self, text: &str) -> usize {
        self.rows_start.min(text.len())
    }

    fn has_marked_text(&self) -> bool {
        self.has_guarded_text || self.is_padded
    }

    /// The text of a cell without the space or apostrophe that is no part of it, if it has any.
    fn unmarked<'t>(&self, column: usize, text: &'t str) -> Option<&'t str> {
        let unpadded = text
            .strip_prefix(' ')
            .filter(|_| self.is_padded && column > 0);
        unguarded(unpadded.unwrap_or(text))
            .filter(|_| self.has_guarded_text)
            .or(unpadded)
    }

    pub fn type_of(&self, column: &str) -> Option<CellType> {
        self.names
            .iter()
            .position(|name| name == column)
            .map(|position| self.types[position])
    }
}

/// Whether a cell has to be quoted to be read back as it is.
#[inline]
pub fn needs_quotes(text: &str, delimiter: u8) -> bool {
    text.bytes().fold(false, |found, byte| {
        found | (byte == delimiter) | (byte == b'"') | (byte == b'\n') | (byte == b'\r')
    })
}

/// Whether a spreadsheet would run this text, or would once its leading apostrophes are gone.
pub fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    match text.as_bytes() {
        [b'+' | b'-', digits @ ..]
            if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) =>
        {
            false
        }
        [b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r', ..] => !crate::value::number::is_number(text),
        _ => false,
    }
}

fn unguarded(text: &str) -> Option<&str> {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest))
}
