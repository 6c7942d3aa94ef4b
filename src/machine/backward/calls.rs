//! The calls of one inverse rule: each is undone, and its arguments are bound in turn.

use super::frame::Frame;
use super::past::Past;
use super::{Backward, Call, Objections};
use crate::machine::builtins::{Argument, Assumed, Builtin, InverseRequest, Known};
use crate::machine::history::ForwardStep;
use crate::machine::inverse::{Callee, InverseCall, Pattern};
use crate::value::{Edit, Objection, Value};

/// One of a rule's calls, ready to be undone.
struct Prepared<'a> {
    pub(super) result: Edit<'a>,
    trace: Option<Value<'a>>,
    pub(super) step: Option<ForwardStep<'a>>,
    pub(super) arguments: Vec<Known<'a>>,
}

impl<'a> Backward<'a, '_> {
    pub(super) fn undo_calls(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Call<'a, '_>,
        past: Past,
        steps: &[Option<ForwardStep<'a>>],
    ) -> Result<(), Objections<'a>> {
        let rule = frame.rule;
        let trace = match past {
            Past::Recorded | Past::Traced => call.trace,
            Past::Untraced => None,
        };
        self.bind_result(frame, trace)?;
        let mut told: Vec<(u32, Edit)> = Vec::new();
        for (inner, &step) in rule.calls.iter().zip(steps) {
            self.fill_result_from_equalities(frame, &inner.result);
            let Prepared {
                result,
                trace,
                step,
                arguments,
            } = self.prepare(frame, inner, step, trace.is_some())?;
            if let Some(unchanged) = self.defer(inner, result, step, &arguments) {
                self.bind_arguments(frame, inner, &unchanged, &mut told)?;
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
                Callee::Builtin(builtin) => {
                    self.invert_builtin(frame, inner, builtin, result, step, &arguments)?
                }
            };
            self.bind_arguments(frame, inner, &edits, &mut told)?;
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
        mut step: Option<ForwardStep<'a>>,
        is_traced: bool,
    ) -> Result<Prepared<'a>, Objection<'a>> {
        let mut trace = step.map(ForwardStep::trace);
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
        let result = self.build(
            frame,
            &inner.result,
            step.map(ForwardStep::result),
            &|slot| frame.current(slot),
        )?;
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
        step: Option<ForwardStep<'a>>,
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
        let request = InverseRequest {
            result,
            old_result: step.map(ForwardStep::result),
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
}
