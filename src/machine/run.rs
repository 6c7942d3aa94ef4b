//! The forward machine. Its frames live in vectors, so no depth of recursion touches the native stack.

use super::code::Op;
use super::fault::{RunError, result_too_large};
use super::ids::{Address, FunctionId, Register};
use super::operands::{gather, pick};
use super::records::is_record_of;
use super::state::{CallFrame, Machine};
use crate::limits::RESULT_SYMBOLS;
use crate::term::{Symbol, Term};
use crate::value::Value;

/// Calls between two looks at the budget.
const CHECK_INTERVAL: u64 = 1 << 12;

impl<'a> Machine<'a> {
    /// The result of a call; that no rule applies is a fault.
    pub fn call(
        &mut self,
        function: FunctionId,
        arguments: &[Value<'a>],
    ) -> Result<Value<'a>, RunError<'a>> {
        self.try_call(function, arguments)?
            .ok_or_else(|| self.stuck_fault())
    }

    /// The result of `entry`, which takes no arguments and is not counted as a step, as a term.
    pub fn term(&mut self, entry: FunctionId) -> crate::diagnostic::Result<Term> {
        self.credit = 1;
        let value = self.call(entry, &[]).map_err(|fault| fault.open().error)?;
        let mut size = 0;
        let mut pending = vec![value];
        while size <= RESULT_SYMBOLS
            && let Some(value) = pending.pop()
        {
            size += 1 + value.cell().map_or(0, str::len) / 16;
            pending.extend(value.parts());
        }
        let symbol = |number| {
            self.program
                .symbol(number)
                .map_or(Symbol::Tuple, |head| head.symbol.clone())
        };
        if size > RESULT_SYMBOLS {
            Err(result_too_large())
        } else {
            Ok(Term::of_value(value, &symbol))
        }
    }

    /// The result of a call, or `None` if it is stuck.
    pub(super) fn try_call(
        &mut self,
        function: FunctionId,
        arguments: &[Value<'a>],
    ) -> Result<Option<Value<'a>>, RunError<'a>> {
        let definition = self.program.definition(function);
        self.frames.clear();
        self.loops.clear();
        self.spend(function, 0)?;
        // Owning the stack for the while lets the compiler keep its address in a register.
        let mut stack = std::mem::take(&mut self.stack);
        reserve(&mut stack, definition.slots as usize);
        stack[..arguments.len()].copy_from_slice(arguments);
        let outcome = self.execute(&mut stack, definition.entry);
        self.stack = stack;
        outcome
    }

    #[inline(always)]
    fn execute(
        &mut self,
        stack: &mut Vec<Value<'a>>,
        mut next: Address,
    ) -> Result<Option<Value<'a>>, RunError<'a>> {
        let (program, arena) = (self.program, self.tools.arena);
        let (code, mut base, mut slots) = (&program.code[..], 0, &mut stack[..]);
        loop {
            let here = next;
            next += 1;
            let mut unless = |holds: bool, otherwise: Address| {
                if !holds {
                    next = otherwise;
                }
            };
            match code[here as usize] {
                Op::Switch { from, table } => {
                    let switch = &program.switches[table as usize];
                    let target = match slots[from as usize] {
                        Value::Term(symbol, _) => switch.by_symbol.get(&symbol),
                        Value::Text(text) => switch.by_text.get(text),
                        _ => None,
                    };
                    next = *target.unwrap_or(&switch.otherwise);
                }
                Op::MatchTerm {
                    from,
                    symbol,
                    into,
                    otherwise,
                    ..
                } => match slots[from as usize] {
                    Value::Term(found, arguments) if found == symbol => {
                        scatter(arguments, slots, into)
                    }
                    _ => next = otherwise,
                },
                Op::MatchLiteral {
                    from,
                    literal,
                    otherwise,
                } => unless(
                    program.literals[literal as usize].is(&slots[from as usize]),
                    otherwise,
                ),
                Op::MatchSame {
                    from,
                    other,
                    otherwise,
                } => unless(slots[from as usize] == slots[other as usize], otherwise),
                Op::MatchNil { from, otherwise } => {
                    unless(matches!(slots[from as usize], Value::List([])), otherwise)
                }
                Op::MatchCons {
                    from,
                    into,
                    otherwise,
                } => match slots[from as usize].uncons() {
                    Some((head, tail)) => scatter(&[*head.0, tail], slots, into),
                    None => next = otherwise,
                },
                Op::MatchFieldLiteral {
                    from,
                    field,
                    literal,
                    otherwise,
                } => {
                    unless(
                        program.field_is(
                            &slots[from as usize],
                            field,
                            &program.literals[literal as usize],
                        ),
                        otherwise,
                    );
                }
                Op::MatchFields {
                    from,
                    fields,
                    into,
                    otherwise,
                } => {
                    let (earlier, targets) = slots.split_at_mut(into as usize);
                    unless(
                        program.take_fields(
                            &earlier[from as usize],
                            program.operands(fields),
                            targets,
                        ),
                        otherwise,
                    );
                }
                Op::MatchRecord {
                    from,
                    count,
                    otherwise,
                } => unless(is_record_of(&slots[from as usize], count), otherwise),
                Op::Rest {
                    from,
                    without,
                    into,
                } => {
                    slots[into as usize] =
                        slots[from as usize].without(arena, self.layouts[without as usize])
                }
                Op::Open { from, into } => {
                    if let Value::Term(_, [result, trace, ..]) = slots[from as usize] {
                        scatter(&[*result, *trace], slots, into);
                    }
                }

                Op::Copy { from, into } => slots[into as usize] = slots[from as usize],
                Op::Literal { literal, into } => {
                    slots[into as usize] = program.literals[literal as usize].value()
                }
                Op::Term {
                    symbol,
                    arguments,
                    into,
                } => {
                    slots[into as usize] =
                        Value::Term(symbol, gather(program, arena, slots, arguments))
                }
                Op::List { elements, into } => {
                    slots[into as usize] = Value::List(gather(program, arena, slots, elements))
                }
                Op::Cons { head, tail, into } => {
                    let cell = [slots[head as usize], slots[tail as usize]];
                    if !cell[1].is_list() {
                        return Err(self.wrong_rest(here, cell[1], "a list"));
                    }
                    slots[into as usize] = Value::Cons(arena.alloc(cell));
                }
                Op::Record {
                    names,
                    values,
                    into,
                } => {
                    let (names, values) = (
                        self.layouts[names as usize],
                        gather(program, arena, slots, values),
                    );
                    slots[into as usize] = Value::built_record(arena, names, values);
                }
                Op::Extend { rest, into } => {
                    slots[into as usize] =
                        self.extend(here, slots[into as usize], slots[rest as usize])?
                }

                Op::Builtin {
                    builtin,
                    arguments,
                    into,
                } => {
                    let mut values = [Value::Null; 4];
                    let values = pick(program.operands(arguments), slots, &mut values);
                    self.builtin(
                        here,
                        program.builtins[builtin as usize],
                        values,
                        &mut slots[into as usize],
                    )?;
                }
                Op::Invert {
                    builtin,
                    arguments,
                    into,
                } => {
                    let arguments = self.invert_builtin(
                        program.builtins[builtin as usize],
                        gather(program, arena, slots, arguments),
                    );
                    slots[into as usize] =
                        arguments.map_err(|undefined| self.fault(here, undefined))?;
                }
                Op::JumpIf {
                    from,
                    truth,
                    target,
                } => unless(
                    !matches!(slots[from as usize], Value::Bool(found) if found == truth),
                    target,
                ),
                Op::Call {
                    function,
                    arguments,
                    into,
                    ..
                } => {
                    let definition = program.definition(function);
                    if slots.len() < (into + definition.slots) as usize {
                        reserve(stack, base + (into + definition.slots) as usize);
                        slots = &mut stack[base..];
                    }
                    program
                        .operands(arguments)
                        .iter()
                        .zip(into as usize..)
                        .for_each(|(&register, target)| slots[target] = slots[register as usize]);
                    self.frames.push(CallFrame {
                        base: base as u32,
                        call: here,
                    });
                    (next, base) = (definition.entry, base + into as usize);
                    slots = &mut slots[into as usize..];
                    self.spend(function, base)?;
                }
                Op::Recall {
                    arguments,
                    into,
                    found,
                } => {
                    if let Some(known) = self.memo.recall(here, program.operands(arguments), slots)
                    {
                        (slots[into as usize], next) = (known, found);
                    }
                }
                Op::Remember {
                    recall,
                    arguments,
                    from,
                } => self
                    .memo
                    .remember(recall, program.operands(arguments), slots, from),
                Op::Return { from, rule } => {
                    self.witness(rule, &slots[0]);
                    slots[0] = slots[from as usize];
                    let Some(frame) = self.frames.pop() else {
                        return Ok(Some(slots[0]));
                    };
                    (next, base) = (frame.call + 1, frame.base as usize);
                    slots = &mut stack[base..];
                }
                op @ (Op::NoRule { .. } | Op::Stuck | Op::TailCall { .. }) => {
                    if let Op::NoRule { function } = op {
                        self.note_stuck(function, slots);
                    }
                    self.loops.abandon(self.frames.len());
                    let Some(frame) = self.frames.pop() else {
                        return Ok(None);
                    };
                    if let Op::Call { if_stuck, .. } = code[frame.call as usize] {
                        (next, base) = (if_stuck, frame.base as usize);
                    }
                    slots = &mut stack[base..];
                }

                Op::LoopStart { function, done } => {
                    if let Some(known) = self.start_loop(function, slots) {
                        (slots[0], next) = (known, done);
                    } else {
                        self.take_head_start(function, slots);
                    }
                }
                Op::LoopNext {
                    kept,
                    rule,
                    list,
                    body,
                    end,
                } => {
                    self.witness(rule, &slots[list as usize]);
                    kept.into_iter()
                        .for_each(|kept| self.loops.keep(&slots[kept as usize]));
                    next = self
                        .loops
                        .advance(&mut slots[list as usize], body)
                        .unwrap_or(end);
                }
                Op::LoopStep { from } => self.loops.keep_step(slots[from as usize]),
                Op::LoopEnd { otherwise } => match self.finish_loop(slots) {
                    Some(result) => slots[0] = result,
                    None => next = otherwise,
                },
            }
        }
    }

    /// Counts one step.
    #[inline(always)]
    fn spend(&mut self, function: FunctionId, depth: usize) -> Result<(), RunError<'a>> {
        if self.credit == 0 {
            self.renew_credit(function, depth)?;
        }
        self.credit -= 1;
        Ok(())
    }

    /// Takes the next stretch of steps out of the budget.
    #[cold]
    fn renew_credit(&mut self, function: FunctionId, depth: usize) -> Result<(), RunError<'a>> {
        self.credit = self
            .budget
            .steps
            .saturating_sub(self.tools.steps)
            .min(CHECK_INTERVAL);
        self.tools.steps += self.credit;
        let memory =
            self.arena_bytes() + depth * size_of::<Value>() + size_of_val(&self.frames[..]);
        let limit = match self.credit {
            0 => format!("{} steps", self.budget.steps),
            _ if memory > self.budget.memory || depth > u32::MAX as usize / 2 => {
                format!("{} MB of memory", self.budget.memory >> 20)
            }
            _ => return Ok(()),
        };
        self.credit = 0;
        Err(RunError::new(
            self.program.over_limit(function, &limit),
            self.loops.elements().rev().collect(),
            None,
            None,
        ))
    }

