//! What the way back puts into the variables that a rule hides: their old values, or in a new row defaults.

use super::compare::equal;
use super::evaluate::{Attempt, Evaluator};
use super::patterns::{SymbolicBindings, ground_term, instance};
use super::site::{CallSite, ProofContext, checked_variables};
use super::space::Space;
use super::symbolic::{Node, Sym, UnknownOrigin, UnknownPart, UnknownPlace};
use crate::laws::solver::{Atom, Formula, Sort, Var};
use crate::term::{Condition, Name, Rule, Term};

/// The variables of the rule's patterns that it hides, and that nothing else can write.
pub fn hidden_variables(space: &Space, site: &CallSite, attempt: &Attempt) -> Vec<(Name, Var)> {
    let stored = attempt.rule.stored_variables(Condition::is_inverted);
    let mut hidden = Vec::new();
    for name in &attempt.rule.left().variables() & &stored {
        let value = attempt.bindings.get(&name);
        if let Some(var) = value.and_then(|&value| site.private(space, value)) {
            hidden.push((name, var));
        }
    }
    hidden
}

/// That the rule was also the first to apply before the edit, with the same hidden values.
pub fn as_before(evaluator: &mut Evaluator, site: &CallSite, attempt: &Attempt) -> Formula {
    let space = &mut evaluator.space;
    let mut old = attempt.bindings.clone();
    let hidden = hidden_variables(space, site, attempt);
    old.retain(|name, &mut value| {
        hidden.iter().any(|(own, _)| own == name) || ground_term(space, value).is_some()
    });
    let patterns = attempt.rule.patterns.iter();
    let arguments: Vec<Sym> = patterns
        .map(|pattern| instance(space, pattern, &mut old))
        .collect();
    let attempts = evaluator.attempts(&attempt.rule.head(), &arguments);
    let own = attempts
        .iter()
        .find(|own| own.rule.number == attempt.rule.number);
    own.map_or(Formula::TRUE, |own| {
        evaluator.space.formulas.all([own.applies, own.is_reached])
    })
}

/// That the hidden values are those of a new row.
pub fn as_new(
    space: &mut Space,
    setting: &ProofContext,
    site: &CallSite,
    attempt: &Attempt,
) -> Formula {
    // A test such as `x == y` fills a variable in.
    let tested = checked_variables(attempt.rule);
    let mut each = Vec::new();
    for (name, var) in hidden_variables(space, site, attempt) {
        if tested.contains(&name) {
            continue;
        }
        match space.unknowns.origin(var).clone() {
            UnknownOrigin::Part(_, UnknownPart::Field(name)) => {
                each.push(is_filled(space, setting, var, &name))
            }
            UnknownOrigin::Part(record, UnknownPart::Rest(without)) => {
                each.extend(others_are_filled(space, setting, record, &|name| {
                    !without.contains(name)
                }));
            }
            _ => {}
        }
    }
    space.formulas.all(each)
}

/// That each of the record's fields that `is_hidden` is absent, empty or a default.
fn others_are_filled(
    space: &mut Space,
    setting: &ProofContext,
    record: Var,
    is_hidden: &dyn Fn(&Name) -> bool,
) -> Vec<Formula> {
    let mut fields = Vec::new();
    for (part, var) in space.unknowns.parts_of(record) {
        if let UnknownPart::Field(name) = part
            && is_hidden(name)
        {
            fields.push((name.clone(), var));
        }
    }
    let mut each = Vec::new();
    for (name, var) in fields {
        let has = space.formulas.atom(Atom::Has(record, name.clone()));
        let is_filled = is_filled(space, setting, var, &name);
        each.push(space.formulas.any([is_filled, !has]));
    }
    each
}

/// That the field `var` has a default, or is an empty cell.
fn is_filled(space: &mut Space, setting: &ProofContext, var: Var, name: &str) -> Formula {
    let field = space.make(Node::Unknown(var));
    let mut options = Vec::new();
    for default in setting.defaults_for(name) {
        let stored = as_stored(space, &default.term, field);
        options.push(equal(space, field, stored));
    }
    let has_plain_default = setting
        .defaults
        .iter()
        .any(|default| *default.name == *name);
    if space.place(field) == UnknownPlace::Cell && !has_plain_default {
        let empty = space.make(Node::Text("".into()));
        options.extend([equal(space, field, empty), space.is(field, Sort::Null)]);
    }
    space.formulas.any(options)
}

/// What `field` holds once `constant` is written to it. A cell of another type makes something else of it.
pub fn as_stored(space: &mut Space, constant: &Term, field: Sym) -> Sym {
    let value = instance(space, constant, &mut SymbolicBindings::new());
    if space.sorts(value).within(space.sorts(field)).is_empty() {
        space.fresh()
    } else {
        value
    }
}

/// Whether `rule` takes any edit of its result, so that the way back never leaves it for another.
pub fn takes_every_edit(rule: &Rule) -> bool {
    let Some(result) = rule.result.as_variable() else {
        return false;
    };
    let occurrences = rule.terms().flat_map(Term::occurrences);
    let is_only_passed_on = occurrences.filter(|&name| name == result).count() == 2;
    let comes_from_call = rule
        .conditions
        .iter()
        .any(|condition| condition.is_inverted() && condition.right.variables().contains(result));
    is_only_passed_on && !comes_from_call
}
