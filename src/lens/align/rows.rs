//! Two versions of a list, row by row.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::Aligner;
use crate::diagnostic::RefusalKind;
use crate::lens::pairing::{Issue, Pairing, Row, Signer, pair};
use crate::lens::policy::{ChangeKind, KeyChange, Policy};
use crate::lens::report::key_of;
use crate::lens::shape::Shape;
use crate::value::{Arena, Doubt, Edit, Item, ListEdit, Set, Site, Slot, Step, Value};

const NAME_A_KEY: &str =
    "give the lens a `key` that tells the rows apart; or, if no row moved, use `--align position`";

impl<'a> Aligner<'a, '_> {
    pub(super) fn rows(
        &mut self,
        old_list: Value<'a>,
        new_list: Value<'a>,
        site: &'a Site<'a>,
        shape: &Shape,
    ) -> Edit<'a> {
        let arena = self.arena;
        self.regrouping.note_list(old_list, new_list, site);
        // Rows that change groups are followed on their own, and take no part in the pairing here.
        let old: Vec<Slot> = old_list
            .slots()
            .filter(|&slot| !self.regrouping.has_left(slot))
            .collect();
        let all_new: Vec<Slot> = new_list.slots().collect();
        let new: Vec<Slot> = all_new
            .iter()
            .copied()
            .filter(|&slot| self.regrouping.origin(slot).is_none())
            .collect();
        let signer = Signer::new(self.keys, self.table.map(|table| &table.columns));
        let [old_signatures, new_signatures] =
            [&old, &new].map(|slots| signer.sign(slots.iter().map(|slot| *slot.0)));
        let given = self.pairing.filter(|_| site.step == Step::Root);
        let pairing = given.map_or_else(
            || Cow::Owned(pair(&old_signatures, &new_signatures, self.policy)),
            Cow::Borrowed,
        );
        let pairing = if pairing.issues.is_empty() {
            pairing
        } else {
            self.pair_groups(&old, &new, shape)
                .map_or(pairing, Cow::Owned)
        };
        let mut doubts = self.doubts(&pairing, &old, &new, site, shape);

        let (mut items, mut paired) = (
            Vec::with_capacity(all_new.len()),
            pairing.from.iter().zip(0..),
        );
        for (position, &slot) in all_new.iter().enumerate() {
            let from = self
                .regrouping
                .origin(slot)
                .is_none()
                .then(|| paired.next())
                .flatten()
                .and_then(|(from, row)| from.zip(Some(row)));
            items.push(match from {
                None => self.arrival(slot, position, site, shape.built_element(), true),
                Some((from, row)) if old_signatures.row(from) == new_signatures.row(row) => {
                    Item::kept(old[from as usize])
                }
                Some((from, _)) => self.successor(
                    old[from as usize],
                    slot,
                    position,
                    site,
                    shape.built_element(),
                ),
            });
        }
        for (position, _) in pairing
            .survivors(old.len())
            .into_iter()
            .enumerate()
            .filter(|(_, survives)| !survives)
        {
            let (row, site) = (
                *old[position].0,
                site.child(arena, Step::Row(position), Some(*old[position].0), None),
            );
            self.note(ChangeKind::Delete, site);
            self.regrouping.note_removed(row);
            doubts.extend(self.doubt_about_deleting(row, site));
        }

        let mut as_read = new_list.as_slice(arena);
        let mut is_reordered = pairing.is_reordered();
        if self.policy.ignores_order_of(new_list, site) || shape.is_unordered {
            let index = crate::value::SlotIndex::new(old_list);
            let mut rows: Vec<(Item, Value)> =
                items.into_iter().zip(as_read.iter().copied()).collect();
            rows.sort_by_cached_key(|(item, _)| {
                item.slot
                    .and_then(|slot| index.position(slot))
                    .unwrap_or(usize::MAX)
            });
            as_read = arena.alloc_slice_fill_iter(rows.iter().map(|&(_, row)| row));
            (items, is_reordered) = (rows.into_iter().map(|(item, _)| item).collect(), false);
        }
        for row in if is_reordered {
            pairing.moved()
        } else {
            Vec::new()
        } {
            let before = pairing.from[row as usize].map(|from| *old[from as usize].0);
            self.note(
                ChangeKind::Move,
                site.child(
                    arena,
                    Step::Row(row as usize),
                    before,
                    Some(*new[row as usize].0),
                ),
            );
        }
        if items.iter().all(Item::is_untouched)
            && items
                .iter()
                .map(|item| item.slot)
                .eq(old_list.slots().map(Some))
            && site.step != Step::Root
        {
            return Edit::Kept(old_list);
        }
        let (items, doubts) = (
            &*arena.alloc_slice_copy(&items),
            &*arena.alloc_slice_copy(&doubts),
        );
        Edit::List(arena.alloc(ListEdit {
            items,
            doubts,
            is_reordered,
            site: Some(site),
            as_read,
            ..ListEdit::default()
        }))
    }

    /// Groups that no `key` names are told apart by what they group by, provided that their rows have keys.
    fn pair_groups(&self, old: &[Slot<'a>], new: &[Slot<'a>], shape: &Shape) -> Option<Pairing> {
        let (name, _) = shape
            .built_element()
            .fields
            .iter()
            .flatten()
            .find(|(_, field)| field.is_group_key)?;
        let has_key = |record: Value| self.keys.iter().any(|key| record.field(key).is_some());
        let is_fit = |group: &Slot| {
            !has_key(*group.0)
                && group.0.parts().any(Value::is_list)
                && group.0.parts().flat_map(Value::elements).all(has_key)
        };
        let key = [name.to_string()];
        let [old, new] = Some([old, new])
            .filter(|_| old.iter().chain(new).all(is_fit))?
            .map(|groups| Signer::new(&key, None).sign(groups.iter().map(|group| *group.0)));
        Some(pair(
            &old,
            &new,
            &Policy {
                key_change: KeyChange::Replace,
                ..self.policy.clone()
            },
        ))
    }

    fn successor(
        &mut self,
        old: Slot<'a>,
        new: Slot<'a>,
        position: usize,
        list: &'a Site<'a>,
        shape: &Shape,
    ) -> Item<'a> {
        let site = list.child(self.arena, Step::Row(position), Some(*old.0), Some(*new.0));
        Item {
            slot: Some(old),
            edit: self.changed(*old.0, *new.0, site, shape),
        }
    }

    /// A row that its list did not have: a new one, or one from another group.
    pub(super) fn arrival(
        &mut self,
        new: Slot<'a>,
        position: usize,
        list: &'a Site<'a>,
        shape: &Shape,
        is_in_old_list: bool,
    ) -> Item<'a> {
        let origin = self.regrouping.origin(new);
        let site = list.child(
            self.arena,
            Step::Row(position),
            origin.map(|old| *old.0),
            Some(*new.0),
        );
        if let Some(old) = origin {
            self.note(ChangeKind::Move, site);
            return self.successor(old, new, position, list, shape);
        } else if is_in_old_list {
            self.note(ChangeKind::Insert, site);
        }
        Item::new(self.fresh(*new.0, site, shape))
    }

    /// A repeated key is refused at once. All else matters only if the rows hide something.
    fn doubts(
        &mut self,
        pairing: &Pairing,
        old: &[Slot<'a>],
        new: &[Slot<'a>],
        list: &'a Site<'a>,
        shape: &Shape,
    ) -> Vec<Doubt<'a>> {
        let awaits_key = |row: Value| {
            self.keys.iter().any(|key| {
                shape.built_element().built_field(key).is_read_only
                    && row.field(key).is_none_or(Value::is_blank)
            })
        };
        let counts = |issue: &&Issue| !matches!(issue, Issue::DuplicateKey { new: row } if awaits_key(*new[*row as usize].0));
        let all = pairing
            .issues
            .iter()
            .filter(counts)
            .map(|&issue| issue_in_words(self.arena, issue, self.keys, old, new, list));
        let (certain, doubts): (Vec<Doubt>, Vec<Doubt>) =
            all.partition(|doubt| doubt.kind == RefusalKind::DuplicateKey);
        self.objections.extend(certain.iter().map(Doubt::objection));
        doubts
    }

    pub(super) fn check_new_keys(&mut self, list: Value<'a>, site: &'a Site<'a>, shape: &Shape) {
        let (signer, slots) = (
            Signer::new(self.keys, None),
            list.slots().collect::<Vec<_>>(),
        );
        let pairing = pair(
            &signer.sign(std::iter::empty()),
            &signer.sign(list.elements()),
            self.policy,
        );
        self.doubts(&pairing, &[], &slots, site, shape);
    }

    /// A record outside any list pairs by its place, which is wrong if its new or old key is that of a row that went or came.
    pub(super) fn check_lone_keys(&mut self) {
        let identity = |record: Value<'a>| {
            Some((
                key_of(record, self.keys)?,
                record
                    .members()
                    .map(|(name, _)| name)
                    .collect::<BTreeSet<_>>(),
            ))
        };
        let is_key = |site: &&Site| matches!(site.step, Step::Field(name) if self.keys.iter().any(|key| key == name));
        let sites = || self.differences.iter().map(|difference| difference.site);
        let lone: Vec<&Site> = sites()
            .filter(is_key)
            .filter_map(|site| site.parent)
            .filter(|record| matches!(record.step, Step::Field(_)))
            .collect();
        let rows = sites()
            .filter(|site| !lone.is_empty() && matches!(site.step, Step::Row(_)))
            .filter_map(|site| identity(site.old.xor(site.new)?));
        let rows: Set<_> = rows.collect();
        let displaced = lone.into_iter().filter(|record| {
            [record.old, record.new]
                .into_iter()
                .flatten()
                .filter_map(identity)
                .any(|own| rows.contains(&own))
        });
        let objections: Vec<_> = displaced
            .map(|record| Doubt::displaced(Some(record)).objection())
            .collect();
        self.objections.extend(objections);
    }

    /// Spreadsheets drop empty rows, so one that is gone was not surely deleted.
    fn doubt_about_deleting(&self, row: Value<'a>, site: &'a Site<'a>) -> Option<Doubt<'a>> {
        (self.table.is_some() && row.is_empty_row() && !self.policy.pairs_by_position()).then_some(Doubt {
            kind: RefusalKind::UnclearRows,
            site: Some(site),
            reason: "this row showed only empty cells and is gone; spreadsheets drop such rows by themselves",
            hint: "show a `key` in the view, so that no row is empty; to delete the row, use a JSON view or `--align position`",
        })
    }
}

