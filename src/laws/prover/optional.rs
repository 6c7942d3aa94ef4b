//! The last rule of `member?` takes any record, but is only ever given one that lacks the member:
//! the other rules have taken it out of the fields that they hand on.

use super::evaluate::Evaluator;
use super::site::ProofContext;
use crate::term::{Condition, Name, Rule, Term};

/// The member that the call in `condition` takes out of a record, if it stands for `member?`.
fn optional_member(evaluator: &Evaluator, condition: &Condition) -> Option<Name> {
    let first = *evaluator
        .rules_of(&condition.left.as_call()?.head())
        .first()?;
    match first.patterns.first()? {
        Term::Record(record) if record.is_optional => Some(record.fields.first()?.name.clone()),
        _ => None,
    }
}

/// That member for the call at `position`, if neither an edit nor a default can put it among the record's other fields.
pub fn lacking_member(
    evaluator: &Evaluator,
    setting: &ProofContext,
    rule: &Rule,
    position: usize,
) -> Option<Name> {
    let member = optional_member(evaluator, &rule.conditions[position])?;
    let mut others = rule.conditions[position]
        .right
        .arguments()
        .get(1)?
        .variables();
    for later in &rule.conditions[position + 1..] {
        if later.left.variables().is_disjoint(&others) {
            continue;
        }
        if optional_member(evaluator, later)? == member {
            return None;
        }
        others.extend(later.right.arguments().get(1)?.variables());
    }
    let is_hidden = others.is_disjoint(&rule.result.variables());
    let has_default = setting.defaults_for(&member).next().is_some();
    (is_hidden && !has_default).then_some(member)
}
