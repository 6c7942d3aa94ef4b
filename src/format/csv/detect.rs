//! Works out a table's delimiter, header and decimal mark from its first lines.

use std::cmp::Reverse;

use super::header::{
    Line, Misgiving, column_names, find_header, hits, is_padded, misgiving, row_above,
};
use super::read::unclosed;
use super::scan::{last_cut, scan};
use super::{DecimalMark, TableDialect, needs_quotes};
use crate::diagnostic::wording::{did_you_mean, names};
use crate::format::{Expected, Format, Malformed, Settings, bom_length};
use crate::limits::COLUMNS;
use crate::value::{Arena, CellType, Map};

const SAMPLED_LINES: usize = 200;

/// The beginning of a file, read with one delimiter.
struct Reading {
    delimiter: u8,
    lines: Vec<Line>,
    header: usize,
    unclosed: Option<usize>,
}

/// The greater, the likelier that a reading is the right one.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    expected_names: usize,
    /// A view has no other columns.
    is_exact: bool,
    has_columns: bool,
    /// In a thousand lines, how many are as wide as the header.
    regularity: usize,
    header_start: Reverse<usize>,
    width: usize,
}

impl Reading {
    fn new(
        head: &str,
        is_whole: bool,
        start: usize,
        delimiter: u8,
        settings: &Settings,
        expected: &Expected,
    ) -> Option<Self> {
        let length = if is_whole {
            head.len()
        } else {
            start + last_cut(&head.as_bytes()[start..], delimiter)?
        };
        let arena = Arena::new();
        let structure = scan(&head.as_bytes()[..length], start, delimiter, &arena);
        let lines = structure
            .lines(head, start)
            .filter(|(range, _)| !range.is_empty())
            .take(SAMPLED_LINES);
        let lines: Vec<Line> = lines.map(|(range, cells)| Line { range, cells }).collect();
        let header = if settings.header_line.is_some() {
            (!lines.is_empty()).then_some(0)
        } else {
            find_header(head, &lines, &expected.names)
        }?;
        Some(Self {
            delimiter,
            lines,
            header,
            unclosed: structure.unclosed,
        })
    }

    fn score(&self, expected: &Expected) -> Score {
        let (header, rows) = (&self.lines[self.header], &self.lines[self.header..]);
        let width = header.cells.len();
        let regularity =
            1000 * rows.iter().filter(|row| row.cells.len() == width).count() / rows.len();
        Score {
            expected_names: hits(header, &expected.names),
            is_exact: expected.is_view && header.cells == expected.names,
            has_columns: width > 1,
            regularity,
            header_start: Reverse(header.range.start),
            width,
        }
    }
}

/// `None` if `head` is too short to tell.
pub fn detect(
    format: Format,
    head: &str,
    is_whole: bool,
    settings: &Settings,
    expected: &Expected,
) -> Result<Option<TableDialect>, Malformed> {
    let (announced, mut start) = announced_delimiter(head, &expected.names);
    if let Some(line) = settings.header_line {
        let mut starts = memchr::memchr2_iter(b'\n', b'\r', head.as_bytes())
            .filter(|&at| !head[at..].starts_with("\r\n"))
            .map(|at| at + 1);
        start = line.checked_sub(2).map_or(bom_length(head), |skipped| {
            starts.nth(skipped).unwrap_or(head.len())
        });
    }
    let delimiters = match (settings.delimiter.or(announced), format) {
        (Some(delimiter), _) => vec![delimiter],
        (None, Format::Xlsx) => vec![b','],
        (None, Format::Tsv) => b"\t,;|".to_vec(),
        (None, _) => b",;\t|".to_vec(),
    };
    let mut readings: Vec<Reading> = delimiters
        .iter()
        .filter_map(|&delimiter| Reading::new(head, is_whole, start, delimiter, settings, expected))
        .collect();
    if readings.len() < delimiters.len() && !is_whole {
        return Ok(None);
    }
    // In a file called TSV, commas are text unless the expected columns say otherwise.
    let is_named = |reading: &Reading| format == Format::Tsv && reading.delimiter == b'\t';
    let has_tabs = readings
        .iter()
        .any(|reading| is_named(reading) && reading.score(expected).has_columns);
    readings.retain(|reading| is_named(reading) || !has_tabs);
    readings.sort_by_cached_key(|reading| Reverse(reading.score(expected)));
    match &readings[..] {
        [] if settings.header_line.is_some() => Err(Malformed::new(
            head.len(),
            "the file ends before the line that `source.header_line` names",
        )),
        [] => Err(Malformed::new(
            0,
            "the file is empty: a table needs at least its header",
        )),
        [best, second, ..]
            if best.score(expected).has_columns
                && best.score(expected) == second.score(expected) =>
        {
            let [a, b] =
                [best, second].map(|reading| char::from(reading.delimiter).escape_default());
            Err(Malformed::new(
                best.lines[best.header].range.start,
                format!("both `{a}` and `{b}` could be what separates the cells"),
            )
            .hint("say which with `source.delimiter`"))
        }
        [best, others @ ..] => {
            let mut dialect = dialect(head, best, settings, expected)?;
            let is_rival = |other: &Reading| {
                Score {
                    width: 0,
                    ..other.score(expected)
                } == Score {
                    width: 0,
                    ..best.score(expected)
                }
            };
            if dialect.names.len() > 1 && !expected.is_view && others.iter().any(is_rival) {
                dialect.misgiving = dialect.misgiving.or(Some(Misgiving {
                    reason: "has more than one separator in every line, and the commonest is taken to separate the cells",
                    hint: "`source.delimiter` settles it",
                }));
            }
            Ok(Some(dialect))
        }
    }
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
            (Some(*delimiter), start + line.len())
        }
        _ => (None, start),
    }
}

