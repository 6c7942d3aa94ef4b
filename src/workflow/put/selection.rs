//! Which rows an edit concerns. A traversal treats each row by itself, so `put` on just those rows
//! and their neighbours does what it would do on all of them.

use std::ops::Range;

use super::alignment::Alignment;
use super::survey::Survey;
use crate::delta::{PairingIssue, Position};

/// Changes that are put back together.
#[derive(Default)]
pub struct Selection {
    /// The rows of the base whose changes these are, in order.
    pub own: Vec<Position>,
    /// The edited rows that continue none.
    pub added: Vec<Position>,
    /// Parts of the source that are needed besides, as neighbours or as examples.
    pub context: Vec<Range<usize>>,
    /// Whether its rows also change places. Otherwise they stay, whatever their order in the edited view.
    pub reorders: bool,
}

impl Selection {
    /// Adds the changes of `others`.
    pub fn unite<'o>(&mut self, others: impl IntoIterator<Item = &'o Selection>) {
        for other in others {
            self.own.extend(&other.own);
            self.added.extend(&other.added);
            self.context.extend_from_slice(&other.context);
            self.reorders |= other.reorders;
        }
        self.own.sort_unstable();
        self.own.dedup();
    }

    /// Whether the changes to this row of the base are among these.
    pub fn owns(&self, row: Position) -> bool {
        self.own.binary_search(&row).is_ok()
    }
}

/// Who takes rows to their new places.
#[derive(Clone, Copy, PartialEq)]
pub enum Mover {
    /// The ordinary `put`, which has to hold them all at once.
    Put,
    /// The caller, who copies their bytes afterwards.
    Caller,
}

/// Divides an edit into selections.
#[derive(Clone, Copy)]
pub struct Selector<'s> {
    /// The source, and its view.
    pub today: &'s Survey,
    /// What the edit does to each row.
    pub alignment: &'s Alignment,
    /// The rows of the base that were given another key.
    pub renamed: &'s [Position],
    /// The rows of the base in which a looked-up field may have been edited, if it is known what they look up.
    pub reaching_out: &'s [Position],
    /// Whether each move has to be listed or refused, and not only counted.
    pub names_moves: bool,
    /// The length of the source's text.
    pub length: usize,
}

