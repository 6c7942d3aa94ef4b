//! What the built-ins share that show rows in another order than the source has them.

use super::Undefined;
use crate::value::{Arena, Edit, Item, ListEdit, SlotIndex, Value};

pub(super) fn field_of_each<'a>(
    function: &str,
    rows: &[Value<'a>],
    field: &str,
) -> Result<Vec<Value<'a>>, Undefined<'a>> {
    let lacks = |row: Value<'a>| {
        Undefined::new(format!(
            "`{function}` needs the field `{field}`, which {row} does not have"
        ))
        .about(row)
    };
    rows.iter()
        .map(|&row| row.field(field).ok_or_else(|| lacks(row)))
        .collect()
}

/// Old rows in the order that they had, and then the new ones.
pub(super) fn in_source_order<'a>(
    arena: &'a Arena,
    mut items: Vec<Item<'a>>,
    old: &SlotIndex,
    from: Edit<'a>,
) -> Edit<'a> {
    items.sort_by_cached_key(|item| {
        item.slot
            .and_then(|slot| old.position(slot))
            .unwrap_or(usize::MAX)
    });
    Edit::List(arena.alloc(ListEdit {
        items: arena.alloc_slice_copy(&items),
        ambiguities: from.ambiguities(),
        is_unordered: true,

        site: from.own_site(),
        ..ListEdit::default()
    }))
}
