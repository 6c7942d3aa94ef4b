//! The merge of two changes to one view, and its steps for records and plain values.
//!
//! Our side is the edit that the diff found, and so has met every refusal that a fresh view would.

use crate::delta::diff::Diff;
use crate::delta::equivalence::Equivalence;
use crate::delta::pairing::Pairing;
use crate::delta::policy::{Conflict, Policy};
use crate::delta::schema::Schema;
use crate::limits::deep;
use crate::value::{
    Arena, Clash, Edit, Fields, Identity, ListId, Map, Member, Objection, Reason, Set, Site,
    SiteId, Step, Value,
};

/// Our edit, as an edit of today's view.
pub struct Merged<'a> {
    /// Without the changes that others had made already, or that gave way to theirs.
    pub diff: Diff<'a>,
    /// The rows that name a parent or a record which the base showed. If that is gone, it must not be made anew.
    pub joining: Vec<&'a Site<'a>>,
    /// The edited rows that had left the view, and are added again because our side wins conflicts.
    pub revived: Vec<&'a Site<'a>>,
}

/// One value in the three views. It may be absent from any.
#[derive(Clone, Copy)]
pub(super) struct Versions<'a> {
    pub base: Option<Value<'a>>,
    pub ours: Option<Edit<'a>>,
    pub today: Option<Value<'a>>,
}

/// Merges our changes to a view with those of others.
pub struct Merger<'a, 'm> {
    pub(super) arena: &'a Arena,
    pub(super) equivalence: Equivalence<'m>,
    pub(super) policy: &'m Policy,
    /// Which row of the base each row of today's view itself continues, if that is known already.
    pub(super) pairing: Option<&'m Pairing>,
    /// The list of the sources that a row of today's view comes from.
    pub(super) list_of: &'m dyn Fn(Value<'a>) -> Option<ListId>,
    pub(super) objections: Vec<Objection<'a>>,
    pub(super) joining: Vec<&'a Site<'a>>,
    revived: Vec<&'a Site<'a>>,
    /// The places where our change comes to nothing.
    void: Set<(Option<SiteId>, Step<'a>)>,
    /// The same for what we deleted.
    void_deletions: Set<Identity>,
}

