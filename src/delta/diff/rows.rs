//! Two versions of a list, row by row.

use super::issues::{ListRow, Sides};
use super::known::KnownRows;
use super::order::{self, Entry};
use super::values::Differ;
use crate::delta::pairing::{Pairing, Position, RowIdentity, Signatures, encode_rows, pair};
use crate::delta::policy::{Absent, KeyChange, Policy};
use crate::delta::schema::Schema;
use crate::delta::table::signatures_of;
use crate::value::{
    Ambiguity, ChangeKind, Edit, Item, ListEdit, ReadRow, Reason, Site, Slot, Step, Unclear, Value,
};

impl<'a, 'd> Differ<'a, 'd> {
    /// The edit of a list that was there before.
    pub(super) fn list(
        &mut self,
        old: Value<'a>,
        new: Value<'a>,
        site: &'a Site<'a>,
        schema: &'d Schema,
    ) -> Edit<'a> {
        self.regrouping.note_list(old, new, site, schema);
        let sides = self.sides(old, new, site, schema);
        let compared;
        let known = match self.known {
            Some(known) if site.step == Step::Root => known,
            _ => {
                compared = self.compare_rows(&sides, new, schema);
                &compared
            }
        };
        let mut ambiguities = sides.judge(&known.pairing, self.view, &mut self.found);

        let mut entries = Vec::with_capacity(sides.new.len());
        let mut paired = known.pairing.from.iter().zip(&known.changed);
        for (position, slot) in new.slots().enumerate() {
            let read = ReadRow::new(position, *slot.0);
            let item = if let Some(from) = self.regrouping.origin(slot) {
                self.regrouped_row(from, read, site, schema)
            } else if let Some((&Some(from), &is_changed)) = paired.next() {
                self.old_row(
                    sides.old[from as usize].slot,
                    is_changed,
                    read,
                    site,
                    schema,
                )
            } else {
                let row = read.site(self.arena, site, None);
                self.note(ChangeKind::Insert, row);
                ambiguities.extend(self.regrouping.ambiguity_of(slot));
                self.new_row(read, row, schema)
            };
            entries.push(Entry::read(item, read));
        }
        self.take_missing_rows(&sides, known, &mut entries, &mut ambiguities);

