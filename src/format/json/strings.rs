//! Reads the strings of JSON.

/// How many bytes come before the first quote, backslash or control character.
#[inline(always)]
pub fn plain_length(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let below = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word;
    let mut length = 0;
    while let Some(&chunk) = bytes[length..].first_chunk::<8>() {
        let word = u64::from_le_bytes(chunk);
        let found = (below(word ^ (ONES * u64::from(b'"')), 1)
            | below(word ^ (ONES * u64::from(b'\\')), 1)
            | below(word, 0x20))
            & (ONES << 7);
        if found != 0 {
            return length + found.trailing_zeros() as usize / 8;
        }
        length += 8;
    }
    length
        + bytes[length..]
            .iter()
            .take_while(|&&byte| byte != b'"' && byte != b'\\' && byte >= 0x20)
            .count()
}

/// The character of the escape that `bytes` start with, and the length of that escape.
/// Half of a surrogate pair, which JavaScript writes when it cuts a text, is U+FFFD.
pub fn escape(bytes: &[u8]) -> Option<(char, usize)> {
    let character = match bytes.strip_prefix(b"\\")?.first()? {
        b'"' => '"',
        b'\\' => '\\',
        b'/' => '/',
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        _ => {
            let units = [Some(code_unit(bytes)?), code_unit(&bytes[UNIT..])];
            let character = char::decode_utf16(units.into_iter().flatten())
                .next()?
                .unwrap_or(char::REPLACEMENT_CHARACTER);
            return Some((character, UNIT * character.len_utf16()));
        }
    };
    Some((character, 2))
}

/// The length of an escape such as `\u00e9`.
pub const UNIT: usize = 6;

fn code_unit(bytes: &[u8]) -> Option<u16> {
    let digits = bytes.strip_prefix(b"\\u")?.get(..4)?;
    digits.iter().try_fold(0, |unit, &digit| {
        Some(unit << 4 | char::from(digit).to_digit(16)? as u16)
    })
}

/// The string whose opening quote `text` starts with, and its length in `text`. `Err` says what is wrong with it.
pub fn decode(text: &str) -> Result<(String, usize), &'static str> {
    let (mut string, mut at) = (String::new(), 1);
    loop {
        let end = at + plain_length(&text.as_bytes()[at..]);
        string += &text[at..end];
        match text.as_bytes().get(end) {
            Some(b'"') => return Ok((string, end + 1)),
            Some(b'\\') => {
                let (character, length) =
                    escape(&text.as_bytes()[end..]).ok_or("a string has an invalid escape")?;
                string.push(character);
                at = end + length;
            }
            None | Some(b'\n' | b'\r') => return Err("a string is not closed on its line"),
            Some(_) => return Err("a string has a control character in it"),
        }
    }
}
