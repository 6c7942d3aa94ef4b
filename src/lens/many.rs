//! `many: true`: the last source is any number of files.
//!
//! Each file stays a source of its own, with its own format and bytes. One more rule gathers them for `view`:
//!
//! ```text
//! view_of_files(other, a, b) -> view(other, files(["a.json", "b.json"], [a, b]))
//! ```

use super::file::LensFile;
use crate::diagnostic::{Error, Result};
use crate::machine::signatures;
use crate::term::{Form, Fresh, Head, Literal, Rule, RuleSet, Symbol, Term};

/// Adds that rule for the files that `lens` was given, and gives the function that evaluation now starts at.
pub fn gather_files(lens: &LensFile, rules: &mut RuleSet, view: Head) -> Result<Head> {
    let Some(first) = rules.rules.iter().find(|rule| rule.head() == view) else {
        return Ok(view);
    };
    if lens.file_names.is_empty() {
        return Ok(view);
    }
    let files = signatures()
        .into_iter()
        .find(|builtin| builtin.name == "files");
    let files = files.ok_or_else(|| Error::rules("there is no function `files`"))?;
    let span = first.span;
    let others = view.arity - 1;

    let mut variables = Fresh::default();
    let count = others + lens.file_names.len();
    let patterns: Vec<Term> = (0..count).map(|_| variables.variable("source")).collect();
    let names = lens
        .file_names
        .iter()
        .map(|name| Term::Literal(Literal::Text(name.as_str().into())));
    let lists =
        [names.collect(), patterns[others..].to_vec()].map(|parts| Term::list(parts, Term::nil()));
    let mut arguments = patterns[..others].to_vec();
    arguments.push(Term::apply_at(
        Symbol::Builtin(files, Form::Plain),
        lists.into(),
        span,
    ));

    let taken = rules.rules.iter().map(|rule| rule.head().name().into());
    let rule = Rule {
        number: rules.rules.len() + 1,
        label: None,
        function: Symbol::function(&Fresh::avoiding(taken.collect()).like("view_of_files")),
        patterns,
        result: Term::apply_at(view.symbol, arguments, span),
        conditions: Vec::new(),
        span,
    };
    let entry = rule.head();
    rules.rules.push(rule);
    Ok(entry)
}
