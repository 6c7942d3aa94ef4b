//! Sections 4 and 5 of the paper, as passes from rules to rules.

mod automaton;
mod flatten;
mod injectivize;
mod invert;
mod range;
mod simplify;
mod traces;
mod traversal;

pub use flatten::flatten;
pub use injectivize::injectivize;
pub use invert::invert;
pub use simplify::remove_constructor_conditions;
pub use traces::Traces;
pub use traversal::{Traversal, recognize_traversals};

use crate::diagnostic::{Error, Result};
use crate::term::{Form, RuleSet, Term};

/// A constructor system as a pure constructor system (a pcDCTRS) with the same results.
pub fn pure_constructor(system: &RuleSet) -> Result<RuleSet> {
    remove_constructor_conditions(&flatten(system))
}

/// Checks that calls occur in no pattern, as section 5 requires.
pub fn require_constructor_system(system: &RuleSet) -> Result<()> {
    for rule in &system.rules {
        let on_the_left = rule
            .patterns
            .iter()
            .flat_map(Term::calls)
            .map(|call| (call, "inside its left side"));
        let in_conditions = rule
            .conditions
            .iter()
            .flat_map(|condition| condition.right.calls())
            .map(|call| (call, "on the right of a condition"));
        if let Some((call, place)) = on_the_left.chain(in_conditions).next() {
            let (number, function, inner) = (rule.number, rule.head().name(), call.head().name());
            let message = format!(
                "this is no constructor system: rule {number}, for `{function}`, has the defined symbol `{inner}` {place}"
            );
            return Err(Error::rules(message)
                .with_hint("`eval --trace` and `undo` rewrite such a system reversibly as it is")
                .at(rule.span));
        }
    }
    Ok(())
}

/// Checks that no built-in is called in a derived form, which has no injective form of its own.
pub fn require_plain_builtins(system: &RuleSet) -> Result<()> {
    let mut calls = system
        .rules
        .iter()
        .flat_map(|rule| rule.terms())
        .flat_map(Term::calls);
    match calls.find(|call| call.symbol != call.symbol.in_form(Form::Plain)) {
        Some(call) => Err(Error::rules(format!(
            "`{}` can be evaluated, but not injectivized again",
            call.head().name()
        ))
        .at(call.span)),
        None => Ok(()),
    }
}

/// `derived`, followed by the rules of `plain` that its tests and read-only values still call.
pub fn with_helpers(mut derived: RuleSet, plain: &RuleSet) -> RuleSet {
    let calls = derived
        .rules
        .iter()
        .flat_map(|rule| rule.terms())
        .flat_map(Term::calls);
    let needed = plain.reachable(calls.map(|call| call.head()).collect::<Vec<_>>());
    derived.rules.extend(
        plain
            .rules
            .iter()
            .filter(|rule| needed.contains(&rule.head()))
            .cloned(),
    );
    derived
}
