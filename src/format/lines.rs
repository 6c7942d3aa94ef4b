//! What tables and JSON Lines share: one row a line, patched line by line.

use std::ops::Range;

use super::patch::{Entry, Patches, places};
use super::text::bom_length;
use crate::value::Item;

/// Just after the last line end. A CR at the very end may be half of one.
pub fn last_cut(bytes: &[u8]) -> Option<usize> {
    memchr::memrchr2(b'\n', b'\r', bytes.strip_suffix(b"\r").unwrap_or(bytes)).map(|at| at + 1)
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

/// `rows_start` is where the first of `length` rows would stand.
pub fn patch<'a>(
    text: &str,
    rows_start: usize,
    length: usize,
    entries: &[Entry<Item<'a>>],
    rows: &mut impl RowWriter<'a>,
) -> Patches {
    let mut out = Patches::default();
    let (places, appended) = places(length, entries);
    let last = length
        .checked_sub(1)
        .map_or(rows_start..rows_start, |last| rows.range(last));
    let first_line_end =
        memchr::memchr2(b'\n', b'\r', text.as_bytes()).map_or("", |at| line_end_at(text, at));
    let line_end = |near: &Range<usize>| {
        [
            line_end_before(text, near.start),
            line_end_at(text, near.end),
            first_line_end,
        ]
        .into_iter()
        .find(|end| !end.is_empty())
        .unwrap_or("\n")
    };
    let is_unterminated = if length == 0 {
        line_end_before(text, rows_start).is_empty() && rows_start > bom_length(text)
    } else {
        last.end == text.len()
    };

    // Where the last lines go and the file has no final line end, the one before them goes too.
    let mut cut = text.len();
    for place in places
        .iter()
        .rev()
        .take_while(|place| is_unterminated && place.taken_by.is_none())
    {
        let range = rows.range(place.position);
        if range.end == cut {
            cut = range.start - line_end_before(text, range.start).len();
        }
    }
    for place in &places {
        if place.inserted.is_empty()
            && place.taken_by.is_some_and(|entry| {
                entry.from == Some(place.position) && entry.content.is_untouched()
            })
        {
            continue;
        }
        let range = rows.range(place.position);
        for entry in place.inserted {
            rows.insert(range.start, place.position, entry.content, &mut out);
            out.insert(range.start, line_end(&range));
        }
        match place
            .taken_by
            .and_then(|entry| entry.from.zip(Some(entry.content)))
        {
            Some((from, item)) if from == place.position => rows.change(from, item, &mut out),
            Some((from, item)) => {
                let mut changes = Patches::default();
                rows.change(from, item, &mut changes);
                let moved = rows.range(from);
                out.insert_moved(range.start, moved.clone(), &changes);
                // Its line end comes along, unless it has none or this place is to have none.
                let [own_end, end_here] = [&moved, &range].map(|row| line_end_at(text, row.end));
                if own_end == end_here
                    || own_end.is_empty()
                    || end_here.is_empty()
                    || range.end >= cut
                {
                    out.remove(range);
                } else {
                    out.replace(range.start..range.end + end_here.len(), own_end);
                }
            }
            None if range.start >= cut => {}
            None => out.remove(range.start..range.end + line_end_at(text, range.end).len()),
        }
    }
    let own_end = if length == 0 {
        ""
    } else {
        line_end_at(text, last.end)
    };
    let (at, line_end) = (
        last.end + own_end.len(),
        if own_end.is_empty() {
            line_end(&last)
        } else {
            own_end
        },
    );
    let is_emptied = cut <= bom_length(text);
    if cut < text.len() {
        out.remove(cut..text.len());
    }
    for (index, entry) in appended.iter().enumerate() {
        out.insert(
            at,
            if is_unterminated && !(is_emptied && index == 0) {
                line_end
            } else {
                ""
            },
        );
        rows.insert(at, length, entry.content, &mut out);
        out.insert(at, if is_unterminated { "" } else { line_end });
    }
    out
}
