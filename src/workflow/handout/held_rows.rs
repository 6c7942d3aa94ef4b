//! Rows of a hand-out as the view that `put` takes.

use std::sync::OnceLock;

use super::cells::{StoredRow, line_breaks};
use super::table::{named_columns, with_row_column};
use crate::delta::Signatures;
use crate::format::{Columns, Format, RowEncoder, TableLines, TextRow, ViewWriter, is_total_label};
use crate::workflow::put::HeldTable;

/// A CSV view. Its `_row` only keeps a row from being empty.
pub struct HeldRows<'h, RowAt> {
    /// The view's columns, without `_row`.
    names: &'h [String],
    count: usize,
    /// Gives the row at a position.
    row_at: RowAt,
    /// The line on which each row starts.
    lines: OnceLock<Vec<u32>>,
}

impl<'h, RowAt: Fn(usize) -> &'h StoredRow> HeldRows<'h, RowAt> {
    /// A table with these column `names` and `count` rows.
    pub fn new(names: &'h [String], count: usize, row_at: RowAt) -> Self {
        Self {
            names,
            count,
            row_at,
            lines: OnceLock::new(),
        }
    }

    fn rows(&self) -> impl ExactSizeIterator<Item = &'h StoredRow> {
        (0..self.count).map(&self.row_at)
    }

    fn lines(&self) -> &[u32] {
        self.lines.get_or_init(|| {
            let mut next = 2 + self
                .names
                .iter()
                .map(|name| line_breaks(name))
                .sum::<usize>();
            let start = |row: &StoredRow| {
                let start = next;
                next += row.line_count();
                start as u32
            };
            self.rows().map(start).collect()
        })
    }

    /// The position of the row that has this `line` in it, unless that is the header.
    pub fn row_on(&self, line: usize) -> Option<usize> {
        let begun = self
            .lines()
            .partition_point(|&start| start as usize <= line);
        begun.checked_sub(1)
    }
}

impl<'h, RowAt: Fn(usize) -> &'h StoredRow + Sync> HeldTable for HeldRows<'h, RowAt> {
    fn row_count(&self) -> usize {
        self.count
    }

    fn signatures(&self, encoder: &RowEncoder) -> Option<Signatures> {
        encoder.encode_texts(self.names, self.rows())
    }

    fn text(
        &self,
        rows: &mut dyn Iterator<Item = usize>,
        note_start: &mut dyn FnMut(usize),
    ) -> Vec<u8> {
        let columns = named_columns(&Columns::default(), with_row_column(self.names));
        let writer = ViewWriter::new(Format::Csv, &columns);
        let mut header = Vec::new();
        writer.opening(&mut header);
        let mut lines = TableLines::new(&writer, header);
        for row in rows.map(&self.row_at) {
            note_start(lines.line_start());
            lines.cell("r", "");
            for text in row.texts() {
                lines.cell(text, row.source());
            }
            lines.end_line();
        }
        let (text, _) = lines.finish();
        text
    }

    fn ends_with_label(&self) -> bool {
        let last = self.count.checked_sub(1).map(&self.row_at);
        last.is_some_and(|row| row.texts().any(is_total_label))
    }

    fn line_of(&self, row: usize) -> usize {
        self.lines()[row] as usize
    }
}
