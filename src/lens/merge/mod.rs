//! `--base`: the changes from the view that was handed out to the edited one, made to today's view.

mod groups;
mod parents;

use self::parents::Parents;

use super::align::issue_in_words;
use super::pairing::{Issue, Pairing, Signatures, Signer, pair};
use super::policy::{KeyChange, Policy, Respelled};
use super::shape::Shape;
use crate::diagnostic::RefusalKind;
use crate::format::Columns;
use crate::format::respell::is_respelled;
use crate::limits::deep;
use crate::value::{
    Arena, Fields, Identity, Map, Objection, Placed, Set, Site, Slot, Step, Value, arrange, number,
};

/// Some fields of a record, each as its canonical bytes if it is there.
type Spelling = Vec<Option<Vec<u8>>>;

/// One value in the three views. It may be absent from any.
#[derive(Clone, Copy)]
pub struct Versions<'a> {
    pub base: Option<Value<'a>>,
    pub edited: Option<Value<'a>>,
    pub current: Option<Value<'a>>,
}

/// What others did to the lists that the edit changes too.
#[derive(Default)]
pub struct Meanwhile {
    /// Both changed one list, so nobody chose the order that it has now.
    pub has_mixed_rows: bool,
    /// The rows that they added, which the edited view could not show.
    pub added: Set<Identity>,
}

pub struct Merger<'a, 'm> {
    pub arena: &'a Arena,
    pub keys: &'m [String],
    pub policy: &'m Policy,
    /// Set if the base and the edited view are tables, whose cells are text.
    pub columns: Option<&'m Columns>,
    pub meanwhile: Meanwhile,
    pub objections: Vec<Objection<'a>>,
}

const RESOLVE: &str = "get the view again and make this change there";

