//! Compares the edited view with the old one, and gives the edit that leads from one to the other.

mod cells;
mod regroup;
mod rows;

pub use cells::TableView;
pub use regroup::Regrouping;
pub use rows::issue_in_words;

use super::pairing::Pairing;
use super::policy::{ChangeKind, Policy};
use super::shape::Shape;
use crate::diagnostic::RefusalKind;
use crate::limits::deep;
use crate::value::{Arena, Edit, Fields, Item, ListEdit, Member, Objection, Site, Step, Value};

/// One difference between the views.
#[derive(Clone, Copy)]
pub struct Difference<'a> {
    pub kind: ChangeKind,
    pub site: &'a Site<'a>,
}

pub struct Aligner<'a, 'p> {
    pub arena: &'a Arena,
    pub keys: &'p [String],
    pub policy: &'p Policy,
    /// Set when the edited view is a table, whose cells have no types yet.
    pub table: Option<&'p TableView<'a>>,
    /// How the rows of the view itself pair, if that was worked out on more rows than are here.
    pub pairing: Option<&'p Pairing>,
    pub regrouping: Regrouping<'a>,
    pub differences: Vec<Difference<'a>>,
    pub objections: Vec<Objection<'a>>,
}

impl<'a, 'p> Aligner<'a, 'p> {
    pub fn new(arena: &'a Arena, keys: &'p [String], policy: &'p Policy) -> Self {
        Self {
            arena,
            keys,
            policy,
            table: None,
            pairing: None,
            regrouping: Regrouping::default(),
            differences: Vec::new(),
            objections: Vec::new(),
        }
    }

    pub fn view(&mut self, old: Value<'a>, new: Value<'a>, shape: &Shape) -> Edit<'a> {
        let site = Site::root(self.arena, Some(old), new);
        let mut edit = self.changed(old, new, site, shape);
        if self.regrouping.find_moves(self.keys, &mut self.objections) {
            self.differences.clear();
            edit = self.changed(old, new, site, shape);
        }
        if !self.policy.pairs_by_position() {
            self.check_lone_keys();
        }
        for Difference { kind, site } in self
            .differences
            .iter()
            .filter(|difference| !self.policy.allows(difference.kind))
        {
            let verb = match kind {
                ChangeKind::Edit => "edit a value",
                ChangeKind::Insert => "insert a row",
                ChangeKind::Delete => "delete a row",
                ChangeKind::Move => "move a row",
            };
            let hint =
                "undo this change, or permit it with `--allow` or under `put.allow` in the lens";
            self.objections.push(
                Objection::new(
                    RefusalKind::NotAllowed,
                    format!("it is not allowed to {verb} through this view"),
                    hint,
                )
                .at(*site),
            );
        }
        edit
    }

    fn note(&mut self, kind: ChangeKind, site: &'a Site<'a>) {
        self.differences.push(Difference { kind, site });
    }

    /// The edit at `site`, where `old` may have changed.
    pub fn changed(
        &mut self,
        old: Value<'a>,
        new: Value<'a>,
        site: &'a Site<'a>,
        shape: &Shape,
    ) -> Edit<'a> {
        if old.is_list() && new.is_list() {
            deep(|| self.rows(old, new, site, shape))
        } else if let Some(table) = self.table {
            self.table_row(table, Some(old), new, site)
        } else if old.is_record() && new.is_record() {
            deep(|| self.record(old, new, site, shape))
        } else if old == new {
            Edit::Kept(old)
        } else {
            self.note(ChangeKind::Edit, site);
            self.regrouping.note_removed(old);
            self.fresh(new, site, shape)
        }
    }

    fn record(
        &mut self,
        old: Value<'a>,
        new: Value<'a>,
        site: &'a Site<'a>,
        shape: &Shape,
    ) -> Edit<'a> {
        let (old_fields, new_fields) = (Fields::new(old), Fields::new(new));
        let added = new
            .members()
            .map(|(name, _)| name)
            .filter(|name| old_fields.get(name).is_none());
        let (mut members, mut is_kept, has_rows_as_members) =
            (Vec::new(), true, shape.any_field.is_some());

        // A new group may stand in the place of an old one, and like any new row need not have what is computed.
        let mut group_keys = shape
            .fields
            .iter()
            .flatten()
            .filter(|(_, field)| field.is_group_key);
        let is_new_group = group_keys.any(|(name, _)| old_fields.get(name) != new_fields.get(name));
        for name in old.members().map(|(name, _)| name).chain(added) {
            let (old, new, shape) = (
                old_fields.get(name),
                new_fields.get(name),
                shape.built_field(name),
            );
            let site = || site.child(self.arena, Step::Field(name), old, new);
            let edit = match (old, new) {
                (Some(old), Some(new)) if old.cell().is_some() && old == new => {
                    Some(Edit::Kept(old))
                }
                (Some(old), None) if shape.is_read_only && is_new_group => Some(Edit::Kept(old)),
                (Some(old), Some(new)) => Some(self.changed(old, new, site(), shape)),
                _ => {
                    let (site, kind) = (
                        site(),
                        if old.is_some() {
                            ChangeKind::Delete
                        } else {
                            ChangeKind::Insert
                        },
                    );
                    self.note(
                        if has_rows_as_members {
                            kind
                        } else {
                            ChangeKind::Edit
                        },
                        site,
                    );
                    old.into_iter()
                        .for_each(|old| self.regrouping.note_removed(old));

                    new.map(|new| self.fresh(new, site, shape))
                }
            };
            is_kept &= old.zip(edit).is_some_and(|(old, edit)| edit.keeps(old));
            members.extend(edit.map(|edit| Member { name, edit }));
        }
        if is_kept {
            Edit::Kept(old)
        } else {
            Edit::record(self.arena, &members, None, Some(site))
        }
    }

    /// The edit that makes `new` where there was nothing like it.
    fn fresh(&mut self, new: Value<'a>, site: &'a Site<'a>, shape: &Shape) -> Edit<'a> {
        let arena = self.arena;
        if let Some(table) = self.table {
            self.table_row(table, None, new, site)
        } else if new.is_record() {
            // A read-only field is computed, so a new row need not have it.
            let computed = shape
                .fields
                .iter()
                .flatten()
                .filter(|(name, shape)| shape.is_read_only && new.field(name).is_none());
            let members: Vec<_> = new
                .members()
                .chain(computed.map(|(name, _)| (&*arena.alloc_str(name), Value::Null)))
                .collect();
            let member = |(name, value)| Member {
                name,
                edit: self.fresh(
                    value,
                    site.child(arena, Step::Field(name), None, Some(value)),
                    shape.built_field(name),
                ),
            };
            Edit::record(
                arena,
                &deep(|| members.into_iter().map(member).collect::<Vec<_>>()),
                None,
                Some(site),
            )
        } else if new.is_list() {
            self.regrouping.note_list(Value::List(&[]), new, site);
            self.check_new_keys(new, site, shape);
            let item =
                |(position, slot)| self.arrival(slot, position, site, shape.built_element(), false);
            let items: Vec<Item> = deep(|| new.slots().enumerate().map(item).collect());
            Edit::List(arena.alloc(ListEdit {
                items: arena.alloc_slice_copy(&items),
                site: Some(site),
                as_read: new.as_slice(arena),
                ..ListEdit::default()
            }))
        } else {
            Edit::Typed(new, site)
        }
    }
}
