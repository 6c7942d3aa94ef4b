//! JSON Lines, and the stream of indented values that `jq` prints. Each value starts on a line of its own.

use std::ops::Range;

use super::habits::Habits;
use super::parse::Parser;
use super::patch::Patcher;
use super::print::{Printer, Setting};
use super::spans::{comment_end, skip_space, skip_space_in_line, skip_string, skip_value};
use super::style::{StyleModel, indent_at};
use crate::format::lines;
use crate::format::lines::{RowWriter, has_line_end};
use crate::format::malformed::{Malformed, PossibleMisreading};
use crate::format::patch::{Patches, entries};
use crate::format::source::{Parsed, Piece, Probe, SourceFormat};
use crate::format::text::bom_length;
use crate::limits::RECORD;
use crate::value::{Arena, Edit, Item, Objection, Unstorable, Value};

/// How a file of JSON values is written.
#[derive(Debug)]
pub struct JsonLinesDialect {
    rows_start: usize,
    /// A `/* comment */` may span lines, so a line that looks like a row may be none.
    may_have_blocks: bool,
    /// It begins as a JSON document does that is one long list.
    is_one_list: bool,
    habits: Habits,
}

/// Where a row stands.
struct RowSpan {
    /// Its lines, without the last line end.
    lines: Range<usize>,
    value: Range<usize>,
}

/// The rows of valid text from `at` on.
fn row_spans(bytes: &[u8], mut at: usize) -> impl Iterator<Item = RowSpan> {
    std::iter::from_fn(move || {
        let mut start = skip_space_in_line(bytes, at);
        while matches!(bytes.get(start)?, b'\n' | b'\r') {
            at = start + 1;
            start = skip_space_in_line(bytes, at);
        }
        let value = start..skip_value(bytes, start).max(start + 1);
        let lines = at..skip_space_in_line(bytes, value.end);
        at = lines.end;
        Some(RowSpan { lines, value })
    })
}

/// The last byte of `line` that is neither space nor in a comment.
fn last_token(line: &[u8]) -> Option<u8> {
    let (mut at, mut last) = (skip_space(line, 0), None);
    while let Some(&byte) = line.get(at) {
        last = Some(byte);
        at = skip_space(
            line,
            if byte == b'"' {
                skip_string(line, at)
            } else {
                at + 1
            },
        );
    }
    last
}

/// A cut that is found from the end of `bytes`. Inside a value, a comma, a colon or a bracket stands beside every line end.
fn last_cut_nearby(bytes: &[u8]) -> Option<usize> {
    let mut cut = lines::last_cut(bytes)?;
    let mut next = bytes[cut..].trim_ascii_start().first().copied();
    loop {
        let start = memchr::memrchr2(b'\n', b'\r', &bytes[..cut - 1]).map_or(0, |at| at + 1);
        let line = &bytes[start..cut];
        if let Some(last) = last_token(line) {
            if !b",:[{".contains(&last) && next.is_some_and(|next| !b",:]}/".contains(&next)) {
                return Some(cut + usize::from(bytes[cut - 1..].starts_with(b"\r\n")));
            }
            next = line.get(skip_space(line, 0)).copied();
        }
        if start == 0 {
            return None;
        }
        cut = start;
    }
}

impl SourceFormat for JsonLinesDialect {
    fn detect(probe: &Probe) -> Result<Option<Self>, Malformed> {
        let (bytes, rows_start) = (probe.head.as_bytes(), bom_length(probe.head));
        let mut rows = row_spans(bytes, rows_start);
        let starts_with_list = rows
            .next()
            .is_some_and(|row| bytes[row.value.start] == b'[' && has_line_end(&bytes[row.value]));
        let starts_block = |line: Range<usize>| probe.head[line].trim_start().starts_with("/*");
        Ok(Some(Self {
            rows_start,
            may_have_blocks: probe.is_thorough
                || lines::ranges(probe.head, rows_start).any(starts_block),
            is_one_list: starts_with_list && rows.next().is_none(),
            habits: Habits::of(probe.text),
        }))
    }

    fn misgivings(&self) -> Vec<PossibleMisreading> {
        let one_list = PossibleMisreading {
            reason: "is read as JSON Lines, so the list that it holds is just one row",
            hint: "if the elements of that list are the rows, the format is `json`",
        };
        self.is_one_list.then_some(one_list).into_iter().collect()
    }

    fn rows_start(&self) -> Option<usize> {
        Some(self.rows_start)
    }

