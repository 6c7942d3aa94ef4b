//! Compares the view of the new source with the edited view: PutGet, for this one edit.

use crate::delta::{Equivalence, Schema, pair_by_digests};
use crate::limits::deep;
use crate::value::{
    Arena, Deviation, Edit, Fields, Identity, Item, Map, RecordId, Set, Site, SiteId, Step, Value,
};

/// One place where the new view is not the edited one.
#[derive(Clone, Copy)]
pub struct Mismatch<'a> {
    /// The place in the edited view.
    pub site: &'a Site<'a>,
    /// What the new view has instead.
    pub deviation: Deviation<'a>,
}

/// Gives a site only when it is asked for, since most places turn out to be right.
pub(super) type LazySite<'a, 'l> = &'l dyn Fn() -> &'a Site<'a>;

/// Gives the old record that a row stands for.
type OwnerOf<'a, 'o> = &'o dyn Fn(Value<'a>, &Schema) -> Option<RecordId>;

/// The comparison of an edited view with the one that the patched sources give.
pub struct PutGet<'a, 'v> {
    /// Where sites are made.
    pub arena: &'a Arena,
    /// What counts as the same.
    pub equivalence: Equivalence<'v>,
    /// The rows that go to a list of their own, wherever in the view they were typed.
    pub floating: &'v Set<SiteId>,
    /// For a row of the old view. It only tells rows apart that look alike.
    pub old_owner: OwnerOf<'a, 'v>,
    /// The same for a row of the new view.
    pub new_owner: OwnerOf<'a, 'v>,
    /// What was found.
    pub mismatches: Vec<Mismatch<'a>>,
    /// For each list of the new view whose rows stand in another order, the position of each edited row in it.
    pub partners: Map<Identity, Vec<Option<usize>>>,
}

