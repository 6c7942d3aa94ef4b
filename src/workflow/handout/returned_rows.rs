//! The rows of a returned table, with their cells in the order of the hand-out's columns.

use crate::format::ROW_COLUMN;
use crate::value::Value;

/// The lines of a returned table that are rows.
#[derive(Clone, Copy)]
pub struct ReturnedRows<'r, 'a> {
    pub rows: &'r [Value<'a>],
    pub places: &'r ColumnPlaces,
}

/// Where the hand-out's columns stand in the file, which may lack some and have others.
pub struct ColumnPlaces {
    id: Option<usize>,
    cells: Vec<Option<usize>>,
}

impl ColumnPlaces {
    /// The places of the view's `columns` and of `_row` among the `names` in the file's header.
    pub fn new(columns: &[String], names: &[String]) -> Self {
        let place = |wanted: &str| names.iter().position(|name| name == wanted);
        Self {
            id: place(ROW_COLUMN),
            cells: columns.iter().map(|name| place(name)).collect(),
        }
    }

    /// The `_row` of `row`, without what an editor may have put around it.
    #[inline]
    pub fn id<'a>(&self, row: Value<'a>) -> &'a str {
        text_at(row, self.id).trim_start_matches('\u{feff}').trim()
    }

    /// The cells of `row` in the view's columns.
    pub fn texts<'a>(&self, row: Value<'a>) -> impl Iterator<Item = &'a str> + Clone {
        self.cells.iter().map(move |&place| text_at(row, place))
    }
}

impl<'a> ReturnedRows<'_, 'a> {
    /// What a row has in one of the view's columns.
    #[inline]
    pub fn text(&self, row: usize, column: usize) -> &'a str {
        text_at(self.rows[row], self.places.cells[column])
    }

    /// What it has in each.
    pub fn texts(&self, row: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.places.texts(self.rows[row])
    }
}

#[inline(always)]
fn text_at(row: Value<'_>, place: Option<usize>) -> &str {
    let cell = place.and_then(|place| row.member_at(place).cell());
    cell.unwrap_or_default()
}
