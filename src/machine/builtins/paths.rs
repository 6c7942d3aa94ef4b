//! Changes at the paths of a nested value, made into one edit of it. `leaves`, `flatten` and `leaf` share this.

use indexmap::IndexMap;

use crate::limits::deep;
use crate::value::{
    Arena, Edit, Fields, Item, LeafPath, LeafStep, Member, Objection, PathMisfit, RecordEdit, Site,
    Value,
};

/// What is to change at one path, and under it.
#[derive(Default)]
pub struct Changes<'a> {
    /// The value that is to stand here.
    new: Option<Edit<'a>>,
    /// The value that stood here is to go.
    is_removed: bool,
    parts: IndexMap<LeafStep<'a>, Changes<'a>, foldhash::fast::RandomState>,
    /// Some value is to stand under this path.
    has_new_parts: bool,
    /// The first change here or below, for blame.
    site: Option<&'a Site<'a>>,
}

/// What becomes of the value at one path.
#[derive(Clone, Copy)]
enum PathOutcome<'a> {
    Stays(Edit<'a>),
    /// A record that lost its last member. It goes, unless a list needs it to hold a position.
    Emptied(Edit<'a>),
    Gone,
}

type Applied<'a> = Result<PathOutcome<'a>, Objection<'a>>;

/// The path that `text` spells, in the one way that a view can show it.
pub fn shown_path<'a>(text: &'a str, arena: &'a Arena) -> Result<LeafPath<'a>, Objection<'a>> {
    let misfit = match LeafPath::parse(text, arena) {
        Some(path) if path.to_string() == text => return Ok(path),
        Some(path) => PathMisfit::PathSpelling {
            typed: text,
            shown: path.to_string(),
        },
        None => PathMisfit::NoPath(text),
    };
    Err(misfit.into())
}

impl<'a> Changes<'a> {
    /// `new` is to stand at `path`. A record or list that is there must have had its leaves removed.
    pub fn set(&mut self, path: &LeafPath<'a>, new: Edit<'a>, site: Option<&'a Site<'a>>) {
        self.at(path, site, true).new = Some(new);
    }

    /// Whatever stands at `path` is to go.
    pub fn remove(&mut self, path: &LeafPath<'a>, site: Option<&'a Site<'a>>) {
        self.at(path, site, false).is_removed = true;
    }

    fn at(&mut self, path: &LeafPath<'a>, site: Option<&'a Site<'a>>, is_new: bool) -> &mut Self {
        let mut changes = self;
        for &step in &path.0 {
            changes.site = changes.site.or(site);
            changes.has_new_parts |= is_new;
            changes = changes.parts.entry(step).or_default();
        }
        changes.site = changes.site.or(site);
        changes
    }

    /// The edit of `old`. Without one, a record is made, which other rules or `defaults` may add to.
    pub fn apply(
        &self,
        arena: &'a Arena,
        old: Option<Value<'a>>,
    ) -> Result<Edit<'a>, Objection<'a>> {
        let mut applier = Applier {
            arena,
            path: LeafPath::default(),
        };
        Ok(match (applier.value(self, old)?, old) {
            (PathOutcome::Stays(Edit::Record(&record)), None) => {
                Edit::Record(arena.alloc(RecordEdit {
                    rest: Some(Edit::Hole),
                    ..record
                }))
            }
            (PathOutcome::Stays(edit) | PathOutcome::Emptied(edit), _) => edit,
            (PathOutcome::Gone, _) => Edit::record(arena, &[], None, self.site),
        })
    }

    fn adds_anything(&self) -> bool {
        self.new.is_some() || self.has_new_parts
    }

    /// Whether a leaf of `old`, other than a lone null, is neither removed nor replaced.
    fn leaves_something_of(&self, old: Value<'a>) -> bool {
        let is_left = |(step, part): (LeafStep<'a>, Value<'a>)| match self.parts.get(&step) {
            Some(changes) => changes.adds_anything() || deep(|| changes.leaves_something_of(part)),
            None => part.leaves().next().is_some(),
        };
        !self.is_removed
            && if old.is_leaf() {
                old != Value::Null
            } else {
                old.steps().any(is_left)
            }
    }
}

struct Applier<'a> {
    arena: &'a Arena,
    /// The way to the value at hand.
    path: LeafPath<'a>,
}

impl<'a> Applier<'a> {
    fn value(&mut self, changes: &Changes<'a>, old: Option<Value<'a>>) -> Applied<'a> {
        let added = || {
            changes
                .parts
                .iter()
                .filter(|(_, part)| part.adds_anything())
        };
        let as_list = added().any(|(step, _)| matches!(step, LeafStep::Element(_)));
        let as_record = added().any(|(step, _)| matches!(step, LeafStep::Member(_)));
        let old = if changes.is_removed { None } else { old };
        let in_the_way = |old: &Value<'a>| changes.leaves_something_of(*old);

