//! Inversion (section 5.2). Each injective rule
//!
//! ```text
//! f_i(s0) -> <r, β(y..., w...)>  if  f1_i(s1) ->> <t1, w1>, ..., fn_i(sn) ->> <tn, wn>
//! ```
//!
//! is read from right to left:
//!
//! ```text
//! f_inv(r, β(y..., w...)) -> <s0>  if  fn_inv(tn, wn) ->> <sn>, ..., f1_inv(t1, w1) ->> <s1>
//! ```

use crate::term::{Condition, Form, Fresh, Role, Rule, RuleSet, Substitution, Term};

pub fn invert(injective: &RuleSet) -> RuleSet {
    injective.rules.iter().map(invert_rule).collect()
}

fn invert_rule(rule: &Rule) -> Rule {
    let inverted = rule
        .conditions
        .iter()
        .rev()
        .filter(|condition| condition.is_inverted())
        .filter_map(invert_condition);
    Rule {
        function: rule.function.in_form(Form::Inverse),
        patterns: rule.result.arguments().to_vec(),
        result: Term::tuple(rule.patterns.clone()),
        conditions: inverted.chain(checks(rule)).collect(),
        ..rule.clone()
    }
}

fn invert_condition(condition: &Condition) -> Option<Condition> {
    let call = condition.left.as_call()?;
    let left = Term::apply_at(
        call.symbol.in_form(Form::Inverse),
        condition.right.arguments().to_vec(),
        call.span,
    );
    Some(Condition {
        left,
        right: Term::tuple(call.arguments.clone()),
        role: Role::Guard,
        span: condition.span,
    })
}

/// The conditions that run forward again, once the arguments are known.
///
/// A read-only value is computed afresh for them, under a new name, since the view's copy may be stale.
fn checks(rule: &Rule) -> Vec<Condition> {
    let mut fresh = Fresh::avoiding(rule.variables());
    let mut bound = rule.left().variables();
    let mut renaming = Substitution::default();
    let mut checks = Vec::new();
    for condition in &rule.conditions {
        let new: Vec<_> = condition
            .right
            .variables()
            .into_iter()
            .filter(|name| bound.insert(name.clone()))
            .collect();
        if !condition.is_inverted() {
            renaming
                .0
                .extend(new.into_iter().map(|name| (name, fresh.variable("now"))));
            checks.extend(
                (condition.role != Role::Result)
                    .then(|| condition.map(|term| renaming.apply(term))),
            );
        }
    }
    checks
}
