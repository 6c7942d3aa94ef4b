//! Which parent each row of an edited `unnest` belongs to.

use super::entries::is_blank_entry;
use super::pair::edit_pair;
use super::{Assumed, Tools};
use crate::value::{
    Arena, Canonical, Edit, Extent, Item, Map, Misfit, Objection, Origins, Placed, Reason, Slot,
    SlotIndex, Value, arrange, neighbours,
};

static FAMILY: [&str; 2] = ["parent", "children"];

/// A parent, and the rows that it ends up with.
pub(super) struct Family<'a> {
    pub(super) slot: Option<Slot<'a>>,
    pub(super) parent: Edit<'a>,
    pub(super) children: Vec<Item<'a>>,
    /// Those that the view does not show, which stay where they are.
    pub(super) hidden: Vec<Item<'a>>,
}

impl<'a> Family<'a> {
    /// `rows` is the edited list of all families' rows.
    pub(super) fn item(&self, arena: &'a Arena, rows: Edit<'a>) -> Item<'a> {
        let old = |name| {
            self.slot
                .and_then(|slot| slot.0.field(name))
                .unwrap_or(Value::Null)
        };
        let index = SlotIndex::new(old("children"));
        let placed = |&item: &Item<'a>| Placed {
            position: item.slot.and_then(|slot| index.position(slot)),
            item,
        };
        let hidden = self
            .hidden
            .iter()
            .map(placed)
            .filter_map(|placed| Some((placed.position?, placed.item)));
        let children = arrange(self.children.iter().map(placed).collect(), hidden);
        match self.slot {
            Some(slot)
                if self.parent.keeps(old("parent")) && keeps_all(&children, old("children")) =>
            {
                Item::kept(slot)
            }
            slot => {
                let is_blank = |item: &Item| item.slot.is_some_and(|slot| is_blank_entry(*slot.0));
                let extent = match slot {
                    None => Extent::Partial,
                    Some(_) if self.children.is_empty() && self.hidden.iter().all(is_blank) => {
                        Extent::Emptied
                    }
                    Some(_) => Extent::Whole,
                };
                let children =
                    Edit::list(arena, &children, rows).with(arena, |list| list.extent = extent);
                edit_pair(arena, &FAMILY, [self.parent, children], slot)
            }
        }
    }
}

/// A row of the edited list.
pub(super) struct ChildRow<'a> {
    pub(super) parent: Edit<'a>,
    pub(super) child: Item<'a>,
    /// The family that it was in.
    pub(super) home: Option<usize>,
}

fn keeps_all(items: &[Item], list: Value) -> bool {
    items.iter().all(Item::is_untouched)
        && items
            .iter()
            .map(|item| item.slot)
            .eq(list.slots().map(Some))
}

