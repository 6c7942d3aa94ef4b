//! Rows of a `group_by` that were moved from one group to another.
//!
//! A first comparison of the views notes which rows left a list and which arrived in one. If some
//! are the same rows, the views are compared again, with those rows followed.

use indexmap::IndexMap;

use crate::diagnostic::RefusalKind;
use crate::value::{Map, Objection, Set, Site, Slot, Value, canonical};

#[derive(Default)]
pub struct Regrouping<'a> {
    /// The addresses of the old view's rows that belong to a group.
    grouped: Set<usize>,
    lists: Vec<Versions<'a>>,
    /// By the address of a row of the edited view, the old row of another group that it is.
    origins: Map<usize, Slot<'a>>,
    left: Set<usize>,
}

struct Versions<'a> {
    old: Value<'a>,
    new: Value<'a>,
    site: Option<&'a Site<'a>>,
}

/// The rows with one key, or without keys the equal ones, that left a list or arrived in one.
#[derive(Default)]
struct Traffic<'a> {
    left: Vec<Slot<'a>>,
    arrived: Vec<(Slot<'a>, Option<&'a Site<'a>>)>,
    is_keyless: bool,
}

impl<'a> Regrouping<'a> {
    pub fn of(view: Value<'a>, mut is_grouped: impl FnMut(Slot<'a>) -> bool) -> Self {
        let grouped = lists_in(view)
            .flat_map(Value::slots)
            .filter(|&slot| is_grouped(slot))
            .map(Slot::address)
            .collect();
        Self {
            grouped,
            ..Self::default()
        }
    }

    pub(super) fn note_list(&mut self, old: Value<'a>, new: Value<'a>, site: &'a Site<'a>) {
        let is_group = old
            .uncons()
            .is_none_or(|(first, _)| self.grouped.contains(&first.address()));
        if !self.grouped.is_empty() && is_group {
            self.lists.push(Versions {
                old,
                new,
                site: Some(site),
            });
        }
    }

    /// The rows of the groups in `value`, which is gone, may have gone elsewhere.
    pub(super) fn note_removed(&mut self, value: Value<'a>) {
        if !self.grouped.is_empty() {
            self.lists.extend(lists_in(value).map(|old| Versions {
                old,
                new: Value::List(&[]),
                site: None,
            }));
        }
    }

    /// Whether any row changed groups.
    pub(super) fn find_moves(
        &mut self,
        keys: &[String],
        objections: &mut Vec<Objection<'a>>,
    ) -> bool {
        let has_key = |row: Value| keys.iter().any(|key| row.field(key).is_some());
        let identity = |row: Value| {
            if has_key(row) {
                keys.iter()
                    .map(|key| row.field(key).map(canonical))
                    .collect()
            } else {
                vec![Some(canonical(row))]
            }
        };
        let mut traffic = IndexMap::<Vec<Option<Vec<u8>>>, Traffic>::new();
        for Versions { old, new, site } in std::mem::take(&mut self.lists) {
            let [before, after] =
                [old, new].map(|list| list.elements().map(identity).collect::<Set<_>>());
            for slot in old.slots().filter(|slot| {
                self.grouped.contains(&slot.address()) && !after.contains(&identity(*slot.0))
            }) {
                let traffic = traffic.entry(identity(*slot.0)).or_default();
                traffic.left.push(slot);
                traffic.is_keyless = !has_key(*slot.0);
            }
            new.slots()
                .filter(|slot| !before.contains(&identity(*slot.0)))
                .for_each(|slot| {
                    traffic
                        .entry(identity(*slot.0))
                        .or_default()
                        .arrived
                        .push((slot, site))
                });
        }
        for Traffic {
            left,
            arrived,
            is_keyless,
        } in traffic.into_values()
        {
            match (&left[..], &arrived[..]) {
                (&[old], &[(new, _)]) => {
                    self.origins.insert(new.address(), old);
                    self.left.insert(old.address());
                }
                ([_, ..], &[(_, site), ..]) => {
                    let reason = format!(
                        "several rows with the same {} changed groups, so there is no telling which is which",
                        if is_keyless { "values" } else { "key" }
                    );
                    objections.push(
                        Objection::new(
                            RefusalKind::UnclearRows,
                            reason,
                            "give the lens a `key` that tells the rows apart, or move one row at a time",
                        )
                        .at(site),
                    );
                }
                _ => {}
            }
        }
        self.grouped.clear();
        !self.origins.is_empty()
    }

    pub(super) fn origin(&self, new: Slot) -> Option<Slot<'a>> {
        self.origins.get(&new.address()).copied()
    }

    pub(super) fn has_left(&self, old: Slot) -> bool {
        self.left.contains(&old.address())
    }
}

fn lists_in(value: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    let mut pending = vec![value];
    let all = std::iter::from_fn(move || {
        let value = pending.pop()?;
        pending.extend(value.parts().filter(|part| part.cell().is_none()));
        Some(value)
    });
    all.filter(|value| value.is_list())
}
