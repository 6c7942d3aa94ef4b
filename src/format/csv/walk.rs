//! Finds cells one byte at a time, in any syntax. It is what detection looks through, and what reads the text
//! that the vector scanner cannot.

use std::ops::Range;

use super::syntax::TableSyntax;
use crate::format::settings::Quoting;

/// A quote where a syntax allows none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    /// `5" nail`
    Stray,
    /// `"Weird Al" Yankovic`
    TextAfterQuote,
    /// `"Untitled`
    Unclosed,
}

/// One cell as it is written.
#[derive(Clone, Debug)]
pub struct CellSpan {
    pub range: Range<usize>,
    /// A quote opens it.
    pub is_quoted: bool,
    /// It has a quote that is written twice.
    pub has_doubled_quote: bool,
    /// Its text is not simply its spelling without the quotes at both ends.
    pub has_escapes: bool,
    /// The worst of its flaws.
    pub flaw: Option<Flaw>,
}

/// Goes through the rows of a text. CRLF leaves an empty row between its bytes.
pub struct Walker<'t> {
    bytes: &'t [u8],
    syntax: &'t TableSyntax,
    at: usize,
    /// The cells of the latest row. A comment has none.
    pub cells: Vec<CellSpan>,
}

impl<'t> Walker<'t> {
    /// `start` is the start of a line.
    pub fn new(bytes: &'t [u8], start: usize, syntax: &'t TableSyntax) -> Self {
        Self {
            bytes,
            syntax,
            at: start,
            cells: Vec::new(),
        }
    }

    /// Reads the next row into [`Self::cells`], and gives its place without its line end.
    pub fn next_row(&mut self) -> Option<Range<usize>> {
        let start = self.at;
        let rest = self.bytes.get(start..).filter(|rest| !rest.is_empty())?;
        self.cells.clear();
        if self.syntax.is_comment(rest) {
            self.at += memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()) + 1;
            return Some(start..self.at - 1);
        }
        loop {
            let cell = self.cell();
            let end = cell.range.end;
            self.cells.push(cell);
            self.at = end + 1;
            if self.bytes.get(end) != Some(&self.syntax.delimiter) {
                return Some(start..end);
            }
        }
    }

    fn cell(&self) -> CellSpan {
        let (bytes, syntax) = (self.bytes, self.syntax);
        let opening = syntax.opening_quote(&bytes[self.at..]);
        let mut cell = CellSpan {
            range: self.at..self.at,
            is_quoted: opening.is_some(),
            has_doubled_quote: false,
            has_escapes: opening.is_some_and(|padding| padding > 0),
            flaw: None,
        };
        let mut at = self.at;
        if let Some(padding) = opening {
            at = self.after_closing_quote(at + padding + 1, &mut cell);
        }
        while let Some(&byte) = bytes.get(at).filter(|&&byte| !syntax.is_separator(byte)) {
            if cell.is_quoted {
                cell.has_escapes = true;
                if byte != b' ' {
                    cell.flaw = Some(Flaw::TextAfterQuote);
                }
            } else if self.is_escape(at) {
                cell.has_escapes = true;
                at += 1;
            } else if byte == b'"' && syntax.quoting == Quoting::None {
                cell.has_escapes = true;
            } else if byte == b'"' {
                cell.flaw = Some(Flaw::Stray);
            }
            at += 1;
        }
        cell.range.end = at;
        cell
    }

    #[inline]
    fn is_escape(&self, at: usize) -> bool {
        matches!(self.bytes[at..], [b'\\', next, ..] if self.syntax.can_escape(next))
    }

    fn after_closing_quote(&self, mut at: usize, cell: &mut CellSpan) -> usize {
        while let Some(found) = memchr::memchr2(b'"', b'\\', &self.bytes[at..]) {
            at += found;
            match self.bytes[at..] {
                [b'"', b'"', ..] => cell.has_doubled_quote = true,
                [b'"', ..] => return at + 1,
                _ if self.is_escape(at) => {}
                _ => {
                    at += 1;
                    continue;
                }
            }
            cell.has_escapes = true;
            at += 2;
        }
        cell.flaw = Some(Flaw::Unclosed);
        self.bytes.len()
    }
}
