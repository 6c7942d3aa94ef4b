//! Where the parts of JSON text stand. Values do not carry this; a patch finds it along the path that it changes.

use std::borrow::Cow;
use std::ops::Range;

use super::strings::{decode, plain_length};

/// An element of a list or a member of a record, in valid JSON.
#[derive(Clone, Debug)]
pub struct Child {
    /// From the name, if there is one, to the end of the value.
    pub whole: Range<usize>,
    /// With its quotes; empty for an element.
    pub name: Range<usize>,
    pub value: Range<usize>,
}

impl Child {
    /// A member's name, without quotes and escapes.
    pub fn name<'t>(&self, text: &'t str) -> Cow<'t, str> {
        let quoted = &text[self.name.clone()];
        match quoted.get(1..quoted.len().saturating_sub(1)) {
            None => "".into(),
            Some(plain) if !plain.contains('\\') => plain.into(),
            _ => decode(quoted).map_or(quoted.into(), |(name, _)| name.into()),
        }
    }
}

/// Just after the comment that starts at `at`, if one does and is closed. A line end is no part of `// this`.
pub fn comment_end(bytes: &[u8], at: usize) -> Option<usize> {
    match bytes.get(at..)? {
        [b'/', b'/', rest @ ..] => {
            Some(at + 2 + memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()))
        }
        [b'/', b'*', rest @ ..] => Some(at + 2 + memchr::memmem::find(rest, b"*/")? + 2),
        _ => None,
    }
}

/// The first place from `at` on that is neither in a comment nor a byte that `is_space`.
#[inline]
fn skip(bytes: &[u8], mut at: usize, is_space: impl Fn(u8) -> bool) -> usize {
    while let Some(&byte) = bytes.get(at) {
        if is_space(byte) {
            at += 1;
        } else if byte == b'/'
            && let Some(end) = comment_end(bytes, at)
        {
            at = end;
        } else {
            break;
        }
    }
    at
}

/// Skips white space and comments.
pub fn skip_space(bytes: &[u8], at: usize) -> usize {
    skip(bytes, at, |byte| {
        matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
    })
}

/// Skips white space and comments, up to the end of the line.
#[inline]
pub fn skip_space_in_line(bytes: &[u8], at: usize) -> usize {
    skip(bytes, at, |byte| matches!(byte, b' ' | b'\t'))
}

/// Just after the string that opens at `at`, or the end if it is not closed.
pub fn skip_string(bytes: &[u8], mut at: usize) -> usize {
    at += 1;
    while at < bytes.len() {
        at += plain_length(&bytes[at..]);
        match bytes.get(at) {
            Some(b'"') => return at + 1,
            Some(b'\\') => at += 2,
            _ => at += 1,
        }
    }
    bytes.len()
}

/// Just after the value that starts at `at`.
pub fn skip_value(bytes: &[u8], mut at: usize) -> usize {
    let mut depth = 0;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'"' => at = skip_string(bytes, at) - 1,
            b'[' | b'{' => depth += 1,
            b']' | b'}' | b',' | b'/' | b' ' | b'\t' | b'\n' | b'\r' if depth == 0 => break,
            b'/' => at = comment_end(bytes, at).unwrap_or(bytes.len()) - 1,
            b']' | b'}' => depth -= 1,
            _ => {}
        }
        at += 1;
        if depth == 0 && matches!(byte, b'"' | b']' | b'}') {
            break;
        }
    }
    at
}

/// The children of the list or record that starts at `start`; none for any other value.
pub fn children(text: &str, start: usize) -> impl Iterator<Item = Child> {
    let bytes = text.as_bytes();
    let mut separator = matches!(bytes.get(start), Some(b'[' | b'{')).then_some(start);
    std::iter::from_fn(move || {
        let first = skip_space(bytes, separator? + 1);
        if matches!(bytes.get(first)?, b']' | b'}') {
            return None;
        }
        let name = first..if bytes[start] == b'{' {
            skip_string(bytes, first)
        } else {
            first
        };
        let value_start = if name.is_empty() {
            first
        } else {
            skip_space(bytes, skip_space(bytes, name.end) + 1)
        };
        let end = skip_value(bytes, value_start);
        separator = Some(skip_space(bytes, end)).filter(|&at| bytes.get(at) == Some(&b','));
        Some(Child {
            whole: first..end,
            name,
            value: value_start..end,
        })
    })
}

/// The values that follow each other from `at` on, with no list around them. Each is found when it is asked for.
pub fn top_level_starts(text: &str, at: usize) -> impl Iterator<Item = usize> {
    let bytes = text.as_bytes();
    let mut previous = None;
    std::iter::from_fn(move || {
        let start = skip_space(
            bytes,
            previous.map_or(at, |start| skip_value(bytes, start).max(start + 1)),
        );
        previous = Some(start);
        (start < bytes.len()).then_some(start)
    })
}