impl<'a, 'm> Merger<'a, 'm> {
    /// `list_of` gives the list of the sources that a row of today's view comes from.
    pub fn new(
        arena: &'a Arena,
        equivalence: Equivalence<'m>,
        policy: &'m Policy,
        list_of: &'m dyn Fn(Value<'a>) -> Option<ListId>,
    ) -> Self {
        Self {
            arena,
            equivalence,
            policy,
            pairing: None,
            list_of,
            objections: Vec::new(),
            joining: Vec::new(),
            revived: Vec::new(),
            void: Set::default(),
            void_deletions: Set::default(),
        }
    }

    /// Says which row of the base each row of today's view continues, if that is known already.
    pub fn paired(self, pairing: Option<&'m Pairing>) -> Self {
        Self { pairing, ..self }
    }

    /// Makes `ours`, a diff from `base`, to the view of `today`.
    pub fn views(mut self, base: Value<'a>, mut ours: Diff<'a>, today: Value<'a>) -> Merged<'a> {
        let root = ours.edit.own_site();
        let site = root.unwrap_or_else(|| Site::root(self.arena, Some(base), base));
        let versions = Versions {
            base: Some(base),
            ours: Some(ours.edit),
            today: Some(today),
        };
        let merged = self.merge(versions, site, &self.equivalence.view.root);
        ours.edit = merged.unwrap_or(Edit::Kept(today));
        ours.differences
            .retain(|difference| !self.is_void(difference.site));
        ours.objections.extend(self.objections);
        Merged {
            diff: ours,
            joining: self.joining,
            revived: self.revived,
        }
    }

    fn is_void(&self, site: &'a Site<'a>) -> bool {
        match (site.old, site.new) {
            (Some(deleted), None) if self.void_deletions.contains(&deleted.identity()) => true,
            _ => site
                .outward()
                .filter(|site| site.new.is_some())
                .any(|site| self.void.contains(&place(site))),
        }
    }

    /// Notes that our change at `site` comes to nothing.
    pub(super) fn make_void(&mut self, site: &Site<'a>) {
        match (site.old, site.new) {
            (Some(deleted), None) => self.void_deletions.insert(deleted.identity()),
            _ => self.void.insert(place(site)),
        };
    }

    /// The edit of today's value; none if there is to be no value.
    pub(super) fn merge(
        &mut self,
        versions: Versions<'a>,
        site: &'a Site<'a>,
        schema: &Schema,
    ) -> Option<Edit<'a>> {
        let Versions { base, ours, today } = versions;
        if !is_changed(versions) {
            return today.map(Edit::Kept);
        }
        if let (Some(base), Some(ours), Some(today)) = (base, ours, today) {
            if let Some(groups) = deep(|| self.groups(base, ours, today, site, schema)) {
                return Some(groups);
            } else if base.is_list() && ours.is_list() && today.is_list() {
                return Some(deep(|| self.list(base, ours, today, site, schema)));
            }
        }
        if ours.is_some_and(Edit::is_record) && today.is_some_and(Value::is_record) {
            return Some(deep(|| self.record(versions, site, schema)));
        }
        let wanted = ours.map(|ours| ours.sketch(self.arena));
        let are_same = |a, b| self.equivalence.are_same(a, b, schema);
        if schema.is_read_only && base == today {
            return ours;
        } else if are_same(wanted, today) {
            self.make_void(site);
            return today.map(Edit::Kept);
        } else if are_same(base, today) {
            return ours;
        }
        let clash = match (ours, today) {
            (None, Some(today)) if site.is_row() => Clash::DeletedHere(today),
            _ => Clash::Changed(today),
        };
        if !self.takes_ours(clash, site) {
            return today.map(Edit::Kept);
        }
        if today.is_some() {
            return ours;
        }
        let ours = ours?;
        if site.is_row() {
            self.revived.push(site);
        }
        Some(self.as_new(ours, site, schema))
    }

    /// Settles a conflict as the policy says, and says whether our side wins.
    pub(super) fn takes_ours(&mut self, clash: Clash<'a>, site: &'a Site<'a>) -> bool {
        match self.policy.conflict {
            Conflict::Take => return true,
            Conflict::Keep => self.make_void(site),
            Conflict::Refuse => self.objections.push(Reason::Conflict(clash).at(site)),
        }
        false
    }

    /// `edit` as though all of it had been typed where nothing was. What is computed is left to be computed.
    pub(super) fn as_new(&self, edit: Edit<'a>, site: &'a Site<'a>, schema: &Schema) -> Edit<'a> {
        let value = edit.sketch(self.arena);
        let site = self.arena.alloc(Site { old: None, ..*site });
        if !value.is_record() {
            return Edit::Typed(value, site);
        }
        let mut members = Vec::new();
        for (name, value) in value.members() {
            let value = if schema.field(name).is_read_only {
                Value::Null
            } else {
                value
            };
            let site = site.child(self.arena, Step::Field(name), None, Some(value));
            let edit = Edit::Typed(value, site);
            members.push(Member { name, edit });
        }
        Edit::record(self.arena, &members, None, Some(site))
    }

    fn record(&mut self, versions: Versions<'a>, site: &'a Site<'a>, schema: &Schema) -> Edit<'a> {
        let today = versions.today.unwrap_or(Value::Null);
        let our_members = versions.ours.map(Edit::members).unwrap_or_default();
        let in_ours: Map<&str, Edit> = our_members.iter().map(|own| (own.name, own.edit)).collect();
        let in_base = Fields::new(versions.base.unwrap_or(Value::Null));
        let in_today = Fields::new(today);
        let versions_of = |name: &str| Versions {
            base: in_base.get(name),
            ours: in_ours.get(name).copied(),
            today: in_today.get(name),
        };
        let only_ours = our_members.iter().map(|member| member.name);
        let only_ours = only_ours.filter(|name| in_today.get(name).is_none());
        let mut members = Vec::new();
        let mut is_kept = true;
        for name in today.members().map(|(name, _)| name).chain(only_ours) {
            let own = versions_of(name);
            let field = schema.field(name);
            let mut merged = own.today.map(Edit::Kept);
            // Where both added a row, ours leaves open what is computed.
            if is_changed(own) && !(versions.base.is_none() && field.is_read_only) {
                let own_site = own
                    .ours
                    .and_then(Edit::own_site)
                    .unwrap_or_else(|| site.child(self.arena, Step::Field(name), own.base, None));
                let clash = self.redirection(own, field, versions_of);
                if clash.is_none_or(|clash| self.takes_ours(clash, own_site)) {
                    merged = self.merge(own, own_site, field);
                }
            }
            is_kept &= own.today.is_some() == merged.is_some();
            is_kept &= own
                .today
                .zip(merged)
                .is_none_or(|(old, new)| new.keeps(old));
            members.extend(merged.map(|edit| Member { name, edit }));
        }
        for (name, deleted) in versions.base.into_iter().flat_map(Value::members) {
            if !in_ours.contains_key(name) && in_today.get(name).is_none() {
                self.void_deletions.insert(deleted.identity());
            }
        }
        if is_kept {
            self.make_void(site);
            return Edit::Kept(today);
        }
        Edit::record(self.arena, &members, None, Some(site))
    }

    /// A looked-up field was edited for the record that its row named then, which may be another one now.
    fn redirection(
        &self,
        edited: Versions<'a>,
        field: &Schema,
        versions_of: impl Fn(&str) -> Versions<'a>,
    ) -> Option<Clash<'a>> {
        let is_news = |versions: Versions<'a>, since: Option<Value>| {
            let ours = versions.ours.map(|ours| ours.sketch(self.arena));
            let are_same = |a, b| self.equivalence.are_same(a, b, Schema::plain());
            !are_same(versions.base, since) && !are_same(ours, versions.today)
        };
        let name = field.references.iter().find(|name| {
            let reference = versions_of(name);
            is_news(reference, reference.today)
        })?;
        let wanted = edited.ours.map(|ours| ours.sketch(self.arena));
        let value = versions_of(name).today?;
        is_news(edited, wanted).then(|| Clash::Redirected(self.arena.alloc_str(name), value))
    }
}

/// Whether our side did anything.
pub(super) fn is_changed(versions: Versions) -> bool {
    match (versions.base, versions.ours) {
        (Some(base), Some(ours)) => !ours.keeps(base),
        (base, ours) => base.is_some() || ours.is_some(),
    }
}

/// Several sites may be made for one place, such as a row's edit and its move.
fn place<'a>(site: &Site<'a>) -> (Option<SiteId>, Step<'a>) {
    (site.parent.map(Site::id), site.step)
}
