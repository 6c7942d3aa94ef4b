//! Injectivization (section 5.1). Each rule
//!
//! ```text
//! f(s0) -> r  if  f1(s1) ->> t1, ..., fn(sn) ->> tn
//! ```
//!
//! becomes one that also returns what it would forget:
//!
//! ```text
//! f_i(s0) -> <r, β(y..., w1, ..., wn)>  if  f1_i(s1) ->> <t1, w1>, ..., fn_i(sn) ->> <tn, wn>
//! ```

use super::traces::{TracePlan, Traces};
use crate::term::{Condition, Form, Fresh, Rule, RuleSet, Symbol, Term};

/// `system` is a pure constructor system.
pub fn injectivize(system: &RuleSet, traces: Traces) -> RuleSet {
    let plan = TracePlan::new(system, traces);
    system
        .rules
        .iter()
        .map(|rule| injectivize_rule(rule, &plan))
        .collect()
}

fn injectivize_rule(rule: &Rule, plan: &TracePlan) -> Rule {
    let mut fresh = Fresh::avoiding(rule.variables());
    let mut stored: Vec<Term> = rule
        .stored_variables(Condition::is_inverted)
        .into_iter()
        .map(Term::Variable)
        .collect();
    let mut conditions = rule.conditions.clone();
    for condition in conditions
        .iter_mut()
        .filter(|condition| condition.is_inverted())
    {
        let Some(call) = condition.left.as_call() else {
            continue;
        };
        let trace = if plan.stores_nothing(&call.head()) {
            unit()
        } else {
            fresh.variable("w")
        };
        stored.extend(trace.as_variable().map(|_| trace.clone()));
        condition.left = Term::apply_at(
            call.symbol.in_form(Form::Injective),
            call.arguments.clone(),
            call.span,
        );
        condition.right = Term::tuple(vec![condition.right.clone(), trace]);
    }
    let trace = match plan.label(rule) {
        Some(number) => Term::apply(Symbol::Label(number), stored),
        None => stored.pop().unwrap_or_else(unit),
    };
    let result = Term::tuple(vec![rule.result.clone(), trace]);
    Rule {
        function: rule.function.in_form(Form::Injective),
        result,
        conditions,
        ..rule.clone()
    }
}

/// The trace that holds nothing.
fn unit() -> Term {
    Term::tuple(Vec::new())
}
