//! Works out how a table quotes its cells. Doubled quotes are assumed until a row speaks against them.

use std::ops::{ControlFlow, Range};

use super::scan::last_cut;
use super::syntax::TableSyntax;
use super::walk::{Flaw, Walker};
use crate::format::lines::has_line_end;
use crate::format::malformed::Malformed;
use crate::format::settings::Quoting;
use crate::format::text::{Text, search_rows};

/// The error for a quote at `offset` that is never closed.
pub fn unclosed(offset: usize) -> Malformed {
    Malformed::new(offset, "a quote opens a cell on this line and is never closed").hint(
        "close it, and write a quote inside a quoted cell twice; if a source's quotes are plain characters, set `source.quoting: none`",
    )
}

/// Programs that write tabs or bars often quote nothing.
pub fn may_be_bare(delimiter: u8) -> bool {
    delimiter == b'\t' || delimiter == b'|'
}

fn has(bytes: &[u8], part: &[u8]) -> bool {
    memchr::memmem::find(bytes, part).is_some()
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes
        .split(|&byte| byte == b'\n' || byte == b'\r')
        .filter(|line| !line.is_empty())
}

/// A table whose quoting is in question. Its header has `width` cells.
#[derive(Clone, Copy)]
pub struct Grid<'g> {
    pub syntax: &'g TableSyntax,
    pub width: usize,
}

/// What speaks for and against one quoting.
#[derive(Default)]
pub struct Findings {
    /// The first cell that it cannot read.
    broken: Option<(usize, Flaw)>,
    /// The first row with a stray quote, and the first of those in which a backslash stands before a quote.
    stray: Option<usize>,
    escaped_stray: Option<usize>,
    /// The first row whose quotes swallow what look like other rows or cells.
    swallowing: Option<usize>,
    /// A backslash stands before some quote.
    has_escaped_quote: bool,
    has_quoted_cell: bool,
    has_doubled_quote: bool,
    /// Some cell has quotes for a reason: a separator, a line break or a quote in it.
    has_needed_quotes: bool,
    /// A row with a quote or a backslash has more cells than the header, or fewer.
    has_long_row: bool,
    has_short_row: bool,
}

impl Findings {
    fn is_flawless(&self) -> bool {
        self.broken.is_none() && self.stray.is_none() && self.swallowing.is_none()
    }
}

