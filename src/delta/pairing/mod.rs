//! Which row of a list continues which row of an earlier version. Where that is not certain, it says so.

mod digests;
mod encoder;
mod key_index;
mod keyed;
mod keyless;
mod lists;
mod marks;
mod outcome;
mod relocated;
mod rename;
mod signatures;

pub use digests::pair_by_digests;
pub use encoder::{RowIdentity, encode_rows};
pub use marks::{CellsHash, RowMark, pair_by_marks};
pub use outcome::{Pairing, PairingIssue, Position};
pub use signatures::{END_OF_KEY, Likeness, Signatures};

use self::lists::Lists;
use self::signatures::comes_before;
use super::policy::{Absent, KeyChange, Policy};
use crate::value::Map;

/// Pairs the rows of an edited list with the old ones: by key, or without one where there is no doubt.
pub fn pair(old: &Signatures, new: &Signatures, policy: &Policy) -> Pairing {
    let lists = Lists { old, new };
    if policy.pairs_by_position() || are_in_place(lists) {
        return Pairing::by_position(old.len(), new.len());
    }
    let mut pairing = Pairing::by_position(0, new.len());
    if (old.has_keys || new.has_keys) && !old.has_the_keys_of(new) {
        // Where missing rows are kept, a new row that is like one of them puts nothing at risk.
        let key_change = match (policy.absent, policy.key_change) {
            (Some(Absent::Keep), KeyChange::Refuse) => KeyChange::Replace,
            (_, key_change) => key_change,
        };
        keyed::pair(lists, key_change, &mut pairing);
    } else {
        let old: Vec<Position> = old.positions().collect();
        let new: Vec<Position> = new.positions().collect();
        keyless::pair(lists, &old, &new, &mut pairing);
    }
    pairing
}

/// Pairs today's rows with those that were handed out.
///
/// A user's settings vouch only for that user's edit. For others, a row whose key is gone, is gone.
pub fn pair_with_today(base: &Signatures, today: &Signatures) -> Pairing {
    let policy = Policy {
        key_change: KeyChange::Replace,
        ..Policy::default()
    };
    pair(base, today, &policy)
}

/// Takes the caller's word for which old row each row continues, and checks only that keys stay apart.
pub fn pair_as_given(old: &Signatures, new: &Signatures, from: Vec<Option<Position>>) -> Pairing {
    let keeps_key = |row: Position| {
        let key = new.key(row);
        from[row as usize]
            .is_some_and(|from| old.has_key(from, key) || new.are_alike(old.key(from), key))
    };
    let mut rekeyed: Vec<Position> = Vec::new();
    if new.has_keys {
        rekeyed.extend(new.positions().filter(|&row| !keeps_key(row)));
    }
    let mut counts: Map<_, usize> = rekeyed
        .iter()
        .map(|&row| (new.key_by_value(row), 0))
        .collect();
    if !counts.is_empty() {
        for row in new.positions() {
            if let Some(count) = counts.get_mut(&new.key_by_value(row)) {
                *count += 1;
            }
        }
    }
    rekeyed.retain(|&row| counts[&new.key_by_value(row)] > 1);
    let issues = rekeyed
        .into_iter()
        .map(|new| PairingIssue::DuplicateKey { new })
        .collect();
    Pairing { from, issues }
}

/// Whether only values were edited, with no sign that a row came, went or moved.
fn are_in_place(lists: Lists) -> bool {
    let Lists { old, new } = lists;
    if old.len() != new.len() {
        return false;
    }
    let mut edited = Vec::new();
    let mut last_key: Option<&[u8]> = None;
    let mut keys_ascend = old.has_keys;
    for row in new.differing(new.positions(), old, 0) {
        let key = new.key(row);
        if !old.has_key(row, key) {
            return false;
        }
        keys_ascend &= last_key
            .replace(key)
            .is_none_or(|last| comes_before(last, key));
        edited.push(row);
    }
    // A row that kept a key of its own is no other row.
    keys_ascend || keyless::moves(lists, &edited, &edited).is_empty()
}
