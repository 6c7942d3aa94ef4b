//! Pairs rows by what they show, where both lists are expected to have the same rows.

use std::collections::VecDeque;

use crate::value::Map;

/// Gives those of `partners` that are still empty a row of the other list with the same digest.
///
/// `ours` and `theirs` give the digest of a row of either list, if it has one. Rows with one digest pair in order.
pub fn pair_by_digests(
    partners: &mut [Option<usize>],
    their_count: usize,
    ours: impl Fn(usize) -> Option<u64>,
    theirs: impl Fn(usize) -> Option<u64>,
) {
    if partners.iter().all(Option::is_some) {
        return;
    }
    let mut is_taken = vec![false; their_count];
    for &partner in partners.iter().flatten() {
        is_taken[partner] = true;
    }
    let mut waiting = Map::<u64, VecDeque<usize>>::default();
    for position in (0..their_count).filter(|&position| !is_taken[position]) {
        if let Some(digest) = theirs(position) {
            waiting.entry(digest).or_default().push_back(position);
        }
    }
    for (position, partner) in partners.iter_mut().enumerate() {
        if partner.is_none() {
            *partner = ours(position).and_then(|digest| waiting.get_mut(&digest)?.pop_front());
        }
    }
}
