//! A row of a file that was written, remembered so that it is found again after others have changed the file.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::cut_text::CutText;
use crate::format::Segment;

/// A segment of the new text.
#[derive(Serialize, Deserialize)]
pub struct Landmark {
    pub position: usize,
    pub range: Range<usize>,
    pub place: u64,
    pub hash: u64,
    /// How many segments have this hash, and which of them it is.
    twins: (usize, usize),
    /// The positions and hashes of some nearby segments that have no twin.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    neighbours: Vec<(usize, u64)>,
}

impl Landmark {
    /// The segment at `position`. If it `may_change`, it can be found by its neighbours too.
    pub fn new(text: &CutText, position: usize, may_change: bool) -> Self {
        const REACH: usize = 64;
        const EACH_SIDE: usize = 3;
        let segment = &text.segments[position];
        let twins = text.with_hash(segment.hash);
        let mut neighbours = Vec::new();
        if may_change || twins.len() > 1 {
            let unique = |other: usize| {
                let hash = *text.segments.hashes().get(other)?;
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
                twins.partition_point(|&twin| (twin as usize) < position),
            ),
            neighbours,
        }
    }

    /// The segment itself, if the text has as many like it as it had.
    pub fn find<'t>(&self, text: &'t CutText) -> Option<&'t Segment> {
        let (count, which) = self.twins;
        let twins = text.with_hash(self.hash);
        if twins.len() != count {
            return None;
        }
        text.segments.get(*twins.get(which)? as usize)
    }

    /// The segments that stand where it did, counted from each of its neighbours.
    pub fn successors<'t>(&self, text: &'t CutText) -> impl Iterator<Item = &'t Segment> {
        let successor = |&(then, hash): &(usize, u64)| {
            let &[now] = text.with_hash(hash) else {
                return None;
            };
            text.segments.get(
                (now as usize)
                    .checked_add(self.position)?
                    .checked_sub(then)?,
            )
        };
        let segments = self.neighbours.iter().filter_map(successor);
        segments.filter(|segment| segment.place == self.place)
    }

    /// Its neighbours further out on this `side` of a gap, the nearest first. They take its place if it was deleted.
    pub fn stand_ins<'t>(
        &self,
        side: Side,
        text: &'t CutText,
    ) -> impl Iterator<Item = &'t Segment> {
        let stand_in = move |&(then, hash): &(usize, u64)| {
            let is_further_out = match side {
                Side::Before => then < self.position,
                Side::After => then > self.position,
            };
            let (true, &[now]) = (is_further_out, text.with_hash(hash)) else {
                return None;
            };
            text.segments.get(now as usize)
        };
        // In JSON, a neighbour may lie in another list. In a table, the header will do as well as a row.
        let is_table = text.file.dialect.table().is_some();
        let segments = self.neighbours.iter().filter_map(stand_in);
        segments.filter(move |segment| is_table || segment.place == self.place)
    }
}

/// On which side of a gap a segment stands.
#[derive(Clone, Copy)]
pub enum Side {
    Before,
    After,
}

impl Side {
    /// The end of a segment's `range` that faces the gap.
    pub fn edge(self, range: &Range<usize>) -> usize {
        match self {
            Side::Before => range.end,
            Side::After => range.start,
        }
    }
}