pub fn issue_in_words<'a>(
    arena: &'a Arena,
    issue: Issue,
    keys: &[String],
    old: &[Slot<'a>],
    new_rows: &[Slot<'a>],
    list: &'a Site<'a>,
) -> Doubt<'a> {
    let old_row = |row: Row| *old[row as usize].0;
    let at_new = |row: Row| {
        list.child(
            arena,
            Step::Row(row as usize),
            None,
            Some(*new_rows[row as usize].0),
        )
    };
    let doubt = |kind, site, reason: &str, hint| Doubt {
        kind,
        site: Some(site),
        reason: arena.alloc_str(reason),
        hint,
    };
    match issue {
        Issue::DuplicateKey { new } => doubt(
            RefusalKind::DuplicateKey,
            at_new(new),
            "another row has this key already",
            "give the new row a key of its own, or edit the existing row",
        ),
        Issue::KeyChange { old, new } => {
            let gone = key_of(old_row(old), keys).unwrap_or_default();
            if key_of(*new_rows[new as usize].0, keys).as_ref() == Some(&gone) {
                let reason = "this key has changed its type, as from text to a number";
                return doubt(
                    RefusalKind::KeyChange,
                    at_new(new),
                    reason,
                    "write it as it was, with or without quotes",
                );
            }
            let reason = format!(
                "the row with {gone} is gone and this one, much like it, stands in its place: its key may have been renamed, or it may be another row"
            );
            let hint = "`--key-change rename` keeps the old row's hidden fields; `--key-change replace` deletes it and inserts a new one";
            doubt(RefusalKind::KeyChange, at_new(new), &reason, hint)
        }
        Issue::LooksMoved { old, new } => {
            let reason = format!(
                "this row is now just what row {} was, so rows seem to have moved, and their hidden fields would not go with them",
                old + 1
            );
            doubt(RefusalKind::UnclearRows, at_new(new), &reason, NAME_A_KEY)
        }
        Issue::RespelledAlike { old, new } => {
            let key = key_of(old_row(old), keys).unwrap_or_default();
            let reason = format!(
                "a spreadsheet seems to have respelled the keys, and this row may be the one with {key} or another"
            );
            doubt(
                RefusalKind::UnclearRows,
                at_new(new),
                &reason,
                "make the edit in an xlsx view; or, if no row moved, use `--align position`",
            )
        }
        Issue::Unexplained {
            old,
            new,
            is_ambiguous,
        } => {
            let site = new
                .map(at_new)
                .or(old.map(|row| {
                    list.child(arena, Step::Row(row as usize), Some(old_row(row)), None)
                }))
                .unwrap_or(list);
            let reason = match is_ambiguous {
                true => {
                    "rows were added or removed among rows that look alike, so there is no telling which is which"
                }
                false => {
                    "rows were added or removed, and others changed or moved too, so there is no telling which is which"
                }
            };
            doubt(RefusalKind::UnclearRows, site, reason, NAME_A_KEY)
        }
    }
}