        if let Some(new) = changes.new {
            if changes.has_new_parts
                || old
                    .filter(|old| !old.is_leaf())
                    .is_some_and(|old| in_the_way(&old))
            {
                return Err(self.two_kinds(changes, "a single value", "something with parts"));
            }
            return Ok(PathOutcome::Stays(new));
        }
        if as_list && as_record {
            return Err(self.two_kinds(changes, "a list", "a record"));
        }
        let fits = |old: &Value| (old.is_list() && !as_record) || (old.is_record() && !as_list);
        if let Some(other) =
            old.filter(|old| changes.has_new_parts && !fits(old) && in_the_way(old))
        {
            let wanted = if as_list { "a list" } else { "a record" };
            return Err(self.two_kinds(changes, other.kind().name(), wanted));
        }
        match old.filter(fits) {
            Some(list) if list.is_list() => deep(|| self.list(changes, Some(list))),
            Some(record) => deep(|| self.record(changes, Some(record))),
            None if as_list => deep(|| self.list(changes, None)),
            None if as_record => deep(|| self.record(changes, None)),
            None => Ok(old.map_or(PathOutcome::Gone, |old| PathOutcome::Stays(Edit::Kept(old)))),
        }
    }

    fn part(
        &mut self,
        step: LeafStep<'a>,
        changes: &Changes<'a>,
        old: Option<Value<'a>>,
    ) -> Applied<'a> {
        self.path.0.push(step);
        let outcome = self.value(changes, old);
        self.path.0.pop();
        outcome
    }

    fn record(&mut self, changes: &Changes<'a>, base: Option<Value<'a>>) -> Applied<'a> {
        let old = base.unwrap_or(Value::Null);
        if let (Some(base), true) = (base, changes.parts.is_empty()) {
            return Ok(PathOutcome::Stays(Edit::Kept(base)));
        }
        let old_fields = Fields::new(old);
        let mut changed = IndexMap::new();
        for (&step, part) in &changes.parts {
            if let LeafStep::Member(name) = step {
                changed.insert(name, self.part(step, part, old_fields.get(name))?);
            }
        }
        let mut members = Vec::new();
        for (name, value) in old.members() {
            match changed.get(name) {
                Some(&PathOutcome::Stays(edit)) => members.push(Member { name, edit }),
                Some(_) => {}
                None => members.push(Member {
                    name,
                    edit: Edit::Kept(value),
                }),
            }
        }
        for (name, outcome) in changed {
            if let (PathOutcome::Stays(edit), None) = (outcome, old_fields.get(name)) {
                members.push(Member { name, edit });
            }
        }
        let edit = Edit::record(self.arena, &members, base, changes.site);
        if members.is_empty() && old.field_count() > 0 {
            Ok(PathOutcome::Emptied(edit))
        } else {
            Ok(PathOutcome::Stays(edit))
        }
    }

    /// Elements come and go only at the end, since each of the others would get another path.
    fn list(&mut self, changes: &Changes<'a>, old: Option<Value<'a>>) -> Applied<'a> {
        let slots: Vec<_> = old.into_iter().flat_map(Value::slots).collect();
        if let (Some(old), true) = (old, changes.parts.is_empty()) {
            return Ok(PathOutcome::Stays(Edit::Kept(old)));
        }
        let last_added = changes.parts.iter().filter_map(|(step, part)| match step {
            LeafStep::Element(position) if part.adds_anything() => Some((*position, part)),
            _ => None,
        });
        let last_added = last_added.max_by_key(|(position, _)| *position);
        let mut outcomes = Vec::new();
        for position in 0.. {
            let step = LeafStep::Element(position);
            let old = slots.get(position).map(|slot| *slot.0);
            match (changes.parts.get(&step), old, last_added) {
                (Some(part), _, _) => outcomes.push(self.part(step, part, old)?),
                (None, Some(old), _) => outcomes.push(PathOutcome::Stays(Edit::Kept(old))),
                (None, None, Some((last, part))) if last > position => {
                    return Err(self.gap(position, part.site));
                }
                (None, None, _) => break,
            }
        }
        while outcomes
            .pop_if(|last| !matches!(last, PathOutcome::Stays(_)))
            .is_some()
        {}
        let mut items = Vec::new();
        for (position, outcome) in outcomes.into_iter().enumerate() {
            let (PathOutcome::Stays(edit) | PathOutcome::Emptied(edit)) = outcome else {
                return Err(self.gap(position, changes.parts[&LeafStep::Element(position)].site));
            };
            items.push(Item {
                slot: slots.get(position).copied(),
                edit,
            });
        }
        let blamed = Edit::typed(Value::Null, changes.site);
        Ok(PathOutcome::Stays(Edit::list(self.arena, &items, blamed)))
    }

    fn gap(&self, position: usize, site: Option<&'a Site<'a>>) -> Objection<'a> {
        let missing = self.path.then(LeafStep::Element(position));
        PathMisfit::Gap(missing.to_string()).at(site)
    }

    fn two_kinds(
        &self,
        changes: &Changes<'a>,
        one: &'static str,
        other: &'static str,
    ) -> Objection<'a> {
        let path = self.path.to_string();
        let kinds = [one, other];
        PathMisfit::TwoKinds { path, kinds }.at(changes.site)
    }
}
