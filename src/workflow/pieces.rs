//! Goes through a large file in pieces, on all cores, with the results in order.
//!
//! Each thread reads a block of its own. Only the search for the block's last row end waits for the
//! block before it, which is what keeps a quoted line break from being taken for one.

use std::ops::Range;

use super::Options;
use super::opened::{Opened, too_long};
use super::threads::{Turns, in_order};
use crate::diagnostic::Result;
use crate::format::{Document, Piece};
use crate::limits::RECORD;
use crate::value::{Arena, Value};

/// Bytes before its block that a thread reads too, since the row that it begins with starts there.
const MARGIN: usize = 4 << 10;

/// Some whole rows of a file.
pub struct Stretch<'a> {
    pub start: usize,
    /// Its value is what the file's would be with just these rows.
    pub document: Document<'a>,
    pub piece: Piece<'a>,
    pub arena: &'a Arena,
}

impl Stretch<'_> {
    /// Where one of its rows stands in the file, up to the start of the next.
    #[inline]
    pub fn range_of(&self, row: usize) -> Range<usize> {
        let end = if row + 1 < self.piece.rows.len() {
            self.piece.start_of(row + 1)
        } else {
            self.document.text.len()
        };
        self.start + self.piece.start_of(row)..self.start + end
    }

    /// The row that has this `offset` of its text. The search begins at the row `near`.
    #[inline]
    pub fn row_around(&self, offset: usize, near: usize) -> Option<usize> {
        let starts_by_then = |&row: &usize| self.piece.start_of(row) <= offset;
        let later = (near..self.piece.rows.len()).take_while(starts_by_then);
        later.last().or_else(|| (0..near).rfind(starts_by_then))
    }
}

/// The same rows, before they are read.
pub struct UnreadStretch<'a> {
    pub start: usize,
    pub text: &'a str,
    file: &'a Opened,
    is_last: bool,
    arena: &'a Arena,
}

impl UnreadStretch<'_> {
    /// What `work` makes of the rows.
    pub fn read<T>(&self, work: impl FnOnce(Stretch) -> Result<T>) -> Result<T> {
        let Self {
            start,
            text,
            file,
            is_last,
            arena,
        } = *self;
        let lines = |offset| file.line_at(start + offset);
        let piece = file
            .dialect
            .read_piece(text, 0, is_last, arena)
            .map_err(|malformed| malformed.in_file(&file.name, lines))?;
        let value = file
            .dialect
            .value_with(Value::List(piece.rows), arena)
            .map_err(|malformed| malformed.in_file(&file.name, lines))?;
        let document = Document {
            value,
            lines: Some(&lines),
            ..Document::new(&file.name, text, &file.dialect, file.encoding)
        };
        work(Stretch {
            start,
            document,
            piece,
            arena,
        })
    }
}

/// Where the rows begin that no thread has taken yet, and which block's turn it is to say.
struct Cut {
    block: usize,
    start: usize,
    /// So many bytes from there were searched and held no row end.
    searched: usize,
}

/// Deals the rows of a file out to threads, a block of `size` bytes at a time.
struct Blocks<'f> {
    file: &'f Opened,
    rows: Range<usize>,
    size: usize,
    cut: Turns<Cut>,
}

impl<'f> Blocks<'f> {
    fn count(&self) -> usize {
        self.rows.len().div_ceil(self.size).max(1)
    }

    fn end_of(&self, block: usize) -> usize {
        self.rows.end.min(self.rows.start + (block + 1) * self.size)
    }

    /// The rows that end in this block, if any do, with their offset.
    fn rows_of<'b>(
        &self,
        block: usize,
        [buffer, spare]: &'b mut [Vec<u8>; 2],
    ) -> Result<Option<(usize, &'b [u8])>>
    where
        'f: 'b,
    {
        let file = self.file;
        let (end, is_last) = (self.end_of(block), block + 1 == self.count());
        let mut from = (self.rows.start + block * self.size)
            .saturating_sub(MARGIN)
            .max(self.rows.start);
        let mut bytes = file.text.read(from..end, buffer);
        let mut turn = self.cut.wait_until(|cut| cut.block == block);
        let start = turn.start;
        turn.block += 1;
        // A row of many blocks is searched again only when twice as much of it has come.
        let is_worth_searching = is_last || end - start >= 2 * turn.searched;
        if start < from && is_worth_searching && end - start <= 2 * RECORD + self.size {
            (bytes, from) = (file.text.read(start..end, spare), start);
        }
        let mut rows = None;
        if let Ok(bytes) = bytes
            && is_worth_searching
            && from <= start
        {
            let bytes = &bytes[start - from..];
            let length = if is_last {
                Some(bytes.len())
            } else {
                file.dialect.last_cut(bytes)
            };
            match length {
                Some(length) => (turn.start, turn.searched) = (start + length, 0),
                None => turn.searched = end - start,
            }
            rows = length.map(|length| (start, &bytes[..length]));
        }
        let is_too_long = rows.is_none() && (is_last || turn.searched > RECORD);
        self.cut.release(turn);
        bytes.map_err(|error| file.unreadable(error))?;
        if is_too_long {
            return Err(too_long(&file.name, file.line_at(start)));
        }
        Ok(rows)
    }
}

/// Calls `work` on each stretch of about `size` bytes, and `take` on the results, in the file's order.
pub fn for_each_stretch<T: Send>(
    file: &Opened,
    size: usize,
    options: &Options,
    work: impl Fn(Stretch) -> Result<T> + Sync,
    take: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    for_each_unread_stretch(file, size, options, |unread| unread.read(&work), take)
}

/// The same for work that may not need the rows read.
pub fn for_each_unread_stretch<T: Send>(
    file: &Opened,
    size: usize,
    options: &Options,
    work: impl Fn(UnreadStretch) -> Result<T> + Sync,
    mut take: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let rows = file.dialect.rows_start().unwrap_or(0)..file.rows_end();
    let cut = Turns::new(Cut {
        block: 0,
        start: rows.start,
        searched: 0,
    });
    // What stands around the rows may be read again with each piece.
    let size = size.max(file.text.len() - rows.len());
    let blocks = Blocks {
        file,
        rows,
        size,
        cut,
    };
    let each = |block: usize, (buffers, arena): &mut ([Vec<u8>; 2], Arena)| {
        let Some((start, bytes)) = blocks.rows_of(block, buffers)? else {
            return Ok((block, None));
        };
        arena.reset();
        let unread = UnreadStretch {
            start,
            text: file.as_text(bytes, start)?,
            file,
            is_last: block + 1 == blocks.count(),
            arena,
        };
        Ok((block, Some(work(unread)?)))
    };
    in_order(
        blocks.count(),
        options.thread_count(),
        each,
        |(block, result)| {
            options.report_progress(blocks.end_of(block), blocks.rows.end);
            result.map_or(Ok(()), &mut take)
        },
    )
}
