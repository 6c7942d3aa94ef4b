//! Places in rule text, and the lines of a file that they stand for.

use std::fmt;

/// A range of bytes in rule text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self {
            start: start as u32,
            end: end as u32,
        }
    }

    pub fn to(self, last: Span) -> Self {
        Self {
            start: self.start,
            end: last.end,
        }
    }
}

/// A place in a file.
///
/// ```
/// let error = putback::Lens::parse("rules: |\n  view(x) -> y\n").unwrap_err();
/// let at = error.location().unwrap();
/// assert_eq!((at.line, at.column), (2, Some(14)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The file's name, as it was given.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: Option<usize>,
    /// How many characters are at fault.
    #[serde(skip)]
    pub width: usize,
    /// The text of the line, when the file holds rules.
    #[serde(skip)]
    pub excerpt: Option<String>,
}

impl Location {
    pub(crate) fn line(file: &str, line: usize) -> Self {
        Self {
            file: file.to_owned(),
            line,
            column: None,
            width: 0,
            excerpt: None,
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}", self.file, self.line)?;
        self.column
            .iter()
            .try_for_each(|column| write!(out, ":{column}"))
    }
}

/// The line, counted from 1, of the byte after `before`. LF, CRLF and a lone CR each end a line.
pub fn line_at(before: &[u8]) -> usize {
    let ends = memchr::memchr2_iter(b'\n', b'\r', before);
    1 + ends
        .filter(|&at| before[at] == b'\n' || before.get(at + 1) != Some(&b'\n'))
        .count()
}

/// Rule text together with the file that it was taken from.
#[derive(Clone, Debug)]
pub struct SourceText {
    pub name: String,
    pub text: String,
    file: String,
    /// Where each line of `text` starts, in `text` and in `file`.
    lines: Vec<LineStart>,
    file_lines: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
struct LineStart {
    in_text: usize,
    in_file: usize,
}

impl SourceText {
    pub fn file(&self) -> &str {
        &self.file
    }

    /// A file that is rule text from start to end.
    pub fn whole(name: &str, text: &str) -> Self {
        Self::new(
            name,
            text,
            text,
            vec![LineStart {
                in_text: 0,
                in_file: 0,
            }],
        )
    }

    /// Rule text whose lines occur in order in `file`, from the byte `from` on.
    pub fn embedded(name: &str, text: &str, file: &str, mut from: usize) -> Self {
        // YAML that rewrote a line leaves nothing to find, so the search must not run far.
        const REACH: usize = 4096;
        let mut lines = Vec::new();
        let mut in_text = 0;
        for line in text.split_inclusive('\n') {
            let words = line.trim();
            let ahead = &file.as_bytes()[from..file.len().min(from + REACH + words.len())];
            let mut in_file = from;
            if let Some(found) = memchr::memmem::find(ahead, words.as_bytes()) {
                in_file = (from + found).saturating_sub(line.len() - line.trim_start().len());
                from += found + words.len();
            }
            lines.push(LineStart { in_text, in_file });
            in_text += line.len();
        }
        Self::new(name, text, file, lines)
    }

    fn new(name: &str, text: &str, file: &str, lines: Vec<LineStart>) -> Self {
        let after_breaks = memchr::memchr_iter(b'\n', file.as_bytes()).map(|at| at + 1);
        let file_lines = std::iter::once(0).chain(after_breaks).collect();
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
            file: file.to_owned(),
            lines,
            file_lines,
        }
    }

    /// The text of `span`, on one line.
    pub fn quote(&self, span: Span) -> String {
        let text = self
            .text
            .get(span.start as usize..span.end as usize)
            .unwrap_or_default();
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub fn locate(&self, span: Span) -> Location {
        let start = span.start as usize;
        let before = &self.lines[..self.lines.partition_point(|line| line.in_text <= start)];
        let at = before
            .last()
            .map_or(0, |line| line.in_file + start - line.in_text);
        self.locate_in_file(at, (span.end as usize).saturating_sub(start))
    }

    /// The location of `length` bytes of the file itself.
    pub fn locate_in_file(&self, at: usize, length: usize) -> Location {
        let at = at.min(self.file.trim_end().len());
        let line = self.file_lines.partition_point(|&start| start <= at);
        let start = self.file_lines[line - 1];
        let text = self.file[start..].lines().next().unwrap_or_default();
        let characters = |end: usize| {
            text.char_indices()
                .take_while(|(index, _)| start + index < end)
                .count()
        };
        Location {
            column: Some(characters(at) + 1),
            width: characters(at + length) - characters(at),
            excerpt: Some(text.to_owned()),
            ..Location::line(&self.name, line)
        }
    }
}
