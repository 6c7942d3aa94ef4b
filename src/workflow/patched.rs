//! Writes a source with its patches: the old bytes are copied, with splices.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{channel, sync_channel};

use super::Options;
use super::atomic::{Draft, Stamp};
use super::blob::{BLOCK, Blob};
use super::gzip::Packer;
use crate::diagnostic::Result;
use crate::format::{Encoding, OffsetMap, Patches, Replacement};

/// A source as it was read, and what an edit changes in it.
#[derive(Debug)]
pub struct Patched {
    pub name: String,
    pub bytes: Arc<Blob>,
    /// The file as it is, if `bytes` were unpacked from it.
    pub packed: Option<Arc<Blob>>,
    pub text: Arc<Blob>,
    pub encoding: Encoding,
    pub stamp: Option<Stamp>,
    pub patches: Patches,
}

impl Patched {
    /// Writes the new content beside `path`.
    pub fn draft(&self, path: &Path, is_packed: bool, options: &Options) -> Result<Draft> {
        let mut draft = Draft::new(path)?;
        if let Some(length) = self.new_length().filter(|_| !is_packed) {
            draft.reserve(length);
        }
        self.write_stored(&mut draft, is_packed, options)
            .map_err(|error| draft.unwritable(error))?;
        Ok(draft)
    }

    /// Writes the new content, compressed if it `is_packed`. What is unchanged is not compressed anew.
    pub fn write_stored(
        &self,
        mut out: impl Write,
        is_packed: bool,
        options: &Options,
    ) -> io::Result<()> {
        if let Some(packed) = self
            .packed
            .as_ref()
            .filter(|_| is_packed && self.patches.is_empty())
        {
            packed.for_each_block(|block| out.write_all(block))?;
            return out.flush();
        }
        let mut packer = Packer::new(out, is_packed);
        self.write(&mut packer, options)?;
        packer.finish()?.flush()
    }

    /// A large source is read a second time for the copy, and has to be the same then.
    pub fn check_still_readable(&self) -> Result<()> {
        self.stamp
            .iter()
            .filter(|_| self.bytes.in_memory().is_none())
            .try_for_each(|stamp| stamp.check_unchanged(None))
    }

    /// Known beforehand if the file's bytes are its text.
    fn new_length(&self) -> Option<usize> {
        let lengths = self
            .patches
            .pieces(self.bytes.len())
            .map(|(Replacement::Old(range) | Replacement::New(range))| range.len());
        (self.encoding == Encoding::UTF_8).then(|| lengths.sum())
    }

    /// Where the patches' offsets lie in the file's own bytes, if those are not its text.
    fn offset_map(&self) -> io::Result<Option<OffsetMap>> {
        if self.encoding == Encoding::UTF_8 {
            return Ok(None);
        }
        let ranges = self.patches.list.iter().flat_map(|patch| {
            [
                Some(&patch.range),
                if let Replacement::Old(range) = &patch.with {
                    Some(range)
                } else {
                    None
                },
            ]
        });
        let mut map = OffsetMap::new(
            self.encoding,
            ranges
                .flatten()
                .flat_map(|range| [range.start, range.end])
                .collect(),
        );
        self.bytes.for_each_block(|block| {
            map.feed(block);
            Ok(())
        })?;
        Ok(Some(map))
    }

    /// A large file is read and spliced on a second thread, while this one writes.
    fn write(&self, mut out: impl Write, options: &Options) -> io::Result<()> {
        if self.bytes.in_memory().is_some() || options.thread_count() == 1 {
            return self
                .splice(options, |block| out.write_all(&block).map(|()| block))
                .and_then(|()| out.flush());
        }
        let ((filled, to_write), (written, to_fill)) = (sync_channel::<Vec<u8>>(4), channel());
        std::thread::scope(|scope| {
            let hand_over = move |block| {
                filled
                    .send(block)
                    .map(|()| to_fill.try_recv().unwrap_or_default())
                    .map_err(io::Error::other)
            };
            let splicer = std::thread::Builder::new()
                .spawn_scoped(scope, || self.splice(options, hand_over))?;
            to_write
                .into_iter()
                .try_for_each(|block| out.write_all(&block).map(|()| _ = written.send(block)))?;
            splicer
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                .and_then(|()| out.flush())
        })
    }

    /// Hands the new content to `take` block by block, and gets a buffer back to use again.
    fn splice(
        &self,
        options: &Options,
        mut take: impl FnMut(Vec<u8>) -> io::Result<Vec<u8>>,
    ) -> io::Result<()> {
        let map = self.offset_map()?;
        let in_bytes = |range: &Range<usize>| {
            map.as_ref().map_or(range.clone(), |map| {
                map.in_bytes(range.start)..map.in_bytes(range.end)
            })
        };
        let (mut out, mut buffer, mut moved, mut all) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        // When much of the file moves, one read is quicker than one for each row.
        let moving = self.patches.list.iter().map(|patch| {
            if let Replacement::Old(range) = &patch.with {
                range.len()
            } else {
                0
            }
        });
        let all = (moving.sum::<usize>() > self.bytes.len() / 4)
            .then(|| self.bytes.read(0..self.bytes.len(), &mut all))
            .transpose()?;
        let (mut patches, mut copied) = (
            self.patches
                .list
                .iter()
                .map(|patch| (in_bytes(&patch.range), &patch.with))
                .peekable(),
            0,
        );
        for start in (0..self.bytes.len().max(1)).step_by(BLOCK) {
            let block = self.bytes.read(start..start + BLOCK, &mut buffer)?;
            let end = start + block.len();
            while let Some((range, with)) = patches.next_if(|(range, _)| range.start <= end) {
                out.write_all(
                    block
                        .get(copied.max(start) - start..range.start.saturating_sub(start))
                        .unwrap_or_default(),
                )?;
                match with {
                    Replacement::New(range) => {
                        out.write_all(&self.encoding.encode(&self.patches.text[range.clone()]))?
                    }
                    Replacement::Old(range) => out.write_all(all.map_or_else(
                        || self.bytes.read(in_bytes(range), &mut moved),
                        |all| Ok(&all[in_bytes(range)]),
                    )?)?,
                }
                copied = range.end;
            }
            out.write_all(block.get(copied.max(start) - start..).unwrap_or_default())?;
            out = take(out)?;
            out.clear();
            options.report_progress(end, self.bytes.len());
        }
        Ok(())
    }
}
