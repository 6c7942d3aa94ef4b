//! The words for what a source cannot hold.

use super::sentence::{ROUND_IT, Sentence};
use crate::value::{CellType, Unquotable, Unstorable};

/// What the source cannot hold, and what it can.
pub fn unstorable(unstorable: &Unstorable) -> Sentence {
    match unstorable {
        Unstorable::Fraction(exact) => Sentence::new(
            format!(
                "no number in the source gives exactly this: it would have to be {exact}, which no decimal equals"
            ),
            ROUND_IT,
        ),
        Unstorable::Constructor => Sentence::new(
            "only a source with a constructor in it gives this, and files hold none",
            "restore the value",
        ),
        Unstorable::Character {
            character,
            encoding,
            wider,
        } => unwritable(*character, encoding, *wider),
        Unstorable::TableNoList => Sentence::new(
            "the source is a table, so it has to stay a list of rows",
            "restore the list",
        ),
        Unstorable::LinesNoList => Sentence::new(
            "the source is JSON Lines, so it has to stay a list",
            "restore the list",
        ),
        Unstorable::RowNoRecord => Sentence::new(
            "the source is a table, so each of its rows has to be a record",
            "give the row its fields",
        ),
        Unstorable::EmptyRow => Sentence::new(
            "this would leave every cell of the source's row empty, and such a row is skipped",
            "fill in a cell, or delete the row",
        ),
        Unstorable::UnknownColumn { name, near } => Sentence::new(
            format!("the source has no column `{name}`, and its header is never changed"),
            match near {
                Some(near) => format!("did you mean `{near}`?"),
                None => "add the column to the source first".to_owned(),
            },
        ),
        Unstorable::MissingColumn(name) => Sentence::new(
            format!("the field `{name}` is missing, and every row of the source has it"),
            "restore it; it may be empty",
        ),
        Unstorable::WrongType(name, cell_type) => wrong_type(name, *cell_type),
        Unstorable::MeansMissing(number) => Sentence::new(
            format!("in the source, {number} stands for no value"),
            "leave the cell empty, or type another number",
        ),
        Unstorable::NeedsQuotes(unquotable) => needs_quotes(*unquotable),
    }
}

fn unwritable(character: char, encoding: &str, wider: Option<&str>) -> Sentence {
    let hint = match wider {
        Some(wider) => format!(
            "write it another way; or, if the file is really {wider}, say so with `source.encoding`"
        ),
        None => "write it another way, or convert the source to UTF-8 first".to_owned(),
    };
    Sentence::new(
        format!("the source is encoded as {encoding}, which has no `{character}`"),
        hint,
    )
}

fn wrong_type(name: &str, cell_type: CellType) -> Sentence {
    let (held, never) = match cell_type {
        CellType::Number => ("a number", ""),
        CellType::Bool => ("true or false", ""),
        CellType::Text => ("text", ", never a list or a record"),
    };
    Sentence::new(
        format!("the source's column `{name}` holds {held}{never}"),
        format!("type {held}, or leave it empty"),
    )
}

fn needs_quotes(unquotable: Unquotable) -> Sentence {
    let what = match unquotable {
        Unquotable::Separator(b'\t') => "a tab in a cell".to_owned(),
        Unquotable::Separator(b'\n' | b'\r') => "a line break in a cell".to_owned(),
        Unquotable::Separator(delimiter) => format!("a `{}` in a cell", char::from(delimiter)),
        Unquotable::SkippedRow => "a row that looks like a comment or a blank line".to_owned(),
    };
    Sentence::new(
        format!("the source has no quoting, so it cannot hold {what}"),
        "write it another way",
    )
}
