//! Some rows of a large file as a document of their own, and the way back to their places.

use std::ops::Range;

use crate::diagnostic::{Error, Result};
use crate::format::Document;
use crate::limits::WHOLE_FILE;
use crate::value::Arena;
use crate::workflow::blob::BLOCK;
use crate::workflow::opened::Opened;

pub struct Excerpt<'f> {
    file: &'f Opened,
    text: String,
    parts: Vec<Part>,
}

/// Where a run of bytes starts that was copied in one piece.
#[derive(Clone, Copy)]
struct Part {
    in_excerpt: usize,
    in_file: usize,
}

impl<'f> Excerpt<'f> {
    pub fn new(file: &'f Opened, mut ranges: Vec<Range<usize>>) -> Result<Self> {
        /// Rows that are this near each other are read in one go.
        const NEAR: usize = 4 << 10;
        ranges.push(0..file.dialect.rows_start().unwrap_or(0));
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, run| {
            (next.start <= run.end)
                .then(|| run.end = run.end.max(next.end))
                .is_some()
        });
        let length: usize = ranges.iter().map(Range::len).sum();
        if length as u64 > WHOLE_FILE {
            return Err(Error::data(format!(
                "the rows of {} that this edit adds, removes and moves are past the limit of 4 GB",
                file.name
            )));
        }
        let (mut text, mut parts, mut buffer) = (
            String::with_capacity(length + 1),
            Vec::with_capacity(ranges.len()),
            Vec::new(),
        );
        for near in
            ranges.chunk_by(|a, b| b.start - a.end < NEAR && a.start / BLOCK == b.start / BLOCK)
        {
            let start = near[0].start;
            let bytes = file
                .text
                .read(start..near[near.len() - 1].end, &mut buffer)
                .map_err(|error| file.unreadable(error))?;
            for range in near {
                parts.push(Part {
                    in_excerpt: text.len(),
                    in_file: range.start,
                });
                text +=
                    file.as_text(&bytes[range.start - start..range.end - start], range.start)?;
            }
        }
        if ranges.last().is_some_and(|last| last.end < file.text.len()) {
            file.dialect.close(&mut text);
        }
        Ok(Self { file, text, parts })
    }

    pub fn document<'a>(
        &'a self,
        lines: &'a (dyn Fn(usize) -> usize + Sync),
        arena: &'a Arena,
    ) -> Result<Document<'a>> {
        Document {
            lines: Some(lines),
            ..Document::new(
                &self.file.name,
                &self.text,
                &self.file.dialect,
                self.file.encoding,
            )
        }
        .read(arena)
    }

    /// A range that begins where two parts meet begins with the later one.
    pub fn in_file(&self, range: &Range<usize>) -> Range<usize> {
        let part = self.parts[self
            .parts
            .partition_point(|part| part.in_excerpt <= range.start)
            - 1];
        let start = part.in_file + range.start - part.in_excerpt;
        start..start + range.len()
    }

    pub fn line_at(&self, offset: usize) -> usize {
        self.file.line_at(self.in_file(&(offset..offset)).start)
    }
}
