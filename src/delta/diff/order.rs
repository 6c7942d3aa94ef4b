//! The rows of an edited list while it is being put together, and their order.

use crate::value::{Arena, Item, ListEdit, Placed, ReadRow, Site, Slot, SlotIndex, Value, arrange};

/// A row of the list, and where it stands in the edited file if it does.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    /// The row.
    pub item: Item<'a>,
    /// None for a row that the edited file lacks.
    pub read: Option<ReadRow<'a>>,
}

impl<'a> Entry<'a> {
    /// A row of the edited file.
    pub fn read(item: Item<'a>, read: ReadRow<'a>) -> Self {
        Self {
            item,
            read: Some(read),
        }
    }

    /// An old row that stays, though the edited file lacks it.
    pub fn unseen(slot: Slot<'a>) -> Self {
        Self {
            item: Item::kept(slot),
            read: None,
        }
    }

    fn position_in(&self, old: &SlotIndex) -> Option<usize> {
        old.position(self.item.slot?)
    }
}

/// The list at `site` that has these `entries`.
pub fn list_of<'a>(arena: &'a Arena, entries: &[Entry<'a>], site: &'a Site<'a>) -> ListEdit<'a> {
    ListEdit {
        items: arena.alloc_slice_fill_iter(entries.iter().map(|entry| entry.item)),
        as_read: arena.alloc_slice_fill_iter(entries.iter().map(|entry| entry.read)),
        site: Some(site),
        ..ListEdit::default()
    }
}

/// Gives the rows of `old` their order back.
///
/// A new row stays behind the row that it was typed after, since its neighbours may have to say which list it joins.
pub fn restore<'a>(entries: &mut Vec<Entry<'a>>, old: Value<'a>) {
    let old = SlotIndex::new(old);
    let mut previous = None;
    let mut ranked = Vec::with_capacity(entries.len());
    for entry in entries.drain(..) {
        previous = entry.position_in(&old).or(previous);
        ranked.push((previous, entry));
    }
    ranked.sort_by_key(|&(rank, _)| rank);
    entries.extend(ranked.into_iter().map(|(_, entry)| entry));
}

/// Fits `entries` among the `others`, which keep the positions that they have in `old`.
pub fn among<'a>(
    entries: Vec<Entry<'a>>,
    others: impl IntoIterator<Item = (usize, Entry<'a>)>,
    old: Value<'a>,
) -> Vec<Entry<'a>> {
    let old = SlotIndex::new(old);
    let placed = entries.into_iter().map(|entry| Placed {
        position: entry.position_in(&old),
        item: entry,
    });
    arrange(placed.collect(), others)
}
