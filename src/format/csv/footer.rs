//! The lines under a table that are no rows.

use super::table::{TableDialect, Untyped};
use super::walk::Walker;
use crate::format::malformed::Malformed;
use crate::format::text::{HEAD, Text, bom_length};
use crate::limits::RECORD;
use crate::value::{Arena, CellType, Value};

/// Where the line starts that ends at `end`, or with the line end just before it. `None` if it is the first of `bytes`.
fn line_start(bytes: &[u8], end: usize) -> Option<usize> {
    let line = &bytes[..end];
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    let line = line.strip_suffix(b"\r").unwrap_or(line);
    memchr::memrchr2(b'\n', b'\r', line).map(|at| at + 1)
}

/// The last `count` lines of `text`. Blank lines at its very end come along, and do not count.
/// They may be all of it only if it `lacks_header`.
pub fn last_lines(text: &dyn Text, count: usize, lacks_header: bool) -> Result<String, Malformed> {
    if count == 0 {
        return Ok(String::new());
    }
    let (mut length, mut buffer) = (HEAD, Vec::new());
    loop {
        let from = text.length().saturating_sub(length);
        let tail = text
            .bytes(from..text.length(), &mut buffer)
            .ok_or_else(|| Malformed::new(from, "this line cannot be read"))?;
        let first_line = (from == 0 && lacks_header).then_some(0);
        let previous = |end: usize, _| line_start(tail, end).or(first_line.filter(|_| end > 0));
        if let Some(start) = (0..count).try_fold(tail.trim_ascii_end().len(), previous) {
            let lines = str::from_utf8(&tail[start..])
                .map_err(|_| Malformed::new(from + start, "the last lines are not valid UTF-8"))?;
            let bom = if start == 0 { bom_length(lines) } else { 0 };
            return Ok(lines[bom..].to_owned());
        } else if from == 0 || length > RECORD {
            return Err(Malformed::new(
                0,
                format!("`source.footer_lines` is {count}, which leaves no line for the table"),
            ));
        }
        length *= 4;
    }
}

/// The last lines of `text`, if they are closing words such as `(20 rows)`.
pub fn closing_lines(text: &dyn Text, table: &TableDialect) -> Option<String> {
    let mut buffer = Vec::new();
    // The byte before the rows is the header's line end, by which the start of the first row is found.
    let from = text
        .length()
        .saturating_sub(HEAD)
        .max(table.rows_start.saturating_sub(1));
    let tail = text.bytes(from..text.length(), &mut buffer)?;
    let (mut end, mut footer_start) = (tail.len(), None);
    while let Some(start) = line_start(tail, end) {
        let line = str::from_utf8(&tail[start..end])
            .ok()?
            .trim_end_matches(['\n', '\r']);
        if !line.trim().is_empty() && !table.syntax.is_comment(line.as_bytes()) {
            if !is_row_count(line, table) && !is_closing(line, table) {
                break;
            }
            footer_start = Some(start);
        }
        end = start;
    }
    String::from_utf8(tail[footer_start?..].to_vec()).ok()
}

/// Whether `line` is how a database counts the rows above it. That is no row even among columns of text.
fn is_row_count(line: &str, table: &TableDialect) -> bool {
    let words = line
        .trim()
        .trim_start_matches('(')
        .trim_end_matches([')', '.']);
    let is_count = |(count, rest): (&str, &str)| {
        let rest = rest
            .trim_end_matches(" affected")
            .trim_end_matches(" selected");
        count.parse::<u64>().is_ok() && matches!(rest, "row" | "rows" | "row(s)")
    };
    let is_marked = line.trim_start().starts_with('(') || words.ends_with(" selected");
    table.names.len() > 1 && is_marked && words.split_once(' ').is_some_and(is_count)
}

/// Whether `line` is short, has something in a typed column, and nothing there that is of its type.
fn is_closing(line: &str, table: &TableDialect) -> bool {
    let mut walker = Walker::new(line.as_bytes(), 0, &table.syntax);
    walker.next_row();
    // With a flaw, it may be the end of a cell of several lines.
    if walker.cells.len() >= table.names.len()
        || walker.cells.iter().any(|cell| cell.flaw.is_some())
    {
        return false;
    }
    let arena = Arena::new();
    let mut has_misfit = false;
    for (cell, &kind) in walker
        .cells
        .iter()
        .zip(&table.types)
        .filter(|&(_, &kind)| kind != CellType::Text)
    {
        let text = table.syntax.read(&line[cell.range.clone()]).0;
        match table.typed_value(kind, &text, &arena) {
            Ok(Value::Null) => {}
            Err(Untyped::Unreadable) => has_misfit = true,
            _ => return false,
        }
    }
    has_misfit
}
