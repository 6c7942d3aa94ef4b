//! The words for edits that the inverse rules cannot take back.

use super::sentence::{RESTORE, Sentence, Vocabulary};
use crate::diagnostic::Span;
use crate::diagnostic::wording::{count, list};
use crate::value::{Demand, Impasse, Site, Step, Value};

const FREE_THE_COMPLEMENT: &str = "leave out `--constant-complement`";
const EDIT_ALIKE: &str =
    "make the same edit in both places, or wrap one of them in `readonly(...)` in the lens";

/// Where the way back ends, and how to get past that.
pub fn impasse(impasse: &Impasse, words: Vocabulary) -> Sentence {
    match impasse {
        Impasse::FailsTest { test, fields } => fails_test(&words.quote(*test), fields),
        Impasse::TestStops(test, error) => Sentence::new(
            format!(
                "the test `{}` cannot be run on this: {}",
                words.quote(*test),
                error.message()
            ),
            "type a value of the kind that the other rows have",
        ),
        Impasse::MissingField(name) => Sentence::new(
            format!("the field `{name}` is missing, and the view always has it here"),
            format!("add `{name}`"),
        ),
        Impasse::ExtraField(name) => Sentence::new(
            format!("the view has no field `{name}` here"),
            format!("remove `{name}`, or show it in the lens"),
        ),
        Impasse::HiddenField(name) => Sentence::new(
            format!(
                "the source's field `{name}` is hidden or has another name in this view, so the view cannot set it under this one"
            ),
            "remove the field",
        ),
        Impasse::WrongKind(kind, found) => Sentence::new(
            format!("the view has {} here, not {found}", kind.name()),
            RESTORE,
        ),
        Impasse::NoRule(found) => Sentence::new(format!("no rule gives {found} here"), RESTORE),
        Impasse::SeveralRules(rules) => several_rules(rules, words),
        Impasse::HiddenValueUnknown => Sentence::new(
            "this needs another value in a field that the view does not show, and nothing says which",
            "give that field a value under `defaults`",
        ),
        Impasse::Circular(name) => Sentence::new(
            format!(
                "no rule of {} gives this, other than by calling it again",
                words.function(name)
            ),
            "choose another value",
        ),
        Impasse::OverBudget(name) => Sentence::new(
            format!(
                "the search for a source with this value was stopped in {}, at the limit of its work",
                words.function(name)
            ),
            "look for a rule that calls itself and whose result need not get any smaller",
        ),
        Impasse::ComplementRule => Sentence::new(
            "this value needs another rule than the one that gave the old value, and the complement is held constant",
            FREE_THE_COMPLEMENT,
        ),
        Impasse::ComplementLength { before, after } => complement_length(*before, *after),
        Impasse::EditedUnlike([one, other]) => edited_unlike(one, other),
        Impasse::EditedAndDeleted => Sentence::new(
            "this is shown twice: it was edited here and deleted in the other place",
            EDIT_ALIKE,
        ),
    }
}

fn fails_test(test: &str, fields: &[(&str, Value)]) -> Sentence {
    let mut reason = format!("the test `{test}` fails, so the view would not show this");
    if !fields.is_empty() {
        let fields = fields.iter().map(|(name, value)| format!("{name} {value}"));
        reason = format!("with {}, {reason}", list(fields, "and"));
    }
    Sentence::new(
        reason,
        "use a value that passes the test, or make this change in the source",
    )
}

fn several_rules(rules: &[Span], words: Vocabulary) -> Sentence {
    let describe = |&rule: &Span| {
        let line = words.rules.locate(rule).line;
        format!("`{}` (line {line})", words.quote(rule))
    };
    let rules = list(rules.iter().map(describe), "and");
    Sentence::new(
        format!("more than one rule gives this value: {rules}"),
        "make this change in the source, or have the view show what tells these rules apart",
    )
}

fn complement_length(before: usize, after: usize) -> Sentence {
    let change = if after < before {
        "deleted"
    } else {
        "inserted"
    };
    let before = count(before, "row");
    Sentence::new(
        format!(
            "the list had {before} and now has {after}, and no row can be {change} while the complement is held constant"
        ),
        FREE_THE_COMPLEMENT,
    )
}

fn edited_unlike(one: &Demand, other: &Demand) -> Sentence {
    // With one cell, or none, there are no two places to edit alike.
    if one.site.map(Site::id) == other.site.map(Site::id) {
        return Sentence::new(
            format!(
                "to give this, one value of the source would have to be both {} and {}",
                one.value, other.value
            ),
            "choose another value, or make this change in the source",
        );
    }
    let asker = |demand: &Demand| match demand.site.map(|site| site.step) {
        Some(Step::Field(name)) => format!("`{name}`"),
        Some(_) => "a row".to_owned(),
        None => "the lens".to_owned(),
    };
    let first = asker(one);
    let mut second = asker(other);
    if first == second {
        second = "another row".to_owned();
    }
    Sentence::new(
        format!(
            "one value of the source is shown twice and was not edited alike: {first} makes it {}, and {second} makes it {}",
            one.value, other.value
        ),
        EDIT_ALIKE,
    )
}
