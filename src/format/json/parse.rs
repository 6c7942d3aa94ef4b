//! JSON text to values. Strings without escapes and all numbers are slices of the text.

use super::layout::{ExpectedBytes, RecordLayout, remove_repeats};
use super::spans::{comment_end, skip_space};
use super::strings::{decode, plain_length};
use crate::diagnostic::wording::shorten;
use crate::format::malformed::Malformed;
use crate::format::text::bom_length;
use crate::limits::{NESTING, deep};
use crate::value::{Arena, Record, Value};

/// What Python and JavaScript write for numbers that JSON lacks. They are read as text.
pub const NON_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// Boxed, so that the way without errors stays quick.
pub type ParseResult<T> = Result<T, Box<Malformed>>;

/// Reads one value after another. Comments are looked for only where plain JSON would be an error.
pub struct Parser<'a> {
    text: &'a str,
    /// How far it has read.
    pub at: usize,
    arena: &'a Arena,
    depth: usize,
    /// The parts of the lists and records that are being read.
    values: Vec<Value<'a>>,
    names: Vec<(&'a str, &'a [u8])>,
    layouts: Vec<RecordLayout<'a>>,
}

impl<'a> Parser<'a> {
    /// `at` lies inside `depth` lists.
    pub fn new(text: &'a str, at: usize, depth: usize, arena: &'a Arena) -> Self {
        Self {
            text,
            at,
            arena,
            depth,
            values: Vec::new(),
            names: Vec::new(),
            layouts: Vec::new(),
        }
    }

