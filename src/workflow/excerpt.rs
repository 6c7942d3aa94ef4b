//! Some rows of a large file as a document of their own, and the way back to their places.

use std::ops::Range;
use std::sync::Arc;

use crate::diagnostic::{Error, Result};
use crate::format::{Document, Patches, Replacement};
use crate::limits::WHOLE_FILE;
use crate::value::Arena;
use crate::workflow::blob::BLOCK;
use crate::workflow::opened::Opened;

/// The opening of a file, some of its rows, and what closes them.
pub struct Excerpt<'f> {
    file: &'f Opened,
    text: String,
    runs: Arc<Runs>,
    /// The line in the file of an offset in the excerpt.
    lines: Box<dyn Fn(usize) -> usize + Sync + 'f>,
}

/// Where a run of bytes starts that was copied in one piece.
#[derive(Clone, Copy)]
struct Run {
    in_excerpt: usize,
    in_file: usize,
}

/// In order, from the start of the excerpt.
struct Runs(Vec<Run>);

impl Runs {
    /// A range that begins where two runs meet begins with the later one.
    fn in_file(&self, range: &Range<usize>) -> Range<usize> {
        let run = self.0[self.0.partition_point(|run| run.in_excerpt <= range.start) - 1];
        let start = run.in_file + range.start - run.in_excerpt;
        start..start + range.len()
    }
}

impl<'f> Excerpt<'f> {
    /// `ranges` are whole rows, in any order. They may overlap.
    pub fn new(file: &'f Opened, mut ranges: Vec<Range<usize>>) -> Result<Self> {
        ranges.insert(0, 0..file.dialect.rows_start().unwrap_or(0));
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, run| {
            let touches = next.start <= run.end;
            if touches {
                run.end = run.end.max(next.end);
            }
            touches
        });
        let mut runs = Vec::with_capacity(ranges.len());
        let mut length = 0;
        for range in &ranges {
            runs.push(Run {
                in_excerpt: length,
                in_file: range.start,
            });
            length += range.len();
        }
        if length as u64 > WHOLE_FILE {
            return Err(Error::data(format!(
                "the rows of {} that this edit adds, removes and moves are past the limit of 4 GB",
                file.name
            )));
        }
        let mut text = gather(file, &ranges)?;
        if ranges.last().is_some_and(|last| last.end < file.text.len()) {
            file.dialect.close(&mut text);
        }
        let runs = Arc::new(Runs(runs));
        Ok(Self {
            file,
            text,
            runs: runs.clone(),
            lines: Box::new(move |offset| file.line_at(runs.in_file(&(offset..offset)).start)),
        })
    }

    /// A `text` that is written like `file`, and stands for some rows of it. `lines` gives the line of an offset.
    pub fn in_place_of(
        file: &'f Opened,
        text: String,
        lines: impl Fn(usize) -> usize + Sync + 'f,
    ) -> Self {
        let all = Run {
            in_excerpt: 0,
            in_file: 0,
        };
        Self {
            file,
            text,
            runs: Arc::new(Runs(vec![all])),
            lines: Box::new(lines),
        }
    }

    /// Reads it. Messages about it name the lines of the whole file.
    pub fn document<'a>(&'a self, arena: &'a Arena) -> Result<Document<'a>> {
        let file = self.file;
        Document {
            lines: Some(&*self.lines),
            ..Document::new(&file.name, &self.text, &file.dialect, file.encoding)
        }
        .read(arena)
    }

    /// Makes patches of the whole file of `patches` of this excerpt.
    pub fn move_back(&self, patches: &mut Patches) {
        for patch in &mut patches.list {
            patch.range = self.runs.in_file(&patch.range);
            if let Replacement::Old(range) = &mut patch.with {
                *range = self.runs.in_file(range);
            }
        }
    }
}

/// The text of `ranges`, which are in order and apart, one after the other.
pub fn gather(file: &Opened, ranges: &[Range<usize>]) -> Result<String> {
    /// Rows that are this near each other are read in one go.
    const NEAR: usize = 4 << 10;
    let are_near = |a: &Range<usize>, b: &Range<usize>| {
        b.start - a.end < NEAR && a.start / BLOCK == b.start / BLOCK
    };
    let length: usize = ranges.iter().map(Range::len).sum();
    let mut text = String::with_capacity(length + 1);
    let mut buffer = Vec::new();
    for near in ranges.chunk_by(are_near) {
        let start = near[0].start;
        let bytes = file.text.read(start..near[near.len() - 1].end, &mut buffer);
        let around = file.as_text(bytes.map_err(|error| file.unreadable(error))?, start)?;
        for range in near {
            let row = around.get(range.start - start..range.end - start);
            text += row.ok_or_else(|| file.changed_meanwhile())?;
        }
    }
    Ok(text)
}
