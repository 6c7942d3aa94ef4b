//! A word with a capital letter is a constructor, which no file holds. `True` or `Book` would just never match.

use crate::diagnostic::{Error, Result};
use crate::term::{Application, Role, Rule, RuleSet, Symbol, Term};

fn bare_constructor(term: &Term) -> Option<&Application> {
    term.as_application()
        .filter(|word| matches!(word.symbol, Symbol::Constructor(_)) && word.arguments.is_empty())
}

/// Checks that each constructor that a field or a test asks for is one that some rule builds.
pub fn check_compared(system: &RuleSet) -> Result<()> {
    let is_comparison = |call: &&Application| {
        ["==", "!=", "in"]
            .iter()
            .any(|operator| call.symbol.is_operator(operator))
    };
    let operands = |rule| {
        Rule::terms(rule)
            .flat_map(Term::calls)
            .filter(is_comparison)
            .flat_map(|call| &call.arguments)
    };
    let compared = |rule| {
        operands(rule)
            .flat_map(|operand| operand.as_list().0.into_iter().chain([operand]))
            .filter_map(bare_constructor)
    };
    let spans: crate::value::Set<_> = system
        .rules
        .iter()
        .flat_map(compared)
        .map(|word| word.span)
        .collect();
    let expressions = system.rules.iter().flat_map(|rule| {
        rule.conditions
            .iter()
            .map(|condition| &condition.left)
            .chain([&rule.result])
    });
    let built = expressions
        .flat_map(Term::subterms)
        .filter_map(bare_constructor)
        .filter(|word| !spans.contains(&word.span));
    let built: std::collections::BTreeSet<_> = built.map(Application::head).collect();

    let patterns = system.rules.iter().flat_map(|rule| {
        rule.patterns.iter().chain(
            rule.conditions
                .iter()
                .filter(|condition| condition.role != Role::Test)
                .map(|condition| &condition.right),
        )
    });
    let fields = patterns
        .flat_map(Term::subterms)
        .filter(|term| matches!(term, Term::Record(_)))
        .flat_map(Term::parts);
    let mut asked = system
        .rules
        .iter()
        .flat_map(compared)
        .chain(fields.filter_map(bare_constructor));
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
