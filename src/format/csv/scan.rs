//! Finds the ends of cells and rows.
//!
//! A quote opens a quoted cell only at the cell's start, as in the `csv` crate, so a stray one
//! (`5" nail`) is just a character.

use super::positions::Positions;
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
    pub has_quotes: bool,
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
}

/// What the quotes of one block do.
#[derive(Default)]
struct Quoting {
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
        }
    }

    #[inline(always)]
    fn follow(&mut self, offset: usize, quotes: u64) -> Quoting {
        let mut quoting = Quoting {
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
    #[inline(always)]
    fn blocks(
        &self,
        lanes: impl Lanes,
        [ends, lines]: [&mut Positions; 2],
        escaped: &mut Vec<u32>,
        mut quoting: impl FnMut(usize, &[u8; BLOCK]) -> Quoting,
    ) {
        let (start, delimiter) = (self.start, self.delimiter);
        simd::for_each_block(
            &self.bytes[start..],
            !delimiter,
            #[inline(always)]
            |offset, block| {
                let (breaks, delimiters) = (
                    lanes.either(block, b'\n', b'\r'),
                    lanes.equal(block, delimiter),
                );
                let quoting = quoting(start + offset, block);
                let (line_ends, separators) = (
                    breaks & !quoting.inside,
                    (breaks | delimiters) & !quoting.inside,
                );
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
    }
}

impl<'a> Scan for Scanner<'_, 'a> {
    type Output = Structure<'a>;

    #[inline(always)]
    fn run(self, lanes: impl Lanes) -> Structure<'a> {
        let length = self.bytes.len() - self.start;
        let (mut ends, mut lines, mut escaped) = (
            Positions::new(self.arena, length / 4),
            Positions::new(self.arena, length / 32),
            Vec::new(),
        );
        let mut quotes = Quotes::new(self.bytes, self.start, self.delimiter);
        let has_quotes = memchr::memchr(b'"', &self.bytes[self.start..]).is_some();
        // The same loop twice, so that the one for text without quotes is compiled without regard to them.
        if has_quotes {
            self.blocks(
                lanes,
                [&mut ends, &mut lines],
                &mut escaped,
                #[inline(always)]
                |offset, block| quotes.follow(offset, lanes.equal(block, b'"')),
            );
        } else {
            self.blocks(lanes, [&mut ends, &mut lines], &mut escaped, |_, _| {
                Quoting::default()
            });
        }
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
        }
    }
}

/// Scans `bytes` from `start`, which is the start of a line.
pub fn scan<'a>(bytes: &[u8], start: usize, delimiter: u8, arena: &'a Arena) -> Structure<'a> {
    simd::scan(Scanner {
        arena,
        bytes,
        start,
        delimiter,
    })
}

struct LastCut<'t>(Quotes<'t>);

impl Scan for LastCut<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run(self, lanes: impl Lanes) -> Option<usize> {
        let (mut quotes, mut cut) = (self.0, None);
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
pub fn last_cut(bytes: &[u8], delimiter: u8) -> Option<usize> {
    if memchr::memchr(b'"', bytes).is_none() {
        return crate::format::lines::last_cut(bytes);
    }
    simd::scan(LastCut(Quotes::new(
        bytes.strip_suffix(b"\r").unwrap_or(bytes),
        0,
        delimiter,
    )))
}

/// The text of a cell that starts with a quote, and whether more text follows its closing quote.
pub fn unquote(spelling: &str) -> (String, bool) {
    let (mut text, mut rest) = (String::with_capacity(spelling.len()), &spelling[1..]);
    while let Some((before, after)) = rest.split_once('"') {
        text += before;
        let Some(later) = after.strip_prefix('"') else {
            return (text + after, !after.is_empty());
        };
        text.push('"');
        rest = later;
    }
    (text + rest, false)
}

impl Structure<'_> {
    /// The text of each cell of each line, with the offsets where that line starts and ends.
    pub fn lines<'s>(
        &'s self,
        text: &'s str,
        start: usize,
    ) -> impl Iterator<Item = (std::ops::Range<usize>, Vec<String>)> {
        let mut next = (0, start);
        self.lines.iter().map(move |&last| {
            let (first, start) = next;
            let ends = &self.ends[first..last as usize];
            let starts = std::iter::once(start).chain(ends.iter().map(|&end| end as usize + 1));
            let cell = |(start, &end): (usize, &u32)| {
                Some(&text[start..end as usize]).map(|cell| {
                    if cell.starts_with('"') {
                        unquote(cell).0
                    } else {
                        cell.to_owned()
                    }
                })
            };
            let end = ends.last().map_or(start, |&end| end as usize);
            next = (last as usize, end + 1);
            (start..end, starts.zip(ends).filter_map(cell).collect())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::for_all;
    use pretty_assertions::assert_eq;

    const TEXT: &str = "([a-cé ]{0,3}|,|,|\"|\"|\"\"|\n|\r\n|\r|x{60,70}){0,60}";

    #[test]
    fn agrees_with_the_csv_crate() {
        for_all(3000, TEXT, |text| {
            let arena = Arena::new();
            let structure = scan(text.as_bytes(), 0, b',', &arena);
            assert_eq!(
                structure,
                Scanner {
                    arena: &arena,
                    bytes: text.as_bytes(),
                    start: 0,
                    delimiter: b','
                }
                .run(simd::Portable)
            );
            let ours: Vec<Vec<String>> = structure
                .lines(&text, 0)
                .filter(|(range, _)| !range.is_empty())
                .map(|(_, cells)| cells)
                .collect();
            let mut reader = csv::ReaderBuilder::new()
                .has_headers(false)
                .flexible(true)
                .from_reader(text.as_bytes());
            let theirs: Vec<Vec<String>> = reader
                .records()
                .map(|record| record.unwrap().iter().map(String::from).collect())
                .collect();
            assert_eq!(ours, theirs);
        });
    }

    #[test]
    fn a_cut_falls_between_two_rows() {
        for_all(3000, (TEXT, 0..400usize), |(text, length)| {
            let arena = Arena::new();
            let whole = scan(text.as_bytes(), 0, b',', &arena);
            let head = &text.as_bytes()[..length.min(text.len())];
            let seen = head.strip_suffix(b"\r").unwrap_or(head).len();
            let line_ends = whole
                .lines
                .iter()
                .map(|&cells| whole.ends[cells as usize - 1] as usize + 1);
            assert_eq!(
                last_cut(head, b','),
                line_ends.filter(|&end| end <= seen).max()
            );
        });
    }
}
