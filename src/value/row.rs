//! A row of a table: a slice of the input and the places of its separators.

use std::ops::Range;

use super::Value;

/// The type of a table's column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CellType {
    #[default]
    Text,
    Number,
    Bool,
}

/// What the rows read from one piece of text share.
#[derive(Debug)]
pub struct Table<'a> {
    pub text: &'a str,
    pub names: &'a [&'a str],
    /// It is an edited view, in which cells past the last column were typed and not hidden.
    pub is_view: bool,
    /// Whether any of its cells is quoted.
    pub has_quotes: bool,
    /// The column of each field that the reader was asked to resolve, by the field's number.
    pub columns_of_fields: &'a [Option<u32>],
}

/// A cell whose value is not simply its text: it is typed, or has escapes.
#[derive(Clone, Copy, Debug)]
pub struct Decoded<'a> {
    pub column: usize,
    pub value: Value<'a>,
}

#[derive(Debug)]
pub struct Row<'a> {
    pub table: &'a Table<'a>,
    pub start: u32,
    /// Where each cell ends in the table's text. The next one starts a byte later.
    pub ends: &'a [u32],
    /// Sorted by column.
    pub decoded: &'a [Decoded<'a>],
}

impl<'a> Row<'a> {
    /// The row's text, without its line end.
    pub fn line(&self) -> &'a str {
        &self.table.text[self.range()]
    }

    pub fn range(&self) -> Range<usize> {
        self.start as usize..*self.ends.last().unwrap_or(&self.start) as usize
    }

    /// Where a cell is written, quotes included. A short row lacks its last cells.
    #[inline(always)]
    pub fn cell_range(&self, column: usize) -> Option<Range<usize>> {
        let end = *self.ends.get(column)?;
        let start = if column == 0 {
            self.start
        } else {
            self.ends[column - 1] + 1
        };
        Some(start as usize..end as usize)
    }

    /// A cell as it is written, quotes included.
    #[inline(always)]
    pub fn spelling(&self, column: usize) -> &'a str {
        self.cell_range(column)
            .map_or("", |range| &self.table.text[range])
    }

    #[inline(always)]
    pub fn cell(&self, column: usize) -> Value<'a> {
        if !self.decoded.is_empty()
            && let Ok(found) = self
                .decoded
                .binary_search_by_key(&column, |cell| cell.column)
        {
            return self.decoded[found].value;
        }
        Value::Text(self.text(column))
    }

    /// The text of a cell that is not among the decoded ones.
    #[inline(always)]
    pub fn text(&self, column: usize) -> &'a str {
        let spelling = self.spelling(column);
        if let [b'"', .., b'"'] = spelling.as_bytes() {
            &spelling[1..spelling.len() - 1]
        } else {
            spelling
        }
    }

    /// Whether something is written past the last column.
    #[inline]
    pub fn has_extra_cells(&self) -> bool {
        (self.table.names.len()..self.ends.len()).any(|column| !self.cell(column).is_blank())
    }
}

/// A text of up to eight bytes as one word, filled up with the digit 0.
///
/// The lengths of short cells are too random for a loop over their bytes to be predicted. So this has
/// no branch on the length, and takes just one load if the text is a part of `source`.
#[inline(always)]
pub fn as_word(text: &str, source: &str) -> Option<u64> {
    let last = text.len().checked_sub(1).filter(|&last| last < 8)?;
    let offset = (text.as_ptr() as usize).wrapping_sub(source.as_ptr() as usize);
    let bytes = match source
        .as_bytes()
        .get(offset..)
        .and_then(<[u8]>::first_chunk)
    {
        Some(&bytes) => bytes,
        None => std::array::from_fn(|position| text.as_bytes()[position.min(last)]),
    };
    let own = u64::MAX >> (56 - 8 * last);
    Some(u64::from_le_bytes(bytes) & own | u64::from_le_bytes([b'0'; 8]) & !own)
}
