//! How to undo a write to one file, also after others have changed other rows of it.
//!
//! Only the replaced text is kept. Rows are remembered by their hashes, so the size goes with the edit.

use std::cell::OnceCell;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::format::{Patches, Replacement, Segment};

/// A file's text and its rows.
pub struct CutText<'t> {
    text: &'t str,
    segments: Vec<Segment>,
    /// The hash and the position of each segment, in order. It is made when it is first needed.
    by_hash: OnceCell<Vec<(u64, usize)>>,
}

impl<'t> CutText<'t> {
    /// `segments` are those of `text`.
    pub fn new(text: &'t str, segments: Vec<Segment>) -> Self {
        Self {
            text,
            segments,
            by_hash: OnceCell::new(),
        }
    }

    /// The segments with this hash, each as that and its position.
    fn with_hash(&self, hash: u64) -> &[(u64, usize)] {
        let by_hash = self.by_hash.get_or_init(|| {
            let mut all: Vec<_> = self.segments.iter().map(|own| own.hash).zip(0..).collect();
            all.sort_unstable();
            all
        });
        let later = &by_hash[by_hash.partition_point(|&(own, _)| own < hash)..];
        &later[..later.partition_point(|&(own, _)| own == hash)]
    }

    fn hash_of(&self, range: Range<usize>) -> Option<u64> {
        Some(xxh3_64(self.text.as_bytes().get(range)?))
    }

    /// The positions of the segments that share a byte with `range`, or have it inside them.
    fn overlapping(&self, range: &Range<usize>) -> Range<usize> {
        let first = self
            .segments
            .partition_point(|own| own.range.end <= range.start);
        first
            ..self
                .segments
                .partition_point(|own| own.range.start < range.end)
    }

    /// The same, with those that end or start just there.
    fn touching(&self, range: &Range<usize>) -> Range<usize> {
        self.overlapping(&(range.start.saturating_sub(1)..range.end + 1))
    }

    /// The first segment that lies wholly in `range`.
    fn first_within(&self, range: &Range<usize>) -> Option<&Segment> {
        let first = self
            .segments
            .partition_point(|own| own.range.start < range.start);
        self.segments
            .get(first)
            .filter(|own| own.range.end <= range.end)
    }
}

/// What turns a file's new text back into the old one.
#[derive(Serialize, Deserialize)]
pub struct WayBack {
    old_hash: u64,
    new_hash: u64,
    /// How many segments the new text has.
    segments: usize,
    hunks: Vec<Hunk>,
}

/// One stretch of the new text, and what stood there.
#[derive(Serialize, Deserialize)]
struct Hunk {
    range: Range<usize>,
    old: String,
    site: HunkSite,
}

/// How a hunk is found in a text that has changed since.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum HunkSite {
    /// In rows that were edited or added, all of which have to be as they were left.
    Rows { first: Landmark, text: HunkContext },
    /// Between two rows, where others were deleted. Either of the two will do, even if it was edited.
    Gap {
        before: Option<(Landmark, HunkContext)>,
        after: Option<(Landmark, HunkContext)>,
        /// The hash of the first deleted row, and how many like it were left.
        deleted: Option<(u64, usize)>,
    },
}

/// Text around a hunk that has to be unchanged.
#[derive(Serialize, Deserialize)]
struct HunkContext {
    range: Range<usize>,
    hash: u64,
}

/// A segment of the new text.
#[derive(Serialize, Deserialize)]
struct Landmark {
    position: usize,
    range: Range<usize>,
    place: u64,
    hash: u64,
    /// How many segments have this hash, and which of them it is.
    twins: (usize, usize),
    /// The positions and hashes of some nearby segments that have no twin.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    neighbours: Vec<(usize, u64)>,
}

