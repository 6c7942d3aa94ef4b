//! Finds the calls that are made again and again with the same arguments, such as `flat(de)` in
//! `[lookup(flat(de), "path", path) for {path} in rows]`.
//!
//! The machine remembers the last result of each, and uses it when the arguments are the very same
//! values. What is found here therefore decides only how fast a lens runs, never what it gives.

use crate::term::{Head, Rule, RuleSet, Symbol, Term, Variables};
use crate::transform::Traversal;
use crate::value::{Map, Set};

/// For each argument of a function, whether it stays the same from one call to the next.
type SteadyArguments = Vec<bool>;

/// For each rule that runs many times, by its number, the variables that stay the same meanwhile.
pub fn steady_variables(flat: &RuleSet, traversals: &[Traversal]) -> Map<usize, Variables> {
    let functions = flat.by_function();
    let mut repeated = Map::<Head, SteadyArguments>::default();
    for (function, rules) in &functions {
        repeated.extend(passed_on(function, rules).map(|steady| (function.clone(), steady)));
    }
    // A recursion changes its other arguments, whatever its caller gave it.
    let recursions: Set<Head> = repeated.keys().cloned().collect();
    for traversal in traversals {
        let steady = (0..traversal.step.arity).map(|position| position != traversal.list);
        repeated.insert(traversal.step.clone(), steady.collect());
    }

    let mut found = Map::default();
    let mut pending: Vec<Head> = repeated.keys().cloned().collect();
    while let Some(function) = pending.pop() {
        for rule in functions.get(&function).into_iter().flatten() {
            let steady = in_rule(rule, &repeated[&function]);
            let calls = rule.terms().flat_map(Term::calls);
            for call in calls.filter(|call| call.symbol.builtin().is_none()) {
                let given: SteadyArguments = call
                    .arguments
                    .iter()
                    .map(|term| is_steady(term, &steady))
                    .collect();
                if given.contains(&false)
                    && !recursions.contains(&call.head())
                    && add(&mut repeated, call.head(), &given)
                {
                    pending.push(call.head());
                }
            }
            found.insert(rule.number, steady);
        }
    }
    found
}

/// Whether `term` gives the very same value each time. A record or a list that is built anew does not.
pub fn is_steady(term: &Term, steady: &Variables) -> bool {
    term.subterms().all(|part| match part {
        Term::Variable(name) => steady.contains(name),
        Term::Literal(_) => true,
        Term::Apply(application) => {
            application.symbol.is_defined() || application.symbol == Symbol::Nil
        }
        Term::Record(_) => false,
    })
}

/// The arguments that a function hands to itself unchanged, if it calls itself.
fn passed_on(function: &Head, rules: &[&Rule]) -> Option<SteadyArguments> {
    let mut steady = None;
    for rule in rules {
        for call in rule
            .terms()
            .flat_map(Term::calls)
            .filter(|call| call.head() == *function)
        {
            let steady = steady.get_or_insert_with(|| vec![true; function.arity]);
            for (position, is_steady) in steady.iter_mut().enumerate() {
                *is_steady &= call.arguments[position] == rule.patterns[position];
            }
        }
    }
    steady
}

fn in_rule(rule: &Rule, arguments: &SteadyArguments) -> Variables {
    let patterns = rule
        .patterns
        .iter()
        .zip(arguments)
        .filter(|(_, is_steady)| **is_steady);
    let mut steady: Variables = patterns
        .flat_map(|(pattern, _)| pattern.variables())
        .collect();
    for condition in &rule.conditions {
        if is_steady(&condition.left, &steady) {
            steady.extend(condition.right.variables());
        }
    }
    steady
}

/// Notes what one caller gives a function, and says whether that is news.
fn add(repeated: &mut Map<Head, SteadyArguments>, function: Head, given: &[bool]) -> bool {
    let before = repeated.get(&function).cloned();
    let known = repeated.entry(function).or_insert_with(|| given.to_vec());
    known
        .iter_mut()
        .zip(given)
        .for_each(|(known, given)| *known |= given);
    before.as_ref() != Some(known)
}
