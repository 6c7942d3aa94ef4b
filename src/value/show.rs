//! Values in messages, and the measure that says whether a value can be written at all.

use std::fmt;

use super::{Value, number};
use crate::diagnostic::wording::shorten;
use crate::limits::{NESTING, deep};

/// Appends `text` as a JSON string.
#[inline]
pub fn quote_json(text: &str, out: &mut Vec<u8>) {
    if text.bytes().fold(true, |plain, byte| {
        plain & (byte >= 0x20) & (byte != b'"') & (byte != b'\\')
    }) {
        out.push(b'"');
        out.extend_from_slice(text.as_bytes());
        out.push(b'"');
    } else {
        // Writing a string to a vector cannot fail.
        let _ = serde_json::to_writer(out, text);
    }
}

/// Why a value cannot be written.
#[derive(Clone, Copy, Debug)]
pub enum Oversize<'a> {
    TooLarge,
    TooDeep,
    /// A constructor or a fraction, with the nearest record that holds it.
    NotData {
        part: Value<'a>,
        holder: Option<(Value<'a>, &'a str)>,
    },
}

impl<'a> Value<'a> {
    /// Checks that this is plain data that takes no more than `most` bytes to write, and says about how many.
    pub fn measure(self, most: usize) -> Result<usize, Oversize<'a>> {
        let mut room = most;
        self.take_room(&mut room, 0).map(|()| most - room)
    }

    /// The size of a value that needs no look at its parts.
    #[inline(always)]
    fn plain_size(&self) -> Option<usize> {
        match self {
            Value::Number(text) | Value::Text(text) => Some(text.len()),
            _ => self.size_without_text(),
        }
    }

    #[inline(never)]
    fn size_without_text(&self) -> Option<usize> {
        match self {
            Value::Null | Value::Bool(_) => Some(4),
            Value::Row(row) => Some(row.range().len()),
            Value::Record(record) if !record.origin.is_empty() => Some(record.origin.len()),
            _ => None,
        }
    }

    #[inline(always)]
    fn take_room(&self, room: &mut usize, depth: usize) -> Result<(), Oversize<'a>> {
        let flat_size = |values: &[Value]| {
            values
                .iter()
                .try_fold(0, |size, value| Some(size + value.plain_size()? + depth))
        };
        let known_size = match self {
            Value::Record(record) if record.origin.is_empty() => flat_size(record.values),
            _ => self.plain_size(),
        };
        let size = match known_size {
            Some(size) => size,
            None => self.take_room_for_parts(room, depth + 1).map(|()| 2)?,
        };
        *room = room
            .checked_sub(size + 1 + depth)
            .ok_or(Oversize::TooLarge)?;
        Ok(())
    }

    fn take_room_for_parts(self, room: &mut usize, depth: usize) -> Result<(), Oversize<'a>> {
        let blame = |name: &'a str, problem| match problem {
            Oversize::NotData { part, holder: None } => Oversize::NotData {
                part,
                holder: Some((self, name)),
            },
            other => other,
        };
        deep(|| match self {
            Value::Term(..) | Value::Fraction(_) => Err(Oversize::NotData {
                part: self,
                holder: None,
            }),
            _ if depth > NESTING => Err(Oversize::TooDeep),
            Value::List(elements) => elements
                .iter()
                .try_for_each(|element| element.take_room(room, depth)),
            Value::Cons(_) => self
                .slots()
                .try_for_each(|slot| slot.0.take_room(room, depth)),
            _ => self.members().try_for_each(|(name, value)| {
                value
                    .take_room(room, depth)
                    .map_err(|problem| blame(name, problem))
            }),
        })
    }

    /// One line of JSON, cut short after `width` characters. `constructor` names the constructors.
    pub fn excerpt(self, width: usize, constructor: &dyn Fn(u32) -> String) -> String {
        let mut out = Vec::new();
        self.write_excerpt(&mut out, 4 * width, constructor);
        shorten(&String::from_utf8_lossy(&out), width)
    }

    /// All of it, as one line of JSON.
    pub fn to_json(self) -> String {
        let mut out = Vec::new();
        self.write_excerpt(&mut out, usize::MAX, &unnamed);
        String::from_utf8_lossy(&out).into_owned()
    }

    fn write_excerpt(self, out: &mut Vec<u8>, room: usize, constructor: &dyn Fn(u32) -> String) {
        let head = |text: &'a str| {
            text.char_indices()
                .nth(room)
                .map_or(text, |(end, _)| &text[..end])
        };
        let [open, close] = match self {
            Value::Null => return out.extend(b"null"),
            Value::Bool(truth) => return out.extend(truth.to_string().bytes()),
            Value::Number(spelling) => return out.extend(number::plain(head(spelling)).bytes()),
            Value::Fraction(exact) => return out.extend(exact.to_string().bytes()),
            Value::Text(text) => return quote_json(head(text), out),
            Value::Term(symbol, []) => return out.extend(constructor(symbol).bytes()),
            Value::Term(symbol, _) => {
                out.extend(constructor(symbol).bytes());
                *b"()"
            }
            Value::List(_) | Value::Cons(_) => *b"[]",
            Value::Record(_) | Value::Row(_) | Value::Rest(_) => *b"{}",
        };
        out.push(open);
        let mut names = self.members().map(|(name, _)| name);
        for (position, part) in self.parts().enumerate() {
            if out.len() > room {
                break;
            } else if position > 0 {
                out.extend(b", ");
            }
            if let Some(name) = names.next() {
                quote_json(head(name), out);
                out.extend(b": ");
            }
            deep(|| part.write_excerpt(out, room, constructor));
        }
        out.push(close);
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.excerpt(out.precision().unwrap_or(80), &unnamed))
    }
}

fn unnamed(_constructor: u32) -> String {
    "<constructor>".to_owned()
}
