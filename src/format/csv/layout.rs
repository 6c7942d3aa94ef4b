//! Works out a table's delimiter and header from its first lines.

use std::cmp::Reverse;

use super::comments;
use super::header::{Line, find_header, hits, is_padded};
use super::quoting::unclosed;
use super::syntax::TableSyntax;
use super::walk::{Flaw, Walker};
use crate::format::kind::Format;
use crate::format::lines;
use crate::format::malformed::Malformed;
use crate::format::settings::{Expected, Quoting, Settings};
use crate::format::text::bom_length;

const SAMPLED_LINES: usize = 200;

/// The beginning of a table, and what is known of it beforehand.
#[derive(Clone, Copy)]
pub struct Beginning<'b> {
    pub text: &'b str,
    /// No row follows it.
    pub is_whole: bool,
    pub format: Format,
    pub quoting: Quoting,
    pub settings: &'b Settings,
    pub expected: &'b Expected,
}

/// The beginning of a file, read with one delimiter.
pub struct Layout {
    pub syntax: TableSyntax,
    /// Where the search for the header began.
    pub start: usize,
    /// Without blank lines and comments.
    pub lines: Vec<Line>,
    /// The position of the header among those, or 0 if there is none.
    pub header: usize,
    /// Another delimiter fits as well, and only gives fewer columns.
    pub has_rival: bool,
    unclosed: Option<usize>,
}

/// The greater, the likelier that a layout is the right one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    expected_names: usize,
    /// A view has no other columns.
    is_exact: bool,
    has_columns: bool,
    /// In a thousand lines, how many are as wide as the header.
    regularity: usize,
    /// It is not true that every delimiter is a comma between two digits.
    splits_more_than_numbers: bool,
    header_start: Reverse<usize>,
    width: usize,
}

impl Layout {
    /// `None` if there is no header in `beginning`.
    fn new(beginning: Beginning, mut start: usize, delimiter: u8) -> Option<Self> {
        let Beginning {
            text,
            settings,
            expected,
            ..
        } = beginning;
        if settings.header_line.is_none()
            && settings.comment.is_none()
            && settings.header != Some(false)
            && !expected.is_view
        {
            start = comments::skip_block(text, start, delimiter, &expected.names);
        }
        let syntax = TableSyntax {
            comment: settings.comment.clone(),
            quoting: beginning.quoting,
            ..TableSyntax::plain(delimiter)
        };
        let layout = Self::with_syntax(beginning, start, syntax)?;
        let may_be_padded = delimiter != b' '
            && !(expected.is_view && expected.names.iter().any(|name| name.starts_with(' ')));
        // A source goes by its first line alone, so that no edit changes how its quotes are read.
        let telling = if expected.is_view {
            layout.table()
        } else {
            layout.table().get(..1).unwrap_or(&[])
        };
        if may_be_padded && is_padded(telling) {
            return Self::with_syntax(
                beginning,
                start,
                TableSyntax {
                    is_padded: true,
                    ..layout.syntax
                },
            );
        }
        Some(layout)
    }

    fn with_syntax(beginning: Beginning, start: usize, syntax: TableSyntax) -> Option<Self> {
        let Beginning {
            text,
            settings,
            expected,
            ..
        } = beginning;
        let mut layout = Self {
            syntax,
            start,
            lines: Vec::new(),
            header: 0,
            has_rival: false,
            unclosed: None,
        };
        let has_header = settings.header != Some(false);
        if settings.header_line.is_some() && has_header {
            // The line that is named is the header even if it starts as a comment does.
            layout.sample(
                beginning,
                &TableSyntax {
                    comment: None,
                    ..layout.syntax.clone()
                },
                1,
            );
        }
        layout.sample(beginning, &layout.syntax.clone(), SAMPLED_LINES);
        if layout.lines.is_empty() && (has_header || !beginning.is_whole) {
            return None;
        } else if settings.header_line.is_none() && has_header {
            layout.header = find_header(text, &layout.lines, &expected.names)?;
        }
        Some(layout)
    }

    /// Reads more lines, until there are `count`.
    fn sample(
        &mut self,
        Beginning { text, is_whole, .. }: Beginning,
        syntax: &TableSyntax,
        count: usize,
    ) {
        let start = self.lines.last().map_or(self.start, |line| line.range.end);
        let mut walker = Walker::new(text.as_bytes(), start, syntax);
        while self.lines.len() < count
            && let Some(range) = walker
                .next_row()
                .filter(|row| is_whole || row.end + 1 < text.len())
        {
            if range.is_empty() || walker.cells.is_empty() {
                continue;
            }
            if let Some(cell) = walker
                .cells
                .last()
                .filter(|cell| cell.flaw == Some(Flaw::Unclosed))
            {
                self.unclosed = Some(cell.range.start);
            }
            let spellings = || walker.cells.iter().map(|cell| &text[cell.range.clone()]);
            self.lines.push(Line {
                range,
                first_bytes: spellings()
                    .map(|spelling| spelling.bytes().next())
                    .collect(),
                cells: spellings()
                    .map(|spelling| syntax.read(spelling).0.into_owned())
                    .collect(),
            });
        }
    }

