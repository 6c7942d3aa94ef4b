//! The rows of each view that one selection needs, and what is known of them.

use std::ops::Range;

use super::alignment::Alignment;
use super::selection::Selection;
use super::survey::Survey;
use crate::delta::{KnownRows, Pairing, PairingIssue, Position};
use crate::value::Map;

/// Some rows of the three views, by their positions in the whole views.
pub struct Extract {
    /// The parts of the source.
    pub source: Vec<Range<usize>>,
    /// The rows of the base, in order.
    pub base: Vec<Position>,
    /// The edited rows, in the order in which `put` is to see them.
    pub edited: Vec<Position>,
    /// What becomes of each, in the numbering of these rows.
    pub known: KnownRows,
    /// For each row that the parts of the source give, the row of the base, if others have changed the view.
    pub theirs: Option<Pairing>,
}

impl Extract {
    /// The rows that `selection` owns, and those of its context, which are left as they are.
    pub fn new(selection: &Selection, alignment: &Alignment, survey: &Survey) -> Self {
        let own = selection.own.iter();
        let mut today: Vec<Position> = own
            .filter_map(|&row| alignment.today_of_base(row))
            .collect();
        let own_places = today.iter().map(|&row| survey.place(row).range());
        let source = own_places.chain(selection.context.clone()).collect();
        let nearby = selection.context.iter();
        let nearby: Vec<Position> = nearby.flat_map(|range| survey.rows_in(range)).collect();
        today.extend(&nearby);
        today.sort();
        today.dedup();

        let mut base = selection.own.clone();
        base.extend(
            nearby
                .iter()
                .filter_map(|&row| alignment.base_of_today(row)),
        );
        base.sort();
        base.dedup();

        let edited = edited_rows(selection, alignment, &base);
        let theirs = alignment.theirs.as_ref();
        Self {
            source,
            known: known_rows(selection, alignment, &base, &edited),
            // Their pairing has only doubts, and with one of those every row is here.
            theirs: theirs.map(|theirs| Pairing {
                from: renumbered(theirs, &today, &base),
                issues: theirs.issues.clone(),
            }),
            base,
            edited,
        }
    }
}

fn edited_rows(selection: &Selection, alignment: &Alignment, base: &[Position]) -> Vec<Position> {
    let continued = base.iter().filter_map(|&row| alignment.edited_of_base(row));
    let mut edited: Vec<Position> = continued.chain(selection.added.clone()).collect();
    if selection.reorders {
        edited.sort_unstable();
    } else if !alignment.arrivals.is_empty() {
        // The others keep their old order, so one that arrives stands before the row whose place it precedes.
        edited.sort_by_cached_key(|row| match alignment.arrivals.get(row) {
            Some(arrival) => {
                let next = arrival.before.and_then(|row| alignment.base_of_today(row));
                (next.unwrap_or(Position::MAX), arrival.turn)
            }
            None => {
                let own = alignment.ours.from[*row as usize];
                (own.unwrap_or(Position::MAX), usize::MAX)
            }
        });
    }
    edited
}

fn known_rows(
    selection: &Selection,
    alignment: &Alignment,
    base: &[Position],
    edited: &[Position],
) -> KnownRows {
    let mut own = selection.own.iter().peekable();
    let is_own: Vec<bool> = base
        .iter()
        .map(|row| own.next_if_eq(&row).is_some())
        .collect();
    let from = renumbered(&alignment.ours, edited, base);
    let mut changed = Vec::with_capacity(edited.len());
    let mut moved = Vec::new();
    for ((&row, from), number) in edited.iter().zip(&from).zip(0..) {
        let is_own = from.is_none_or(|from| is_own[from as usize]);
        changed.push(is_own && alignment.changed[row as usize]);
        if is_own && alignment.is_moved(row) {
            moved.push(number);
        }
    }
    let deleted = base.iter().zip(is_own);
    KnownRows {
        pairing: Pairing {
            from,
            issues: issues(selection, alignment, base, edited),
        },
        changed,
        moved,
        deleted: deleted
            .map(|(&row, is_own)| is_own && alignment.deletes(row))
            .collect(),
        is_reordered: selection.reorders && alignment.is_reordered(),
    }
}

/// For each of `rows`, the position among `base` of the row that it continues.
fn renumbered(whole: &Pairing, rows: &[Position], base: &[Position]) -> Vec<Option<Position>> {
    let mut next = 0;
    let mut position = |row: Position| {
        // Most rows follow the one before.
        let found = match base.get(next) {
            Some(&expected) if expected == row => next,
            _ => base.partition_point(|&other| other < row),
        };
        next = found + 1;
        found as Position
    };
    let from = rows.iter().map(|&row| whole.from[row as usize]);
    from.map(|from| from.map(&mut position)).collect()
}

/// The issues of our pairing that concern the rows of `selection`.
fn issues(
    selection: &Selection,
    alignment: &Alignment,
    base: &[Position],
    edited: &[Position],
) -> Vec<PairingIssue> {
    if alignment.ours.issues.is_empty() {
        return Vec::new();
    }
    let is_own = |&(row, _): &(Position, Position)| {
        alignment.ours.from[row as usize].is_none_or(|from| selection.owns(from))
    };
    let numbered = edited.iter().copied().zip(0..);
    let numbers: Map<Position, Position> = numbered.filter(is_own).collect();
    let renumbered = |&issue: &PairingIssue| match issue {
        PairingIssue::DuplicateKey { new } => Some(PairingIssue::DuplicateKey {
            new: *numbers.get(&new)?,
        }),
        PairingIssue::Resemblance { old, new } => Some(PairingIssue::Resemblance {
            old: base.binary_search(&old).ok()? as Position,
            new: *numbers.get(&new)?,
        }),
        // With any other issue, every row is here.
        other => Some(other),
    };
    alignment
        .ours
        .issues
        .iter()
        .filter_map(renumbered)
        .collect()
}
