//! One inverse rule: match the result and the trace, undo the calls, fill what is left, run the tests.

use super::deferred::sharing_traversal;
use super::frame::{Frame, Variable};
use super::{Backward, Call, Callee, InverseCall, InverseRule, Objections, Pattern, Undone};

use crate::diagnostic::RefusalKind;
use crate::machine::builtins::{Argument, Assumed, Builtin, Known, Producer, Request};
use crate::machine::history::Step;
use crate::value::{Edit, Objection, Value};

/// How a rule relates to the forward run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Past {
    /// It is the rule that was applied.
    Recorded,
    /// It is another one that the trace fits, as minimal traces allow.
    Traced,
    /// No trace fits it: the row is new, or the edit switches rules.
    Untraced,
}

/// One of a rule's calls, ready to be undone.
struct Prepared<'a> {
    result: Edit<'a>,
    trace: Option<Value<'a>>,
    step: Option<Step<'a>>,
    arguments: Vec<Known<'a>>,
}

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
        let changes_nothing = |edits: &[Edit]| {
            edits
                .iter()
                .zip(call.arguments)
                .all(|(edit, known)| known.old.is_some_and(|old| edit.keeps(old)))
        };
        let is_switch = past == Past::Untraced
            && call
                .step
                .is_some_and(|step| !call.result.repeats(step.result()));
        if !is_switch
            || !outcome.as_ref().map_or_else(
                |objection| objection.kind() == RefusalKind::FailsTest,
                |edits| changes_nothing(edits),
            )
        {
            return outcome.map_err(|objection| vec![objection]);
        }
        // The old arguments fail this rule's test or only give the old result again, so what it erases has to be another value.
        let is_tested = |slot: &&u32| {
            outcome.is_ok() || rule.checks.iter().any(|check| check.inputs.contains(slot))
        };
        for &slot in rule.stored.iter().filter(is_tested) {
            let Variable { known, found, .. } = &mut frame.variables[slot as usize];
            *found = known
                .default
                .filter(|&default| known.old != Some(default))
                .map_or(*found, |default| Edit::typed(default, call.result.site()));
        }
        let edits = self
            .leave(&mut frame, call, past)
            .map_err(|objection| vec![objection])?;
        if changes_nothing(&edits) {
            let reason = "this needs another value in a field that the view does not show, and nothing says which";
            return Err(vec![
                Objection::new(
                    RefusalKind::NeedsDefault,
                    reason,
                    "give that field a value under `defaults`",
                )
                .at(call.result.site()),
            ]);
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
    ) -> Result<(Frame<'a>, Vec<Option<Step<'a>>>), Objections<'a>> {
        let mut frame = Frame {
            rule,
            result: call.result,
            variables: vec![Variable::default(); rule.field_names.len()],
            literals_at: None,
        };
        let recorded = call.step.filter(|_| past == Past::Recorded);
        if let Some(step) = recorded {
            frame
                .variables
                .iter_mut()
                .zip(step.frame())
                .for_each(|(variable, &old)| variable.known.old = Some(old));
        }
        for (variable, name) in frame.variables.iter_mut().zip(&rule.field_names) {
            variable.known.default = name
                .as_ref()
                .and_then(|name| self.settings.defaults.field(name));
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
                Some(recorded) => Step::of(recorded.frame()[inner.step as usize]),

                None => self.old_step(&frame, inner, call),
            };
            if let Some(step) = step.filter(|_| recorded.is_none()) {
                self.spread(&mut frame, &inner.result, Known::old(step.result()));
            }
            if let (Some(step), true) = (*step, self.machine.program.has_recursions) {
                self.note_producer(&mut frame, inner, step);
            }
        }
        Ok((frame, steps))
    }

    /// Lets a recursion that is given the list which `inner` made ask what else that list could hold.
    fn note_producer(&self, frame: &mut Frame<'a>, inner: &'a InverseCall, step: Step<'a>) {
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
    ) -> Option<Step<'a>> {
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
                    .filter_map(move |other| Step::of(step.frame()[other.step as usize]))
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
        let is_same = |step: &Step| {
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

    fn replay_callee(&mut self, callee: Callee, arguments: &[Value<'a>]) -> Option<Step<'a>> {
        match callee {
            Callee::Function(function) => self.replay(function, arguments),
            Callee::Builtin(builtin) => {
                let (arena, result) = (
                    self.machine.tools.arena,
                    (builtin.forward)(&mut self.machine.tools, arguments).ok()?,
                );
                Step::of(Step::record(
                    arena,
                    0,
                    result,
                    Value::list(arena, arguments),
                    &[],
                ))
            }
        }
    }

    fn undo_calls(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Call<'a, '_>,
        past: Past,
        steps: &[Option<Step<'a>>],
    ) -> Result<(), Objections<'a>> {
        let rule = frame.rule;
        let trace = call
            .trace
            .filter(|_| matches!(past, Past::Recorded | Past::Traced));
        self.bind_result(frame, trace)
            .map_err(|objection| vec![objection])?;
        let mut told: Vec<(u32, Edit)> = Vec::new();
        for (inner, &step) in rule.calls.iter().zip(steps) {
            let Prepared {
                result,
                trace,
                step,
                arguments,
            } = self
                .prepare(frame, inner, step, trace.is_some())
                .map_err(|objection| vec![objection])?;
            if let Some(unchanged) = self.defer(inner, result, step, &arguments) {
                self.bind_arguments(frame, inner, &unchanged, &mut told)
                    .map_err(|objection| vec![objection])?;
                continue;
            }
            let edits = match inner.callee {
                Callee::Function(function) => self.invert(Call {
                    function,
                    result,
                    trace,
                    step,
                    arguments: &arguments,
                })?,
                Callee::Builtin(builtin) => self
                    .invert_builtin(frame, inner, builtin, result, step, &arguments)
                    .map_err(|objection| vec![objection])?,
            };
            self.bind_arguments(frame, inner, &edits, &mut told)
                .map_err(|objection| vec![objection])?;
        }
        for (slot, before) in told {
            let variable = &mut frame.variables[slot as usize];
            let was_passive =
                before.is_hole() || variable.known.old.is_some_and(|old| before.keeps(old));
            let is_news = variable.found.site().is_some() && variable.known.new.is_hole();
            variable.is_outdated = was_passive && is_news && !variable.found.is_list();
        }
        Ok(())
    }

    #[inline(never)]
    fn bind_result(
        &mut self,
        frame: &mut Frame<'a>,
        trace: Option<Value<'a>>,
    ) -> Result<(), Objection<'a>> {
        self.bind(frame, &frame.rule.result, frame.result)?;
        trace.map_or(Ok(()), |trace| {
            self.bind(frame, &frame.rule.trace, Edit::Kept(trace))
        })
    }

    #[inline(never)]
    fn prepare(
        &mut self,
        frame: &Frame<'a>,
        inner: &'a InverseCall,
        mut step: Option<Step<'a>>,
        is_traced: bool,
    ) -> Result<Prepared<'a>, Objection<'a>> {
        let mut trace = step.map(Step::trace);
        if is_traced {
            let handed = self
                .build(frame, &inner.trace, trace, &|slot| {
                    frame.variable(slot).found
                })?
                .value(self.machine.tools.arena);
            if trace != handed {
                // The trace of a built-in or a traversal is its old arguments.
                let arguments = handed.filter(|handed| {
                    handed.is_list() && self.has_arguments_for_trace(inner.callee)
                });
                let arguments = arguments
                    .map(|arguments| arguments.as_slice(self.machine.tools.arena))
                    .filter(|arguments| arguments.len() == inner.arguments.len());
                (trace, step) = (
                    handed,
                    arguments.and_then(|arguments| self.replay_callee(inner.callee, arguments)),
                );
            }
        }
        let result = self.build(frame, &inner.result, step.map(Step::result), &|slot| {
            frame.current(slot)
        })?;
        let arguments = inner
            .arguments
            .iter()
            .enumerate()
            .map(|(position, pattern)| {
                self.known(frame, pattern, step.map(|step| step.frame()[position]))
            });
        if let Some(probe) = self.probe.filter(|probe| probe.made(result)) {
            let arguments = arguments.map(|known| probe.forget(known)).collect();
            return Ok(Prepared {
                result,
                trace: None,
                step: None,
                arguments,
            });
        }
        Ok(Prepared {
            result,
            trace,
            step,
            arguments: arguments.collect(),
        })
    }

    fn has_arguments_for_trace(&self, callee: Callee) -> bool {
        match callee {
            Callee::Function(function) => self
                .machine
                .program
                .definition(function)
                .traversal
                .is_some(),
            Callee::Builtin(_) => true,
        }
    }

    #[inline(never)]
    fn invert_builtin(
        &mut self,
        frame: &Frame<'a>,
        inner: &'a InverseCall,
        builtin: &Builtin,
        result: Edit<'a>,
        step: Option<Step<'a>>,
        known: &[Known<'a>],
    ) -> Result<Vec<Edit<'a>>, Objection<'a>> {
        let probe = self.probe.filter(|probe| probe.made(result));
        let parts = |mut pattern: &'a Pattern| {
            let mut parts = Vec::new();
            while let Pattern::Cons(cell) = pattern {
                let known = self.known(frame, &cell[0], None);
                parts.push(probe.map_or(known, |probe| probe.forget(known)));
                pattern = &cell[1];
            }
            matches!(pattern, Pattern::Nil)
                .then(|| &*self.machine.tools.arena.alloc_slice_copy(&parts))
        };
        let arguments: Vec<Argument> = inner
            .arguments
            .iter()
            .zip(known)
            .map(|(pattern, &known)| Argument {
                known,
                parts: parts(pattern),
            })
            .collect();
        let request = Request {
            result,
            old_result: step.map(Step::result),
            arguments: &arguments,
        };
        builtin
            .invert(&mut self.machine.tools, &request)
            .map_err(|objection| objection.in_rule(inner.span))
    }

    /// `told` gathers what the first call to use a variable made of it.
    #[inline(never)]
    fn bind_arguments(
        &mut self,
        frame: &mut Frame<'a>,
        inner: &'a InverseCall,
        edits: &[Edit<'a>],
        told: &mut Vec<(u32, Edit<'a>)>,
    ) -> Result<(), Objection<'a>> {
        let mut first_use = Vec::new();
        if frame.rule.calls.len() > 1 {
            inner
                .arguments
                .iter()
                .for_each(|pattern| pattern.gather_variables(&mut first_use));
            let is_told: crate::value::Set<u32> = told.iter().map(|&(slot, _)| slot).collect();
            first_use
                .retain(|slot| frame.variable(*slot).found.is_hole() && !is_told.contains(slot));
        }
        // A function that shows only a part of a value has kept what was made of the other parts.
        if let (
            Callee::Builtin(Builtin {
                shows_a_part: true, ..
            }),
            Some(&Pattern::Variable(slot)),
        ) = (inner.callee, inner.arguments.first())
            && let Some(site) = edits[0].site().and(frame.variable(slot).found.site())
        {
            self.machine.tools.assume(Assumed::Overlap, edits[0].site());
            self.machine.tools.assume(Assumed::Overlap, Some(site));
            frame.variables[slot as usize].found = Edit::Hole;
        }
        for (pattern, &edit) in inner.arguments.iter().zip(edits) {
            self.bind(frame, pattern, edit)?;
        }
        told.extend(
            first_use
                .into_iter()
                .map(|slot| (slot, frame.variable(slot).found)),
        );
        Ok(())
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
                let old = call
                    .step
                    .filter(|_| past == Past::Recorded)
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
