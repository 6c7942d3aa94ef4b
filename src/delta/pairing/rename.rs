//! A key that vanished and a key that appeared, between the same surviving rows.

use indexmap::IndexMap;

use super::lists::Lists;
use super::outcome::{Pairing, PairingIssue, Position};
use super::signatures::SignedField;
use crate::delta::policy::KeyChange;
use crate::value::{Map, Set, neighbours};

/// Old rows that one new row is compared with, at most.
const CANDIDATES: usize = 64;

/// The surviving rows before and after a stretch of others, by their old positions.
type Neighbours = [Option<Position>; 2];

#[derive(Default)]
struct RowGap {
    vanished: Vec<Position>,
    appeared: Vec<Position>,
}

pub(super) fn pair(
    lists: Lists,
    vanished: &[Position],
    appeared: &[Position],
    key_change: KeyChange,
    pairing: &mut Pairing,
) {
    let old_survivors: Vec<Option<Position>> = pairing
        .survivors(lists.old.len())
        .into_iter()
        .zip(0..)
        .map(|(survives, row)| survives.then_some(row))
        .collect();
    let around_old = neighbours(&old_survivors);
    let around_new = neighbours(&pairing.from);
    let mut gaps = IndexMap::<Neighbours, RowGap>::new();
    vanished.iter().for_each(|&row| {
        gaps.entry(around_old[row as usize])
            .or_default()
            .vanished
            .push(row)
    });
    for &row in appeared {
        // A list that was turned around has the same neighbours, on the other sides.
        let [before, after] = around_new[row as usize];
        if let Some(gap) = gaps
            .get_index_of(&[before, after])
            .or_else(|| gaps.get_index_of(&[after, before]))
        {
            gaps[gap].appeared.push(row);
        }
    }
    gaps.values()
        .filter(|gap| !gap.appeared.is_empty())
        .for_each(|gap| pair_gap(lists, gap, key_change, pairing));
}

/// How many of their other fields two rows agree on, if that is more than half or they have none.
fn agreement(lists: Lists, old: Position, new: Position) -> Option<usize> {
    let (old, new): (Vec<_>, Set<_>) = (
        lists.old.fields(old).collect(),
        lists.new.fields(new).collect(),
    );
    let respelled =
        |&old: &SignedField| new.iter().any(|&new| lists.new.are_fields_alike(old, new));
    let agreed = old
        .iter()
        .filter(|field| new.contains(field) || (new.len() <= CANDIDATES && respelled(field)))
        .count();
    (2 * agreed > old.len().max(new.len()) || old.len() + new.len() == 0).then_some(agreed)
}

/// The likeliest old row for a new one.
struct Claim {
    old: Position,
    new: Position,
    agreement: usize,
    /// Another old row is as likely, or not all could be compared.
    is_contested: bool,
}

fn pair_gap(lists: Lists, gap: &RowGap, key_change: KeyChange, pairing: &mut Pairing) {
    let claims = claims(lists, gap);
    let mut taken = Map::default();
    for Claim {
        old,
        new,
        agreement,
        is_contested,
    } in claims
    {
        let rival = taken.get(&old).copied();
        if rival.is_none() {
            taken.insert(old, agreement);
            pairing.from[new as usize] = Some(old);
        }
        if key_change == KeyChange::Refuse {
            pairing.issues.push(PairingIssue::KeyChange { old, new });
        } else if is_contested || rival == Some(agreement) {
            pairing.issues.push(PairingIssue::Unexplained {
                old: Some(old),
                new: Some(new),
                is_ambiguous: true,
            });
        }
    }
}

/// The old row that each new one of the gap is most like, the closest pairs first.
fn claims(lists: Lists, gap: &RowGap) -> Vec<Claim> {
    let mut having = Map::<SignedField, Vec<Position>>::default();
    if gap.vanished.len() > CANDIDATES {
        for &row in gap.vanished.iter() {
            lists
                .old
                .fields(row)
                .for_each(|field| having.entry(field).or_default().push(row));
        }
    }
    let claim = |(place, &new): (usize, &Position)| {
        let opposite = gap.vanished.get(place).copied();
        let (mut candidates, is_complete) = candidates(lists, gap, &having, new);
        candidates.extend(opposite.filter(|row| !candidates.contains(row)));
        let agreements: Vec<(usize, Position)> = candidates
            .iter()
            .filter_map(|&old| Some((agreement(lists, old, new)?, old)))
            .collect();
        let Some(&(agreement, old)) = agreements
            .iter()
            .max_by_key(|&&(agreement, old)| (agreement, Some(old) == opposite))
        else {
            return (!is_complete).then(|| Claim {
                old: candidates[0],
                new,
                agreement: 0,
                is_contested: true,
            });
        };
        // As many rows came as went, so a tie is settled by their order.
        let is_in_step = gap.vanished.len() == gap.appeared.len() && Some(old) == opposite;
        let is_tied = agreements
            .iter()
            .any(|&other| other.0 == agreement && other.1 != old);
        Some(Claim {
            old,
            new,
            agreement,
            is_contested: (is_tied || !is_complete) && !is_in_step,
        })
    };
    let mut claims: Vec<Claim> = gap.appeared.iter().enumerate().filter_map(claim).collect();
    claims.sort_by_key(|claim| std::cmp::Reverse(claim.agreement));
    claims
}

/// The old rows that may agree with `new`, and whether those are all of them.
/// A row that agrees on more than half of the fields has one of the rarer half.
fn candidates(
    lists: Lists,
    gap: &RowGap,
    having: &Map<SignedField, Vec<Position>>,
    new: Position,
) -> (Vec<Position>, bool) {
    let mut sharers: Vec<&[Position]> = lists
        .new
        .fields(new)
        .map(|field| having.get(&field).map_or(&[][..], Vec::as_slice))
        .collect();
    if having.is_empty() || sharers.is_empty() {
        return (
            gap.vanished.iter().copied().take(CANDIDATES).collect(),
            gap.vanished.len() <= CANDIDATES,
        );
    }
    sharers.sort_unstable_by_key(|rows| rows.len());
    let rarer = &sharers[..sharers.len().div_ceil(2)];
    let mut rows: Vec<Position> = rarer
        .iter()
        .copied()
        .flatten()
        .copied()
        .take(CANDIDATES)
        .collect();
    rows.sort_unstable();
    rows.dedup();
    (
        rows,
        rarer.iter().map(|rows| rows.len()).sum::<usize>() <= CANDIDATES,
    )
}