        let is_unordered = self.is_unordered(new, site, schema);
        if is_unordered {
            order::restore(&mut entries, old);
        }
        self.note_moves(&sides, known);
        let is_untouched = entries.iter().all(|entry| entry.item.is_untouched());
        let slots = entries.iter().map(|entry| entry.item.slot);
        if is_untouched && slots.eq(old.slots().map(Some)) && site.step != Step::Root {
            return Edit::Kept(old);
        }
        Edit::List(self.arena.alloc(ListEdit {
            ambiguities: self.arena.alloc_slice_copy(&ambiguities),
            is_reordered: known.is_reordered,
            is_unordered,
            ..order::list_of(self.arena, &entries, site)
        }))
    }

    /// Works out what becomes of each row. `new` is the edited list.
    fn compare_rows(&self, sides: &Sides<'a, 'd>, new: Value<'a>, schema: &Schema) -> KnownRows {
        let old_signatures = self.signatures(&sides.old, schema);
        let new_signatures = self.signatures(&sides.new, schema);
        let is_root = sides.site.step == Step::Root;
        let pairing = match self.pairing {
            Some(given) if is_root => given.clone(),
            _ => self.pair_rows(sides, &old_signatures, &new_signatures),
        };
        let keeps_absent = is_root && self.policy.absent == Some(Absent::Keep);
        let survivors = pairing.survivors(sides.old.len()).into_iter();
        let is_reordered = pairing.is_reordered() && !self.is_unordered(new, sides.site, schema);
        KnownRows {
            changed: new_signatures.changed_from(&old_signatures, &pairing),
            moved: if is_reordered {
                pairing.moved()
            } else {
                Vec::new()
            },
            deleted: survivors
                .map(|survives| !survives && !keeps_absent)
                .collect(),
            is_reordered,
            pairing,
        }
    }

    fn is_unordered(&self, list: Value<'a>, site: &Site, schema: &Schema) -> bool {
        schema.is_unordered || self.policy.ignores_order_of(list, site)
    }

    /// The edit of a list that is new, with all its rows.
    pub(super) fn fresh_list(
        &mut self,
        new: Value<'a>,
        site: &'a Site<'a>,
        schema: &'d Schema,
    ) -> Edit<'a> {
        let nothing = Value::List(&[]);
        self.regrouping.note_list(nothing, new, site, schema);
        let sides = self.sides(nothing, new, site, schema);
        let signatures = self.signatures(&sides.new, schema);
        let pairing = pair(&Signatures::default(), &signatures, self.policy);
        sides.judge(&pairing, self.view, &mut self.found);
        let mut entries = Vec::new();
        for (position, slot) in new.slots().enumerate() {
            let read = ReadRow::new(position, *slot.0);
            let item = match self.regrouping.origin(slot) {
                Some(from) => self.regrouped_row(from, read, site, schema),
                None => self.new_row(read, read.site(self.arena, site, None), schema),
            };
            entries.push(Entry::read(item, read));
        }
        Edit::List(self.arena.alloc(order::list_of(self.arena, &entries, site)))
    }

    /// The rows that take part in the pairing. Those that change lists are followed on their own.
    fn sides(
        &self,
        old: Value<'a>,
        new: Value<'a>,
        site: &'a Site<'a>,
        schema: &'d Schema,
    ) -> Sides<'a, 'd> {
        Sides {
            arena: self.arena,
            old: Sides::rows(old, |slot| !self.regrouping.has_left(slot)),
            new: Sides::rows(new, |slot| self.regrouping.origin(slot).is_none()),
            site,
            schema: schema.element(),
        }
    }

    fn signatures(&self, rows: &[ListRow<'a>], list: &Schema) -> Signatures {
        let identity = RowIdentity::new(&self.view.keys, list.element());
        let rows: Vec<Value> = rows.iter().map(|row| *row.slot.0).collect();
        signatures_of(self.table, &rows, &identity)
    }

    fn pair_rows(&self, sides: &Sides<'a, 'd>, old: &Signatures, new: &Signatures) -> Pairing {
        let pairing = pair(old, new, self.policy);
        if pairing.issues.iter().any(|issue| issue.is_ambiguity()) {
            self.pair_groups(sides).unwrap_or(pairing)
        } else {
            pairing
        }
    }

    /// Groups that no `key` names are told apart by what they group by, provided that their rows have keys.
    fn pair_groups(&self, sides: &Sides<'a, 'd>) -> Option<Pairing> {
        let name = sides.schema.names(|field| field.is_group_key).next()?;
        let has_key = |record: Value| self.view.keys.iter().any(|key| record.field(key).is_some());
        let [old, new] = [&sides.old, &sides.new]
            .map(|groups| groups.iter().map(|group| *group.slot.0).collect::<Vec<_>>());
        for &group in old.iter().chain(&new) {
            let mut rows = group.parts().flat_map(Value::elements);
            if has_key(group) || !group.parts().any(Value::is_list) || !rows.all(has_key) {
                return None;
            }
        }
        let identity = RowIdentity {
            keys: vec![name],
            ..RowIdentity::default()
        };
        let policy = Policy {
            key_change: KeyChange::Replace,
            ..self.policy.clone()
        };
        let old = encode_rows(&old, &identity);
        Some(pair(&old, &encode_rows(&new, &identity), &policy))
    }

    fn old_row(
        &mut self,
        old: Slot<'a>,
        is_changed: bool,
        read: ReadRow<'a>,
        list: &'a Site<'a>,
        schema: &'d Schema,
    ) -> Item<'a> {
        if !is_changed {
            return Item::kept(old);
        }
        let site = read.site(self.arena, list, Some(*old.0));
        if !self.lacks_key(*old.0, schema.element()) {
            self.check_key(read.value, site, schema.element());
        }
        Item {
            slot: Some(old),
            edit: self.row(read.value, site, schema.element()),
        }
    }

    fn regrouped_row(
        &mut self,
        old: Slot<'a>,
        read: ReadRow<'a>,
        list: &'a Site<'a>,
        schema: &'d Schema,
    ) -> Item<'a> {
        self.note(ChangeKind::Move, read.site(self.arena, list, Some(*old.0)));
        self.old_row(old, true, read, list, schema)
    }

    fn new_row(&mut self, read: ReadRow<'a>, site: &'a Site<'a>, list: &'d Schema) -> Item<'a> {
        if !self.view.generates_keys {
            self.check_key(read.value, site, list.element());
        }
        Item::new(self.row(read.value, site, list.element()))
    }

    /// In a table, a row without a key is more likely a note or a total than a record.
    fn check_key(&mut self, row: Value<'a>, site: &'a Site<'a>, schema: &Schema) {
        if self.table.is_some() && self.lacks_key(row, schema) {
            self.found.objections.push(Reason::EmptyKey.at(site));
        }
    }

    /// Whether the row has key fields of its own that take edits, and all are empty.
    fn lacks_key(&self, row: Value, schema: &Schema) -> bool {
        let mut has_any = false;
        for key in &self.view.keys {
            let field = schema.field(key);
            match row.field(key) {
                Some(_) if field.is_borrowed() => {}
                Some(value) if field.is_read_only || !value.is_blank() => return false,
                Some(_) => has_any = true,
                None => {}
            }
        }
        has_any
    }

    /// Deletes the old rows that the edited list lacks, or puts them back if they stay.
    fn take_missing_rows(
        &mut self,
        sides: &Sides<'a, 'd>,
        known: &KnownRows,
        entries: &mut Vec<Entry<'a>>,
        ambiguities: &mut Vec<Ambiguity<'a>>,
    ) {
        let survivors = known.pairing.survivors(sides.old.len());
        let mut kept = Vec::new();
        for ((row, survives), &is_deleted) in sides.old.iter().zip(survivors).zip(&known.deleted) {
            if !is_deleted {
                kept.extend((!survives).then(|| (row.position, Entry::unseen(row.slot))));
                continue;
            }
            let value = *row.slot.0;
            let step = Step::Row(row.position);
            let site = sides.site.child(self.arena, step, Some(value), None);
            self.note(ChangeKind::Delete, site);
            self.regrouping.note_removed(value, sides.schema);
            ambiguities.extend(self.regrouping.ambiguity_of(row.slot));
            // Spreadsheets drop empty rows by themselves.
            if self.table.is_some() && value.is_empty_row() && !self.policy.pairs_by_position() {
                ambiguities.push(Ambiguity {
                    unclear: Unclear::EmptyRowGone,
                    site: Some(site),
                });
            }
        }
        if !kept.is_empty() {
            let old = sides.site.old.unwrap_or(Value::Null);
            *entries = order::among(std::mem::take(entries), kept, old);
        }
    }

    fn note_moves(&mut self, sides: &Sides<'a, 'd>, known: &KnownRows) {
        for &row in &known.moved {
            let old = known.pairing.from[row as usize].map(|from: Position| sides.old_row(from));
            self.note(ChangeKind::Move, sides.new_site(row, old));
        }
    }
}
