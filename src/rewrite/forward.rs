//! The forward relation: `⟨s, π⟩ ⇀ ⟨t, β(p, σ', π1, ..., πn) : π⟩`.

use super::{RewriteRelation, TermPosition, Trace, TraceTerm, argument_name, is_traced};
use crate::diagnostic::{Error, Result};
use crate::limits::{CONDITION_DEPTH, TERM_SIZE, deep};
use crate::term::{Application, Class, Literal, Rule, Substitution, Term};

/// A step that can be taken at the root of a term. It leads to `result` under `bindings`.
struct Redex {
    result: Term,
    bindings: Substitution,
    step: TraceTerm,
}

impl RewriteRelation<'_> {
    /// One step at `position`, by the first rule that applies there.
    pub fn step_at(
        &mut self,
        term: &Term,
        position: &TermPosition,
        trace: &mut Trace,
    ) -> Result<Option<Term>> {
        let Some(call) = position.subterm(term).and_then(Term::as_call) else {
            return Ok(None);
        };
        let Some(redex) = self.redex(call, position)? else {
            return Ok(None);
        };
        trace.0.push(redex.step);
        Ok(Some(
            position.replace(term, redex.bindings.apply(&redex.result)),
        ))
    }

    /// Leftmost-innermost steps, until none is left.
    pub fn normalize(&mut self, term: &Term, trace: &mut Trace) -> Result<Term> {
        self.normalize_instance(
            term,
            &Substitution::default(),
            &mut TermPosition::default(),
            trace,
        )
    }

    /// The normal form of `term` under `bindings`, which are normal forms already.
    fn normalize_instance(
        &mut self,
        term: &Term,
        bindings: &Substitution,
        position: &mut TermPosition,
        trace: &mut Trace,
    ) -> Result<Term> {
        let mut term = self.normalize_parts(term, bindings, position, trace)?;
        while let Some(redex) = term
            .as_call()
            .map_or(Ok(None), |call| self.redex(call, position))?
        {
            trace.0.push(redex.step);
            if redex.result.as_variable().is_some() {
                return Ok(redex.bindings.apply(&redex.result));
            }
            term = self.normalize_parts(&redex.result, &redex.bindings, position, trace)?;
        }
        Ok(term)
    }

    fn normalize_parts(
        &mut self,
        term: &Term,
        bindings: &Substitution,
        position: &mut TermPosition,
        trace: &mut Trace,
    ) -> Result<Term> {
        let mut parts: Vec<Term> = Vec::new();
        for (part, index) in term.parts().zip(0..) {
            position.0.push(index);
            let is_normal = part.as_variable().is_some()
                || parts.first().is_some_and(|first| is_decided(term, first));
            parts.push(if is_normal {
                bindings.apply(part)
            } else {
                deep(|| self.normalize_instance(part, bindings, position, trace))?
            });
            position.0.pop();
        }
        Ok(term.instance(parts))
    }

    fn redex(&mut self, call: &Application, position: &TermPosition) -> Result<Option<Redex>> {
        let step = |label, stored, conditions| TraceTerm {
            label,
            position: position.clone(),
            stored,
            conditions,
        };
        let mut redex = None;
        if call.symbol.builtin().is_some() {
            let stored = Substitution(
                call.arguments
                    .iter()
                    .enumerate()
                    .map(|(index, term)| (argument_name(index), term.clone()))
                    .collect(),
            );
            redex = (self.builtins)(call)?.map(|result| Redex {
                result,
                bindings: Substitution::default(),
                step: step(call.head().name(), stored, Vec::new()),
            });
        }
        for rule in self.rules.rules.iter().filter(|rule| {
            rule.function == call.symbol && rule.patterns.len() == call.arguments.len()
        }) {
            let mut bindings = Substitution::default();
            if rule
                .patterns
                .iter()
                .zip(&call.arguments)
                .all(|(pattern, argument)| bindings.matches(pattern, argument))
                && let Some(conditions) = self.satisfy(rule, &mut bindings)?
            {
                let stored = bindings.restricted_to(&rule.stored_variables(is_traced));
                redex = Some(Redex {
                    result: rule.result.clone(),
                    bindings,
                    step: step(rule.name(), stored, conditions),
                });
                break;
            }
        }
        if redex.is_some() {
            self.count_step(call)?;
            self.entries += STEP_ENTRIES + position.0.len() / 4;
        }
        if self.entries > TERM_SIZE {
            let message = format!(
                "`{}` was still being rewritten when the trace reached its limit in size",
                call.head().name()
            );
            return Err(Error::evaluation(message)
                .with_hint("without `--trace`, a constructor system runs in little memory"));
        }
        Ok(redex)
    }

    /// The traces of the rule's conditions, if all of them hold. What they bind is added to `bindings`.
    fn satisfy(&mut self, rule: &Rule, bindings: &mut Substitution) -> Result<Option<Vec<Trace>>> {
        let (mut traces, entries) = (Vec::new(), self.entries);
        for condition in &rule.conditions {
            let mut trace = Trace::default();
            let normal_form =
                self.normalize_condition(rule, &bindings.apply(&condition.left), &mut trace)?;
            if !bindings.matches(&condition.right, &normal_form) {
                self.entries = entries;
                return Ok(None);
            }
            traces.extend(is_traced(condition).then_some(trace));
        }
        Ok(Some(traces))
    }

    pub(super) fn normalize_condition(
        &mut self,
        rule: &Rule,
        term: &Term,
        trace: &mut Trace,
    ) -> Result<Term> {
        if self.depth == CONDITION_DEPTH {
            return Err(Error::evaluation(format!(
                "the conditions of `{}` are nested past the limit of {CONDITION_DEPTH}",
                rule.head().name()
            )));
        }
        self.depth += 1;
        let normal_form = deep(|| self.normalize(term, trace));
        self.depth -= 1;
        normal_form
    }
}

/// What a trace term weighs, apart from its position.
const STEP_ENTRIES: usize = 16;

/// Whether `first` settles an `and` or an `or`, so that its other side is never looked at.
fn is_decided(term: &Term, first: &Term) -> bool {
    let class = term
        .as_call()
        .and_then(|call| call.symbol.builtin())
        .map(|builtin| builtin.class);
    matches!((class, first), (Some(Class::ShortCircuit(decisive)), Term::Literal(Literal::Bool(truth))) if decisive == *truth)
}
