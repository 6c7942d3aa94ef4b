//! JSON text to values. Strings without escapes and all numbers are slices of the text.

use super::layout::{Layout, Spelling, remove_repeats};
use crate::diagnostic::wording::shorten;
use crate::format::{Malformed, Piece};
use crate::limits::{NESTING, RECORD, deep};
use crate::value::{Arena, Record, Value};

pub fn read_document<'a>(
    text: &'a str,
    start: usize,
    arena: &'a Arena,
) -> Result<Value<'a>, Malformed> {
    let mut parser = Parser::new(text, start, arena);
    if parser.peek().is_none() {
        return Err(Malformed::new(0, "the file is empty: JSON needs a value"));
    }
    let value = parser.value().map_err(|problem| *problem)?;
    parser.end().map(|()| value)
}

/// Elements of the list that a document is, each followed by its comma, and in the last piece by `]`.
pub fn read_elements<'a>(
    text: &'a str,
    is_first: bool,
    is_last: bool,
    arena: &'a Arena,
) -> Result<Piece<'a>, Malformed> {
    let mut parser = Parser {
        depth: 1,
        ..Parser::new(text, 0, arena)
    };
    let (mut rows, mut starts) = (Vec::new(), Vec::new());
    let mut is_closed = is_first && parser.takes(b']');
    while !is_closed && (is_last || parser.peek().is_some()) {
        parser.peek();
        starts.push(parser.at as u32);
        rows.push(parser.value().map_err(|problem| *problem)?);
        is_closed = !parser.more(b']').map_err(|problem| *problem)?;
    }
    parser.end()?;
    if is_closed && !is_last {
        return Err(parser.expected("the end of the file"));
    }
    Ok(Piece {
        rows: arena.alloc_slice_copy(&rows),
        starts,
    })
}

pub fn read_lines<'a>(
    text: &'a str,
    start: usize,
    arena: &'a Arena,
) -> Result<Piece<'a>, Malformed> {
    let mut parser = Parser {
        is_line: true,
        ..Parser::new(text, start, arena)
    };
    let (mut rows, mut starts) = (Vec::new(), Vec::new());
    while parser.at < text.len() {
        let start = parser.at;
        if !matches!(parser.peek(), None | Some(b'\n' | b'\r')) {
            starts.push(start as u32);
            rows.push(parser.value().map_err(|problem| *problem)?);
            if !matches!(parser.peek(), None | Some(b'\n' | b'\r')) {
                return Err(parser
                    .expected("the end of the line")
                    .hint("JSON Lines has one value on each line"));
            } else if parser.at - start > RECORD {
                return Err(Malformed::new(
                    start,
                    format!("this line is longer than the limit of {} MB", RECORD >> 20),
                ));
            }
        }
        parser.at += 1;
    }
    Ok(Piece {
        rows: arena.alloc_slice_copy(&rows),
        starts,
    })
}

type Parsed<T> = Result<T, Box<Malformed>>;

