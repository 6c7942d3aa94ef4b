//! Opens a returned file, and finds the hand-out that it belongs to.
//!
//! The file is not trusted: all that is taken from it here is eight letters.

use super::history::Handout;
use super::id::Id;
use super::table::with_row_column;
use crate::diagnostic::wording::shorten;
use crate::diagnostic::{Error, Refusal, RefusalKind, Result};
use crate::format::{ColumnRules, Expected, Format, ROW_COLUMN, Settings, TableDialect, text_of};
use crate::value::Arena;
use crate::workflow::input::Snapshot;
use crate::workflow::opened::{Opened, Reading};

/// Opens `file` as a table with the columns of `handout`, which have these `rules`.
pub fn open_table(file: &Snapshot, handout: &Handout, rules: &[ColumnRules]) -> Result<Opened> {
    const RELATED_ROWS: usize = 2000;
    let sent = &handout.sent;
    let rows = handout.base.iter().take(RELATED_ROWS);
    let related: Vec<&str> = rows
        .flat_map(|row| row.cells.texts())
        .filter(|text| !text.is_ascii())
        .collect();
    let expected = Expected {
        names: with_row_column(&sent.columns).map(String::from).collect(),
        is_view: true,
        has_guarded_text: sent.is_guarded,
        rules: rules.to_vec(),
        ..Expected::default()
    };
    open(file, &expected, &related.join("\n"))
}

fn open(file: &Snapshot, expected: &Expected, related: &str) -> Result<Opened> {
    let mut buffer = Vec::new();
    let start = file.bytes.read(0..4, &mut buffer);
    let start = start.map_err(|error| Error::io(format_args!("read {}", file.name), &error))?;
    // People rename files, and mail programs do too.
    let format = match Format::of_path(&file.name) {
        Some(Format::Xlsx) | None if start == b"PK\x03\x04" => Format::Xlsx,
        Some(format) if format.is_table() => format,
        Some(_) => return Err(no_handout(&file.name, "it is not a table")),
        None => Format::Csv,
    };
    let reading = Reading {
        format,
        settings: &Settings::default(),
        expected,
        related,
        is_thorough: true,
    };
    Opened::new(file, reading)
}

fn no_handout(name: &str, reason: &str) -> Error {
    Error::usage(format!("{name} names no hand-out: {reason}")).with_hint(
        "if it came from `send`, name its hand-out with `--sent ID`, which `putback log` lists; a view from `get` goes back with `put`",
    )
}

/// The hand-out that the first `_row` cells of `file` name.
pub fn handout_of(file: &Snapshot) -> Result<Id> {
    let found = match handout_in(file, SearchedRows::First)? {
        Some(id) => Some(id),
        None => handout_in(file, SearchedRows::All)?,
    };
    found.ok_or_else(|| no_handout(&file.name, "no row has an id in the column `_row`"))
}

/// How much of a file is searched for an id.
#[derive(Clone, Copy, PartialEq)]
enum SearchedRows {
    First,
    All,
}

/// The hand-out that those rows of `file` name, if they name one.
fn handout_in(file: &Snapshot, searched: SearchedRows) -> Result<Option<Id>> {
    const FIRST_ROWS: u32 = 4096;
    const FIRST_BYTES: usize = 256 << 10;
    let expected = Expected {
        names: vec![ROW_COLUMN.to_owned()],
        is_view: true,
        first_rows: (searched == SearchedRows::First).then_some(FIRST_ROWS),
        ..Expected::default()
    };
    let opened = open(file, &expected, "")?;
    let has_column = |table: &TableDialect| table.names.contains(&expected.names[0]);
    if !opened.dialect.table().is_some_and(has_column) {
        return Err(no_handout(&file.name, "it has no column `_row`"));
    }
    let text = match searched {
        SearchedRows::First => opened.beginning(FIRST_BYTES)?,
        SearchedRows::All => opened.whole_text()?,
    };
    let arena = Arena::new();
    let document = opened.document(&text, &arena)?;
    let mut found: Option<Id> = None;
    for row in document.value.elements() {
        let Some((id, _)) = Id::parse_row(text_of(row, ROW_COLUMN)) else {
            continue;
        };
        let first = found.get_or_insert_with(|| id.clone());
        if *first != id {
            let line = document.locate(row).map(|at| at.line);
            let refusal = unknown_row(&file.name, line, text_of(row, ROW_COLUMN), first);
            return Err(Error::refused(vec![refusal]));
        }
    }
    Ok(found)
}

/// The refusal of a `_row` that is none of those of the hand-out `id`.
pub fn unknown_row(file: &str, line: Option<usize>, text: &str, id: &Id) -> Refusal {
    let shown = shorten(text, 40);
    let (reason, hint) = match Id::parse_row(text) {
        Some((other, _)) if other != *id => (
            format!(
                "`{shown}` is a row of another hand-out than `{id}`, so this file has ids of two"
            ),
            "receive the rows of each hand-out in a file of their own",
        ),
        _ => (
            format!("`{shown}` is an unknown `_row`: the hand-out `{id}` has no such row"),
            "restore the cell, or clear it if the row is new",
        ),
    };
    Refusal {
        line,
        field: Some(ROW_COLUMN.to_owned()),
        ..Refusal::new(RefusalKind::UnclearRows, file, reason, hint.to_owned())
    }
}