impl Selector<'_> {
    /// Every row of every view.
    pub fn everything(&self) -> Selection {
        Selection {
            own: self.alignment.base_rows().collect(),
            added: self.added(),
            context: self.outline(self.today.signatures.positions()),
            reorders: true,
        }
    }

    /// The changes that depend on the rows around them, if there are any: rows that come, the last
    /// rows if they go, and the rows that `put` moves.
    pub fn structure(&self, mover: Mover) -> Option<Selection> {
        let alignment = self.alignment;
        let mut own = Vec::new();
        if alignment.added_by_others().next().is_some() {
            own.extend(self.renamed);
        }
        for issue in &alignment.ours.issues {
            match *issue {
                PairingIssue::Resemblance { old, .. } => own.push(old),
                PairingIssue::DuplicateKey { new } => own.extend(alignment.ours.from[new as usize]),
                _ => {}
            }
        }
        let mut neighbours = Vec::new();
        for (&row, arrival) in &alignment.arrivals {
            own.extend(alignment.ours.from[row as usize]);
            neighbours.extend(arrival.before);
        }
        // A new row or key of ours may be one that others have added too.
        let mut rivals = Vec::new();
        if !own.is_empty() || !alignment.arrivals.is_empty() {
            neighbours.extend(alignment.added_by_others());
            rivals.extend(alignment.added_by_others().map(|row| self.with_next(row)));
        }
        let reorders = mover == Mover::Put && alignment.is_reordered();
        if own.is_empty() && alignment.arrivals.is_empty() && !reorders && !self.may_lose_last() {
            return None;
        }
        if reorders {
            own.extend(self.base_rows(alignment.moves.iter().map(|one| one.row)));
        }
        let mut context = self.outline(neighbours.into_iter());
        context.extend(rivals);
        // Patches that touch have to be made together, but those of a row that is copied go with it.
        let stays = |&row: &Position| mover == Mover::Put || !alignment.is_displaced(row);
        let nearby = context.iter().flat_map(|range| self.today.rows_in(range));
        own.extend(self.base_rows(nearby.filter(stays)));
        own.sort_unstable();
        own.dedup();
        Some(Selection {
            own,
            added: self.added(),
            context,
            reorders,
        })
    }

    /// The edits and deletions that are not `taken`, at least `size` rows at a time.
    /// The rows of one source row stay together.
    pub fn batches(&self, size: usize, taken: Option<&Selection>) -> Vec<Selection> {
        let size = size.max(self.today.examples.len());
        let is_taken = |row| taken.is_some_and(|taken| taken.owns(row));
        let mut batches = self.batches_by_record(size, is_taken);
        let is_taken = |row| is_taken(row) || self.reaching_out.binary_search(&row).is_ok();
        let mut own = Vec::new();
        let mut rows = self.alignment.base_rows();
        while let Some(row) = rows.find(|&row| self.is_touched(row) && !is_taken(row)) {
            let source_row = self.start_of(row);
            let is_sibling =
                |&other: &Position| source_row.is_some() && self.start_of(other) == source_row;
            let first = (0..row).rev().take_while(is_sibling).last().unwrap_or(row);
            rows.start += rows.clone().take_while(is_sibling).count() as Position;
            own.extend(first..rows.start);
            if own.len() >= size {
                batches.push(self.batch(std::mem::take(&mut own)));
            }
        }
        if !own.is_empty() {
            batches.push(self.batch(own));
        }
        batches
    }

    /// The same of the rows that are reaching out. Those that look up one record stay together.
    fn batches_by_record(
        &self,
        size: usize,
        is_taken: impl Fn(Position) -> bool,
    ) -> Vec<Selection> {
        let sought_by = |row| {
            self.today
                .readers
                .as_ref()?
                .first_sought_by(self.start_of(row)?)
        };
        let rows = self.reaching_out.iter().filter(|&&row| !is_taken(row));
        let mut rows: Vec<_> = rows.map(|&row| (sought_by(row), row)).collect();
        rows.sort_unstable();
        let mut batches: Vec<Vec<Position>> = Vec::new();
        for sharing in rows.chunk_by(|(a, _), (b, _)| a == b) {
            let sharing = sharing.iter().map(|&(_, row)| row);
            match batches.last_mut() {
                Some(own) if own.len() < size => own.extend(sharing),
                _ => batches.push(sharing.collect()),
            }
        }
        batches.iter_mut().for_each(|own| own.sort_unstable());
        batches.into_iter().map(|own| self.batch(own)).collect()
    }

    /// Whether the source row at this `place` is shown, and `selection` owns all the rows that show it.
    pub fn owns_place(&self, selection: &Selection, place: &Range<usize>) -> bool {
        let rows = self.today.rows_in(place);
        let is_owned = |row| {
            self.alignment
                .base_of_today(row)
                .is_some_and(|row| selection.owns(row))
        };
        !rows.is_empty() && rows.into_iter().all(is_owned)
    }

    fn batch(&self, own: Vec<Position>) -> Selection {
        let mut context = self.today.examples.clone();
        // A row is taken out in another way if no row follows it.
        if own.iter().any(|&row| self.alignment.deletes(row)) {
            context.push(self.today.last_row.start..self.length);
        }
        Selection {
            own,
            context,
            ..Selection::default()
        }
    }

    /// The rows of the base that these rows of today's view continue.
    pub fn base_rows(
        &self,
        today: impl Iterator<Item = Position>,
    ) -> impl Iterator<Item = Position> {
        today.filter_map(|row| self.alignment.base_of_today(row))
    }

    fn is_touched(&self, row: Position) -> bool {
        let alignment = self.alignment;
        match alignment.edited_of_base(row) {
            Some(edited) => {
                alignment.changed[edited as usize]
                    || (self.names_moves && alignment.is_moved(edited))
            }
            None => alignment.deletes(row),
        }
    }

    /// Where the source row starts that this row of the base comes from today.
    fn start_of(&self, row: Position) -> Option<usize> {
        let today = self.alignment.today_of_base(row)?;
        Some(self.today.place(today).start)
    }

    fn added(&self) -> Vec<Position> {
        let rows = self.alignment.ours.from.iter().zip(0..);
        rows.filter_map(|(from, row)| from.is_none().then_some(row))
            .collect()
    }

    /// The examples, both ends of the source, and these `rows` of today's view with the source rows before them.
    fn outline(&self, rows: impl Iterator<Item = Position>) -> Vec<Range<usize>> {
        let mut context = self.today.examples.clone();
        context.push(0..self.today.first_row.end);
        // A row that is added last gets the line end which stands before the last one.
        let before_last = self.today.before_last.unwrap_or(self.length);
        context.push(self.last_survivor().min(before_last)..self.length);
        for row in rows {
            let place = self.today.place(row);
            context.push(place.previous_start()..place.range().end);
        }
        context
    }

    /// The source from this row of today's view to the next, in front of which it may be written anew.
    fn with_next(&self, row: Position) -> Range<usize> {
        let start = self.today.place(row).start;
        if self.today.signatures.positions().contains(&(row + 1)) {
            start..self.today.place(row + 1).range().end
        } else {
            start..self.length
        }
    }

    /// Whether the source row that starts here gives a row that is deleted.
    fn may_lose(&self, start: usize) -> bool {
        let mut rows = self.base_rows(self.today.rows_in(&(start..start + 1)));
        rows.any(|row| self.alignment.deletes(row))
    }

    fn may_lose_last(&self) -> bool {
        self.may_lose(self.today.last_row.start)
    }

    /// Where the last source row starts that is sure to stay, or else the first.
    fn last_survivor(&self) -> usize {
        let mut start = self.today.last_row.start;
        while start > self.today.first_row.start && self.may_lose(start) {
            let row = self.today.rows_in(&(start..start + 1)).start;
            match self.today.place(row).previous_start() {
                previous if previous < start => start = previous,
                _ => return self.today.first_row.start,
            }
        }
        start
    }
}
