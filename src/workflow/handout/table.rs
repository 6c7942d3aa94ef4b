//! Rows with a `_row` before their cells, as values that can be written as a table.

use super::cells::StoredCell;
use crate::diagnostic::Result;
use crate::format::{Column, Columns, ROW_COLUMN};
use crate::value::{Arena, Kind, Kinds, Record, Value};

/// The row that has the `_row` `id`, and `cells` in these `columns`.
pub fn row_value<'a>(
    arena: &'a Arena,
    columns: &'a [String],
    id: &str,
    cells: &'a [StoredCell],
) -> Value<'a> {
    let values = std::iter::once(Value::text(arena, id)).chain(cells.iter().map(StoredCell::value));
    let members: Vec<(&str, Value)> = with_row_column(columns).zip(values).collect();
    Value::record(arena, &members)
}

/// The list of such `rows`, each given by its `_row` and its cells.
pub fn list_value<'a>(
    arena: &'a Arena,
    columns: &'a [String],
    rows: impl Iterator<Item = (impl AsRef<str>, &'a [StoredCell])>,
) -> Value<'a> {
    // Rows that share their names are written and examined much faster.
    let names = &*arena.alloc_slice_copy(&with_row_column(columns).collect::<Vec<_>>());
    let record = |(id, cells): (_, &'a [StoredCell])| {
        let values = arena.alloc_slice_fill_copy(names.len(), Value::Null);
        values[0] = Value::text(arena, AsRef::<str>::as_ref(&id));
        for (value, cell) in values[1..].iter_mut().zip(cells) {
            *value = cell.value();
        }
        let origin = "";
        Value::Record(arena.alloc(Record {
            names,
            values,
            origin,
        }))
    };
    Value::list(arena, &rows.map(record).collect::<Vec<_>>())
}

/// Calls `each` on short lists of these `rows`, one after the other.
pub fn for_each_list<'r>(
    columns: &[String],
    rows: impl Iterator<Item = (impl AsRef<str>, &'r [StoredCell])>,
    mut each: impl FnMut(Value) -> Result<()>,
) -> Result<()> {
    const ROWS: usize = 1024;
    let mut rows = rows.peekable();
    let mut arena = Arena::new();
    while rows.peek().is_some() {
        arena.reset();
        // The cast lets the cells be borrowed for no longer than the arena.
        let some = rows
            .by_ref()
            .take(ROWS)
            .map(|(id, cells)| (id, cells as &[_]));
        each(list_value(&arena, columns, some))?;
    }
    Ok(())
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
