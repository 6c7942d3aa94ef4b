//! The words for doubts about which row is which.

use super::sentence::{Sentence, Vocabulary};
use crate::value::{Breach, Unclear, Value};

const CHOOSE_KEY_CHANGE: &str = "`--key-change rename` keeps the old row's hidden fields; `--key-change replace` deletes it and inserts a new one";
const IN_THE_SOURCE: &str = "make this change in the source";

/// Why the pairing of rows cannot be trusted. No hint may suggest pairing by position once rows came or went.
pub fn unclear(unclear: Unclear, words: Vocabulary) -> Sentence {
    match unclear {
        Unclear::KeyChange(old) => Sentence::new(
            format!(
                "{} is gone and this new one is much like it: its key may have been renamed, or it may be another row",
                words.row(old)
            ),
            CHOOSE_KEY_CHANGE,
        ),
        Unclear::KeyType => Sentence::new(
            "this key has changed its type, as from text to a number",
            "write it as it was, with or without quotes",
        ),
        Unclear::ListChange => Sentence::new(
            "a row just like this one is gone from another list: it may have been moved here, or this may be another row",
            CHOOSE_KEY_CHANGE,
        ),
        Unclear::LooksMoved(position) => Sentence::new(
            format!(
                "this row is now just what row {} was, so rows seem to have moved, and their hidden fields would not go with them",
                position + 1
            ),
            "give the lens a `key` that tells the rows apart; or, if no row moved, use `--align position`",
        ),
        Unclear::TradedPlaces => Sentence::new(
            "this record and a row of a list seem to have changed places, and their hidden fields would not go with them",
            IN_THE_SOURCE,
        ),
        Unclear::RespelledKey(old) => Sentence::new(
            format!(
                "a spreadsheet seems to have respelled the keys, and this may be {} or another",
                words.row(old)
            ),
            "hand the view out with `putback send`, or as xlsx",
        ),
        Unclear::AlikeRows => Sentence::new(
            "rows were added or removed among rows that look alike, so there is no telling which is which",
            "give the lens a `key` that tells the rows apart, or hand the view out with `putback send`",
        ),
        Unclear::MixedChanges => Sentence::new(
            "rows were added or removed, and others changed or moved too, so there is no telling which is which",
            "give the lens a `key` that tells the rows apart, or make one kind of change at a time",
        ),
        Unclear::EmptyRowGone => Sentence::new(
            "this row showed only empty cells and is gone; spreadsheets drop such rows by themselves",
            "show a `key` in the view, so that no row is empty; to delete the row, use a JSON view",
        ),
        Unclear::AlikeRowsRegrouped => Sentence::new(
            "several rows that look alike changed groups, so there is no telling which is which",
            "give the lens a `key` that tells the rows apart, or move one row at a time",
        ),
        Unclear::ChangedMeanwhile => Sentence::new(
            "conflict: rows were added, removed or moved in the source meanwhile, and there is no telling which of them this edit concerns",
            "give the lens a `key` that tells the rows apart; or get the view again and make this change there",
        ),
        Unclear::ForeignRow => Sentence::new(
            "this row comes from a list that another rule made, and hidden fields cannot follow it here",
            IN_THE_SOURCE,
        ),
        Unclear::Untraceable => Sentence::new(
            "rows were added, removed or moved, and they show no text or number by which their hidden fields could follow them",
            "show a `key` in the view, or make this change in the source",
        ),
    }
}

/// How hidden data would change hands.
pub fn breach(breach: Breach, words: Vocabulary) -> Sentence {
    let record = |record: Value| match super::names::key_of(record, words.keys) {
        Some(key) => format!("the source's record with {key}"),
        None => "a record of the source".to_owned(),
    };
    let reason = match breach {
        Breach::Swapped => {
            "the rules cannot make this change without giving this row the hidden fields of another"
                .to_owned()
        }
        Breach::Inherited => {
            "the rules cannot add this row without giving it the hidden fields of an old one"
                .to_owned()
        }
        Breach::Dropped(old) => {
            format!(
                "this would also delete {}, though no row of it was deleted",
                record(old)
            )
        }
        Breach::Displaced(old) => {
            format!("this would also push {} into another list", record(old))
        }
    };
    Sentence::new(reason, IN_THE_SOURCE)
}

impl Vocabulary<'_> {
    /// Warns that the deleted row `old` and the row `new` may have been meant as one.
    pub fn resemblance(self, old: Value, new: Value) -> Sentence {
        Sentence::new(
            format!(
                "{} is new, and is a little like {}, which is deleted with its hidden fields",
                self.row(new),
                self.row(old)
            ),
            "if it is one row with a changed key, put it back with `--key-change rename`",
        )
    }
}
