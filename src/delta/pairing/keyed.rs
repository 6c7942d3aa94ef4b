//! Rows that have a key pair by it, wherever they stand.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::key_index::KeyIndex;
use super::lists::Lists;
use super::outcome::{Pairing, PairingIssue, Position};
use super::relocated::{self, Evidence};
use super::signatures::Signatures;
use super::{keyless, rename};
use crate::delta::policy::KeyChange;
use crate::value::{Map, Set};

/// Old rows that a key is tried against before it is taken for no respelling.
const CANDIDATES: usize = 64;

/// The old and the new rows that have one key.
#[derive(Default)]
struct KeyGroup {
    old: Vec<Position>,
    new: Vec<Position>,
}

pub(super) fn pair(lists: Lists, key_change: KeyChange, pairing: &mut Pairing) {
    let index = KeyIndex::new(lists.old);
    // Only keys that more than one row has on some side, by their first old row.
    let mut groups = BTreeMap::<Position, KeyGroup>::new();
    for row in 0..lists.old.len() as Position {
        let first = index.first_like(row);
        if first != row {
            groups
                .entry(first)
                .or_insert_with(|| KeyGroup {
                    old: vec![first],
                    new: Vec::new(),
                })
                .old
                .push(row);
        }
    }
    let mut claimed_by: Vec<Option<Position>> = vec![None; lists.old.len()];
    let mut unknown = Vec::new();
    let mut expected = 0;
    for row in 0..lists.new.len() as Position {
        let Some(first) = index.first_with(lists.new.key(row), expected) else {
            unknown.push(row);
            continue;
        };
        expected = first + 1;
        match (
            groups.get_mut(&first),
            claimed_by[first as usize].replace(row),
        ) {
            (Some(group), _) => group.new.push(row),
            (None, Some(earlier)) => groups.extend([(
                first,
                KeyGroup {
                    old: vec![first],
                    new: vec![earlier, row],
                },
            )]),
            (None, None) => pairing.from[row as usize] = Some(first),
        }
    }
    let mut vanished: Vec<Position> = (0..lists.old.len() as Position)
        .filter(|&row| {
            claimed_by[row as usize].is_none()
                && claimed_by[index.first_like(row) as usize].is_none()
        })
        .collect();
    share_respelled_keys(lists, &mut vanished, &index, &mut groups, pairing);
    groups
        .values()
        .for_each(|group| pair_group(lists, group, pairing));
    pair_respelled_keys(lists, &vanished, &unknown, pairing);

    let survives = pairing.survivors(lists.old.len());
    let vanished: Vec<Position> = vanished
        .into_iter()
        .filter(|&row| !survives[row as usize])
        .collect();
    unknown.retain(|&row| pairing.from[row as usize].is_none());
    find_repeated_keys(lists.new, &unknown, pairing);
    if key_change != KeyChange::Replace && !vanished.is_empty() && !unknown.is_empty() {
        find_changed_keys(lists, vanished, unknown, key_change, pairing);
    }
}

/// Agreement in all fields counts most, then standing between the same neighbours, then anything less.
fn find_changed_keys(
    lists: Lists,
    mut vanished: Vec<Position>,
    mut appeared: Vec<Position>,
    key_change: KeyChange,
    pairing: &mut Pairing,
) {
    let suspects = relocated::suspects(lists, &vanished, &appeared);
    relocated::settle(&suspects, Evidence::Contested, key_change, pairing);
    let survives = pairing.survivors(lists.old.len());
    vanished.retain(|&row| !survives[row as usize]);
    appeared.retain(|&row| pairing.from[row as usize].is_none());
    rename::pair(lists, &vanished, &appeared, key_change, pairing);
    relocated::settle(&suspects, Evidence::Weak, key_change, pairing);
}

/// No old row spells its key as the `unknown` rows do, but they may repeat each other, or a number spelt otherwise.
fn find_repeated_keys(rows: &Signatures, unknown: &[Position], pairing: &mut Pairing) {
    let mut is_taken: Map<_, bool> = unknown
        .iter()
        .map(|&row| (rows.key_by_value(row), false))
        .collect();
    if rows.has_numeric_key() && !unknown.is_empty() {
        for row in (0..rows.len() as Position).filter(|&row| pairing.from[row as usize].is_some()) {
            is_taken
                .entry(rows.key_by_value(row))
                .and_modify(|is_taken| *is_taken = true);
        }
    }
    let repeated = unknown
        .iter()
        .filter(|&&row| is_taken.insert(rows.key_by_value(row), true) == Some(true));
    pairing
        .issues
        .extend(repeated.map(|&new| PairingIssue::DuplicateKey { new }));
}

