//! Scanned text to rows. A cell is looked at now only if it is typed or has escapes.

use std::ops::Range;

use super::quoting::{may_be_bare, unclosed};
use super::scan::{Structure, scan};
use super::table::{QuotingBasis, TableDialect, Untyped};
use crate::format::malformed::Malformed;
use crate::limits::RECORD;
use crate::value::{Arena, CellType, Decoded, Row, Table, Value};

/// The rows of `text` from `start` on.
pub fn read_rows<'a>(
    dialect: &'a TableDialect,
    text: &'a str,
    start: usize,
    arena: &'a Arena,
) -> Result<&'a [Value<'a>], Malformed> {
    let structure = scan(text.as_bytes(), start, &dialect.syntax, arena);
    if let Some(offset) = structure.unclosed {
        return Err(unclosed(offset));
    }
    let names = arena.alloc_slice_fill_iter(dialect.names.iter().map(String::as_str));
    let table = &*arena.alloc(Table {
        text,
        names,
        is_view: dialect.is_view,
        has_quotes: structure.has_quotes,
        columns_of_fields: &dialect.columns_of_fields,
    });
    let mut next = (0, start as u32);
    let rows = arena.alloc_slice_fill_iter(structure.lines.iter().map(|&last| {
        let (first, start) = next;
        let ends = &structure.ends[first..last as usize];
        next = (last as usize, ends.last().map_or(start, |end| end + 1));
        Row {
            table,
            start,
            ends,
            decoded: &[],
        }
    }));
    if dialect.quoting_basis == QuotingBasis::Assumed
        && may_be_quoted_otherwise(dialect, &structure, rows)
    {
        dialect.grid().confirm(&text.as_bytes()[start..], start)?;
    }
    let has_only_text = dialect.types.iter().all(|&kind| kind == CellType::Text);
    if has_only_text
        && !dialect.may_have_marks(text)
        && structure.escaped.is_empty()
        && !structure.has_comments
        && text.len() <= RECORD
        && !rows.iter().any(|row| is_skipped(dialect, row))
    {
        let rows = &*rows;
        return Ok(arena.alloc_slice_fill_with(rows.len(), |position| Value::Row(&rows[position])));
    }
    decode_rows(dialect, &structure, rows, arena)
}

/// Where the rows of `text` stand, if each is plainly one line. That takes no look at their cells.
pub fn plain_lines(dialect: &TableDialect, text: &str) -> Option<Vec<Range<usize>>> {
    let bytes = text.as_bytes();
    let has_quotes = memchr::memchr(b'"', bytes).is_some();
    if has_quotes || dialect.keeps_empty_rows || !dialect.syntax.is_plain_in(bytes) {
        return None;
    }
    let mut lines = Vec::new();
    let mut start = 0;
    for end in memchr::memchr2_iter(b'\n', b'\r', bytes).chain([bytes.len()]) {
        if start < end {
            lines.push(starts_filled_row(dialect, bytes[start]).then_some(start..end)?);
        }
        start = end + 1;
    }
    Some(lines)
}

/// A quick look for what speaks against doubled quotes. Text after a closing quote is found as it is decoded.
fn may_be_quoted_otherwise(dialect: &TableDialect, structure: &Structure, rows: &[Row]) -> bool {
    let grid = dialect.grid();
    let text = rows.first().map_or("", |row| row.table.text);
    let swallows_rows = |row: &Row| grid.swallows_rows(row.line().as_bytes());
    let swallows_cells = |row: &Row| grid.swallows_cells(row.line().as_bytes(), row.ends.len());
    (structure.has_stray_quotes && grid.minds_strays(text.as_bytes()))
        || (structure.has_quoted_breaks && rows.iter().any(swallows_rows))
        || (structure.has_quotes
            && may_be_bare(dialect.delimiter)
            && rows.iter().any(swallows_cells))
}

