//! Runs a program that has nothing but constructors, as a `.trs` or `.ari` file gives.
//!
//! The program is compiled as for [`Machine`](super::Machine). With no data to borrow, a term is just
//! the index of its cells, and the garbage that rewriting makes without end can be collected.
//! A call that no rule applies to is a normal form here, and no error.

mod heap;
mod lower;

use self::heap::{Handle, Heap};
use self::lower::{CallTarget, Instruction, lower};
use super::code::Program;
use super::ids::{Address, FunctionId, Register};
use crate::diagnostic::{Error, Result};
use crate::limits::{Budget, RESULT_SYMBOLS};
use crate::term::Term;

/// Slots that the stack grows by.
const GROWTH: usize = 1 << 16;
/// Calls between two looks at the budget.
const CHECK_INTERVAL: u64 = 1 << 10;
#[derive(Clone, Copy)]
struct TermFrame {
    base: u32,
    resume: Address,
}

/// The result of the function `entry`, which takes no arguments.
pub fn normal_form(program: &Program, entry: FunctionId, budget: Budget) -> Result<Term> {
    let mut heap = Heap::new(program);
    let result = run(program, entry, budget, &mut heap)?;
    let mut room = RESULT_SYMBOLS;
    heap.term(program, result, &mut room)
        .ok_or_else(super::fault::result_too_large)
}

fn run(program: &Program, entry: FunctionId, budget: Budget, heap: &mut Heap) -> Result<Handle> {
    let code = lower(program);
    let widest = program
        .functions
        .iter()
        .map(|function| function.slots as usize)
        .max()
        .unwrap_or(0);
    let (mut stack, mut frames): (Vec<Handle>, Vec<TermFrame>) = (vec![0; 4 * widest], Vec::new());
    let (mut next, mut base, mut slots) = (program.definition(entry).entry, 0, &mut stack[..]);
    let (mut steps_left, mut credit) = (budget.steps, 0);
    loop {
        let instruction = &code[next as usize];
        next += 1;
        // The arguments of the term in a slot, and whatever follows them, if it has this symbol.
        let arguments_of = |from: Register, symbol: u32| {
            heap.cells[slots[from as usize] as usize..]
                .split_first()
                .filter(|(found, _)| **found == symbol)
                .map(|(_, rest)| rest)
        };
        let (CallTarget { function, entry }, into) = match *instruction {
            Instruction::Switch { from, table } => {
                let switch = &program.switches[table as usize];
                next = *switch
                    .by_symbol
                    .get(&heap.cells[slots[from as usize] as usize])
                    .unwrap_or(&switch.otherwise);
                continue;
            }
            Instruction::Match0 {
                from,
                symbol,
                otherwise,
            } => {
                if arguments_of(from, symbol).is_none() {
                    next = otherwise;
                }
                continue;
            }
            Instruction::Match1 {
                from,
                symbol,
                into,
                otherwise,
            } => {
                match arguments_of(from, symbol) {
                    Some(&[only, ..]) => slots[into as usize] = only,
                    _ => next = otherwise,
                }
                continue;
            }
            Instruction::Match2 {
                from,
                symbol,
                into,
                otherwise,
            } => {
                match arguments_of(from, symbol) {
                    Some(&[first, second, ..]) => {
                        (slots[into as usize + 1], slots[into as usize]) = (second, first)
                    }
                    _ => next = otherwise,
                }
                continue;
            }
            Instruction::Match {
                from,
                symbol,
                into,
                otherwise,
            } => {
                match arguments_of(from, symbol).map(|_| heap.arguments(slots[from as usize])) {
                    Some(arguments) => {
                        slots[into as usize..][..arguments.len()].copy_from_slice(arguments)
                    }
                    None => next = otherwise,
                }
                continue;
            }
            Instruction::MatchSame {
                from,
                other,
                otherwise,
            } => {
                if !heap.are_equal(slots[from as usize], slots[other as usize]) {
                    next = otherwise;
                }
                continue;
            }
            Instruction::Term1 { symbol, only, into } => {
                slots[into as usize] = heap.add([symbol, slots[only as usize]]);
                continue;
            }
            Instruction::Term2 {
                symbol,
                first,
                second,
                into,
            } => {
                slots[into as usize] =
                    heap.add([symbol, slots[first as usize], slots[second as usize]]);
                continue;
            }
            Instruction::Term {
                symbol,
                arguments,
                into,
            } => {
                slots[into as usize] = heap.add(
                    [symbol].into_iter().chain(
                        program
                            .operands(arguments)
                            .iter()
                            .map(|&from| slots[from as usize]),
                    ),
                );
                continue;
            }
            Instruction::Return { .. } | Instruction::NoRule { .. } => {
                slots[0] = match *instruction {
                    Instruction::Return { from } => slots[from as usize],
                    Instruction::NoRule { function } => {
                        // It was no step after all.
                        credit += 1;
                        let definition = program.definition(function);
                        heap.add(
                            [definition.stuck_symbol]
                                .into_iter()
                                .chain(slots[..definition.head.arity].iter().copied()),
                        )
                    }
                    _ => 0,
                };
                let Some(frame) = frames.pop() else {
                    return Ok(slots[0]);
                };
                (next, base) = (frame.resume, frame.base as usize);
                slots = &mut stack[base..];
                continue;
            }
            Instruction::Call2 {
                callee,
                first,
                second,
                into,
            } => {
                (slots[into as usize + 1], slots[into as usize]) =
                    (slots[second as usize], slots[first as usize]);
                (callee, Some(into))
            }
            Instruction::Call {
                callee,
                arguments,
                into,
            } => {
                copy(program.operands(arguments), slots, into);
                (callee, Some(into))
            }
            Instruction::TailCall2 {
                callee,
                first,
                second,
            } => {
                (slots[1], slots[0]) = (slots[second as usize], slots[first as usize]);
                (callee, None)
            }
            Instruction::TailCall {
                callee,
                arguments,
                spare,
            } => {
                copy(program.operands(arguments), slots, spare);
                slots.copy_within(spare as usize..(spare + arguments.count) as usize, 0);
                (callee, None)
            }
            Instruction::Other => {
                return Err(Error::evaluation(
                    "these rules have more than constructors in them",
                ));
            }
        };
        if let Some(into) = into {
            frames.push(TermFrame {
                base: base as u32,
                resume: next,
            });
            base += into as usize;
            // A frame has room for the arguments of any call that it makes.
            if slots.len() < into as usize + 2 * widest {
                stack.resize(base + 2 * widest + GROWTH, 0);
            }
            slots = &mut stack[base..];
        }
        next = entry;
        if credit == 0 {
            heap.collect_if_due(&mut stack, base + program.definition(function).head.arity);
            if steps_left == 0 {
                return Err(program.over_limit(function, &format!("{} steps", budget.steps)));
            } else if size_of_val(&heap.cells[..])
                + size_of_val(&stack[..])
                + size_of_val(&frames[..])
                > budget.memory
            {
                return Err(
                    program.over_limit(function, &format!("{} MB of memory", budget.memory >> 20))
                );
            }
            credit = steps_left.min(CHECK_INTERVAL);
            steps_left -= credit;
            slots = &mut stack[base..];
        }
        credit -= 1;
    }
}

fn copy(registers: &[Register], slots: &mut [Handle], into: Register) {
    registers
        .iter()
        .zip(into as usize..)
        .for_each(|(&register, target)| slots[target] = slots[register as usize]);
}
