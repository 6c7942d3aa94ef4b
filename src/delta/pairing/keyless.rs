//! Rows that no key tells apart: a whole list, or those that share one key.

use std::collections::VecDeque;

use super::lists::Lists;
use super::outcome::{Pairing, PairingIssue, Position};
use crate::value::Map;

pub(super) fn pair(lists: Lists, old: &[Position], new: &[Position], pairing: &mut Pairing) {
    let issues = if old.len() == new.len() {
        moves(lists, old, new)
    } else {
        explain(lists, old, new, pairing)
            .err()
            .into_iter()
            .collect()
    };
    if !issues.is_empty() {
        pairing.issues.extend(issues);
        pair_for_layout(lists, old, new, pairing);
    } else if old.len() == new.len() {
        new.iter()
            .zip(old)
            .for_each(|(&new, &old)| pairing.from[new as usize] = Some(old));
    }
}

/// The changed rows that are now just what another changed row was.
pub(super) fn moves(lists: Lists, old: &[Position], new: &[Position]) -> Vec<PairingIssue> {
    /// Rows with one outline that are compared; a sorted list is found out long before.
    const CANDIDATES: usize = 8;
    let changed: Vec<(Position, Position)> = old
        .iter()
        .copied()
        .zip(new.iter().copied())
        .filter(|&(old, new)| !lists.are_equal(old, new))
        .collect();
    // A row that kept a key of its own is no other row.
    let changed: Vec<(Position, Position)> = if lists.old.has_keys {
        with_shared_keys(lists, changed)
    } else {
        changed
    };
    let exact: Map<&[u8], Position> = changed
        .iter()
        .map(|&(old, _)| (lists.old.row(old), old))
        .collect();
    let edited: Vec<(Position, Position)> = changed
        .iter()
        .copied()
        .filter(|&(old, new)| !lists.are_alike(old, new))
        .collect();
    let mut outlines = Map::<Vec<u8>, Vec<Position>>::default();
    edited.iter().for_each(|&(old, _)| {
        outlines
            .entry(lists.old.outline(lists.old.row(old)))
            .or_default()
            .push(old)
    });
    let respelled = |own: Position, new: Position| {
        let candidates = outlines.get(&lists.new.outline(lists.new.row(new)))?;
        if lists.are_alike(own, new) {
            return None;
        }
        candidates
            .iter()
            .take(CANDIDATES)
            .copied()
            .find(|&old| lists.are_alike(old, new))
    };
    let moved = |&(own, new): &(Position, Position)| {
        Some(PairingIssue::LooksMoved {
            old: exact
                .get(lists.new.row(new))
                .copied()
                .or_else(|| respelled(own, new))?,
            new,
        })
    };
    changed.iter().filter_map(moved).collect()
}

fn with_shared_keys(
    lists: Lists,
    mut changed: Vec<(Position, Position)>,
) -> Vec<(Position, Position)> {
    let rows = changed.iter().map(|&(_, new)| new);
    let shared = lists.new.shared_keys(rows);
    changed.retain(|&(old, new)| {
        let key = lists.new.key(new);
        shared.contains(key) || lists.old.key(old) != key
    });
    changed
}

/// Pairs the lists if insertions alone, or deletions alone, explain them in exactly one way.
fn explain(
    lists: Lists,
    old: &[Position],
    new: &[Position],
    pairing: &mut Pairing,
) -> Result<(), PairingIssue> {
    let shrank = new.len() < old.len();
    let (short, long) = if shrank { (new, old) } else { (old, new) };
    let as_old_and_new = |in_short: Option<&Position>, in_long: Option<&Position>| {
        if shrank {
            (in_long.copied(), in_short.copied())
        } else {
            (in_short.copied(), in_long.copied())
        }
    };
    let mut issue = PairingIssue::Unexplained {
        old: None,
        new: None,
        is_ambiguous: false,
    };
    for same in [Lists::are_equal, Lists::are_alike] {
        let same = |a: usize, b: usize| {
            if shrank {
                same(lists, long[b], short[a])
            } else {
                same(lists, short[a], long[b])
            }
        };
        let earliest = embed(0..short.len(), 0..long.len(), same);
        if earliest.len() < short.len() {
            let next = earliest.last().map_or(0, |last| last + 1);
            let (old, new) = as_old_and_new(short.get(earliest.len()), long.get(next));
            issue = PairingIssue::Unexplained {
                old,
                new,
                is_ambiguous: false,
            };
            continue;
        }
        // There is one way only if taking each row as early as possible and as late as possible agree.
        let latest = embed((0..short.len()).rev(), (0..long.len()).rev(), same);
        if let Some(row) = earliest
            .iter()
            .zip(latest.iter().rev())
            .position(|(early, late)| early != late)
        {
            let (old, new) = as_old_and_new(short.get(row), long.get(earliest[row]));
            return Err(PairingIssue::Unexplained {
                old,
                new,
                is_ambiguous: true,
            });
        }
        for (in_short, &in_long) in short.iter().zip(&earliest) {
            if let (old, Some(new)) = as_old_and_new(Some(in_short), long.get(in_long)) {
                pairing.from[new as usize] = old;
            }
        }
        return Ok(());
    }
    Err(issue)
}

/// For as many of `short` as can be, the next of `long` that is the same.
fn embed(
    short: impl Iterator<Item = usize>,
    mut long: impl Iterator<Item = usize>,
    same: impl Fn(usize, usize) -> bool,
) -> Vec<usize> {
    short.map_while(|a| long.find(|&b| same(a, b))).collect()
}

/// The pairing that changes the fewest bytes, for rows that turn out to hide nothing.
pub(super) fn pair_for_layout(
    lists: Lists,
    old: &[Position],
    new: &[Position],
    pairing: &mut Pairing,
) {
    let start = old
        .iter()
        .zip(new)
        .take_while(|&(&old, &new)| lists.are_equal(old, new))
        .count();
    let end = old[start..]
        .iter()
        .rev()
        .zip(new[start..].iter().rev())
        .take_while(|&(&old, &new)| lists.are_equal(old, new))
        .count();
    let ends = old[..start]
        .iter()
        .zip(new)
        .chain(old[old.len() - end..].iter().zip(&new[new.len() - end..]));
    ends.for_each(|(&old, &new)| pairing.from[new as usize] = Some(old));

    let (old, new) = (&old[start..old.len() - end], &new[start..new.len() - end]);
    let mut unclaimed = Map::<&[u8], VecDeque<Position>>::default();
    old.iter().for_each(|&row| {
        unclaimed
            .entry(lists.old.row(row))
            .or_default()
            .push_back(row)
    });
    new.iter().for_each(|&row| {
        pairing.from[row as usize] = unclaimed
            .get_mut(lists.new.row(row))
            .and_then(VecDeque::pop_front)
    });
    let mut left: Vec<Position> = unclaimed.into_values().flatten().collect();
    left.sort_unstable();
    let unpaired: Vec<Position> = new
        .iter()
        .copied()
        .filter(|&row| pairing.from[row as usize].is_none())
        .collect();
    unpaired
        .into_iter()
        .zip(left)
        .for_each(|(new, old)| pairing.from[new as usize] = Some(old));
}
