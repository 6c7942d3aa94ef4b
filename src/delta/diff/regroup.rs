//! Rows that were moved from one list of a nested view to another.
//!
//! A first comparison of the views notes which rows left a list and which arrived in one. If some
//! are the same rows, the views are compared again, with those rows followed.

use indexmap::IndexMap;

use crate::delta::equivalence::Equivalence;
use crate::delta::policy::{KeyChange, Policy};
use crate::delta::schema::{Schema, ViewSchema};
use crate::limits::deep;
use crate::value::{
    Ambiguity, Arena, Map, Objection, Reason, Set, Site, Slot, Step, Unclear, Value,
};

/// What is known of the rows that changed lists.
#[derive(Default)]
pub struct Regrouping<'a, 's> {
    lists: Vec<ListVersions<'a, 's>>,
    is_settled: bool,
    /// For a row of the edited view, the old row of another list that it is.
    origins: Map<Slot<'a>, Slot<'a>>,
    left: Set<Slot<'a>>,
    /// For an old row and a new one that may be the same, where the new one stands.
    suspected: Map<Slot<'a>, &'a Site<'a>>,
}

struct ListVersions<'a, 's> {
    old: Value<'a>,
    new: Value<'a>,
    site: Option<&'a Site<'a>>,
    schema: &'s Schema,
}

/// What the rows have in common that may be one row.
#[derive(PartialEq, Eq, Hash)]
struct Kinship {
    /// Rows move only between lists that one rule made. All groups count as one kind.
    rule: Option<*const Schema>,
    /// Of the key in a group; otherwise of the whole row.
    digest: u64,
}

struct GroupArrival<'a> {
    slot: Slot<'a>,
    position: usize,
    list: Option<&'a Site<'a>>,
}

#[derive(Default)]
struct Traffic<'a> {
    left: Vec<Slot<'a>>,
    arrived: Vec<GroupArrival<'a>>,
}

impl<'a, 's> Regrouping<'a, 's> {
    /// Notes a list that may have changed.
    pub fn note_list(
        &mut self,
        old: Value<'a>,
        new: Value<'a>,
        site: &'a Site<'a>,
        schema: &'s Schema,
    ) {
        if site.step != Step::Root {
            self.note(ListVersions {
                old,
                new,
                site: Some(site),
                schema,
            });
        }
    }

    /// The rows of the lists in `value`, which is gone, may have gone elsewhere.
    pub fn note_removed(&mut self, value: Value<'a>, schema: &'s Schema) {
        if value.cell().is_some() {
            return;
        }
        deep(|| {
            if schema.element.is_some() && value.is_list() {
                self.note(ListVersions {
                    old: value,
                    new: Value::List(&[]),
                    site: None,
                    schema,
                });
                for row in value.elements() {
                    self.note_removed(row, schema.element());
                }
            }
            for (name, member) in value
                .members()
                .filter(|(_, member)| member.cell().is_none())
            {
                self.note_removed(member, schema.field(name));
            }
        });
    }

    fn note(&mut self, list: ListVersions<'a, 's>) {
        // Rows that no rule built are shown whole, and have nothing to lose on the way.
        let is_built = list.schema.element().fields.is_some();
        if !self.is_settled && (list.schema.is_group || is_built) {
            self.lists.push(list);
        }
    }

    /// Works out which rows changed lists, and says whether any did or may have.
    pub fn find_moves(
        &mut self,
        arena: &'a Arena,
        view: &ViewSchema,
        policy: &Policy,
        objections: &mut Vec<Objection<'a>>,
    ) -> bool {
        self.is_settled = true;
        for (kinship, Traffic { left, arrived }) in self.traffic(view) {
            let is_group = kinship.rule.is_none();
            let (Some(&old), Some(arrival)) = (left.first(), arrived.first()) else {
                continue;
            };
            let site = arrival.list.map(|list| {
                list.child(
                    arena,
                    Step::Row(arrival.position),
                    None,
                    Some(*arrival.slot.0),
                )
            });
            let is_unique = left.len() == 1 && arrived.len() == 1;
            let may_be_followed = is_group || !policy.pairs_by_position();
            let filled = old.0.parts().filter(|part| !part.is_blank()).count();
            if is_unique && may_be_followed && (is_group || policy.key_change == KeyChange::Rename)
            {
                self.origins.insert(arrival.slot, old);
                self.left.insert(old);
            } else if is_group {
                objections.push(Reason::Unclear(Unclear::AlikeRowsRegrouped).at(site));
            } else if let Some(site) = site
                && may_be_followed
                && policy.key_change != KeyChange::Replace
                && filled > 1
            {
                self.suspected.extend([(old, site), (arrival.slot, site)]);
            }
        }
        !self.origins.is_empty() || !self.suspected.is_empty()
    }

    fn traffic(&mut self, view: &ViewSchema) -> IndexMap<Kinship, Traffic<'a>> {
        let equivalence = Equivalence {
            view,
            is_table: false,
            ignores_order: false,
        };
        let mut traffic = IndexMap::<Kinship, Traffic>::new();
        if self.lists.len() < 2 {
            return traffic;
        }
        for list in std::mem::take(&mut self.lists) {
            let whole = |row: Value| equivalence.digest(row, list.schema.element());
            let identity =
                |row: Value| equivalence.digest_of_key(row).unwrap_or_else(|| whole(row));
            let kinship = |row: Value| match list.schema.is_group {
                true => Kinship {
                    rule: None,
                    digest: identity(row),
                },
                false => Kinship {
                    rule: Some(list.schema),
                    digest: whole(row),
                },
            };
            let before: Set<u64> = list.old.elements().map(identity).collect();
            let after: Set<u64> = list.new.elements().map(identity).collect();
            for slot in list.old.slots() {
                if !after.contains(&identity(*slot.0)) {
                    traffic.entry(kinship(*slot.0)).or_default().left.push(slot);
                }
            }
            for (position, slot) in list.new.slots().enumerate() {
                if !before.contains(&identity(*slot.0)) {
                    let arrival = GroupArrival {
                        slot,
                        position,
                        list: list.site,
                    };
                    traffic
                        .entry(kinship(*slot.0))
                        .or_default()
                        .arrived
                        .push(arrival);
                }
            }
        }
        traffic
    }

    /// The old row of another list that this row of the edited view is.
    pub fn origin(&self, new: Slot<'a>) -> Option<Slot<'a>> {
        self.origins.get(&new).copied()
    }

    /// Whether this old row has gone to another list.
    pub fn has_left(&self, old: Slot<'a>) -> bool {
        self.left.contains(&old)
    }

    /// The ambiguity, if this deleted or new row may rather have changed lists.
    pub fn ambiguity_of(&self, row: Slot<'a>) -> Option<Ambiguity<'a>> {
        self.suspected.get(&row).map(|&site| Ambiguity {
            unclear: Unclear::ListChange,
            site: Some(site),
        })
    }
}
