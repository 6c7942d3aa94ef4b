//! Which row of a returned file continues which row of its hand-out.
//!
//! `_row` says so for most. What is left are copies, which share one, and the rows that an
//! earlier `receive` added, which have none.

use super::history::{BaseRow, Handout};
use super::returned_rows::ReturnedRows;
use crate::format::respell::{is_respelled, write_outline};
use crate::value::{Map, Set, Value, number, same_text};

/// What a row of the file is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Match {
    /// It continues the base's row at this position.
    Continues(usize),
    New,
    /// It is one of several with one `_row`, and there is no telling which is the old row.
    UnclearCopy(usize),
}

/// A row of the file, and the row of the base that its `_row` names. Both are positions.
#[derive(Clone, Copy)]
pub struct Naming {
    pub row: usize,
    pub named: usize,
}

/// Matches the rows of one file.
pub struct Matcher<'m> {
    pub handout: &'m Handout,
    /// The positions of the key's columns.
    pub keys: &'m [usize],
    pub rows: ReturnedRows<'m, 'm>,
    /// The rows that were read and whose `_row` names a row of the base.
    pub namings: &'m [Naming],
}

/// Whether `text` is the `old` cell, perhaps as a spreadsheet writes it.
#[inline]
pub fn is_same(old: Value, text: &str) -> bool {
    let old_text = old.cell().unwrap_or_default();
    match old {
        _ if same_text(old_text, text) => true,
        Value::Number(number) => {
            let text = text.trim().replace(',', ".");
            number::is_number(&text) && number::compare(number, &text).is_eq()
                || is_respelled(number, &text)
        }
        Value::Bool(_) => old_text.eq_ignore_ascii_case(text.trim()),
        _ => is_respelled(old_text, text),
    }
}

/// Bytes that a cell almost always shares with what a spreadsheet makes of it, for each of `cells`.
pub fn outline<'t>(cells: impl Iterator<Item = &'t str>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for cell in cells {
        write_outline(cell, &mut bytes);
        bytes.push(0);
    }
    bytes
}

