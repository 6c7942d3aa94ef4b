//! Compares the view of the new source with the edited view: PutGet, for this one edit.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use super::shape::{Analysis, Shape};
use crate::limits::deep;
use crate::value::{Arena, Canonical, Edit, Fields, Item, Map, Site, Step, Value, number};

/// One place where the new view is not the edited one.
#[derive(Clone, Copy)]
pub struct Mismatch<'a> {
    pub site: &'a Site<'a>,
    pub problem: Problem<'a>,
}

#[derive(Clone, Copy)]
pub enum Problem<'a> {
    /// The view would have this instead, or no such field.
    Shows(Option<Value<'a>>),
    /// A computed value was edited, and not to what it would be.
    ReadOnly(Value<'a>),
    RowMissing,
    /// The list would also have this row.
    ExtraRow(Value<'a>),
    /// This row would stand elsewhere.
    Order,
}

pub struct Verifier<'a, 'v> {
    pub arena: &'a Arena,
    pub analysis: &'v Analysis,
    pub keys: &'v [String],
    /// A table does not tell null from empty text, nor a number from its digits.
    pub is_table: bool,
    pub ignores_order: bool,
    pub mismatches: Vec<Mismatch<'a>>,
}

impl<'a> Verifier<'a, '_> {
    pub fn view(mut self, wanted: Edit<'a>, got: Value<'a>) -> Vec<Mismatch<'a>> {
        let root = Site::root(self.arena, wanted.whole(), got);
        self.compare(wanted, got, &self.analysis.view, &|| root);
        self.mismatches
    }

    /// `place` is asked only if the edit has no site of its own, and something is wrong.
    fn compare(
        &mut self,
        wanted: Edit<'a>,
        got: Value<'a>,
        shape: &Shape,
        place: &dyn Fn() -> &'a Site<'a>,
    ) {
        if wanted
            .whole()
            .is_some_and(|wanted| self.are_same(wanted, got))
        {
            return;
        }
        let site = || wanted.own_site().unwrap_or_else(place);
        if shape.is_read_only || (shape.is_partly_read_only && matches!(wanted, Edit::Kept(_))) {
            self.computed(wanted, got, &site);
        } else if wanted.is_record() && got.is_record() {
            deep(|| self.record(wanted, got, shape, site()));
        } else if wanted.is_list() && got.is_list() {
            deep(|| self.list(wanted, got, shape, site()));
        } else {
            self.mismatches.push(Mismatch {
                site: site(),
                problem: Problem::Shows(Some(got)),
            });
        }
    }

    fn are_same(&self, wanted: Value, got: Value) -> bool {
        wanted == got || (self.is_table && wanted.cell().is_some() && wanted.cell() == got.cell())
    }

    /// A read-only value may be as it was, or already updated, or in a new row empty.
    fn computed(&mut self, wanted: Edit<'a>, got: Value<'a>, site: &dyn Fn() -> &'a Site<'a>) {
        let is_left_empty = matches!(wanted, Edit::Typed(value, site) if value.is_blank() && site.rows().next().is_some_and(|row| row.old.is_none()));
        if !matches!(wanted, Edit::Kept(_)) && !is_left_empty && wanted.sketch(self.arena) != got {
            self.mismatches.push(Mismatch {
                site: wanted.site().unwrap_or_else(site),
                problem: Problem::ReadOnly(got),
            });
        }
    }

    fn field_shape<'s>(&self, record: &'s Shape, name: &str) -> &'s Shape {
        static READ_ONLY: std::sync::LazyLock<Shape> = std::sync::LazyLock::new(|| Shape {
            is_read_only: true,
            ..Shape::default()
        });
        if record.fields.is_none() && self.analysis.read_only_at_depth.contains(name) {
            &READ_ONLY
        } else {
            record.built_field(name)
        }
    }

    fn record(&mut self, wanted: Edit<'a>, got: Value<'a>, shape: &Shape, site: &'a Site<'a>) {
        let (arena, fields, members, mut found) =
            (self.arena, Fields::new(got), wanted.members(), 0);
        for member in &members {
            let place = || site.child(arena, Step::Field(member.name), None, member.edit.whole());
            found += usize::from(fields.get(member.name).is_some());
            let shape = self.field_shape(shape, member.name);
            match fields
                .get(member.name)
                .or((self.is_table || shape.is_read_only).then_some(Value::Null))
            {
                Some(got) => self.compare(member.edit, got, shape, &place),
                None => self.mismatches.push(Mismatch {
                    site: member.edit.own_site().unwrap_or_else(place),
                    problem: Problem::Shows(None),
                }),
            }
        }
        let names: crate::value::Set<&str> = members
            .iter()
            .filter(|_| found < got.field_count())
            .map(|member| member.name)
            .collect();
        for (name, value) in got
            .members()
            .filter(|(name, _)| found < got.field_count() && !names.contains(name))
        {
            if !(self.is_table && value.is_blank() || self.field_shape(shape, name).is_read_only) {
                self.mismatches.push(Mismatch {
                    site: site.child(arena, Step::Field(name), None, None),
                    problem: Problem::Shows(Some(value)),
                });
            }
        }
    }

    fn list(&mut self, wanted: Edit<'a>, got: Value<'a>, shape: &Shape, site: &'a Site<'a>) {
        let (arena, items, got) = (self.arena, wanted.items(), got.as_slice(self.arena));
        let as_read = if let Edit::List(list) = wanted {
            list.as_read
        } else {
            &[]
        };
        let row_site = |position: usize| {
            let item: Item = items[position];
            item.edit.own_site().unwrap_or_else(|| {
                site.child(
                    arena,
                    Step::Row(position),
                    item.edit.whole(),
                    as_read.get(position).copied().or(item.edit.whole()),
                )
            })
        };
        let (element, before) = (shape.built_element(), self.mismatches.len());
        let is_ordered = !shape.is_unordered && !self.ignores_order;
        if is_ordered && items.len() == got.len() {
            (0..got.len()).for_each(|position| {
                self.compare(items[position].edit, got[position], element, &|| {
                    row_site(position)
                })
            });
            if self.mismatches.len() > before {
                let partners = self.partners(&items, got, element);
                if let Some(position) = (0..got.len())
                    .find(|&position| partners[position] != Some(position))
                    .filter(|_| partners.iter().all(Option::is_some))
                {
                    let moved = (position..got.len()).find(|&later| {
                        items[later].slot.is_none() && partners[later] != Some(later)
                    });
                    self.mismatches.splice(
                        before..,
                        [Mismatch {
                            site: row_site(moved.unwrap_or(position)),
                            problem: Problem::Order,
                        }],
                    );
                }
            }
            return;
        }
        let mut is_claimed = vec![false; got.len()];
        for (position, partner) in self.partners(&items, got, element).into_iter().enumerate() {
            match partner {
                Some(partner) => self.compare(items[position].edit, got[partner], element, &|| {
                    row_site(position)
                }),
                None => self.mismatches.push(Mismatch {
                    site: row_site(position),
                    problem: Problem::RowMissing,
                }),
            }
            partner
                .into_iter()
                .for_each(|partner| is_claimed[partner] = true);
        }
        let extra = got
            .iter()
            .zip(is_claimed)
            .filter(|(_, is_claimed)| !is_claimed);
        self.mismatches.extend(extra.map(|(&row, _)| Mismatch {
            site,
            problem: Problem::ExtraRow(row),
        }));
    }

    /// For each wanted row, one of `got` that is the same, or else has its key.
    fn partners(
        &self,
        wanted: &[Item<'a>],
        got: &[Value<'a>],
        shape: &Shape,
    ) -> Vec<Option<usize>> {
        let wanted: Vec<Value> = wanted
            .iter()
            .map(|item| item.edit.sketch(self.arena))
            .collect();
        let (mut partners, mut is_claimed) = (vec![None; wanted.len()], vec![false; got.len()]);
        let whole = |row: Value| Some(self.digest(row, shape));
        let key = |row: Value| {
            self.keys
                .iter()
                .filter_map(|key| row.field(key))
                .map(|value| self.digest(value, Shape::nothing()))
                .reduce(|a, b| a.rotate_left(7) ^ b)
        };
        for digest in [&whole as &dyn Fn(Value) -> Option<u64>, &key] {
            let mut waiting = Map::<u64, VecDeque<usize>>::default();
            for position in (0..got.len()).filter(|&position| !is_claimed[position]) {
                digest(got[position])
                    .into_iter()
                    .for_each(|digest| waiting.entry(digest).or_default().push_back(position));
            }
            for (partner, &row) in partners
                .iter_mut()
                .zip(&wanted)
                .filter(|(partner, _)| partner.is_none())
            {
                *partner = digest(row).and_then(|digest| waiting.get_mut(&digest)?.pop_front());
                partner
                    .iter()
                    .for_each(|&partner| is_claimed[partner] = true);
            }
        }
        partners
    }

    /// A hash of what [`Self::compare`] looks at. It only proposes partners; they are still compared.
    fn digest(&self, value: Value, shape: &Shape) -> u64 {
        let hasher = foldhash::quality::FixedState::default();
        if shape.is_read_only || (self.is_table && value.is_blank()) {
            return 0;
        } else if let Some(text) = value.cell() {
            let mut bytes = Vec::new();
            let as_cell = if number::is_number(text) {
                Value::Number(text)
            } else {
                Value::Text(text)
            };
            Canonical::write(if self.is_table { as_cell } else { value }, &mut bytes);
            return hasher.hash_one(bytes);
        }
        let is_ordered = !shape.is_unordered && !self.ignores_order;
        deep(|| {
            let members = value
                .members()
                .map(|(name, value)| (name, self.digest(value, self.field_shape(shape, name))));
            let members = members
                .filter(|&(_, digest)| digest != 0)
                .map(|member| hasher.hash_one(member));
            let elements = value.elements().enumerate().map(|(position, element)| {
                hasher.hash_one((
                    is_ordered.then_some(position),
                    self.digest(element, shape.built_element()),
                ))
            });
            members.chain(elements).fold(1, u64::wrapping_add)
        })
    }
}
