//! Tables that are written in each quoting are read as they were written, or refused. None is misread.

use pretty_assertions::assert_eq;
use proptest::prelude::*;

use crate::format::{Dialect, Expected, Format, Quoting, Settings};
use crate::testing::for_all;
use crate::value::Arena;

type Rows = Vec<Vec<String>>;

const QUOTINGS: [Quoting; 3] = [Quoting::Double, Quoting::Backslash, Quoting::None];
const CELL: &str = "[ab]{1,3}|([ab]{1,2}|\"|\"|\\\\|,|\t|\\||\n|b a){1,4}";

/// The table as another program writes it, with or without quotes around every cell. `None` if it cannot.
fn write(rows: &Rows, delimiter: char, quoting: Quoting, quotes_all: bool) -> Option<String> {
    let mut text = format!("id{delimiter}one{delimiter}two\n");
    for row in rows {
        let mut cells = Vec::new();
        for cell in row {
            let is_quoted = quotes_all || cell.contains([delimiter, '\n', '"']);
            let inside = match quoting {
                Quoting::Double => cell.replace('"', "\"\""),
                Quoting::Backslash => cell.replace('\\', "\\\\").replace('"', "\\\""),
                Quoting::None if cell.contains([delimiter, '\n']) => return None,
                Quoting::None => cell.clone(),
            };
            cells.push(if is_quoted && quoting != Quoting::None {
                format!("\"{inside}\"")
            } else {
                inside
            });
        }
        text += &(cells.join(&delimiter.to_string()) + "\n");
    }
    Some(text)
}

fn read(text: &str, delimiter: char, quoting: Option<Quoting>) -> Result<Rows, String> {
    let settings = Settings {
        delimiter: Some(delimiter as u8),
        quoting,
        header_line: Some(1),
        ..Settings::default()
    };
    let dialect = Dialect::of_text(Format::Csv, text, &settings, &Expected::default())
        .map_err(|malformed| malformed.error.to_string())?;
    let arena = Arena::new();
    let rows = dialect
        .read(text, &arena)
        .map_err(|malformed| malformed.error.to_string())?;
    Ok(rows
        .elements()
        .map(|row| {
            row.parts()
                .map(|cell| cell.cell().unwrap().to_owned())
                .collect()
        })
        .collect())
}

/// Whether some program would write `rows` as just this `text`. Then no reader could tell them from the real ones.
fn could_be_written_as(rows: &Rows, text: &str, delimiter: char) -> bool {
    let is_strict_csv = || {
        let unquoted = |text: &str| text.replace('"', "");
        let cell = format!(r#"("([^"]|"")*"|[^"\n\{delimiter}]*)"#).replace("\\\t", "\t");
        let grammar = regex::Regex::new(&format!(r"^({cell}[\n{delimiter}])*$")).unwrap();
        grammar.is_match(text)
            && write(rows, delimiter, Quoting::Double, false)
                .is_some_and(|own| unquoted(&own) == unquoted(text))
    };
    let is_written = |quoting| {
        [false, true]
            .into_iter()
            .any(|all| write(rows, delimiter, quoting, all).as_deref() == Some(text))
    };
    QUOTINGS.into_iter().any(is_written) || is_strict_csv()
}

#[test]
fn each_quoting_is_detected_or_refused_and_never_misread() {
    let rows = prop::collection::vec([CELL, CELL], 1..6);
    let (detected, all) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    for_all(
        4000,
        (rows, 0..3usize, 0..3usize, any::<bool>()),
        |(cells, delimiter, quoting, quotes_all)| {
            let (delimiter, quoting) = ([',', '\t', '|'][delimiter], QUOTINGS[quoting]);
            let numbered = cells.into_iter().enumerate();
            let rows: Rows = numbered
                .map(|(id, [one, two])| vec![id.to_string(), one, two])
                .collect();
            let Some(text) = write(&rows, delimiter, quoting, quotes_all) else {
                return;
            };
            assert_eq!(
                read(&text, delimiter, Some(quoting)).as_ref(),
                Ok(&rows),
                "{text}"
            );
            // Between commas, a table without quoting is not looked for.
            if delimiter == ',' && quoting == Quoting::None {
                return;
            }
            all.set(all.get() + 1);
            match read(&text, delimiter, None) {
                Ok(found) if found == rows => detected.set(detected.get() + 1),
                Ok(found) => assert!(
                    could_be_written_as(&found, &text, delimiter),
                    "{text}\nwas read as {found:?}"
                ),
                Err(error) => assert!(error.contains("source.quoting"), "{text}\n{error}"),
            }
        },
    );
    assert!(
        detected.get() * 4 > all.get() * 3,
        "only {} of {} were detected",
        detected.get(),
        all.get()
    );
}
