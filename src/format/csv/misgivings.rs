//! Signs in a table's first lines that it is not read as it was meant.

use super::amount::Amount;
use super::header::{Line, hits, is_padded};
use crate::format::malformed::PossibleMisreading;
use crate::format::settings::Settings;

/// The gravest of those signs. `lines` begin with the header, if the table has one.
pub fn misgiving(
    lines: &[Line],
    settings: &Settings,
    expected: &[String],
) -> Option<PossibleMisreading> {
    let (first, rows) = lines.split_first()?;
    let width = first.cells.len();
    let is_long = |row: &Line| {
        row.cells
            .iter()
            .skip(width)
            .any(|cell| !cell.trim().is_empty())
    };
    let has_late_quote = |row: &Line| {
        row.cells
            .iter()
            .any(|cell| cell.starts_with(' ') && cell.trim_start().starts_with('"'))
    };
    let has_header = settings.header != Some(false);
    let is_header_guessed = settings.header.is_none() && settings.header_line.is_none();
    let (reason, hint) = if rows.iter().any(|row| is_long(row) && has_late_quote(row)) {
        (
            "has a space before a quote, so that quote does not keep its cell together",
            "remove the spaces after the separators",
        )
    } else if is_header_guessed && looks_like_data(first, rows) {
        (
            "has a first row that looks like the data below it, and it is taken for the header",
            "if the file has no header, set `source.header: false`; `true` confirms that it has",
        )
    } else if has_header
        && rows.iter().any(is_long)
        && rows.iter().all(|row| row.cells.len() == width + 1)
    {
        (
            "has more cells in every row than in its header, so the names may stand over the wrong columns",
            "add the missing name to the header (R leaves out the first); if the first line is a title, set `source.header_line`",
        )
    } else if is_padded(lines) && !rows.is_empty() {
        (
            "has a space after each separator, and in a column of text that is a part of the value",
            "remove the spaces, or use `trim(...)` in the lens",
        )
    } else if is_header_guessed && width > 1 && rows.len() > 1 && rows.iter().all(is_long) {
        let hint = if hits(first, expected) == 0 {
            "if its first line is a title, set `source.header_line`"
        } else {
            "add the missing names to the header"
        };
        (
            "has more cells in every row than in its header, and those are hidden",
            hint,
        )
    } else {
        return None;
    };
    Some(PossibleMisreading { reason, hint })
}

/// What a cell of data looks like.
#[derive(PartialEq)]
enum Look {
    /// A whole number of four digits that may be a year, which makes a good name for a column.
    Year,
    Amount,
    /// Anything else that starts with a digit, such as a date, by its punctuation.
    Code(String),
    Word,
}

fn look(cell: &str) -> Option<Look> {
    let cell = Some(cell.trim()).filter(|cell| !cell.is_empty())?;
    Some(
        if cell
            .parse()
            .is_ok_and(|year: u16| (1800..2200).contains(&year))
        {
            Look::Year
        } else if Amount::parse(cell).and_then(Amount::evidence).is_some() {
            Look::Amount
        } else if cell.starts_with(|first: char| first.is_ascii_digit()) {
            Look::Code(cell.replace(char::is_alphanumeric, ""))
        } else {
            Look::Word
        },
    )
}

/// Whether `first` has numbers or dates where the `rows` have them, and a word over none of those columns.
fn looks_like_data(first: &Line, rows: &[Line]) -> bool {
    if rows.is_empty() {
        // With nothing below it, a number with a fraction is sign enough.
        return first
            .cells
            .iter()
            .any(|cell| cell.contains(['.', ',']) && look(cell) == Some(Look::Amount));
    }
    let mut is_alike = false;
    for (column, cell) in first.cells.iter().enumerate() {
        let below: Vec<Look> = rows
            .iter()
            .filter_map(|row| look(row.cells.get(column)?))
            .collect();
        let mostly = |test: &dyn Fn(&Look) -> bool| {
            2 * below.iter().filter(|look| test(look)).count() > below.len()
        };
        match look(cell) {
            Some(Look::Word) if mostly(&|look| *look != Look::Word) => return false,
            Some(Look::Word) | None => {}
            Some(own) => is_alike |= mostly(&|look| *look == own),
        }
    }
    is_alike
}
