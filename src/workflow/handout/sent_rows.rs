//! The rows of a hand-out as they were sent, and as `.putback/` stores them: run after run, each as
//!
//! ```text
//! count                  how many rows it has
//! 24 bytes a row         the row's mark: three words, the lowest byte first
//! a number a cell        four times the cell's length in bytes, plus its kind
//! text                   all its cells, in UTF-8
//! ```
//!
//! A count or a number is in LEB128: seven bits a byte, the lowest first, and the eighth says that more follow.

use std::sync::Arc;

use super::cells::{CellBlock, CellKind, StoredRow, line_breaks};
use crate::format::Columns;
use crate::lens::RowMark;
use crate::value::{Appender, Value};

/// By their numbers.
const KINDS: [CellKind; 4] = [
    CellKind::Text,
    CellKind::Number,
    CellKind::Bool,
    CellKind::Null,
];

/// A run of rows.
pub struct SentRows {
    cells: Arc<CellBlock>,
    /// For each row, what finds its records in the sources.
    pub marks: Vec<RowMark>,
}

impl SentRows {
    /// The cells of each row.
    pub fn rows(&self) -> impl Iterator<Item = StoredRow> {
        self.cells.rows(self.marks.len())
    }

    /// These `rows` of a view as they are stored, with their `marks`. Most of their cells may be parts of `source`.
    pub fn stored(rows: &[Value], marks: &[RowMark], columns: &Columns, source: &str) -> Vec<u8> {
        let cell_count = rows.len() * columns.names().len();
        let mut out = Appender::after(Vec::with_capacity(24 * marks.len() + 8 * cell_count));
        write_number(marks.len(), &mut out);
        for mark in marks {
            out.bytes(mark.to_words().map(u64::to_le_bytes).as_flattened());
        }
        let mut text = Appender::after(Vec::with_capacity(8 * cell_count));
        let mut cells = columns.cells();
        for row in rows {
            cells.for_each(
                row,
                #[inline(always)]
                |cell| {
                    let shown = cell.cell().unwrap_or_default();
                    let number = KINDS.len() * shown.len() + CellKind::of(cell) as usize;
                    write_number(number, &mut out);
                    text.text(shown, source);
                },
            );
        }
        out.bytes(&text.finish());
        out.finish()
    }

    /// Takes one with rows of this `width` off the start of `bytes`, unless they are damaged.
    pub fn read(bytes: &mut &[u8], width: usize) -> Option<Self> {
        let count = read_number(bytes)?;
        let (words, _) = bytes.split_off(..count.checked_mul(24)?)?.as_chunks::<8>();
        let mark = |words: &[[u8; 8]; 3]| RowMark::from_words(words.map(u64::from_le_bytes));
        let mut marks = Vec::with_capacity(count);
        for words in words.as_chunks().0 {
            marks.push(mark(words)?);
        }
        let mut block = CellBlock::new(width);
        // Each cell takes a byte at least.
        let cells = count
            .checked_mul(width)
            .filter(|&cells| cells <= bytes.len())?;
        block.ends = vec![0; cells];
        block.kinds = vec![CellKind::Text; cells];
        let mut numbers = *bytes;
        let mut end: usize = 0;
        for (own_end, kind) in block.ends.iter_mut().zip(&mut block.kinds) {
            let number = read_number(&mut numbers)?;
            end = end.checked_add(number / KINDS.len())?;
            *own_end = end;
            *kind = KINDS[number % KINDS.len()];
        }
        *bytes = numbers;
        let text = simdutf8::basic::from_utf8(bytes.split_off(..end)?).ok()?;
        block.text = text.to_owned();
        block.has_line_breaks = line_breaks(text) > 0;
        let is_whole = text.is_ascii() || block.ends.iter().all(|&end| text.is_char_boundary(end));
        is_whole.then(|| Self {
            cells: Arc::new(block),
            marks,
        })
    }
}

#[inline(always)]
fn write_number(mut number: usize, out: &mut Appender) {
    while number >= 0x80 {
        out.bytes(&[number as u8 | 0x80]);
        number >>= 7;
    }
    out.bytes(&[number as u8]);
}

#[inline]
fn read_number(bytes: &mut &[u8]) -> Option<usize> {
    let mut number = 0;
    for shift in (0..usize::BITS).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= usize::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;
    use crate::value::Arena;

    #[test]
    fn rows_come_back_as_they_were_and_cut_bytes_do_not() {
        let arena = Arena::new();
        let long = "é".repeat(200);
        let cells = [
            [Value::Text(&long), Value::Number("1.50")],
            [Value::Text(""), Value::Null],
            [Value::Text("true"), Value::Bool(true)],
        ];
        let rows = cells.map(|[a, b]| Value::record(&arena, &[("a", a), ("b", b)]));
        let marks =
            [[1, 2, 0], [0, 3, 4], [5, 6, 7]].map(|words| RowMark::from_words(words).unwrap());
        let mut columns = Columns::default();
        columns.learn(Value::List(&rows)).unwrap();
        let bytes = SentRows::stored(&rows, &marks, &columns, "");

        let read = SentRows::read(&mut &bytes[..], 2).unwrap();
        assert_eq!(read.marks, marks);
        let expected: Vec<StoredRow> = cells
            .iter()
            .map(|row| row.iter().copied().collect())
            .collect();
        assert_eq!(read.rows().collect::<Vec<_>>(), expected);
        for length in 0..bytes.len() {
            assert!(SentRows::read(&mut &bytes[..length], 2).is_none());
        }
    }
}