impl<'a> Merger<'a, '_> {
    pub fn view(&mut self, versions: Versions<'a>, shape: &Shape) -> Value<'a> {
        let site = Site::root(
            self.arena,
            versions.base,
            versions.edited.unwrap_or(Value::Null),
        );
        self.merge(versions, site, shape).unwrap_or(Value::Null)
    }

    /// Whether `later` is no change from `base`.
    fn is_same(&self, base: Option<Value>, later: Option<Value>) -> bool {
        let Some(columns) = self.columns else {
            return base == later;
        };
        let [base, later] = [base, later].map(|value| value.unwrap_or(Value::Null));
        let cell = |row: Value<'_>, name: &str| {
            Some(if row.is_record() {
                row.field(name).unwrap_or(Value::Null)
            } else {
                row
            })
            .and_then(Value::cell)
            .map(str::to_owned)
        };
        match (base.cell(), later.cell()) {
            _ if base.is_list() => false,
            (Some(old), Some(new)) => {
                old == new
                    || (matches!(later, Value::Number(_))
                        && number::is_number(old)
                        && number::compare(old, new).is_eq())
            }
            _ => columns
                .by_name
                .iter()
                .all(|(name, column)| column.is_read_only || cell(base, name) == cell(later, name)),
        }
    }

    fn merge(
        &mut self,
        versions: Versions<'a>,
        site: &'a Site<'a>,
        shape: &Shape,
    ) -> Option<Value<'a>> {
        let Versions {
            base,
            edited,
            current,
        } = versions;
        if self.is_same(base, edited) || self.is_same(edited, current) {
            return current;
        } else if self.is_same(base, current) && self.columns.is_none() {
            return edited;
        }
        if let Some(merged) = deep(|| self.groups([base?, edited?, current?], site, shape)) {
            return Some(merged);
        }
        match (base, edited, current) {
            (Some(base), Some(edited), Some(current))
                if base.is_list() && edited.is_list() && current.is_list() =>
            {
                Some(deep(|| self.lists([base, edited, current], site, shape)))
            }
            (_, Some(edited), Some(current))
                if edited.is_record() && (current.is_record() || self.columns.is_some()) =>
            {
                Some(deep(|| {
                    self.records([base.unwrap_or(Value::Null), edited, current], site, shape)
                }))
            }
            _ if self.is_same(base, current) => edited,
            _ if shape.is_read_only || self.is_only_respelled(versions) => current,
            _ => {
                let now = current.map_or("has been removed".to_owned(), |value| {
                    format!("has become {value}")
                });
                self.objections.push(
                    Objection::new(
                        RefusalKind::Conflict,
                        format!("conflict: in the source, this {now} meanwhile"),
                        RESOLVE,
                    )
                    .at(site),
                );
                current
            }
        }
    }

    /// Whether one `side` changed the value, and the other did not do the same.
    fn is_news(&self, versions: Versions<'a>, side: fn(Versions<'a>) -> Option<Value<'a>>) -> bool {
        !self.is_same(versions.base, side(versions))
            && !self.is_same(versions.edited, versions.current)
    }

    /// Respelling is no edit, so it does not stand against someone else's.
    fn is_only_respelled(
        &self,
        Versions {
            base,
            edited,
            current,
        }: Versions,
    ) -> bool {
        let texts = base
            .and_then(Value::cell)
            .zip(edited.and_then(Value::cell))
            .filter(|_| self.columns.is_some());
        let is_typed = matches!(current, Some(Value::Number(_) | Value::Bool(_)));
        texts.is_some_and(|(old, new)| {
            (is_typed || self.policy.respelled == Respelled::Keep) && is_respelled(old, new)
        })
    }

    fn records(
        &mut self,
        [base, edited, mut current]: [Value<'a>; 3],
        site: &'a Site<'a>,
        shape: &Shape,
    ) -> Value<'a> {
        if !current.is_record() {
            current = Value::record(self.arena, &[(Columns::OF_SCALARS, current)]);
        }
        let [in_base, in_edited, in_current] = [base, edited, current].map(Fields::new);
        let added = edited
            .members()
            .filter(|(name, _)| in_current.get(name).is_none());
        let versions_of = |name: &str| Versions {
            base: in_base.get(name),
            edited: in_edited.get(name),
            current: in_current.get(name),
        };
        let by_others: Vec<(&str, Value)> = current
            .members()
            .filter(|(name, _)| self.is_news(versions_of(name), |versions| versions.current))
            .collect();
        let mut members = Vec::new();
        for (name, _) in current.members().chain(added) {
            let versions = versions_of(name);
            let site = site.child(
                self.arena,
                Step::Field(name),
                versions.base,
                versions.edited,
            );
            if self.is_news(versions, |versions| versions.edited)
                && !self.is_only_respelled(versions)
            {
                self.objections.extend(
                    redirection(shape, name, &by_others).map(|objection| objection.at(site)),
                );
            }
            members.extend(
                self.merge(versions, site, shape.built_field(name))
                    .map(|value| (name, value)),
            );
        }
        Value::record_from(self.arena, &members, edited.origin().unwrap_or_default())
    }

    fn lists(&mut self, lists: [Value<'a>; 3], site: &'a Site<'a>, shape: &Shape) -> Value<'a> {
        let (arena, signer) = (self.arena, Signer::new(self.keys, self.columns));
        let [base, edited, current] = lists.map(|list| list.slots().collect::<Vec<Slot>>());
        let [in_base, in_edited, in_current] = lists.map(|list| signer.sign(list.elements()));
        // If only one side changed the list, that is the list.
        if in_base.rows().eq(in_current.rows()) {
            return lists[1];
        } else if in_base.rows().eq(in_edited.rows()) {
            return lists[2];
        }
        self.meanwhile.has_mixed_rows = true;
        let ours = pair(&in_base, &in_edited, self.policy);
        // The user's settings vouch only for the user's edit. For others, a row whose key is gone, is gone.
        let theirs = pair(
            &in_base,
            &in_current,
            &Policy {
                key_change: KeyChange::Replace,
                ..Policy::default()
            },
        );
        self.object_to_doubts(&ours, [&base, &edited], site);
        if !theirs.issues.is_empty()
            && !is_out_of_their_way(&ours, [&in_base, &in_edited, &in_current])
        {
            let reason = "conflict: rows were added, removed or moved in the source meanwhile, and there is no telling which of them this edit concerns";
            self.objections.push(
                Objection::new(
                    RefusalKind::UnclearRows,
                    reason,
                    "give the lens a `key` that tells the rows apart; or get the view again and make this change there",
                )
                .at(site),
            );
        }
        let mut now = vec![None; base.len()];
        theirs.from.iter().enumerate().for_each(|(position, from)| {
            from.iter()
                .for_each(|&row| now[row as usize] = Some(position))
        });
        let added = (0..current.len()).filter(|&position| theirs.from[position].is_none());
        self.meanwhile
            .added
            .extend(added.clone().map(|position| current[position].0.identity()));
        let added_by_others: Map<&[u8], usize> = added
            .map(|position| (in_current.identity(position as u32), position))
            .collect();

        let survivors = base
            .iter()
            .zip(&now)
            .filter_map(|(row, now)| Some([*row.0, *current[(*now)?].0]));
        let parents = Parents::new(shape.built_element(), survivors);

        let (mut shown, mut is_accounted) = (Vec::new(), vec![false; current.len()]);
        for (position, (row, from)) in edited.iter().zip(&ours.from).enumerate() {
            let counterpart = from.map_or_else(
                || {
                    added_by_others
                        .get(in_edited.identity(position as u32))
                        .copied()
                },
                |from| now[from as usize],
            );
            let counterpart = counterpart
                .filter(|&position| !std::mem::replace(&mut is_accounted[position], true));
            let before = from.map(|from| *base[from as usize].0);
            let versions = Versions {
                base: before,
                edited: Some(*row.0),
                current: counterpart.map(|position| *current[position].0),
            };
            if let Some(reason) = parents.conflict(versions) {
                let site = site.child(arena, Step::Row(position), before, Some(*row.0));
                self.objections
                    .push(Objection::new(RefusalKind::Conflict, reason, RESOLVE).at(site));
            }

            let merged = match versions {
                Versions {
                    base: None,
                    current: None,
                    ..
                } => versions.edited,
                _ => self.merge(
                    versions,
                    site.child(arena, Step::Row(position), versions.base, versions.edited),
                    shape.built_element(),
                ),
            };
            shown.extend(merged.map(|item| Placed {
                position: counterpart,
                item,
            }));
        }
        for (row, _) in ours
            .survivors(base.len())
            .into_iter()
            .enumerate()
            .filter(|(_, survives)| !survives)
        {
            let Some(position) = now[row] else { continue };
            is_accounted[position] = true;
            if !self.is_same(Some(*base[row].0), Some(*current[position].0)) {
                let reason = format!(
                    "conflict: this row was deleted here, and in the source it has become {} meanwhile",
                    current[position].0
                );
                self.objections.push(
                    Objection::new(RefusalKind::Conflict, reason, RESOLVE).at(site.child(
                        arena,
                        Step::Row(row),
                        Some(*base[row].0),
                        None,
                    )),
                );
            }
        }
        if !ours.is_reordered()
            || shape.is_unordered
            || self.policy.ignores_order_of(lists[1], site)
        {
            keep_current_order(&mut shown);
        }
        let others = (0..current.len())
            .filter(|&position| !is_accounted[position])
            .map(|position| (position, *current[position].0));
        Value::list(arena, &arrange(shown, others))
    }

    /// There is no asking here whether rows hide anything, so every doubt is a refusal.
    fn object_to_doubts(
        &mut self,
        pairing: &Pairing,
        [old, new]: [&[Slot<'a>]; 2],
        site: &'a Site<'a>,
    ) {
        let issues = pairing
            .issues
            .iter()
            .filter(|issue| !matches!(issue, Issue::DuplicateKey { .. }));
        self.objections.extend(issues.map(|&issue| {
            issue_in_words(self.arena, issue, self.keys, old, new, site).objection()
        }));
    }
}

/// A looked-up field was edited for the record that its row named then, which may be another one now.
fn redirection<'a>(
    row: &Shape,
    edited: &str,
    by_others: &[(&str, Value)],
) -> Option<Objection<'a>> {
    let field = by_others
        .first()
        .map(|_| row.field(edited))
        .filter(|field| !field.is_read_only)?;
    let is_reference = |name: &str| {
        let origins = row.field(name).origins();
        name != edited
            && field
                .all()
                .any(|part| !part.references.is_disjoint(&origins))
    };
    let (name, value) = by_others.iter().find(|(name, _)| is_reference(name))?;
    let reason = format!(
        "conflict: this is looked up by `{name}`, which has become {value} in the source meanwhile"
    );
    Some(Objection::new(RefusalKind::Conflict, reason, RESOLVE))
}

/// Whether each row that we changed or deleted is unlike all others, and is still there just as it was.
fn is_out_of_their_way(ours: &Pairing, [base, edited, current]: [&Signatures; 3]) -> bool {
    let [in_base, in_current] = [base, current].map(|list| {
        list.rows()
            .fold(Map::<&[u8], usize>::default(), |mut counts, row| {
                *counts.entry(row).or_default() += 1;
                counts
            })
    });
    let mut is_touched = vec![true; base.len()];
    for (row, from) in edited
        .rows()
        .zip(&ours.from)
        .filter_map(|(row, from)| from.map(|from| (row, from)))
    {
        is_touched[from as usize] = row != base.row(from);
    }
    !ours.is_reordered()
        && base.rows().zip(is_touched).all(|(row, is_touched)| {
            !is_touched || [in_base.get(row), in_current.get(row)] == [Some(&1); 2]
        })
}

/// Sorts surviving rows as the source has them now. A new row stays before the one that followed it.
fn keep_current_order(shown: &mut Vec<Placed<Value>>) {
    let mut next = usize::MAX;
    let with_place = |placed: Placed<_>| {
        next = placed.position.unwrap_or(next);
        (next, placed)
    };
    let mut keyed: Vec<_> = shown.drain(..).rev().map(with_place).collect();
    keyed.reverse();
    keyed.sort_by_key(|&(place, _)| place);
    shown.extend(keyed.into_iter().map(|(_, placed)| placed));
}
