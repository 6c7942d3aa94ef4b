//! The last step of an edit before it reaches a source: defaults fill its holes, and soft deletes keep its rows.

use crate::format::Document;
use crate::lens::shape::{Path, Turn};
use crate::limits::deep;
use crate::value::{
    Arena, Edit, Item, Map, Member, Objection, Placed, Reason, RecordEdit, Set, Site, Slot,
    SlotIndex, Step, Value, arrange,
};

/// Fills in what the inverse rules left open in the edit of one source.
pub struct Filler<'a, 'f> {
    arena: &'a Arena,
    source: &'f Document<'a>,
    defaults: Value<'a>,
    soft_delete: Option<Value<'a>>,
    /// Under `soft_delete`: the rows that are not deleted, though they may have left their list.
    continued: Set<Slot<'a>>,
    /// Whether the view shows what the list at a place holds.
    shows_list: &'f dyn Fn(&Path) -> bool,
    /// For a place and a field: whether records there have it, if any records are there.
    occurs: Map<(Path, &'a str), Option<bool>>,
    pub objections: Vec<Objection<'a>>,
}

impl<'a, 'f> Filler<'a, 'f> {
    /// A filler for one source.
    pub fn new(
        arena: &'a Arena,
        source: &'f Document<'a>,
        defaults: Value<'a>,
        soft_delete: Option<Value<'a>>,
        shows_list: &'f dyn Fn(&Path) -> bool,
    ) -> Self {
        Self {
            arena,
            source,
            defaults,
            soft_delete,
            shows_list,
            continued: Set::default(),
            occurs: Map::default(),
            objections: Vec::new(),
        }
    }

    /// The edit of the whole source, with its holes filled.
    pub fn source(&mut self, edit: Edit<'a>) -> Edit<'a> {
        self.continued = self
            .soft_delete
            .map(|_| edit.continued())
            .unwrap_or_default();
        if edit.is_hole() {
            Edit::Kept(self.source.value)
        } else {
            self.fill(edit, Some(self.source.value), &Path::root(0), None)
        }
    }

    fn fill(
        &mut self,
        edit: Edit<'a>,
        old: Option<Value<'a>>,
        place: &Path,
        site: Option<&'a Site<'a>>,
    ) -> Edit<'a> {
        let site = edit.own_site().or(site);
        match edit {
            Edit::Record(record) => {
                let record = self.with_deleted_members(record, place).unwrap_or(record);
                deep(|| self.record(record, old, place, site))
            }
            Edit::Amended(list, items) => {
                let place = place.then(Turn::Element);
                let items: Vec<Item> = items
                    .iter()
                    .map(|&item| self.item(item, &place, site))
                    .collect();
                Edit::Amended(list, self.arena.alloc_slice_copy(&items))
            }
            Edit::List(_) | Edit::Cons(..) => {
                deep(|| self.list(edit, old, &place.then(Turn::Element), site))
            }
            Edit::Hole => {
                self.objections.push(Reason::Undetermined.at(site));
                edit
            }
            _ => edit,
        }
    }

