//! The Owners law, for one edit whose view came out right:
//!
//! - a row that continues an old one comes from the same records, unless its reference or parent was edited;
//! - a new row comes from new records, or from those that it names;
//! - a record leaves its list only if rows that came from it were deleted or edited.

use std::cell::OnceCell;

use super::provenance::{Provenance, is_incidental};
use super::put_get::{LazySite, row_site};
use super::succession::Succession;
use crate::delta::{FieldSchemas, Schema};
use crate::limits::deep;
use crate::value::{
    Arena, Breach, Clash, Edit, Fields, Identity, Map, Objection, Reason, RecordId, Set, Site,
    SiteId, SlotIndex, Value, same_name,
};

/// What the check of Owners works from.
#[derive(Clone, Copy)]
pub struct Owners<'a, 'o> {
    /// Where sites are made.
    pub arena: &'a Arena,
    /// The old view.
    pub old_view: Value<'a>,
    /// Where its cells came from.
    pub before: Provenance<'a, 'o>,
    /// The same for the new view.
    pub after: Provenance<'a, 'o>,
    /// Which record continues which.
    pub succession: &'o Succession<'a, 'o>,
    /// Where the edited rows stand in those lists of the new view that have another order.
    pub partners: &'o Map<Identity, Vec<Option<usize>>>,
    /// The rows whose parent or looked-up record has to be an old one.
    pub joining: &'o Set<SiteId>,
    /// Where a new row takes back a record that kept it out of the view. That record is the site's old value.
    pub revoked: &'o [&'a Site<'a>],
}

/// The check of Owners at work.
pub struct OwnersCheck<'a, 'o> {
    facts: Owners<'a, 'o>,
    /// The parts of the old view that were deleted or typed over.
    given_up: Vec<Value<'a>>,
    /// Whether a row was deleted that shows nothing by which its record could be found.
    has_deleted_blindly: bool,
    /// The old rows that were edited.
    edited: Vec<Value<'a>>,
    /// The old rows that are still there.
    continued: Vec<Value<'a>>,
    /// The new rows that come from an old element of a list, each with that element.
    heirs: Vec<(RecordId, &'a Site<'a>)>,
    /// The cells of the old sources that the old view shows.
    shown: OnceCell<Set<Identity>>,
    objections: Vec<Objection<'a>>,
}

/// Where the cells of one row come from, before and after.
#[derive(Default)]
struct RowCells {
    /// Whether one of its own cells still comes from the record that it came from.
    has_stayed: bool,
    /// The old and the new record of each cell that comes from another one now.
    strayed: Vec<Stray>,
    /// In a new row, the new records of its own cells.
    own: Vec<RecordId>,
    /// The new records of the cells that it borrows.
    borrowed: Vec<RecordId>,
}

struct Stray {
    old: RecordId,
    new: RecordId,
    is_borrowed: bool,
}

