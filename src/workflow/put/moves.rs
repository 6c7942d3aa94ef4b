//! Takes rows to their new places by copying their bytes, each with the edits that were made to it.
//!
//! The view of a row does not depend on where it stands, and its hidden fields are in those bytes. So
//! PutGet and Owners hold if each place is then read as just the record that was to come there.

use std::ops::Range;

use super::alignment::Move;
use super::survey::Survey;
use crate::diagnostic::Result;
use crate::format::{Patch, Patches, Replacement, line_end_at};
use crate::value::{Arena, Value, offset_in};
use crate::workflow::excerpt::gather;
use crate::workflow::opened::Opened;
use crate::workflow::threads::in_order;

/// A record that moves.
#[derive(Clone, Copy)]
struct Record {
    /// Where its new text starts among the [`Records`]. What follows it in its old place comes next.
    start: usize,
    new_length: u32,
    old_length: u32,
}

impl Record {
    fn new_text(self) -> Range<usize> {
        self.start..self.start + self.new_length as usize
    }
}

/// The records that move, edited, in the order of their old places.
#[derive(Default)]
struct Records {
    text: String,
    list: Vec<Record>,
    /// What ends their lines, if anything does.
    line_end: &'static str,
}

impl Records {
    /// Notes what ends a line. Says whether all lines still end alike, so that the ends can stay where they are.
    fn takes_line_end(&mut self, line_end: &'static str) -> bool {
        if self.line_end.is_empty() {
            self.line_end = line_end;
        }
        line_end.is_empty() || line_end == self.line_end
    }

    fn append(&mut self, later: Records) -> bool {
        let shift = self.text.len();
        self.text += &later.text;
        self.list.extend(later.list.iter().map(|&record| Record {
            start: record.start + shift,
            ..record
        }));
        self.takes_line_end(later.line_end)
    }
}

/// The rows of one source that change places.
pub struct Rearrangement<'r> {
    /// The source.
    pub file: &'r Opened,
    /// Where its rows stand.
    pub today: &'r Survey,
    /// In the order of their places.
    pub moves: &'r [Move],
    /// How many rows are handled at a time.
    pub batch: usize,
    /// How many threads may work.
    pub threads: usize,
}

impl Rearrangement<'_> {
    /// The patches that make the moves and the `edits`, which are in order.
    /// `None` if more than the records would have to move, such as comments or line ends of several kinds.
    pub fn patches(&self, edits: Patches) -> Result<Option<Patches>> {
        let Some(records) = self.records(&edits)? else {
            return Ok(None);
        };
        // The rows that move are those whose places are taken.
        let mut record_of = vec![0; self.today.signatures.len()];
        for (one, number) in self.moves.iter().zip(0u32..) {
            record_of[one.place as usize] = number;
        }
        let arriving = |one: &Move| records.list[record_of[one.row as usize] as usize];
        let mut is_right = true;
        let check = |numbers: Range<usize>, arena: &Arena| {
            Ok(self.is_read_right(numbers, &records, &arriving, arena))
        };
        self.in_batches(check, |is_read_right| is_right &= is_read_right)?;
        if !is_right {
            return Ok(None);
        }
        let mut list = Vec::with_capacity(self.moves.len());
        for (one, leaving) in self.moves.iter().zip(&records.list) {
            let start = self.today.place(one.place).start;
            list.push(Patch {
                range: start..start + leaving.old_length as usize,
                with: Replacement::New(arriving(one).new_text()),
            });
        }
        let mut patches = Patches {
            list,
            text: records.text,
        };
        patches.append(outside(edits, &patches.list));
        Ok(Some(patches))
    }

    fn in_batches<T: Send>(
        &self,
        work: impl Fn(Range<usize>, &Arena) -> Result<T> + Sync,
        mut take: impl FnMut(T) + Send,
    ) -> Result<()> {
        let count = self.moves.len();
        let work = |number: usize, arena: &mut Arena| {
            arena.reset();
            work(
                number * self.batch..count.min((number + 1) * self.batch),
                arena,
            )
        };
        in_order(count.div_ceil(self.batch), self.threads, work, |found| {
            take(found);
            Ok(())
        })
    }

    fn places(&self, numbers: Range<usize>) -> Vec<Range<usize>> {
        let moves = self.moves[numbers].iter();
        moves
            .map(|one| self.today.place(one.place).range())
            .collect()
    }

    /// The rows in `text`, which is that of `places` or stands for it.
    fn read<'a>(
        &'a self,
        text: &'a str,
        places: &[Range<usize>],
        arena: &'a Arena,
    ) -> Option<&'a [Value<'a>]> {
        let is_last = places.last() == Some(&self.today.last_row);
        let piece = self.file.dialect.read_piece(text, 0, is_last, arena).ok()?;
        (piece.rows.len() == places.len()).then_some(piece.rows)
    }

    fn records(&self, edits: &Patches) -> Result<Option<Records>> {
        let work = |numbers: Range<usize>, arena: &Arena| {
            let places = self.places(numbers);
            let text = gather(self.file, &places)?;
            let rows = self.read(&text, &places, arena);
            Ok(rows.and_then(|rows| edited_records(&text, rows, &places, edits)))
        };
        let mut all = Records::default();
        let lengths = self
            .moves
            .iter()
            .map(|one| self.today.place(one.place).range().len());
        all.text
            .reserve(lengths.sum::<usize>() + 2 * edits.text.len());
        let mut are_plain = true;
        self.in_batches(work, |records| {
            are_plain = are_plain && records.is_some_and(|records| all.append(records));
        })?;
        Ok(are_plain.then_some(all))
    }

    /// Whether the places of the moves with these `numbers` are read as the records that arrive there.
    fn is_read_right(
        &self,
        numbers: Range<usize>,
        records: &Records,
        arriving: &impl Fn(&Move) -> Record,
        arena: &Arena,
    ) -> bool {
        let places = self.places(numbers.clone());
        let mut text = String::new();
        let mut expected = Vec::with_capacity(places.len());
        for (number, place) in numbers.zip(&places) {
            let start = text.len();
            text += &records.text[arriving(&self.moves[number]).new_text()];
            expected.push(start..text.len());
            let leaving = records.list[number];
            let following = place.len() - leaving.old_length as usize;
            text += &records.text[leaving.new_text().end..][..following];
        }
        self.read(&text, &places, arena).is_some_and(|rows| {
            let found = rows.iter().map(|&row| record_range(&text, row));
            found.eq(expected.into_iter().map(Some))
        })
    }
}

