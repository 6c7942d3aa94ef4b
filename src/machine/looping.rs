//! The machine at work on lists: it starts and finishes loops, and calls built-ins.

use super::builtins::Builtin;
use super::code::Keeps;
use super::fault::RunError;
use super::history::{ForwardStep, Run};
use super::ids::{Address, FunctionId};
use super::loops::{RunningLoop, is_long};
use super::state::Machine;
use crate::term::{Head, Symbol};
use crate::value::Value;

impl<'a> Machine<'a> {
    /// The result if it is known already; otherwise the loop is begun.
    pub(super) fn start_loop(
        &mut self,
        function: FunctionId,
        arguments: &[Value<'a>],
    ) -> Option<Value<'a>> {
        let definition = self.program.definition(function);
        let traversal = definition.traversal?;
        let list = arguments[traversal.list];
        let known = is_long(list)
            .then(|| self.memo.result(definition.entry, arguments))
            .flatten();
        if known.is_none() {
            let elements = list.as_slice(self.tools.arena);
            let first = self.loops.kept.len();
            self.charge(elements.len() as u64);
            let ahead = self
                .tools
                .arena
                .alloc_slice_fill_with(elements.len(), |position| position as u32);
            let sieve = if self.witnesses.is_none() {
                traversal.sieve
            } else {
                None
            };
            let passing = sieve.map_or(elements.len(), |sieve| {
                self.program.sift(elements, sieve, ahead)
            });
            let ahead = &ahead[..passing];
            self.loops.running.push(RunningLoop {
                function,
                traversal,
                input: list,
                elements,
                ahead,
                current: None,
                is_sifted: sieve.is_some(),
                first,
                depth: self.frames.len(),
            });
        }
        known
    }

    /// Counts work that took no call, so that the next call looks at the budget if it was much.
    fn charge(&mut self, steps: u64) {
        self.tools.steps += steps.saturating_sub(self.credit);
        self.credit = self.credit.saturating_sub(steps);
    }

    /// Counts so many `calls` of built-ins, and the work that they have added to the steps spent `before`.
    pub(super) fn charge_builtins(&mut self, calls: usize, before: u64) {
        let spent = std::mem::replace(&mut self.tools.steps, before) - before;
        self.charge(BUILTIN_STEPS * calls as u64 + spent);
    }

    /// The innermost loop's result, or `None` if what it was given is no list.
    pub(super) fn finish_loop(&mut self, slots: &mut [Value<'a>]) -> Option<Value<'a>> {
        let RunningLoop {
            function,
            traversal,
            input,
            first,
            ..
        } = self.loops.running.pop()?;
        slots[traversal.list] = input;
        if !input.is_list() {
            self.note_stuck(function, slots);
            return None;
        }
        let arena = self.tools.arena;
        let definition = self.program.definition(function);
        let arguments = &slots[..definition.head.arity];
        let output = &*arena.alloc_slice_copy(&self.loops.kept[first..]);
        let mut result = Value::List(output);
        if traversal.keeps != Keeps::Nothing || self.tools.history.is_complete {
            let positions = arena.alloc_slice_copy(&self.loops.positions[first..]);
            let steps = if traversal.keeps == Keeps::Steps {
                self.loops.steps.get(first..).unwrap_or_default()
            } else {
                &[]
            };
            let run = Run {
                function: Some(function),
                input: arguments[traversal.list],
                output,
                positions,
                steps: arena.alloc_slice_copy(steps),
            };
            let number = self.tools.history.add(run);
            if traversal.keeps != Keeps::Nothing {
                let unit = self.program.symbols.get_index_of(&Head {
                    symbol: Symbol::Tuple,
                    arity: 0,
                });
                let trace = match unit {
                    Some(unit) if traversal.is_traceless => Value::Term(unit as u32, &[]),
                    _ => Value::list(arena, arguments),
                };
                result = ForwardStep::record(arena, number, result, trace, arguments);
            }
        }
        self.loops.truncate(first);
        if is_long(arguments[traversal.list]) {
            self.memo
                .results
                .insert(definition.entry, (arguments.to_vec(), result));
        }
        Some(result)
    }

    /// Calls `builtin`, and puts what it gives in `result`.
    #[inline(never)]
    pub(super) fn builtin(
        &mut self,
        at: Address,
        builtin: &Builtin,
        arguments: &[Value<'a>],
        result: &mut Value<'a>,
    ) -> Result<(), RunError<'a>> {
        let is_long = builtin.flow.reads_whole_list() && is_long(arguments[0]);
        if is_long && let Some(known) = self.memo.result(at, arguments) {
            *result = known;
            return Ok(());
        }
        let before = self.tools.steps;
        match (builtin.forward)(&mut self.tools, arguments) {
            Ok(ref value) => value.copy_to(result),
            Err(problem) => return Err(self.fault(at, problem)),
        }
        self.charge_builtins(1, before);
        if self.tools.notes_derivations {
            self.tools.note_derivation(builtin.flow, *result, arguments);
        }
        if is_long {
            self.memo.results.insert(at, (arguments.to_vec(), *result));
        }
        Ok(())
    }
}

/// A built-in takes about as long as this many calls.
const BUILTIN_STEPS: u64 = 6;
