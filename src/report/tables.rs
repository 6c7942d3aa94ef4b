//! The words for what is wrong with an edited table.

use super::sentence::Sentence;
use crate::diagnostic::wording::names;
use crate::value::{NonNumber, Respelling, TableFlaw};

/// What is wrong, and how to mend it.
pub fn flaw(flaw: &TableFlaw) -> Sentence {
    match flaw {
        TableFlaw::UnknownColumn { name, near, known } => Sentence::new(
            format!("the view has no column `{name}`"),
            match near {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!(
                    "remove it, or name it in `--ignore-columns`; the view's columns are {}",
                    names(known)
                ),
            },
        ),
        TableFlaw::RowIds(name) => Sentence::new(
            format!("the view has no column `{name}`"),
            "this table was handed out with `send`, so take it back with `putback receive`",
        ),
        TableFlaw::MissingColumn(name) => Sentence::new(
            format!("the column `{name}` is missing"),
            "restore the column; a view is put back whole",
        ),
        TableFlaw::IgnoredColumn(name) => Sentence::new(
            format!("`{name}` is a column of the view, so it cannot be ignored"),
            "`--ignore-columns` is for columns that were added to the view",
        ),
        TableFlaw::ExtraCells => Sentence::new(
            "this row has more cells than the header, so some of what was typed would be lost",
            "put quotes around a cell that has the separator in it, and give notes a column with a name",
        ),
        TableFlaw::HeaderAgain => Sentence::new(
            "this row is the header again, as when two tables are pasted together",
            "delete this row",
        ),
        TableFlaw::CutOff => Sentence::new(
            "the file seems to be cut off: its last row ends in the middle of what it was",
            "get the whole file again; if the row is meant like this, give it all its separators and a line end",
        ),
        TableFlaw::Total { summed, empty_key } => total(summed.as_deref(), empty_key.as_deref()),
        TableFlaw::NoTruth(column) => Sentence::new(
            format!("`{column}` is a column of true and false"),
            "type true or false, or leave the cell empty",
        ),
        TableFlaw::NoNumber(column, found) => no_number(column, *found),
        TableFlaw::Percentage { column, percent } => Sentence::new(
            format!(
                "`{column}` is a column of plain numbers, where {percent}% could mean {percent} or a hundredth of it"
            ),
            "clear the cell's format, and type the number as the other rows have it",
        ),
        TableFlaw::Respelled(respelling, text) => respelled(*respelling, text),
    }
}

fn total(summed: Option<&str>, empty_key: Option<&str>) -> Sentence {
    let mut reason = "this row looks like a total under the table".to_owned();
    if let Some(name) = summed {
        reason += &format!(": its `{name}` is the sum of that column");
    }
    if let Some(key) = empty_key {
        reason += &format!(", and its `{key}` is empty");
    }
    Sentence::new(
        reason,
        "delete the row; if it is a row like the others, move it above the last",
    )
}

fn no_number(column: &str, found: NonNumber) -> Sentence {
    let hint = match found {
        NonNumber::Formula => "this is a formula that was never calculated; type its result",
        NonNumber::OtherMarks => {
            "write it without a separator for thousands, and with the decimal mark that the other rows have"
        }
        NonNumber::Text => "type a number, or leave the cell empty",
    };
    Sentence::new(
        format!("`{column}` is a column of numbers, and this is not one"),
        hint,
    )
}

fn respelled(respelling: Respelling, text: &str) -> Sentence {
    const CHOICE: &str =
        "`--respelled keep` ignores such changes and `--respelled take` accepts them";
    match respelling {
        Respelling::ErrorValue => Sentence::new(
            format!(
                "{} is what a spreadsheet shows for a formula that failed",
                text.trim()
            ),
            format!("mend the formula, or type a value; {CHOICE}"),
        ),
        Respelling::Apostrophe => Sentence::new(
            "this cell is respelled with the apostrophe that `get --spreadsheet` puts before such text",
            "for a CSV view, give `--spreadsheet` here too; `--respelled keep` drops the apostrophe and `--respelled take` stores it",
        ),
        Respelling::DecodedEscape => Sentence::new(
            "a spreadsheet seems to have respelled this cell, by taking `_x` and four digits for the code of a character",
            CHOICE,
        ),
        Respelling::LineBreaks | Respelling::Spelling => Sentence::new(
            "a spreadsheet seems to have respelled this cell, as they do on opening a file",
            format!("{CHOICE}; text in an xlsx view is left alone"),
        ),
    }
}
