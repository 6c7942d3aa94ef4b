//! Finds the ends of cells and rows, 64 bytes at a time where the syntax allows.
//!
//! A quote opens a quoted cell only at the cell's start, as in the `csv` crate, so a stray one
//! (`5" nail`) is just a character.

use super::positions::Positions;
use super::syntax::TableSyntax;
use super::walk::{Flaw, Walker};
use crate::format::lines;
use crate::format::settings::Quoting;
use crate::format::simd::{self, BLOCK, Lanes, Scan, bits};
use crate::value::Arena;

/// The structure of a stretch of text. Offsets are into that text.
#[derive(Debug, PartialEq)]
pub struct Structure<'a> {
    /// Where each cell ends: at a delimiter, a CR, an LF or the end of the text.
    pub ends: &'a [u32],
    /// For each line, how many cells end up to its end. CRLF leaves an empty line between its bytes.
    pub lines: &'a [u32],
    /// The numbers of the quoted cells that are more than their text in quotes.
    pub escaped: Vec<u32>,
    /// Where a quote was opened and never closed.
    pub unclosed: Option<usize>,
    /// Whether any cell has quotes or escapes.
    pub has_quotes: bool,
    /// Whether a quote may stand in a cell that did not open with one.
    pub has_stray_quotes: bool,
    /// Whether a line break may stand inside quotes.
    pub has_quoted_breaks: bool,
    /// Whether any line is a comment. It counts as one cell.
    pub has_comments: bool,
}

struct Scanner<'t, 'a> {
    arena: &'a Arena,
    bytes: &'t [u8],
    start: usize,
    delimiter: u8,
}

/// Follows the quotes of a text from one block to the next.
struct Quotes<'t> {
    bytes: &'t [u8],
    start: usize,
    delimiter: u8,
    opened: Option<usize>,
    /// A quote here is the second of a doubled one.
    doubled: usize,
    has_strays: bool,
}

/// What the quotes of one block do.
#[derive(Default)]
struct QuoteMasks {
    inside: u64,
    /// Quotes inside a cell that are doubled, or are followed by more text.
    escapes: u64,
}

impl<'t> Quotes<'t> {
    fn new(bytes: &'t [u8], start: usize, delimiter: u8) -> Self {
        Self {
            bytes,
            start,
            delimiter,
            opened: None,
            doubled: usize::MAX,
            has_strays: false,
        }
    }

    #[inline(always)]
    fn follow(&mut self, offset: usize, quotes: u64) -> QuoteMasks {
        let mut quoting = QuoteMasks {
            inside: if self.opened.is_some() { u64::MAX } else { 0 },
            escapes: 0,
        };
        let is_separator = |byte: u8| (byte == self.delimiter) | (byte == b'\n') | (byte == b'\r');
        for bit in bits(quotes) {
            let at = offset + bit;
            if self.opened.is_none() {
                if at == self.start || is_separator(self.bytes[at - 1]) {
                    self.opened = Some(at);
                    quoting.inside ^= u64::MAX << bit;
                } else {
                    self.has_strays = true;
                }
            } else if at != self.doubled {
                let next = self.bytes.get(at + 1).copied().unwrap_or(b'\n');
                quoting.escapes |= u64::from(!is_separator(next)) << bit;
                if next == b'"' {
                    self.doubled = at + 1;
                } else {
                    self.opened = None;
                    quoting.inside ^= u64::MAX << bit;
                }
            }
        }
        quoting
    }
}

impl Scanner<'_, '_> {
    /// Says whether a line break stands inside quotes.
    #[inline(always)]
    fn blocks(
        &self,
        lanes: impl Lanes,
        [ends, lines]: [&mut Positions; 2],
        escaped: &mut Vec<u32>,
        mut quoting: impl FnMut(usize, &[u8; BLOCK]) -> QuoteMasks,
    ) -> bool {
        let mut quoted_breaks = 0;
        let start = self.start;
        let delimiter = self.delimiter;
        simd::for_each_block(
            &self.bytes[start..],
            !delimiter,
            #[inline(always)]
            |offset, block| {
                let breaks = lanes.either(block, b'\n', b'\r');
                let delimiters = lanes.equal(block, delimiter);
                let quoting = quoting(start + offset, block);
                let line_ends = breaks & !quoting.inside;
                let separators = (breaks | delimiters) & !quoting.inside;
                quoted_breaks |= breaks & quoting.inside;
                let cells = ends.count as u32;
                // How many cells end up to the lowest bit of a mask, and with it.
                let up_to =
                    |mask: u64| cells + (separators & (mask ^ mask.wrapping_sub(1))).count_ones();
                lines.add_few(line_ends, up_to);
                for bit in bits(quoting.escapes) {
                    escaped.push(up_to(1 << bit));
                }
                ends.add_all(lanes, separators, (start + offset) as u32);
            },
        );
        quoted_breaks != 0
    }
}