/// The `rows` that are not skipped, with their escaped, typed and marked cells decoded.
fn decode_rows<'a>(
    dialect: &TableDialect,
    structure: &Structure,
    rows: &'a mut [Row<'a>],
    arena: &'a Arena,
) -> Result<&'a [Value<'a>], Malformed> {
    let typed: Vec<usize> = (0..dialect.types.len())
        .filter(|&column| dialect.types[column] != CellType::Text)
        .collect();

    let (mut escaped, mut decoded, mut count) = (&structure.escaped[..], Vec::new(), 0);
    let values = arena.alloc_slice_fill_copy(rows.len(), Value::Null);
    for (row, &last) in rows.iter_mut().zip(structure.lines) {
        if row.range().len() > RECORD {
            let message = format!("this row is longer than the limit of {} MB", RECORD >> 20);
            return Err(Malformed::new(row.range().start, message)
                .hint("look for a quote that is closed too late"));
        }
        let has_escapes = escaped.first().is_some_and(|&cell| cell < last);
        let is_comment = structure.has_comments && dialect.syntax.is_comment(row.line().as_bytes());
        if is_comment || (!has_escapes && is_skipped(dialect, row)) {
            continue;
        } else if !has_escapes && !dialect.may_have_marks(row.line()) {
            row.decoded = typed_cells(dialect, row, &typed, arena)?;
        } else {
            decoded.clear();
            while let Some(cell) = escaped.first().filter(|&&cell| cell < last) {
                decoded.push(decode_escapes(
                    dialect,
                    row,
                    row.ends.len() - (last - cell) as usize,
                    arena,
                )?);
                escaped = &escaped[1..];
            }
            decode_values(dialect, row, &typed, &mut decoded, arena)?;
            row.decoded = arena.alloc_slice_copy(&decoded);
        }
        values[count] = Value::Row(row);
        count += 1;
    }
    Ok(&values[..count])
}

/// The cells in the `typed` columns of a row that has no other cells to decode.
#[inline(always)]
fn typed_cells<'a>(
    dialect: &TableDialect,
    row: &Row<'a>,
    typed: &[usize],
    arena: &'a Arena,
) -> Result<&'a [Decoded<'a>], Malformed> {
    let cells = arena.alloc_slice_fill_with(typed.len(), |position| Decoded {
        column: typed[position],
        value: Value::Null,
    });
    for cell in cells.iter_mut() {
        let text = row.text(cell.column);
        match dialect.typed_value(dialect.types[cell.column], text, arena) {
            Ok(value) => value.copy_to(&mut cell.value),
            Err(why) => return Err(not_of_type(dialect, row, cell.column, text, why)),
        }
    }
    Ok(cells)
}

/// Blank lines and all-empty rows are no rows. In a table of one column, `""` is one.
#[inline(always)]
fn is_skipped(dialect: &TableDialect, row: &Row) -> bool {
    let first = row.table.text.as_bytes().get(row.start as usize);
    !first.is_some_and(|&first| starts_filled_row(dialect, first)) && is_blank(dialect, row)
}

/// Whether a line is sure to have something in it, by its `first` byte.
#[inline(always)]
fn starts_filled_row(dialect: &TableDialect, first: u8) -> bool {
    first > b'"' && first != dialect.delimiter
}

#[inline(never)]
fn is_blank(dialect: &TableDialect, row: &Row) -> bool {
    let (bytes, range) = (row.table.text.as_bytes(), row.range());
    match bytes.get(range.start).filter(|_| !range.is_empty()) {
        None => {
            !dialect.keeps_empty_rows
                || dialect.names.len() > 1
                || bytes[..range.start].ends_with(b"\r") && bytes[range.start] == b'\n'
        }
        Some(&first)
            if first != dialect.delimiter && first != b'"' && first != b' ' && first != b'\t' =>
        {
            false
        }
        Some(_) if row.ends.len() == 1 => {
            dialect.names.len() > 1 && row.line().trim_matches([' ', '\t', '"']).is_empty()
        }
        Some(_) => {
            !dialect.keeps_empty_rows
                && (0..row.ends.len()).all(|column| row.cell(column).is_blank())
        }
    }
}