impl Landmark {
    fn new(text: &CutText, position: usize, may_change: bool) -> Self {
        const REACH: usize = 64;
        const EACH_SIDE: usize = 3;
        let segment = &text.segments[position];
        let twins = text.with_hash(segment.hash);
        let mut neighbours = Vec::new();
        if may_change || twins.len() > 1 {
            let unique = |other: usize| {
                let hash = text.segments.get(other)?.hash;
                (text.with_hash(hash).len() == 1).then_some((other, hash))
            };
            let earlier = (position.saturating_sub(REACH)..position).rev();
            neighbours.extend(earlier.filter_map(unique).take(EACH_SIDE));
            neighbours.extend(
                (position + 1..position + REACH)
                    .filter_map(unique)
                    .take(EACH_SIDE),
            );
            neighbours.sort_by_key(|(other, _)| other.abs_diff(position));
        }
        Self {
            position,
            range: segment.range.clone(),
            place: segment.place,
            hash: segment.hash,
            twins: (
                twins.len(),
                twins.partition_point(|&(_, twin)| twin < position),
            ),
            neighbours,
        }
    }

    /// The segment itself, if the text has as many like it as it had.
    fn find<'t>(&self, text: &'t CutText) -> Option<&'t Segment> {
        let (count, which) = self.twins;
        let twins = text.with_hash(self.hash);
        let (_, position) = twins.get(which).filter(|_| twins.len() == count)?;
        text.segments.get(*position)
    }

    /// The segments that stand where it did, counted from each of its neighbours.
    fn successors<'t>(&self, text: &'t CutText) -> impl Iterator<Item = &'t Segment> {
        let successor = |&(then, hash): &(usize, u64)| {
            let &[(_, now)] = text.with_hash(hash) else {
                return None;
            };
            text.segments
                .get(now.checked_add(self.position)?.checked_sub(then)?)
        };
        let segments = self.neighbours.iter().filter_map(successor);
        segments.filter(|segment| segment.place == self.place)
    }
}

/// A place that was at `then` and is at `now`, by which others near it are found.
#[derive(Clone, Copy)]
struct Shift {
    then: usize,
    now: usize,
}

impl Shift {
    fn apply(self, range: &Range<usize>) -> Option<Range<usize>> {
        let moved = |offset: usize| offset.checked_add(self.now)?.checked_sub(self.then);
        Some(moved(range.start)?..moved(range.end)?)
    }

    fn keeps(self, stretch: &HunkContext, text: &CutText) -> bool {
        self.apply(&stretch.range)
            .and_then(|range| text.hash_of(range))
            == Some(stretch.hash)
    }
}

impl Hunk {
    fn new(old: &CutText, old_range: Range<usize>, new: &CutText, range: Range<usize>) -> Self {
        let stretch = |range: Range<usize>| HunkContext {
            hash: xxh3_64(&new.text.as_bytes()[range.clone()]),
            range,
        };
        let deleted = old.first_within(&old_range);
        let mut rows = new.overlapping(&range);
        if rows.is_empty() && deleted.is_none() {
            rows = new.touching(&range);
        }
        let site = if rows.is_empty() {
            let next = new.overlapping(&range).start;
            let before = next.checked_sub(1).map(|position| {
                let gap = new.segments[position].range.end..range.end;
                (Landmark::new(new, position, true), stretch(gap))
            });
            let after = new.segments.get(next).map(|segment| {
                let gap = range.start..segment.range.start;
                (Landmark::new(new, next, true), stretch(gap))
            });
            let deleted = deleted.map(|row| (row.hash, new.with_hash(row.hash).len()));
            HunkSite::Gap {
                before,
                after,
                deleted,
            }
        } else {
            let start = range.start.min(new.segments[rows.start].range.start);
            let end = range.end.max(new.segments[rows.end - 1].range.end);
            HunkSite::Rows {
                first: Landmark::new(new, rows.start, false),
                text: stretch(start..end),
            }
        };
        Self {
            range,
            old: old.text[old_range].to_owned(),
            site,
        }
    }

