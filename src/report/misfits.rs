//! The words for edits that do not fit a built-in.

use super::sentence::Sentence;
use crate::diagnostic::wording::{did_you_mean, names};
use crate::value::{LeafPath, Misfit, PathMisfit, ReferenceMisfit, ResultForm, Value};

/// What does not fit, and what would.
pub fn misfit(misfit: &Misfit) -> Sentence {
    match misfit {
        Misfit::Needs(wanted) => needs(*wanted),
        Misfit::MemberTwice(name) => Sentence::new(
            format!(
                "two rows would both be the member {} of one object",
                Value::Text(name)
            ),
            "rename or remove one of them",
        ),
        Misfit::GroupHidesRows(key) => Sentence::new(
            format!("the group {key} also has rows that the view does not show"),
            "keep the group, with no rows in it; or have the lens filter before it groups",
        ),
        Misfit::DeletedCombination => Sentence::new(
            "each row combines rows of two lists, so there is no telling which of those to delete",
            "delete it in the source, or join with `lookup` in the lens",
        ),
        Misfit::ParentsAlike => Sentence::new(
            "two parents would show the same fields, so rows seem to have moved to one that was also edited",
            "move the rows in one put, and edit their parent in another",
        ),
        Misfit::Path(misfit) => path(misfit),
        Misfit::Reference(misfit) => reference(misfit),
        Misfit::UnknownFile(name) => Sentence::new(
            format!("{name} is not one of the files that were given"),
            "name one of those files; or make this one first, and give it too",
        ),
        Misfit::RenamedFile => Sentence::new("the name of a file is read-only", "restore it"),
        Misfit::DeletedFile(name) => Sentence::new(
            format!("this would delete the file {name}"),
            "keep its row; to be rid of the file, remove it yourself",
        ),
        Misfit::ReturnsChanged(row) => Sentence::new(
            format!("the source has this row already, as {row}, and the view only left it out"),
            "type it as it is there to bring it back, and edit it afterwards",
        ),
        Misfit::NothingToExcept(field) => Sentence::new(
            format!("a deleted row is noted by its `{field}`, and this one has none"),
            "keep the row, or delete it in the source",
        ),
        Misfit::NoNextKey(field) => Sentence::new(
            format!("no `{field}` of the source is a whole number to count on from"),
            "type a key for this row, or have the lens say `new_key: uuid`",
        ),
    }
}

fn needs(wanted: ResultForm) -> Sentence {
    let (form, because) = match wanted {
        ResultForm::Kind(kind) => (kind.name().to_owned(), ""),
        ResultForm::Texts => ("a list of texts".to_owned(), ""),
        ResultForm::Pair([one, other]) => (format!("a record of `{one}` and `{other}`"), ""),
        ResultForm::MemberName => ("text".to_owned(), ", since it names a member of an object"),
        ResultForm::Path => ("text".to_owned(), ", since it is a path"),
        ResultForm::Leaf => (
            "a single value".to_owned(),
            "; the parts of a record or list have paths of their own",
        ),
        ResultForm::RecordOrNull => ("a record or null".to_owned(), ""),
        ResultForm::GroupedRow(field) => (
            format!("a record without `{field}`"),
            ", which its group gives it",
        ),
    };
    Sentence::new(
        format!("this has to be {form}{because}"),
        format!("make it {form}, or restore what it was"),
    )
}

fn path(misfit: &PathMisfit) -> Sentence {
    match misfit {
        PathMisfit::NoPath(text) => Sentence::new(
            format!("{} is not a path", Value::Text(text)),
            LeafPath::FORMS,
        ),
        PathMisfit::PathSpelling { typed, shown } => path_spelling(typed, shown),
        PathMisfit::PathTwice(path) => Sentence::new(
            format!("two rows have the path {}", Value::Text(path)),
            "rename or remove one of them",
        ),
        PathMisfit::LeafTwice(path) => Sentence::new(
            format!("{} is shown twice, and was not edited alike", names([path])),
            "make the same edit in both places",
        ),
        PathMisfit::Gap(path) => Sentence::new(
            format!(
                "there would be no {}, though the list goes on after it",
                names([path])
            ),
            "a list has no gaps: fill that one in, or move the later values up",
        ),
        PathMisfit::TwoKinds {
            path,
            kinds: [one, other],
        } => {
            let place = if path.is_empty() {
                "the whole".to_owned()
            } else {
                names([path])
            };
            Sentence::new(
                format!("{place} cannot be both {one} and {other}"),
                "choose another path, or remove what is there",
            )
        }
    }
}

fn reference(misfit: &ReferenceMisfit) -> Sentence {
    match misfit {
        ReferenceMisfit::DeletedLookedUp(value) => Sentence::new(
            format!("{value} names a record, and a view never deletes one that it looks up"),
            "change the reference instead",
        ),
        ReferenceMisfit::NoTable => Sentence::new(
            "a new row has no table of its own to look this up in",
            "add the row to the source itself",
        ),
        ReferenceMisfit::UnknownName { name, known } => unknown_name(*name, known),
        ReferenceMisfit::SeveralRecords => Sentence::new(
            "this fits several records, so there is no telling which one the row refers to",
            "make this change in the source, or have the view show the reference itself",
        ),
        ReferenceMisfit::NoRecord => Sentence::new(
            "no record has the fields that this row shows of the one that it refers to",
            "type them as an existing record has them, or add that record to its source first",
        ),
    }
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
