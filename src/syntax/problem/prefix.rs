//! Terms written `f(a,b)`.

use std::collections::BTreeSet;

use super::cursor::Cursor;
use super::resolve::resolve;
use crate::diagnostic::wording::count;
use crate::diagnostic::{Error, Result};
use crate::limits::deep;
use crate::syntax::Names;
use crate::syntax::bare_name::{ends_name, is_bare_name};
use crate::term::{Head, Rule, RuleSet, Symbol, Term, Variables};

impl<'t> Cursor<'t> {
    /// Reads a term in which every name is a constructor. `trim` may give back the end of a name.
    pub(super) fn prefix_term(
        &mut self,
        variables: &Variables,
        trim: &impl Fn(&'t str) -> &'t str,
    ) -> Result<Term> {
        let start = self.start();
        let mut name = self.name(ends_name)?;
        if !self.text[start..].starts_with('|') {
            name = trim(name);
            self.at = start + name.len();
        }
        let mut arguments = Vec::new();
        if self.takes("(") {
            while !self.takes(")") {
                if !arguments.is_empty() && !self.takes(",") {
                    return Err(self.expected("`,` or `)`"));
                }
                arguments.push(deep(|| self.prefix_term(variables, trim))?);
            }
            // A constant is printed without brackets, and would be read back as the variable.
            if arguments.is_empty() && variables.contains(name) {
                return Err(Error::rules(format!(
                    "`{name}` is declared as a variable, but written as a constant"
                ))
                .with_hint("remove the brackets, or rename one of the two")
                .at(self.span_from(start)));
            }
        } else if let Some(variable) = variables.get(name) {
            return Ok(Term::Variable(variable.clone()));
        }
        Ok(Term::apply_at(
            Symbol::Constructor(name.into()),
            arguments,
            self.span_from(start),
        ))
    }
}

/// The ground term that `text` starts with, and the text after it. An unknown name is a new constructor.
pub fn read_term<'t>(
    text: &'t str,
    system: &RuleSet,
    variables: &Variables,
) -> Result<(Term, &'t str)> {
    let applied = system
        .rules
        .iter()
        .flat_map(Rule::terms)
        .flat_map(Term::subterms)
        .filter_map(Term::as_application);
    let defined: BTreeSet<Head> = system.rules.iter().map(Rule::head).collect();
    let known: BTreeSet<(String, usize)> = applied
        .map(|term| term.head())
        .chain(defined.clone())
        .map(|head| (head.name(), head.arity))
        .collect();
    let arity_of = |name: &str| {
        known
            .range((name.to_owned(), 0)..=(name.to_owned(), usize::MAX))
            .next()
            .map(|&(_, arity)| arity)
    };
    // In a trace, the brackets that close a substitution follow a term with no space between.
    let trim = |mut name: &'t str| {
        while name.len() > 1 && name.ends_with(['}', ']']) && arity_of(name).is_none() {
            name = &name[..name.len() - 1];
        }
        name
    };
    let mut cursor = Cursor {
        text,
        at: 0,
        comment: None,
    };
    let term = cursor.prefix_term(variables, &trim)?;
    if let Some(name) = term.occurrences().next() {
        return Err(Error::usage(format!(
            "`{name}` is a variable, and only ground terms are rewritten"
        )));
    }
    for head in term
        .subterms()
        .filter_map(Term::as_application)
        .map(|term| term.head())
    {
        if let Some(arity) =
            arity_of(&head.name()).filter(|_| !known.contains(&(head.name(), head.arity)))
        {
            return Err(Error::usage(format!(
                "`{}` takes {}, not {}",
                head.name(),
                count(arity, "argument"),
                head.arity
            )));
        }
    }
    Ok((resolve(&term, &defined), &text[cursor.at..]))
}

pub fn print_term(term: &Term, names: &Names) -> String {
    let mut out = String::new();
    write(term, names, &mut out);
    out
}

fn write(term: &Term, names: &Names, out: &mut String) {
    let Term::Apply(application) = term else {
        return out.extend(term.as_variable().map(|name| names.variable(name)));
    };
    let name = names.symbol(&application.head());
    let bar = if is_bare_name(&name) { "" } else { "|" };
    out.extend([bar, &name, bar]);
    for (position, argument) in application.arguments.iter().enumerate() {
        out.push(if position == 0 { '(' } else { ',' });
        deep(|| write(argument, names, out));
    }
    out.extend(application.arguments.first().map(|_| ')'));
}
