//! The words for each reason.

use super::sentence::{RESTORE, Sentence, Vocabulary};
use super::{computed, conflicts, deviations, impasses, misfits, rows, sources, tables};
use crate::diagnostic::SourceText;
use crate::diagnostic::wording::{list, names};
use crate::value::{ChangeKind, Reason};

impl Vocabulary<'_> {
    /// Says why an edit is refused, and what to do about it.
    pub fn word(self, reason: &Reason) -> Sentence {
        match reason {
            Reason::DuplicateKey => Sentence::new(
                "another row has this key already",
                "give this row a key of its own, or edit the existing row",
            ),
            Reason::EmptyKey => Sentence::new(
                format!("this row's key is empty: it has no {}", names(self.keys)),
                "fill in the key; if this is a note or a total, remove it from the table",
            ),
            Reason::Unclear(unclear) => rows::unclear(*unclear, self),
            Reason::Owners(breach) => rows::breach(*breach, self),
            Reason::NotAllowed(kind) => not_allowed(*kind),
            Reason::Misfit(misfit) => misfits::misfit(misfit),
            Reason::Conflict(clash) => conflicts::clash(*clash),
            Reason::InBase(file, reason) => {
                let Sentence { reason, hint } = self.word(reason);
                Sentence::new(format!("in {file}, {reason}"), hint)
            }
            Reason::SeveralLists => Sentence::new(
                "more than one list of the sources could take this new row, and its neighbours do not say which",
                "put it between two rows of the list that it belongs to, or have the view show which list a row is from",
            ),
            Reason::SeveralParents => Sentence::new(
                "more than one parent could take this row, and its neighbours do not say which",
                "put it between two rows of its parent, or show the parent's key",
            ),
            Reason::NeverGives { choices, found } => {
                let choices = list(choices.iter().cloned(), "or");
                let reason = format!("the lens can only give {choices} here, never {found}");
                Sentence::new(reason, format!("make it {choices}"))
            }
            Reason::ListLength { .. } => {
                Sentence::new("the rules cannot give a list of this length here", RESTORE)
            }
            Reason::UnknownReference(value) => Sentence::new(
                format!("no record has {value}, and this row has nothing to make a new one of"),
                "check its spelling, or add that record to its own table first",
            ),
            Reason::Undetermined => Sentence::new(
                "a new row does not say what the source should have here",
                "show the value in the view, or add the row to the source itself",
            ),
            Reason::NeedsDefault(name) => Sentence::new(
                format!("the rules need the source's field `{name}`, which the view does not show"),
                format!("give it a value: `defaults: {{{name}: ...}}`"),
            ),
            Reason::NoView(error) => Sentence::new(
                format!(
                    "the source would have no view after this: {}",
                    error.message()
                ),
                error.hint().unwrap_or("choose another value"),
            ),
            Reason::Deviates(deviation, cause) => deviations::deviation(*deviation, *cause, self),
            Reason::Impasse(impasse) => impasses::impasse(impasse, self),
            Reason::Unattainable(unattainable) => computed::unattainable(unattainable),
            Reason::Unstorable(unstorable) => sources::unstorable(unstorable),
            Reason::TableFlaw(flaw) => tables::flaw(flaw),
        }
    }
}

fn not_allowed(kind: ChangeKind) -> Sentence {
    let action = match kind {
        ChangeKind::Edit => "edit a value",
        ChangeKind::Insert => "insert a row",
        ChangeKind::Delete => "delete a row",
        ChangeKind::Move => "move a row",
    };
    Sentence::new(
        format!("it is not allowed to {action} through this view"),
        "undo this change, or permit it with `--allow` or under `put.allow` in the lens",
    )
}

/// The words for a reason that names no rule and no row.
pub fn word_alone(reason: &Reason) -> Sentence {
    let rules = &SourceText::whole("", "");
    Vocabulary { rules, keys: &[] }.word(reason)
}
