//! A view as CSV or TSV.

use super::writer::{FormulaCells, ViewWriter};
use crate::diagnostic::{Error, Result};
use crate::format::csv::{needs_guard, needs_quotes};
use crate::value::{Appender, Slot, Value, as_word};

/// The lines of a table, written cell by cell.
pub struct TableLines {
    out: Appender,
    /// Where the line at hand begins.
    start: usize,
    delimiter: u8,
    /// It is boxed, so that the rest can stay in the processor's registers.
    speller: Box<CellSpeller>,
}

impl TableLines {
    /// Lines that follow the bytes `before`, as `writer` writes them.
    #[inline(always)]
    pub fn new(writer: &ViewWriter, before: Vec<u8>) -> Self {
        Self {
            start: before.len(),
            out: Appender::after(before),
            delimiter: writer.delimiter(),
            speller: Box::new(CellSpeller::new(writer)),
        }
    }

    /// Adds a cell. That is quicker if it is a part of `source`.
    #[inline(always)]
    pub fn cell(&mut self, text: &str, source: &str) {
        if let Some(word) = as_word(text, source).filter(|&word| is_surely_plain(word)) {
            return self.out.word_then(word, text.len(), self.delimiter);
        }
        if let Some([first, last]) = as_two_words(text) {
            self.out.first_of(&first, text.len() - last.len());
            self.out.bytes(&last);
        } else {
            self.out.bytes(self.speller.spelling(text));
        }
        self.out.bytes(&[self.delimiter]);
    }

    /// Where the line at hand begins.
    #[inline(always)]
    pub fn line_start(&self) -> usize {
        self.start
    }

    fn quoted_cell(&mut self, text: &str) {
        self.out.bytes(self.speller.quoted(text));
        self.out.bytes(&[self.delimiter]);
    }

    /// Ends a line that has a cell at least. One empty cell is quoted, or it would be a blank line.
    #[inline(always)]
    pub fn end_line(&mut self) {
        self.out.truncate(self.out.len().saturating_sub(1));
        if self.out.len() == self.start {
            self.out.bytes(b"\"\"");
        }
        self.out.bytes(b"\n");
        self.start = self.out.len();
    }

    /// All the bytes, and the cells among them that a spreadsheet would run.
    #[inline(always)]
    pub fn finish(self) -> (Vec<u8>, FormulaCells) {
        (self.out.finish(), self.speller.formulas)
    }
}

/// Quotes and guards the cells that need it.
struct CellSpeller {
    delimiter: u8,
    for_spreadsheet: bool,
    formulas: FormulaCells,
    /// The last cell that was guarded.
    guarded: String,
    quoter: csv::Writer<Vec<u8>>,
}

impl CellSpeller {
    fn new(writer: &ViewWriter) -> Self {
        Self {
            delimiter: writer.delimiter(),
            for_spreadsheet: writer.for_spreadsheet,
            formulas: FormulaCells::default(),
            guarded: String::new(),
            quoter: csv::WriterBuilder::new()
                .quote_style(csv::QuoteStyle::Always)
                .buffer_capacity(256)
                .from_writer(Vec::new()),
        }
    }

    #[inline(never)]
    fn spelling<'s>(&'s mut self, text: &'s str) -> &'s [u8] {
        let is_quoted = needs_quotes(text, self.delimiter);
        if needs_guard(text) && self.for_spreadsheet {
            let guarded = format!("'{text}");
            if is_quoted {
                return self.quoted(&guarded);
            }
            self.guarded = guarded;
            return self.guarded.as_bytes();
        }
        if needs_guard(text) && !text.starts_with('\'') {
            self.formulas.count += 1;
            let first = &mut self.formulas.first;
            first.get_or_insert_with(|| Value::Text(text).to_string());
        }
        if is_quoted {
            self.quoted(text)
        } else {
            text.as_bytes()
        }
    }

    fn quoted(&mut self, text: &str) -> &[u8] {
        // A record of one field, less its line end. Writing to a vector cannot fail.
        let start = self.quoter.get_ref().len();
        let _ = self
            .quoter
            .write_record([text])
            .map(|()| self.quoter.flush());
        self.quoter.get_ref()[start..]
            .strip_suffix(b"\n")
            .unwrap_or_default()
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
    if writer.for_spreadsheet {
        out.extend_from_slice("\u{feff}".as_bytes());
    }
    let mut lines = TableLines::new(writer, std::mem::take(out));
    for (position, name) in writer.columns.names().into_iter().enumerate() {
        // At the very start of a file, these would not be read as a name.
        if position == 0
            && (name.starts_with('\u{feff}') || name.to_lowercase().starts_with("sep="))
        {
            lines.quoted_cell(name);
        } else {
            lines.cell(name, "");
        }
    }
    lines.end_line();
    (*out, _) = lines.finish();
}

/// Fails if a row does not fit the columns; learning them from the rows then says why, or mends it.
pub fn write_rows(writer: &ViewWriter, rows: Value, out: &mut Vec<u8>) -> Result<FormulaCells> {
    let mut lines = TableLines::new(writer, std::mem::take(out));
    let mut cells = writer.columns.cells();
    let source = writer.source;
    for Slot(row) in rows.slots() {
        let mut is_flat = true;
        let fits = cells.for_each(
            row,
            #[inline(always)]
            |value| match value.cell() {
                Some(text) => lines.cell(text, source),
                None => is_flat = false,
            },
        );
        if !(fits && is_flat) {
            return Err(Error::usage(format!(
                "the row {row} does not fit the view's columns"
            )));
        }
        lines.end_line();
    }
    let formulas;
    (*out, formulas) = lines.finish();
    Ok(formulas)
}
