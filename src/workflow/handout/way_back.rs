//! How to undo a write to one file, also after others have changed other rows of it.
//!
//! Only the replaced text is kept. Rows are remembered by their hashes, so the size goes with the edit.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::cut_text::CutText;
use super::landmark::{Landmark, Side};
use super::replaced::{OldHash, Replaced, replaced_by};
use crate::diagnostic::Result;
use crate::format::{Patches, Segment};
use crate::workflow::Options;
use crate::workflow::opened::Opened;

/// What turns a file's new text back into the old one.
#[derive(Serialize, Deserialize)]
pub struct WayBack {
    old_hash: u64,
    new_hash: u64,
    /// For a table, a hash of its columns and its separator. An old row means what it did only under those.
    layout: Option<u64>,
    /// How many segments the new text has.
    segments: usize,
    hunks: Vec<Hunk>,
}

/// Why a write cannot be undone in today's text.
#[derive(Clone, Copy)]
pub enum Obstacle {
    /// The table has other columns, or another separator.
    Layout,
    /// The rows are not as the write left them.
    Rows,
}

fn layout_of(file: &Opened) -> Option<u64> {
    let table = file.dialect.table()?;
    // Nothing shows the separator of a table with one column.
    let separator = if table.names.len() > 1 {
        table.delimiter
    } else {
        0
    };
    Some(xxh3_64_with_seed(
        table.names.join("\n").as_bytes(),
        separator.into(),
    ))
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
    /// The hunk at `range` of the `new` text, where `old` stood. `deleted` is the first row of that, if no row stands there now.
    fn new(old: String, deleted: Option<&Segment>, new: &CutText, range: Range<usize>) -> Self {
        let stretch = |range: Range<usize>| HunkContext {
            // If the text cannot be read, no hunk is kept.
            hash: new.hash_of(range.clone()).unwrap_or(0),
            range,
        };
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
        Self { range, old, site }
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
        text.has(&range).then_some(range)
    }
}

fn find_gap(
    before: Option<&(Landmark, HunkContext)>,
    after: Option<&(Landmark, HunkContext)>,
    text: &CutText,
    has_as_many_rows: bool,
) -> Option<Shift> {
    let mut sure = Vec::new();
    let mut likely = Vec::new();
    let mut nearby = Vec::new();
    for (side, mark) in [(Side::Before, before), (Side::After, after)] {
        let Some((landmark, gap)) = mark else {
            continue;
        };
        let shift = |segment: &Segment| {
            let shift = Shift {
                then: side.edge(&landmark.range),
                now: side.edge(&segment.range),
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
        nearby.extend(landmark.stand_ins(side, text).find_map(shift));
    }
    sure.into_iter().chain(likely).chain(nearby).next()
}

impl WayBack {
    /// The way back to the text of `file`, once it has these `patches`.
    pub fn new(file: &Opened, patches: &Patches, options: &Options) -> Result<Self> {
        /// With one change for so many rows, an index of all rows would mostly go unused.
        const FEW_CHANGES: usize = 16;
        let patched = file.patched(patches);
        let changes = replaced_by(file, patches)?;
        let mut old_hash = OldHash::new(&changes);
        let ranges: Vec<_> = changes.iter().map(|change| change.is.clone()).collect();
        let mut new = CutText::around(&patched, &ranges, options, |part| old_hash.read_new(part))?;
        let old_hash = old_hash.finish();
        if changes.len() < new.segments.hashes().len() / FEW_CHANGES {
            let first_row = |change: &Replaced| new.overlapping(&change.is).start;
            new.expect(changes.iter().map(first_row).collect());
        }
        // The old rows matter only where one may have been deleted.
        let leaves_gap = |change: &Replaced| new.overlapping(&change.is).is_empty();
        let mut old = None;
        if changes
            .iter()
            .any(|change| !change.was.is_empty() && leaves_gap(change))
        {
            let ranges: Vec<_> = changes.iter().map(|change| change.was.clone()).collect();
            old = Some(CutText::around(file, &ranges, options, |_| {})?);
        }
        let mut hunks = Vec::with_capacity(changes.len());
        for Replaced { was, is, old_text } in changes {
            let deleted = old.as_ref().and_then(|old| old.first_within(&was));
            hunks.push(Hunk::new(old_text, deleted, &new, is));
        }
        new.check_was_read()?;
        Ok(Self {
            old_hash,
            new_hash: new.hash,
            layout: layout_of(file),
            segments: new.segments.hashes().len(),
            hunks,
        })
    }

    /// The patches that undo the write in today's `text`.
    pub fn patches(&self, text: &CutText) -> std::result::Result<Patches, Obstacle> {
        let is_as_written = text.hash == self.new_hash;
        if !is_as_written && layout_of(text.file) != self.layout {
            return Err(Obstacle::Layout);
        }
        if !is_as_written && text.hash == self.old_hash {
            return Err(Obstacle::Rows);
        }
        self.find_hunks(text, is_as_written).ok_or(Obstacle::Rows)
    }

    fn find_hunks(&self, text: &CutText, is_as_written: bool) -> Option<Patches> {
        let has_as_many_rows = text.segments.hashes().len() == self.segments;
        let mut found = Vec::new();
        for hunk in &self.hunks {
            let range = if is_as_written {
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
