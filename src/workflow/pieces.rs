//! Goes through a large file in pieces, on all cores, with the results in order.
//!
//! Each thread reads a block of its own. Only the search for the block's last row end waits for the
//! block before it, which is what keeps a quoted line break from being taken for one.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::Options;
use super::opened::{Opened, too_long};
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
        let text = file.as_text(bytes, start)?;
        let lines = |offset| file.line_at(start + offset);
        let piece = file
            .dialect
            .read_piece(text, 0, block + 1 == blocks.count(), arena)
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
        Ok((
            block,
            Some(work(Stretch {
                start,
                document,
                piece,
                arena,
            })?),
        ))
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

/// Results that wait for earlier ones.
struct Queue<T> {
    next: usize,
    ready: BTreeMap<usize, Result<T>>,
    has_stopped: bool,
}

/// Calls `work` on the numbers below `count`, on several threads that each have a scratch value of their
/// own, and `take` on the results in order. The error of the lowest number ends it.
pub fn in_order<S: Default, T: Send>(
    count: usize,
    threads: usize,
    work: impl Fn(usize, &mut S) -> Result<T> + Sync,
    take: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let (claimed, queue) = (
        AtomicUsize::new(0),
        Turns::new(Queue {
            next: 0,
            ready: BTreeMap::new(),
            has_stopped: false,
        }),
    );
    let taker = Mutex::new((take, Ok(())));
    let run = || {
        let (mut scratch, _stop_on_panic) = (S::default(), StopOnPanic(&queue));
        // A thread that is far ahead waits, so that memory stays bounded.
        while !queue
            .wait_until(|queue| queue.has_stopped || queue.ready.len() < 4 * threads)
            .has_stopped
        {
            let number = claimed.fetch_add(1, Ordering::Relaxed);
            if number >= count {
                break;
            }
            let result = work(number, &mut scratch);
            let mut waiting = queue.lock();
            waiting.ready.insert(number, result);
            // Whoever finds the next result takes it. It is gone from the queue meanwhile, so nobody else can go on.
            while let Some(next) = Some(waiting.next)
                .filter(|_| !waiting.has_stopped)
                .and_then(|next| waiting.ready.remove(&next))
            {
                drop(waiting);
                let (take, outcome) = &mut *taker.lock().unwrap_or_else(PoisonError::into_inner);
                *outcome = next.and_then(take);
                waiting = queue.lock();
                (waiting.next, waiting.has_stopped) = (waiting.next + 1, outcome.is_err());
            }
            queue.release(waiting);
        }
    };
    std::thread::scope(|scope| {
        // With fewer threads than asked for, the work is only slower.
        (1..threads.min(count))
            .for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, run));
        run();
    });
    taker.into_inner().unwrap_or_else(PoisonError::into_inner).1
}

/// Lets the other threads end, so that a panic is reported and does not hang.
struct StopOnPanic<'q, T>(&'q Turns<Queue<T>>);

impl<T> Drop for StopOnPanic<'_, T> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let mut queue = self.0.lock();
            queue.has_stopped = true;
            self.0.release(queue);
        }
    }
}

/// A value that threads take turns at.
struct Turns<T> {
    value: Mutex<T>,
    changed: Condvar,
}

impl<T> Turns<T> {
    fn new(value: T) -> Self {
        Self {
            value: Mutex::new(value),
            changed: Condvar::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, T> {
        self.value.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_until(&self, is_ready: impl Fn(&T) -> bool) -> MutexGuard<'_, T> {
        self.changed
            .wait_while(self.lock(), |value| !is_ready(value))
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn release(&self, guard: MutexGuard<T>) {
        drop(guard);
        self.changed.notify_all();
    }
}