impl<'a> Scan for Scanner<'_, 'a> {
    type Output = Structure<'a>;

    #[inline(always)]
    fn run(self, lanes: impl Lanes) -> Structure<'a> {
        let length = self.bytes.len() - self.start;
        let mut ends = Positions::new(self.arena, length / 4);
        let mut lines = Positions::new(self.arena, length / 32);
        let mut escaped = Vec::new();
        let mut quotes = Quotes::new(self.bytes, self.start, self.delimiter);
        let has_quotes = memchr::memchr(b'"', &self.bytes[self.start..]).is_some();
        // The same loop twice, so that the one for text without quotes is compiled without regard to them.
        let has_quoted_breaks = if has_quotes {
            self.blocks(
                lanes,
                [&mut ends, &mut lines],
                &mut escaped,
                #[inline(always)]
                |offset, block| quotes.follow(offset, lanes.equal(block, b'"')),
            )
        } else {
            self.blocks(lanes, [&mut ends, &mut lines], &mut escaped, |_, _| {
                QuoteMasks::default()
            })
        };
        let last_line_end = lines.written().last().map_or(self.start, |&cells| {
            ends.written()[cells as usize - 1] as usize + 1
        });
        if last_line_end < self.bytes.len() {
            ends.add_all(lanes, 1, self.bytes.len() as u32);
            lines.add_few(1, |_| ends.count as u32);
        }
        escaped.dedup();
        Structure {
            ends: ends.finish(),
            lines: lines.finish(),
            escaped,
            unclosed: quotes.opened,
            has_quotes,
            has_stray_quotes: quotes.has_strays,
            has_quoted_breaks,
            has_comments: false,
        }
    }
}

/// Scans `bytes` from `start`, which is the start of a line.
pub fn scan<'a>(
    bytes: &[u8],
    start: usize,
    syntax: &TableSyntax,
    arena: &'a Arena,
) -> Structure<'a> {
    if !syntax.is_plain_in(&bytes[start..]) {
        return walk(bytes, start, syntax, arena);
    }
    simd::scan(Scanner {
        arena,
        bytes,
        start,
        delimiter: syntax.delimiter,
    })
}

fn walk<'a>(bytes: &[u8], start: usize, syntax: &TableSyntax, arena: &'a Arena) -> Structure<'a> {
    let mut ends = Vec::new();
    let mut lines = Vec::new();
    let mut escaped = Vec::new();
    let mut unclosed = None;
    let mut has_stray_quotes = false;
    let mut has_comments = false;
    let mut walker = Walker::new(bytes, start, syntax);
    while let Some(row) = walker.next_row() {
        if walker.cells.is_empty() {
            has_comments = true;
            ends.push(row.end as u32);
        }
        for cell in &walker.cells {
            if cell.has_escapes {
                escaped.push(ends.len() as u32);
            }
            match cell.flaw {
                Some(Flaw::Unclosed) => unclosed = Some(cell.range.start),
                Some(Flaw::Stray) => has_stray_quotes = true,
                _ => {}
            }
            ends.push(cell.range.end as u32);
        }
        lines.push(ends.len() as u32);
    }
    Structure {
        ends: arena.alloc_slice_copy(&ends),
        lines: arena.alloc_slice_copy(&lines),
        escaped,
        unclosed,
        has_quotes: true,
        has_stray_quotes,
        has_quoted_breaks: syntax.quoting != Quoting::None,
        has_comments,
    }
}

struct LastCut<'t>(Quotes<'t>);

impl Scan for LastCut<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run(self, lanes: impl Lanes) -> Option<usize> {
        let mut quotes = self.0;
        let mut cut = None;
        simd::for_each_block(
            quotes.bytes,
            0,
            #[inline(always)]
            |offset, block| {
                let line_ends = lanes.either(block, b'\n', b'\r')
                    & !quotes.follow(offset, lanes.equal(block, b'"')).inside;
                if line_ends != 0 {
                    cut = Some(offset + BLOCK - line_ends.leading_zeros() as usize);
                }
            },
        );
        cut
    }
}

