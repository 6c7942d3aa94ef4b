//! A lens's literals and records as plain constructors, which are all that the problem formats have.

use crate::diagnostic::{Error, Result};
use crate::syntax::show::show;
use crate::term::{Literal, RuleSet, Symbol, Term};

pub fn first_order(system: &RuleSet) -> Result<RuleSet> {
    for rule in &system.rules {
        for term in rule.terms().flat_map(Term::subterms) {
            let obstacle = match term {
                Term::Record(record) if record.rest.is_some() => "a record with `..`",
                Term::Apply(call) if call.symbol.builtin().is_some() => "a built-in function",
                _ => continue,
            };
            let error = Error::rules(format!(
                "{obstacle} has no counterpart in .trs and .ari files"
            ));
            return Err(error
                .with_hint("use `--to rules`")
                .at(term.span().unwrap_or(rule.span)));
        }
    }
    Ok(system.rules.iter().map(|rule| rule.map(lower)).collect())
}

fn lower(term: &Term) -> Term {
    let constructor =
        |name: &str, arguments| Term::apply(Symbol::Constructor(name.into()), arguments);
    match term {
        // Text keeps its quotes only where it would otherwise be taken for another literal.
        Term::Literal(Literal::Text(text))
            if crate::syntax::is_identifier(text)
                && !["true", "false", "null"].contains(&&**text) =>
        {
            constructor(text, Vec::new())
        }
        Term::Literal(Literal::Text(text)) => constructor(&format!("'{text}'"), Vec::new()),
        Term::Literal(_) => constructor(&show(term), Vec::new()),
        Term::Record(record) => {
            let mut fields: Vec<_> = record.fields.iter().collect();
            fields.sort_by_key(|field| &field.name);
            let name = fields
                .iter()
                .fold("record".to_owned(), |name, field| name + "." + &field.name);
            constructor(
                &name,
                crate::limits::deep(|| fields.iter().map(|field| lower(&field.term)).collect()),
            )
        }
        _ => term.map(lower),
    }
}
