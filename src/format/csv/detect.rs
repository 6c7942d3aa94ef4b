//! Works out all that a lens leaves open of a table: its layout, its quoting, its columns and its numbers.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::amount::AmountStyle;
use super::decimal::LaterMark;
use super::footer::{closing_lines, last_lines};
use super::header::{Line, column_names, row_above};
use super::layout::{self, Beginning, Layout};
use super::misgivings::misgiving;
use super::quoting::Grid;
use super::syntax::needs_quotes;
use super::table::{QuotingBasis, TableDialect};
use crate::diagnostic::wording::{did_you_mean, names};
use crate::format::lines::line_end_at;
use crate::format::malformed::{Malformed, PossibleMisreading};
use crate::format::settings::{DecimalMark, Quoting, Settings};
use crate::format::source::Probe;
use crate::limits::COLUMNS;
use crate::value::{CellType, Map, Set};

/// `None` if the probe's head is too short to tell.
pub fn detect(probe: &Probe) -> Result<Option<TableDialect>, Malformed> {
    let Probe {
        settings, expected, ..
    } = *probe;
    let footer = last_lines(
        &**probe.text,
        settings.footer_lines.unwrap_or(0),
        settings.header == Some(false),
    )?;
    let rows_end = probe.text.length() - footer.len();
    let mut beginning = Beginning {
        text: probe.head.get(..rows_end).unwrap_or(probe.head),
        is_whole: probe.head.len() >= rows_end,
        format: probe.format,
        quoting: settings.quoting.unwrap_or(Quoting::Double),
        settings,
        expected,
    };
    let Some(mut layout) = layout::choose(beginning)? else {
        return Ok(None);
    };
    let mut basis = if settings.quoting.is_some() || expected.is_view {
        QuotingBasis::Given
    } else {
        QuotingBasis::Assumed
    };
    if basis == QuotingBasis::Assumed
        && let Some(quoting) = weigh_quoting(probe, beginning, &layout, rows_end)?
    {
        basis = QuotingBasis::Weighed;
        beginning.quoting = quoting;
        let Some(requoted) = layout::choose(beginning)? else {
            return Ok(None);
        };
        layout = requoted;
    }
    let mut table = dialect(beginning, &layout, basis)?;
    table.footer = footer;
    let rows = &layout.table()[usize::from(table.has_header)..];
    learn_numbers(probe, rows, table.rows_start..rows_end, &mut table);
    if settings.footer_lines.is_none()
        && !expected.is_view
        && let Some(closing) = closing_lines(&**probe.text, &table)
    {
        table.footer = closing;
        table.is_footer_guessed = true;
    }
    Ok(Some(table))
}

/// The quoting that all the rows decide on, unless doubled quotes can be assumed.
fn weigh_quoting(
    probe: &Probe,
    beginning: Beginning,
    layout: &Layout,
    rows_end: usize,
) -> Result<Option<Quoting>, Malformed> {
    let (Some(first), Some(last)) = (layout.table().first(), layout.lines.last()) else {
        return Ok(None);
    };
    let has_header = probe.settings.header != Some(false);
    let width = if has_header {
        first.cells.len()
    } else {
        widest(&layout.lines)
    };
    let grid = Grid {
        syntax: &layout.syntax,
        width,
    };
    let sample = &beginning.text.as_bytes()[first.range.start..last.range.end];
    if !probe.is_thorough && !beginning.is_whole && grid.confirm(sample, 0).is_ok() {
        return Ok(None);
    }
    let has_quoted_header = has_header && first.first_bytes.contains(&Some(b'"'));
    grid.decide(
        &**probe.text,
        first.range.start..rows_end,
        has_quoted_header,
    )
}

fn widest(lines: &[Line]) -> usize {
    lines.iter().map(|line| line.cells.len()).max().unwrap_or(1)
}

/// The names of the columns. Without a header there are as many as the first rows have, or as the lens asks for.
fn columns(beginning: Beginning, layout: &Layout) -> Result<Vec<String>, Malformed> {
    let first = layout.table().first();
    let start = first.map_or(0, |line| line.range.start);
    if first.is_some_and(|line| line.cells.len() > COLUMNS) {
        return Err(Malformed::new(
            start,
            format!("the header has more columns than the limit of {COLUMNS}"),
        ));
    } else if first.is_some_and(|line| line.cells.iter().any(|cell| cell.contains('\0'))) {
        return Err(Malformed::new(start, "this is not text: it has zero bytes in it")
            .hint("save the file as CSV in UTF-8; a source's encoding can also be named with `source.encoding`"));
    }
    let Some(header) = first.filter(|_| beginning.settings.header != Some(false)) else {
        let asked_for = beginning
            .expected
            .names
            .iter()
            .filter_map(|name| name.strip_prefix("column_")?.parse().ok());
        let count = asked_for
            .fold(widest(&layout.lines), usize::max)
            .min(COLUMNS);
        return Ok((1..=count)
            .map(|number| format!("column_{number}"))
            .collect());
    };
    if beginning.expected.is_view
        && let Some(row) = row_above(beginning.text, &layout.lines[..=layout.header])
    {
        return Err(Malformed::new(
            row.range.start,
            "this looks like a row, but it stands above the header",
        )
        .hint("move the header back to the top; a sort that takes it for a row moves it down"));
    }
    Ok(column_names(header, beginning.expected))
}

