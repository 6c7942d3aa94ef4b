//! Finds the commas and the end of a list without reading its elements, 64 bytes at a time.
//!
//! Nothing is checked here. The parser reads every piece that is cut at these places, and reports what is malformed.

use super::spans::comment_end;
use crate::format::simd::{self, BLOCK, Lanes, Scan};

/// What a text holds that begins between two elements of a list.
#[derive(Debug, Default, PartialEq)]
pub struct Outline {
    /// The last comma between two of the list's own elements.
    pub last_comma: Option<usize>,
    /// The one before that.
    pub earlier_comma: Option<usize>,
    /// The bracket that closes the list.
    pub end: Option<usize>,
}

impl Outline {
    /// That of `bytes`, which may break off anywhere.
    pub fn of(bytes: &[u8]) -> Self {
        simd::scan(Outliner {
            bytes,
            outline: Self::default(),
            depth: 0,
            strings: Strings::default(),
        })
    }
}

/// Follows the strings from one block to the next.
#[derive(Default)]
struct Strings {
    /// All ones if the last block ended inside a string.
    open: u64,
    /// 1 if it ended in a backslash that escapes the next byte.
    escapes_next: u64,
}

impl Strings {
    /// A bit for each byte of the next block that is inside a string.
    #[inline(always)]
    fn inside(&mut self, quotes: u64, backslashes: u64) -> u64 {
        let mut escaped = std::mem::take(&mut self.escapes_next);
        for bit in simd::bits(backslashes) {
            if escaped >> bit & 1 == 0 {
                escaped |= 2 << bit;
                self.escapes_next = u64::from(bit == BLOCK - 1);
            }
        }
        // Each bit becomes the parity of the quotes up to it.
        let mut inside = quotes & !escaped;
        for shift in [1, 2, 4, 8, 16, 32] {
            inside ^= inside << shift;
        }
        inside ^= self.open;
        self.open = (inside >> (BLOCK - 1)).wrapping_neg();
        inside
    }
}

struct Outliner<'b> {
    bytes: &'b [u8],
    outline: Outline,
    /// How many brackets of an element are open.
    depth: usize,
    strings: Strings,
}

impl Outliner<'_> {
    /// Takes in the block at `at`, and gives the start of the next one unless the scan is over.
    #[inline(always)]
    fn block(&mut self, lanes: impl Lanes, block: &[u8; BLOCK], at: usize) -> Option<usize> {
        let (quotes, backslashes) = (lanes.equal(block, b'"'), lanes.equal(block, b'\\'));
        let outside = !self.strings.inside(quotes, backslashes);
        let slashes = lanes.equal(block, b'/') & outside;
        // A comment may have quotes in it, so only what stands before the first one counts.
        let code = outside & !slashes & slashes.wrapping_sub(1);
        let opens = lanes.either(block, b'[', b'{') & code;
        let closes = lanes.either(block, b']', b'}') & code;
        if self.depth > closes.count_ones() as usize {
            self.depth += opens.count_ones() as usize;
            self.depth -= closes.count_ones() as usize;
        } else {
            self.follow(opens, closes, lanes.equal(block, b',') & code, at)?;
        }
        if slashes == 0 {
            return Some(at + BLOCK);
        }
        self.strings = Strings::default();
        self.after_slash(at + slashes.trailing_zeros() as usize)
    }

    /// Goes through the marks of a block in which an element may end. `None` if the list does.
    #[inline(always)]
    fn follow(&mut self, opens: u64, closes: u64, commas: u64, at: usize) -> Option<()> {
        for bit in simd::bits(opens | closes | commas) {
            let (is_open, is_close) = (opens >> bit & 1, closes >> bit & 1);
            if self.depth == 0 && is_close == 1 {
                self.outline.end = Some(at + bit);
                return None;
            } else if self.depth == 0 && is_open == 0 {
                self.outline.earlier_comma = self.outline.last_comma.replace(at + bit);
            }
            self.depth = self.depth + is_open as usize - is_close as usize;
        }
        Some(())
    }

    /// The end of the comment at `at`, or `None` if the text breaks off in it.
    #[cold]
    fn after_slash(&self, at: usize) -> Option<usize> {
        match self.bytes.get(at + 1)? {
            b'/' | b'*' => comment_end(self.bytes, at),
            _ => Some(at + 1),
        }
    }
}

impl Scan for Outliner<'_> {
    type Output = Outline;

    #[inline(always)]
    fn run(mut self, lanes: impl Lanes) -> Outline {
        let mut next = Some(0);
        let mut last = [b' '; BLOCK];
        while let Some(at) = next
            && at < self.bytes.len()
        {
            let rest = &self.bytes[at..];
            let block = match rest.first_chunk() {
                Some(block) => block,
                None => {
                    last.fill(b' ');
                    last[..rest.len()].copy_from_slice(rest);
                    &last
                }
            };
            next = self.block(lanes, block, at);
        }
        self.outline
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pretty_assertions::assert_eq;

    const ELEMENTS: [&str; 9] = [
        "12",
        r#""],\"""#,
        r#""\\""#,
        r#""\\\\\\\"//,\\""#,
        r#"{"a": [1, 2], "b": {"c": "}"}}"#,
        "[[[1, 2], [3, 4]], [[5, 6], [7, 8]], [[9, 10], [11, 12]], [[13, 14], [15, 16]], []]",
        "/* \" ], */ true",
        "[1, // \\\", ]\n 2]",
        r#""http://example.org/*""#,
    ];

    #[test]
    fn commas_and_the_end_are_found_wherever_the_text_breaks_off() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..200 {
            let (mut text, mut commas) = (String::new(), Vec::new());
            for _ in 0..random.usize(..12) {
                text += &" ".repeat(random.usize(..9));
                text += random.choice(ELEMENTS).unwrap();
                commas.push(text.len());
                text.push(',');
            }
            let end = text.len();
            text += r#"], "later": [1, 2]}"#;
            for length in 0..=text.len() {
                let mut before = commas.iter().copied().rev().filter(|&at| at < length);
                let expected = Outline {
                    last_comma: before.next(),
                    earlier_comma: before.next(),
                    end: (end < length).then_some(end),
                };
                let text = &text[..length];
                assert_eq!(Outline::of(text.as_bytes()), expected, "{text}");
            }
        }
    }
}
