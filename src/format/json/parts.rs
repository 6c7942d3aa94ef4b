//! The children of an edited list or record, in their new order, each with the old one that it continues.

use std::borrow::Cow;
use std::cmp::Reverse;

use super::spans::Child;
use crate::format::patch::{SequenceEntry, entries};
use crate::value::{Edit, Fields, Item, Map, Member, Placed, SlotIndex, Value, arrange};

/// An element or a member of an edited container.
#[derive(Clone, Copy)]
pub struct ContainerPart<'a> {
    pub name: Option<&'a str>,
    pub item: Item<'a>,
    /// What it replaces; nothing for a member that a later one of its name overrides.
    pub old: Option<Value<'a>>,
}

/// The elements of an edited list.
pub fn elements<'a>(old: Value<'a>, edit: Edit<'a>) -> Vec<SequenceEntry<ContainerPart<'a>>> {
    let index = SlotIndex::new(old);
    let part = |SequenceEntry { from, content }: SequenceEntry<Item<'a>>| SequenceEntry {
        from,
        content: ContainerPart {
            name: None,
            item: content,
            old: from.map(|position| index.value(position)),
        },
    };
    entries(old, edit).into_iter().map(part).collect()
}

/// Members stay where they are, unless their order was edited too. A new one goes before its `followers`, or else last.
pub fn members<'a>(
    text: &str,
    children: &[Child],
    old: Value<'a>,
    edit: Edit<'a>,
    followers: impl FnMut(&'a str) -> Vec<Cow<'a, str>>,
) -> Vec<SequenceEntry<ContainerPart<'a>>> {
    let (old_fields, names): (_, Vec<_>) = (
        Fields::new(old),
        children.iter().map(|child| child.name(text)).collect(),
    );
    let positions: Map<&str, usize> = names.iter().map(|name| &**name).zip(0..).collect();
    let mut is_present = vec![edit.is_open(); children.len()];
    let mut shown = Vec::new();
    for &Member { name, edit } in edit.members().iter() {
        let position = positions.get(name).copied();
        if let Some(position) = position {
            is_present[position] = true;
        }
        if position.is_some() || !edit.is_hole() {
            shown.push(Placed {
                position,
                item: SequenceEntry {
                    from: position,
                    content: ContainerPart {
                        name: Some(name),
                        item: Item::new(edit),
                        old: old_fields.get(name),
                    },
                },
            });
        }
    }
    if !matches!(edit, Edit::Record(record) if record.ordered) {
        sort_into_place(&mut shown, &positions, followers);
    }
    let mut is_shown = vec![false; children.len()];
    shown
        .iter()
        .filter_map(|placed| placed.position)
        .for_each(|position| is_shown[position] = true);
    let untouched = (0..children.len())
        .filter(|&position| !is_shown[position] && is_present[positions[&*names[position]]]);
    arrange(
        shown,
        untouched.map(|position| {
            (
                position,
                SequenceEntry {
                    from: Some(position),
                    content: ContainerPart {
                        name: None,
                        item: Item::new(Edit::Hole),
                        old: None,
                    },
                },
            )
        }),
    )
}

/// Old members go back to their `positions`, and a new one before the first of its `followers` that is there.
fn sort_into_place<'a>(
    members: &mut [Placed<SequenceEntry<ContainerPart<'a>>>],
    positions: &Map<&str, usize>,
    mut followers: impl FnMut(&'a str) -> Vec<Cow<'a, str>>,
) {
    // A record that gains many members is a map, where others are no model.
    const MOST_SEARCHES: usize = 32;
    let mut searches = 0..MOST_SEARCHES;
    members.sort_by_cached_key(|placed| {
        let later = match placed.item.content.name {
            Some(name) if placed.position.is_none() && searches.next().is_some() => followers(name),
            _ => Vec::new(),
        };
        let next = later
            .iter()
            .find_map(|name| positions.get(&**name).copied());
        (
            placed.position.or(next).unwrap_or(usize::MAX),
            placed.position.is_some(),
            Reverse(later.len()),
        )
    });
}
