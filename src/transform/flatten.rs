//! Flattening (section 4): each nested call `f(g(x))` becomes `f(z)` with the condition `g(x) ->> z`.
//!
//! Tests and read-only calls stay whole, because they are never inverted.

use crate::term::{Condition, Fresh, Role, Rule, RuleSet, Term};

pub fn flatten(system: &RuleSet) -> RuleSet {
    system.rules.iter().map(flatten_rule).collect()
}

fn flatten_rule(rule: &Rule) -> Rule {
    let mut flat = Flattening {
        fresh: Fresh::avoiding(rule.variables()),
        conditions: Vec::new(),
        rule,
    };
    for condition in &rule.conditions {
        // The paper's flattening-condition.
        let is_whole = condition.role == Role::Test || condition.left.is_read_only();
        let left = if is_whole {
            condition.left.clone()
        } else {
            condition
                .left
                .map(|part| flat.name_calls(part, condition.role))
        };
        flat.conditions.push(Condition {
            left,
            ..condition.clone()
        });
    }
    // The paper's flattening-rhs.
    let result = flat.name_calls(&rule.result, Role::Result);
    Rule {
        result,
        conditions: flat.conditions,
        ..rule.clone()
    }
}

struct Flattening<'r> {
    rule: &'r Rule,
    fresh: Fresh,
    conditions: Vec<Condition>,
}

impl Flattening<'_> {
    /// `term` with a variable for each call, leftmost-innermost.
    fn name_calls(&mut self, term: &Term, role: Role) -> Term {
        let left = if term.is_read_only() {
            term.clone()
        } else {
            term.map(|part| self.name_calls(part, role))
        };
        if left.as_call().is_none() {
            return left;
        }
        let (right, span) = (
            self.fresh.variable("z"),
            term.span().unwrap_or(self.rule.span),
        );
        self.conditions.push(Condition {
            left,
            right: right.clone(),
            role,
            span,
        });
        right
    }
}
