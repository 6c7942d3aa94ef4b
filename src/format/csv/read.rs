//! Scanned text to rows. A cell is looked at now only if it is typed or has escapes.

use super::scan::{scan, unquote};
use super::{DecimalMark, TableDialect};
use crate::format::Malformed;
use crate::limits::RECORD;
use crate::value::{Arena, CellType, Decoded, Row, Table, Value};

pub fn unclosed(offset: usize) -> Malformed {
    Malformed::new(
        offset,
        "a quote opens a cell on this line and is never closed",
    )
    .hint("close it, and write a quote inside a quoted cell twice")
}

/// The rows of `text` from `start` on.
pub fn read_rows<'a>(
    dialect: &'a TableDialect,
    text: &'a str,
    start: usize,
    arena: &'a Arena,
) -> Result<&'a [Value<'a>], Malformed> {
    let structure = scan(text.as_bytes(), start, dialect.delimiter, arena);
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
    let typed: Vec<usize> = (0..dialect.types.len())
        .filter(|&column| dialect.types[column] != CellType::Text)
        .collect();
    let (mut escaped, mut decoded) = (&structure.escaped[..], Vec::new());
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
    let (is_plain, mut count) = (typed.is_empty() && !dialect.has_marked_text(), 0);
    if is_plain
        && escaped.is_empty()
        && text.len() <= RECORD
        && !rows.iter().any(|row| is_skipped(dialect, row))
    {
        let rows = &*rows;
        return Ok(arena.alloc_slice_fill_with(rows.len(), |position| Value::Row(&rows[position])));
    }
    let values = arena.alloc_slice_fill_copy(rows.len(), Value::Null);
    for (row, &last) in rows.iter_mut().zip(structure.lines) {
        if row.range().len() > RECORD {
            let malformed = Malformed::new(
                row.range().start,
                format!("this row is longer than the limit of {} MB", RECORD >> 20),
            );
            return Err(malformed.hint("look for a quote that is closed too late"));
        }
        let has_escapes = escaped.first().is_some_and(|&cell| cell < last);
        if !has_escapes && is_skipped(dialect, row) {
            continue;
        } else if has_escapes || !is_plain {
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

/// Blank lines and all-empty rows are no rows. In a table of one column, `""` is one.
#[inline(always)]
fn is_skipped(dialect: &TableDialect, row: &Row) -> bool {
    let first = row.table.text.as_bytes().get(row.start as usize);
    !first.is_some_and(|&first| first > b'"' && first != dialect.delimiter)
        && is_blank(dialect, row)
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
    let (text, has_trailing_text) = unquote(row.spelling(column));
    // Such a cell has almost surely swallowed rows, up to the next quote that happened to come.
    if has_trailing_text && text.contains(['\n', '\r']) {
        return Err(unclosed(
            row.cell_range(column).map_or(0, |range| range.start),
        ));
    }
    // Most programs that write tabs do not quote, so there such a cell just starts with a quotation.
    let is_literal = has_trailing_text && dialect.delimiter == b'\t';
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
            Some(CellType::Text) | None => dialect.unmarked(column, text).map(Value::Text),
            Some(&kind) => Some(dialect.typed_value(kind, text, arena).map_err(|hint| {
                let (name, wanted) = (
                    &dialect.names[column],
                    if kind == CellType::Number {
                        "a number"
                    } else {
                        "true or false"
                    },
                );
                Malformed::new(
                    row.cell_range(column).map_or(0, |range| range.start),
                    format!(
                        "{} in the column `{name}` is not {wanted}",
                        Value::Text(text)
                    ),
                )
                .hint(hint)
            })?),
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

impl TableDialect {
    pub fn can_hold(&self, column: &str, value: Value, arena: &Arena) -> bool {
        match (self.type_of(column), value) {
            (Some(CellType::Number), Value::Number(_)) => true,
            (Some(kind), _) => value.cell().is_some_and(|text| {
                kind == CellType::Text || self.typed_value(kind, text, arena).is_ok()
            }),
            (None, _) => false,
        }
    }

    /// The value of a cell in a typed column, or else a hint.
    pub(super) fn typed_value<'a>(
        &self,
        kind: CellType,
        text: &'a str,
        arena: &'a Arena,
    ) -> Result<Value<'a>, &'static str> {
        const MISSING: &str = "if it stands for no value, list it under `source.missing`; if it belongs to the header, set `source.header_line`";
        let trimmed = text.trim();
        match kind {
            _ if trimmed.is_empty() || self.missing.iter().any(|spelling| spelling == trimmed) => {
                Ok(Value::Null)
            }
            CellType::Bool if trimmed.eq_ignore_ascii_case("true") => Ok(Value::Bool(true)),
            CellType::Bool if trimmed.eq_ignore_ascii_case("false") => Ok(Value::Bool(false)),
            CellType::Number => self
                .number(trimmed, arena)
                .map(Value::Number)
                .ok_or_else(|| {
                    if DecimalMark::may_explain(trimmed) {
                        DecimalMark::HINT
                    } else {
                        MISSING
                    }
                }),
            _ => Err(MISSING),
        }
    }
}