/// The outer fields that a parent consists of.
fn parts(parent: Edit<'_>) -> Vec<Edit<'_>> {
    match parent {
        Edit::Term(_, parts) => parts.to_vec(),
        Edit::Kept(Value::Term(_, parts)) | Edit::Typed(Value::Term(_, parts), _) => {
            parts.iter().map(|&part| parent.part(part)).collect()
        }
        other => vec![other],
    }
}

pub(super) struct Housing<'a, 'h> {
    pub(super) tools: &'h mut Tools<'a>,
    pub(super) families: &'h mut Vec<Family<'a>>,
    /// For each choice of outer fields, the families by their values there.
    pub(super) by_parts: Map<Vec<usize>, Map<Vec<u8>, Vec<usize>>>,
    /// The records of the old families, once a row has to be traced to one.
    pub(super) origins: Option<Origins<'a>>,
}

impl<'a> Housing<'a, '_> {
    /// Puts each row in its family, and gives the families whose place the rows decide, in the order of their first rows.
    ///
    /// A row that joins an old family says nothing of where that family stands.
    pub(super) fn house(&mut self, rows: &[ChildRow<'a>]) -> Result<Vec<usize>, Objection<'a>> {
        let mut homes: Vec<Option<usize>> = rows.iter().map(|row| row.home).collect();
        let olds: Vec<Edit> = self.families.iter().map(|family| family.parent).collect();
        for (row, home) in rows.iter().zip(&mut homes) {
            let Some(number) = home.filter(|&number| {
                olds[number]
                    .whole()
                    .is_none_or(|old| !row.parent.repeats(old))
            }) else {
                continue;
            };
            let rekeyed = parts(row.parent)
                .into_iter()
                .any(|part| self.tools.is_key(part));
            // A group is nothing but its rows, so there an edit is always a move.
            let is_grouped = row
                .child
                .slot
                .is_some_and(|slot| self.tools.history.is_grouped(slot));
            if is_grouped || (rekeyed && !self.candidates(row.parent).is_empty()) {
                *home = None;
            } else if let &[other] = self.having(row.parent, (0..parts(row.parent).len()).collect())
            {
                *home = Some(other);
            } else if row.parent.site().is_some() {
                self.tools.assume(Assumed::Shared, row.parent.site());
                self.families[number].parent = row.parent;
            }
        }
        self.check_renames(&olds)?;
        self.by_parts.clear();

        let staying: Vec<Option<usize>> = rows
            .iter()
            .zip(&homes)
            .map(|(row, &home)| if home == row.home { home } else { None })
            .collect();
        let mut order = indexmap::IndexSet::new();
        for ((row, home), neighbours) in rows.iter().zip(homes).zip(neighbours(&staying)) {
            let number = home.map_or_else(|| self.choose(row, neighbours), Ok)?;
            let stays = row.home == Some(number);
            if !stays {
                self.tools.assume(
                    Assumed::Placement,
                    row.child.edit.site().or(row.parent.site()),
                );
            }
            let is_first = (stays || self.families[number].slot.is_none()) && order.insert(number);
            if stays && !is_first && neighbours[0] != Some(number) {
                self.tools.assume(Assumed::Grouping, row.parent.site());
            }
            self.families[number].children.push(row.child);
        }
        Ok(order.into_iter().collect())
    }

    /// Rows that took on the fields of a parent that was itself edited may have moved there. Their own is then not to be renamed.
    fn check_renames(&self, olds: &[Edit<'a>]) -> Result<(), Objection<'a>> {
        let mut edited = Map::<Vec<u8>, usize>::default();
        for (number, family) in self
            .families
            .iter()
            .enumerate()
            .filter(|(_, family)| family.parent.site().is_some())
        {
            let new = parts(family.parent);
            let other = *edited
                .entry(spelling(
                    self.tools,
                    family.parent,
                    &(0..new.len()).collect::<Vec<_>>(),
                ))
                .or_insert(number);
            let mut olds = parts(olds[number])
                .into_iter()
                .zip(parts(olds[other]))
                .zip(new);
            let is_taken_over = |((a, b), new): ((Edit<'a>, Edit<'a>), Edit<'a>)| {
                let [a, b, new] = [a, b, new].map(|part| part.sketch(self.tools.arena));
                a != b && (a == new || b == new)
            };
            if olds.any(is_taken_over) {
                return Err(Misfit::ParentsAlike.at(family.parent.site()));
            }
        }
        Ok(())
    }

    /// The family of a row that has none yet. Where several fit, it is the one that both its neighbours are in.
    fn choose(
        &mut self,
        row: &ChildRow<'a>,
        neighbours: [Option<usize>; 2],
    ) -> Result<usize, Objection<'a>> {
        let site = row.child.edit.site().or(row.parent.site());
        let has_choice = self.candidates(row.parent).len() > 1;
        let neighbours = match self.tools.neighbours.of(site) {
            Some(typed) if has_choice => typed.map(|neighbour| self.family_of(neighbour?)),
            _ => neighbours,
        };
        let around = match neighbours {
            [Some(before), Some(after)] if before != after => None,
            [before, after] => before.or(after),
        };
        let candidates = self.candidates(row.parent);
        let number = match (
            candidates,
            around.filter(|around| candidates.binary_search(around).is_ok()),
        ) {
            (&[only], _) | (_, Some(only)) => only,
            ([], _) => return Ok(self.found_family(row.parent)),
            _ => return Err(Reason::SeveralParents.at(site)),
        };
        self.tools.assume(Assumed::JoinsParent, site);
        Ok(number)
    }

    /// The old family that a row of the view came from.
    fn family_of(&mut self, row: Value<'a>) -> Option<usize> {
        let old = self
            .families
            .iter()
            .filter_map(|family| family.slot)
            .map(|slot| *slot.0);
        let arena = self.tools.arena;
        let origins = self
            .origins
            .get_or_insert_with(|| Origins::of([Value::list(arena, &old.collect::<Vec<_>>())]));
        let record = *origins.of_row(row, &self.tools.derivations).first()?;
        let family = origins.with_ancestors(record).last()?;
        Some(origins.record(family).place?.position as usize)
    }

    /// A read-only field may name an old parent, but is never stored in a new one.
    fn found_family(&mut self, named: Edit<'a>) -> usize {
        let is_read_only = |part: Edit<'a>| {
            let typed = self
                .tools
                .assumptions
                .iter()
                .filter(|assumption| assumption.assumed == Assumed::ReadOnly);
            let mut sites = typed.filter_map(|assumption| assumption.site);
            part.own_site()
                .is_some_and(|own| sites.any(|site| site.id() == own.id()))
        };
        let mut parent = named;
        if let Edit::Term(symbol, parts) = named {
            let stored = parts
                .iter()
                .map(|&part| if is_read_only(part) { Edit::Hole } else { part });
            parent = Edit::Term(symbol, self.tools.arena.alloc_slice_fill_iter(stored));
        }
        let number = self.families.len();
        self.families.push(Family {
            slot: None,
            parent,
            children: Vec::new(),
            hidden: Vec::new(),
        });
        for (chosen, index) in &mut self.by_parts {
            index
                .entry(spelling(self.tools, named, chosen))
                .or_default()
                .push(number);
        }
        number
    }

    /// The families that agree with `parent` on its key fields, or without any on all that it shows.
    fn candidates(&mut self, parent: Edit<'a>) -> &[usize] {
        let parts = parts(parent);
        let those = |wanted: &dyn Fn(Edit<'a>) -> bool| {
            (0..parts.len())
                .filter(|&index| wanted(parts[index]))
                .collect::<Vec<_>>()
        };
        let keys = those(&|part| self.tools.is_key(part));
        let is_new = parent.site().is_some_and(|site| site.old.is_none());
        let chosen = if is_new && !keys.is_empty() {
            keys
        } else {
            those(&|part| part.whole().is_some() && (is_new || part.site().is_some()))
        };
        self.having(parent, chosen)
    }

    /// The families that agree with `parent` on the `chosen` outer fields.
    fn having(&mut self, parent: Edit<'a>, chosen: Vec<usize>) -> &[usize] {
        let wanted = spelling(self.tools, parent, &chosen);
        let tools = &*self.tools;
        let families = &*self.families;
        let index = self.by_parts.entry(chosen).or_insert_with_key(|chosen| {
            let mut index = Map::<_, Vec<usize>>::default();
            families.iter().enumerate().for_each(|(number, family)| {
                index
                    .entry(spelling(tools, family.parent, chosen))
                    .or_default()
                    .push(number)
            });
            index
        });
        index.get(&wanted).map_or(&[], Vec::as_slice)
    }
}

fn spelling<'a>(tools: &Tools<'a>, parent: Edit<'a>, chosen: &[usize]) -> Vec<u8> {
    let parts = parts(parent);
    let mut bytes = Vec::new();
    for part in chosen.iter().filter_map(|&index| parts.get(index)) {
        Canonical::write(part.sketch(tools.arena), &mut bytes);
        bytes.push(Canonical::END_OF_FIELD);
    }
    bytes
}