fn decode_escapes<'a>(
    dialect: &TableDialect,
    row: &Row<'a>,
    column: usize,
    arena: &'a Arena,
) -> Result<Decoded<'a>, Malformed> {
    let (text, trailing_text) = dialect.syntax.read(row.spelling(column));
    let has_trailing_text = !trailing_text.trim_matches(' ').is_empty();
    if has_trailing_text && dialect.quoting_basis == QuotingBasis::Assumed {
        dialect
            .grid()
            .confirm(row.line().as_bytes(), row.range().start)?;
    }
    // Such a cell has almost surely swallowed rows, up to the next quote that happened to come.
    if has_trailing_text && text.contains(['\n', '\r']) {
        return Err(unclosed(
            row.cell_range(column).map_or(0, |range| range.start),
        ));
    }
    // Most programs that write tabs do not quote, so there such a cell just starts with a quotation.
    let is_literal = !trailing_text.is_empty() && dialect.delimiter == b'\t';
    Ok(Decoded {
        column,
        value: if is_literal {
            Value::Text(row.spelling(column))
        } else {
            Value::text(arena, &text)
        },
    })
}

/// Adds the typed and the marked cells to `decoded`, which has those with escapes.
fn decode_values<'a>(
    dialect: &TableDialect,
    row: &Row<'a>,
    typed: &[usize],
    decoded: &mut Vec<Decoded<'a>>,
    arena: &'a Arena,
) -> Result<(), Malformed> {
    let escapes = decoded.len();
    let marked = (0..if dialect.has_marked_text() {
        row.ends.len()
    } else {
        0
    })
        .filter(|column| !typed.contains(column));
    for column in typed.iter().copied().chain(marked) {
        let known = decoded[..escapes]
            .iter()
            .position(|cell| cell.column == column);
        let text = known
            .map_or_else(|| row.cell(column), |position| decoded[position].value)
            .cell()
            .unwrap_or_default();
        let value = match dialect.types.get(column) {
            Some(CellType::Text) | None => dialect
                .unmarked(column, row.spelling(column), text)
                .map(Value::Text),
            Some(&kind) => {
                let value = dialect.typed_value(kind, text, arena);
                Some(value.map_err(|why| not_of_type(dialect, row, column, text, why))?)
            }
        };
        match (value, known) {
            (Some(value), Some(position)) => decoded[position].value = value,
            (Some(value), None) => decoded.push(Decoded { column, value }),
            (None, _) => {}
        }
    }
    if escapes > 0 {
        decoded.sort_unstable_by_key(|cell| cell.column);
    }
    Ok(())
}

#[cold]
fn not_of_type(
    dialect: &TableDialect,
    row: &Row,
    column: usize,
    text: &str,
    why: Untyped,
) -> Malformed {
    const AS_TEXT: &str =
        "correct the cell, or take the column out of `source.columns` to read it as text";
    const NO_ROW: &str = "if the line is no row, set `source.header_line`, `source.footer_lines` or `source.comment`";
    let wanted = if dialect.types[column] == CellType::Number {
        "a number"
    } else {
        "true or false"
    };
    let hint = match why {
        Untyped::AmbiguousMark => "it can be read in two ways; say which is the decimal mark with `source.decimal: \",\"` or `\".\"`".to_owned(),
        Untyped::OtherMark => format!("`source.decimal`, or else the first numbers, have the other decimal mark; {AS_TEXT}"),
        // What has a digit in it has a value, which `missing` would lose. `#DIV/0!` has none.
        Untyped::Unreadable if text.contains(char::is_numeric) && !text.starts_with('#') => format!("{AS_TEXT}; {NO_ROW}"),
        Untyped::Unreadable => format!("if it stands for no value, list it under `source.missing`; {NO_ROW}; or else {AS_TEXT}"),
    };
    let message = format!(
        "{} in the column `{}` is not {wanted}",
        Value::Text(text),
        dialect.names[column]
    );
    Malformed::new(
        row.cell_range(column).map_or(0, |range| range.start),
        message,
    )
    .hint(hint)
}
