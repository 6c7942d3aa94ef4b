//! A word with a capital letter is a constructor, which no file holds. `True` or `Book` would just never match.

use std::collections::BTreeSet;

use crate::diagnostic::{Error, Result};
use crate::term::{Application, Role, Rule, RuleSet, Symbol, Term};
use crate::value::Set;

fn bare_constructor(term: &Term) -> Option<&Application> {
    term.as_application()
        .filter(|word| matches!(word.symbol, Symbol::Constructor(_)) && word.arguments.is_empty())
}

/// The constructors that the rule compares something with.
fn compared_in(rule: &Rule) -> impl Iterator<Item = &Application> {
    let is_comparison = |call: &&Application| {
        ["==", "!=", "in"]
            .iter()
            .any(|operator| call.symbol.is_operator(operator))
    };
    rule.terms()
        .flat_map(Term::calls)
        .filter(is_comparison)
        .flat_map(|call| &call.arguments)
        .flat_map(|operand| operand.as_list().0.into_iter().chain([operand]))
        .filter_map(bare_constructor)
}

/// The constructors that the rule's patterns ask for in a field.
fn matched_in(rule: &Rule) -> impl Iterator<Item = &Application> {
    let matching = rule
        .conditions
        .iter()
        .filter(|condition| condition.role != Role::Test);
    rule.patterns
        .iter()
        .chain(matching.map(|condition| &condition.right))
        .flat_map(Term::subterms)
        .filter(|term| matches!(term, Term::Record(_)))
        .flat_map(Term::parts)
        .filter_map(bare_constructor)
}

/// Checks that each constructor that a field or a test asks for is one that some rule builds.
pub fn check_compared(system: &RuleSet) -> Result<()> {
    let compared: Vec<&Application> = system.rules.iter().flat_map(compared_in).collect();
    let spans: Set<_> = compared.iter().map(|word| word.span).collect();
    let expressions = system.rules.iter().flat_map(|rule| {
        let conditions = rule.conditions.iter().map(|condition| &condition.left);
        conditions.chain([&rule.result])
    });
    let built: BTreeSet<_> = expressions
        .flat_map(Term::subterms)
        .filter_map(bare_constructor)
        .filter(|word| !spans.contains(&word.span))
        .map(Application::head)
        .collect();
    let mut asked = compared
        .into_iter()
        .chain(system.rules.iter().flat_map(matched_in));
    let Some(word) = asked.find(|word| !built.contains(&word.head())) else {
        return Ok(());
    };
    let name = word.head().name();
    let hint = match &*name.to_lowercase() {
        literal @ ("true" | "false" | "null") => format!("did you mean `{literal}`?"),
        "none" | "nil" => "did you mean `null`?".to_owned(),
        _ => format!("write \"{name}\" if text is meant"),
    };
    Err(Error::rules(format!(
        "`{name}` is a constructor that no rule builds, so nothing can equal it"
    ))
    .with_hint(hint)
    .at(word.span))
}