    /// The header, if there is one, and the first rows.
    pub fn table(&self) -> &[Line] {
        &self.lines[self.header..]
    }

    fn score(&self, Beginning { text, expected, .. }: Beginning) -> Score {
        let rows = self.table();
        let Some(header) = rows.first() else {
            return Score::default();
        };
        let width = header.cells.len();
        let splits_number = |around: &[u8]| {
            around[0].is_ascii_digit() && around[1] == b',' && around[2].is_ascii_digit()
        };
        let split_numbers = text[header.range.clone()]
            .as_bytes()
            .windows(3)
            .filter(|around| splits_number(around));
        Score {
            expected_names: hits(header, &expected.names),
            is_exact: expected.is_view && header.cells == expected.names,
            has_columns: width > 1,
            regularity: 1000 * rows.iter().filter(|row| row.cells.len() == width).count()
                / rows.len(),
            splits_more_than_numbers: self.syntax.delimiter != b','
                || width == 1
                || split_numbers.count() < width - 1,
            header_start: Reverse(header.range.start),
            width,
        }
    }
}

/// A layout for each delimiter that there may be, the likeliest first. `None` if `beginning` is too short to tell.
fn ranked(beginning: Beginning) -> Option<Vec<(Score, Layout)>> {
    let Beginning {
        text,
        format,
        settings,
        expected,
        ..
    } = beginning;
    let (announced, mut start) = announced_delimiter(text, &expected.names);
    if let Some(line) = settings.header_line {
        let named = lines::ranges(text, bom_length(text)).nth(line.saturating_sub(1));
        start = named.map_or(text.len(), |line| line.start);
    }
    let delimiters = match (settings.delimiter.or(announced), format) {
        (Some(delimiter), _) => vec![delimiter],
        (None, Format::Xlsx) => vec![b','],
        (None, Format::Tsv) => b"\t,;|".to_vec(),
        (None, _) => b",;\t|".to_vec(),
    };
    let layouts = delimiters
        .iter()
        .filter_map(|&delimiter| Layout::new(beginning, start, delimiter));
    let mut scored: Vec<(Score, Layout)> = layouts
        .map(|layout| (layout.score(beginning), layout))
        .collect();
    if scored.len() < delimiters.len() && !beginning.is_whole {
        return None;
    }
    // In a file called TSV, commas are text unless the expected columns say otherwise.
    let is_named = |layout: &Layout| format == Format::Tsv && layout.syntax.delimiter == b'\t';
    let has_one_column = scored.iter().all(|(score, _)| !score.has_columns);
    if scored
        .iter()
        .any(|(score, layout)| is_named(layout) && (score.has_columns || has_one_column))
    {
        scored.retain(|(_, layout)| is_named(layout));
    }
    scored.sort_by_key(|&(score, _)| Reverse(score));
    Some(scored)
}

/// The likeliest layout. `None` if `beginning` is too short to tell.
pub fn choose(beginning: Beginning) -> Result<Option<Layout>, Malformed> {
    let Beginning { text, settings, .. } = beginning;
    let Some(mut scored) = ranked(beginning) else {
        return Ok(None);
    };
    if scored.is_empty() && settings.header_line.is_some() {
        return Err(Malformed::new(
            text.len(),
            "the file ends before the line that `source.header_line` names",
        ));
    } else if scored.is_empty() {
        return Err(Malformed::new(
            0,
            "the file is empty: a table needs at least its header",
        ));
    }
    let (score, mut best) = scored.remove(0);
    if let Some((_, second)) = scored
        .first()
        .filter(|(other, _)| score.has_columns && *other == score)
    {
        let [one, other] =
            [&best, second].map(|layout| char::from(layout.syntax.delimiter).escape_default());
        let message = format!("both `{one}` and `{other}` could be what separates the cells");
        return Err(
            Malformed::new(score.header_start.0, message).hint("say which with `source.delimiter`")
        );
    }
    let header_end = best.table().first().map_or(0, |header| header.range.end);
    if let Some(offset) = best
        .unclosed
        .filter(|&offset| offset < header_end && settings.header != Some(false))
    {
        return Err(unclosed(offset));
    }
    best.has_rival = score.has_columns
        && scored.iter().any(|&(other, _)| {
            Score {
                width: score.width,
                ..other
            } == score
        });
    Ok(Some(best))
}

/// What a first line such as `sep=;` says, and where the text after it starts.
fn announced_delimiter(head: &str, names: &[String]) -> (Option<u8>, usize) {
    let start = bom_length(head);
    let line = head[start..].split(['\n', '\r']).next().unwrap_or_default();
    match line.trim_start_matches('"').as_bytes() {
        [
            b's' | b'S',
            b'e' | b'E',
            b'p' | b'P',
            b'=',
            delimiter,
            rest @ ..,
        ] if delimiter.is_ascii()
            && line.matches('"').count().is_multiple_of(2)
            && names.iter().all(|name| name != line.trim_matches('"'))
            && *delimiter != b'"'
            && rest.iter().all(|byte| byte == delimiter || *byte == b'"') =>
        {
            (
                Some(*delimiter),
                start + line.len() + lines::line_end_at(head, start + line.len()).len(),
            )
        }
        _ => (None, start),
    }
}
