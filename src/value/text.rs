//! Quick ways with texts that are slices of the input.

use std::ops::Range;

/// `a == b`. Most names and cells are too short to be worth a call, and are compared as two words that may overlap.
#[inline(always)]
pub fn same_text(a: &str, b: &str) -> bool {
    let (a, b) = (a.as_bytes(), b.as_bytes());
    if a.len() != b.len() {
        return false;
    }
    match a.len() {
        0 => true,
        length @ 1..4 => [0, length / 2, length - 1].iter().all(|&at| a[at] == b[at]),
        4..8 => have_same_ends::<4>(a, b),
        8..16 => have_same_ends::<8>(a, b),
        16..=32 => have_same_ends::<16>(a, b),
        _ => a == b,
    }
}

#[inline(always)]
fn have_same_ends<const BYTES: usize>(a: &[u8], b: &[u8]) -> bool {
    a.first_chunk::<BYTES>() == b.first_chunk() && a.last_chunk::<BYTES>() == b.last_chunk()
}

/// Where `part` starts in `whole`, if it is a slice of it.
pub fn offset_in(whole: &str, part: &str) -> Option<usize> {
    let offset = (part.as_ptr() as usize).checked_sub(whole.as_ptr() as usize)?;
    (offset + part.len() <= whole.len()).then_some(offset)
}

/// A text of up to eight bytes as one word, filled up with the digit 0.
///
/// The lengths of short cells are too random for a loop over their bytes to be predicted. So this has
/// no branch on the length, and takes just one load, if the text is a part of `source`.
#[inline(always)]
pub fn as_word(text: &str, source: &str) -> Option<u64> {
    let last = text.len().checked_sub(1).filter(|&last| last < 8)?;
    let offset = (text.as_ptr() as usize).wrapping_sub(source.as_ptr() as usize);
    let word = match source
        .as_bytes()
        .get(offset..)
        .and_then(<[u8]>::first_chunk)
    {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => short_word(text.as_bytes()),
    };
    Some(filled_up(word, last))
}

/// The same for the text at `range` of `source`, if eight bytes follow its start.
#[inline(always)]
pub fn word_at(source: &str, range: Range<usize>) -> Option<u64> {
    let last = range.end.wrapping_sub(range.start).wrapping_sub(1);
    let bytes = source.as_bytes().get(range.start..range.start + 8)?;
    (last < 8).then_some(filled_up(
        u64::from_le_bytes(*bytes.first_chunk()?),
        last % 8,
    ))
}

/// `word`, with the digit 0 after the byte `last`.
#[inline(always)]
fn filled_up(word: u64, last: usize) -> u64 {
    let own = u64::MAX >> (56 - 8 * last);
    word & own | u64::from_le_bytes([b'0'; 8]) & !own
}

/// One to eight bytes as a word, put together from reads that overlap.
#[inline(always)]
fn short_word(bytes: &[u8]) -> u64 {
    let length = bytes.len();
    if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let [first, last] = [first, last].map(|half| u64::from(u32::from_le_bytes(half)));
        return first | last << (8 * (length - 4));
    }
    let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
    byte(0) | byte(length / 2) | byte(length - 1)
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    #[test]
    fn a_difference_in_any_byte_is_seen() {
        for length in 0..40 {
            let text = "a".repeat(length);
            assert!(same_text(&text, &text.clone()));
            assert!(!same_text(&text, &"a".repeat(length + 1)));
            for at in 0..length {
                let mut other = text.clone();
                other.replace_range(at..=at, "b");
                assert!(!same_text(&text, &other), "{other}");
            }
        }
    }

    #[test]
    fn a_word_is_the_same_inside_and_outside_its_source() {
        let source = "abcdefghij";
        for length in 1..=8 {
            let text = &source[..length];
            let padded = format!("{text:0<8}").into_bytes().try_into().unwrap();
            let word = Some(u64::from_le_bytes(padded));
            assert_eq!([as_word(text, source), as_word(text, "")], [word; 2]);
            assert_eq!(word_at(source, 0..length), word);
        }
    }
}