impl<'a> PutGet<'a, '_> {
    /// Compares the `wanted` view with the one that was `got`.
    pub fn views(&mut self, wanted: Edit<'a>, got: Value<'a>) {
        let root = Site::root(self.arena, wanted.whole(), got);
        self.compare(wanted, got, &self.equivalence.view.root, &|| root);
    }

    fn note(&mut self, site: &'a Site<'a>, deviation: Deviation<'a>) {
        self.mismatches.push(Mismatch { site, deviation });
    }

    /// Whether `wanted` is given whole, and is what was `got`.
    #[inline(always)]
    fn is_plainly(&self, wanted: Edit<'a>, got: Value<'a>) -> bool {
        let is_same = |wanted| self.equivalence.are_same_cell(wanted, got);
        wanted.whole().is_some_and(is_same)
    }

    fn compare(
        &mut self,
        wanted: Edit<'a>,
        got: Value<'a>,
        schema: &Schema,
        place: LazySite<'a, '_>,
    ) {
        if self.is_plainly(wanted, got) {
            return;
        }
        let site = || wanted.own_site().unwrap_or_else(place);
        let is_kept = matches!(wanted, Edit::Kept(_));
        if schema.is_read_only || (schema.is_partly_read_only && is_kept) {
            // It may be as it was, or already updated, or in a new row empty.
            if !is_kept && !is_left_empty(wanted) && wanted.sketch(self.arena) != got {
                self.note(wanted.site().unwrap_or_else(site), Deviation::ReadOnly(got));
            }
        } else if wanted.is_record() && got.is_record() {
            deep(|| self.record(wanted, got, schema, site()));
        } else if wanted.is_list() && got.is_list() {
            deep(|| self.list(wanted, got, schema, site()));
        } else {
            self.note(site(), Deviation::Shows(Some(got)));
        }
    }

    fn record(&mut self, wanted: Edit<'a>, got: Value<'a>, schema: &Schema, site: &'a Site<'a>) {
        let arena = self.arena;
        let Equivalence { view, is_table, .. } = self.equivalence;
        let fields = Fields::new(got);
        let members = wanted.members();
        let mut found = 0;
        for member in members.iter() {
            let place = || site.child(arena, Step::Field(member.name), None, member.edit.whole());
            let got = fields.get(member.name);
            found += usize::from(got.is_some());
            if got.is_some_and(|got| self.is_plainly(member.edit, got)) {
                continue;
            }
            let schema = view.field(schema, member.name);
            if let Some(got) = got {
                self.compare(member.edit, got, schema, &place);
            } else if is_table || schema.is_read_only {
                self.compare(member.edit, Value::Null, schema, &place);
            } else {
                let site = member.edit.own_site().unwrap_or_else(place);
                self.note(site, Deviation::Shows(None));
            }
        }
        if found == got.field_count() {
            return;
        }
        let names: Set<&str> = members.iter().map(|member| member.name).collect();
        for (name, value) in got.members().filter(|(name, _)| !names.contains(name)) {
            if !self
                .equivalence
                .are_same(None, Some(value), view.field(schema, name))
            {
                let site = site.child(arena, Step::Field(name), None, None);
                self.note(site, Deviation::Shows(Some(value)));
            }
        }
    }

    fn list(&mut self, wanted: Edit<'a>, list: Value<'a>, schema: &Schema, site: &'a Site<'a>) {
        let arena = self.arena;
        let items = wanted.items();
        let got = list.as_slice(arena);
        let row_site = |position: usize| row_site(arena, wanted, items[position], position, site);
        let is_ordered = !schema.is_unordered && !self.equivalence.ignores_order;
        let element = schema.element();
        let before = self.mismatches.len();
        let mut by_position = Vec::new();
        let may_be_in_place = is_ordered || items.iter().all(Item::is_untouched);
        if may_be_in_place && items.len() == got.len() {
            for (position, (item, &got)) in items.iter().zip(got).enumerate() {
                self.compare(item.edit, got, element, &|| row_site(position));
            }
            by_position = self.mismatches.split_off(before);
            if by_position.is_empty() && self.floating.is_empty() {
                return;
            }
        }
        let partners = self.partners(&items, got, element);
        if partners.iter().any(Option::is_none) && is_ordered && !by_position.is_empty() {
            return self.mismatches.append(&mut by_position);
        }
        let mut is_claimed = vec![false; got.len()];
        for (position, &partner) in partners.iter().enumerate() {
            let Some(partner) = partner else {
                self.note(row_site(position), Deviation::RowMissing);
                continue;
            };
            is_claimed[partner] = true;
            self.compare(items[position].edit, got[partner], element, &|| {
                row_site(position)
            });
        }
        for (&row, _) in got
            .iter()
            .zip(is_claimed)
            .filter(|(_, is_claimed)| !is_claimed)
        {
            self.note(site, Deviation::ExtraRow(row));
        }
        let is_right_by_position = items.len() == got.len() && by_position.is_empty();
        if is_ordered
            && !is_right_by_position
            && self.mismatches.len() == before
            && let Some(position) = self.first_out_of_order(&items, &partners)
        {
            self.note(row_site(position), Deviation::Order);
        }
        self.partners.insert(list.identity(), partners);
    }

    /// The row to blame if the rows that have a fixed place would stand in another order; a new one if possible.
    fn first_out_of_order(&self, items: &[Item<'a>], partners: &[Option<usize>]) -> Option<usize> {
        let floats = |item: &Item<'a>| {
            let row = item.edit.own_site().and_then(|site| site.rows().next());
            row.is_some_and(|row| self.floating.contains(&row.id()))
        };
        let fixed: Vec<usize> = (0..items.len())
            .filter(|&row| !floats(&items[row]))
            .collect();
        let mut shown = fixed.clone();
        shown.sort_by_key(|&row| partners[row]);
        let misplaced = || {
            fixed
                .iter()
                .zip(&shown)
                .filter(|(a, b)| a != b)
                .map(|(&row, _)| row)
        };
        let new = misplaced().find(|&row| items[row].slot.is_none());
        new.or(misplaced().next())
    }

    /// For each wanted row, one of `got` that is the same, or else has its key.
    fn partners(
        &self,
        items: &[Item<'a>],
        got: &[Value<'a>],
        schema: &Schema,
    ) -> Vec<Option<usize>> {
        let wanted: Vec<Value> = items
            .iter()
            .map(|item| item.edit.sketch(self.arena))
            .collect();
        let whole = |row: Value| self.equivalence.digest(row, schema);
        let old_owner = |item: &Item<'a>| (self.old_owner)(*item.slot?.0, schema);
        let old_owners: Vec<_> = items.iter().map(old_owner).collect();
        let new_owners: Vec<_> = got
            .iter()
            .map(|&row| (self.new_owner)(row, schema))
            .collect();
        let mut partners = sole_sharers(&old_owners, &new_owners);
        for (partner, &wanted) in partners.iter_mut().zip(&wanted) {
            partner.take_if(|row| {
                !self
                    .equivalence
                    .are_same(Some(wanted), Some(got[*row]), schema)
            });
        }
        let owned = |row: Value, owner: Option<RecordId>| {
            Some(whole(row).wrapping_add(owner.map_or(0, |id| u64::from(id.0) + 1)))
        };
        pair_by_digests(
            &mut partners,
            got.len(),
            |row| owned(wanted[row], old_owners[row]),
            |row| owned(got[row], new_owners[row]),
        );
        pair_by_digests(
            &mut partners,
            got.len(),
            |row| Some(whole(wanted[row])),
            |row| Some(whole(got[row])),
        );
        pair_by_digests(
            &mut partners,
            got.len(),
            |row| self.equivalence.digest_of_key(wanted[row]),
            |row| self.equivalence.digest_of_key(got[row]),
        );
        partners
    }
}

/// For each of the `old` owners its position among the `new` ones, if both lists have it just once.
///
/// That pairs most rows, and is far quicker than their digests.
fn sole_sharers(old: &[Option<RecordId>], new: &[Option<RecordId>]) -> Vec<Option<usize>> {
    #[derive(Clone, Copy, Default)]
    struct Occurrences {
        in_old: u8,
        in_new: u8,
        position: u32,
    }
    let ids = || old.iter().chain(new).flatten().map(|id| id.0 as usize);
    let first = ids().min().unwrap_or(0);
    let span = ids().max().map_or(0, |last| last - first + 1);
    // A short list of records that lie far apart is not worth a table of all those between them.
    if span > 64 * (old.len() + new.len()) {
        return vec![None; old.len()];
    }
    let mut table = vec![Occurrences::default(); span];
    for id in old.iter().flatten() {
        let entry = &mut table[id.0 as usize - first];
        entry.in_old = entry.in_old.saturating_add(1);
    }
    for (id, position) in new.iter().zip(0..) {
        if let Some(id) = id {
            let entry = &mut table[id.0 as usize - first];
            entry.in_new = entry.in_new.saturating_add(1);
            entry.position = position;
        }
    }
    let sharer = |id: &Option<RecordId>| {
        let entry = table[(*id)?.0 as usize - first];
        (entry.in_old == 1 && entry.in_new == 1).then_some(entry.position as usize)
    };
    old.iter().map(sharer).collect()
}

/// The site of the `item` at `position` of an edited `list`, which stands at `site`.
pub(super) fn row_site<'a>(
    arena: &'a Arena,
    list: Edit<'a>,
    item: Item<'a>,
    position: usize,
    site: &'a Site<'a>,
) -> &'a Site<'a> {
    let old = item.edit.whole();
    match (item.edit.own_site(), list.as_read(position), list) {
        (Some(own), ..) => own,
        (None, Some(read), _) => read.site(arena, site, old),
        (None, None, Edit::List(_)) => site.child(arena, Step::UnseenRow(position), old, old),
        (None, None, _) => site.child(arena, Step::Row(position), old, old),
    }
}

fn is_left_empty(cell: Edit) -> bool {
    let Edit::Typed(value, site) = cell else {
        return false;
    };
    value.is_blank() && site.rows().next().is_some_and(|row| row.old.is_none())
}
