//! A row of a table: a slice of the input and the places of its separators.

use std::ops::Range;

use super::Value;
use super::data::Row;

/// The type of a table's column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CellType {
    #[default]
    Text,
    Number,
    Bool,
}

impl<'a> Row<'a> {
    /// The row's text, without its line end.
    pub fn line(&self) -> &'a str {
        &self.table.text[self.range()]
    }

    /// Where the row is written, without its line end.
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

    /// The value of a cell.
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