/// Just after the last line end that is not inside quotes.
pub fn last_cut(bytes: &[u8], syntax: &TableSyntax) -> Option<usize> {
    let has_no_quotes = || memchr::memchr(b'"', bytes).is_none();
    if syntax.quoting == Quoting::None || (syntax.quoting == Quoting::Double && has_no_quotes()) {
        return lines::last_cut(bytes);
    }
    // A CR at the very end may be half of a line end.
    let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    if syntax.is_plain_in(bytes) {
        return simd::scan(LastCut(Quotes::new(bytes, 0, syntax.delimiter)));
    }
    let mut walker = Walker::new(bytes, 0, syntax);
    let after_rows = std::iter::from_fn(|| walker.next_row()).map(|row| row.end + 1);
    after_rows.filter(|&cut| cut <= bytes.len()).last()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::for_all;
    use pretty_assertions::assert_eq;

    const TEXT: &str = "([a-cé #\\\\]{0,3}|,|,|\"|\"|\"\"|\n|\r\n|\r|x{60,70}){0,60}";

    /// The text of each cell of each line that is not empty.
    fn cells(text: &str, structure: &Structure, syntax: &TableSyntax) -> Vec<Vec<String>> {
        let mut rows = Vec::new();
        let mut first = 0;
        let mut start = 0;
        for &last in structure.lines {
            let ends = &structure.ends[first..last as usize];
            let is_empty = ends == [start as u32];
            let mut row = Vec::new();
            for &end in ends {
                row.push(syntax.read(&text[start..end as usize]).0.into_owned());
                start = end as usize + 1;
            }
            if !is_empty {
                rows.push(row);
            }
            first = last as usize;
        }
        rows
    }

    #[test]
    fn every_scanner_agrees_with_the_csv_crate() {
        for_all(3000, TEXT, |text| {
            let arena = Arena::new();
            let bytes = text.as_bytes();
            let theirs = |has_quoting| -> Vec<Vec<String>> {
                let mut builder = csv::ReaderBuilder::new();
                builder
                    .has_headers(false)
                    .flexible(true)
                    .quoting(has_quoting);
                let records = builder.from_reader(bytes).into_records();
                records
                    .map(|record| record.unwrap().iter().map(String::from).collect())
                    .collect()
            };
            let syntax = TableSyntax::plain(b',');
            let structure = scan(bytes, 0, &syntax, &arena);
            let portable = Scanner {
                arena: &arena,
                bytes,
                start: 0,
                delimiter: b',',
            };
            assert_eq!(structure, portable.run(simd::Portable));
            assert_eq!(cells(&text, &structure, &syntax), theirs(true));

            let walked = walk(bytes, 0, &syntax, &arena);
            assert_eq!(
                (walked.ends, walked.lines, walked.unclosed),
                (structure.ends, structure.lines, structure.unclosed)
            );

            let bare = syntax.with_quoting(Quoting::None);
            assert_eq!(
                cells(&text, &scan(bytes, 0, &bare, &arena), &bare),
                theirs(false)
            );
        });
    }

    #[test]
    fn a_cut_falls_between_two_rows() {
        let syntaxes = (0..3usize, proptest::option::of("#"), proptest::bool::ANY);
        for_all(
            4000,
            (TEXT, 0..400usize, syntaxes),
            |(text, length, (quoting, comment, is_padded))| {
                let quoting = [Quoting::Double, Quoting::Backslash, Quoting::None][quoting];
                let syntax = TableSyntax {
                    delimiter: b',',
                    quoting,
                    comment,
                    is_padded,
                };
                let arena = Arena::new();
                let whole = scan(text.as_bytes(), 0, &syntax, &arena);
                let head = &text.as_bytes()[..length.min(text.len())];
                let seen = head.strip_suffix(b"\r").unwrap_or(head).len();
                let line_ends = whole
                    .lines
                    .iter()
                    .map(|&cells| whole.ends[cells as usize - 1] as usize + 1);
                assert_eq!(
                    last_cut(head, &syntax),
                    line_ends.filter(|&end| end <= seen).max()
                );
            },
        );
    }
}
