//! What the readers of all problem formats make of a file.

use super::resolve::resolve;
use crate::diagnostic::{Error, Result, Span};
use crate::syntax::show::show_prefix;
use crate::term::{Condition, Head, Rule, RuleSet, Symbol, Term, Variables};

/// A system as it was read, with the names that its file declares as variables.
pub struct ProblemFile {
    pub rules: RuleSet,
    pub variables: Variables,
    /// What the file says that is not followed, or could be meant otherwise.
    pub remarks: Vec<Remark>,
}

/// A warning about a place in the file.
pub struct Remark {
    /// In one line.
    pub message: String,
    /// What to do about it.
    pub hint: &'static str,
    /// Where it is.
    pub span: Span,
}

/// A remark, unless `strategy` is the one that evaluation follows or allows any order.
pub(super) fn remark_on_strategy(strategy: &str, span: Span) -> Option<Remark> {
    let strategy = strategy.to_lowercase();
    if ["innermost", "full", ""].contains(&strategy.as_str()) {
        return None;
    }
    Some(Remark {
        message: format!(
            "the file asks for the {strategy} strategy, but putback rewrites innermost"
        ),
        hint: "the result can differ, or never come; `eval --at` takes steps at positions of your choice",
        span,
    })
}

pub(super) fn several_systems(span: Span) -> Error {
    Error::rules("this file holds more than one system")
        .with_hint("give each system a file of its own")
        .at(span)
}

/// A rule in which every symbol is still taken for a constructor.
pub(super) struct Unresolved {
    pub(super) left: Term,
    pub(super) right: Term,
    pub(super) conditions: Vec<Condition>,
    pub(super) span: Span,
}

pub(super) fn unsupported(what: impl std::fmt::Display, span: Span) -> Error {
    Error::rules(format!("{what} cannot be rewritten reversibly"))
        .with_hint("putback takes deterministic systems with oriented conditions, and nothing more")
        .at(span)
}

/// Tells functions from constructors, and checks that the system is deterministic.
pub(super) fn assemble(written: Vec<Unresolved>) -> Result<RuleSet> {
    let heads = written
        .iter()
        .filter_map(|rule| rule.left.as_application())
        .map(|left| left.head());
    let defined = heads
        .map(|head| Head {
            symbol: Symbol::function(&head.name()),
            ..head
        })
        .collect();
    let rule = |(written, number): (Unresolved, usize)| {
        let left = resolve(&written.left, &defined);
        let Some(call) = left.as_application() else {
            return Err(
                Error::rules(format!("the left side of rule {number} is a variable"))
                    .at(written.span),
            );
        };
        let rule = Rule {
            number,
            label: None,
            function: call.symbol.clone(),
            patterns: call.arguments.clone(),
            result: resolve(&written.right, &defined),
            conditions: written
                .conditions
                .iter()
                .map(|condition| condition.map(|term| resolve(term, &defined)))
                .collect(),
            span: written.span,
        };
        check_determinism(&rule).map(|()| rule)
    };
    written.into_iter().zip(1..).map(rule).collect()
}

fn check_determinism(rule: &Rule) -> Result<()> {
    let mut bound = rule.left().variables();
    let require = |term: &Term, bound: &Variables, place: &str, span| match term
        .occurrences()
        .find(|name| !bound.contains(*name))
    {
        Some(name) => {
            let message = format!(
                "rule {} for `{}` is not deterministic: the extra variable `{name}` in {place} is not bound before it",
                rule.number,
                show_prefix(&rule.left())
            );
            Err(Error::rules(message)
                .with_hint("a variable must first occur on the left side, or on the right of an earlier condition")
                .at(span))
        }
        None => Ok(()),
    };
    for condition in &rule.conditions {
        require(&condition.left, &bound, "a condition", condition.span)?;
        bound.extend(condition.right.variables());
    }
    require(&rule.result, &bound, "its right side", rule.span)
}
