//! The rows of a returned table, with their cells in the order of the hand-out's columns.

use super::cells::StoredRow;
use super::history::BaseRow;
use crate::format::ROW_COLUMN;
use crate::value::{Value, same_text};

/// A row of a returned file. There may be millions.
#[derive(Clone, Copy)]
pub struct FileRow {
    pub line: u32,
    pub content: RowContent,
}

/// Where the cells of a row are found.
#[derive(Clone, Copy)]
pub enum RowContent {
    /// It is the base's row at this position, unchanged, and the first in the file with its `_row`.
    AsBase(u32),
    /// At this position among the rows that were read.
    Read(u32),
}

/// The lines of a returned table that are rows.
#[derive(Clone, Copy)]
pub struct ReturnedRows<'r, 'a> {
    pub rows: &'r [FileRow],
    /// The rows that were read.
    pub read: &'r [Value<'a>],
    pub base: &'a [BaseRow],
    pub places: &'r ColumnPlaces,
}

impl<'a> ReturnedRows<'_, 'a> {
    /// The position of the base's row that `row` is, if it was not read.
    #[inline]
    pub fn as_base(&self, row: usize) -> Option<usize> {
        match self.rows[row].content {
            RowContent::AsBase(position) => Some(position as usize),
            RowContent::Read(_) => None,
        }
    }

    /// `row` as it was read, or null if it was not. Only an old row without changes is not.
    #[inline]
    pub fn value(&self, row: usize) -> Value<'a> {
        match self.rows[row].content {
            RowContent::AsBase(_) => Value::Null,
            RowContent::Read(position) => self.read[position as usize],
        }
    }

    /// The rows that were read, with their positions.
    pub fn values(&self) -> impl Iterator<Item = (usize, Value<'a>)> {
        let read = (0..self.rows.len()).filter(|&row| self.as_base(row).is_none());
        read.map(|row| (row, self.value(row)))
    }

    /// What a row has in one of the view's columns.
    #[inline]
    pub fn text(&self, row: usize, column: usize) -> &'a str {
        match self.as_base(row) {
            Some(position) => self.base[position].cells.text(column),
            None => text_at(self.value(row), self.places.cells[column]),
        }
    }

    /// What it has in each.
    pub fn texts(&self, row: usize) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.places.cells.len()).map(move |column| self.text(row, column))
    }
}

/// Where the hand-out's columns stand in the file, which may lack some and have others.
pub struct ColumnPlaces {
    id: Option<usize>,
    cells: Vec<Option<usize>>,
    /// The other columns.
    notes: Vec<usize>,
}

impl ColumnPlaces {
    /// The places of the view's `columns` and of `_row` among the `names` in the file's header.
    pub fn new(columns: &[String], names: &[String]) -> Self {
        let place = |wanted: &str| names.iter().position(|name| name == wanted);
        let is_note =
            |&place: &usize| names[place] != ROW_COLUMN && !columns.contains(&names[place]);
        Self {
            id: place(ROW_COLUMN),
            cells: columns.iter().map(|name| place(name)).collect(),
            notes: (0..names.len()).filter(is_note).collect(),
        }
    }

    /// The `_row` of `row`, without what an editor may have put around it.
    #[inline]
    pub fn id<'a>(&self, row: Value<'a>) -> &'a str {
        text_at(row, self.id).trim_start_matches('\u{feff}').trim()
    }

    /// The cells of `row` in the view's columns.
    #[inline]
    pub fn texts<'a>(&self, row: Value<'a>) -> impl Iterator<Item = &'a str> + Clone {
        self.cells.iter().map(move |&place| text_at(row, place))
    }

    /// Whether those are the texts of `cells`, and nothing stands past the last column.
    #[inline]
    pub fn has_texts(&self, row: Value, cells: &StoredRow) -> bool {
        let mut both = self.texts(row).zip(cells.texts());
        both.all(|(now, before)| same_text(now, before)) && !has_extra_cells(row)
    }

    /// Whether `row` has anything in a column that the person added.
    #[inline]
    pub fn has_note(&self, row: Value) -> bool {
        self.notes
            .iter()
            .any(|&place| !text_at(row, Some(place)).is_empty())
    }

    /// A line with nothing but a note on it is no row.
    pub fn is_row(&self, row: Value) -> bool {
        !self.id(row).is_empty()
            || self.texts(row).any(|text| !text.is_empty())
            || has_extra_cells(row)
    }
}

#[inline(always)]
fn has_extra_cells(row: Value) -> bool {
    matches!(row, Value::Row(row) if row.has_extra_cells())
}

#[inline(always)]
fn text_at(row: Value<'_>, place: Option<usize>) -> &str {
    let cell = place.and_then(|place| row.member_at(place).cell());
    cell.unwrap_or_default()
}
