//! Which row is which in the three views of a `put`: the base, the edited view, and today's.
//!
//! Where there is nothing to merge, today's view is the base.

use crate::delta::{Absent, Order, Pairing, Policy, Position, Signatures};
use crate::value::Map;

/// Where a row goes that today's view lacks.
#[derive(Clone, Copy)]
pub struct Arrival {
    /// The row of today's view in front of whose place it goes. With none, it goes last.
    pub before: Option<Position>,
    /// Its turn among the rows that arrive.
    pub turn: usize,
}

/// A row of today's view that is to stand where another one does.
#[derive(Clone, Copy)]
pub struct Move {
    /// The row that stands there now.
    pub place: Position,
    /// The row that comes.
    pub row: Position,
}

/// How the rows of the three views pair, and what the edit does to each.
pub struct Alignment {
    /// For each edited row, the row of the base that it continues.
    pub ours: Pairing,
    /// The same for today's rows, if others have changed the view.
    pub theirs: Option<Pairing>,
    /// For each edited row, whether it is new or has other values.
    pub changed: Vec<bool>,
    /// The fewest edited rows that, moved, give the new order. None if order does not count.
    pub moved: Vec<Position>,
    /// Whether the rows of the base that the edited view lacks stay.
    pub keeps_absent: bool,
    /// The edited rows that today's view lacks.
    pub arrivals: Map<Position, Arrival>,
    /// In the order of their places.
    pub moves: Vec<Move>,
    edited_of_base: Vec<Option<Position>>,
    today_of_base: Option<Vec<Option<Position>>>,
}

impl Alignment {
    /// `ours` pairs the `edited` rows with those of the `base`, and `theirs` today's.
    pub fn new(
        base: &Signatures,
        edited: &Signatures,
        ours: Pairing,
        theirs: Option<Pairing>,
        policy: &Policy,
    ) -> Self {
        let is_reordered = ours.is_reordered();
        let mut alignment = Self {
            changed: edited.changed_from(base, &ours),
            moved: Vec::new(),
            keeps_absent: policy.absent == Some(Absent::Keep),
            arrivals: Map::default(),
            moves: Vec::new(),
            edited_of_base: ours.successors(base.len()),
            today_of_base: theirs.as_ref().map(|theirs| theirs.successors(base.len())),
            ours,
            theirs,
        };
        if is_reordered && policy.order == Order::Follow {
            alignment.moved = alignment.ours.moved();
        }
        alignment.find_places(policy.order);
        alignment
    }

    /// Where `order` counts, the rows that survive fill the places that they held, and any other row
    /// goes in front of the next one that survives. Otherwise those go last.
    fn find_places(&mut self, order: Order) {
        let rows = 0..self.ours.from.len() as Position;
        let mut places = Vec::new();
        if self.is_reordered() {
            places.extend(rows.clone().filter_map(|row| self.today_of_edited(row)));
            places.sort_unstable();
        }
        let mut places = places.into_iter();
        let mut waiting = Vec::new();
        for row in rows {
            let Some(today) = self.today_of_edited(row) else {
                // A row that others deleted may come back only if it was edited.
                if self.changed[row as usize] {
                    waiting.push(row);
                }
                continue;
            };
            let place = places.next().unwrap_or(today);
            if place != today {
                self.moves.push(Move { place, row: today });
            }
            if order == Order::Follow {
                self.let_arrive(&mut waiting, Some(place));
            }
        }
        self.let_arrive(&mut waiting, None);
    }

    #[inline]
    fn let_arrive(&mut self, rows: &mut Vec<Position>, before: Option<Position>) {
        for row in rows.drain(..) {
            let turn = self.arrivals.len();
            self.arrivals.insert(row, Arrival { before, turn });
        }
    }

    /// Whether the source's rows have to follow a new order.
    pub fn is_reordered(&self) -> bool {
        !self.moved.is_empty()
    }

    /// Whether rows come or go.
    pub fn changes_length(&self) -> bool {
        !self.arrivals.is_empty() || self.base_rows().any(|row| self.deletes(row))
    }

    /// Whether rows may be paired with the wrong ones.
    pub fn is_in_doubt(&self) -> bool {
        let pairings = std::iter::once(&self.ours).chain(&self.theirs);
        let mut issues = pairings.flat_map(|pairing| &pairing.issues);
        issues.any(|issue| issue.is_ambiguity())
    }

    /// The positions of all rows of the base.
    pub fn base_rows(&self) -> std::ops::Range<Position> {
        0..self.edited_of_base.len() as Position
    }

    /// The edited row that continues this row of the base.
    pub fn edited_of_base(&self, row: Position) -> Option<Position> {
        self.edited_of_base[row as usize]
    }

    /// The row of today's view that continues this row of the base.
    pub fn today_of_base(&self, row: Position) -> Option<Position> {
        match &self.today_of_base {
            Some(successors) => successors[row as usize],
            None => Some(row),
        }
    }

    /// The row of the base that this row of today's view continues.
    pub fn base_of_today(&self, row: Position) -> Option<Position> {
        match &self.theirs {
            Some(theirs) => theirs.from[row as usize],
            None => Some(row),
        }
    }

    /// The row of today's view that continues the same row as this edited one.
    pub fn today_of_edited(&self, row: Position) -> Option<Position> {
        self.today_of_base(self.ours.from[row as usize]?)
    }

    /// Whether the edit deletes this row of the base.
    pub fn deletes(&self, row: Position) -> bool {
        !self.keeps_absent && self.edited_of_base(row).is_none()
    }

    /// Whether this edited row is one of the [moved](Self::moved).
    pub fn is_moved(&self, row: Position) -> bool {
        self.moved.binary_search(&row).is_ok()
    }

    /// Whether this row of today's view gets another place.
    pub fn is_displaced(&self, row: Position) -> bool {
        self.moves
            .binary_search_by_key(&row, |one| one.place)
            .is_ok()
    }

    /// The rows of today's view that others have added.
    pub fn added_by_others(&self) -> impl Iterator<Item = Position> {
        let rows = self.theirs.iter().flat_map(|theirs| &theirs.from).zip(0..);
        rows.filter_map(|(from, row)| from.is_none().then_some(row))
    }
}