impl<'a, 'o> OwnersCheck<'a, 'o> {
    /// What speaks against a write after which the view is `got`, and was `wanted`.
    pub fn run(facts: Owners<'a, 'o>, wanted: Edit<'a>, got: Value<'a>) -> Vec<Objection<'a>> {
        let mut check = Self {
            facts,
            given_up: facts.revoked.iter().filter_map(|site| site.old).collect(),
            has_deleted_blindly: false,
            edited: Vec::new(),
            continued: Vec::new(),
            heirs: Vec::new(),
            shown: OnceCell::new(),
            objections: Vec::new(),
        };
        let root = Site::root(facts.arena, Some(facts.old_view), got);
        let place = ViewPlace {
            schema: &facts.before.view.root,
            is_borrowed: false,
            site: &|| root,
        };
        check.value(
            Some(facts.old_view),
            wanted,
            got,
            place,
            &mut RowCells::default(),
        );
        check.check_heirs();
        if check.objections.is_empty() {
            check.check_departures();
        }
        check.objections
    }

    #[inline(always)]
    fn value(
        &mut self,
        old: Option<Value<'a>>,
        wanted: Edit<'a>,
        got: Value<'a>,
        place: ViewPlace<'a, '_>,
        row: &mut RowCells,
    ) {
        let is_replaced = old.is_some_and(|old| old.kind() != got.kind() || got.cell().is_some());
        if is_replaced && !matches!(wanted, Edit::Kept(_)) {
            self.given_up.extend(old);
        }
        if is_incidental(place.schema) {
            return;
        }
        if got.is_list() {
            deep(|| self.list(old, wanted, got, place));
        } else if matches!(got, Value::Row(_)) || !got.is_record() {
            self.cell(old, got, place.is_borrowed, row);
        } else {
            deep(|| self.record(old, wanted, got, place, row));
        }
    }

    #[inline(always)]
    fn cell(&self, old: Option<Value<'a>>, got: Value<'a>, is_borrowed: bool, row: &mut RowCells) {
        let Some(new) = self.facts.after.of_cell(got) else {
            return;
        };
        if is_borrowed {
            row.borrowed.push(new);
        }
        match old.map(|old| self.facts.before.of_cell(old)) {
            None if !is_borrowed => row.own.push(new),
            Some(Some(old)) if self.facts.succession.predecessor(new) == Some(old) => {
                row.has_stayed |= !is_borrowed;
            }
            Some(Some(old)) => row.strayed.push(Stray {
                old,
                new,
                is_borrowed,
            }),
            _ => {}
        }
    }

    #[inline(never)]
    fn record(
        &mut self,
        old: Option<Value<'a>>,
        wanted: Edit<'a>,
        got: Value<'a>,
        place: ViewPlace<'a, '_>,
        row: &mut RowCells,
    ) {
        let old_fields = Fields::new(old.unwrap_or(Value::Null));
        let got_fields = Fields::new(got);
        let mut schemas = FieldSchemas::new(self.facts.before.view, place.schema);
        let mut follow = |check: &mut Self, name: &'a str, edit: Edit<'a>| {
            let schema = schemas.get(name);
            let place = ViewPlace {
                schema,
                is_borrowed: place.is_borrowed || schema.is_borrowed(),
                ..place
            };
            let got = got_fields.get(name).unwrap_or(Value::Null);
            check.value(old_fields.get(name), edit, got, place, row);
        };
        if let Edit::Kept(kept) = wanted {
            return kept
                .members()
                .for_each(|(name, value)| follow(self, name, Edit::Kept(value)));
        }
        for member in wanted.members().iter() {
            follow(self, member.name, member.edit);
        }
        let Some(old) = old.filter(|old| !have_same_names(*old, got)) else {
            return;
        };
        let removed = old
            .members()
            .filter(|(name, _)| got_fields.get(name).is_none());
        self.given_up.extend(removed.map(|(_, value)| value));
    }

    #[inline(never)]
    fn list(
        &mut self,
        old: Option<Value<'a>>,
        wanted: Edit<'a>,
        got: Value<'a>,
        place: ViewPlace<'a, '_>,
    ) {
        let arena = self.facts.arena;
        let partners = self.facts.partners.get(&got.identity());
        let rows = got.as_slice(arena);
        let old_rows = SlotIndex::new(old.unwrap_or(Value::Null));
        let mut survives = vec![false; old_rows.len()];
        let list_site = || wanted.own_site().unwrap_or_else(place.site);
        for (position, &item) in wanted.items().iter().enumerate() {
            if let Some(old) = item.slot.and_then(|slot| old_rows.position(slot)) {
                survives[old] = true;
            }
            let partner = partners.map_or(Some(position), |partners| partners[position]);
            let Some(&got) = partner.and_then(|partner| rows.get(partner)) else {
                continue;
            };
            let place = ViewPlace {
                schema: place.schema.element(),
                is_borrowed: place.is_borrowed,
                site: &|| row_site(arena, wanted, item, position, list_site()),
            };
            let old = item.slot.map(|slot| *slot.0);
            let mut cells = RowCells::default();
            self.value(old, item.edit, got, place, &mut cells);
            match old {
                Some(old) => self.check_old_row(old, item.is_untouched(), &cells, place),
                None => self.note_new_row(&cells, place),
            }
            self.check_joining(item.edit, &cells);
        }
        for position in (0..old_rows.len()).filter(|&position| !survives[position]) {
            let row = old_rows.value(position);
            self.has_deleted_blindly |= self
                .facts
                .before
                .of_row(row, place.schema.element())
                .is_none();
            self.given_up.push(row);
        }
    }

    fn check_old_row(
        &mut self,
        old: Value<'a>,
        is_untouched: bool,
        cells: &RowCells,
        place: ViewPlace<'a, '_>,
    ) {
        self.continued.push(old);
        if !is_untouched {
            self.edited.push(old);
        }
        // An edited row may have been given another reference, but stays the row of its own record.
        let counts = |stray: &&Stray| is_untouched || (!stray.is_borrowed && !cells.has_stayed);
        let mut strays = cells.strayed.iter().filter(counts).peekable();
        if strays.peek().is_none() {
            return;
        }
        // A heading may show a cell of whichever of its rows comes first.
        let mut own_records = Set::default();
        self.facts.before.gather(old, &mut own_records);
        let has_rows = old.parts().any(Value::is_list);
        let is_breach = |stray: &Stray| {
            let mut around = self.facts.after.origins.with_ancestors(stray.new);
            match self.facts.succession.predecessor(stray.new) {
                Some(other) if own_records.contains(&other) => false,
                Some(other) => self.hides_anything(stray.old) || self.hides_anything(other),
                None if has_rows => false,
                None if !is_untouched && around.any(|id| self.continues(id, stray.old)) => false,
                None => self.hides_anything(stray.old),
            }
        };
        if strays.any(is_breach) {
            let reason = Reason::Owners(Breach::Swapped);
            self.objections.push(reason.at((place.site)()));
        }
    }

    /// Whether the record `new` continues `old`, or the record that holds it as a member.
    fn continues(&self, new: RecordId, old: RecordId) -> bool {
        let origins = self.facts.before.origins;
        let predecessor = self.facts.succession.predecessor(new);
        predecessor == Some(old)
            || (predecessor.is_some() && predecessor == origins.element_around(old))
    }

    fn note_new_row(&mut self, cells: &RowCells, place: ViewPlace<'a, '_>) {
        let origins = self.facts.after.origins;
        for &new in &cells.own {
            let Some(old) = self.facts.succession.predecessor(new) else {
                continue;
            };
            let is_named = cells
                .borrowed
                .iter()
                .any(|&id| origins.with_ancestors(id).any(|id| id == new));
            if origins.record(new).place.is_some() && !is_named {
                return self.heirs.push((old, (place.site)()));
            }
        }
    }

    fn check_joining(&mut self, row: Edit<'a>, cells: &RowCells) {
        let Some(site) = row
            .own_site()
            .filter(|site| self.facts.joining.contains(&site.id()))
        else {
            return;
        };
        let is_new = |&id: &RecordId| self.facts.succession.predecessor(id).is_none();
        if cells.borrowed.iter().any(is_new) {
            self.objections
                .push(Reason::Conflict(Clash::ParentGone).at(site));
        }
    }

    /// A new row may share an old record with rows that stay, or bring one into the view just as it is.
    fn check_heirs(&mut self) {
        if self.heirs.is_empty() {
            return;
        }
        let still_shown = self.records_of(&self.continued);
        let given_up = self.records_of(&self.given_up);
        for &(record, site) in &self.heirs {
            let is_taken_over =
                given_up.contains(&record) || self.facts.succession.is_edited(record);
            if is_taken_over && !still_shown.contains(&record) && self.hides_anything(record) {
                self.objections
                    .push(Reason::Owners(Breach::Inherited).at(site));
            }
        }
    }

    fn check_departures(&mut self) {
        let Owners {
            before, succession, ..
        } = self.facts;
        let mut removed = succession.removed().peekable();
        if removed.peek().is_none() && succession.displaced.is_empty() {
            return;
        }
        let mut released = Set::default();
        let mut is_complete = !self.has_deleted_blindly;
        for &value in &self.given_up {
            is_complete &= before.gather(value, &mut released);
        }
        let value_of = |id| before.origins.record(id).value;
        if is_complete && let Some(id) = removed.find(|id| !released.contains(id)) {
            self.objections
                .push(Reason::Owners(Breach::Dropped(value_of(id))).into());
        }
        released.extend(self.records_of(&self.edited));
        if is_complete
            && let Some(&id) = succession
                .displaced
                .iter()
                .find(|id| !released.contains(id))
        {
            self.objections
                .push(Reason::Owners(Breach::Displaced(value_of(id))).into());
        }
    }

    fn records_of(&self, values: &[Value<'a>]) -> Set<RecordId> {
        let mut records = Set::default();
        for &value in values {
            self.facts.before.gather(value, &mut records);
        }
        records
    }

    /// Whether an old record has anything in it that the old view did not show.
    fn hides_anything(&self, record: RecordId) -> bool {
        let Owners {
            before, old_view, ..
        } = self.facts;
        let shown = self.shown.get_or_init(|| {
            let mut shown = Set::default();
            for cell in old_view.cells() {
                before
                    .derivations
                    .trace(cell, |value| !shown.insert(value.identity()));
            }
            shown
        });
        let record = before.origins.record(record).value;
        let has_surplus = matches!(record, Value::Row(row) if row.has_extra_cells());
        let is_hidden = |cell: Value| !cell.is_blank() && !shown.contains(&cell.identity());
        has_surplus || record.cells().any(is_hidden)
    }
}

/// Whether both are whole records with the same names in the same order.
fn have_same_names(a: Value, b: Value) -> bool {
    a.layout()
        .zip(b.layout())
        .is_some_and(|(a, b)| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same_name(a, b)))
}

/// A place in the view.
#[derive(Clone, Copy)]
struct ViewPlace<'a, 'p> {
    schema: &'p Schema,
    /// It lies in a value that a row has from its parent, or from a record that it looks up.
    is_borrowed: bool,
    /// The site of the row that it lies in.
    site: LazySite<'a, 'p>,
}
