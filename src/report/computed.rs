//! The words for texts, numbers and dates that a computed column cannot show.

use super::sentence::{ROUND_IT, Sentence};
use crate::diagnostic::wording::count;
use crate::value::{Tidiness, Unattainable, Value};

/// Why the value is out of reach, and what is not.
pub fn unattainable(unattainable: &Unattainable) -> Sentence {
    match unattainable {
        Unattainable::Undefined(error) => Sentence::new(
            error.message(),
            error
                .hint()
                .unwrap_or("type a value that this column can show"),
        ),
        Unattainable::MissingArgument => Sentence::new(
            "this value is computed with a field that a new row does not have",
            "show that field in the view, or give it a value under `defaults`",
        ),
        Unattainable::NoSolution { operator, other } => Sentence::new(
            format!("no number gives this value when the other side of `{operator}` is {other}"),
            "restore the value, or change the field that it is computed with",
        ),
        Unattainable::Unrounded(places) => Sentence::new(
            format!(
                "this column is rounded to {}, so it can never show this",
                count(*places, "decimal place")
            ),
            "round the value, or show more places in the lens",
        ),
        Unattainable::NoDecimal => Sentence::new("no decimal gives exactly this value", ROUND_IT),
        Unattainable::Untidy(tidiness, tidy) => untidy(*tidiness, tidy),
        Unattainable::NoSplit(parts, separator) => Sentence::new(
            format!(
                "{}, and the new text cannot be split so",
                made_of(*parts, separator)
            ),
            "write every part, with the separators between them",
        ),
        Unattainable::SeveralSplits(parts, separator) => Sentence::new(
            format!(
                "{}, and the new text can be split in more than one way",
                made_of(*parts, separator)
            ),
            "change one part at a time, or have the lens show the parts as separate columns",
        ),
        Unattainable::SplitsOtherwise { separator, text } => Sentence::new(
            format!(
                "the list is stored as one text with {separator} between its parts, and {text} would be read back as another list"
            ),
            format!("keep {separator} out of the parts, and let no part be both empty and alone"),
        ),
        Unattainable::UnreadableDirective(directive) => Sentence::new(
            format!("this column writes dates with `{directive}`, which cannot be read back"),
            "make this change in the source, or show the date in another form",
        ),
        Unattainable::DateSpelling { format, shown } => Sentence::new(
            format!(
                "this column writes dates as {}, so it would show {shown}",
                Value::Text(format)
            ),
            "write every part of the date in full, like the others; if it is in full, the source cannot hold it, as with a year of two digits",
        ),
        Unattainable::ImpossibleDate => Sentence::new(
            "together with the parts of the old date that the view does not show, this is no possible date",
            "make this change in the source, or show the whole date in the lens",
        ),
        Unattainable::IncompleteDate(format) => Sentence::new(
            format!(
                "the source writes dates as {}, and this does not give all of those parts",
                Value::Text(format)
            ),
            "give the source's field a whole date under `defaults`",
        ),
    }
}

fn untidy(tidiness: Tidiness, tidy: &str) -> Sentence {
    let how = match tidiness {
        Tidiness::Upper => "in capitals",
        Tidiness::Lower => "in lower case",
        Tidiness::Trimmed => "without spaces around it",
    };
    Sentence::new(
        format!("this column always shows its text {how}"),
        format!("type {}", Value::Text(tidy)),
    )
}

fn made_of(parts: usize, separator: &str) -> String {
    let parts = count(parts, "part");
    format!(
        "this is made of {parts} joined by {}",
        Value::Text(separator)
    )
}
