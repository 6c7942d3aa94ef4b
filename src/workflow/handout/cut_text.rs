//! A version of a source's text, with the places and hashes of its rows. The text itself is read as it is needed.

use std::cell::{OnceCell, RefCell};
use std::io;
use std::ops::Range;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::hash_index::HashIndex;
use super::segment_list::SegmentList;
use crate::diagnostic::Result;
use crate::format::{Segment, SegmentCutter};
use crate::value::Map;
use crate::workflow::Options;
use crate::workflow::blob::{BLOCK, Window};
use crate::workflow::opened::Opened;
use crate::workflow::pieces::{UnreadStretch, for_each_unread_stretch};

/// A file's text and its rows.
pub struct CutText<'t> {
    pub file: &'t Opened,
    pub segments: SegmentList,
    /// That of the whole text.
    pub hash: u64,
    /// The positions of the segments with the hashes that were expected.
    expected: Map<u64, Vec<u32>>,
    /// It is made when another hash is first asked for.
    by_hash: OnceCell<HashIndex>,
    /// Hunks come in order, and many may lie close together.
    window: RefCell<Window<'t>>,
    /// The first failure to read the text. Nothing that was found counts after one.
    failure: RefCell<Option<io::Error>>,
}

impl<'t> CutText<'t> {
    /// Cuts the text of `file`, which has to be well formed.
    pub fn whole(file: &'t Opened, options: &Options) -> Result<Self> {
        let all = 0..file.text.len();
        Self::around(file, &[all], options, |_| {})
    }

    /// The same for questions about just some `ranges`, which are in order. `read` is given all the text, part by part.
    pub fn around(
        file: &'t Opened,
        ranges: &[Range<usize>],
        options: &Options,
        mut read: impl FnMut(&[u8]) + Send,
    ) -> Result<Self> {
        let mut hasher = Xxh3Default::new();
        let mut read = |part: &[u8]| {
            hasher.update(part);
            read(part);
        };
        let segments = match SegmentCutter::piecewise(&file.dialect, file.format) {
            Some(cutter) => cut_in_pieces(file, &cutter, ranges, options, read)?,
            None => {
                let text = file.whole_text()?;
                read(text.as_bytes());
                SegmentList::new(SegmentCutter::whole_json(&text, file.format), ranges)
            }
        };
        Ok(Self {
            file,
            segments,
            hash: hasher.digest(),
            expected: Map::default(),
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

    /// Finds the segments that are like those at some `positions`. If no others are asked for, that spares an index.
    pub fn expect(&mut self, positions: Vec<usize>) {
        let hashes = self.segments.hashes();
        let expected = positions.iter().filter_map(|&at| hashes.get(at));
        // In a table that is nearly empty, a search for what is not there ends at once.
        self.expected.reserve(8 * positions.len());
        self.expected
            .extend(expected.map(|&hash| (hash, Vec::new())));
        for (hash, position) in hashes.iter().zip(0..) {
            if let Some(alike) = self.expected.get_mut(hash) {
                alike.push(position);
            }
        }
    }

    /// The positions of the segments with this hash, in order.
    pub fn with_hash(&self, hash: u64) -> &[u32] {
        if let Some(alike) = self.expected.get(&hash) {
            return alike;
        }
        let hashes = self.segments.hashes();
        self.by_hash
            .get_or_init(|| HashIndex::new(hashes))
            .find(hashes, hash)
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
fn hash_of(text: &mut Window, range: Range<usize>) -> io::Result<u64> {
    if range.len() <= BLOCK {
        return text.read(range).map(xxh3_64);
    }
    let mut hasher = Xxh3Default::new();
    for start in range.clone().step_by(BLOCK) {
        hasher.update(text.read(start..range.end.min(start + BLOCK))?);
    }
    Ok(hasher.digest())
}

fn cut_in_pieces(
    file: &Opened,
    cutter: &SegmentCutter,
    ranges: &[Range<usize>],
    options: &Options,
    mut read: impl FnMut(&[u8]) + Send,
) -> Result<SegmentList> {
    let mut buffer = Vec::new();
    let opening = file
        .text
        .read(0..file.dialect.rows_start().unwrap_or(0), &mut buffer);
    let opening = file.as_text(opening.map_err(|error| file.unreadable(error))?, 0)?;
    read(opening.as_bytes());
    let mut segments = SegmentList::new(cutter.opening(opening), ranges);
    let work = |unread: UnreadStretch| {
        let UnreadStretch { text, start, .. } = unread;
        let segments = match cutter.plain_piece(&file.dialect, text, start) {
            Some(segments) => segments,
            None => unread.read(|stretch| Ok(cutter.piece(text, stretch.piece.rows, start)))?,
        };
        Ok(CutStretch {
            text: text.to_owned(),
            segments: SegmentList::new(segments, ranges),
        })
    };
    for_each_unread_stretch(file, options.stretch_size(), options, work, |cut| {
        read(cut.text.as_bytes());
        segments.append(cut.segments);
        Ok(())
    })?;
    read(file.dialect.footer().as_bytes());
    Ok(segments)
}

struct CutStretch {
    text: String,
    segments: SegmentList,
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use pretty_assertions::assert_eq;

    use super::*;
    use crate::format::{Expected, Format, Settings};
    use crate::testing::for_all;
    use crate::value::Arena;
    use crate::workflow::Input;
    use crate::workflow::opened::Reading;

    #[test]
    fn lines_are_cut_as_their_rows_are() {
        const ROWS: &str = "(a,b|a,b|a,b|é,|x|,| |,c|\"q\",r|#,y|)?(\n|\r\n|\r)";
        let file = Input::bytes("s.csv", "one,two\n1,2\n").snapshot().unwrap();
        let reading = Reading {
            format: Format::Csv,
            settings: &Settings::default(),
            expected: &Expected::default(),
            related: "",
            is_thorough: true,
        };
        let dialect = &Opened::new(&file, reading).unwrap().dialect;
        let cutter = SegmentCutter::piecewise(dialect, Format::Csv).unwrap();
        let plain_count = Cell::new(0);
        for_all(1000, format!("({ROWS}){{0,4}}(a,b)?").as_str(), |text| {
            if let Some(plain) = cutter.plain_piece(dialect, &text, 7) {
                let arena = Arena::new();
                let piece = dialect.read_piece(&text, 0, true, &arena).unwrap();
                assert_eq!(plain, cutter.piece(&text, piece.rows, 7));
                plain_count.set(plain_count.get() + 1);
            }
        });
        assert!(plain_count.get() > 300);
    }
}
