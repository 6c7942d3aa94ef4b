//! Where the parts of JSON text stand. Values do not carry this; a patch finds it along the path that it changes.

use std::borrow::Cow;
use std::ops::Range;

use super::parse::plain_length;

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
    pub fn name<'t>(&self, text: &'t str) -> Cow<'t, str> {
        let quoted = &text[self.name.clone()];
        match quoted.get(1..quoted.len().saturating_sub(1)) {
            Some(plain) if !plain.contains('\\') => plain.into(),
            _ => serde_json::from_str::<String>(quoted)
                .unwrap_or_default()
                .into(),
        }
    }
}

pub fn skip_space(bytes: &[u8], at: usize) -> usize {
    at + bytes[at..]
        .iter()
        .take_while(|byte| byte.is_ascii_whitespace())
        .count()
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
            b']' | b'}' | b',' | b' ' | b'\t' | b'\n' | b'\r' if depth == 0 => break,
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
    let mut separator = matches!(bytes[start], b'[' | b'{').then_some(start);
    std::iter::from_fn(move || {
        let first = skip_space(bytes, separator? + 1);
        if matches!(bytes[first], b']' | b'}') {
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
        separator = Some(skip_space(bytes, end)).filter(|&at| bytes[at] == b',');
        Some(Child {
            whole: first..end,
            name,
            value: value_start..end,
        })
    })
}

/// The start of the last element that begins in `bytes`, which lie inside a list, unless it is the first.
pub fn last_cut(bytes: &[u8]) -> Option<usize> {
    let (mut at, mut cut) = (skip_space(bytes, 0), None);
    loop {
        at = skip_space(bytes, skip_value(bytes, at));
        if bytes.get(at) != Some(&b',') {
            return cut;
        }
        at = skip_space(bytes, at + 1);
        cut = Some(at).filter(|&at| at < bytes.len()).or(cut);
    }
}