    fn last_cut(&self, bytes: &[u8]) -> Option<usize> {
        if !self.may_have_blocks {
            return last_cut_nearby(bytes);
        }
        // A CR at the very end may be half of a line end.
        let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
        let is_cut_off =
            |at: usize| bytes[at..].starts_with(b"/*") && comment_end(bytes, at).is_none();
        let ends = row_spans(bytes, 0)
            .take_while(|row| !is_cut_off(row.value.start) && !is_cut_off(row.lines.end));
        let end = ends
            .map(|row| row.lines.end)
            .filter(|&end| matches!(bytes.get(end), Some(b'\n' | b'\r')))
            .last()?;
        Some(end + 1 + usize::from(bytes[end..].starts_with(b"\r\n")))
    }

    fn read_piece<'a>(
        &'a self,
        text: &'a str,
        start: usize,
        _: bool,
        arena: &'a Arena,
    ) -> Result<Piece<'a>, Malformed> {
        let bytes = text.as_bytes();
        let mut parser = Parser::new(text, start, 0, arena);
        let (mut rows, mut starts) = (Vec::new(), Vec::new());
        while parser.at < text.len() {
            let start = parser.at;
            let is_at_line_end = |parser: &mut Parser| {
                parser.at = skip_space_in_line(bytes, parser.at);
                matches!(bytes.get(parser.at), None | Some(b'\n' | b'\r'))
            };
            if !is_at_line_end(&mut parser) {
                starts.push(start as u32);
                rows.push(
                    parser
                        .value()
                        .map_err(|problem| blame_cut_line(text, start, *problem))?,
                );
                if !is_at_line_end(&mut parser) {
                    return Err(parser.expected("the end of the line").hint("in JSON Lines, each value starts on a line of its own, and no comma follows it"));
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

    fn patch<'a>(
        &'a self,
        old: Parsed<'a>,
        edit: Edit<'a>,
        _: &'a Arena,
    ) -> Result<Patches, Vec<Objection<'a>>> {
        if !edit.is_list() {
            return Err(vec![Unstorable::LinesNoList.at(edit.site())]);
        }
        let text = old.text;
        let printer = Printer::new(old, &self.habits, self.habits.style(self, text));
        let mut writer = StreamWriter {
            patcher: Patcher { text, printer },
            rows: old.value.elements().collect(),
            spans: row_spans(text.as_bytes(), self.rows_start).collect(),
        };
        let patches = lines::patch(
            text,
            self.rows_start,
            writer.spans.len(),
            &entries(old.value, edit),
            &mut writer,
        );
        writer.patcher.finish(patches)
    }
}

/// A line that was cut short shows only in the lines after it. It is told from the first line of an indented value
/// by having more than a bracket, and by the next line not being indented.
#[cold]
fn blame_cut_line(text: &str, start: usize, problem: Malformed) -> Malformed {
    let mut lines = lines::ranges(text, start);
    match lines.next() {
        Some(first)
            if problem.offset >= first.end
                && text[first.clone()].trim().len() > 1
                && lines
                    .next()
                    .is_none_or(|next| !text[next].starts_with([' ', '\t'])) =>
        {
            Malformed::new(
                first.end,
                "this is not valid JSON: expected the rest of the value, found the end of the line",
            )
        }
        _ => problem,
    }
}

struct StreamWriter<'a> {
    patcher: Patcher<'a>,
    rows: Vec<Value<'a>>,
    spans: Vec<RowSpan>,
}

impl StreamWriter<'_> {
    fn is_indented(&self, row: &RowSpan) -> bool {
        has_line_end(&self.patcher.text[row.value.clone()])
    }
}

impl<'a> RowWriter<'a> for StreamWriter<'a> {
    fn range(&self, position: usize) -> Range<usize> {
        self.spans[position].lines.clone()
    }

    fn change(&mut self, position: usize, item: Item<'a>, out: &mut Patches) {
        let row = &self.spans[position];
        let is_indented = self.is_indented(row);
        self.patcher.change(
            row.value.clone(),
            self.rows[position],
            item.edit,
            is_indented,
            out,
        );
    }

    fn insert(&mut self, at: usize, position: usize, item: Item<'a>, out: &mut Patches) {
        let text = self.patcher.text;
        let neighbour = self.spans.get(position.saturating_sub(1));
        let setting = Setting {
            model: neighbour.map(|row| StyleModel {
                text,
                start: row.value.start,
            }),
            indent: neighbour
                .filter(|row| self.is_indented(row))
                .map(|row| indent_at(text, row.value.start)),
        };
        self.patcher.insert_item(at, item, setting, out);
    }
}
