//! Finds the segments of a text by their hashes. Few are ever asked for, so most are never sorted.

use std::cell::OnceCell;

use crate::format::Segment;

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
    /// The index of `segments`.
    pub fn new(segments: &[Segment]) -> Self {
        const IN_A_BUCKET: usize = 32;
        let count = segments.len().div_ceil(IN_A_BUCKET).max(1);
        let mut next = vec![0; count];
        for segment in segments {
            next[bucket_of(segment.hash, count)] += 1;
        }
        let mut start = 0;
        for size in &mut next {
            start += std::mem::replace(size, start);
        }
        let mut positions = vec![0; segments.len()];
        for (segment, position) in segments.iter().zip(0..) {
            let slot = &mut next[bucket_of(segment.hash, count)];
            positions[*slot as usize] = position;
            *slot += 1;
        }
        Self {
            positions,
            ends: next,
            sorted: vec![OnceCell::new(); count],
        }
    }

    /// The positions of those of its `segments` that have this `hash`, in order.
    pub fn find(&self, segments: &[Segment], hash: u64) -> &[u32] {
        let hash_at = |&position: &u32| segments[position as usize].hash;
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
            let segment = |_| Segment {
                range: 0..0,
                place: 0,
                hash: hashes[random.usize(..hashes.len())],
            };
            let segments: Vec<Segment> = (0..count).map(segment).collect();
            let index = HashIndex::new(&segments);
            for &hash in &hashes {
                let has_hash = |&position: &u32| segments[position as usize].hash == hash;
                let expected: Vec<u32> = (0..count).filter(has_hash).collect();
                assert_eq!(index.find(&segments, hash), expected);
            }
        }
    }
}
