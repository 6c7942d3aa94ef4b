//! Runs the step of a traversal on a batch of elements, one instruction at a time.
//!
//! Each instruction is then chosen once for the batch, and no value is read just after it was written,
//! which the processor is slow at. The result is that of the ordinary loop, which takes over at the first fault.

use super::batch::{Batch, Calls, Fitting};
use super::builtins::Builtin;
use super::code::{Lockstep, Op, Program};
use super::ids::{Address, FunctionId, Register};
use super::operands::{gather, pick};
use super::records::{PlainFields, is_record_of};
use super::state::Machine;
use crate::value::Value;

/// Shorter lists are not worth setting the frames up.
const FEWEST: usize = 8;
/// The frames of a batch have about so many slots, and then fit the processor's nearest cache.
const SLOTS: usize = 768;

impl Program {
    /// The step that begins at `start`, if it can run in lockstep.
    pub(super) fn lockstep_at(&self, start: Address) -> Option<Lockstep> {
        let skips = |address: Address| {
            matches!(
                self.code.get(address as usize),
                Some(Op::LoopNext { kept: None, .. })
            )
        };
        for (&op, end) in self.code[start as usize..].iter().zip(start..) {
            let is_straight = match op {
                Op::LoopNext { kept, .. } => {
                    return Some(Lockstep {
                        start,
                        end,
                        kept: kept?,
                    });
                }
                Op::MatchLiteral { otherwise, .. }
                | Op::MatchSame { otherwise, .. }
                | Op::MatchFieldLiteral { otherwise, .. }
                | Op::MatchFields { otherwise, .. }
                | Op::MatchRecord { otherwise, .. } => skips(otherwise),
                // The ordinary loop remembers what these made of a long list.
                Op::Builtin { builtin, .. } => {
                    !self.builtins[builtin as usize].flow.reads_whole_list()
                }
                Op::Literal { .. } | Op::List { .. } | Op::Record { .. } | Op::Rest { .. } => true,
                _ => false,
            };
            if !is_straight {
                break;
            }
        }
        None
    }
}

/// The batch is left to the ordinary loop, which says what is wrong.
struct Failed;

