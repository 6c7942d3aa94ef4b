//! Writes a first lens for a file: every field named, types inferred, and a key if there is one.

mod rows;

use self::rows::{Form, Rows};

use super::load::checked_source_format;
use super::opened::{Opened, Reading};
use super::{Input, Options};
use crate::diagnostic::Result;
use crate::diagnostic::wording::shorten;
use crate::format::{DecimalMark, Expected, Format, Settings, TableDialect};

use crate::value::{Arena, Value, number};

const MISSING: [&str; 9] = [
    "NA", "N/A", "n/a", "NaN", "null", "NULL", "None", "#N/A", "-",
];

/// The text of a short lens for `source`, which works as it is and is meant to be edited.
///
/// ```
/// use putback::{Input, Options};
///
/// let text = putback::starter_lens(&Input::bytes("towns.csv", "zip,people\n01001,17\n01002,17\n"), &Options::new())?;
/// assert!(text.contains("key: zip") && text.contains("people: number"));
/// # Ok::<(), putback::Error>(())
/// ```
pub fn starter_lens(source: &Input, options: &Options) -> Result<String> {
    let format = checked_source_format(
        source.name(),
        options.source_format.or(Format::of_path(source.name())),
    )?;
    let reading = Reading {
        format,
        settings: &Settings::default(),
        expected: &Expected::default(),
        related: "",
        is_thorough: true,
    };
    let (file, arena) = (Opened::new(&source.snapshot()?, reading)?, Arena::new());
    let text = file.whole_text()?;
    let value = file.document(&text, &arena)?.value;

    let mut settings = Vec::new();
    settings.extend(
        (Format::of_path(source.name()) != Some(format))
            .then(|| format!("format: {}", format.extension())),
    );
    settings.extend(
        file.is_encoding_guessed
            .then(|| format!("encoding: {}  # a guess", file.encoding.name())),
    );
    settings.extend(
        file.dialect
            .table()
            .map(|table| column_types(table, value, &arena))
            .unwrap_or_default(),
    );
    let rows = Rows::find(value, file.dialect.table());
    let file_name = std::path::Path::new(source.name())
        .file_name()
        .map_or(source.name().into(), |name| name.to_string_lossy());
    let mut out = format!(
        "about: {}\n",
        yaml(&format!("A view of {}", shorten(&file_name, 80)))
    );
    if let Some(misgiving) = file.dialect.table().and_then(|table| table.misgiving) {
        out += &format!("# The file {};\n# {}.\n", misgiving.reason, misgiving.hint);
    }
    if !settings.is_empty() {
        out += &format!("source:\n  {}\n", settings.join("\n  "));
    }
    out += &match rows.as_ref().map(|rows| rows.key()).unwrap_or_default().as_slice() {
        [] if rows.as_ref().is_none_or(|rows| rows.form == Form::Single) => String::new(),
        [] => "# No field tells the rows apart. With a `key`, they could be sorted, added and deleted freely.\n".to_owned(),
        [only] => format!("# Rows are told apart by this, so they can be sorted, added and deleted.\nkey: {}\n", yaml(only)),
        key => format!(
            "# Rows are told apart by these, so they can be sorted, added and deleted.\nkey: [{}]\n",
            key.iter().map(|name| yaml(name)).collect::<Vec<_>>().join(", ")
        ),
    };
    Ok(out + "rules: |\n" + &rows.map_or("  view(data) -> data\n".to_owned(), |rows| rows.rule()))
}

/// A string as both JSON and YAML read it, with nothing in it that YAML takes for a line end.
fn quoted(text: &str) -> String {
    let escape = |character: char| match character {
        '\u{7f}'..='\u{9f}' | '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => {
            format!("\\u{:04x}", u32::from(character))
        }
        _ => character.to_string(),
    };
    serde_json::Value::from(text)
        .to_string()
        .chars()
        .map(escape)
        .collect()
}

fn yaml(text: &str) -> String {
    let is_word = text.starts_with(char::is_alphabetic)
        && !text.ends_with(' ')
        && text
            .chars()
            .all(|letter| letter.is_alphanumeric() || " _-.".contains(letter));
    if is_word && !["null", "true", "false"].contains(&&*text.to_lowercase()) {
        text.to_owned()
    } else {
        quoted(text)
    }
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
    table.learn_decimal(numeric.flat_map(filled).collect::<Vec<_>>().into_iter());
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
