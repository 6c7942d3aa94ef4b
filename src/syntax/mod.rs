//! Text to rules and rules to text, in each notation.

mod bare_name;
mod names;
mod notation;
mod problem;
mod rules;
mod show;

pub use names::Names;
pub use notation::Notation;
pub use problem::{ProblemFile, read_ari, read_trs};
pub use rules::{Environment, KEYWORDS, is_identifier, read_rules};
pub use show::show;

use self::show::show_prefix;
use crate::diagnostic::{Error, Result};
use crate::limits::TERM_SIZE;
use crate::term::{RuleSet, Term, Variables};

/// Prints `derived`, which was made from `input`, so that it can be read again.
pub fn print_system(derived: &RuleSet, input: &RuleSet, notation: Notation) -> Result<String> {
    let print = match notation {
        Notation::Rules => {
            return Ok(rules::print_system(
                derived,
                &Names::new(input, derived, notation),
            ));
        }
        Notation::Trs => problem::print_trs,
        Notation::Cops => problem::print_cops,
        Notation::Ari => problem::print_ari,
    };
    let derived = problem::first_order(derived)?;
    Ok(print(&derived, &Names::new(input, &derived, notation)))
}

/// Reads and prints the ground terms of one system.
pub enum TermSyntax<'s> {
    Rules(&'s RuleSet, &'s Environment),
    /// `f(a,b)`, with the names that the file declares as variables.
    Prefix(&'s RuleSet, &'s Variables),
}

impl TermSyntax<'_> {
    pub fn read(&self, text: &str) -> Result<Term> {
        match self.read_start(text)? {
            (term, rest) if rest.trim().is_empty() => Ok(term),
            (_, rest) => Err(Error::usage(format!(
                "unexpected `{}` after the term",
                crate::diagnostic::wording::shorten(rest.trim(), 20)
            ))),
        }
    }

    /// The term at the start of `text`, and the text after it.
    pub fn read_start<'t>(&self, text: &'t str) -> Result<(Term, &'t str)> {
        match self {
            TermSyntax::Rules(system, environment) => rules::read_term(text, system, environment),
            TermSyntax::Prefix(system, variables) => problem::read_term(text, system, variables),
        }
    }

    pub fn print(&self, term: &Term) -> Result<String> {
        if term.subterms().nth(TERM_SIZE).is_some() {
            return Err(Error::evaluation(format!(
                "the result is too large to print: the limit is {TERM_SIZE} symbols"
            )));
        }
        Ok(match self {
            TermSyntax::Rules(..) => show(term),
            TermSyntax::Prefix(..) => show_prefix(term),
        })
    }
}
