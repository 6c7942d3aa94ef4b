//! Finds cells that were sorted or shifted while the column `_row` stayed where it was.
//!
//! Taking such a file would give each row the hidden fields of another.

use std::cell::OnceCell;

use super::matching::{Match, Matcher, is_same, outline};
use crate::format::respell::write_outline;
use crate::value::{Map, Set};

/// A row of the file that has the cells of a row of the base which it does not continue.
#[derive(Clone, Copy)]
pub struct Displaced {
    /// Its position in the file.
    pub row: usize,
    /// The position of that row of the base.
    pub from: usize,
}

/// A row that may be displaced.
struct Suspect {
    displaced: Displaced,
    /// Whether this row settles it, whatever the others are like.
    is_proof: bool,
}

/// The rows that show that `_row` was left behind, if any do.
pub fn displaced_rows(matcher: &Matcher, matches: &[Match]) -> Vec<Displaced> {
    let search = Search {
        matcher,
        matches,
        all: matcher.all_columns(),
        others: matcher.other_columns(),
        owners: OnceCell::new(),
        by_key: OnceCell::new(),
    };
    let suspects = search.suspects();
    let overwritten: Set<usize> = suspects
        .iter()
        .filter_map(|suspect| matches[suspect.displaced.row].continued())
        .collect();
    // Renumbering 1, 2, 3 as 2, 3, 4 also gives rows the keys of others, but not in a circle.
    let is_circle = suspects
        .iter()
        .all(|suspect| overwritten.contains(&suspect.displaced.from));
    let is_telling = if matcher.keys.is_empty() {
        suspects.len() > 1
    } else {
        is_circle
    };
    if !is_telling && !suspects.iter().any(|suspect| suspect.is_proof) {
        return Vec::new();
    }
    suspects.iter().map(|suspect| suspect.displaced).collect()
}

struct Search<'s> {
    matcher: &'s Matcher<'s>,
    matches: &'s [Match],
    all: Vec<usize>,
    /// The columns that are not the key's.
    others: Vec<usize>,
    /// For each column, the row of the base that has a text, or none if several have it.
    owners: OnceCell<Vec<Map<&'s str, Option<usize>>>>,
    /// The rows of the base by the outlines of their keys.
    by_key: OnceCell<Map<Vec<u8>, Vec<usize>>>,
}

impl<'s> Search<'s> {
    fn suspects(&self) -> Vec<Suspect> {
        let base = &self.matcher.handout.base;
        let changed = self.matcher.rows.values().filter_map(|(row, _)| {
            let own = self.matches[row].continued()?;
            (!self.matcher.agrees(&base[own], row, &self.all)).then_some((row, own))
        });
        let changed: Vec<(usize, usize)> = changed.collect();
        let holders = self.holders(changed.iter().map(|&(row, _)| row));
        let mut suspects = Vec::new();
        for &(row, own) in &changed {
            let exact = self.moved_whole(row, own, &holders);
            suspects.extend(exact.or_else(|| self.moved_and_edited(row, own)));
        }
        suspects.extend(self.pushed_out(&changed));
        suspects
    }

    /// The rows of the base that may have had just what one of `rows` has now, by their outlines.
    fn holders(&self, rows: impl Iterator<Item = usize>) -> Map<Vec<u8>, Vec<usize>> {
        // Outlines take long to make, so one telling cell goes first.
        let column = self.matcher.keys.first().copied().unwrap_or(0);
        let sought: Set<Vec<u8>> = rows
            .map(|row| {
                let mut bytes = Vec::new();
                write_outline(self.matcher.rows.text(row, column), &mut bytes);
                bytes
            })
            .collect();
        let mut holders = Map::<Vec<u8>, Vec<usize>>::default();
        if sought.is_empty() {
            return holders;
        }
        let mut telling = Vec::new();
        for (position, row) in self.matcher.handout.base.iter().enumerate() {
            telling.clear();
            write_outline(row.cells.text(column), &mut telling);
            if sought.contains(&telling) {
                let whole = outline(row.cells.texts());
                holders.entry(whole).or_default().push(position);
            }
        }
        holders
    }

    /// `row`, if it has just what one other row than its `own` had.
    fn moved_whole(
        &self,
        row: usize,
        own: usize,
        holders: &Map<Vec<u8>, Vec<usize>>,
    ) -> Option<Suspect> {
        let matcher = self.matcher;
        let base = &matcher.handout.base;
        let alike = holders.get(&outline(matcher.rows.texts(row)))?;
        let mut alike = alike
            .iter()
            .filter(|&&other| matcher.agrees(&base[other], row, &self.all));
        // What several rows have in common proves nothing.
        let (Some(&from), None) = (alike.next(), alike.next()) else {
            return None;
        };
        Some(Suspect {
            displaced: Displaced { row, from },
            is_proof: !matcher.keys.is_empty() && !matcher.agrees(&base[own], row, &self.others),
        })
    }