fn dialect(
    head: &str,
    reading: &Reading,
    settings: &Settings,
    expected: &Expected,
) -> Result<TableDialect, Malformed> {
    let (header, delimiter) = (&reading.lines[reading.header], reading.delimiter);
    if let Some(offset) = reading.unclosed.filter(|&offset| offset < header.range.end) {
        return Err(unclosed(offset));
    } else if header.cells.len() > COLUMNS {
        return Err(Malformed::new(
            header.range.start,
            format!("the header has more columns than the limit of {COLUMNS}"),
        ));
    } else if header.cells.iter().any(|cell| cell.contains('\0')) {
        return Err(Malformed::new(header.range.start, "this is not text: it has zero bytes in it")
            .hint("save the file as CSV in UTF-8; a source's encoding can also be named with `source.encoding`"));
    }
    if expected.is_view
        && let Some(row) = row_above(head, &reading.lines[..=reading.header])
    {
        return Err(Malformed::new(
            row.range.start,
            "this looks like a row, but it stands above the header",
        )
        .hint("move the header back to the top; a sort that takes it for a row moves it down"));
    }
    let columns = column_names(header, expected);
    let positions: Map<&str, u32> = columns.iter().map(String::as_str).zip(0..).collect();
    if let Some(unknown) = settings
        .columns
        .keys()
        .find(|name| !positions.contains_key(name.as_str()))
    {
        let hint = did_you_mean(unknown, positions.keys().copied())
            .unwrap_or_else(|| format!("the columns are {}", names(&columns)));
        return Err(Malformed::new(
            header.range.start,
            format!("`source.columns` names `{unknown}`, and the header has no such column"),
        )
        .hint(hint));
    }
    let types: Vec<CellType> = columns
        .iter()
        .map(|name| settings.columns.get(name).copied().unwrap_or_default())
        .collect();
    let cells = |is_wanted: &dyn Fn(CellType) -> bool| {
        let cells = reading.lines[reading.header + 1..]
            .iter()
            .flat_map(|line| line.cells.iter().zip(&types));
        DecimalMark::evidence(
            cells
                .filter(|&(_, &kind)| is_wanted(kind))
                .map(|(cell, _)| cell.as_str()),
        )
    };
    // Other columns may hold text that only looks like a number, so they count only if no column is typed by a point or comma.
    let elsewhere = || {
        cells(&|_| true).filter(|&mark| {
            !settings.columns.is_empty() && (delimiter != b',' || mark == DecimalMark::Point)
        })
    };
    let line_end = ["\r\n", "\n", "\r"]
        .into_iter()
        .find(|end| head[header.range.end..].starts_with(end))
        .unwrap_or_default();
    Ok(TableDialect {
        delimiter,
        decimal: settings
            .decimal
            .or_else(|| cells(&|kind| kind == CellType::Number))
            .or_else(elsewhere),
        later_decimal: None,
        rows_start: header.range.end + line_end.len(),
        missing: settings.missing.clone(),
        quotes_needlessly: head[header.range.clone()].starts_with('"')
            && !needs_quotes(&header.cells[0], delimiter),
        columns_of_fields: expected
            .fields
            .iter()
            .map(|field| positions.get(field.as_str()).copied())
            .collect(),
        misgiving: misgiving(&reading.lines[reading.header..], &expected.names)
            .filter(|_| !expected.is_view && settings.header_line.is_none()),
        is_view: expected.is_view,
        keeps_empty_rows: expected.keeps_empty_rows,
        has_guarded_text: expected.has_guarded_text,
        is_padded: expected.is_view
            && !expected.names.iter().any(|name| name.starts_with(' '))
            && is_padded(&reading.lines[reading.header..]),
        types,
        names: columns,
    })
}

impl TableDialect {
    /// Settles the decimal mark from `cells`, which are known to be numbers, unless it is settled.
    pub fn learn_decimal<'t>(&mut self, cells: impl Iterator<Item = &'t str>) {
        self.decimal = self.decimal.or_else(|| DecimalMark::evidence(cells));
    }
}
