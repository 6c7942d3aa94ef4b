//! The first pass over a returned table. Most rows are as they were sent, and of those only a number is kept.

use std::ops::Range;

use super::history::Handout;
use super::returned_rows::{ColumnPlaces, FileRow, RowContent};
use crate::diagnostic::{Result, line_at};
use crate::format::{Columns, DecimalMark, Format};
use crate::value::Value;
use crate::workflow::Options;
use crate::workflow::opened::Opened;
use crate::workflow::pieces::{Stretch, for_each_stretch};

/// What the pass has found.
#[derive(Default)]
pub struct Sifted {
    /// Every row of the file, though it may hold just a note.
    pub rows: Vec<FileRow>,
    /// Where those stand that have to be read again.
    pub to_read: Vec<Range<usize>>,
    /// What the first number that leaves no doubt has for its decimal mark.
    pub decimal_mark: Option<DecimalMark>,
}

/// Sifts one file.
pub struct Sieve<'s> {
    pub file: &'s Opened,
    pub handout: &'s Handout,
    pub places: &'s ColumnPlaces,
    /// The view's columns as they were sent.
    pub columns: &'s Columns,
}

/// What is known of a row while it is at hand.
struct SeenRow {
    /// Counted from the start of its stretch, unless the file is a workbook.
    line: usize,
    range: Range<usize>,
    /// The position of the base's row that its `_row` names.
    named: Option<usize>,
    /// Whether it has just the texts of that row, and nothing else.
    is_as_named: bool,
}

struct SeenStretch {
    rows: Vec<SeenRow>,
    /// How far the lines of the next stretch lie behind its own.
    line_ends: usize,
    decimal_mark: Option<DecimalMark>,
}

impl Sieve<'_> {
    /// A row is not read again if it is the first with its `_row`, and is as the base has it.
    pub fn sift(&self, options: &Options) -> Result<Sifted> {
        let mut sifted = Sifted::default();
        let mut is_named = vec![false; self.handout.base.len()];
        let mut first_line = self.first_line()?;
        let take = |seen: SeenStretch| {
            for row in seen.rows {
                let first_named = row
                    .named
                    .filter(|&at| !std::mem::replace(&mut is_named[at], true));
                let content = match first_named.filter(|_| row.is_as_named) {
                    Some(position) => RowContent::AsBase(position as u32),
                    None => {
                        sifted.to_read.push(row.range);
                        RowContent::Read(sifted.to_read.len() as u32 - 1)
                    }
                };
                let line = (first_line + row.line) as u32;
                sifted.rows.push(FileRow { line, content });
            }
            first_line += seen.line_ends;
            sifted.decimal_mark = sifted.decimal_mark.or(seen.decimal_mark);
            Ok(())
        };
        let work = |stretch: Stretch| Ok(self.look_at(&stretch));
        for_each_stretch(self.file, options.stretch_size(), options, work, take)?;
        Ok(sifted)
    }

    /// What the lines of the first stretch are counted from.
    fn first_line(&self) -> Result<usize> {
        let file = self.file;
        if file.format == Format::Xlsx {
            return Ok(0);
        }
        let mut buffer = Vec::new();
        let header = file
            .text
            .read(0..file.dialect.rows_start().unwrap_or(0), &mut buffer);
        Ok(line_at(header.map_err(|error| file.unreadable(error))?))
    }

    fn look_at(&self, stretch: &Stretch) -> SeenStretch {
        // The lines of a workbook are its rows, which it knows.
        let is_workbook = self.file.format == Format::Xlsx;
        let bytes = if is_workbook {
            &[]
        } else {
            stretch.document.text.as_bytes()
        };
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes);
        let mut ends = ends
            .filter(|&at| !bytes[at..].starts_with(b"\r\n"))
            .peekable();
        let mut line_ends = 0;
        let mut rows = Vec::with_capacity(stretch.piece.rows.len());
        for (number, &row) in stretch.piece.rows.iter().enumerate() {
            let range = stretch.range_of(number);
            while ends
                .next_if(|&end| stretch.start + end < range.start)
                .is_some()
            {
                line_ends += 1;
            }
            let number = self.handout.id.number_in(self.places.id(row));
            let named = number.and_then(|number| self.handout.position_of(number));
            let has_texts = |at: usize| self.places.has_texts(row, &self.handout.base[at].cells);
            // Whether other rows are short tells whether a short last row was cut off.
            let is_short = matches!(row, Value::Row(row) if row.ends.len() < row.table.names.len());
            let is_odd = (is_short && !is_workbook) || self.places.has_note(row);
            rows.push(SeenRow {
                line: if is_workbook {
                    self.file.line_at(range.start)
                } else {
                    line_ends
                },
                range,
                named,
                is_as_named: named.is_some_and(has_texts) && !is_odd,
            });
        }
        // The last row of the file is always read, since it may have been cut off.
        if let Some(last) = rows.iter_mut().rfind(|row| row.is_as_named) {
            last.is_as_named = false;
        }
        SeenStretch {
            rows,
            line_ends: line_ends + ends.count(),
            decimal_mark: self
                .columns
                .decimal_mark_in(Value::List(stretch.piece.rows)),
        }
    }
}
