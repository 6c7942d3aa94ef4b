//! The quick way to the mark of a row that only shows some cells of a table's row, as most do.

use std::ops::Range;

use crate::delta::{CellsHash, RowMark};
use crate::value::{Row, Value};

/// A field of the view, and the column of the source whose cell it is.
#[derive(Clone, Copy)]
struct ShownColumn {
    field: usize,
    column: usize,
}

/// Where one row had its fields from. The next one mostly has them from there too.
pub struct PlainColumns {
    key: Vec<ShownColumn>,
    own: Vec<ShownColumn>,
    /// The columns that no own field shows.
    hidden: Vec<usize>,
    width: usize,
}

impl PlainColumns {
    /// Those of a view's row, if its `fields` at the positions `key` and `own` are cells of `row`.
    pub fn find(fields: &[Value], key: &[usize], own: &[usize], row: &Row) -> Option<Self> {
        let width = row.table.names.len();
        if !is_plain(row, width) {
            return None;
        }
        let find = |&field: &usize| {
            let column =
                (0..width).find(|&at| range_if_shown(&fields[field], row, at).is_some())?;
            Some(ShownColumn { field, column })
        };
        let own: Vec<ShownColumn> = own.iter().map(find).collect::<Option<_>>()?;
        let is_hidden = |&column: &usize| own.iter().all(|shown| shown.column != column);
        Some(Self {
            key: key.iter().map(find).collect::<Option<_>>()?,
            hidden: (0..width).filter(is_hidden).collect(),
            own,
            width,
        })
    }

    /// The mark of a view's row, if its `fields` are these columns of `row`.
    #[inline(always)]
    pub fn mark(&self, fields: &[Value], row: &Row) -> Option<RowMark> {
        if !is_plain(row, self.width) {
            return None;
        }
        let key = hash_of(&self.key, fields, row)?;
        let shown = hash_of(&self.own, fields, row)?;
        let mut hidden = CellsHash::EMPTY;
        for &column in &self.hidden {
            let range = row.cell_range(column)?;
            if range.start != range.end {
                hidden.add_text_at(row.table.text, range);
            }
        }
        Some(RowMark::new(key, shown, hidden))
    }
}

/// Whether `row` has a cell in each of `width` columns, and each is just what is written there.
#[inline(always)]
fn is_plain(row: &Row, width: usize) -> bool {
    let has_all_cells = row.table.names.len() == width && row.ends.len() >= width;
    has_all_cells && !row.table.has_quotes && row.decoded.is_empty()
}

#[inline(always)]
fn hash_of(columns: &[ShownColumn], fields: &[Value], row: &Row) -> Option<CellsHash> {
    let mut hash = CellsHash::EMPTY;
    for shown in columns {
        let range = range_if_shown(fields.get(shown.field)?, row, shown.column)?;
        hash.add_text_at(row.table.text, range);
    }
    Some(hash)
}

/// Where the cell of `row` in this `column` stands, if `field` is that very cell.
#[inline(always)]
fn range_if_shown(field: &Value, row: &Row, column: usize) -> Option<Range<usize>> {
    let Value::Text(text) = field else {
        return None;
    };
    let range = row.cell_range(column)?;
    let start = row.table.text.as_ptr().wrapping_add(range.start);
    (text.as_ptr() == start && text.len() == range.end - range.start).then_some(range)
}
