//! Writes a string with the escapes of the one that it replaces, and else with those of its file.

use std::collections::VecDeque;

use super::strings::{UNIT, escape};
use crate::format::text::{HEAD, Text};
use crate::value::{Map, quote_json};

/// How a file writes the characters that are not ASCII.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Foreign {
    /// `é`
    #[default]
    Plain,
    /// `\u00e9`
    Escaped,
    /// `\u00E9`
    EscapedInCapitals,
}

impl Foreign {
    /// A file escapes them if it has such an escape, and none of them as it is.
    pub fn of(text: &dyn Text) -> Self {
        let (mut found, mut buffer) = (Self::Plain, Vec::new());
        for start in (0..text.length()).step_by(HEAD) {
            let Some(block) = text.bytes(start..start + HEAD + UNIT, &mut buffer) else {
                return Self::Plain;
            };
            let block = if start == 0 {
                block.strip_prefix("\u{feff}".as_bytes()).unwrap_or(block)
            } else {
                block
            };
            if !block.is_ascii() {
                return Self::Plain;
            }
            for at in memchr::memmem::find_iter(block, b"\\u") {
                let backslashes = block[..=at]
                    .iter()
                    .rev()
                    .take_while(|&&byte| byte == b'\\')
                    .count();
                if backslashes % 2 == 0
                    || escape(&block[at..]).is_none_or(|(character, _)| character.is_ascii())
                {
                    continue;
                } else if block[at..at + UNIT].iter().any(u8::is_ascii_uppercase) {
                    found = Self::EscapedInCapitals;
                } else if found == Self::Plain {
                    found = Self::Escaped;
                }
            }
        }
        found
    }
}

/// The characters of a string as it is written between its quotes, each with its spelling.
fn spelt_characters(mut inside: &str) -> Vec<(char, &str)> {
    let mut characters = Vec::new();
    while let Some(first) = inside.chars().next() {
        let (character, length) = escape(inside.as_bytes()).unwrap_or((first, first.len_utf8()));
        characters.push((character, &inside[..length]));
        inside = &inside[length..];
    }
    characters
}

/// `text` in quotes. `old` is what stood between the quotes of the string that it replaces.
/// `foreign` says how to write a character that is not ASCII and is not in there.
pub fn quote(text: &str, old: &str, foreign: impl Fn(char) -> Foreign) -> String {
    let old = spelt_characters(if old.contains('\\') { old } else { "" });
    let new: Vec<char> = text.chars().collect();
    let is_same = |(old, new): &(&(char, &str), &char)| old.0 == **new;
    let prefix = old.iter().zip(&new).take_while(is_same).count();
    let suffix = old[prefix..]
        .iter()
        .rev()
        .zip(new[prefix..].iter().rev())
        .take_while(is_same)
        .count();
    // Between the first change and the last, a character takes the spellings that it had there, in their order.
    let mut in_between = Map::<char, VecDeque<&str>>::default();
    for &(character, spelling) in &old[prefix..old.len() - suffix] {
        in_between.entry(character).or_default().push_back(spelling);
    }
    let anywhere: Map<char, &str> = old
        .iter()
        .copied()
        .filter(|&(character, _)| character != char::REPLACEMENT_CHARACTER)
        .collect();

    let mut quoted = String::from('"');
    quoted.extend(old[..prefix].iter().map(|&(_, spelling)| spelling));
    for &character in &new[prefix..new.len() - suffix] {
        let own = in_between.get_mut(&character).and_then(VecDeque::pop_front);
        match own.or_else(|| anywhere.get(&character).copied()) {
            // A letter that is in both texts is there by chance, and no file escapes letters by habit.
            Some(spelling) if !character.is_ascii_alphanumeric() => quoted += spelling,
            _ if character.is_ascii() => push_ascii(character, &mut quoted),
            _ => push_foreign(character, foreign(character), &mut quoted),
        }
    }
    quoted.extend(
        old[old.len() - suffix..]
            .iter()
            .map(|&(_, spelling)| spelling),
    );
    quoted + "\""
}

fn push_ascii(character: char, out: &mut String) {
    if character >= ' ' && character != '"' && character != '\\' {
        return out.push(character);
    }
    let mut quoted = Vec::new();
    quote_json(character.encode_utf8(&mut [0; 4]), &mut quoted);
    out.extend(quoted[1..quoted.len() - 1].iter().copied().map(char::from));
}

fn push_foreign(character: char, way: Foreign, out: &mut String) {
    if way == Foreign::Plain {
        return out.push(character);
    }
    for unit in character.encode_utf16(&mut [0; 2]) {
        *out += &if way == Foreign::Escaped {
            format!("\\u{unit:04x}")
        } else {
            format!("\\u{unit:04X}")
        };
    }
}
