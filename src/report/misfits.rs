//! The words for edits that do not fit a built-in.

use super::sentence::Sentence;
use crate::diagnostic::wording::{did_you_mean, names};
use crate::value::{LeafPath, Misfit, Value};

/// What does not fit, and what would.
pub fn misfit(misfit: &Misfit) -> Sentence {
    let (reason, hint) = match misfit {
        Misfit::NoPath(text) => (
            format!("{} is not a path", Value::Text(text)),
            LeafPath::FORMS,
        ),
        Misfit::PathSpelling { typed, shown } => return path_spelling(typed, shown),
        Misfit::PathTwice(path) => (
            format!("two rows have the path {}", Value::Text(path)),
            "rename or remove one of them",
        ),
        Misfit::LeafTwice(path) => (
            format!("{} is shown twice, and was not edited alike", names([path])),
            "make the same edit in both places",
        ),
        Misfit::Gap(path) => (
            format!(
                "there would be no {}, though the list goes on after it",
                names([path])
            ),
            "a list has no gaps: fill that one in, or move the later values up",
        ),
        Misfit::TwoKinds {
            path,
            kinds: [one, other],
        } => {
            let place = if path.is_empty() {
                "the whole".to_owned()
            } else {
                names([path])
            };
            (
                format!("{place} cannot be both {one} and {other}"),
                "choose another path, or remove what is there",
            )
        }
        Misfit::UnknownFile(name) => (
            format!("{name} is not one of the files that were given"),
            "name one of those files; or make this one first, and give it too",
        ),
        Misfit::RenamedFile => ("the name of a file is read-only".to_owned(), "restore it"),
        Misfit::DeletedFile(name) => (
            format!("this would delete the file {name}"),
            "keep its row; to be rid of the file, remove it yourself",
        ),
        Misfit::UnknownName { name, known } => return unknown_name(*name, known),
        Misfit::SeveralRecords => (
            "this fits several records, so there is no telling which one the row refers to"
                .to_owned(),
            "make this change in the source, or have the view show the reference itself",
        ),
        Misfit::NoRecord => (
            "no record has the fields that this row shows of the one that it refers to".to_owned(),
            "type them as an existing record has them, or add that record to its source first",
        ),
        Misfit::ReturnsChanged(row) => (
            format!("the source has this row already, as {row}, and the view only left it out"),
            "type it as it is there to bring it back, and edit it afterwards",
        ),
        Misfit::NothingToExcept(field) => (
            format!("a deleted row is noted by its `{field}`, and this one has none"),
            "keep the row, or delete it in the source",
        ),
        Misfit::NoNextKey(field) => (
            format!("no `{field}` of the source is a whole number to count on from"),
            "type a key for this row, or have the lens say `new_key: uuid`",
        ),
    };
    Sentence::new(reason, hint)
}

/// The warning for a looked-up record whose `field` now has the `name` of another.
pub fn namesake(field: &str, name: Value) -> Sentence {
    Sentence::new(
        format!(
            "this renames a looked-up record, and another record has the {field} {name} already"
        ),
        "if the row was meant to refer to that other record, show this column with `label` in place of `lookup`",
    )
}

fn path_spelling(typed: &str, shown: &str) -> Sentence {
    Sentence::new(
        format!(
            "the view spells the path {} in another way",
            Value::Text(typed)
        ),
        format!("write it as {}", names([shown])),
    )
}

fn unknown_name(name: Value, known: &[&str]) -> Sentence {
    let near = name
        .cell()
        .and_then(|name| did_you_mean(name, known.iter().copied()));
    let hint = match (near, known) {
        (Some(near), _) => near,
        (None, []) => "add it to its table first".to_owned(),
        (None, _) => format!(
            "the names are {}; a new one has to be added to its table first",
            names(known)
        ),
    };
    Sentence::new(format!("no record of the table has the name {name}"), hint)
}