    pub(super) fn arena_bytes(&self) -> usize {
        self.tools.arena.allocated_bytes() - self.tools.arena.chunk_capacity()
    }

    #[inline(always)]
    fn witness(&mut self, rule: u32, argument: &Value<'a>) {
        if self.witnesses.is_some() {
            self.note_witness(rule, *argument);
        }
    }

    #[cold]
    fn note_witness(&mut self, rule: u32, argument: Value<'a>) {
        let looked_up = self.tools.looked_up.iter().flatten().flatten().copied();
        if let Some(witnesses) = &mut self.witnesses {
            witnesses.entry(rule as usize).or_insert_with(|| {
                self.loops
                    .elements()
                    .chain([argument])
                    .chain(looked_up)
                    .collect()
            });
        }
    }
}

#[cold]
fn reserve(stack: &mut Vec<Value>, length: usize) {
    const SLACK: usize = 256;
    if stack.len() < length {
        stack.resize(length + SLACK, Value::Null);
    }
}

#[inline(always)]
fn scatter<'a>(values: &[Value<'a>], slots: &mut [Value<'a>], into: Register) {
    let into = into as usize;
    match *values {
        [] => {}
        [only] => slots[into] = only,
        [first, second] => (slots[into], slots[into + 1]) = (first, second),
        _ => slots[into..][..values.len()].copy_from_slice(values),
    }
}
