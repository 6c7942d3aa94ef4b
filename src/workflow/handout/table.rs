//! Rows with a `_row` before their cells, as values that can be written as a table.

use std::ops::Range;

use super::cells::StoredRow;
use crate::diagnostic::Result;
use crate::format::{Column, Columns, ROW_COLUMN, ViewWriter};
use crate::value::{Arena, Kind, Kinds, Value};
use crate::workflow::pieces::in_order;

/// So many rows are made values at a time.
const ROWS: usize = 2048;

/// The row that has the `_row` `id`, and `cells` in these `columns`.
pub fn row_value<'a>(
    arena: &'a Arena,
    columns: &'a [String],
    id: &str,
    cells: &'a StoredRow,
) -> Value<'a> {
    let values = std::iter::once(Value::text(arena, id)).chain(cells.values());
    let members: Vec<(&str, Value)> = with_row_column(columns).zip(values).collect();
    Value::record(arena, &members)
}

/// A table of such rows.
pub struct StoredTable<'t> {
    /// The view's columns, without `_row`.
    pub columns: &'t [String],
    pub rows: &'t [&'t StoredRow],
    /// Appends the `_row` of the row at a position.
    pub write_id: &'t (dyn Fn(usize, &mut String) + Sync),
}

impl<'t> StoredTable<'t> {
    /// The list of the rows at these `positions`.
    pub fn list<'a>(&self, positions: Range<usize>, arena: &'a Arena) -> Value<'a>
    where
        't: 'a,
    {
        // Rows that share their names are written and examined much faster.
        let names = &*arena.alloc_slice_copy(&with_row_column(self.columns).collect::<Vec<_>>());
        let mut id = String::new();
        let record = |position: usize| {
            id.clear();
            (self.write_id)(position, &mut id);
            let id = &*arena.alloc_str(&id);
            let cells = self.rows[position];
            let values = arena.alloc_slice_fill_with(names.len(), |column| match column {
                0 => Value::Text(id),
                _ => cells.value(column - 1),
            });
            Value::built_record(arena, names, values)
        };
        Value::List(arena.alloc_slice_fill_iter(positions.map(record)))
    }

    /// Calls `work` on short lists of its rows, on so many `threads`, and `take` on the results in order.
    pub fn for_each_list<T: Send>(
        &self,
        threads: usize,
        work: impl Fn(Value) -> Result<T> + Sync,
        take: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        let each = |number: usize, arena: &mut Arena| {
            arena.reset();
            let start = number * ROWS;
            work(self.list(start..self.rows.len().min(start + ROWS), arena))
        };
        in_order(self.rows.len().div_ceil(ROWS), threads, each, take)
    }

    /// Hands its text to `take`, part by part, as `writer` writes it.
    pub fn write(
        &self,
        writer: &ViewWriter,
        threads: usize,
        mut take: impl FnMut(Vec<u8>) -> Result<()> + Send,
    ) -> Result<()> {
        let mut header = Vec::new();
        writer.opening(&mut header);
        take(header)?;
        let write = |rows: Value| {
            let mut bytes = Vec::new();
            writer.rows(rows, &mut bytes)?;
            Ok(bytes)
        };
        self.for_each_list(threads, write, take)
    }
}

/// The view's `columns` that have these `names`, as those of records.
pub fn named_columns<'n>(columns: &Columns, names: impl IntoIterator<Item = &'n str>) -> Columns {
    let row_ids = Column {
        kinds: Kinds::of(Kind::Text),
        is_read_only: true,
        ..Column::default()
    };
    let column = |name: &str| match name {
        ROW_COLUMN => row_ids,
        _ => columns.by_name.get(name).copied().unwrap_or_default(),
    };
    Columns {
        by_name: names
            .into_iter()
            .map(|name| (name.to_owned(), column(name)))
            .collect(),
        are_scalars: false,
        ..*columns
    }
}

/// `_row`, and then `columns`.
pub fn with_row_column(columns: &[String]) -> impl Iterator<Item = &str> {
    std::iter::once(ROW_COLUMN).chain(columns.iter().map(String::as_str))
}
