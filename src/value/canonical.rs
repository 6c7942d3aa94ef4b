//! Bytes that are the same exactly when two values are equal, for hashing and sorting.

use super::{Value, number};
use crate::limits::deep;

/// UTF-8 never has these bytes, so they can mark structure between texts.
pub struct Canonical;

impl Canonical {
    /// Separates the fields of a row.
    pub const END_OF_FIELD: u8 = 0xFF;
    /// Separates a field's name from its value.
    pub const END_OF_NAME: u8 = 0xFE;
    /// What the bytes of a text start with. Its own follow as they are.
    pub const TEXT: u8 = b'"';
    const END_OF_PART: u8 = 0xFD;
    const CLOSE: u8 = 0xFC;

    /// Appends the bytes of `value`, among which [`Self::END_OF_FIELD`] never is.
    #[inline]
    pub fn write(value: Value, out: &mut Vec<u8>) {
        match value {
            Value::Null => out.push(b'0'),
            Value::Bool(truth) => out.push(if truth { b't' } else { b'f' }),
            Value::Text(text) => {
                out.push(Self::TEXT);
                out.extend_from_slice(text.as_bytes());
            }
            Value::Number(spelling) => {
                out.push(b'#');
                number::write_normal_form(spelling, out);
            }
            Value::Fraction(exact) => out.extend_from_slice(format!("/{exact}").as_bytes()),
            _ => deep(|| Self::write_parts(value, out)),
        }
    }

    /// Whether these are the bytes of null, of an empty text, or of nothing at all.
    pub fn is_blank(bytes: &[u8]) -> bool {
        matches!(bytes, [] | [b'0' | b'"'])
    }

    fn write_parts(value: Value, out: &mut Vec<u8>) {
        if value.is_record() {
            out.push(b'{');
            let mut members: Vec<_> = value.members().collect();
            members.sort_unstable_by_key(|&(name, _)| name);
            for (name, value) in members {
                out.extend_from_slice(name.as_bytes());
                out.push(Self::END_OF_NAME);
                Self::write(value, out);
                out.push(Self::END_OF_PART);
            }
        } else {
            if let Value::Term(symbol, _) = value {
                out.extend_from_slice(symbol.to_string().as_bytes());
            }
            out.push(b'[');
            for part in value.parts() {
                Self::write(part, out);
                out.push(Self::END_OF_PART);
            }
        }
        out.push(Self::CLOSE);
    }
}

/// The bytes of `value`.
pub fn canonical(value: Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    Canonical::write(value, &mut bytes);
    bytes
}
