//! Makes edits of a sample's view.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::candidates::{Candidates, fits};
use super::mutation::{Action, Mutation, ValuePath, ValueTurn, column_of, places, rebuild, term};
use super::sample::Sample;
use crate::format::Document;
use crate::term::{Literal, Term};
use crate::value::{Arena, Kinds, Value};

/// By default the search ends when it has read this many bytes of samples.
pub const BYTES: usize = 48 << 20;

/// A small source with its view taken apart.
pub struct Subject<'a> {
    pub sample: &'a Sample,
    pub sources: Vec<Document<'a>>,
    pub view: Value<'a>,
    /// What one trial has to read.
    pub bytes: usize,
    rows: Vec<SampleRow<'a>>,
    lists: Vec<(ValuePath, usize)>,
    /// The sources that the last accepted edit gave.
    pub accepted: Option<Sample>,
}

#[derive(Clone)]
struct SampleRow<'a> {
    at: ValuePath,
    value: Value<'a>,
    /// By their paths from the row.
    cells: Vec<(ValuePath, Value<'a>)>,
}

/// What the data has in one column.
#[derive(Default)]
struct ObservedColumn<'a> {
    kinds: Kinds,
    values: Vec<Value<'a>>,
}

/// Makes edits from what the samples' views have, and from the rules' literals.
pub struct Generator<'a> {
    pub random: Rng,
    candidates: Candidates,
    columns: BTreeMap<ValuePath, ObservedColumn<'a>>,
    /// By their list's column.
    rows: BTreeMap<ValuePath, Vec<SampleRow<'a>>>,
    keys: &'a [String],
    arena: &'a Arena,
}

impl<'a> Subject<'a> {
    /// `sources` are those of `sample`, and `view` is theirs.
    pub fn new(sample: &'a Sample, sources: Vec<Document<'a>>, view: Value<'a>) -> Self {
        let all = places(view);
        let row = |(at, value): &(ValuePath, Value<'a>)| {
            let is_own =
                |path: &ValuePath| path.iter().all(|turn| matches!(turn, ValueTurn::Field(_)));
            SampleRow {
                at: at.clone(),
                value: *value,
                cells: places(*value)
                    .into_iter()
                    .filter(|(path, cell)| is_own(path) && cell.cell().is_some())
                    .collect(),
            }
        };
        let rows = all.iter().filter(|(path, value)| {
            if path.is_empty() {
                !value.is_list()
            } else {
                matches!(path.last(), Some(ValueTurn::Element(_)))
            }
        });
        let lists = all
            .iter()
            .filter(|(_, value)| value.is_list())
            .map(|(path, list)| (path.clone(), list.elements().count()));
        Self {
            sample,
            sources,
            view,
            bytes: sample.size().max(view.measure(BYTES).unwrap_or(BYTES)),
            rows: rows.map(row).collect(),
            lists: lists.collect(),
            accepted: None,
        }
    }
}

