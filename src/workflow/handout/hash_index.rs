//! Finds the segments of a text by their hashes. Few are ever asked for, so most are never sorted.

use std::cell::OnceCell;

/// The positions of some segments, in buckets by the upper bits of their hashes.
pub struct HashIndex {
    /// Bucket after bucket, and in each from the lowest.
    positions: Vec<u32>,
    /// Where each bucket ends among those.
    ends: Vec<u32>,
    /// The buckets that were asked for, in the order of the hashes.
    sorted: Vec<OnceCell<Box<[u32]>>>,
}

impl HashIndex {
    /// The index of the segments with these `hashes`.
    pub fn new(hashes: &[u64]) -> Self {
        const IN_A_BUCKET: usize = 32;
        let count = hashes.len().div_ceil(IN_A_BUCKET).max(1);
        let mut next = vec![0; count];
        for &hash in hashes {
            next[bucket_of(hash, count)] += 1;
        }
        let mut start = 0;
        for size in &mut next {
            start += std::mem::replace(size, start);
        }
        let mut positions = vec![0; hashes.len()];
        for (&hash, position) in hashes.iter().zip(0..) {
            let slot = &mut next[bucket_of(hash, count)];
            positions[*slot as usize] = position;
            *slot += 1;
        }
        Self {
            positions,
            ends: next,
            sorted: vec![OnceCell::new(); count],
        }
    }

    /// The positions of those among its `hashes` that are this `hash`, in order.
    pub fn find(&self, hashes: &[u64], hash: u64) -> &[u32] {
        let hash_at = |&position: &u32| hashes[position as usize];
        let bucket = bucket_of(hash, self.ends.len());
        let sorted = self.sorted[bucket].get_or_init(|| {
            let start = bucket.checked_sub(1).map_or(0, |before| self.ends[before]);
            let mut own =
                Box::<[u32]>::from(&self.positions[start as usize..self.ends[bucket] as usize]);
            own.sort_by_cached_key(hash_at);
            own
        });
        let later = &sorted[sorted.partition_point(|own| hash_at(own) < hash)..];
        &later[..later.partition_point(|own| hash_at(own) == hash)]
    }
}

/// Which of `count` buckets a hash falls in.
fn bucket_of(hash: u64, count: usize) -> usize {
    ((u128::from(hash) * count as u128) >> 64) as usize
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    #[test]
    fn it_finds_what_a_search_through_all_segments_does() {
        let mut random = fastrand::Rng::with_seed(1);
        let hashes: Vec<u64> = (0..200)
            .map(|_| random.u64(..))
            .chain([0, u64::MAX])
            .collect();
        for count in [0, 1, 33, 1000] {
            let segments: Vec<u64> = (0..count)
                .map(|_| hashes[random.usize(..hashes.len())])
                .collect();
            let index = HashIndex::new(&segments);
            for &hash in &hashes {
                let has_hash = |&position: &u32| segments[position as usize] == hash;
                let expected: Vec<u32> = (0..count).filter(has_hash).collect();
                assert_eq!(index.find(&segments, hash), expected);
            }
        }
    }
}
