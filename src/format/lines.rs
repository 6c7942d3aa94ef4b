//! What tables and JSON Lines share: one row a line, patched line by line.

use std::ops::Range;

use super::patch::{Patches, SequenceEntry, SequencePlace, places};
use super::text::bom_length;
use crate::value::Item;

/// Just after the last line end. A CR at the very end may be half of one.
pub fn last_cut(bytes: &[u8]) -> Option<usize> {
    memchr::memrchr2(b'\n', b'\r', bytes.strip_suffix(b"\r").unwrap_or(bytes)).map(|at| at + 1)
}

/// Whether there is a line end in `bytes`.
pub fn has_line_end(bytes: impl AsRef<[u8]>) -> bool {
    memchr::memchr2(b'\n', b'\r', bytes.as_ref()).is_some()
}

/// The line end that starts at `at`, if one does.
pub fn line_end_at(text: &str, at: usize) -> &'static str {
    ["\r\n", "\n", "\r"]
        .into_iter()
        .find(|end| text[at..].starts_with(end))
        .unwrap_or("")
}

fn line_end_before(text: &str, at: usize) -> &'static str {
    ["\r\n", "\n", "\r"]
        .into_iter()
        .find(|end| text[..at].ends_with(end))
        .unwrap_or("")
}

/// Where each line of `text` stands, without its line end. Quotes mean nothing here.
pub fn ranges(text: &str, mut start: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let rest = text
            .as_bytes()
            .get(start..)
            .filter(|rest| !rest.is_empty())?;
        let line = start..start + memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        start = line.end + line_end_at(text, line.end).len();
        Some(line)
    })
}

/// Writes the rows of one format.
pub trait RowWriter<'a> {
    /// Where a row stands, without its line end.
    fn range(&self, position: usize) -> Range<usize>;

    /// Patches the old row at `position`.
    fn change(&mut self, position: usize, item: Item<'a>, out: &mut Patches);

    /// Inserts a row, without a line end, in the style of those around the old `position`.
    fn insert(&mut self, at: usize, position: usize, item: Item<'a>, out: &mut Patches);
}

/// The patches that turn the `length` rows of `text` into `entries`. `rows_start` is where the first row would stand.
pub fn patch<'a>(
    text: &str,
    rows_start: usize,
    length: usize,
    entries: &[SequenceEntry<Item<'a>>],
    rows: &mut impl RowWriter<'a>,
) -> Patches {
    let (places, appended) = places(length, entries);
    let last = length
        .checked_sub(1)
        .map_or(rows_start..rows_start, |last| rows.range(last));
    let first_line_end =
        memchr::memchr2(b'\n', b'\r', text.as_bytes()).map_or("\n", |at| line_end_at(text, at));
    let is_unterminated = if length == 0 {
        line_end_before(text, rows_start).is_empty() && rows_start > bom_length(text)
    } else {
        last.end == text.len()
    };
    let mut lines = Lines {
        text,
        first_line_end,
        is_unterminated,
        cut: text.len(),
        out: Patches::default(),
    };
    if is_unterminated {
        for place in places
            .iter()
            .rev()
            .take_while(|place| place.taken_by.is_none())
        {
            let range = rows.range(place.position);
            if range.end == lines.cut {
                lines.cut = range.start - line_end_before(text, range.start).len();
            }
        }
    }
    for place in &places {
        let is_untouched = |entry: &SequenceEntry<Item>| {
            entry.from == Some(place.position) && entry.content.is_untouched()
        };
        if !place.inserted.is_empty() || !place.taken_by.is_some_and(is_untouched) {
            lines.patch_place(place, rows);
        }
    }
    lines.out.remove(lines.cut..text.len());
    lines.append(last, length, appended, rows);
    lines.out
}

/// The line ends of a text whose rows come, go and move.
struct Lines<'t> {
    text: &'t str,
    first_line_end: &'static str,
    /// No line end follows the last row, and so none will.
    is_unterminated: bool,
    /// All from here on is removed: the last rows of an unterminated text, with the line end before them.
    cut: usize,
    out: Patches,
}

impl Lines<'_> {
    /// The line end for a new row beside the one at `near`.
    fn line_end(&self, near: &Range<usize>) -> &'static str {
        let nearby = [
            line_end_before(self.text, near.start),
            line_end_at(self.text, near.end),
        ];
        nearby
            .into_iter()
            .find(|end| !end.is_empty())
            .unwrap_or(self.first_line_end)
    }

    fn patch_place<'a>(&mut self, place: &SequencePlace<Item<'a>>, rows: &mut impl RowWriter<'a>) {
        let range = rows.range(place.position);
        for entry in place.inserted {
            rows.insert(range.start, place.position, entry.content, &mut self.out);
            self.out.insert(range.start, self.line_end(&range));
        }
        let end_here = line_end_at(self.text, range.end);
        match place
            .taken_by
            .and_then(|entry| entry.from.zip(Some(entry.content)))
        {
            Some((from, item)) if from == place.position => rows.change(from, item, &mut self.out),
            Some((from, item)) => {
                let mut changes = Patches::default();
                rows.change(from, item, &mut changes);
                let moved = rows.range(from);
                let own_end = line_end_at(self.text, moved.end);
                self.out.insert_moved(range.start, moved, &changes);
                // Its line end comes along, unless it has none or this place is to have none.
                if own_end == end_here
                    || own_end.is_empty()
                    || end_here.is_empty()
                    || range.end >= self.cut
                {
                    self.out.remove(range);
                } else {
                    self.out
                        .replace(range.start..range.end + end_here.len(), own_end);
                }
            }
            None if range.start >= self.cut => {}
            None => self.out.remove(range.start..range.end + end_here.len()),
        }
    }

    /// Adds `entries` after the `last` of `length` old rows.
    fn append<'a>(
        &mut self,
        last: Range<usize>,
        length: usize,
        entries: &[SequenceEntry<Item<'a>>],
        rows: &mut impl RowWriter<'a>,
    ) {
        let own_end = if length == 0 {
            ""
        } else {
            line_end_at(self.text, last.end)
        };
        let at = last.end + own_end.len();
        let line_end = if own_end.is_empty() {
            self.line_end(&last)
        } else {
            own_end
        };
        let is_emptied = self.cut <= bom_length(self.text);
        for (index, entry) in entries.iter().enumerate() {
            if self.is_unterminated && !(is_emptied && index == 0) {
                self.out.insert(at, line_end);
            }
            rows.insert(at, length, entry.content, &mut self.out);
            if !self.is_unterminated {
                self.out.insert(at, line_end);
            }
        }
    }
}
