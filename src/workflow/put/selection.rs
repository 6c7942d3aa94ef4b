//! Which rows an edit concerns. A traversal treats each row by itself, so `put` on just those rows
//! and their neighbours does what it would do on all of them.

use std::ops::Range;

use super::survey::Survey;
use crate::delta::{Order, Pairing, PairingIssue, Policy, Position};

/// Rows that were only edited are put back this many at a time.
const BATCH: usize = 2048;

/// Rows that are put back together.
#[derive(Default)]
pub struct Selection {
    /// Rows of the old view and of the edited one, each in order.
    pub old: Vec<Position>,
    pub new: Vec<Position>,
    /// Parts of the source that are needed besides, as neighbours or as examples.
    pub context: Vec<Range<usize>>,
}

/// The two views, and how their rows pair.
#[derive(Clone, Copy)]
pub struct Selector<'s> {
    pub old: &'s Survey,
    pub new: &'s Survey,
    pub pairing: &'s Pairing,
    /// For each edited row, whether it is new or has other values.
    pub changed: &'s [bool],
    pub policy: &'s Policy,
}

impl Selector<'_> {
    fn is_changed(&self, row: Position) -> bool {
        self.changed[row as usize]
    }

    /// Whether only values were edited, and each row is where it was.
    pub fn is_in_place(&self) -> bool {
        let from = &self.pairing.from;
        self.old.places.len() == from.len()
            && from.iter().zip(0..).all(|(&from, row)| from == Some(row))
            && self.pairing.issues.is_empty()
    }

    /// The changed rows that are not `taken`, which must all be where they were, at least `size` at a time.
    /// The rows of one source row stay together, so none may be `taken` where a source row gives several.
    pub fn batches(&self, size: usize, taken: &Selection) -> Vec<Selection> {
        let from = |row: Position| self.pairing.from[row as usize];
        let source_row = |row: Position| from(row).map(|from| self.old.places[from as usize].start);
        let (mut batches, mut batch, mut rows) = (
            Vec::new(),
            Selection::default(),
            0..self.pairing.from.len() as Position,
        );
        while let Some(row) =
            rows.find(|&row| self.is_changed(row) && taken.new.binary_search(&row).is_err())
        {
            let is_sibling = |&other: &Position| source_row(other) == source_row(row);
            let first = (0..row).rev().take_while(is_sibling).last().unwrap_or(row);
            rows.start += rows.clone().take_while(is_sibling).count() as Position;
            batch.old.extend((first..rows.start).filter_map(from));
            batch.new.extend(first..rows.start);
            if batch.old.len() >= size.max(BATCH) {
                batches.push(std::mem::take(&mut batch));
            }
        }
        batches.extend((!batch.old.is_empty()).then_some(batch));
        batches
    }

    /// Where no source row gives several rows: those that come, go or move, and their neighbours.
    /// Those that were only edited are taken too if `with_edits`. `length` is that of the source's text.
    pub fn rearranged(&self, length: usize, with_edits: bool) -> Selection {
        let Self {
            old,
            pairing,
            policy,
            ..
        } = *self;
        let (count, rows) = (old.places.len(), 0..pairing.from.len() as Position);
        let survives = pairing.survivors(count);
        // Whether a doubt matters depends on what any row hides.
        let needs_all =
            pairing.issues.iter().any(|issue| issue.is_ambiguity()) || policy.constant_complement;
        let mut is_needed: Vec<bool> = survives
            .iter()
            .map(|&survives| needs_all || !survives)
            .collect();
        let mut context = old.examples.clone();
        context.extend(
            old.ends
                .iter()
                .flat_map(|[first, last]| [0..first.end, last.start..length]),
        );
        let before = |row: usize| {
            old.places[row].start - old.places[row].previous as usize..old.places[row].start
        };
        context.extend((0..count).filter(|&row| !survives[row]).map(before));
        let (mut places, mut follows_new_row) = ((0..count).filter(|&row| survives[row]), false);
        for row in rows.clone() {
            let Some((from, place)) =
                pairing.from[row as usize].and_then(|from| Some((from as usize, places.next()?)))
            else {
                follows_new_row = true;
                continue;
            };
            let is_displaced = from != place;
            is_needed[from] |= (is_displaced && policy.order == Order::Follow)
                || ((is_displaced || with_edits) && self.is_changed(row));
            if std::mem::take(&mut follows_new_row) {
                is_needed[place] = true;
                context.push(before(place));
            }
        }
        // A neighbour that is shown has to be in the edited view too.
        for range in &context {
            let first = old
                .places
                .partition_point(|place| place.start < range.start);
            (first..count)
                .take_while(|&row| old.places[row].start < range.end)
                .for_each(|row| is_needed[row] = true);
        }
        let new = rows
            .filter(|&row| pairing.from[row as usize].is_none_or(|from| is_needed[from as usize]))
            .collect();
        Selection {
            old: (0..count as Position)
                .filter(|&row| is_needed[row as usize])
                .collect(),
            new,
            context,
        }
    }
}

impl Selection {
    /// `whole`, in the numbering of the selected rows.
    pub fn pairing(&self, whole: &Pairing) -> Pairing {
        let among = |rows: &[Position], row: Position| {
            rows.partition_point(|&other| other < row) as Position
        };
        let (old, new) = (|row| among(&self.old, row), |row| among(&self.new, row));
        let issue = |&issue: &PairingIssue| match issue {
            PairingIssue::DuplicateKey { new: row } => self
                .new
                .binary_search(&row)
                .ok()
                .map(|_| PairingIssue::DuplicateKey { new: new(row) }),
            PairingIssue::Resemblance {
                old: gone,
                new: row,
            } => self
                .new
                .binary_search(&row)
                .ok()
                .map(|_| PairingIssue::Resemblance {
                    old: old(gone),
                    new: new(row),
                }),
            // With any other issue, all rows are selected.
            other => Some(other),
        };
        Pairing {
            from: self
                .new
                .iter()
                .map(|&row| whole.from[row as usize].map(old))
                .collect(),
            issues: whole.issues.iter().filter_map(issue).collect(),
        }
    }
}
