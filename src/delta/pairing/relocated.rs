//! A key that vanished and a key that appeared, wherever in the list they stand.

use indexmap::IndexMap;

use super::lists::Lists;
use super::outcome::{Pairing, PairingIssue, Position};
use super::signatures::Signatures;
use crate::delta::policy::KeyChange;
use crate::value::{Canonical, Set};

/// In a key of more fields than this, a change is looked for only in one field or in all.
const MOST_KEY_PARTS: usize = 4;
/// New rows that a vanished row with the same key under another parent is compared with, at most.
const CANDIDATES: usize = 64;

/// A vanished row and a new one that may be the same.
#[derive(Clone, Copy)]
pub struct Suspect {
    old: Position,
    new: Position,
    evidence: Evidence,
}

/// How much speaks for a [`Suspect`].
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Evidence {
    /// Just one filled field agrees, in rows that have little else to go by.
    Weak,
    /// They agree well, and so does another pair.
    Contested,
    /// They agree in several filled fields.
    Strong,
}

/// The rows that have one thing in common.
#[derive(Default)]
struct Alike {
    vanished: Vec<Position>,
    appeared: Vec<Position>,
    /// Whether a row that kept its key has it too.
    has_third: bool,
}

/// The pairs among the `vanished` and the `appeared` rows that may be one row, the likeliest first.
pub fn suspects(lists: Lists, vanished: &[Position], appeared: &[Position]) -> Vec<Suspect> {
    let mut suspects = Vec::new();
    for stayed in ways_to_change(lists.new.borrowed_keys.len()) {
        suspects.extend(agreeing(lists, vanished, appeared, &stayed));
    }
    if lists.new.borrowed_keys.contains(&true) {
        suspects.extend(under_another_parent(lists, vanished, appeared));
    }
    suspects
}

/// Acts on those `suspects` with at least so much `evidence` whose rows are still unpaired.
pub fn settle(suspects: &[Suspect], least: Evidence, key_change: KeyChange, pairing: &mut Pairing) {
    let mut taken: Set<Position> = pairing.from.iter().flatten().copied().collect();
    let mut mentioned = Set::default();
    for &Suspect { old, new, evidence } in suspects {
        let is_free = pairing.from[new as usize].is_none() && !taken.contains(&old);
        if evidence < least || !is_free {
            continue;
        }
        let issue = match (evidence, key_change) {
            (Evidence::Weak, KeyChange::Refuse) => {
                if mentioned.insert(new) {
                    pairing.issues.push(PairingIssue::Resemblance { old, new });
                }
                continue;
            }
            (_, KeyChange::Refuse) => Some(PairingIssue::KeyChange { old, new }),
            (Evidence::Contested, _) => Some(PairingIssue::Unexplained {
                old: Some(old),
                new: Some(new),
                is_ambiguous: true,
            }),
            _ => None,
        };
        pairing.issues.extend(issue);
        pairing.from[new as usize] = Some(old);
        taken.insert(old);
    }
}

/// For each way in which a key of `count` fields can change, which of them stay. The smallest changes come first.
fn ways_to_change(count: usize) -> Vec<Vec<bool>> {
    let mut ways: Vec<Vec<bool>> = Vec::new();
    if count <= MOST_KEY_PARTS {
        for bits in 0..(1 << count) - 1 {
            ways.push((0..count).map(|part| bits & (1 << part) != 0).collect());
        }
    } else {
        for changed in 0..=count {
            let stays = |part| part != changed && changed < count;
            ways.push((0..count).map(stays).collect());
        }
    }
    ways.sort_by_key(|stayed| stayed.iter().filter(|&&stays| !stays).count());
    ways
}

fn key_parts<'s>(
    rows: &'s Signatures,
    row: Position,
    chosen: &'s [bool],
) -> impl Iterator<Item = &'s [u8]> {
    let parts = rows.key_parts(row).zip(chosen);
    parts.filter_map(|(part, &is_chosen)| is_chosen.then_some(part))
}

fn write_parts(parts: impl Iterator<Item = impl AsRef<[u8]>>, out: &mut Vec<u8>) {
    for part in parts {
        out.extend_from_slice(part.as_ref());
        out.push(Canonical::END_OF_FIELD);
    }
}