struct Parser<'a> {
    text: &'a str,
    at: usize,
    arena: &'a Arena,
    depth: usize,
    /// A line end is no white space.
    is_line: bool,
    /// The parts of the lists and records that are being read.
    values: Vec<Value<'a>>,
    names: Vec<(&'a str, &'a [u8])>,
    layouts: Vec<Layout<'a>>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, at: usize, arena: &'a Arena) -> Self {
        Self {
            text,
            at,
            arena,
            depth: 0,
            is_line: false,
            values: Vec::new(),
            names: Vec::new(),
            layouts: Vec::new(),
        }
    }

    /// The next byte that is not white space.
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        loop {
            let byte = *self.text.as_bytes().get(self.at)?;
            if byte > b' '
                || !(byte == b' '
                    || byte == b'\t'
                    || (!self.is_line && (byte == b'\n' || byte == b'\r')))
            {
                return Some(byte);
            }
            self.at += 1;
        }
    }

    #[inline(always)]
    fn takes(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    /// Whether a comma follows, and not `close`.
    #[inline(always)]
    fn more(&mut self, close: u8) -> Parsed<bool> {
        match self.peek() {
            Some(byte) if byte == b',' || byte == close => {
                self.at += 1;
                Ok(byte == b',')
            }
            _ => Err(self
                .expected(if close == b']' {
                    "`,` or `]`"
                } else {
                    "`,` or `}`"
                })
                .into()),
        }
    }

    fn end(&mut self) -> Result<(), Malformed> {
        match self.peek() {
            None => Ok(()),
            Some(_) => Err(self
                .expected("the end of the file")
                .hint("if the file has one value on each line, its format is `jsonl`")),
        }
    }

    #[cold]
    fn expected(&self, wanted: &str) -> Malformed {
        let rest = self.text.get(self.at..).unwrap_or_default();
        let (found, hint) = match rest.chars().next() {
            None => ("the end of the file".to_owned(), None),
            Some('\n' | '\r') => (
                "the end of the line".to_owned(),
                self.is_line.then_some(
                    "JSON Lines has one whole value on each line; a value over several is `json`",
                ),
            ),
            Some(first) => (
                format!("`{}`", shorten(rest.lines().next().unwrap_or_default(), 16)),
                match first {
                    '/' | '#' => Some("JSON has no comments"),
                    '\'' | '“' | '”' => Some("JSON has text in straight double quotes"),
                    ']' | '}' if self.text[..self.at].trim_end().ends_with(',') => {
                        Some("JSON has no comma after the last element")
                    }
                    _ => None,
                },
            ),
        };
        let malformed = Malformed::new(
            self.at.min(self.text.trim_end().len()),
            format!("this is not valid JSON: expected {wanted}, found {found}"),
        );
        hint.into_iter().fold(malformed, Malformed::hint)
    }

    #[inline(always)]
    fn value(&mut self) -> Parsed<Value<'a>> {
        match self.peek() {
            Some(b'"') => self.string().map(Value::Text),
            Some(b'-' | b'0'..=b'9') => self.number(),
            Some(b'{' | b'[') => self.container(),
            _ => self.word(),
        }
    }

    fn word(&mut self) -> Parsed<Value<'a>> {
        let words = [
            ("null", Value::Null),
            ("true", Value::Bool(true)),
            ("false", Value::Bool(false)),
        ];
        let (word, value) = words
            .into_iter()
            .find(|(word, _)| self.text.as_bytes()[self.at..].starts_with(word.as_bytes()))
            .ok_or_else(|| self.expected("a value"))?;
        self.at += word.len();
        Ok(value)
    }

    #[inline]
    fn number(&mut self) -> Parsed<Value<'a>> {
        let (bytes, start) = (self.text.as_bytes(), self.at);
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
        if !is_valid {
            return Err(self
                .expected("a number as JSON writes it")
                .hint("a code with leading zeros is text, and goes in quotes")
                .into());
        }
        self.at = at;
        Ok(Value::Number(&self.text[start..at]))
    }

    #[inline(always)]
    fn string(&mut self) -> Parsed<&'a str> {
        let start = self.at + 1;
        let end = start + plain_length(&self.text.as_bytes()[start..]);
        if self.text.as_bytes().get(end) != Some(&b'"') {
            return self.escaped_string();
        }
        self.at = end + 1;
        Ok(&self.text[start..end])
    }

    fn escaped_string(&mut self) -> Parsed<&'a str> {
        let mut strings =
            serde_json::Deserializer::from_str(&self.text[self.at..]).into_iter::<String>();
        match strings.next() {
            Some(Ok(string)) => {
                self.at += strings.byte_offset();
                Ok(self.arena.alloc_str(&string))
            }
            failure => {
                let cause = failure
                    .and_then(Result::err)
                    .map(|error| error.to_string())
                    .unwrap_or_default();
                let malformed = Malformed::new(
                    self.at,
                    format!(
                        "this is not valid JSON: {}",
                        cause.split(" at line ").next().unwrap_or_default()
                    ),
                );
                let hint = if cause.contains("hex escape") {
                    r"an escape from \ud800 to \udfff is half of a character; add its other half, or remove it"
                } else {
                    r"text ends with a quote on its own line; write a line break as \n and a backslash as \\"
                };
                Err(malformed.hint(hint).into())
            }
        }
    }

    fn container(&mut self) -> Parsed<Value<'a>> {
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

    fn list(&mut self) -> Parsed<Value<'a>> {
        self.at += 1;
        let first = self.values.len();
        let mut more = !self.takes(b']');
        while more {
            let value = self.value()?;
            self.values.push(value);
            more = self.more(b']')?;
        }
        let list = Value::list(self.arena, &self.values[first..]);
        self.values.truncate(first);
        Ok(list)
    }

    fn record(&mut self) -> Parsed<Value<'a>> {
        let (start, layout) = (
            self.at,
            self.layouts.get(self.depth).copied().unwrap_or_default(),
        );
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
        layout: Layout<'a>,
        values: &[Value<'a>],
    ) -> Parsed<(&'a [&'a str], &'a [Value<'a>])> {
        /// A record with more names than this is a map, and the next will have other names.
        const LONGEST_LAYOUT: usize = 256;
        let (first_value, first_name) = (self.values.len(), self.names.len());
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
        while more {
            if self.peek() != Some(b'"') {
                return Err(self.expected("a name in quotes").into());
            }
            let (start, name) = (self.at, self.string()?);
            if !self.takes(b':') {
                return Err(self.expected("`:`").into());
            }
            self.names
                .push((name, &self.text.as_bytes()[start..self.at]));
            let value = self.value()?;
            self.values.push(value);
            more = self.more(b'}')?;
        }
        let (mut names, mut values) = (
            self.names.split_off(first_name),
            self.values.split_off(first_value),
        );
        remove_repeats(&mut names, &mut values);
        let layout = Layout {
            names: self
                .arena
                .alloc_slice_fill_iter(names.iter().map(|&(name, _)| name)),
            spellings: self.arena.alloc_slice_fill_iter(
                names
                    .iter()
                    .take(LONGEST_LAYOUT)
                    .map(|&(_, bytes)| Spelling::new(bytes)),
            ),
        };
        self.layouts
            .resize(self.layouts.len().max(self.depth + 1), Layout::default());
        self.layouts[self.depth] = Layout {
            names: &layout.names[..layout.spellings.len()],
            ..layout
        };
        Ok((layout.names, self.arena.alloc_slice_copy(&values)))
    }
}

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