impl Grid<'_> {
    /// Whether `row` has several lines, each with all its separators.
    pub fn swallows_rows(self, row: &[u8]) -> bool {
        let delimiter = self.syntax.delimiter;
        let is_complete = |line| memchr::memchr_iter(delimiter, line).count() + 1 == self.width;
        // A comma before a space is more likely prose, such as an address of two lines.
        let is_prose = || !may_be_bare(delimiter) && has(row, &[delimiter, b' ']);
        self.width > 1
            && has_line_end(row)
            && lines(row).all(is_complete)
            && lines(row).nth(1).is_some()
            && !is_prose()
    }

    /// Whether `row` has all its separators, and yet only so many `cells`, as a row with two ditto marks does.
    #[inline]
    pub fn swallows_cells(self, row: &[u8], cells: usize) -> bool {
        let delimiter = self.syntax.delimiter;
        cells < self.width
            && may_be_bare(delimiter)
            && memchr::memchr_iter(delimiter, row).count() + 1 == self.width
    }

    /// Whether a quote inside an unquoted cell of `rows` may speak against doubled quotes.
    pub fn minds_strays(self, rows: &[u8]) -> bool {
        may_be_bare(self.syntax.delimiter) || has(rows, b"\\\"")
    }

    /// Adds what `rows`, which stand at `offset`, show when they are read in this grid's syntax.
    fn examine(self, rows: &[u8], offset: usize, found: &mut Findings) {
        if memchr::memchr2(b'"', b'\\', rows).is_none() {
            return;
        }
        let mut walker = Walker::new(rows, 0, self.syntax);
        while let Some(range) = walker.next_row() {
            let (row, at) = (&rows[range.clone()], offset + range.start);
            if walker.cells.is_empty() || memchr::memchr2(b'"', b'\\', row).is_none() {
                continue;
            }
            let is_swallowing = self.swallows_rows(row);
            if is_swallowing || self.swallows_cells(row, walker.cells.len()) {
                found.swallowing.get_or_insert(at);
            }
            let has_escaped_quote = has(row, b"\\\"");
            found.has_escaped_quote |= has_escaped_quote;
            found.has_long_row |= walker.cells.len() > self.width;
            found.has_short_row |= walker.cells.len() < self.width && row.contains(&b'"');
            for cell in &walker.cells {
                found.has_quoted_cell |= cell.is_quoted;
                found.has_doubled_quote |= cell.has_doubled_quote;
                match cell.flaw {
                    Some(Flaw::Stray) => {
                        found.stray.get_or_insert(at);
                        if has_escaped_quote {
                            found.escaped_stray.get_or_insert(at);
                        }
                    }
                    Some(flaw) => {
                        _ = found
                            .broken
                            .get_or_insert((offset + cell.range.start, flaw))
                    }
                    // The cell that swallows lines proves nothing, unless a blank one among them suggests paragraphs.
                    None if is_swallowing && has_line_end(&rows[cell.range.clone()]) => {
                        found.has_needed_quotes |= has(row, b"\n\n") || has(row, b"\n\r\n");
                    }
                    None => {
                        let has_separator = || {
                            rows[cell.range.clone()]
                                .iter()
                                .any(|&byte| self.syntax.is_separator(byte))
                        };
                        found.has_needed_quotes |= cell.has_doubled_quote || has_separator();
                    }
                }
            }
        }
    }

    /// What all the `rows` of `text` show when they are read with `quoting`.
    fn examine_all(self, quoting: Quoting, text: &dyn Text, rows: Range<usize>) -> Findings {
        let syntax = &self.syntax.with_quoting(quoting);
        let mut found = Findings::default();
        let outcome = search_rows(
            text,
            rows,
            |bytes| last_cut(bytes, syntax),
            |offset, rows| {
                Grid { syntax, ..self }.examine(rows, offset, &mut found);
                ControlFlow::<()>::Continue(())
            },
        );
        if let Err(offset) = outcome {
            found.broken.get_or_insert((offset, Flaw::Unclosed));
        }
        found
    }

    /// The first thing that was `found` to speak against doubled quotes. Between commas, `5" nail` is not.
    fn objection(self, found: &Findings) -> Option<Malformed> {
        let minds_strays = may_be_bare(self.syntax.delimiter) || found.has_escaped_quote;
        let stray = found.stray.filter(|_| minds_strays);
        let (offset, message) = match (found.broken, found.swallowing) {
            (Some((offset, Flaw::Unclosed)), _) => return Some(unclosed(offset)),
            (Some((offset, _)), _) => (
                offset,
                "a quote opens a cell on this line and is never closed at the end of a cell",
            ),
            (None, Some(offset)) => (
                offset,
                "a quote on this line would make one cell of lines that each look like a row",
            ),
            (None, None) => (
                stray?,
                "a quote stands inside a cell on this line, and the file's other quotes do not tell what it means",
            ),
        };
        Some(Malformed::new(offset, message).hint(
            "mend the line, or say how the file writes a quote with `source.quoting`: `double` (\"\"), `backslash` (\\\") or `none`",
        ))
    }

    /// Checks that nothing in `rows`, which stand at `offset`, speaks against doubled quotes.
    pub fn confirm(self, rows: &[u8], offset: usize) -> Result<(), Malformed> {
        let mut found = Findings::default();
        self.examine(rows, offset, &mut found);
        self.objection(&found).map_or(Ok(()), Err)
    }

    /// The quoting that explains all the `rows` of `text`, or `None` if nothing speaks against doubled quotes.
    pub fn decide(
        self,
        text: &dyn Text,
        rows: Range<usize>,
        has_quoted_header: bool,
    ) -> Result<Option<Quoting>, Malformed> {
        let double = self.examine_all(Quoting::Double, text, rows.clone());
        let Some(objection) = self.objection(&double) else {
            return Ok(None);
        };
        let backslash = self.examine_all(Quoting::Backslash, text, rows.clone());
        let backslash_fits =
            backslash.is_flawless() && !backslash.has_doubled_quote && !backslash.has_long_row;
        let none_fits = may_be_bare(self.syntax.delimiter) && {
            let bare = self.examine_all(Quoting::None, text, rows);
            !double.has_quoted_cell || !(bare.has_long_row || bare.has_short_row)
        };
        let is_deliberate = has_quoted_header || double.has_needed_quotes;
        // A file that quotes on purpose may still have a stray quote, or a cell whose lines look like rows.
        let double_fits = double.broken.is_none()
            && double.escaped_stray.is_none()
            && (is_deliberate || (double.swallowing.is_none() && !none_fits));
        match (double_fits, backslash_fits, none_fits) {
            (true, false, false) => Ok(Some(Quoting::Double)),
            (false, true, false) => Ok(Some(Quoting::Backslash)),
            (false, false, true) => Ok(Some(Quoting::None)),
            (false, false, false) => Err(objection),
            _ => Err(Malformed::new(objection.offset, "the quotes on this line can be read in two ways")
                .hint("say how the file writes a quote with `source.quoting`: `double` (\"\"), `backslash` (\\\") or `none`")),
        }
    }
}
