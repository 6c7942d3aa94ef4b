//! Writes the `source` section of a first lens: what had to be guessed, and the types of the columns.

use super::spelling::yaml;
use crate::format::{DecimalMark, Format, TableDialect};
use crate::value::{Arena, Value, number};
use crate::workflow::opened::Opened;

const MISSING: [&str; 9] = [
    "NA", "N/A", "n/a", "NaN", "null", "NULL", "None", "#N/A", "-",
];

/// The section for `file`, whose data is `document`, with any doubt about the file as a comment before it.
pub fn section(file: &Opened, document: Value, arena: &Arena) -> String {
    let (mut text, mut settings) = (String::new(), Vec::new());
    if Format::of_path(&file.name) != Some(file.format) {
        settings.push(format!("format: {}", file.format.extension()));
    }
    if file.is_encoding_guessed {
        settings.push(format!("encoding: {}  # a guess", file.encoding.name()));
    }
    if let Some(table) = file.dialect.table() {
        settings.extend(column_types(table, document, arena));
        if let Some(misgiving) = table.misgiving {
            text += &format!("# The file {};\n# {}.\n", misgiving.reason, misgiving.hint);
        }
    }
    if !settings.is_empty() {
        text += &format!("source:\n  {}\n", settings.join("\n  "));
    }
    text
}

/// The lines of `source` that type a table's columns. A code with a leading zero, or of many digits, stays text.
fn column_types(table: &TableDialect, rows: Value, arena: &Arena) -> Vec<String> {
    let cells = |column: usize| {
        rows.elements()
            .filter_map(move |row| row.member_at(column).cell())
            .map(str::trim)
            .filter(|cell| !cell.is_empty())
    };
    let is_quantity = |spelling: &str| {
        let digits = spelling.trim_start_matches('-');
        (number::is_plain(spelling) || digits.starts_with('.'))
            && (digits.contains('.') || (digits.len() <= 15 && !digits.contains(['e', 'E'])))
    };
    let filled = |column| cells(column).filter(|cell| !MISSING.contains(cell));
    // Between commas, a few cells like "2,4" are more likely lists than decimals.
    let has_lists = |column| {
        table.delimiter == b','
            && (1..filled(column).count().div_ceil(2))
                .contains(&filled(column).filter(|cell| cell.contains(',')).count())
    };
    let mut table = table.clone();
    let numeric = (0..table.names.len()).filter(|&column| {
        !has_lists(column) && filled(column).all(|cell| number::is_number(&cell.replace(',', ".")))
    });
    table.learn_decimal(|| DecimalMark::evidence(numeric.flat_map(filled)));
    let (mut columns, mut missing) = (Vec::new(), indexmap::IndexSet::new());
    for (column, name) in table
        .names
        .iter()
        .enumerate()
        .filter(|&(column, _)| filled(column).next().is_some())
    {
        let is_number = !has_lists(column)
            && filled(column).all(|cell| table.number(cell, arena).is_some_and(is_quantity));
        if is_number
            || filled(column)
                .all(|cell| cell.eq_ignore_ascii_case("true") || cell.eq_ignore_ascii_case("false"))
        {
            columns.push(format!(
                "  {}: {}",
                yaml(name),
                if is_number { "number" } else { "bool" }
            ));
            missing.extend(
                cells(column)
                    .filter(|cell| MISSING.contains(cell))
                    .map(yaml),
            );
        }
    }
    let decimal = table
        .decimal
        .filter(|&mark| mark == DecimalMark::Comma || table.delimiter == b';')
        .map(|mark| {
            format!(
                "decimal: \"{}\"",
                if mark == DecimalMark::Comma { ',' } else { '.' }
            )
        });
    let missing =
        (!missing.is_empty()).then(|| format!("missing: [{}]", Vec::from_iter(missing).join(", ")));
    if columns.is_empty() {
        columns
    } else {
        std::iter::once("columns:  # every other column is text".to_owned())
            .chain(columns)
            .chain(missing)
            .chain(decimal)
            .collect()
    }
}