impl<'a> Generator<'a> {
    /// One that has learnt the columns and rows of the `subjects`.
    pub fn new(
        subjects: &[Subject<'a>],
        candidates: Candidates,
        keys: &'a [String],
        seed: u64,
        arena: &'a Arena,
    ) -> Self {
        let mut generator = Self {
            random: Rng::with_seed(seed),
            candidates,
            columns: BTreeMap::new(),
            rows: BTreeMap::new(),
            keys,
            arena,
        };
        for subject in subjects {
            generator.learn(subject);
        }
        generator
    }

    fn learn(&mut self, subject: &Subject<'a>) {
        for row in &subject.rows {
            self.rows
                .entry(column_of(&row.at))
                .or_default()
                .push(row.clone());
            for (path, value) in &row.cells {
                let column = self
                    .columns
                    .entry(column_of(&[&row.at[..], path].concat()))
                    .or_default();
                column.kinds.add(Kinds::of(value.kind()));
                column.values.push(*value);
            }
        }
    }

    /// Each candidate of one tier in each cell, in a random order, at most `most` of them.
    pub fn directed(&mut self, subject: &Subject<'a>, tier: usize, most: usize) -> Vec<Mutation> {
        let mut choices = Vec::new();
        for row in &subject.rows {
            for (cell, _) in &row.cells {
                let kinds = self.columns[&column_of(&[&row.at[..], cell].concat())].kinds;
                choices.extend(
                    self.candidates.tiers[tier]
                        .iter()
                        .filter(|literal| fits(literal, kinds))
                        .map(|literal| (row, cell, literal)),
                );
            }
            if choices.len() > 100 * most {
                break;
            }
        }
        self.random.shuffle(&mut choices);
        let set = |(row, cell, literal): (&SampleRow, &ValuePath, &Literal)| Mutation {
            at: row.at.clone(),
            action: Action::Set(vec![(cell.clone(), Term::Literal(literal.clone()))]),
        };
        choices.into_iter().take(most).map(set).collect()
    }

    /// A value for a cell, from the rules, from its column, or near `old`.
    fn value(&mut self, row: &SampleRow<'a>, cell: &ValuePath, old: Value<'a>) -> Term {
        let column = &self.columns[&column_of(&[&row.at[..], cell].concat())];
        let chosen = match self.random.usize(..6) {
            tier @ 0..=2 => self
                .random
                .choice(
                    self.candidates.tiers[tier / 2]
                        .iter()
                        .filter(|literal| fits(literal, column.kinds))
                        .collect::<Vec<_>>(),
                )
                .cloned()
                .map(Term::Literal),
            3 => self.random.choice(&column.values).copied().map(term),
            _ => None,
        };
        chosen.unwrap_or_else(|| {
            Term::Literal(self.candidates.near(
                if old == Value::Null {
                    column
                        .values
                        .iter()
                        .copied()
                        .find(|&other| other != old)
                        .unwrap_or(old)
                } else {
                    old
                },
                &mut self.random,
            ))
        })
    }

    fn is_key(&self, cell: &ValuePath) -> bool {
        matches!(&cell[..], [ValueTurn::Field(name)] if self.keys.iter().any(|key| **key == **name))
    }

    /// Some edit, insert, delete or move.
    pub fn any(&mut self, subject: &Subject<'a>) -> Option<Mutation> {
        let choice = self.random.usize(..10);
        if choice < 2 || subject.rows.is_empty() {
            let (list, length) = self.random.choice(&subject.lists)?;
            return Some(Mutation {
                at: list.clone(),
                action: Action::Insert {
                    position: self.random.usize(..=*length),
                    row: self.new_row(list)?,
                },
            });
        }
        let row = self.random.choice(&subject.rows)?;
        let action = match choice {
            2 => Action::Delete,
            3 => Action::Move {
                position: self.random.usize(..=subject.rows.len().min(8)),
            },
            // Another row's cells, which may need another rule.
            4 => {
                let model = self.random.choice(&self.rows[&column_of(&row.at)])?;
                Action::Set(
                    model
                        .cells
                        .iter()
                        .filter(|(cell, _)| !self.is_key(cell))
                        .map(|(cell, value)| (cell.clone(), term(*value)))
                        .collect(),
                )
            }
            // Alike in every cell that shows one value.
            5 => {
                let (cell, old) = self.random.choice(&row.cells)?;
                let new = self.value(row, cell, *old);
                Action::Set(
                    row.cells
                        .iter()
                        .filter(|(_, value)| value == old)
                        .map(|(cell, _)| (cell.clone(), new.clone()))
                        .collect(),
                )
            }
            _ => {
                let count = if choice < 8 { 1 } else { 2 };
                let cells = self.random.choose_multiple(&row.cells, count);
                Action::Set(
                    cells
                        .into_iter()
                        .map(|(cell, old)| (cell.clone(), self.value(row, cell, *old)))
                        .collect(),
                )
            }
        };
        Some(Mutation {
            at: row.at.clone(),
            action,
        })
    }

    /// A row like one that such a list has, with another key and some other values.
    fn new_row(&mut self, list: &ValuePath) -> Option<Term> {
        let model = self
            .random
            .choice(
                self.rows
                    .get(&column_of(&[&list[..], &[ValueTurn::Element(0)]].concat()))?,
            )?
            .clone();
        let (mut row, arena) = (model.value, self.arena);
        let renewed_key = self
            .random
            .choice(
                model
                    .cells
                    .iter()
                    .filter(|(cell, _)| self.is_key(cell))
                    .collect::<Vec<_>>(),
            )
            .map(|(cell, _)| cell);
        for (cell, old) in &model.cells {
            let new = match self.random.usize(..2 * model.cells.len().max(2)) {
                _ if renewed_key == Some(cell) => {
                    Term::Literal(self.candidates.near(*old, &mut self.random))
                }
                0 | 1 => self.value(&model, cell, *old),
                _ => continue,
            };
            row = rebuild(arena, row, cell, &|_| new.value(arena, &mut |_| None))?;
        }
        Some(term(row))
    }
}
