//! Rows with a `_row` before their cells, as values that can be written as a table.

use super::cells::StoredRow;
use crate::format::{Column, Columns, ROW_COLUMN};
use crate::value::{Arena, Kind, Kinds, Value};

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