    fn item(&mut self, item: Item<'a>, place: &Path, site: Option<&'a Site<'a>>) -> Item<'a> {
        let slot = if item.edit.is_new_row() {
            None
        } else {
            item.slot
        };
        Item {
            slot,
            edit: self.fill(item.edit, slot.map(|slot| *slot.0), place, site),
        }
    }

    fn list(
        &mut self,
        edit: Edit<'a>,
        old: Option<Value<'a>>,
        place: &Path,
        site: Option<&'a Site<'a>>,
    ) -> Edit<'a> {
        let mut items: Vec<Item> = edit
            .items()
            .iter()
            .map(|&item| self.item(item, place, site))
            .collect();
        if edit.is_unordered() {
            // The order of the view says nothing, so new rows go last, in the order in which they were typed.
            items.sort_by_cached_key(|item| item.slot.is_none().then(|| typed_position(item.edit)));
        }
        if let (Some(marks), Some(old)) = (
            self.soft_delete
                .filter(|&marks| self.takes_marks(marks, place)),
            old,
        ) {
            let index = SlotIndex::new(old);
            let here: Set<Slot> = edit.items().iter().filter_map(|item| item.slot).collect();

            let shown: Vec<_> = items
                .into_iter()
                .map(|item| Placed {
                    position: item.slot.and_then(|slot| index.position(slot)),
                    item,
                })
                .collect();
            let mut is_deleted: Vec<bool> = {
                let has_moved =
                    |slot: Slot<'a>| self.continued.contains(&slot) && !here.contains(&slot);
                old.slots()
                    .map(|slot| slot.0.is_record() && !has_moved(slot))
                    .collect()
            };
            shown
                .iter()
                .filter_map(|placed| placed.position)
                .for_each(|position| is_deleted[position] = false);
            let marked = (0..index.len()).filter(|&position| is_deleted[position]);
            items = arrange(
                shown,
                marked.map(|position| {
                    (
                        position,
                        Item {
                            slot: Some(index.slot(position)),
                            edit: self.marked(index.value(position), marks),
                        },
                    )
                }),
            );
        }
        Edit::list(self.arena, &items, edit)
    }

    /// Under `soft_delete`, an object whose members were shown as rows keeps the deleted ones, marked.
    fn with_deleted_members(
        &mut self,
        record: &RecordEdit<'a>,
        place: &Path,
    ) -> Option<&'a RecordEdit<'a>> {
        let marks = self.soft_delete.filter(|&marks| {
            record.ordered && self.takes_marks(marks, &place.then(Turn::AnyField))
        })?;
        let old: Vec<(&str, Value)> = record.base?.members().collect();
        let by_name: Map<&str, usize> = old.iter().map(|&(name, _)| name).zip(0..).collect();
        let by_value: Map<_, usize> = old
            .iter()
            .map(|(_, value)| value.identity())
            .zip(0..)
            .collect();
        let position = |member: &Member| {
            let renamed = || {
                by_value.get(
                    &member
                        .edit
                        .predecessor()
                        .filter(|old| old.is_record())?
                        .identity(),
                )
            };
            by_name.get(member.name).or_else(renamed).copied()
        };
        let shown: Vec<_> = record
            .members
            .iter()
            .map(|member| Placed {
                position: position(member),
                item: *member,
            })
            .collect();
        let survivors: Set<usize> = shown.iter().filter_map(|placed| placed.position).collect();
        let deleted = old
            .iter()
            .enumerate()
            .filter(|(position, (_, value))| value.is_record() && !survivors.contains(position));
        let marked = deleted.map(|(position, &(name, value))| {
            (
                position,
                Member {
                    name,
                    edit: self.marked(value, marks),
                },
            )
        });
        Some(self.arena.alloc(RecordEdit {
            members: self.arena.alloc_slice_copy(&arrange(shown, marked)),
            ..*record
        }))
    }

    /// The marks go on records that have such fields. Where no record in sight has them, they go on any.
    fn takes_marks(&mut self, marks: Value<'a>, place: &Path) -> bool {
        let outer = (1..place.turns.len()).map(|length| Path {
            source: 0,
            turns: place.turns[..length].to_vec(),
        });
        let mut has_marks = |place: &Path| {
            marks
                .members()
                .any(|(name, _)| self.occurs(place, name) == Some(true))
        };
        has_marks(place)
            || (!outer.into_iter().any(|place| has_marks(&place))
                && self.source.fixed_fields().is_none())
    }

    fn marked(&self, row: Value<'a>, marks: Value<'a>) -> Edit<'a> {
        let members = &*self.arena.alloc_slice_copy(&Edit::Kept(marks).members());
        let rest = row.without(
            self.arena,
            self.arena
                .alloc_slice_fill_iter(members.iter().map(|member| member.name)),
        );
        Edit::Record(self.arena.alloc(RecordEdit {
            members,
            rest: Some(Edit::Kept(rest)),
            base: Some(row),
            ordered: false,
            site: None,
        }))
    }

