//! Which old row an edit is a version of, wherever rules have carried it.
//!
//! A rule that takes a list apart and builds another knows only positions. An element still tells
//! where it came from, so that hidden fields can follow it through a reversal or a sort.

use super::{Arena, Doubt, Edit, Item, Map, Set, Site, Slot, Step, Value};
use crate::diagnostic::RefusalKind;

#[derive(Clone, Copy)]
enum Lineage<'a> {
    Unknown,
    New,
    Continues(Value<'a>),
}

impl<'a> Doubt<'a> {
    /// A row has come to the place of another, in a rule that cannot take hidden fields along.
    pub fn displaced(site: Option<&'a Site<'a>>) -> Self {
        Self {
            kind: RefusalKind::UnclearRows,
            site,
            reason: "rows were moved, added or removed in a list whose rules cannot take each row's hidden fields along",
            hint: "make this change in the source; or, if no row moved, use `--align position`",
        }
    }
}

impl<'a> Edit<'a> {
    fn lineage(self) -> Lineage<'a> {
        match (self, self.own_site()) {
            (Edit::Kept(value), _)
            | (
                Edit::Record(&super::RecordEdit {
                    base: Some(value), ..
                }),
                _,
            ) => Lineage::Continues(value),
            (
                _,
                Some(Site {
                    step: Step::Row(_),
                    old,
                    ..
                }),
            ) => old.map_or(Lineage::New, Lineage::Continues),
            _ => Lineage::Unknown,
        }
    }

    /// The old value that this is a version of.
    pub fn origin(self) -> Option<Value<'a>> {
        if let Lineage::Continues(old) = self.lineage() {
            Some(old)
        } else {
            None
        }
    }

    pub fn is_new_row(self) -> bool {
        matches!(self.lineage(), Lineage::New)
    }

    /// Whether this is a new row, or a version of a row other than `old`.
    pub fn is_stranger_to(self, old: Value) -> bool {
        match self.lineage() {
            Lineage::Unknown => false,
            Lineage::New => true,
            Lineage::Continues(own) if own == old => false,
            // What `..rest` takes of a row has the lineage of the whole.
            Lineage::Continues(own) => {
                !old.is_record()
                    || old
                        .members()
                        .any(|(name, value)| own.field(name) != Some(value))
            }
        }
    }

    /// The addresses of the old elements that something in here continues, in whatever list.
    pub fn continued(self) -> Set<usize> {
        let (mut found, mut pending) = (Set::default(), vec![self]);
        while let Some(edit) = pending.pop() {
            if edit.whole().is_none() {
                found.extend(
                    edit.items()
                        .iter()
                        .filter_map(|item| item.slot)
                        .map(Slot::address),
                );
                pending.extend(edit.parts());
            }
        }
        found
    }

    /// This list, with the slots in `old` that its elements' lineage gives them.
    pub fn following_rows(self, arena: &'a Arena, old: Value<'a>) -> Self {
        let is_misplaced = |item: &Item| match item.slot {
            Some(slot) => item.edit.is_stranger_to(*slot.0),
            None => matches!(item.edit.lineage(), Lineage::Continues(_)),
        };
        if !matches!(self, Edit::Cons(..)) || !self.items().iter().any(is_misplaced) {
            return self;
        }
        let has_identity = |slot: &Slot| {
            slot.0.cell().is_none() || slot.0.origin().is_some_and(|text| !text.is_empty())
        };
        let slots: Map<_, Slot> = old
            .slots()
            .filter(has_identity)
            .map(|slot| (slot.0.identity(), slot))
            .collect();
        let (mut items, mut is_lost) = (self.items().into_owned(), false);
        for item in items.iter_mut().filter(|item| is_misplaced(item)) {
            let Lineage::Continues(own) = item.edit.lineage() else {
                item.slot = None;
                continue;
            };
            let found = slots.get(&own.identity()).copied();
            // A typed value may have been computed on its way here, and so be found nowhere.
            is_lost |=
                found.is_none() && item.slot.is_some() && !matches!(item.edit, Edit::Typed(..));
            item.slot = found.or(item.slot);
        }
        let list = Edit::list(arena, &items, self);
        if is_lost {
            list.doubted(arena, arena.alloc(Doubt::displaced(self.site())))
        } else {
            list
        }
    }
}
