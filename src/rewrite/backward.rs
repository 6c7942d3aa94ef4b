//! The backward relation: `⟨t, β(p, σ', π1, ..., πn) : π⟩ ↽ ⟨s, π⟩`, on safe pairs only.

use super::{RewriteRelation, Trace, TraceTerm, argument_name, is_traced, traced_conditions};
use crate::diagnostic::wording::{count, names};
use crate::diagnostic::{Error, Result};
use crate::limits::deep;
use crate::term::{Form, Rule, Signature, Symbol, Term};

impl<'r> RewriteRelation<'r> {
    /// Undoes every step of `trace`, newest first. `builtins` are those that its labels may name.
    pub fn undo(
        &mut self,
        term: &Term,
        trace: &Trace,
        builtins: &[&'static Signature],
    ) -> Result<Term> {
        trace.0.iter().rev().try_fold(term.clone(), |term, step| {
            let undone = step
                .position
                .subterm(&term)
                .ok_or_else(|| stuck(step, "the term has no such position"))?;
            let redex = match self
                .rules
                .rules
                .iter()
                .find(|rule| rule.name() == step.label)
            {
                Some(rule) => deep(|| self.undo_rule(rule, step, undone, builtins))?,
                None => self.undo_builtin(step, undone, builtins)?,
            };
            Ok(step.position.replace(&term, redex))
        })
    }

    fn undo_rule(
        &mut self,
        rule: &Rule,
        step: &TraceTerm,
        result: &Term,
        builtins: &[&'static Signature],
    ) -> Result<Term> {
        check_safety(rule, step)?;
        let mut bindings = step.stored.clone();
        if !bindings.matches(&rule.result, result) {
            return Err(stuck(step, "the term there is not the rule's right side"));
        }
        for (condition, trace) in traced_conditions(rule)
            .rev()
            .zip(step.conditions.iter().rev())
        {
            let left = self.undo(&bindings.apply(&condition.right), trace, builtins)?;
            if !bindings.matches(&condition.left, &left) {
                return Err(stuck(
                    step,
                    "a condition's trace does not lead back to its left side",
                ));
            }
        }
        for test in rule
            .conditions
            .iter()
            .filter(|condition| !is_traced(condition))
        {
            if self.normalize_condition(rule, &bindings.apply(&test.left), &mut Trace::default())?
                != test.right
            {
                return Err(stuck(step, "a test of the rule does not hold"));
            }
        }
        Ok(bindings.apply(&rule.left()))
    }

    fn undo_builtin(
        &mut self,
        step: &TraceTerm,
        result: &Term,
        builtins: &[&'static Signature],
    ) -> Result<Term> {
        let builtin = builtins
            .iter()
            .find(|builtin| builtin.name == step.label)
            .ok_or_else(|| stuck(step, "there is no such rule"))?;
        let arguments = (0..builtin.arity)
            .map(|index| step.stored.0.get(&argument_name(index)).cloned())
            .collect::<Option<_>>();
        let call = Term::apply(
            Symbol::Builtin(builtin, Form::Plain),
            arguments.ok_or_else(|| stuck(step, "it must store every argument"))?,
        );
        match call.as_call().map_or(Ok(None), self.builtins)? {
            Some(recomputed) if recomputed == *result => Ok(call),
            _ => Err(stuck(step, "the term there is not the function's result")),
        }
    }
}

/// A trace term is safe when it stores just the variables that its rule cannot recover.
fn check_safety(rule: &Rule, step: &TraceTerm) -> Result<()> {
    let needed = rule.stored_variables(is_traced);
    let conditions = traced_conditions(rule).count();
    if step.stored.domain() != needed {
        let needed = if needed.is_empty() {
            "no variable".to_owned()
        } else {
            format!("exactly {}", names(&needed))
        };
        Err(stuck(
            step,
            &format!("the pair is not safe, because this step must store {needed}"),
        ))
    } else if step.conditions.len() != conditions {
        Err(stuck(
            step,
            &format!(
                "the pair is not safe, because this step needs {}",
                count(conditions, "condition trace")
            ),
        ))
    } else {
        Ok(())
    }
}

fn stuck(step: &TraceTerm, reason: &str) -> Error {
    Error::evaluation(format!(
        "the step `{}` at position {} cannot be undone: {reason}",
        step.label, step.position
    ))
}