    fn record(
        &mut self,
        record: &'a RecordEdit<'a>,
        old: Option<Value<'a>>,
        place: &Path,
        site: Option<&'a Site<'a>>,
    ) -> Edit<'a> {
        let edit = Edit::Record(record);
        let old = match record.base {
            None if !edit.is_new_row() => old,
            base => base,
        };
        let is_settled = |edit: Edit| edit.whole().is_some();
        if record.members.iter().all(|member| is_settled(member.edit))
            && record.rest.is_none_or(is_settled)
        {
            return edit;
        }
        let mut members = edit.members().into_owned();
        let old_fields = crate::value::Fields::new(old.unwrap_or(Value::Null));
        for Member { name, edit } in members.iter_mut().filter(|member| !is_settled(member.edit)) {
            if !edit.is_hole() {
                let turn = if record.ordered {
                    Turn::AnyField
                } else {
                    Turn::Field((*name).into())
                };
                *edit = self.fill(*edit, old_fields.get(name), &place.then(turn), site);
            } else if let Some(value) = old_fields.get(name).or_else(|| {
                self.defaults_at(place)
                    .into_iter()
                    .find(|&(own, _)| own == *name)
                    .map(|(_, value)| value)
            }) {
                *edit = Edit::Kept(value);
            } else if (self.shows_list)(&place.then(Turn::Field((*name).into()))) {
                // The view would show its elements, and shows none.
                *edit = Edit::Kept(Value::List(&[]));
            } else if self.source.fixed_fields().is_none() {
                self.objections.push(Reason::NeedsDefault(name).at(site));
            }
        }
        if edit.is_open() {
            self.add_unmentioned(&mut members, old, place);
        }
        Edit::Record(self.arena.alloc(RecordEdit {
            members: self.arena.alloc_slice_copy(&members),
            rest: None,
            ..*record
        }))
    }

    /// Adds the fields that the rules say nothing of: those of the `old` record, or else the defaults that fit here.
    fn add_unmentioned(
        &mut self,
        members: &mut Vec<Member<'a>>,
        old: Option<Value<'a>>,
        place: &Path,
    ) {
        let others: Vec<_> = match old {
            Some(old) => old.members().collect(),
            None => self
                .defaults_at(place)
                .into_iter()
                .filter(|&(name, _)| self.occurs(place, name).unwrap_or(!name.contains('.')))
                .collect(),
        };
        for (name, value) in others {
            if members.iter().all(|member| member.name != name) {
                members.push(Member {
                    name,
                    edit: Edit::Kept(value),
                });
            }
        }
    }

    /// The defaults for a record at `place`. One named like `geometry.type` comes before a plain `type`.
    fn defaults_at(&self, place: &Path) -> Vec<(&'a str, Value<'a>)> {
        let within = place.turns.iter().rev().map_while(|turn| {
            if let Turn::Field(name) = turn {
                Some(name)
            } else {
                None
            }
        });
        let prefix = within.fold(String::new(), |inner, name| format!("{name}.{inner}"));
        if prefix.is_empty() {
            return self.defaults.members().collect();
        }
        let own = self
            .defaults
            .members()
            .filter_map(|(name, value)| Some((name.strip_prefix(&prefix)?, value)));
        own.chain(self.defaults.members()).collect()
    }

    fn occurs(&mut self, place: &Path, name: &'a str) -> Option<bool> {
        if let Some(table) = self.source.fixed_fields() {
            return Some(table.type_of(name).is_some());
        }
        *self.occurs.entry((place.clone(), name)).or_insert_with(|| {
            let mut records = place
                .values(self.source.value)
                .filter(|value| value.is_record())
                .peekable();
            records
                .peek()
                .is_some()
                .then(|| records.any(|record| record.field(name).is_some()))
        })
    }
}

/// Where a new row stands in the edited file.
fn typed_position(row: Edit) -> Option<usize> {
    match row.site()?.rows().next()?.step {
        Step::Row(position) => Some(position),
        _ => None,
    }
}