/// The type of each of the `columns`, whose header starts at `offset`.
fn types(
    columns: &[String],
    settings: &Settings,
    offset: usize,
) -> Result<Vec<CellType>, Malformed> {
    let present: Set<&str> = columns.iter().map(String::as_str).collect();
    if let Some(unknown) = settings
        .columns
        .keys()
        .find(|name| !present.contains(name.as_str()))
    {
        let hint = did_you_mean(unknown, columns.iter().map(String::as_str))
            .unwrap_or_else(|| format!("the columns are {}", names(columns)));
        let message =
            format!("`source.columns` names `{unknown}`, and the header has no such column");
        return Err(Malformed::new(offset, message).hint(hint));
    }
    Ok(columns
        .iter()
        .map(|name| {
            settings
                .columns
                .get(name)
                .copied()
                .unwrap_or(CellType::Text)
        })
        .collect())
}

/// The dialect as far as the `layout` tells it: with no footer, and knowing nothing of its numbers.
fn dialect(
    beginning: Beginning,
    layout: &Layout,
    quoting_basis: QuotingBasis,
) -> Result<TableDialect, Malformed> {
    let Beginning {
        text,
        settings,
        expected,
        ..
    } = beginning;
    let delimiter = layout.syntax.delimiter;
    let header = layout
        .table()
        .first()
        .filter(|_| settings.header != Some(false));
    let columns = columns(beginning, layout)?;
    let positions: Map<&str, u32> = columns.iter().map(String::as_str).zip(0..).collect();
    Ok(TableDialect {
        delimiter,
        types: types(
            &columns,
            settings,
            header.map_or(0, |header| header.range.start),
        )?,
        decimal: settings.decimal,
        misgiving: if expected.is_view {
            None
        } else {
            first_misgiving(beginning, layout, columns.len())
        },
        syntax: layout.syntax.clone(),
        quoting_basis,
        later_decimal: None,
        likely_decimal: DecimalMark::usual_with(delimiter),
        styles: vec![AmountStyle::default(); columns.len()],
        has_header: header.is_some(),
        rows_start: header.map_or(layout.start, |header| {
            header.range.end + line_end_at(text, header.range.end).len()
        }),
        footer: String::new(),
        is_footer_guessed: false,
        missing: settings.missing.clone(),
        quotes_needlessly: header.is_some_and(|header| {
            header.first_bytes[0] == Some(b'"') && !needs_quotes(&header.cells[0], delimiter)
        }),
        columns_of_fields: expected
            .fields
            .iter()
            .map(|field| positions.get(field.as_str()).copied())
            .collect(),
        is_view: expected.is_view,
        keeps_empty_rows: expected.keeps_empty_rows,
        has_guarded_text: expected.has_guarded_text,
        names: columns,
    })
}

fn first_misgiving(
    beginning: Beginning,
    layout: &Layout,
    columns: usize,
) -> Option<PossibleMisreading> {
    let of_lines = misgiving(
        layout.table(),
        beginning.settings,
        &beginning.expected.names,
    );
    let of_delimiter = layout.has_rival.then_some(PossibleMisreading {
        reason: "has more than one separator in every line, and the commonest is taken to separate the cells",
        hint: "`source.delimiter` settles it",
    });
    let of_width = (!layout.lines.is_empty() && columns > widest(&layout.lines)).then_some(PossibleMisreading {
        reason: "has fewer cells in its first rows than the lens names columns, and the others are read as empty",
        hint: "without a header, columns are counted from `column_1`",
    });
    of_lines.or(of_delimiter).or(of_width)
}

/// Learns the decimal mark and the style of each column of numbers from the first `rows`.
fn learn_numbers(probe: &Probe, rows: &[Line], all_rows: Range<usize>, table: &mut TableDialect) {
    let numeric: Vec<usize> = (0..table.types.len())
        .filter(|&column| table.types[column] == CellType::Number)
        .collect();
    if numeric.is_empty() {
        return;
    }
    let missing = &probe.settings.missing;
    let is_filled = |cell: &&str| missing.iter().all(|spelling| spelling != cell.trim());
    let cells = |column: usize| {
        rows.iter()
            .filter_map(move |row| row.cells.get(column))
            .map(String::as_str)
            .filter(is_filled)
    };
    table.decimal = table
        .decimal
        .or_else(|| DecimalMark::of_amounts(numeric.iter().flat_map(|&column| cells(column))));
    if table.decimal.is_none() {
        let later = LaterMark {
            text: probe.text.clone(),
            rows: all_rows,
            found: OnceLock::new(),
        };
        table.later_decimal = Some(Arc::new(later));
        // Between commas, a cell such as "2,4" in another column is more likely a list.
        if table.delimiter != b',' {
            let anywhere = rows.iter().flat_map(|row| &row.cells).map(String::as_str);
            table.likely_decimal = DecimalMark::evidence(anywhere).unwrap_or(table.likely_decimal);
        }
    }
    for column in numeric {
        table.styles[column] = AmountStyle::of(cells(column), table.mark_for(cells(column)));
    }
}
