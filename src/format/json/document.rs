//! A file that is one JSON value. Its rows are the elements of that value, or of the list in it that the lens goes through.

use super::gap::Gap;
use super::habits::Habits;
use super::outline::Outline;
use super::parse::Parser;
use super::patch::Patcher;
use super::print::Printer;
use super::spans::{skip_space, skip_value};
use super::wrapper::Wrapper;
use crate::format::lines::has_line_end;
use crate::format::malformed::Malformed;
use crate::format::patch::Patches;
use crate::format::source::{Parsed, Piece, Probe, SourceFormat};
use crate::format::text::bom_length;
use crate::value::{Arena, Edit, Objection, Value};

/// How a JSON file is written.
#[derive(Debug, Default)]
pub struct JsonDialect {
    /// Set if it has rows. The opening takes in the first row's indentation, so that any row can follow it.
    rows_start: Option<usize>,
    /// Set if the list of rows is a member of a record.
    wrapper: Option<Wrapper>,
    habits: Habits,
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
        let path = &probe.expected.rows_path;
        let wrapper = if bytes.get(start) == Some(&b'{') && !path.is_empty() {
            Wrapper::find(&**probe.text, path)
        } else {
            None
        };
        Ok(Some(Self {
            rows_start: rows_start.or(wrapper.as_ref().map(|wrapper| wrapper.rows_start)),
            wrapper,
            habits: Habits::of(probe.text),
        }))
    }

    fn footer(&self) -> &str {
        self.wrapper.as_ref().map_or("", Wrapper::footer)
    }

    /// The footer closes brackets, so a document cannot be read or patched without it.
    fn without_footer<'t>(&self, text: &'t str) -> &'t str {
        text
    }

    fn value_with<'a>(&'a self, rows: Value<'a>, arena: &'a Arena) -> Result<Value<'a>, Malformed> {
        match &self.wrapper {
            Some(wrapper) => wrapper.around(rows, arena),
            None => Ok(rows),
        }
    }

    fn rows_start(&self) -> Option<usize> {
        self.rows_start
    }

    /// A row starts at the comments above it.
    fn last_cut(&self, bytes: &[u8]) -> Option<usize> {
        let outline = Outline::of(bytes);
        let commas = [outline.last_comma, outline.earlier_comma];
        let mut gaps = commas
            .into_iter()
            .flatten()
            .map(|comma| Gap::at(bytes, comma));
        let gap = gaps.find(|gap| gap.is_complete(bytes) && bytes[gap.range.end] != b']')?;
        Some(gap.lead.start)
    }

    fn close(&self, text: &mut String) {
        let content = text.trim_ascii_end();
        let last_line = content.rsplit(['\n', '\r']).next().unwrap_or(content);
        let may_end_in_comment = has_line_end(&text[content.len()..]) && last_line.contains("//");
        // Only the last row of a wrapped list has no comma, and the space after it is the file's own.
        let is_last_row = self.wrapper.is_some() && !content.ends_with(',');
        if !may_end_in_comment && !is_last_row {
            text.truncate(content.strip_suffix(',').unwrap_or(content).len());
        }
        text.push_str(self.wrapper.as_ref().map_or("]", Wrapper::footer));
    }

    /// Each element is followed by its comma, and in the last piece by `]` unless that is in the footer.
    fn read_piece<'a>(
        &'a self,
        text: &'a str,
        start: usize,
        is_last: bool,
        arena: &'a Arena,
    ) -> Result<Piece<'a>, Malformed> {
        let depth = 1 + self.wrapper.as_ref().map_or(0, Wrapper::depth);
        let ends_at_footer = is_last && self.wrapper.is_some();
        let has_bracket = is_last && !ends_at_footer;
        let mut parser = Parser::new(text, start, depth, arena);
        let (mut rows, mut starts) = (Vec::new(), Vec::new());
        let (mut row_start, mut is_closed) = (start, false);
        while !is_closed && (has_bracket || parser.next_token().is_some()) {
            is_closed = parser.takes_token(b']');
            if !is_closed {
                starts.push(row_start as u32);
                rows.push(parser.value().map_err(|problem| *problem)?);
                row_start = Gap::at(text.as_bytes(), parser.at).lead.start;
                if ends_at_footer && parser.next_token().is_none() {
                    break;
                }
                is_closed = !parser.more(b']').map_err(|problem| *problem)?;
            }
        }
        parser.end()?;
        if is_closed && !has_bracket {
            return Err(parser.expected("the end of the file"));
        }
        Ok(Piece {
            rows: arena.alloc_slice_copy(&rows),
            starts,
        })
    }

    /// A patch may change the opening, and even make the list something else.
    fn read<'a>(&'a self, text: &'a str, arena: &'a Arena) -> Result<Value<'a>, Malformed> {
        Parser::document(text, arena)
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
