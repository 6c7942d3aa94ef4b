//! The order that the elements of the arguments need, for the rows to come out as they were edited.

use indexmap::IndexMap;

use super::plan::{Element, ElementPlan, Layouts, Seat};
use crate::value::{ListId, Map, Placed, Set, arrange};

/// Where new elements go that no old one follows.
#[derive(Clone, Copy, PartialEq)]
pub enum Tail {
    /// At the very end, as under a traversal.
    AfterAll,
    /// Right after the last one that is shown, in case the recursion stops there.
    AfterShown,
}

/// The positions that the old ones among `elements` had.
pub fn old_positions(elements: &[Element]) -> impl Iterator<Item = u32> {
    elements.iter().filter_map(|element| match element {
        Element::Old(position) => Some(*position),
        Element::New(_) => None,
    })
}

/// For each list, the elements that `rows` stand for, in the order of the rows.
fn by_list(rows: &[Vec<Seat>]) -> IndexMap<ListId, Vec<Element>> {
    let mut lists = IndexMap::<ListId, Vec<Element>>::new();
    let mut seen = Set::default();
    for seat in rows.iter().flatten() {
        if seen.insert((seat.list, seat.element)) {
            lists.entry(seat.list).or_default().push(seat.element);
        }
    }
    lists
}

/// The layouts that give the `wanted` rows if the recursion keeps or reverses the order, as it did with the `old` ones.
pub fn likely(plan: &ElementPlan, old: &[Vec<Seat>], wanted: &[Vec<Seat>], tail: Tail) -> Layouts {
    let old = by_list(old);
    let wanted = by_list(wanted);
    let mut layouts = plan.layouts.clone();
    for &list in old.keys().chain(wanted.keys()) {
        let [old, wanted] =
            [&old, &wanted].map(|lists| lists.get(&list).map_or(&[][..], Vec::as_slice));
        layouts.insert(list, likely_list(&plan.layout(list), old, wanted, tail));
    }
    layouts
}

fn likely_list(
    present: &[Element],
    old: &[Element],
    wanted: &[Element],
    tail: Tail,
) -> Vec<Element> {
    let positions: Map<Element, usize> = present.iter().copied().zip(0..).collect();
    let placed = |&item: &Element| Placed {
        position: positions.get(&item).copied(),
        item,
    };
    let is_gone = |placed: &Placed<Element>| {
        placed.position.is_none() && matches!(placed.item, Element::Old(_))
    };
    let mut shown: Vec<_> = wanted
        .iter()
        .map(placed)
        .filter(|placed| !is_gone(placed))
        .collect();
    if old_positions(old).is_sorted() {
        // The rows stand as their elements do.
    } else if old_positions(old).is_sorted_by(|a, b| a > b) {
        shown.reverse();
    } else {
        shown.sort_by_key(|placed| placed.position.unwrap_or(usize::MAX));
    }
    let was_shown: Set<Element> = old.iter().copied().collect();
    let last_shown = old
        .iter()
        .filter_map(|element| positions.get(element))
        .max();
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for (position, &element) in present.iter().enumerate() {
        if was_shown.contains(&element) {
            continue;
        } else if tail == Tail::AfterShown && Some(&position) > last_shown {
            after.push(element);
        } else {
            before.push((position, element));
        }
    }
    [arrange(shown, before), after].concat()
}

/// `layouts` with each `wanted` row's elements put where those of the row stand that was `got` in its place.
pub fn corrected(layouts: &Layouts, wanted: &[&[Seat]], got: &[&[Seat]]) -> Option<Layouts> {
    if wanted.len() != got.len() {
        return None;
    }
    let mut replacements = Map::default();
    for (wanted, got) in wanted.iter().zip(got) {
        if !wanted
            .iter()
            .map(|seat| seat.list)
            .eq(got.iter().map(|seat| seat.list))
        {
            return None;
        }
        for (wanted, got) in wanted.iter().zip(*got) {
            replacements.insert((got.list, got.element), wanted.element);
        }
    }
    let mut corrected = layouts.clone();
    for (&list, layout) in &mut corrected {
        let before: Set<Element> = layout.iter().copied().collect();
        for element in layout.iter_mut() {
            *element = replacements
                .get(&(list, *element))
                .copied()
                .unwrap_or(*element);
        }
        if before != layout.iter().copied().collect() {
            return None;
        }
    }
    Some(corrected)
}

/// `layouts` with the old elements back in their old order.
pub fn unmoved(layouts: &Layouts) -> Layouts {
    let mut unmoved = layouts.clone();
    for layout in unmoved.values_mut() {
        let mut positions: Vec<u32> = old_positions(layout).collect();
        positions.sort_unstable();
        let old = layout
            .iter_mut()
            .filter(|element| matches!(element, Element::Old(_)));
        for (element, position) in old.zip(positions) {
            *element = Element::Old(position);
        }
    }
    unmoved
}
