//! The edits of a recursion's arguments: a [`ElementPlan`] is carried out on them, and elements are found in them.

use super::plan::{Element, ElementPlan, Layouts};
use crate::limits::deep;
use crate::machine::backward::frame::argument;
use crate::value::{
    Arena, Edit, Identity, Item, ListEdit, ListId, ListPlace, RecordId, Set, Value,
};

/// Rearranges the lists in edited arguments.
pub struct Rearranger<'a, 'p> {
    arena: &'a Arena,
    plan: &'p ElementPlan<'a>,
    layouts: &'p Layouts,
    /// The edited result, whose site and ambiguities the lists inherit.
    result: Edit<'a>,
    /// The records and lists around those that change.
    on_the_way: Set<Identity>,
}

impl<'a, 'p> Rearranger<'a, 'p> {
    /// For giving the lists of `plan` these `layouts`.
    pub fn new(
        arena: &'a Arena,
        plan: &'p ElementPlan<'a>,
        layouts: &'p Layouts,
        result: Edit<'a>,
    ) -> Self {
        let origins = &plan.origins;
        let mut on_the_way = Set::default();
        let parents = layouts.keys().filter_map(|&list| origins.list(list).parent);
        for id in parents.flat_map(|parent| origins.with_ancestors(parent)) {
            let record = origins.record(id);
            on_the_way.insert(record.value.identity());
            on_the_way.extend(
                record
                    .place
                    .map(|place| origins.list(place.list).value.identity()),
            );
        }
        Self {
            arena,
            plan,
            layouts,
            result,
            on_the_way,
        }
    }

    /// `edits` with their lists rearranged. `None` if they have changed the length of one themselves.
    pub fn arguments(&self, edits: &[Edit<'a>]) -> Option<Vec<Edit<'a>>> {
        let origins = &self.plan.origins;
        let mut rearranged = Vec::new();
        for (position, (&old, &edit)) in self.plan.arguments.iter().zip(edits).enumerate() {
            let list = origins
                .root_lists()
                .find(|&list| origins.list(list).root == position);
            rearranged.push(self.value(old, edit, list)?);
        }
        Some(rearranged)
    }

    fn value(&self, old: Value<'a>, edit: Edit<'a>, list: Option<ListId>) -> Option<Edit<'a>> {
        let layout = list.and_then(|list| self.layouts.get(&list));
        let is_on_the_way = self.on_the_way.contains(&old.identity());
        let given = if edit.is_hole() {
            Edit::Kept(old)
        } else {
            edit
        };
        let inside = |old: Value<'a>, edit| {
            let list = old
                .is_list()
                .then(|| self.plan.origins.list_id(old))
                .flatten();
            deep(|| self.value(old, edit, list))
        };
        match old {
            Value::Term(symbol, parts) if !self.layouts.is_empty() => {
                let part = |(position, &old)| inside(old, argument(given, symbol, position)?);
                let parts: Vec<Edit> = parts.iter().enumerate().map(part).collect::<Option<_>>()?;
                Some(Edit::Term(symbol, self.arena.alloc_slice_copy(&parts)))
            }
            _ if layout.is_none() && !is_on_the_way => Some(edit),
            _ if old.is_record() => {
                let mut members = given.members().into_owned();
                for member in &mut members {
                    member.edit = inside(old.field(member.name)?, member.edit)?;
                }
                Some(Edit::record(self.arena, &members, Some(old), None))
            }
            _ => {
                let edits = given.items();
                if edits.len() != old.elements().count() {
                    return None;
                }
                let mut items = Vec::with_capacity(edits.len());
                for (slot, item) in old.slots().zip(edits.iter()) {
                    let edit = inside(*slot.0, item.edit)?;
                    items.push(Item {
                        slot: Some(slot),
                        edit,
                    });
                }
                Some(self.list(&items, layout))
            }
        }
    }

    fn list(&self, items: &[Item<'a>], layout: Option<&Vec<Element>>) -> Edit<'a> {
        let Some(layout) = layout else {
            return Edit::list(self.arena, items, Edit::Hole);
        };
        let item = |element: &Element| match *element {
            Element::Old(position) => items[position as usize],
            Element::New(number) => self.plan.arrivals[number],
        };
        Edit::List(self.arena.alloc(ListEdit {
            items: self.arena.alloc_slice_fill_iter(layout.iter().map(item)),
            ambiguities: self.result.ambiguities(),
            is_reordered: !super::layout::old_positions(layout).is_sorted(),
            is_unordered: self.result.is_unordered(),
            site: self.result.own_site(),
            ..ListEdit::default()
        }))
    }
}

/// Finds the edit of an old element in the edits of the arguments.
pub struct EditFinder<'a, 'p> {
    /// Where the lists are taken apart.
    pub arena: &'a Arena,
    /// The old arguments.
    pub plan: &'p ElementPlan<'a>,
    /// Their edits.
    pub edits: &'p [Edit<'a>],
}

impl<'a> EditFinder<'a, '_> {
    /// The edit of the element at `place`.
    pub fn element(&self, place: ListPlace) -> Option<Edit<'a>> {
        let list = self.plan.origins.list(place.list);
        let mut rest = deep(|| self.part(list.root, list.parent, list.value))?;
        for _ in 0..place.position {
            rest = rest.uncons(self.arena)?.1;
        }
        Some(rest.uncons(self.arena)?.0.edit)
    }

    /// Whether the plain fields of the record around a list stay as they are.
    pub fn keeps_parent_of(&self, list: ListId) -> bool {
        let list = self.plan.origins.list(list);
        let Some(parent) = list.parent else {
            return true;
        };
        let old = self.plan.origins.record(parent).value;
        let edit = self
            .part(list.root, list.parent, old)
            .unwrap_or(Edit::Kept(old));
        let mut plain = old.members().filter(|(_, value)| value.cell().is_some());
        plain.all(|(name, value)| {
            edit.field(name)
                .is_none_or(|edit| edit.is_hole() || edit.repeats(value))
        })
    }

    /// The edit of `wanted`, which is or lies in the record `around`, or else in the argument `root`.
    fn part(&self, root: usize, around: Option<RecordId>, wanted: Value<'a>) -> Option<Edit<'a>> {
        let origins = &self.plan.origins;
        match around
            .and_then(|id| origins.element_around(id))
            .map(|id| origins.record(id))
        {
            Some(element) => find_part(element.value, self.element(element.place?)?, wanted),
            None => find_part(self.plan.arguments[root], self.edits[root], wanted),
        }
    }
}

/// The part of `edit` that stands for `wanted`, looking through records and constructors.
fn find_part<'a>(old: Value<'a>, edit: Edit<'a>, wanted: Value<'a>) -> Option<Edit<'a>> {
    if old.is(wanted) {
        return Some(edit);
    }
    deep(|| match old {
        Value::Term(symbol, parts) => (parts.iter().enumerate()).find_map(|(position, &part)| {
            find_part(part, argument(edit, symbol, position)?, wanted)
        }),
        _ => old
            .members()
            .find_map(|(name, part)| find_part(part, edit.field(name)?, wanted)),
    })
}