/// The `vanished` and `appeared` rows by what `describe` writes of them, where there are some of both.
fn group(
    lists: Lists,
    vanished: &[Position],
    appeared: &[Position],
    describe: impl Fn(&Signatures, Position, &mut Vec<u8>),
) -> IndexMap<Vec<u8>, Alike> {
    let mut groups = IndexMap::<Vec<u8>, Alike>::new();
    for &row in vanished {
        let mut bytes = Vec::new();
        describe(lists.old, row, &mut bytes);
        groups.entry(bytes).or_default().vanished.push(row);
    }
    for &row in appeared {
        let mut bytes = Vec::new();
        describe(lists.new, row, &mut bytes);
        if let Some(alike) = groups.get_mut(&bytes) {
            alike.appeared.push(row);
        }
    }
    groups.retain(|_, alike| !alike.appeared.is_empty());
    groups
}

/// The pairs that agree in all their own fields and in the parts of the key that `stayed`, as no third row does.
fn agreeing(
    lists: Lists,
    vanished: &[Position],
    appeared: &[Position],
    stayed: &[bool],
) -> Vec<Suspect> {
    let describe = |rows: &Signatures, row: Position, out: &mut Vec<u8>| {
        write_parts(key_parts(rows, row, stayed), out);
        write_parts(rows.evidence(row), out);
    };
    let mut groups = group(lists, vanished, appeared, describe);
    groups.retain(|_, alike| alike.vanished.len() == 1 && alike.appeared.len() == 1);
    if groups.is_empty() {
        return Vec::new();
    }
    let mut bytes = Vec::new();
    for row in lists.new.positions() {
        bytes.clear();
        describe(lists.new, row, &mut bytes);
        if let Some(alike) = groups.get_mut(&bytes) {
            alike.has_third |= alike.appeared[0] != row;
        }
    }
    let rows = lists.new;
    let suspect = |alike: &Alike| {
        let new = alike.appeared[0];
        let in_key = key_parts(rows, new, stayed).filter(|part| rows.is_filled(part));
        let in_others = rows.evidence(new).filter(|field| rows.is_filled(field));
        let evidence = match in_key.count() + in_others.count() {
            0 => return None,
            1 => Evidence::Weak,
            _ => Evidence::Strong,
        };
        let old = alike.vanished[0];
        Some(Suspect { old, new, evidence })
    };
    let unique = groups.values().filter(|alike| !alike.has_third);
    unique.filter_map(suspect).collect()
}

/// The pairs whose keys differ only in the parent, those that agree most first.
///
/// Such a row may have been edited as well as moved, so its other fields need not agree.
fn under_another_parent(
    lists: Lists,
    vanished: &[Position],
    appeared: &[Position],
) -> Vec<Suspect> {
    let own: Vec<bool> = lists.new.borrowed_keys.iter().map(|is| !is).collect();
    let describe = |rows: &Signatures, row: Position, out: &mut Vec<u8>| {
        write_parts(key_parts(rows, row, &own), out);
    };
    let mut ranked = Vec::new();
    for alike in group(lists, vanished, appeared, describe).values() {
        let mut own_key = key_parts(lists.new, alike.appeared[0], &own);
        if !own_key.any(|part| lists.new.is_filled(part)) {
            continue;
        }
        let is_alone = alike.vanished.len() == 1 && alike.appeared.len() == 1;
        for &old in &alike.vanished {
            let in_old: Vec<_> = lists.old.evidence(old).collect();
            for &new in alike.appeared.iter().take(CANDIDATES) {
                let fields = lists.new.evidence(new).zip(&in_old);
                let agreeing = fields.filter(|(new, old)| new == *old).count();
                let evidence = if agreeing == 0 && in_old.len() <= 1 {
                    Evidence::Weak
                } else if is_alone {
                    Evidence::Strong
                } else {
                    Evidence::Contested
                };
                ranked.push((agreeing, Suspect { old, new, evidence }));
            }
        }
    }
    ranked.sort_by_key(|&(agreeing, _)| std::cmp::Reverse(agreeing));
    ranked.into_iter().map(|(_, suspect)| suspect).collect()
}
