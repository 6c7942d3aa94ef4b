//! What a refusal says, and what it takes to say it.

use super::names::key_of;
use crate::diagnostic::wording::shorten;
use crate::diagnostic::{SourceText, Span};
use crate::value::Value;

/// The hint where no other value would do.
pub const RESTORE: &str = "restore it, or make this change in the source";
/// The hint for a value that only a quotient gives.
pub const ROUND_IT: &str = "choose another value, or have the lens `round` this column";

/// Why an edit is refused, and what to do about it.
pub struct Sentence {
    /// Why.
    pub reason: String,
    /// What to do.
    pub hint: String,
}

impl Sentence {
    pub(super) fn new(reason: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            hint: hint.into(),
        }
    }
}

/// The user's own words for things.
#[derive(Clone, Copy)]
pub struct Vocabulary<'v> {
    /// The rules as they are written.
    pub rules: &'v SourceText,
    /// The fields that name a row.
    pub keys: &'v [String],
}

impl Vocabulary<'_> {
    /// A part of the rules, on one short line.
    pub(super) fn quote(self, span: Span) -> String {
        shorten(&self.rules.quote(span), 100)
    }

    /// A function's name in backquotes, unless it is a helper that the user never wrote.
    pub(super) fn function(self, name: &str) -> String {
        if self.rules.text.contains(name) {
            format!("`{name}`")
        } else {
            "the lens".to_owned()
        }
    }

    /// "the row with id 3", or the row itself if it has no key.
    pub(super) fn row(self, row: Value) -> String {
        match key_of(row, self.keys) {
            Some(key) => format!("the row with {key}"),
            None => format!("the row {row}"),
        }
    }
}
