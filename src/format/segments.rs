//! A source's text cut into rows, so that a row can be found again after others have changed the file.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::csv::plain_lines;
use super::dialect::Dialect;
use super::kind::Format;
use crate::value::Value;

/// A row of a table or of JSON. JSON that is in no row has a segment for each member and each bracket.
///
/// The hashes are stored, so the way in which they are made must not change.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    /// Its text, without the separators around it.
    pub range: Range<usize>,
    /// A hash of what it lies in: the table's columns, or the path to it.
    pub place: u64,
    /// A hash of its place and its text.
    pub hash: u64,
}

impl Segment {
    fn new(text: &str, range: Range<usize>, place: u64) -> Self {
        Self {
            hash: xxh3_64_with_seed(&text.as_bytes()[range.clone()], place),
            range,
            place,
        }
    }

    fn moved_by(self, offset: usize) -> Self {
        Self {
            range: offset + self.range.start..offset + self.range.end,
            ..self
        }
    }
}

/// Cuts a file whose rows stand on lines of their own, a piece at a time.
pub enum SegmentCutter {
    /// `place` is that of all its rows.
    Table {
        place: u64,
    },
    JsonLines,
}

impl SegmentCutter {
    /// None if a file of this `dialect` and `format` has to be cut [whole](Self::whole_json).
    pub fn piecewise(dialect: &Dialect, format: Format) -> Option<Self> {
        if let Some(table) = dialect.table() {
            let place = xxh3_64_with_seed(table.names.join("\n").as_bytes(), 0);
            return Some(Self::Table { place });
        }
        (format == Format::Jsonl && dialect.rows_start().is_some()).then_some(Self::JsonLines)
    }

    /// The segments of all of a JSON `text` that is known to be well formed.
    pub fn whole_json(text: &str, format: Format) -> Vec<Segment> {
        JsonCutter::cut(text, format == Format::Jsonl)
    }

    /// The segments of the `text` before the first row.
    pub fn opening(&self, text: &str) -> Vec<Segment> {
        match self {
            Self::Table { .. } => {
                let header = text.trim_end_matches(['\n', '\r']);
                vec![Segment::new(header, 0..header.len(), 0)]
            }
            Self::JsonLines => Vec::new(),
        }
    }

    /// The same as [`Self::piece`] without the rows, if a table of this `dialect` plainly has one on each line.
    pub fn plain_piece(&self, dialect: &Dialect, text: &str, start: usize) -> Option<Vec<Segment>> {
        let Self::Table { place } = *self else {
            return None;
        };
        let lines = plain_lines(dialect.table()?, text)?.into_iter();
        Some(
            lines
                .map(|line| Segment::new(text, line, place).moved_by(start))
                .collect(),
        )
    }

    /// The segments of a `text` that holds these `rows`, and begins at `start` in its file.
    pub fn piece(&self, text: &str, rows: &[Value], start: usize) -> Vec<Segment> {
        let segments: Vec<Segment> = match *self {
            Self::Table { place } => {
                let segment = |row: &Value| match row {
                    Value::Row(row) => Some(Segment::new(text, row.range(), place)),
                    _ => None,
                };
                rows.iter().filter_map(segment).collect()
            }
            Self::JsonLines => JsonCutter::cut(text, true),
        };
        segments
            .into_iter()
            .map(|own| own.moved_by(start))
            .collect()
    }
}

/// A list or a record that has been opened and not yet closed.
struct OpenContainer {
    is_list: bool,
    place: u64,
    /// The position of the segment that opens it.
    first: usize,
    /// It is an element of a list, and so a row unless it has rows in it.
    is_element: bool,
    has_rows: bool,
}

/// Cuts JSON that is known to be well formed.
struct JsonCutter<'t> {
    text: &'t str,
    is_stream: bool,
    segments: Vec<Segment>,
    open: Vec<OpenContainer>,
    /// The member or the plain value that is being read.
    pending: Option<Range<usize>>,
}

impl<'t> JsonCutter<'t> {
    fn cut(text: &'t str, is_stream: bool) -> Vec<Segment> {
        let mut cutter = Self {
            text,
            is_stream,
            segments: Vec::new(),
            open: Vec::new(),
            pending: None,
        };
        let mut at = 0;
        while at < text.len() {
            at = cutter.token(at);
        }
        cutter.end_pending();
        cutter.segments
    }

    /// Takes the token at `at`, and gives its end.
    fn token(&mut self, at: usize) -> usize {
        let rest = &self.text.as_bytes()[at..];
        let after = |end: &[u8]| {
            let found = memchr::memmem::find(&rest[2..], end);
            found.map_or(self.text.len(), |found| at + 2 + found + end.len())
        };
        match rest {
            [b'/', b'/', ..] => return after(b"\n"),
            [b'/', b'*', ..] => return after(b"*/"),
            [b'"', ..] => {
                let end = at + string_length(rest);
                self.extend_pending(at..end);
                return end;
            }
            [b',', ..] => self.end_pending(),
            [b'\n' | b'\r', ..] if self.open.is_empty() => self.end_pending(),
            [b' ' | b'\t' | b'\n' | b'\r', ..] => {}
            [bracket @ (b'[' | b'{'), ..] => self.open(at, *bracket == b'['),
            [b']' | b'}', ..] => self.close(at),
            _ => self.extend_pending(at..at + 1),
        }
        at + 1
    }

    fn place(&self) -> u64 {
        self.open.last().map_or(0, |container| container.place)
    }

    fn extend_pending(&mut self, token: Range<usize>) {
        self.pending.get_or_insert(token.clone()).end = token.end;
    }

    fn end_pending(&mut self) {
        let Some(range) = self.pending.take() else {
            return;
        };
        let segment = Segment::new(self.text, range, self.place());
        // A record's first member is mostly its key, which tells its parts from those of its siblings.
        if let Some(record) = self.open.last_mut()
            && record.is_element
            && !record.is_list
            && record.first + 1 == self.segments.len()
        {
            record.place = segment.hash;
        }
        self.segments.push(segment);
    }

    fn open(&mut self, at: usize, is_list: bool) {
        let start = self.pending.take().map_or(at, |name| name.start);
        let segment = Segment::new(self.text, start..at + 1, self.place());
        let is_element = self
            .open
            .last()
            .map_or(self.is_stream, |outer| outer.is_list);
        self.open.push(OpenContainer {
            is_list,
            place: segment.hash,
            first: self.segments.len(),
            is_element,
            has_rows: false,
        });
        self.segments.push(segment);
    }

    fn close(&mut self, at: usize) {
        self.end_pending();
        let Some(closed) = self.open.pop() else {
            return;
        };
        if closed.is_element && !closed.has_rows {
            let start = self.segments[closed.first].range.start;
            self.segments.truncate(closed.first);
            self.segments
                .push(Segment::new(self.text, start..at + 1, self.place()));
        } else {
            self.segments
                .push(Segment::new(self.text, at..at + 1, closed.place));
        }
        if let Some(outer) = self.open.last_mut() {
            outer.has_rows |= closed.has_rows || (closed.is_element && !closed.is_list);
        }
    }
}

/// The length of the string that `bytes` start with, quotes included.
fn string_length(bytes: &[u8]) -> usize {
    let mut at = 1;
    while at < bytes.len() && bytes[at] != b'"' {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    bytes.len().min(at + 1)
}
