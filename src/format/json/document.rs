//! A file that is one JSON value. If that is a list, its elements are the file's rows.

use super::gap::Gap;
use super::habits::Habits;
use super::parse::Parser;
use super::patch::Patcher;
use super::print::Printer;
use super::spans::{skip_space, skip_value};
use crate::format::lines::has_line_end;
use crate::format::malformed::Malformed;
use crate::format::patch::Patches;
use crate::format::source::{Parsed, Piece, Probe, SourceFormat};
use crate::format::text::bom_length;
use crate::value::{Arena, Edit, Objection, Value};

/// How a JSON file is written.
#[derive(Debug, Default)]
pub struct JsonDialect {
    /// Set if it is a list. The opening takes in the first row's indentation, so that any row can follow it.
    rows_start: Option<usize>,
    habits: Habits,
}

/// Whether `bytes` have a token at `at`, and not just the beginning of a comment that they cut off.
fn has_token(bytes: &[u8], at: usize) -> bool {
    bytes.get(at).is_some_and(|&byte| byte != b'/')
}

impl SourceFormat for JsonDialect {
    fn detect(probe: &Probe) -> Result<Option<Self>, Malformed> {
        let bytes = probe.head.as_bytes();
        let start = skip_space(bytes, bom_length(probe.head));
        let inside = (bytes.get(start) == Some(&b'[')).then(|| Gap::at(bytes, start + 1));
        let next = inside.as_ref().map_or(start, |gap| gap.range.end);
        let is_cut_off = matches!(bytes[next..], [] | [b'/'] | [b'/', b'*', ..]);
        if is_cut_off && !probe.is_whole() {
            return Ok(None);
        }
        let rows_start = inside
            .filter(|gap| gap.comma.is_none())
            .map(|gap| gap.lead.start);
        Ok(Some(Self {
            rows_start,
            habits: Habits::of(probe.text),
        }))
    }

    fn rows_start(&self) -> Option<usize> {
        self.rows_start
    }

    /// A row starts at the comments above it.
    fn last_cut(&self, bytes: &[u8]) -> Option<usize> {
        let (mut at, mut cut) = (skip_space(bytes, 0), None);
        loop {
            let gap = Gap::at(bytes, skip_value(bytes, at));
            at = gap.range.end;
            if gap.comma.is_none() || !has_token(bytes, at) || bytes[at] == b']' {
                return cut;
            }
            cut = Some(gap.lead.start);
        }
    }

    fn close(&self, text: &mut String) {
        let content = text.trim_ascii_end();
        let last_line = content.rsplit(['\n', '\r']).next().unwrap_or(content);
        let may_end_in_comment = has_line_end(&text[content.len()..]) && last_line.contains("//");
        if !may_end_in_comment {
            text.truncate(content.strip_suffix(',').unwrap_or(content).len());
        }
        text.push(']');
    }

    /// Each element is followed by its comma, and in the last piece by `]`.
    fn read_piece<'a>(
        &'a self,
        text: &'a str,
        start: usize,
        is_last: bool,
        arena: &'a Arena,
    ) -> Result<Piece<'a>, Malformed> {
        let mut parser = Parser::new(text, start, 1, arena);
        let (mut rows, mut starts) = (Vec::new(), Vec::new());
        let (mut row_start, mut is_closed) = (start, false);
        while !is_closed && (is_last || parser.next_token().is_some()) {
            is_closed = parser.takes_token(b']');
            if !is_closed {
                starts.push(row_start as u32);
                rows.push(parser.value().map_err(|problem| *problem)?);
                row_start = Gap::at(text.as_bytes(), parser.at).lead.start;
                is_closed = !parser.more(b']').map_err(|problem| *problem)?;
            }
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

    /// A patch may change the opening, and even make the list something else.
    fn read<'a>(&'a self, text: &'a str, arena: &'a Arena) -> Result<Value<'a>, Malformed> {
        let mut parser = Parser::new(text, bom_length(text), 0, arena);
        if parser.next_token().is_none() {
            return Err(Malformed::new(0, "the file is empty: JSON needs a value"));
        }
        let value = parser.value().map_err(|problem| *problem)?;
        parser.end().map(|()| value)
    }

    fn patch<'a>(
        &'a self,
        old: Parsed<'a>,
        edit: Edit<'a>,
        _: &'a Arena,
    ) -> Result<Patches, Vec<Objection<'a>>> {
        let text = old.text;
        let start = skip_space(text.as_bytes(), bom_length(text));
        let printer = Printer::new(old, &self.habits, self.habits.style(self, text));
        let (mut patcher, mut out) = (Patcher { text, printer }, Patches::default());
        patcher.change(
            start..skip_value(text.as_bytes(), start),
            old.value,
            edit,
            true,
            &mut out,
        );
        patcher.finish(out)
    }
}