impl<'a> Machine<'a> {
    /// Takes the loop of `function`, which has just begun in `slots`, as far as it gets in lockstep.
    #[inline(never)]
    pub(super) fn take_head_start(&mut self, function: FunctionId, slots: &[Value<'a>]) {
        let definition = self.program.definition(function);
        // Whoever observes the rules is told of each element.
        if let Some(step) = definition.traversal.and_then(|own| own.lockstep)
            && self.witnesses.is_none()
        {
            let frame = &slots[..definition.slots as usize];
            self.run_in_lockstep(step, frame, definition.head.arity);
        }
    }

    /// The `frame` begins with so many `arguments` of the loop's function.
    fn run_in_lockstep(&mut self, step: Lockstep, frame: &[Value<'a>], arguments: usize) {
        let Some(running) = self
            .loops
            .running
            .last()
            .filter(|own| own.ahead.len() >= FEWEST)
        else {
            return;
        };
        let elements = running.elements;
        let list = running.traversal.list;
        let mut ahead = running.ahead;
        let start = step.start + Address::from(running.is_sifted);
        let code = &self.program.code[start as usize..step.end as usize];
        let size = (SLOTS / frame.len()).max(FEWEST).min(ahead.len());
        let mut batch = self.batch_of(frame, code, size);
        batch.is_shared[..arguments].fill(true);
        batch.is_shared[list] = false;
        let width = frame.len();
        for positions in ahead.chunks(size) {
            batch.fitting.clear();
            for (number, &position) in positions.iter().enumerate() {
                let frame = number * width;
                batch.slots[frame + list] = elements[position as usize];
                batch.fitting.push(Fitting { frame, position });
            }
            if code
                .iter()
                .any(|&op| self.run_on_batch(op, &mut batch).is_err())
            {
                break;
            }
            let kept = |element: &Fitting| batch.slots[element.frame + step.kept as usize];
            self.loops.kept.extend(batch.fitting.iter().map(kept));
            let kept_positions = batch.fitting.iter().map(|element| element.position);
            self.loops.positions.extend(kept_positions);
            ahead = &ahead[positions.len()..];
        }
        if let Some(running) = self.loops.running.last_mut() {
            running.ahead = ahead;
        }
    }

    /// Room for `size` elements, whose frames are like `frame` with the literals of `code` in their slots.
    /// No other instruction writes there.
    fn batch_of(&self, frame: &[Value<'a>], code: &[Op], size: usize) -> Batch<'a> {
        let mut frame = frame.to_vec();
        let mut is_shared = vec![false; frame.len()];
        for &op in code {
            if let Op::Literal { literal, into } = op {
                frame[into as usize] = self.program.literals[literal as usize].value();
                is_shared[into as usize] = true;
            }
        }
        Batch {
            slots: frame.repeat(size),
            is_shared,
            fitting: Vec::with_capacity(size),
        }
    }

    fn run_on_batch(&mut self, op: Op, batch: &mut Batch<'a>) -> Result<(), Failed> {
        let program = self.program;
        let arena = self.tools.arena;
        match op {
            Op::Rest {
                from,
                without,
                into,
            } => {
                let names = self.layouts[without as usize];
                batch.fill(into, |frame| frame[from as usize].without(arena, names));
            }
            Op::List { elements, into } => {
                batch.fill(into, |frame| {
                    Value::List(gather(program, arena, frame, elements))
                });
            }
            Op::Record {
                names,
                values,
                into,
            } => {
                let names = self.layouts[names as usize];
                batch.fill(into, |frame| {
                    Value::built_record(arena, names, gather(program, arena, frame, values))
                });
            }
            Op::Builtin {
                builtin,
                arguments,
                into,
            } => {
                let builtin = program.builtins[builtin as usize];
                self.apply_to_batch(builtin, program.operands(arguments), into, batch)?;
            }
            Op::Literal { .. } => {}
            _ => match_batch(program, op, batch)?,
        }
        Ok(())
    }

    fn apply_to_batch(
        &mut self,
        builtin: &Builtin,
        arguments: &[Register],
        into: Register,
        batch: &mut Batch<'a>,
    ) -> Result<(), Failed> {
        let steps_before = self.tools.steps;
        let has_calls = !batch.fitting.is_empty();
        let mut calls = Calls::new(batch, arguments, into);
        if let Some(on_batch) = builtin.on_batch.filter(|_| has_calls) {
            on_batch(&mut self.tools, &mut calls);
        }
        let mut room = [Value::Null; 4];
        for frame in calls.unanswered() {
            let frame = &mut batch.slots[frame..];
            let Ok(result) = &(builtin.forward)(&mut self.tools, pick(arguments, frame, &mut room))
            else {
                return Err(Failed);
            };
            result.copy_to(&mut frame[into as usize]);
        }
        if self.tools.notes_derivations {
            for element in &batch.fitting {
                let frame = &batch.slots[element.frame..];
                let values = pick(arguments, frame, &mut room);
                self.tools
                    .note_derivation(builtin.flow, frame[into as usize], values);
            }
        }
        self.charge_builtins(batch.fitting.len(), steps_before);
        Ok(())
    }
}

/// Drops the elements that do not fit the pattern of `op`.
fn match_batch<'a>(program: &'a Program, op: Op, batch: &mut Batch<'a>) -> Result<(), Failed> {
    match op {
        Op::MatchLiteral { from, literal, .. } => {
            let literal = &program.literals[literal as usize];
            batch.retain(|frame| literal.is(&frame[from as usize]));
        }
        Op::MatchSame { from, other, .. } => {
            batch.retain(|frame| frame[from as usize] == frame[other as usize]);
        }
        Op::MatchFieldLiteral {
            from,
            field,
            literal,
            ..
        } => {
            let literal = &program.literals[literal as usize];
            batch.retain(|frame| program.field_is(&frame[from as usize], field, literal));
        }
        Op::MatchFields {
            from, fields, into, ..
        } => {
            let fields = program.operands(fields);
            let plain = PlainFields::new(batch.column(from), fields);
            batch.retain(
                #[inline(always)]
                |frame| {
                    let (earlier, targets) = frame.split_at_mut(into as usize);
                    let record = &earlier[from as usize];
                    plain
                        .as_ref()
                        .is_some_and(|plain| plain.take(record, targets))
                        || program.take_any_fields(record, fields, targets)
                },
            );
        }
        Op::MatchRecord { from, count, .. } => {
            batch.retain(|frame| is_record_of(&frame[from as usize], count));
        }
        _ => return Err(Failed),
    }
    Ok(())
}
