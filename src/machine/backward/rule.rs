//! One inverse rule: match the result and the trace, undo the calls, fill what is left, run the tests.

use super::deferred::sharing_traversal;
use super::frame::{Frame, Variable};
use super::past::Past;
use super::{Backward, Call, Objections, Undone};
use crate::diagnostic::RefusalKind;
use crate::machine::builtins::{Assumed, Known, Producer};
use crate::machine::history::ForwardStep;
use crate::machine::inverse::{Callee, InverseCall, InverseRule, Pattern};
use crate::value::{Edit, Impasse, Objection, Value};

impl<'a> Backward<'a, '_> {
    pub(super) fn undo(
        &mut self,
        rule: &'a InverseRule,
        call: &Call<'a, '_>,
        past: Past,
    ) -> Undone<'a> {
        let (mut frame, steps) = self.enter(rule, call, past)?;
        let assumptions = self.machine.tools.assumptions.len();
        self.undo_calls(&mut frame, call, past, &steps)?;
        // A call such as `lookup` depends on arguments that a later one may have changed.
        if frame.variables.iter().any(|variable| variable.is_outdated) {
            for variable in &mut frame.variables {
                variable.known.new = if variable.is_outdated {
                    variable.found
                } else {
                    variable.known.new
                };
                variable.found = Edit::Hole;
            }
            self.machine.tools.assumptions.truncate(assumptions);
            self.undo_calls(&mut frame, call, past, &steps)?;
        }
        let outcome = self.leave(&mut frame, call, past);

        let is_switch = past == Past::Untraced
            && call
                .step
                .is_some_and(|step| !call.result.repeats(step.result()));
        let needs_other_value = is_switch
            && match &outcome {
                Ok(edits) => changes_nothing(edits, call),
                Err(objection) => objection.kind() == RefusalKind::FailsTest,
            };
        if needs_other_value {
            return self.leave_with_defaults(&mut frame, call, outcome.is_ok());
        }
        Ok(outcome?)
    }

    /// The old arguments fail the test of a rule that the edit switches to, or pass it and only give the old result
    /// again. So a value that the rule erases has to change, and the `defaults` say how.
    fn leave_with_defaults(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Call<'a, '_>,
        has_passed: bool,
    ) -> Undone<'a> {
        let rule = frame.rule;

        let is_tested =
            |slot: &&u32| has_passed || rule.checks.iter().any(|check| check.inputs.contains(slot));
        for &slot in rule.stored.iter().filter(is_tested) {
            let Variable { known, found, .. } = &mut frame.variables[slot as usize];
            *found = known
                .default
                .filter(|&default| known.old != Some(default))
                .map_or(*found, |default| Edit::typed(default, call.result.site()));
        }
        let edits = self.leave(frame, call, Past::Untraced)?;
        if changes_nothing(&edits, call) {
            return Err(vec![Impasse::HiddenValueUnknown.at(call.result.site())]);
        }
        Ok(edits)
    }

    /// A frame that knows what there is to know of the variables, and the old step of each call.
    #[inline(never)]
    fn enter(
        &mut self,
        rule: &'a InverseRule,
        call: &Call<'a, '_>,
        past: Past,
    ) -> Result<(Frame<'a>, Vec<Option<ForwardStep<'a>>>), Objections<'a>> {
        let mut frame = Frame {
            rule,
            result: call.result,
            variables: vec![Variable::default(); rule.field_names.len()],
            literals_at: None,
        };
        let recorded = past.recorded_step(call);
        if let Some(step) = recorded {
            frame
                .variables
                .iter_mut()
                .zip(step.frame())
                .for_each(|(variable, &old)| variable.known.old = Some(old));
        }
        let defaults = self.settings.defaults;
        if defaults.field_count() > 0 {
            for (variable, name) in frame.variables.iter_mut().zip(&rule.field_names) {
                variable.known.default = name.as_ref().and_then(|name| defaults.field(name));
            }
        }
        for (pattern, known) in rule.arguments.iter().zip(call.arguments) {
            let old = if recorded.is_some() { None } else { known.old };
            self.spread(&mut frame, pattern, Known { old, ..*known });
        }
        for &(slot, function) in &rule.constants {
            let known = &mut frame.variables[slot as usize].known;
            *known = Known {
                old: known
                    .old
                    .or_else(|| self.machine.try_call(function, &[]).ok().flatten()),
                is_fixed: true,
                ..Known::default()
            };
        }
        let mut steps = vec![None; rule.calls.len()];
        for (inner, step) in rule.calls.iter().zip(&mut steps).rev() {
            *step = match recorded {
                Some(recorded) => ForwardStep::of(recorded.frame()[inner.step as usize]),

                None => self.old_step(&frame, inner, call),
            };
            if let (Some(step), None) = (*step, recorded) {
                self.spread(&mut frame, &inner.result, Known::old(step.result()));
            }
            if let (Some(step), true) = (*step, self.machine.program.has_recursions) {
                self.note_producer(&mut frame, inner, step);
            }
        }
        Ok((frame, steps))
    }

    /// Lets a recursion that is given the list which `inner` made ask what else that list could hold.
    fn note_producer(&self, frame: &mut Frame<'a>, inner: &'a InverseCall, step: ForwardStep<'a>) {
        let (Callee::Function(function), &Pattern::Variable(slot), true) =
            (inner.callee, &inner.result, step.result().is_list())
        else {
            return;
        };
        let arena = self.machine.tools.arena;
        let olds = inner.arguments.iter().zip(step.frame());
        let arguments = arena.alloc_slice_fill_iter(olds.map(|(pattern, &old)| match pattern {
            Pattern::Variable(_) => self.known(frame, pattern, Some(old)),
            _ => Known {
                is_fixed: !pattern.has_variable(&|_| true),
                ..Known::old(old)
            },
        }));
        frame.variables[slot as usize].known.producer = Some(arena.alloc(Producer {
            function,
            step,
            arguments,
        }));
    }

    /// The step that a call of another rule would have made on the old arguments, if those are known.
    fn old_step(
        &mut self,
        frame: &Frame<'a>,
        inner: &'a InverseCall,
        outer: &Call<'a, '_>,
    ) -> Option<ForwardStep<'a>> {
        let known: Vec<Known> = inner
            .arguments
            .iter()
            .map(|argument| self.known(frame, argument, None))
            .collect();
        let arguments: Vec<Value> = known.iter().map(|known| known.old).collect::<Option<_>>()?;
        // The recorded rule may have made this very call, and then an edit refers to that one's rows.
        let made = self
            .recorded_rule(outer)
            .zip(outer.step)
            .into_iter()
            .flat_map(|(rule, step)| {
                rule.calls
                    .iter()
                    .filter(|other| same_callee(other.callee, inner.callee))
                    .filter_map(move |other| ForwardStep::of(step.frame()[other.step as usize]))
            });
        if let Some(step) = made.into_iter().find(|step| {
            step.frame()
                .iter()
                .zip(&arguments)
                .all(|(old, argument)| old == argument)
        }) {
            return Some(step);
        }
        if sharing_traversal(&known).is_none() {
            return self.replay_callee(inner.callee, &arguments);
        }
        // Every new row would make this very call.
        let is_same = |step: &ForwardStep| {
            step.frame()
                .iter()
                .zip(&arguments)
                .all(|(old, argument)| old.is(*argument))
        };
        let latest = self
            .shared_steps
            .iter()
            .position(|(span, _)| *span == inner.span);
        if let Some(step) = latest
            .map(|latest| self.shared_steps.swap_remove(latest).1)
            .filter(is_same)
        {
            self.shared_steps.push((inner.span, step));
            return Some(step);
        }
        let step = self.replay_callee(inner.callee, &arguments)?;
        self.shared_steps.push((inner.span, step));
        Some(step)
    }

    pub(super) fn replay_callee(
        &mut self,
        callee: Callee,
        arguments: &[Value<'a>],
    ) -> Option<ForwardStep<'a>> {
        match callee {
            Callee::Function(function) => self.replay(function, arguments),
            Callee::Builtin(builtin) => {
                let arena = self.machine.tools.arena;
                let result = (builtin.forward)(&mut self.machine.tools, arguments).ok()?;
                ForwardStep::of(ForwardStep::record(
                    arena,
                    0,
                    result,
                    Value::list(arena, arguments),
                    &[],
                ))
            }
        }
    }

    #[inline(never)]
    fn leave(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Call<'a, '_>,
        past: Past,
    ) -> Result<Vec<Edit<'a>>, Objection<'a>> {
        let rule = frame.rule;
        if past != Past::Recorded {
            self.fill_from_equalities(frame);
            name_parent(frame);
        }
        if let Some(probe) = self.probe {
            frame.literals_at = Some(probe.row);
            self.type_equalities(frame, probe.row);
        }
        for site in rule
            .read_only
            .iter()
            .filter_map(|&slot| frame.variable(slot).found.site())
        {
            self.machine.tools.assume(Assumed::ReadOnly, Some(site));
        }
        for check in &rule.checks {
            let is_as_before = |&slot: &u32| {
                frame
                    .variable(slot)
                    .known
                    .old
                    .is_some_and(|old| frame.current(slot).keeps(old))
            };
            if !(past == Past::Recorded
                && self.settings.skips_unchanged
                && check.inputs.iter().all(is_as_before))
            {
                self.run_check(frame, check)?;
            }
        }
        let arguments = rule.arguments.iter().zip(call.arguments).enumerate().map(
            |(position, (pattern, known))| {
                let old = past
                    .recorded_step(call)
                    .map(|step| step.frame()[position])
                    .or(known.old);
                self.build(frame, pattern, old, &|slot| frame.current(slot))
            },
        );
        arguments.collect()
    }
}

/// A new row may say which parent it joins by a field that it cannot change.
fn name_parent(frame: &mut Frame) {
    for name in &frame.rule.parent_names {
        let shown = frame.variable(name.shown).found;
        let is_typed = matches!(shown, Edit::Typed(value, _) if !value.is_blank());
        let field = &mut frame.variables[name.field as usize];
        if is_typed && field.found.is_hole() && field.known.old.is_none() {
            field.found = shown;
        }
    }
}

fn same_callee(a: Callee, b: Callee) -> bool {
    match (a, b) {
        (Callee::Function(a), Callee::Function(b)) => a == b,
        (Callee::Builtin(a), Callee::Builtin(b)) => std::ptr::eq(a, b),
        _ => false,
    }
}

fn changes_nothing(edits: &[Edit], call: &Call) -> bool {
    let is_kept = |(edit, known): (&Edit, &Known)| known.old.is_some_and(|old| edit.keeps(old));
    edits.iter().zip(call.arguments).all(is_kept)
}
