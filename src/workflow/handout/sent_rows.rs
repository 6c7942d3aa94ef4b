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

use super::cells::{CellBlock, CellKind, StoredRow};
use crate::format::Columns;
use crate::lens::RowMark;
use crate::value::Value;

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
    /// These `rows` of a view that has these `columns`, with their `marks`.
    pub fn new(rows: &[Value], marks: Vec<RowMark>, columns: &Columns) -> Self {
        let mut block = CellBlock::new(columns.names().len());
        block.ends.reserve(rows.len() * block.width);
        let mut cells = columns.cells();
        for row in rows {
            cells.for_each(row, |cell| block.push(cell));
        }
        Self {
            cells: Arc::new(block),
            marks,
        }
    }

    /// The cells of each row.
    pub fn rows(&self) -> impl Iterator<Item = StoredRow> {
        self.cells.rows(self.marks.len())
    }

    /// Appends it as it is stored.
    pub fn write(&self, out: &mut Vec<u8>) {
        write_number(self.marks.len(), out);
        for word in self.marks.iter().flat_map(|mark| mark.to_words()) {
            out.extend_from_slice(&word.to_le_bytes());
        }
        let mut start = 0;
        for (&end, &kind) in self.cells.ends.iter().zip(&self.cells.kinds) {
            write_number(KINDS.len() * (end - start) + kind as usize, out);
            start = end;
        }
        out.extend_from_slice(self.cells.text.as_bytes());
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
        block.ends.reserve_exact(cells);
        block.kinds.reserve_exact(cells);
        let mut end: usize = 0;
        for _ in 0..cells {
            let number = read_number(bytes)?;
            end = end.checked_add(number / KINDS.len())?;
            block.ends.push(end);
            block.kinds.push(KINDS[number % KINDS.len()]);
        }
        let text = simdutf8::basic::from_utf8(bytes.split_off(..end)?).ok()?;
        block.text = text.to_owned();
        let is_whole = block.ends.iter().all(|&end| text.is_char_boundary(end));
        is_whole.then(|| Self {
            cells: Arc::new(block),
            marks,
        })
    }
}

#[inline]
fn write_number(mut number: usize, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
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
        let marks = cells.map(|[a, b]| RowMark::new(&[a], &[b], &[]));
        let mut columns = Columns::default();
        columns.learn(Value::List(&rows)).unwrap();
        let mut bytes = Vec::new();
        SentRows::new(&rows, marks.to_vec(), &columns).write(&mut bytes);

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
