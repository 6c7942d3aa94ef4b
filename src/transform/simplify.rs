//! Removal of constructor conditions (section 4): `s ->> t` with no call in it is solved now, by unification.

use crate::diagnostic::{Error, Result};
use crate::limits::RULE_SIZE;
use crate::term::{Condition, Fresh, Role, Rule, RuleSet, Substitution, Term};

pub fn remove_constructor_conditions(system: &RuleSet) -> Result<RuleSet> {
    system
        .rules
        .iter()
        .cloned()
        .filter_map(|rule| simplify(rule).transpose())
        .collect()
}

fn is_constructor_condition(condition: &Condition) -> bool {
    condition.role != Role::Test
        && condition.left.is_constructor_term()
        && condition.right.is_constructor_term()
}

/// The paper's removal-unify, or `None` for its removal-fail.
fn simplify(mut rule: Rule) -> Result<Option<Rule>> {
    let mut fresh = Fresh::avoiding(rule.variables());
    while let Some(position) = rule.conditions.iter().position(is_constructor_condition) {
        let condition = rule.conditions.remove(position);
        let Some(unifier) = Substitution::unifier(&condition.left, &condition.right, &mut fresh)
        else {
            return Ok(None);
        };
        rule = rule.map(|term| unifier.apply(term));
        // Each condition may double the rule.
        if rule
            .terms()
            .flat_map(Term::subterms)
            .nth(RULE_SIZE)
            .is_some()
        {
            return Err(Error::rules(format!(
                "solving its conditions makes this rule larger than the limit of {RULE_SIZE} symbols"
            ))
            .at(rule.span));
        }
    }
    Ok(Some(rule))
}