/// Where `row` stands in `text`, if it is a record.
fn record_range(text: &str, row: Value) -> Option<Range<usize>> {
    let own = row.origin().filter(|_| row.is_record())?;
    let start = offset_in(text, own)?;
    Some(start..start + own.len())
}

/// The `rows` of `text`, which is that of `places`, with the `edits` made. `None` if one has more to it than a record.
fn edited_records(
    text: &str,
    rows: &[Value],
    places: &[Range<usize>],
    edits: &Patches,
) -> Option<Records> {
    let mut records = Records::default();
    let mut rest = text;
    let first = places.first()?.start;
    let mut edits_left = &edits.list[edits
        .list
        .partition_point(|patch| patch.range.start < first)..];
    for (&row, place) in rows.iter().zip(places) {
        let whole;
        (whole, rest) = rest.split_at(place.len());
        let own = record_range(whole, row).filter(|own| own.start == 0)?;
        let (old, following) = whole.split_at(own.end);
        let may_have_comment = following.contains('/') || following.starts_with([' ', '\t']);
        if may_have_comment || !records.takes_line_end(line_end_at(following, 0)) {
            return None;
        }
        let start = records.text.len();
        let in_old = |range: &Range<usize>| {
            old.get(range.start.checked_sub(place.start)?..range.end - place.start)
        };
        let mut copied = place.start;
        while let [patch, later @ ..] = edits_left
            && patch.range.start <= place.start + old.len()
        {
            edits_left = later;
            if patch.range.start >= place.start {
                records.text += in_old(&(copied..patch.range.start))?;
                records.text += match &patch.with {
                    Replacement::New(range) => &edits.text[range.clone()],
                    Replacement::Old(range) => in_old(range)?,
                };
                copied = patch.range.end;
            }
        }
        records.text += old.get(copied - place.start..)?;
        records.list.push(Record {
            start,
            new_length: u32::try_from(records.text.len() - start).ok()?,
            old_length: u32::try_from(old.len()).ok()?,
        });
        records.text += following;
    }
    Some(records)
}

/// Those of `edits` that are not to a record which one of `moves` replaces. Both are in order.
fn outside(mut edits: Patches, moves: &[Patch]) -> Patches {
    let mut moves = moves.iter().peekable();
    edits.list.retain(|edit| {
        while moves
            .next_if(|one| one.range.end < edit.range.start)
            .is_some()
        {}
        moves
            .peek()
            .is_none_or(|one| edit.range.start < one.range.start)
    });
    edits
}
