//! Quick ways with texts that are slices of the input.

/// Most texts that differ do so in their first byte or their length, and most are too short to be worth a call.
#[inline(always)]
pub fn same_text(a: &str, b: &str) -> bool {
    match (a.as_bytes(), b.as_bytes()) {
        (a, b) if a.len() != b.len() || a.first() != b.first() => false,
        (a @ [_, ..], b) if a.len() <= 3 => {
            a[a.len() / 2] == b[a.len() / 2] && a[a.len() - 1] == b[a.len() - 1]
        }
        (a, b) => a == b,
    }
}

/// Where `part` starts in `whole`, if it is a slice of it.
pub fn offset_in(whole: &str, part: &str) -> Option<usize> {
    let offset = (part.as_ptr() as usize).checked_sub(whole.as_ptr() as usize)?;
    (offset + part.len() <= whole.len()).then_some(offset)
}

/// A text of up to eight bytes as one word, filled up with the digit 0.
///
/// The lengths of short cells are too random for a loop over their bytes to be predicted. So this has
/// no branch on the length, and takes just one load if the text is a part of `source`.
#[inline(always)]
pub fn as_word(text: &str, source: &str) -> Option<u64> {
    let last = text.len().checked_sub(1).filter(|&last| last < 8)?;
    let offset = (text.as_ptr() as usize).wrapping_sub(source.as_ptr() as usize);
    let bytes = match source
        .as_bytes()
        .get(offset..)
        .and_then(<[u8]>::first_chunk)
    {
        Some(&bytes) => bytes,
        None => std::array::from_fn(|position| text.as_bytes()[position.min(last)]),
    };
    let own = u64::MAX >> (56 - 8 * last);
    Some(u64::from_le_bytes(bytes) & own | u64::from_le_bytes([b'0'; 8]) & !own)
}
