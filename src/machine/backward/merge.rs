//! One value that comes back along several ways.
//!
//! The paper asks that they be equal. Here each may also change a part that the others leave
//! alone; whether the others really do not show that part is then an assumption.

use indexmap::IndexMap;

use super::Backward;
use super::frame::{argument, old_argument};
use crate::limits::deep;
use crate::machine::builtins::Assumed;
use crate::value::{
    Demand, Edit, Impasse, Item, Map, Member, Objection, RecordEdit, Set, Slot, SlotIndex, Value,
    canonical,
};

type Combined<'a> = Result<Edit<'a>, Objection<'a>>;

impl<'a> Backward<'a, '_> {
    pub(super) fn merge(&mut self, old: Option<Value<'a>>, edits: &[Edit<'a>]) -> Combined<'a> {
        let is_change =
            |edit: &Edit<'a>| !edit.is_hole() && !old.is_some_and(|old| edit.repeats(old));
        if edits.iter().filter(|edit| !edit.is_hole()).count() > 1 {
            for edit in edits
                .iter()
                .filter(|edit| is_change(edit) && !matches!(edit, Edit::Amended(..)))
            {
                self.machine.tools.assume(Assumed::Shared, edit.site());
            }
        }
        self.combine(old, edits)
    }

    fn combine(&self, old: Option<Value<'a>>, edits: &[Edit<'a>]) -> Combined<'a> {
        let mut changes: Vec<Edit> = edits
            .iter()
            .copied()
            .filter(|edit| !edit.is_hole() && !old.is_some_and(|old| edit.repeats(old)))
            .collect();
        // An exact value settles what a rounded one leaves open.
        if changes
            .iter()
            .any(|edit| !matches!(edit, Edit::Approximate(_)))
        {
            changes.retain(|edit| !matches!(edit, Edit::Approximate(_)));
        }
        let Some(&first) = changes.first() else {
            return Ok(match old {
                Some(old) if edits.iter().any(|edit| !edit.is_hole()) => Edit::Kept(old),
                _ => Edit::Hole,
            });
        };
        let Some(&other) = changes[1..]
            .iter()
            .find(|other| first.whole().is_none() || other.whole() != first.whole())
        else {
            return Ok(first);
        };
        deep(|| match (first, first.whole()) {
            _ if changes.iter().all(|edit| edit.is_record()) => {
                self.combine_records(old.filter(|old| old.is_record()), &changes)
            }
            _ if changes.iter().all(|edit| matches!(edit, Edit::Amended(..))) => {
                self.combine_amendments(old, &changes)
            }
            _ if changes.iter().all(|edit| edit.is_list()) => {
                self.combine_lists(old.unwrap_or(Value::List(&[])), &changes)
            }
            (Edit::Term(symbol, _), _) | (_, Some(Value::Term(symbol, _))) => {
                let part = |position| {
                    let parts = changes
                        .iter()
                        .map(|&edit| argument(edit, symbol, position))
                        .collect::<Option<Vec<_>>>()
                        .ok_or_else(|| self.conflict(first, other))?;
                    self.combine(old_argument(old, symbol, position), &parts)
                };
                let parts = (0..)
                    .take_while(|&position| argument(first, symbol, position).is_some())
                    .map(part)
                    .collect::<Result<Vec<_>, _>>()?;
                Ok(Edit::Term(
                    symbol,
                    self.machine.tools.arena.alloc_slice_copy(&parts),
                ))
            }
            _ => Err(self.conflict(first, other)),
        })
    }

    fn combine_records(&self, old: Option<Value<'a>>, changes: &[Edit<'a>]) -> Combined<'a> {
        let arena = self.machine.tools.arena;
        let is_ordered = |edit: &&Edit| matches!(edit, Edit::Record(record) if record.ordered);
        let mut fields = IndexMap::<&str, Vec<Edit>>::new();
        for edit in changes
            .iter()
            .filter(is_ordered)
            .chain(changes.iter().filter(|edit| !is_ordered(edit)))
        {
            edit.members()
                .iter()
                .for_each(|member| fields.entry(member.name).or_default().push(member.edit));
        }
        let closed = changes.iter().filter(|edit| !edit.is_open()).count();
        let old_fields = crate::value::Fields::new(old.unwrap_or(Value::Null));
        let mut members = Vec::new();
        for (name, edits) in fields {
            let edit = self.combine(old_fields.get(name), &edits)?;
            // A record that is known in full and lacks the field has deleted it.
            match old_fields.get(name) {
                Some(old) if edits.len() < closed => {
                    if !edit.is_hole() && !edit.keeps(old) {
                        return Err(Impasse::EditedAndDeleted.at(edit.site()));
                    }
                }
                _ => members.push(Member { name, edit }),
            }
        }
        let members = &*arena.alloc_slice_copy(&members);
        let rest = (closed == 0).then_some(Edit::Hole);
        let site = changes.iter().find_map(|edit| edit.own_site());
        Ok(Edit::Record(arena.alloc(RecordEdit {
            members,
            rest,
            base: old,
            ordered: changes.iter().any(|edit| is_ordered(&edit)),
            site,
        })))
    }

    /// Many rows may each change one record of a long list, so this never looks at the others.
    fn combine_amendments(&self, old: Option<Value<'a>>, changes: &[Edit<'a>]) -> Combined<'a> {
        let arena = self.machine.tools.arena;
        let (mut replaced, mut appended, mut list) = (
            IndexMap::<Slot, Vec<Item>>::new(),
            Vec::new(),
            old.unwrap_or(Value::Null),
        );
        for edit in changes {
            let Edit::Amended(base, items) = edit else {
                continue;
            };
            list = **base;
            for item in *items {
                match item.slot {
                    Some(slot) => replaced.entry(slot).or_default().push(*item),
                    None => appended.push(*item),
                }
            }
        }
        let merge = |items: Vec<Item<'a>>| {
            let edits: Vec<Edit> = items.iter().map(|item| item.edit).collect();
            Ok(Item {
                edit: self.combine(items[0].slot.map(|slot| *slot.0), &edits)?,
                ..items[0]
            })
        };
        let mut items = replaced
            .into_values()
            .map(merge)
            .collect::<Result<Vec<_>, Objection>>()?;
        let mut seen = Set::default();
        items.extend(
            appended
                .into_iter()
                .filter(|item| seen.insert(canonical(item.edit.sketch(arena)))),
        );
        Ok(Edit::Amended(
            arena.alloc(list),
            arena.alloc_slice_copy(&items),
        ))
    }

    /// Old elements go in the order of an edit that reorders them; new ones stay before their successors.
    fn combine_lists(&self, old: Value<'a>, changes: &[Edit<'a>]) -> Combined<'a> {
        let arena = self.machine.tools.arena;
        let index = SlotIndex::new(old);
        let lead = *changes
            .iter()
            .find(|edit| edit.is_reordered())
            .or(changes.iter().find(|edit| !edit.ambiguities().is_empty()))
            .unwrap_or(&changes[0]);
        let mut edits: Vec<Vec<Edit>> = vec![Vec::new(); index.len()];
        let mut inserted = Map::<Option<usize>, Vec<Item>>::default();
        let mut seen = Set::default();
        for change in changes {
            let mut pending = Vec::new();
            let mut own = Vec::new();
            for item in change.items().iter() {
                if let Some(position) = item.slot.and_then(|slot| index.position(slot)) {
                    edits[position].push(item.edit);
                    if !pending.is_empty() {
                        inserted
                            .entry(Some(position))
                            .or_default()
                            .append(&mut pending);
                    }
                    continue;
                }
                let spelling = canonical(item.edit.sketch(arena));
                pending.extend((!seen.contains(&spelling)).then_some(*item));
                own.push(spelling);
            }
            inserted.entry(None).or_default().append(&mut pending);
            seen.extend(own);
        }
        let mut order: Vec<usize> = lead
            .items()
            .iter()
            .filter_map(|item| index.position(item.slot?))
            .collect();
        if !lead.is_reordered() {
            order = (0..index.len()).collect();
        }
        let in_lead: Set<usize> = order.iter().copied().collect();
        order.extend((0..index.len()).filter(|position| !in_lead.contains(position)));
        let mut items = Vec::new();
        for position in order {
            items.extend(inserted.remove(&Some(position)).unwrap_or_default());
            let item = Item {
                slot: Some(index.slot(position)),
                edit: self.combine(Some(index.value(position)), &edits[position])?,
            };
            if edits[position].len() >= changes.len()
                || self.adopted.contains(&index.slot(position))
            {
                items.push(item);
            } else if item.edit.site().is_some() {
                return Err(Impasse::EditedAndDeleted.at(item.edit.site()));
            }
        }
        items.extend(inserted.remove(&None).unwrap_or_default());
        let ambiguities: Vec<_> = changes
            .iter()
            .flat_map(|edit| edit.ambiguities())
            .copied()
            .collect();
        Ok(Edit::list(arena, &items, lead).with_ambiguities(arena, &ambiguities))
    }

    fn conflict(&self, a: Edit<'a>, b: Edit<'a>) -> Objection<'a> {
        let demand = |edit: Edit<'a>| Demand {
            site: edit.site(),
            value: self.show(edit),
        };
        Impasse::EditedUnlike([demand(a), demand(b)]).at(b.site().or(a.site()))
    }
}