    /// `row`, if it is more like another row than like its `own`. People sort a table in order to edit it.
    fn moved_and_edited(&self, row: usize, own: usize) -> Option<Suspect> {
        if !self.may_be_overwritten(row, own) {
            return None;
        }
        let kept = self.telling_cells(row, own);
        if self.matcher.keys.is_empty() {
            let from = self.model_of(row).filter(|_| kept == 0)?;
            return Some(Suspect {
                displaced: Displaced { row, from },
                is_proof: false,
            });
        }
        let from = self.row_with_key_of(row)?;
        let is_proof = self.telling_cells(row, from) > kept;
        let speaks_for_own = |&column: &usize| {
            self.has_cell_of(row, own, column) && !self.has_cell_of(row, from, column)
        };
        (is_proof || !self.others.iter().any(speaks_for_own)).then_some(Suspect {
            displaced: Displaced { row, from },
            is_proof,
        })
    }

    /// New rows that are old ones, whose `_row` now stands beside other cells. That comes of inserting cells, and not a whole row.
    fn pushed_out(&self, changed: &[(usize, usize)]) -> Vec<Suspect> {
        let is_overwritten = |&&(row, own): &&(usize, usize)| {
            self.may_be_overwritten(row, own) && self.telling_cells(row, own) == 0
        };
        let overwritten: Set<usize> = changed
            .iter()
            .filter(is_overwritten)
            .map(|&(_, own)| own)
            .collect();
        if overwritten.is_empty() {
            return Vec::new();
        }
        let suspect = |row: usize| {
            let from = self
                .model_of(row)
                .filter(|from| overwritten.contains(from))?;
            Some(Suspect {
                displaced: Displaced { row, from },
                is_proof: true,
            })
        };
        let new = (0..self.matches.len()).filter(|&row| self.matches[row] == Match::New);
        new.filter_map(suspect).collect()
    }

    /// Whether `row` differs from its `own` in two cells, one of them in the key if there is one, and one outside it.
    /// Few rows do, which spares most files the indexes.
    fn may_be_overwritten(&self, row: usize, own: usize) -> bool {
        let changes = |columns: &[usize]| {
            columns
                .iter()
                .filter(|&&column| !self.has_cell_of(row, own, column))
                .count()
        };
        if self.matcher.keys.is_empty() {
            changes(&self.others) > 1
        } else {
            changes(self.matcher.keys) > 0 && changes(&self.others) > 0
        }
    }

    /// The row of the base of which `row` has the key and a telling cell, or without a key two telling cells.
    fn model_of(&self, row: usize) -> Option<usize> {
        if !self.matcher.keys.is_empty() {
            return self
                .row_with_key_of(row)
                .filter(|&from| self.telling_cells(row, from) > 0);
        }
        let cells = self.matcher.rows.texts(row).zip(self.owners());
        let mut candidates = cells.filter_map(|(text, owners)| *owners.get(text)?);
        candidates.find(|&from| self.telling_cells(row, from) > 1)
    }

    fn has_cell_of(&self, row: usize, position: usize, column: usize) -> bool {
        let old = self.matcher.handout.base[position].cells.value(column);
        is_same(old, self.matcher.rows.text(row, column))
    }

    /// How many cells `row` has, outside the key, that only the base's row at `position` had.
    fn telling_cells(&self, row: usize, position: usize) -> usize {
        let old = &self.matcher.handout.base[position];
        let is_telling = |&&column: &&usize| {
            self.has_cell_of(row, position, column)
                && self.owners()[column].get(old.cells.text(column)) == Some(&Some(position))
        };
        self.others.iter().filter(is_telling).count()
    }

    fn owners(&self) -> &[Map<&'s str, Option<usize>>] {
        self.owners.get_or_init(|| {
            let mut owners = vec![Map::default(); self.all.len()];
            for (position, row) in self.matcher.handout.base.iter().enumerate() {
                let texts = row.cells.texts().zip(&mut owners);
                for (text, owners) in texts.filter(|(text, _)| !text.is_empty()) {
                    owners
                        .entry(text)
                        .and_modify(|owner| *owner = None)
                        .or_insert(Some(position));
                }
            }
            owners
        })
    }

    /// The row of the base that had the key which `row` has now.
    fn row_with_key_of(&self, row: usize) -> Option<usize> {
        let Matcher {
            handout,
            keys,
            rows,
            ..
        } = *self.matcher;
        let by_key = self.by_key.get_or_init(|| {
            let mut by_key = Map::<Vec<u8>, Vec<usize>>::default();
            for (position, old) in handout.base.iter().enumerate() {
                let key = outline(keys.iter().map(|&column| old.cells.text(column)));
                by_key.entry(key).or_default().push(position);
            }
            by_key
        });
        let key = outline(keys.iter().map(|&column| rows.text(row, column)));
        let mut candidates = by_key.get(&key)?.iter().copied();
        candidates.find(|&position| self.matcher.agrees(&handout.base[position], row, keys))
    }
}
