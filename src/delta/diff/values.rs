//! The comparison of two views, and its steps for records and plain values.

use super::issues::traded_places;
use super::known::KnownRows;
use super::outcome::Diff;
use super::regroup::Regrouping;
use crate::delta::pairing::Pairing;
use crate::delta::policy::Policy;
use crate::delta::schema::{Schema, ViewSchema};
use crate::delta::table::TableReading;
use crate::limits::deep;
use crate::value::{Arena, ChangeKind, Difference, Edit, Fields, Member, Site, Step, Value};

/// Compares two views.
pub struct Differ<'a, 'd> {
    pub(super) arena: &'a Arena,
    pub(super) view: &'d ViewSchema,
    pub(super) policy: &'d Policy,
    pub(super) table: Option<&'d dyn TableReading<'a>>,
    pub(super) pairing: Option<&'d Pairing>,
    pub(super) known: Option<&'d KnownRows>,
    pub(super) regrouping: Regrouping<'a, 'd>,
    pub(super) found: Diff<'a>,
}

impl<'a, 'd> Differ<'a, 'd> {
    /// For views of this form, whose values have types.
    pub fn new(arena: &'a Arena, view: &'d ViewSchema, policy: &'d Policy) -> Self {
        Self {
            arena,
            view,
            policy,
            table: None,
            pairing: None,
            known: None,
            regrouping: Regrouping::default(),
            found: Diff::default(),
        }
    }

    /// Says that the edited view is a table, if it is.
    pub fn reading(self, table: Option<&'d dyn TableReading<'a>>) -> Self {
        Self { table, ..self }
    }

    /// Says how the rows of the view itself pair, if that is known already.
    pub fn paired(self, pairing: Option<&'d Pairing>) -> Self {
        Self { pairing, ..self }
    }

    /// Says what becomes of each row of the view itself, if only some of its rows are here.
    pub fn knowing(self, known: Option<&'d KnownRows>) -> Self {
        Self { known, ..self }
    }

