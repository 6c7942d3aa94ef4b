//! The words for a new view that is not the edited one.

use super::names::key_of;
use super::sentence::{Sentence, Vocabulary};
use crate::value::{Cause, Deviation, Site, Step};

/// What the view would show instead, and why.
pub fn deviation(deviation: Deviation, cause: Cause, words: Vocabulary) -> Sentence {
    let outcome = match deviation {
        Deviation::ReadOnly(value) => {
            let reason = format!("this field is read-only, and would be {value}");
            return Sentence::new(reason, "restore it; in a new row, leave it empty");
        }
        Deviation::Shows(Some(value)) => format!("the view would show {value} here"),
        Deviation::Shows(None) => "the view would not have this field".to_owned(),
        Deviation::RowMissing => "the view would not show this row".to_owned(),
        Deviation::ExtraRow(row) => format!("the view would also show {row}"),
        Deviation::Order => "the view would show this row in another place".to_owned(),
    };
    let Sentence { reason, hint } = explanation(deviation, cause, words);
    Sentence::new(format!("{reason} {outcome}"), hint)
}

/// The first half of the sentence, and the hint.
fn explanation(deviation: Deviation, cause: Cause, words: Vocabulary) -> Sentence {
    match cause {
        Cause::Unexplained => {
            Sentence::new("with this edit in the source,", unexplained_hint(deviation))
        }
        Cause::StoredKind => Sentence::new(
            "the source holds only text here, or only the type of its column, so",
            match deviation {
                Deviation::Shows(Some(shown)) => {
                    format!("write {shown}, or give the column a type under `source.columns`")
                }
                _ => "give the column a type under `source.columns`".to_owned(),
            },
        ),
        Cause::NewRowTwice => Sentence::new(
            "this new row would appear in more than one place:",
            "if those places show the same fields, add it to each; otherwise add it to the source itself",
        ),
        Cause::Reference => Sentence::new(
            "a row that is new or has a new reference has to show the fields of the record that it refers to:",
            "type what that record has; change the record itself in a second edit",
        ),
        Cause::Untested(test) => Sentence::new(
            format!(
                "the test `{}` looks at a field that a new row leaves empty, and",
                words.quote(test)
            ),
            "give that field a value under `defaults` that passes the test",
        ),
        Cause::ReadOnly => Sentence::new("a part of this is read-only, so", "restore that part"),
        Cause::Spelling => Sentence::new(
            "the source cannot spell a value like this, so",
            "write it as the view would show it",
        ),
        Cause::Group => Sentence::new(
            "a group exists only as long as it has rows, and no two groups have one key, so",
            "remove an empty group, and put rows with one key into one group",
        ),
        Cause::FieldOrder => Sentence::new(
            "these rows stand for fields whose order is fixed, so",
            "keep them in their order, or use `--order ignore`",
        ),
        Cause::Position => Sentence::new(
            "what the rules show depends on the other rows, and rows were added, removed or moved, so",
            position_hint(deviation),
        ),
        Cause::Grouping => Sentence::new(
            "the rows of one parent or one list stand together in the source, so",
            "keep the row next to the others of its parent or list, or use `--order ignore`",
        ),
        Cause::SharedWithHidden => Sentence::new(
            "other rows of the source depend on this too, so",
            "make this change in the source",
        ),
        Cause::JoinsParent => Sentence::new(
            "this row shares its parent with rows that were there before, so",
            "type what the parent has; change the parent itself in a second edit",
        ),
        Cause::SharedWith(other) => Sentence::new(
            format!(
                "this and {} come from the same value of the source, and were not edited alike:",
                describe(other, words)
            ),
            "make the same edit in both places, or wrap one of them in `readonly(...)` in the lens",
        ),
    }
}

fn describe<'a>(site: Option<&'a Site<'a>>, words: Vocabulary) -> String {
    let Some(site) = site else {
        return "an edited value".to_owned();
    };
    let key = site
        .rows()
        .next()
        .and_then(|row| key_of(row.new?, words.keys));
    let row = key.map_or(String::new(), |key| format!(" in the row with {key}"));
    match (site.step, site.new) {
        (Step::Field(name), Some(new)) => format!("`{name}`{row} (now {new})"),
        _ => format!("what was edited{row}"),
    }
}

fn position_hint(deviation: Deviation) -> &'static str {
    match deviation {
        Deviation::Shows(_) => "wrap this field in `readonly(...)` in the lens",
        Deviation::Order => "leave the rows in their order, or use `--order ignore`",
        _ => "make this change in the source",
    }
}

fn unexplained_hint(deviation: Deviation) -> &'static str {
    match deviation {
        Deviation::Order => "move the row there, or use `--order ignore`",
        Deviation::ExtraRow(_) => {
            "if the row was deleted softly, have the rules skip rows that are so marked"
        }
        _ => {
            "an earlier rule or a test probably takes the new value; choose another, and see what `putback check` finds"
        }
    }
}