/// `1.10` has become `1.1`, which is another row's key. Those rows now share a key, as far as anyone can tell.
fn share_respelled_keys(
    lists: Lists,
    vanished: &mut Vec<Position>,
    index: &KeyIndex,
    groups: &mut BTreeMap<Position, KeyGroup>,
    pairing: &mut Pairing,
) {
    let mut by_outline = Map::<Vec<u8>, Vec<Position>>::default();
    if lists.old.is_table() {
        for &row in vanished.iter() {
            let outline = lists.old.outline(lists.old.key(row));
            by_outline.entry(outline).or_default().push(row);
        }
    }
    let mut taken = Set::default();
    for new in 0..lists.new.len() as Position {
        if by_outline.is_empty() {
            break;
        }
        if pairing.from[new as usize]
            .is_some_and(|old| lists.are_equal(old, new) && !groups.contains_key(&old))
        {
            continue;
        }
        let key = lists.new.key(new);
        let Some((first, alike)) = index
            .first_with(key, pairing.from[new as usize].unwrap_or(0))
            .and_then(|first| Some((first, by_outline.get(&lists.new.outline(key))?)))
        else {
            continue;
        };
        for &old in alike
            .iter()
            .take(CANDIDATES)
            .filter(|&&old| lists.new.are_alike(lists.old.key(old), key) && taken.insert(old))
        {
            let group = groups.entry(first).or_insert_with(|| KeyGroup {
                old: vec![first],
                new: vec![new],
            });
            group
                .old
                .insert(group.old.partition_point(|&other| other < old), old);
        }
    }
    groups
        .values()
        .flat_map(|group| &group.new)
        .for_each(|&new| pairing.from[new as usize] = None);
    vanished.retain(|row| !taken.contains(row));
}

fn pair_group(lists: Lists, group: &KeyGroup, pairing: &mut Pairing) {
    if group.new.len() <= group.old.len() {
        return keyless::pair(lists, &group.old, &group.new, pairing);
    }
    keyless::pair_for_layout(lists, &group.old, &group.new, pairing);
    pairing.issues.extend(
        group
            .new
            .iter()
            .filter(|&&row| pairing.from[row as usize].is_none())
            .map(|&new| PairingIssue::DuplicateKey { new }),
    );
}

/// `007` has become `7`. Long digits may have become one and the same number; then the other fields must tell.
fn pair_respelled_keys(
    lists: Lists,
    vanished: &[Position],
    unknown: &[Position],
    pairing: &mut Pairing,
) {
    if vanished.is_empty() || unknown.is_empty() {
        return;
    }
    let mut groups = IndexMap::<Vec<u8>, KeyGroup, foldhash::fast::RandomState>::default();
    vanished.iter().for_each(|&row| {
        groups
            .entry(lists.old.outline(lists.old.key(row)))
            .or_default()
            .old
            .push(row)
    });
    for &row in unknown {
        if let Some(group) = groups.get_mut(&lists.new.outline(lists.new.key(row))) {
            group.new.push(row);
        }
    }
    let is_respelled =
        |old: Position, new: Position| lists.new.are_alike(lists.old.key(old), lists.new.key(new));
    for KeyGroup { old, new } in groups.values_mut() {
        let mut place = 0usize;
        new.retain(|&new| {
            place += 1;
            (0..CANDIDATES.min(old.len()))
                .any(|step| is_respelled(old[(place - 1 + step) % old.len()], new))
        });
        if new.is_empty() {
            continue;
        }
        keyless::pair(lists, old, new, pairing);
        // Position is all that paired the edited rows, which is a guess if their keys would fit the other way too.
        let pairs = new
            .iter()
            .filter_map(|&new| Some((pairing.from[new as usize]?, new)));
        let edited: Vec<(Position, Position)> = pairs
            .filter(|&(old, new)| !lists.are_alike(old, new))
            .collect();
        let is_doubtful = |&&(own, new): &&(Position, Position)| {
            !is_respelled(own, new)
                || edited
                    .iter()
                    .take(CANDIDATES)
                    .any(|&(other, _)| other != own && is_respelled(other, new))
        };
        pairing.issues.extend(
            edited
                .iter()
                .find(is_doubtful)
                .map(|&(old, new)| PairingIssue::RespelledAlike { old, new }),
        );
    }
}
