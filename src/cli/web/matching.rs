//! Finds the grid's rows again in a later view, to show their computed cells and others' values.
//!
//! This decides what the user is shown. Which row an edit lands in is for `put` to say.

use std::collections::{HashMap, VecDeque};

use putback::ColumnRules;

use super::draft::DraftRow;
use super::table::Cells;

/// For each of `rows`, the row of `later` that it has become, if that can be told.
///
/// Rows are paired by the cells that can be typed in, and what remains by the key. If equally
/// many are then left on both sides, and there is no key to say otherwise, they pair in order.
pub fn find_again<'l>(
    rows: &[DraftRow],
    later: &'l [Cells],
    columns: &[ColumnRules],
) -> Vec<Option<&'l Cells>> {
    let positions = |is_wanted: fn(&ColumnRules) -> bool| -> Vec<usize> {
        (0..columns.len())
            .filter(|&at| is_wanted(&columns[at]))
            .collect()
    };
    let mut pairs = Pairs {
        rows,
        found: vec![None; rows.len()],
        unclaimed: later.iter().collect(),
    };
    let typed = positions(|column| column.is_key || !column.is_read_only);
    pairs.claim_unmoved(&typed);
    pairs.claim_by(&typed);
    let key = positions(|column| column.is_key);
    if !key.is_empty() {
        pairs.claim_by(&key);
    }
    pairs.claim_in_order(&key);
    pairs.found
}

struct Pairs<'r, 'l> {
    rows: &'r [DraftRow<'r>],
    found: Vec<Option<&'l Cells>>,
    unclaimed: Vec<&'l Cells>,
}

fn cells_in<'c>(row: &'c [String], columns: &[usize]) -> Vec<Option<&'c String>> {
    columns.iter().map(|&column| row.get(column)).collect()
}

impl<'l> Pairs<'_, 'l> {
    /// Most rows stand where they stood, and need no search. It must be the first step.
    fn claim_unmoved(&mut self, columns: &[usize]) {
        let mut position = 0;
        self.unclaimed.retain(|&later| {
            let is_same =
                |row: &DraftRow| columns.iter().all(|&at| row.cells.get(at) == later.get(at));
            let is_unmoved = self.rows.get(position).is_some_and(is_same);
            if is_unmoved {
                self.found[position] = Some(later);
            }
            position += 1;
            !is_unmoved
        });
    }

    fn claim_by(&mut self, columns: &[usize]) {
        let mut waiting: HashMap<_, VecDeque<usize>> = HashMap::new();
        for (position, row) in self.rows.iter().enumerate() {
            if self.found[position].is_none() {
                let alike = waiting.entry(cells_in(&row.cells, columns)).or_default();
                alike.push_back(position);
            }
        }
        self.unclaimed.retain(|&later| {
            let alike = waiting.get_mut(&cells_in(later, columns));
            let position = alike.and_then(VecDeque::pop_front);
            if let Some(position) = position {
                self.found[position] = Some(later);
            }
            position.is_none()
        });
    }

    /// Only rows without a whole key take part, such as a new row whose key is generated.
    fn claim_in_order(&mut self, key: &[usize]) {
        let lacks_key = |row: &DraftRow| {
            let is_blank = |&at: &usize| row.cells.get(at).is_none_or(String::is_empty);
            key.is_empty() || key.iter().any(is_blank)
        };
        let waiting: Vec<usize> = (0..self.rows.len())
            .filter(|&position| self.found[position].is_none() && lacks_key(&self.rows[position]))
            .collect();
        if waiting.len() == self.unclaimed.len() {
            for (position, later) in waiting.into_iter().zip(self.unclaimed.drain(..)) {
                self.found[position] = Some(later);
            }
        }
    }
}