    /// Where it is in `text`. That `has_as_many_rows` as the new text had is the last thing to go by.
    fn find(&self, text: &CutText, has_as_many_rows: bool) -> Option<Range<usize>> {
        let shift = match &self.site {
            HunkSite::Rows { first, text: rows } => {
                let mut found = first.find(text).into_iter().chain(first.successors(text));
                let segment = found.find(|segment| segment.hash == first.hash)?;
                let shift = Shift {
                    then: first.range.start,
                    now: segment.range.start,
                };
                // The last row must not have grown at its end either.
                let end = shift.apply(&rows.range)?.end;
                let ends_there = text.overlapping(&(end..end)).is_empty();
                Some(shift).filter(|shift| ends_there && shift.keeps(rows, text))
            }
            HunkSite::Gap {
                before,
                after,
                deleted,
            } => {
                if deleted.is_some_and(|(hash, left)| text.with_hash(hash).len() > left) {
                    return None;
                }
                find_gap(before.as_ref(), after.as_ref(), text, has_as_many_rows)
            }
        };
        let range = shift?.apply(&self.range)?;
        text.text.get(range.clone()).map(|_| range)
    }
}

fn find_gap(
    before: Option<&(Landmark, HunkContext)>,
    after: Option<&(Landmark, HunkContext)>,
    text: &CutText,
    has_as_many_rows: bool,
) -> Option<Shift> {
    type Edge = fn(&Range<usize>) -> usize;
    let sides: [(_, Edge); 2] = [(before, |row| row.end), (after, |row| row.start)];
    let mut sure = Vec::new();
    let mut likely = Vec::new();
    for (side, edge) in sides {
        let Some((landmark, gap)) = side else {
            continue;
        };
        let shift = |segment: &Segment| {
            let shift = Shift {
                then: edge(&landmark.range),
                now: edge(&segment.range),
            };
            Some(shift).filter(|shift| shift.keeps(gap, text))
        };
        sure.extend(landmark.find(text).and_then(shift));
        let in_its_place = text.segments.get(landmark.position);
        let in_its_place =
            in_its_place.filter(|row| has_as_many_rows && row.place == landmark.place);
        likely.extend(
            landmark
                .successors(text)
                .chain(in_its_place)
                .find_map(shift),
        );
    }
    sure.into_iter().chain(likely).next()
}

impl WayBack {
    /// The way from `new` back to `old`, which `patches` turned into it.
    pub fn new(old: &CutText, patches: &Patches, new: &CutText) -> Self {
        let mut changes: Vec<(Range<usize>, Range<usize>)> = Vec::new();
        for patch in &patches.list {
            let (Replacement::New(with) | Replacement::Old(with)) = &patch.with;
            match changes.last_mut() {
                Some((was, is)) if was.end == patch.range.start => {
                    was.end = patch.range.end;
                    is.end += with.len();
                }
                last => {
                    let (old_end, new_end) = last.map_or((0, 0), |(was, is)| (was.end, is.end));
                    let start = new_end + patch.range.start - old_end;
                    changes.push((patch.range.clone(), start..start + with.len()));
                }
            }
        }
        let hunk = |(was, is)| Hunk::new(old, was, new, is);
        Self {
            old_hash: xxh3_64(old.text.as_bytes()),
            new_hash: xxh3_64(new.text.as_bytes()),
            segments: new.segments.len(),
            hunks: changes.into_iter().map(hunk).collect(),
        }
    }

    /// The patches that undo the write in today's `text`; none if its rows are not as it left them.
    pub fn patches(&self, text: &CutText) -> Option<Patches> {
        let hash = xxh3_64(text.text.as_bytes());
        if hash == self.old_hash && hash != self.new_hash {
            return None;
        }
        let has_as_many_rows = text.segments.len() == self.segments;
        let mut found = Vec::new();
        for hunk in &self.hunks {
            let range = if hash == self.new_hash {
                hunk.range.clone()
            } else {
                hunk.find(text, has_as_many_rows)?
            };
            found.push((range, &hunk.old));
        }
        found.sort_by_key(|(range, _)| (range.start, range.end));
        let mut patches = Patches::default();
        let mut reached = 0;
        for (range, old) in found {
            if range.start < reached {
                return None;
            }
            reached = range.end;
            patches.replace(range, old);
        }
        Some(patches)
    }
}
