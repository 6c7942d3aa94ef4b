//! Finds the functions that keep or skip each element of a list:
//!
//! ```text
//! f([], ys) -> []
//! f([p, ..xs], ys) -> [e, ..zs]  if  conditions, f(xs, ys) ->> zs       keep
//! f([p, ..xs], ys) -> zs         if  conditions, f(xs, ys) ->> zs       skip
//! ```
//!
//! Each gets a step function, `step(p, ys) -> [e]` or `step(p, ys) -> []` under the same
//! conditions, which the machine runs in a loop: one trace for each element.

use crate::term::{Form, Head, Rule, RuleSet, Symbol, Term};

#[derive(Clone, Debug)]
pub struct Traversal {
    pub function: Head,
    /// Which argument is the list. The step has one element in its place.
    pub list: usize,
    pub step: Head,
}

/// The pure constructor `system` with the step functions added, and its traversals.
pub fn recognize_traversals(system: &RuleSet) -> (RuleSet, Vec<Traversal>) {
    let mut extended = system.clone();
    let mut traversals = Vec::new();
    let mut numbers = system
        .rules
        .iter()
        .map(|rule| rule.number)
        .max()
        .unwrap_or(0)
        + 1..;
    for (function, rules) in system.by_function() {
        // No function that a user writes has a space in its name.
        let step = Head {
            symbol: Symbol::Function(format!("{} step", function.name()).into(), Form::Plain),
            ..function
        };
        if let Some((list, steps)) =
            (0..function.arity).find_map(|list| Some((list, step_rules(&rules, list)?)))
        {
            let renamed = steps
                .into_iter()
                .zip(&mut numbers)
                .map(|(rule, number)| Rule {
                    number,
                    function: step.symbol.clone(),
                    ..rule
                });
            extended.rules.extend(renamed);
            traversals.push(Traversal {
                function,
                list,
                step,
            });
        }
    }
    (extended, traversals)
}

fn step_rules(rules: &[&Rule], list: usize) -> Option<Vec<Rule>> {
    let (bases, others): (Vec<&Rule>, Vec<&Rule>) = rules
        .iter()
        .partition(|rule| rule.patterns[list].is(&Symbol::Nil));
    let has_base = bases.first().is_some_and(|base| is_base(base));
    (has_base && !others.is_empty())
        .then(|| others.iter().map(|rule| step_rule(rule, list)).collect())?
}

/// `f([], ys) -> []`, whatever the `ys` are.
fn is_base(rule: &Rule) -> bool {
    let variables = rule
        .patterns
        .iter()
        .filter(|pattern| pattern.as_variable().is_some())
        .count();
    let takes_anything =
        variables + 1 == rule.patterns.len() && rule.variables().len() == variables;
    takes_anything && rule.conditions.is_empty() && rule.result.is(&Symbol::Nil)
}

fn step_rule(rule: &Rule, list: usize) -> Option<Rule> {
    let (true, [element, tail]) = (
        rule.patterns[list].is(&Symbol::Cons),
        rule.patterns[list].arguments(),
    ) else {
        return None;
    };
    let with_list = |term: &Term| {
        let mut arguments = rule.patterns.clone();
        arguments[list] = term.clone();
        arguments
    };
    let recursion = Term::apply(rule.function.clone(), with_list(tail));
    let mut conditions = rule.conditions.clone();
    let recursion = conditions.remove(
        conditions
            .iter()
            .position(|condition| condition.is_inverted() && condition.left == recursion)?,
    );
    let (kept, rest) = rule.result.as_list();
    let result = Term::list(kept.iter().copied().cloned().collect(), Term::nil());
    let step = Rule {
        patterns: with_list(element),
        result,
        conditions,
        ..rule.clone()
    };
    let used = step.variables();
    let is_unused = |term: &Term| term.as_variable().is_some_and(|name| !used.contains(name));
    (kept.len() <= 1
        && *rest == recursion.right
        && rest != tail
        && is_unused(rest)
        && is_unused(tail))
    .then_some(step)
}
