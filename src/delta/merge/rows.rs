//! The merge of a list, row by row.

use std::borrow::Cow;

use super::parents::Parents;
use super::row_sets::{Counterparts, RowSets, entries_of};
use super::values::{Merger, Versions, is_changed};
use crate::delta::diff::{Entry, among, list_of};
use crate::delta::pairing::{Pairing, RowIdentity, encode_rows, pair_with_today};
use crate::delta::schema::Schema;
use crate::value::{
    Ambiguity, Clash, Edit, Item, ListEdit, Map, Reason, Site, Slot, SlotIndex, Step, Unclear,
    Value,
};

impl<'a> Merger<'a, '_> {
    pub(super) fn list(
        &mut self,
        base: Value<'a>,
        ours: Edit<'a>,
        today: Value<'a>,
        site: &'a Site<'a>,
        schema: &Schema,
    ) -> Edit<'a> {
        let sets = RowSets {
            base: &base.slots().collect::<Vec<_>>(),
            ours: &entries_of(ours),
            today: &today.slots().collect::<Vec<_>>(),
            ambiguities: ours.ambiguities(),
            is_reordered: ours.is_reordered(),
            site,
            pairing: if site.step == Step::Root {
                self.pairing
            } else {
                None
            },
            schema: schema.element(),
        };
        let rows = self.counterparts(&sets);
        if site.step != Step::Root && orders_differ(&sets, &rows) {
            if self.takes_ours(Clash::Changed(Some(today)), site) {
                return self.as_new(ours, site, schema);
            }
            return Edit::Kept(today);
        }
        let parents = Parents::new(self.arena, self.equivalence, &sets, &rows);
        let mut shown = Vec::new();
        let mut others = Vec::new();
        for &row in &rows {
            let versions = sets.versions(row);
            if is_changed(versions) && row.ours.is_some() {
                let site = self.site_of(&sets, row);
                let clash = parents.clash(versions);
                if clash.is_some_and(|clash| !self.takes_ours(clash, site)) {
                    let read = row.ours.and_then(|ours| sets.ours[ours].read);
                    let item = row.today.map(|today| Item::kept(sets.today[today]));
                    shown.extend(item.map(|item| Entry { item, read }));
                    continue;
                } else if parents.is_joining(versions) {
                    self.joining.push(site);
                }
            }
            match (self.row(&sets, row), row.ours, row.today) {
                (Some(entry), None, Some(today)) => others.push((today, entry)),
                (entry, ..) => shown.extend(entry),
            }
        }
        others.sort_by_key(|&(position, _)| position);
        let entries = self.in_order(&sets, today, shown, others);
        Edit::List(self.arena.alloc(ListEdit {
            ambiguities: ours.ambiguities(),
            is_reordered: ours.is_reordered(),
            is_unordered: ours.is_unordered(),
            ..list_of(self.arena, &entries, site)
        }))
    }

    /// All rows of the three views: ours in their order, and then those that ours lacks.
    pub(super) fn counterparts(&mut self, sets: &RowSets<'a, '_>) -> Vec<Counterparts> {
        let theirs = self.pair_with_today(sets);
        let successors = theirs.successors(sets.base.len());
        let in_base: Map<Slot, usize> = sets.base.iter().copied().zip(0..).collect();
        let mut added = Map::default();
        for (position, from) in theirs.from.iter().enumerate() {
            if from.is_none() {
                added.insert(
                    self.identity(*sets.today[position].0, sets.schema),
                    position,
                );
            }
        }
        let mut rows = Vec::new();
        let mut is_continued = vec![false; sets.base.len()];
        for (position, Entry { item, .. }) in sets.ours.iter().enumerate() {
            let base = item.slot.and_then(|slot| in_base.get(&slot).copied());
            let mut today = base
                .and_then(|base| successors[base])
                .map(|row| row as usize);
            if let Some(base) = base {
                is_continued[base] = true;
            } else if item.slot.is_some() {
                let reason = Reason::Unclear(Unclear::ChangedMeanwhile);
                self.objections
                    .push(reason.at(item.edit.site()).at(sets.site));
            }
            if !item.is_untouched() && !added.is_empty() {
                let identity = self.identity(item.edit.sketch(self.arena), sets.schema);
                if base.is_none() {
                    today = added.remove(&identity);
                } else if added.contains_key(&identity) && self.is_renamed(*item) {
                    self.objections
                        .push(Reason::DuplicateKey.at(item.edit.own_site()));
                }
            }
            let ours = Some(position);
            rows.push(Counterparts { base, ours, today });
        }
        let mut is_accounted = vec![false; sets.today.len()];
        for base in (0..sets.base.len()).filter(|&base| !is_continued[base]) {
            rows.push(Counterparts {
                base: Some(base),
                ours: None,
                today: successors[base].map(|row| row as usize),
            });
        }
        for today in rows.iter().filter_map(|row| row.today) {
            is_accounted[today] = true;
        }
        for today in (0..sets.today.len()).filter(|&today| !is_accounted[today]) {
            rows.push(Counterparts {
                base: None,
                ours: None,
                today: Some(today),
            });
        }
        self.check_pairings(sets, &theirs, &rows);
        rows
    }

    fn pair_with_today<'r>(&self, sets: &RowSets<'a, 'r>) -> Cow<'r, Pairing> {
        if let Some(given) = sets.pairing {
            return Cow::Borrowed(given);
        }
        let identity = RowIdentity::across_time(&self.equivalence.view.keys, sets.schema);
        let [base, today] = [sets.base, sets.today].map(|slots| {
            let rows: Vec<Value> = slots.iter().map(|slot| *slot.0).collect();
            encode_rows(&rows, &identity)
        });
        Cow::Owned(pair_with_today(&base, &today))
    }

    /// What makes two new rows the same row: the key, or without one all of it.
    fn identity(&self, row: Value, schema: &Schema) -> u64 {
        let keys = &self.equivalence.view.keys;
        let is_pending = |key: &String| {
            schema.field(key).is_positional || row.field(key).is_some_and(Value::is_blank)
        };
        match self.equivalence.digest_of_key(row) {
            Some(key) if !keys.iter().any(is_pending) => key,
            _ => self.equivalence.digest(row, schema),
        }
    }

    fn is_renamed(&self, item: Item<'a>) -> bool {
        let old = item
            .slot
            .and_then(|slot| self.equivalence.digest_of_key(*slot.0));
        old != self.equivalence.digest_of_key(item.edit.sketch(self.arena))
    }

    /// Where both sides changed a list, a wrong pairing would mix up their changes, whether or not the rows hide anything.
    fn check_pairings(&mut self, sets: &RowSets<'a, '_>, theirs: &Pairing, rows: &[Counterparts]) {
        let is_as_handed_out = |(base, today): (&Slot, &Slot)| {
            self.equivalence
                .are_same(Some(*base.0), Some(*today.0), sets.schema)
        };
        if sets.base.len() == sets.today.len()
            && sets.base.iter().zip(sets.today).all(is_as_handed_out)
        {
            return;
        }
        self.objections
            .extend(sets.ambiguities.iter().map(Ambiguity::objection));
        if !theirs.issues.iter().any(|issue| issue.is_ambiguity()) {
            return;
        }
        // Their changes are out of our way if each row that we touched is unlike all others, and is still as it was.
        let digest = |row: Value| self.equivalence.digest(row, sets.schema);
        let mut counts = Map::<u64, [usize; 2]>::default();
        for (side, slots) in [sets.base, sets.today].into_iter().enumerate() {
            for slot in slots {
                counts.entry(digest(*slot.0)).or_default()[side] += 1;
            }
        }
        let is_in_the_way = |row: &&Counterparts| {
            let versions = sets.versions(**row);
            let is_unique = |base| counts[&digest(base)] == [1, 1];
            is_changed(versions) && !versions.base.is_none_or(is_unique)
        };
        let site = match rows.iter().find(is_in_the_way) {
            Some(&row) => self.site_of(sets, row),
            None if sets.is_reordered => sets.site,
            None => return,
        };
        self.objections
            .push(Reason::Unclear(Unclear::ChangedMeanwhile).at(site));
    }

    pub(super) fn site_of(&self, sets: &RowSets<'a, '_>, row: Counterparts) -> &'a Site<'a> {
        let versions = sets.versions(row);
        let own = versions.ours.and_then(Edit::own_site);
        let read = row.ours.and_then(|ours| sets.ours[ours].read);
        match (own.and_then(|own| own.rows().next()), read) {
            (Some(own), _) => own,
            (None, Some(read)) => read.site(self.arena, sets.site, versions.base),
            (None, None) => {
                let step = row.base.map_or(Step::UnseenRow(0), Step::Row);
                sets.site.child(self.arena, step, versions.base, None)
            }
        }
    }

    /// What becomes of one row; nothing if it is not to be there.
    pub(super) fn row(&mut self, sets: &RowSets<'a, '_>, row: Counterparts) -> Option<Entry<'a>> {
        let versions = sets.versions(row);
        let edit = match versions {
            Versions {
                base: None,
                today: None,
                ours,
            } => ours?,
            Versions {
                today: Some(today), ..
            } if !is_changed(versions) => Edit::Kept(today),
            _ => {
                let site = self.site_of(sets, row);
                if !is_changed(versions) {
                    self.make_void(site);
                }
                self.merge(versions, site, sets.schema)?
            }
        };
        let slot = row.today.map(|today| sets.today[today]);
        Some(Entry {
            item: Item { slot, edit },
            read: row.ours.and_then(|ours| sets.ours[ours].read),
        })
    }

    /// Fits the rows that we `shown` among the `others`, each of which has its position in `today`.
    fn in_order(
        &self,
        sets: &RowSets<'a, '_>,
        today: Value<'a>,
        mut shown: Vec<Entry<'a>>,
        others: Vec<(usize, Entry<'a>)>,
    ) -> Vec<Entry<'a>> {
        if !sets.is_reordered {
            keep_order_of(today, &mut shown);
            return among(shown, others, today);
        }
        let list_of = |entry: &Entry<'a>| (self.list_of)(*entry.item.slot?.0);
        let mut lists = sets.today.iter().map(|slot| (self.list_of)(*slot.0));
        let first = lists.next().flatten();
        if lists.all(|list| list == first) {
            return among(shown, others, today);
        }
        // The rows come from several lists, and one that others added has to stay with its own.
        let last_of_list: Map<_, usize> = shown.iter().map(list_of).zip(0..).collect();
        let mut ranked: Vec<(usize, Entry)> = (0..).zip(shown).collect();
        for (_, entry) in others {
            let rank = last_of_list.get(&list_of(&entry)).copied();
            ranked.push((rank.unwrap_or(usize::MAX), entry));
        }
        ranked.sort_by_key(|&(rank, _)| rank);
        ranked.into_iter().map(|(_, entry)| entry).collect()
    }
}

/// Sorts surviving rows as `today` has them. A new row stays before the one that followed it.
fn keep_order_of<'a>(today: Value<'a>, shown: &mut Vec<Entry<'a>>) {
    let today = SlotIndex::new(today);
    let mut next = usize::MAX;
    let mut ranked = Vec::with_capacity(shown.len());
    for entry in shown.drain(..).rev() {
        let position = entry.item.slot.and_then(|slot| today.position(slot));
        next = position.unwrap_or(next);
        ranked.push((next, entry));
    }
    ranked.reverse();
    ranked.sort_by_key(|&(rank, _)| rank);
    shown.extend(ranked.into_iter().map(|(_, entry)| entry));
}

/// Whether both sides added the same plain values, each in an order of its own.
fn orders_differ(sets: &RowSets, rows: &[Counterparts]) -> bool {
    let added_by_both = rows
        .iter()
        .filter(|row| row.base.is_none() && row.ours.is_some())
        .filter_map(|row| row.today);
    let are_plain = || sets.today.iter().all(|slot| !slot.0.is_record());
    !added_by_both.is_sorted() && are_plain()
}