    /// The one value that `text` holds.
    pub fn document(text: &'a str, arena: &'a Arena) -> Result<Value<'a>, Malformed> {
        let mut parser = Self::new(text, bom_length(text), 0, arena);
        if parser.next_token().is_none() {
            return Err(Malformed::new(0, "the file is empty: JSON needs a value"));
        }
        let value = parser.value().map_err(|problem| *problem)?;
        parser.end().map(|()| value)
    }

    /// The next byte that is not white space.
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        loop {
            let byte = *self.text.as_bytes().get(self.at)?;
            if byte > b' ' || !matches!(byte, b' ' | b'\t' | b'\n' | b'\r') {
                return Some(byte);
            }
            self.at += 1;
        }
    }

    /// The next byte that is neither white space nor in a comment.
    #[inline(always)]
    pub fn next_token(&mut self) -> Option<u8> {
        match self.peek() {
            Some(b'/') => self.after_comments(),
            other => other,
        }
    }

    #[cold]
    fn after_comments(&mut self) -> Option<u8> {
        self.at = skip_space(self.text.as_bytes(), self.at);
        self.peek()
    }

    /// Whether `byte` is next. If so, it is read.
    #[inline(always)]
    pub fn takes_token(&mut self, byte: u8) -> bool {
        self.next_token();
        self.takes(byte)
    }

    #[inline(always)]
    fn takes(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    /// Whether a comma follows, and not `close`.
    #[inline(always)]
    pub fn more(&mut self, close: u8) -> ParseResult<bool> {
        match self.peek() {
            Some(byte) if byte == b',' || byte == close => {
                self.at += 1;
                Ok(byte == b',')
            }
            _ => self.more_after_comments(close),
        }
    }

    #[cold]
    fn more_after_comments(&mut self, close: u8) -> ParseResult<bool> {
        let has_more = self.takes_token(b',');
        if has_more || self.takes(close) {
            return Ok(has_more);
        }
        Err(self
            .expected(&format!("`,` or `{}`", char::from(close)))
            .into())
    }

    /// Checks that nothing follows the one value of a document.
    pub fn end(&mut self) -> Result<(), Malformed> {
        match self.next_token() {
            None => Ok(()),
            Some(b'{' | b'[' | b'"' | b'-' | b'0'..=b'9') => {
                Err(self.expected("the end of the file").hint(
                    "if the file has several values, one under the other, its format is `jsonl`",
                ))
            }
            Some(_) => Err(self.expected("the end of the file")),
        }
    }

    /// The error for what stands here in place of the `wanted`.
    #[cold]
    pub fn expected(&self, wanted: &str) -> Malformed {
        let rest = self.text.get(self.at..).unwrap_or_default();
        let found = match rest.lines().next() {
            None => "the end of the file".to_owned(),
            Some(line) => format!("`{}`", shorten(line, 16)),
        };
        let hint = match rest.chars().next() {
            Some('/') if rest.starts_with("/*") && comment_end(rest.as_bytes(), 0).is_none() => {
                Some("close the comment with `*/`")
            }
            Some('#') => Some("a comment in JSON starts with `//`"),
            Some('\'' | '“' | '”') => Some("JSON has text in straight double quotes"),
            _ => None,
        };
        let malformed = Malformed::new(
            self.at.min(self.text.trim_end().len()),
            format!("this is not valid JSON: expected {wanted}, found {found}"),
        );
        hint.into_iter().fold(malformed, Malformed::hint)
    }

    /// Reads the next value.
    #[inline(always)]
    pub fn value(&mut self) -> ParseResult<Value<'a>> {
        match self.peek() {
            Some(b'"') => self.string().map(Value::Text),
            Some(b'-' | b'0'..=b'9') => self.number(),
            Some(b'{' | b'[') => self.container(),
            _ => self.word(),
        }
    }

    fn word(&mut self) -> ParseResult<Value<'a>> {
        let start = self.at;
        if self.next_token().is_some() && self.at > start {
            return self.value();
        }
        let words = [
            ("null", Value::Null),
            ("true", Value::Bool(true)),
            ("false", Value::Bool(false)),
        ];
        let (word, value) = words
            .into_iter()
            .chain(NON_FINITE.map(|word| (word, Value::Text(word))))
            .find(|(word, _)| self.text.as_bytes()[self.at..].starts_with(word.as_bytes()))
            .ok_or_else(|| self.expected("a value"))?;
        self.at += word.len();
        Ok(value)
    }

    #[inline]
    fn number(&mut self) -> ParseResult<Value<'a>> {
        let bytes = self.text.as_bytes();
        let start = self.at;
        let digits = |at: usize| {
            bytes[at..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit())
                .count()
        };
        let mut at = start + usize::from(bytes[start] == b'-');
        let whole = digits(at);
        let mut is_valid = whole == 1 || (whole > 1 && bytes[at] != b'0');
        at += whole;
        if bytes.get(at) == Some(&b'.') {
            is_valid &= digits(at + 1) > 0;
            at += 1 + digits(at + 1);
        }
        if let Some(b'e' | b'E') = bytes.get(at) {
            at += 1 + usize::from(matches!(bytes.get(at + 1), Some(b'+' | b'-')));
            is_valid &= digits(at) > 0;
            at += digits(at);
        }
        if !is_valid && bytes[start..].starts_with(b"-I") {
            return self.word();
        } else if !is_valid {
            return Err(self
                .expected("a number as JSON writes it")
                .hint("a code with leading zeros is text, and goes in quotes")
                .into());
        }
        self.at = at;
        Ok(Value::Number(&self.text[start..at]))
    }

    #[inline(always)]
    fn string(&mut self) -> ParseResult<&'a str> {
        let start = self.at + 1;
        let end = start + plain_length(&self.text.as_bytes()[start..]);
        if self.text.as_bytes().get(end) != Some(&b'"') {
            return self.escaped_string();
        }
        self.at = end + 1;
        Ok(&self.text[start..end])
    }

    fn escaped_string(&mut self) -> ParseResult<&'a str> {
        let (string, length) = decode(&self.text[self.at..]).map_err(|cause| {
            Malformed::new(self.at, format!("this is not valid JSON: {cause}"))
                .hint(r"write a line break as \n, a tab as \t and a backslash as \\")
        })?;
        self.at += length;
        Ok(self.arena.alloc_str(&string))
    }

    fn container(&mut self) -> ParseResult<Value<'a>> {
        if self.depth >= NESTING {
            return Err(Malformed::new(
                self.at,
                format!("this is nested too deeply: the limit is {NESTING} levels"),
            )
            .into());
        }
        self.depth += 1;
        let read = |this: &mut Self| {
            if this.text.as_bytes()[this.at] == b'{' {
                this.record()
            } else {
                this.list()
            }
        };
        let value = if self.depth.is_multiple_of(16) {
            deep(|| read(self))
        } else {
            read(self)
        };
        self.depth -= 1;
        value
    }

    fn list(&mut self) -> ParseResult<Value<'a>> {
        self.at += 1;
        let first = self.values.len();
        let mut more = true;
        while more && !self.takes_token(b']') {
            let value = self.value()?;
            self.values.push(value);
            more = self.more(b']')?;
        }
        let list = Value::list(self.arena, &self.values[first..]);
        self.values.truncate(first);
        Ok(list)
    }

    fn record(&mut self) -> ParseResult<Value<'a>> {
        let start = self.at;
        let layout = self.layouts.get(self.depth).copied().unwrap_or_default();
        self.at += 1;
        let values = self
            .arena
            .alloc_slice_fill_copy(layout.names.len(), Value::Null);
        let mut count = 0;
        let mut more = !self.takes(b'}');
        for (value, spelling) in values.iter_mut().zip(layout.spellings) {
            if !more || self.peek().is_none() || !spelling.starts(&self.text.as_bytes()[self.at..])
            {
                break;
            }
            self.at += spelling.bytes.len();
            *value = self.value()?;
            count += 1;
            more = self.more(b'}')?;
        }
        let (names, values) = if more {
            self.unforeseen_members(layout, &values[..count])?
        } else {
            (&layout.names[..count], &values[..count])
        };
        Ok(Value::Record(self.arena.alloc(Record {
            names,
            values,
            origin: &self.text[start..self.at],
        })))
    }

    /// Reads the rest of a record whose first `values` had the names of `layout`.
    #[inline(never)]
    fn unforeseen_members(
        &mut self,
        layout: RecordLayout<'a>,
        values: &[Value<'a>],
    ) -> ParseResult<(&'a [&'a str], &'a [Value<'a>])> {
        /// A record with more names than this is a map, and the next will have other names.
        const LONGEST_LAYOUT: usize = 256;
        let first_value = self.values.len();
        let first_name = self.names.len();
        self.values.extend(values);
        self.names.extend(
            layout
                .names
                .iter()
                .zip(layout.spellings)
                .take(values.len())
                .map(|(&name, spelling)| (name, spelling.bytes)),
        );
        let mut more = true;
        while more && !self.takes_token(b'}') {
            if self.peek() != Some(b'"') {
                return Err(self.expected("a name in quotes").into());
            }
            let start = self.at;
            let name = self.string()?;
            if !self.takes_token(b':') {
                return Err(self.expected("`:`").into());
            }
            self.names
                .push((name, &self.text.as_bytes()[start..self.at]));
            let value = self.value()?;
            self.values.push(value);
            more = self.more(b'}')?;
        }
        let mut names = self.names.split_off(first_name);
        let mut values = self.values.split_off(first_value);
        remove_repeats(&mut names, &mut values);
        let layout = RecordLayout {
            names: self
                .arena
                .alloc_slice_fill_iter(names.iter().map(|&(name, _)| name)),
            spellings: self.arena.alloc_slice_fill_iter(
                names
                    .iter()
                    .take(LONGEST_LAYOUT)
                    .map(|&(_, bytes)| ExpectedBytes::new(bytes)),
            ),
        };
        self.layouts.resize(
            self.layouts.len().max(self.depth + 1),
            RecordLayout::default(),
        );
        self.layouts[self.depth] = RecordLayout {
            names: &layout.names[..layout.spellings.len()],
            ..layout
        };
        Ok((layout.names, self.arena.alloc_slice_copy(&values)))
    }
}
