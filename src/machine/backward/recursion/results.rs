//! The edited lists in the result of a recursion.

use crate::limits::deep;
use crate::machine::backward::frame::argument;
use crate::value::{Arena, Edit, Item, ListEdit, RecordEdit, SlotIndex, Value};

/// A list in the result, and what the edit makes of it.
pub struct EditedList<'a> {
    /// What it was.
    pub old: SlotIndex<'a>,
    /// The edit.
    pub edit: Edit<'a>,
    /// The edited rows.
    pub items: Vec<Item<'a>>,
    /// For each of them, the position of the old row that it continues.
    pub from: Vec<Option<usize>>,
}

impl<'a> EditedList<'a> {
    /// Ties the rows of `edit` to those of `old`.
    pub fn new(old: Value<'a>, edit: Edit<'a>) -> Self {
        let old = SlotIndex::new(old);
        let items = edit.items().into_owned();
        let from = items.iter().map(|item| old.position(item.slot?)).collect();
        Self {
            old,
            edit,
            items,
            from,
        }
    }

    /// Whether each row is surely the one that stood in its place.
    pub fn is_in_place(&self) -> bool {
        self.items.len() == self.old.len()
            && !self.displaces_rows()
            && self.edit.ambiguities().is_empty()
    }

    /// Whether some row stands where another stood.
    pub fn displaces_rows(&self) -> bool {
        let mut places = self.from.iter().enumerate();
        places.any(|(position, &from)| from != (position < self.old.len()).then_some(position))
    }

    /// This list with other `items`, for the inverse rules to take as they stand.
    pub fn examined(&self, arena: &'a Arena, items: &[Item<'a>]) -> Edit<'a> {
        Edit::List(arena.alloc(ListEdit {
            items: arena.alloc_slice_copy(items),
            extent: self.edit.extent(),
            is_examined: true,
            site: self.edit.own_site(),
            ..ListEdit::default()
        }))
    }
}

/// Takes an old list and its edit, and gives the edit to put there instead.
type Replace<'a, 'r> = &'r mut dyn FnMut(Value<'a>, Edit<'a>) -> Edit<'a>;

/// `edit`, which was `old`, with each edited list in it replaced that has not been examined yet.
///
/// With `looks_inside`, the lists may stand in constructors and records, as in `Pair(evens, odds)`.
pub fn replace_lists<'a>(
    arena: &'a Arena,
    old: Value<'a>,
    edit: Edit<'a>,
    looks_inside: bool,
    replace: Replace<'a, '_>,
) -> Edit<'a> {
    let mut inside = |old: Option<Value<'a>>, edit| match old {
        Some(old) => deep(|| replace_lists(arena, old, edit, true, replace)),
        None => edit,
    };
    match edit {
        Edit::List(list) if list.is_examined => edit,
        Edit::List(_) | Edit::Cons(..) | Edit::Amended(..) if old.is_list() => replace(old, edit),
        Edit::Term(symbol, parts) if looks_inside => {
            let mut parts = parts.to_vec();
            for (position, part) in parts.iter_mut().enumerate() {
                let old = argument(Edit::Kept(old), symbol, position);
                *part = inside(old.and_then(Edit::whole), *part);
            }
            Edit::Term(symbol, arena.alloc_slice_copy(&parts))
        }
        // A record of the view is a row, and the lists in it are its own.
        Edit::Record(record) if looks_inside && !record.site.is_some_and(|site| site.is_row()) => {
            let members = arena.alloc_slice_copy(record.members);
            for member in members.iter_mut() {
                member.edit = inside(old.field(member.name), member.edit);
            }
            Edit::Record(arena.alloc(RecordEdit { members, ..*record }))
        }
        _ => edit,
    }
}
