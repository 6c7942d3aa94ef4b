//! The segments of a text. Each has its hash here, and those that matter have all the rest.

use std::ops::Range;

use crate::format::Segment;

/// Some or all of the segments of a text, by their positions among all.
#[derive(Default)]
pub struct SegmentList {
    hashes: Vec<u64>,
    /// In order.
    kept: Vec<KeptSegment>,
}

struct KeptSegment {
    position: usize,
    segment: Segment,
}

impl SegmentList {
    /// Keeps those of `segments` that lie in one of the `wanted` ranges or next to one, and the first and the last.
    /// The ranges are in order.
    pub fn new(segments: Vec<Segment>, wanted: &[Range<usize>]) -> Self {
        let hashes: Vec<u64> = segments.iter().map(|own| own.hash).collect();
        let start = segments.first().map_or(0, |first| first.range.start);
        let end = segments.last().map_or(0, |last| last.range.end);
        let near = &wanted[wanted.partition_point(|range| range.end < start)..];
        let mut is_kept = vec![false; segments.len()];
        let ends = [start..start, end..end];
        for range in near
            .iter()
            .take_while(|range| range.start <= end)
            .chain(&ends)
        {
            let first = segments.partition_point(|own| own.range.end < range.start);
            let after = segments.partition_point(|own| own.range.start <= range.end);
            is_kept[first.saturating_sub(1)..segments.len().min(after + 1)].fill(true);
        }
        let numbered = segments.into_iter().enumerate();
        let kept = numbered.filter(|&(position, _)| is_kept[position]);
        Self {
            hashes,
            kept: kept
                .map(|(position, segment)| KeptSegment { position, segment })
                .collect(),
        }
    }

    /// Adds those of the text that follows.
    pub fn append(&mut self, mut later: Self) {
        for kept in &mut later.kept {
            kept.position += self.hashes.len();
        }
        self.hashes.append(&mut later.hashes);
        self.kept.append(&mut later.kept);
    }

    /// The hash of each.
    pub fn hashes(&self) -> &[u64] {
        &self.hashes
    }

    /// The one at `position`, if it was kept.
    pub fn get(&self, position: usize) -> Option<&Segment> {
        let found = self
            .kept
            .binary_search_by_key(&position, |kept| kept.position);
        Some(&self.kept[found.ok()?].segment)
    }

    /// The position of the first one that is not `is_before`, if that was kept.
    pub fn partition_point(&self, is_before: impl Fn(&Segment) -> bool) -> usize {
        let first = self.kept.partition_point(|kept| is_before(&kept.segment));
        self.kept
            .get(first)
            .map_or(self.hashes.len(), |kept| kept.position)
    }
}

impl std::ops::Index<usize> for SegmentList {
    type Output = Segment;

    fn index(&self, position: usize) -> &Segment {
        &self.kept[self.kept.partition_point(|kept| kept.position < position)].segment
    }
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    #[test]
    fn all_that_is_asked_about_a_wanted_range_is_kept() {
        let segment = |number: usize| Segment {
            range: 4 * number..4 * number + 3,
            place: 0,
            hash: number as u64,
        };
        let all: Vec<Segment> = (0..24).map(segment).collect();
        for start in 0..100 {
            for range in [start..start, start..start + 1, start..start + 9] {
                let mut list = SegmentList::default();
                for stretch in all.chunks(8) {
                    list.append(SegmentList::new(
                        stretch.to_vec(),
                        std::slice::from_ref(&range),
                    ));
                }
                for offset in [
                    range.start.saturating_sub(1),
                    range.start,
                    range.end,
                    range.end + 1,
                ] {
                    let ends_before = |own: &Segment| own.range.end <= offset;
                    let starts_before = |own: &Segment| own.range.start < offset;
                    assert_eq!(
                        list.partition_point(ends_before),
                        all.partition_point(ends_before)
                    );
                    assert_eq!(
                        list.partition_point(starts_before),
                        all.partition_point(starts_before)
                    );
                }
                let first = all.partition_point(|own| own.range.end <= range.start);
                for position in [first.saturating_sub(1), first] {
                    assert_eq!(list.get(position), all.get(position), "{range:?}");
                }
                assert!(list.kept.len() < all.len());
            }
        }
    }
}
