//! A version of a source's text, with the places and hashes of its rows. The text itself is read as it is needed.

use std::cell::{OnceCell, RefCell};
use std::io;
use std::ops::Range;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use crate::diagnostic::Result;
use crate::format::{Segment, SegmentCutter};
use crate::workflow::Options;
use crate::workflow::blob::{BLOCK, Window};
use crate::workflow::opened::Opened;
use crate::workflow::pieces::{Stretch, for_each_stretch};

/// A file's text and its rows.
pub struct CutText<'t> {
    pub file: &'t Opened,
    pub segments: Vec<Segment>,
    /// The positions of the segments, in the order of their hashes. It is made when it is first needed.
    by_hash: OnceCell<Vec<HashedPosition>>,
    /// Hunks come in order, and many may lie close together.
    window: RefCell<Window<'t>>,
    /// The first failure to read the text. Nothing that was found counts after one.
    failure: RefCell<Option<io::Error>>,
}

/// A position in the lower half, below the upper half of its segment's hash. Such words are quick to sort.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct HashedPosition(u64);

impl HashedPosition {
    fn new(hash: u64, position: u32) -> Self {
        Self(hash >> 32 << 32 | u64::from(position))
    }

    fn upper_hash(self) -> u64 {
        self.0 >> 32
    }

    /// The position of the segment.
    pub fn position(self) -> usize {
        self.0 as u32 as usize
    }
}

impl<'t> CutText<'t> {
    /// Cuts the text of `file`, unless it is malformed.
    pub fn new(file: &'t Opened, options: &Options) -> Result<Self> {
        let segments = match SegmentCutter::piecewise(&file.dialect, file.format) {
            Some(cutter) => cut_in_pieces(file, &cutter, options)?,
            None => SegmentCutter::whole_json(&file.whole_text()?, file.format),
        };
        Ok(Self {
            file,
            segments,
            by_hash: OnceCell::new(),
            window: RefCell::new(Window::new(&file.text, BLOCK)),
            failure: RefCell::new(None),
        })
    }

    /// Fails if some part of the text could not be read.
    pub fn check_was_read(&self) -> Result<()> {
        let failure = self.failure.take();
        failure.map_or(Ok(()), |error| Err(self.file.unreadable(error)))
    }

    fn or_note<T>(&self, read: io::Result<T>) -> Option<T> {
        read.map_err(|error| self.failure.replace(Some(error))).ok()
    }

    /// The hash of `range`, if the text reaches that far.
    pub fn hash_of(&self, range: Range<usize>) -> Option<u64> {
        if range.start > range.end || range.end > self.file.text.len() {
            return None;
        }
        self.or_note(hash_of(&mut self.window.borrow_mut(), range))
    }

    /// Whether the text reaches as far as `range`, and that cuts no character in two.
    pub fn has(&self, range: &Range<usize>) -> bool {
        let starts_character = |offset: usize| {
            let mut window = self.window.borrow_mut();
            let byte = self.or_note(window.read(offset..offset + 1));
            byte.is_some_and(|byte| byte.iter().all(|byte| byte & 0xC0 != 0x80))
        };
        range.start <= range.end
            && range.end <= self.file.text.len()
            && starts_character(range.start)
            && starts_character(range.end)
    }

    /// The segments with this hash, in order.
    pub fn with_hash(&self, hash: u64) -> &[HashedPosition] {
        let whole_hash = |own: &HashedPosition| self.segments[own.position()].hash;
        let by_hash = self.by_hash.get_or_init(|| {
            let numbered = self.segments.iter().zip(0..);
            let mut all: Vec<_> = numbered
                .map(|(own, position)| HashedPosition::new(own.hash, position))
                .collect();
            all.sort_unstable();
            for alike in all.chunk_by_mut(|a, b| a.upper_hash() == b.upper_hash()) {
                alike.sort_by_key(whole_hash);
            }
            all
        });
        let order = |own: &HashedPosition| {
            let by_upper_half = own.upper_hash().cmp(&(hash >> 32));
            by_upper_half.then_with(|| whole_hash(own).cmp(&hash))
        };
        let later = &by_hash[by_hash.partition_point(|own| order(own).is_lt())..];
        &later[..later.partition_point(|own| order(own).is_eq())]
    }

    /// The positions of the segments that share a byte with `range`, or have it inside them.
    pub fn overlapping(&self, range: &Range<usize>) -> Range<usize> {
        let segments = &self.segments;
        let first = segments.partition_point(|own| own.range.end <= range.start);
        first..segments.partition_point(|own| own.range.start < range.end)
    }

    /// The same, with those that end or start just there.
    pub fn touching(&self, range: &Range<usize>) -> Range<usize> {
        self.overlapping(&(range.start.saturating_sub(1)..range.end + 1))
    }

    /// The first segment that lies wholly in `range`.
    pub fn first_within(&self, range: &Range<usize>) -> Option<&Segment> {
        let first = self
            .segments
            .partition_point(|own| own.range.start < range.start);
        self.segments
            .get(first)
            .filter(|own| own.range.end <= range.end)
    }
}

/// The hash of a part of a `text`.
pub fn hash_of(text: &mut Window, range: Range<usize>) -> io::Result<u64> {
    if range.len() <= BLOCK {
        return text.read(range).map(xxh3_64);
    }
    let mut hasher = Xxh3Default::new();
    for start in range.clone().step_by(BLOCK) {
        hasher.update(text.read(start..range.end.min(start + BLOCK))?);
    }
    Ok(hasher.digest())
}

fn cut_in_pieces(file: &Opened, cutter: &SegmentCutter, options: &Options) -> Result<Vec<Segment>> {
    let mut buffer = Vec::new();
    let opening = file
        .text
        .read(0..file.dialect.rows_start().unwrap_or(0), &mut buffer);
    let opening = file.as_text(opening.map_err(|error| file.unreadable(error))?, 0)?;
    let mut segments = cutter.opening(opening);
    let work = |stretch: Stretch| {
        Ok(cutter.piece(stretch.document.text, stretch.piece.rows, stretch.start))
    };
    for_each_stretch(file, options.piece_size(), options, work, |more| {
        segments.extend(more);
        Ok(())
    })?;
    Ok(segments)
}
