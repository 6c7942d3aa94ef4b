//! The rule language of lenses.

mod ast;
mod comprehension;
mod desugar;
mod environment;
mod lexer;
mod lists;
mod optional;
mod parser;
mod print;
mod scope;

pub use environment::Environment;
pub use lexer::{KEYWORDS, is_identifier};
pub use print::{print_system, print_term};

use crate::diagnostic::{Error, Result};
use crate::term::{RuleSet, Term};

pub fn read_rules(text: &str, environment: &Environment) -> Result<RuleSet> {
    desugar::system(&parser::rules(text)?, environment)
}

pub fn read_term<'t>(
    text: &'t str,
    system: &RuleSet,
    environment: &Environment,
) -> Result<(Term, &'t str)> {
    let (expression, length) = parser::leading_expression(text)?;
    let term = desugar::ground_term(&expression, system, environment)?;
    let term = term.ok_or_else(|| {
        Error::usage("a term to evaluate cannot have a comprehension, a field access or a `..` that is not last")
    })?;
    Ok((term, &text[length..]))
}