impl Matcher<'_> {
    /// What each row is.
    pub fn matches(&self) -> Vec<Match> {
        let mut is_named = vec![false; self.handout.base.len()];
        let unless_read = |row: usize| {
            self.rows.as_base(row).map_or(Match::New, |position| {
                is_named[position] = true;
                Match::Continues(position)
            })
        };
        let mut matches: Vec<Match> = (0..self.rows.rows.len()).map(unless_read).collect();
        let mut by_name = self.namings.to_vec();
        // Where the first row with a `_row` is unchanged, the later ones are copies of it.
        by_name.retain(|naming| !is_named[naming.named]);
        by_name.sort_by_key(|naming| naming.named);
        let mut copies = Vec::new();
        for alike in by_name.chunk_by(|a, b| a.named == b.named) {
            let named = alike[0].named;
            is_named[named] = true;
            copies.clear();
            copies.extend(alike.iter().map(|naming| naming.row));
            match self.original(&self.handout.base[named], &copies) {
                Some(original) => matches[original] = Match::Continues(named),
                None => copies
                    .iter()
                    .for_each(|&copy| matches[copy] = Match::UnclearCopy(named)),
            }
        }
        let mut unmatched: Vec<usize> = (0..is_named.len())
            .filter(|&position| !is_named[position])
            .collect();
        // A row whose `_row` was cleared still has its key, and must not lose its hidden fields.
        self.match_alike(self.keys, &mut unmatched, &mut matches);
        unmatched.retain(|&position| self.handout.is_added(&self.handout.base[position]));
        self.match_added(unmatched, &mut matches);
        matches
    }

    /// Matches the rows that are still new with the `added` rows of the base.
    fn match_added(&self, mut added: Vec<usize>, matches: &mut [Match]) {
        self.match_alike(&self.all_columns(), &mut added, matches);
        // Where the person gives the keys, a row with another key is another row.
        added.retain(|&position| !self.has_key(&self.handout.base[position]));
        self.match_edited(&added, matches);
    }

    /// New rows that may each be a row that was added before, with another key. Each comes with the position of that.
    pub fn renamed(&self, matches: &[Match]) -> Vec<(usize, usize)> {
        let base = &self.handout.base;
        let is_added = |&position: &usize| self.handout.is_added(&base[position]);
        let mut missing: Vec<usize> = (0..base.len()).filter(is_added).collect();
        if missing.is_empty() {
            return Vec::new();
        }
        let named = matches.iter().filter_map(|own| own.named());
        let matched: Set<usize> = named.filter(is_added).collect();
        missing.retain(|position| !matched.contains(position));
        let mut with_renamed = matches.to_vec();
        self.match_alike(&self.other_columns(), &mut missing, &mut with_renamed);
        let rows = (0..matches.len()).filter(|&row| matches[row] == Match::New);
        rows.filter_map(|row| Some((row, with_renamed[row].continued()?)))
            .collect()
    }

    /// The columns that are not the key's.
    pub fn other_columns(&self) -> Vec<usize> {
        let mut columns = self.all_columns();
        columns.retain(|column| !self.keys.contains(column));
        columns
    }

    /// The positions of the view's columns.
    pub fn all_columns(&self) -> Vec<usize> {
        (0..self.handout.sent.columns.len()).collect()
    }

    fn has_key(&self, row: &BaseRow) -> bool {
        self.keys
            .iter()
            .any(|&column| !row.cells.text(column).is_empty())
    }

    /// Whether the file's `row` has what `old` had in these `columns`.
    pub fn agrees(&self, old: &BaseRow, row: usize, columns: &[usize]) -> bool {
        let is_kept =
            |&column: &usize| is_same(old.cells.value(column), self.rows.text(row, column));
        columns.iter().all(is_kept)
    }

    /// The one of the `copies` of `old` that still has its key, or else is unchanged.
    fn original(&self, old: &BaseRow, copies: &[usize]) -> Option<usize> {
        if let &[only] = copies {
            return Some(only);
        }
        let mut candidates = copies.to_vec();
        candidates.retain(|&copy| self.agrees(old, copy, self.keys));
        if let &[only] = &candidates[..] {
            return Some(only);
        }
        let is_exact = |&copy: &usize| old.cells.texts().eq(self.rows.texts(copy));
        let all = self.all_columns();
        let exact = candidates.iter().copied().find(is_exact);
        exact.or_else(|| {
            candidates
                .into_iter()
                .find(|&copy| self.agrees(old, copy, &all))
        })
    }

    /// Matches new rows with `unmatched` ones that have the same cells in `columns`, not all of them empty.
    fn match_alike(&self, columns: &[usize], unmatched: &mut Vec<usize>, matches: &mut [Match]) {
        let mut alike = Map::<Vec<u8>, Vec<usize>>::default();
        for &position in unmatched.iter() {
            let cells = columns
                .iter()
                .map(|&column| self.handout.base[position].cells.text(column));
            if cells.clone().any(|text| !text.is_empty()) {
                alike.entry(outline(cells)).or_default().push(position);
            }
        }
        if alike.is_empty() {
            return;
        }
        // `007` and `7` may both be there, so the exact matches go first.
        for is_exact in [true, false] {
            for (row, own) in matches
                .iter_mut()
                .enumerate()
                .filter(|(_, own)| **own == Match::New)
            {
                let cell = |column: usize| self.rows.text(row, column);
                let Some(candidates) =
                    alike.get_mut(&outline(columns.iter().map(|&column| cell(column))))
                else {
                    continue;
                };
                let fits = |&position: &usize| {
                    let old = &self.handout.base[position];
                    let is_equal = |&column: &usize| old.cells.text(column) == cell(column);
                    columns.iter().all(is_equal) || (!is_exact && self.agrees(old, row, columns))
                };
                if let Some(found) = candidates.iter().position(fits) {
                    *own = Match::Continues(candidates.remove(found));
                }
            }
        }
        let matched: Set<usize> = matches.iter().filter_map(|own| own.continued()).collect();
        unmatched.retain(|position| !matched.contains(position));
    }

    /// Matches a new row with an `added` one if each has more cells in common with the other
    /// than with any third, and that is at least half of them.
    fn match_edited(&self, added: &[usize], matches: &mut [Match]) {
        const MOST_PAIRS: usize = 250_000;
        let new: Vec<usize> = (0..matches.len())
            .filter(|&row| matches[row] == Match::New)
            .collect();
        if added.len().saturating_mul(new.len()) > MOST_PAIRS {
            return;
        }
        let in_common = |position: usize, row: usize| {
            let cells = self.handout.base[position]
                .cells
                .values()
                .zip(self.rows.texts(row));
            cells
                .filter(|(old, text)| !text.is_empty() && is_same(*old, text))
                .count()
        };
        for &position in added {
            let Some((row, count)) = sole_best(&new, |row| in_common(position, row)) else {
                continue;
            };
            let cells = self.handout.base[position].cells.texts();
            let filled = cells.filter(|text| !text.is_empty()).count();
            let is_mutual = sole_best(added, |other| in_common(other, row))
                .is_some_and(|(best, _)| best == position);
            if is_mutual && count > 0 && 2 * count >= filled {
                matches[row] = Match::Continues(position);
            }
        }
    }
}

impl Match {
    /// The position of the base's row that it continues, or is an unclear copy of.
    pub fn named(self) -> Option<usize> {
        match self {
            Match::Continues(position) | Match::UnclearCopy(position) => Some(position),
            Match::New => None,
        }
    }

    /// The position of the base's row that it continues.
    pub fn continued(self) -> Option<usize> {
        match self {
            Match::Continues(position) => Some(position),
            _ => None,
        }
    }
}

/// The one of `candidates` with the highest score, unless another has that too.
fn sole_best(candidates: &[usize], score: impl Fn(usize) -> usize) -> Option<(usize, usize)> {
    let scores: Vec<(usize, usize)> = candidates
        .iter()
        .map(|&candidate| (candidate, score(candidate)))
        .collect();
    let best = *scores.iter().max_by_key(|(_, score)| score)?;
    let ties = scores.iter().filter(|(_, score)| *score == best.1).count();
    (ties == 1).then_some(best)
}
