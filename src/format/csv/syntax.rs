//! How cells are set apart, quoted and escaped, and how one cell is read and written.

use std::borrow::Cow;

use crate::format::settings::Quoting;

/// All that it takes to find the cells of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct TableSyntax {
    pub delimiter: u8,
    pub quoting: Quoting,
    /// What the lines start with that are no rows.
    pub comment: Option<String>,
    /// A space follows each separator, so a quote after spaces opens a cell.
    pub is_padded: bool,
}

/// Whether a cell has to be quoted to be read back as it is.
#[inline]
pub fn needs_quotes(text: &str, delimiter: u8) -> bool {
    text.bytes().fold(false, |found, byte| {
        found | (byte == delimiter) | (byte == b'"') | (byte == b'\n') | (byte == b'\r')
    })
}

impl TableSyntax {
    /// That of RFC 4180, with any delimiter.
    pub fn plain(delimiter: u8) -> Self {
        Self {
            delimiter,
            quoting: Quoting::Double,
            comment: None,
            is_padded: false,
        }
    }

    /// The same with another quoting.
    pub fn with_quoting(&self, quoting: Quoting) -> Self {
        Self {
            quoting,
            ..self.clone()
        }
    }

    /// Whether `bytes` read the same in the [plain](Self::plain) syntax, which has the quickest scanner.
    pub fn is_plain_in(&self, bytes: &[u8]) -> bool {
        let lacks = |part: &[u8]| memchr::memmem::find(bytes, part).is_none();
        let quotes_alike = match self.quoting {
            Quoting::Double => true,
            Quoting::Backslash => lacks(b"\\"),
            Quoting::None => lacks(b"\""),
        };
        quotes_alike
            && (!self.is_padded || lacks(b" \""))
            && self
                .comment
                .as_ref()
                .is_none_or(|mark| lacks(mark.as_bytes()))
    }

    /// Whether a line that starts with these bytes is a comment.
    pub fn is_comment(&self, line: &[u8]) -> bool {
        self.comment
            .as_ref()
            .is_some_and(|mark| line.starts_with(mark.as_bytes()))
    }

    /// Whether this byte ends a cell, unless it is quoted.
    #[inline]
    pub fn is_separator(&self, byte: u8) -> bool {
        byte == self.delimiter || byte == b'\n' || byte == b'\r'
    }

    /// Whether a backslash before this byte is an escape. Before any other, as in `C:\dir` and `\N`, it is itself.
    #[inline]
    pub fn can_escape(&self, byte: u8) -> bool {
        self.quoting == Quoting::Backslash
            && (byte == b'"' || byte == b'\\' || self.is_separator(byte))
    }

    /// Where the quote stands that opens the cell which `bytes` start with, if one does.
    #[inline]
    pub fn opening_quote(&self, bytes: &[u8]) -> Option<usize> {
        let padding = bytes
            .iter()
            .take_while(|&&byte| self.is_padded && byte == b' ')
            .count();
        (self.quoting != Quoting::None && bytes.get(padding) == Some(&b'"')).then_some(padding)
    }

    /// The text of a cell that is written as `spelling`, and what follows its closing quote.
    pub fn read<'s>(&self, spelling: &'s str) -> (Cow<'s, str>, &'s str) {
        let opening = self.opening_quote(spelling.as_bytes());
        if opening.is_none() && self.quoting != Quoting::Backslash {
            return (spelling.into(), "");
        }
        let mut rest = &spelling[opening.map_or(0, |at| at + 1)..];
        let mut text = String::with_capacity(rest.len());
        while let Some(at) = memchr::memchr2(b'"', b'\\', rest.as_bytes()) {
            text += &rest[..at];
            let kept = match rest.as_bytes()[at..] {
                [b'\\', next, ..] if self.can_escape(next) => at + 1,
                [b'"', b'"', ..] if opening.is_some() => at + 1,
                [b'"', ..] if opening.is_some() => {
                    return ((text + &rest[at + 1..]).into(), &rest[at + 1..]);
                }
                _ => at,
            };
            text += &rest[kept..=kept];
            rest = &rest[kept + 1..];
        }
        ((text + rest).into(), "")
    }

    /// `text` as a cell, in quotes if it needs them or `is_quoted`. It takes the habits of the `old` spelling.
    pub fn write(&self, text: &str, is_quoted: bool, old: &str) -> String {
        match self.quoting {
            Quoting::Double if is_quoted || needs_quotes(text, self.delimiter) => {
                format!("\"{}\"", text.replace('"', "\"\""))
            }
            Quoting::Double | Quoting::None => text.to_owned(),
            Quoting::Backslash => self.write_with_backslashes(text, is_quoted, old),
        }
    }

    fn write_with_backslashes(&self, text: &str, is_quoted: bool, old: &str) -> String {
        // Some programs escape separators and use no quotes, and some leave alone a backslash that escapes nothing.
        let escapes_separators =
            old.bytes().any(|byte| self.is_separator(byte)) || old.contains("\\\"");
        let is_quoted = is_quoted || (needs_quotes(text, self.delimiter) && !escapes_separators);
        let is_lone = |pair: &[u8]| pair[0] == b'\\' && !self.can_escape(pair[1]);
        let leaves_lone_ones = old.replace("\\\\", "").as_bytes().windows(2).any(is_lone);
        let mut cell = String::new();
        for (at, character) in text.char_indices() {
            let is_escaped = match character {
                '"' => true,
                '\\' => !(leaves_lone_ones && text.as_bytes().get(at..at + 2).is_some_and(is_lone)),
                _ => !is_quoted && self.is_separator(text.as_bytes()[at]),
            };
            if is_escaped {
                cell.push('\\');
            }
            cell.push(character);
        }
        if is_quoted {
            format!("\"{cell}\"")
        } else {
            cell
        }
    }
}