    /// Compares two whole views.
    pub fn views(self, old: Value<'a>, new: Value<'a>) -> Diff<'a> {
        let site = Site::root(self.arena, Some(old), new);
        self.values(old, new, site)
    }

    /// Compares two values that stand for what was edited at `site`.
    pub fn values(mut self, old: Value<'a>, new: Value<'a>, site: &'a Site<'a>) -> Diff<'a> {
        let schema = &self.view.root;
        let mut edit = self.changed(old, new, site, schema);
        let mut objections = Vec::new();
        if self
            .regrouping
            .find_moves(self.arena, self.view, self.policy, &mut objections)
        {
            self.found = Diff::default();
            edit = self.changed(old, new, site, schema);
        }
        if !self.policy.pairs_by_position() {
            objections.extend(traded_places(&self.found.differences, self.view));
        }
        self.found.objections.extend(objections);
        Diff { edit, ..self.found }
    }

    pub(super) fn note(&mut self, kind: ChangeKind, site: &'a Site<'a>) {
        self.found.differences.push(Difference { kind, site });
    }

    /// The edit at `site`, where `old` may have changed.
    pub(super) fn changed(
        &mut self,
        old: Value<'a>,
        new: Value<'a>,
        site: &'a Site<'a>,
        schema: &'d Schema,
    ) -> Edit<'a> {
        if old.is_list() && new.is_list() {
            deep(|| self.list(old, new, site, schema))
        } else if old.is_record() && new.is_record() {
            deep(|| self.record(old, new, site, schema))
        } else if old == new {
            Edit::Kept(old)
        } else {
            self.note(ChangeKind::Edit, site);
            self.regrouping.note_removed(old, schema);
            self.fresh(new, site, schema)
        }
    }

    fn record(
        &mut self,
        old: Value<'a>,
        new: Value<'a>,
        site: &'a Site<'a>,
        schema: &'d Schema,
    ) -> Edit<'a> {
        let old_fields = Fields::new(old);
        let new_fields = Fields::new(new);
        // A new group may stand in the place of an old one, and like any new row need not have what is computed.
        let is_new_group = || {
            let mut group_keys = schema.names(|field| field.is_group_key);
            group_keys.any(|name| old.field(name) != new.field(name))
        };
        let mut members = bumpalo::collections::Vec::with_capacity_in(
            old.layout().map_or(0, <[_]>::len),
            self.arena,
        );
        let mut is_kept = true;
        let mut shared = 0;
        for (name, old) in old.members() {
            let new = new_fields.get(name);
            shared += usize::from(new.is_some());
            let is_unchanged = match new {
                Some(new) => old.cell().is_some() && old == new,
                None => schema.field(name).is_read_only && is_new_group(),
            };
            if is_unchanged {
                members.push(Member {
                    name,
                    edit: Edit::Kept(old),
                });
                continue;
            }
            let site = site.child(self.arena, Step::Field(name), Some(old), new);
            let edit = self.member(site, name, schema);
            is_kept &= edit.is_some_and(|edit| edit.keeps(old));
            members.extend(edit.map(|edit| Member { name, edit }));
        }
        if shared < new.field_count() {
            is_kept = false;
            for (name, new) in new
                .members()
                .filter(|(name, _)| old_fields.get(name).is_none())
            {
                let site = site.child(self.arena, Step::Field(name), None, Some(new));
                let edit = self.member(site, name, schema);
                members.extend(edit.map(|edit| Member { name, edit }));
            }
        }
        if is_kept {
            Edit::Kept(old)
        } else {
            Edit::record(self.arena, &members, None, Some(site))
        }
    }

    /// The edit of the field `name` of a `record`; none if it was removed.
    fn member(&mut self, site: &'a Site<'a>, name: &str, record: &'d Schema) -> Option<Edit<'a>> {
        let schema = record.field(name);
        if let (Some(old), Some(new)) = (site.old, site.new) {
            return Some(self.changed(old, new, site, schema));
        }
        let is_row =
            record.any_field.is_some() && record.flattened.is_none() && self.table.is_none();
        let kind = match (is_row, site.old) {
            (false, _) => ChangeKind::Edit,
            (true, Some(_)) => ChangeKind::Delete,
            (true, None) => ChangeKind::Insert,
        };
        self.note(kind, site);
        if let Some(old) = site.old {
            self.regrouping.note_removed(old, schema);
        }
        Some(self.fresh(site.new?, site, schema))
    }

    /// The edit that makes `new` where there was nothing like it.
    pub(super) fn fresh(
        &mut self,
        new: Value<'a>,
        site: &'a Site<'a>,
        schema: &'d Schema,
    ) -> Edit<'a> {
        if new.is_list() {
            return deep(|| self.fresh_list(new, site, schema));
        } else if !new.is_record() {
            return Edit::Typed(new, site);
        }
        let mut fields: Vec<(&str, Value)> = new.members().collect();
        // A read-only field is computed, so a new row need not have it.
        for name in schema.names(|field| field.is_read_only) {
            if new.field(name).is_none() {
                fields.push((self.arena.alloc_str(name), Value::Null));
            }
        }
        let mut members = Vec::with_capacity(fields.len());
        for (name, value) in fields {
            let site = site.child(self.arena, Step::Field(name), None, Some(value));
            let edit = deep(|| self.fresh(value, site, schema.field(name)));
            members.push(Member { name, edit });
        }
        Edit::record(self.arena, &members, None, Some(site))
    }

    /// The edit of the row at `site`, which is typed first if it is a table's.
    pub(super) fn row(
        &mut self,
        row: Value<'a>,
        site: &'a Site<'a>,
        schema: &'d Schema,
    ) -> Edit<'a> {
        let old = site.old;
        let mut site = site;
        let mut new = row;
        if let Some(table) = self.table {
            let Some(typed) = table.typed(old, row, site, &mut self.found.objections) else {
                return old.map_or(Edit::Typed(row, site), Edit::Kept);
            };
            new = typed;
            if let Some(name) = table.scalar_column() {
                site = site.child(self.arena, Step::Field(name), old, Some(new));
            }
        }
        match old {
            Some(old) if old.is(new) => Edit::Kept(old),
            Some(old) => self.changed(old, new, site, schema),
            None => self.fresh(new, site, schema),
        }
    }
}
