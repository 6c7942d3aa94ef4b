//! A view as CSV or TSV.

use super::writer::{FormulaCells, ViewWriter};
use crate::diagnostic::{Error, Result};
use crate::format::Format;
use crate::format::csv::{needs_guard, needs_quotes};
use crate::value::{Slot, Value, as_word};

/// Bytes of short cells that are written at once.
const RUN: usize = 48;

struct TableLines<'o> {
    out: &'o mut Vec<u8>,
    delimiter: u8,

    for_spreadsheet: bool,
    formulas: FormulaCells,
    quoter: csv::Writer<Vec<u8>>,
}

impl<'o> TableLines<'o> {
    fn new(writer: &ViewWriter, out: &'o mut Vec<u8>) -> Self {
        let quoter = csv::WriterBuilder::new()
            .quote_style(csv::QuoteStyle::Always)
            .buffer_capacity(256)
            .from_writer(Vec::new());
        let delimiter = if writer.format == Format::Tsv {
            b'\t'
        } else {
            b','
        };
        Self {
            out,
            delimiter,
            for_spreadsheet: writer.for_spreadsheet,
            formulas: FormulaCells::default(),
            quoter,
        }
    }

    #[inline(never)]
    fn cell(&mut self, text: &str) {
        if needs_quotes(text, self.delimiter) || needs_guard(text) {
            self.unusual_cell(text)
        } else {
            self.out.extend_from_slice(text.as_bytes())
        }
        self.out.push(self.delimiter);
    }

    #[inline(never)]
    fn unusual_cell(&mut self, text: &str) {
        let guarded = (self.for_spreadsheet && needs_guard(text)).then(|| format!("'{text}"));
        if guarded.is_none() && needs_guard(text) && !text.starts_with('\'') {
            self.formulas.count += 1;
            self.formulas
                .first
                .get_or_insert_with(|| Value::Text(text).to_string());
        }
        let text = guarded.as_deref().unwrap_or(text);
        if !needs_quotes(text, self.delimiter) {
            return self.out.extend_from_slice(text.as_bytes());
        }
        self.quoted(text);
    }

    fn quoted(&mut self, text: &str) {
        // A record of one field, less its line end. Writing to a vector cannot fail.
        let start = self.quoter.get_ref().len();
        let _ = self
            .quoter
            .write_record([text])
            .map(|()| self.quoter.flush());
        self.out.extend_from_slice(
            self.quoter.get_ref()[start..]
                .strip_suffix(b"\n")
                .unwrap_or_default(),
        );
    }

    /// Ends the line that began at `start`. One empty cell is quoted, or it would be a blank line.
    #[inline(always)]
    fn end(&mut self, start: usize) {
        self.out.pop();
        if self.out.len() == start {
            self.out.extend_from_slice(b"\"\"");
        }
        self.out.push(b'\n');
    }
}

const ONES: u64 = u64::from_ne_bytes([1; 8]);

#[inline(always)]
fn has_below(word: u64, limit: u8) -> bool {
    word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES << 7) != 0
}

/// The first and the last eight bytes of a cell that has no more, if it plainly needs neither quotes nor a guard.
#[inline(always)]
fn as_two_words(text: &str) -> Option<[[u8; 8]; 2]> {
    let first = *text.as_bytes().first_chunk()?;
    let last = *text.as_bytes().last_chunk()?;
    let has_sign = |word| has_below(u64::from_le_bytes(word), b'-');
    let is_plain = first[0].is_ascii_alphanumeric() && !has_sign(first) && !has_sign(last);
    (text.len() <= 16 && is_plain).then_some([first, last])
}

/// Whether a short cell plainly needs neither quotes nor a guard.
#[inline(always)]
fn is_surely_plain(word: u64) -> bool {
    // Quotes, separators, line breaks and `+` all come before `-`, which is harmless before digits alone.
    let (first, later) = (word as u8, (word ^ (ONES * u64::from(b'0'))) >> 8);
    let are_digits = (later | later.wrapping_add(6 * ONES)) & (ONES * 0xF0) == 0;
    !has_below(word, b'-')
        & (first != b'=')
        & (first != b'@')
        & ((first != b'-') | (are_digits & (later != 0)))
}

pub fn write_header(writer: &ViewWriter, out: &mut Vec<u8>) {
    out.extend_from_slice(
        if writer.for_spreadsheet {
            "\u{feff}"
        } else {
            ""
        }
        .as_bytes(),
    );
    let start = out.len();
    let mut lines = TableLines::new(writer, out);
    for (position, name) in writer.columns.names().into_iter().enumerate() {
        // At the very start of a file, these would not be read as a name.
        if position == 0
            && (name.starts_with('\u{feff}') || name.to_lowercase().starts_with("sep="))
        {
            lines.quoted(name);
            lines.out.push(lines.delimiter);
        } else {
            lines.cell(name);
        }
    }
    lines.end(start);
}

/// Fails if a row does not fit the columns; learning them from the rows then says why, or mends it.
pub fn write_rows(writer: &ViewWriter, rows: Value, out: &mut Vec<u8>) -> Result<FormulaCells> {
    let (mut lines, mut cells) = (TableLines::new(writer, out), writer.columns.cells());
    // A run of short cells is gathered here first, where a whole word can be written for each.
    let (mut run, source, delimiter) = ([0; RUN + 24], writer.source, lines.delimiter);
    for Slot(row) in rows.slots() {
        let (start, mut length, mut is_flat) = (lines.out.len(), 0, true);
        let fits = cells.for_each(
            row,
            #[inline(always)]
            |value| {
                let Some(text) = value.cell() else {
                    return is_flat = false;
                };
                if let Some(word) =
                    as_word(text, source).filter(|&word| length < RUN && is_surely_plain(word))
                {
                    run[length..][..8].copy_from_slice(&word.to_le_bytes());
                    run[length + text.len()] = delimiter;
                    length += text.len() + 1;
                } else if let Some([first, last]) = as_two_words(text).filter(|_| length < RUN) {
                    run[length..][..8].copy_from_slice(&first);
                    run[length + text.len() - 8..][..8].copy_from_slice(&last);
                    run[length + text.len()] = delimiter;
                    length += text.len() + 1;
                } else {
                    lines
                        .out
                        .extend_from_slice(&run[..std::mem::take(&mut length)]);
                    lines.cell(text);
                }
            },
        );
        let end = lines.out.len() + length;
        lines.out.extend_from_slice(&run);
        lines.out.truncate(end);
        if !(fits && is_flat) {
            return Err(Error::usage(format!(
                "the row {row} does not fit the view's columns"
            )));
        }
        lines.end(start);
    }
    Ok(lines.formulas)
}
