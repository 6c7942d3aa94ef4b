//! Terms in messages.

use super::names::Names;
use super::notation::Notation;
use super::{problem, rules};
use crate::term::Term;

/// A term in the rule language, for a message.
pub fn show(term: &Term) -> String {
    rules::print_term(term, &Names::as_they_are(Notation::Rules))
}

/// A term as `f(a,b)`, for a message.
pub fn show_prefix(term: &Term) -> String {
    problem::print_term(term, &Names::as_they_are(Notation::Trs))
}
