//! Traversals as loops, and the memory that saves running one twice on the same list.

use super::builtins::Builtin;
use super::code::{Address, FunctionId, Keeps, Loop, Register};
use super::fault::Fault;
use super::history::{Run, Step};
use super::run::Machine;
use crate::term::{Head, Symbol};
use crate::value::{Map, Value};

/// Work on a list this long is worth remembering: a row's rule may ask for it again with every row.
const LONG_LIST: usize = 64;
/// A built-in takes about as long as this many calls.
const BUILTIN_STEPS: u64 = 6;

struct Running<'a> {
    function: FunctionId,
    traversal: Loop,
    input: Value<'a>,
    elements: &'a [Value<'a>],
    /// The positions of the elements that are still to come, and of the one at hand.
    ahead: &'a [u32],
    current: Option<u32>,
    /// Those are known to pass the first instruction of the step.
    is_sifted: bool,
    /// Where its own part of the three stacks in [`Loops`] begins.
    first: usize,
    /// How many calls were in progress around it.
    depth: usize,
}

/// The loops in progress, innermost last, with what each has kept so far.
#[derive(Default)]
pub(super) struct Loops<'a> {
    running: Vec<Running<'a>>,
    kept: Vec<Value<'a>>,
    positions: Vec<u32>,
    steps: Vec<Value<'a>>,
}

impl<'a> Loops<'a> {
    pub fn clear(&mut self) {
        self.running.clear();
        self.truncate(0);
    }

    fn truncate(&mut self, length: usize) {
        self.kept.truncate(length);
        self.positions.truncate(length);
        self.steps.truncate(length);
    }

    /// The element that each loop is at, from the outside in.
    pub fn elements(&self) -> impl DoubleEndedIterator<Item = Value<'a>> {
        self.running
            .iter()
            .filter_map(|running| running.elements.get(running.current? as usize).copied())
    }

    /// Puts the innermost loop's next element in `slot`, if it has one, and says where in the `body` it starts.
    #[inline(always)]
    pub fn advance(&mut self, slot: &mut Value<'a>, body: Address) -> Option<Address> {
        let running = self.running.last_mut()?;
        let (&position, ahead) = running.ahead.split_first()?;
        (running.current, running.ahead) = (Some(position), ahead);
        *slot = running.elements[position as usize];
        Some(body + Address::from(running.is_sifted))
    }

    #[inline(always)]
    pub fn keep(&mut self, element: &Value<'a>) {
        // A record has just been built, and copying all of the slot would wait for that to reach the cache.
        self.kept.push(if let Value::Record(record) = element {
            Value::Record(record)
        } else {
            *element
        });
        self.positions.push(
            self.running
                .last()
                .and_then(|running| running.current)
                .unwrap_or(0),
        );
    }

    /// `step` is a recorded one, whose result is `[element]` or `[]`.
    pub fn keep_step(&mut self, step: Value<'a>) {
        if let Value::Term(_, [Value::List([element]), ..]) = step {
            self.steps.resize(self.kept.len(), Value::Null);
            self.steps.push(step);
            self.keep(element);
        }
    }

    /// Gives up the loop of the call at this `depth`, if that call is one.
    pub fn abandon(&mut self, depth: usize) {
        if let Some(running) = self.running.pop_if(|running| running.depth == depth) {
            self.truncate(running.first);
        }
    }
}

/// The last long piece of work that each instruction did.
#[derive(Default)]
pub(super) struct Memo<'a> {
    results: Map<Address, (Vec<Value<'a>>, Value<'a>)>,
    names: Map<Address, &'a [&'a str]>,
}

impl<'a> Memo<'a> {
    fn result(&self, at: Address, arguments: &[Value]) -> Option<Value<'a>> {
        let (known, result) = self.results.get(&at)?;
        known
            .iter()
            .zip(arguments)
            .all(|(known, argument)| known.is(*argument))
            .then_some(*result)
    }

    /// What was remembered for the instruction `at`, if that was for the values now in `registers`.
    #[inline(never)]
    pub fn recall(
        &self,
        at: Address,
        registers: &[Register],
        slots: &[Value<'a>],
    ) -> Option<Value<'a>> {
        let (known, result) = self.results.get(&at)?;
        let mut arguments = known.iter().zip(registers);
        arguments
            .all(|(known, &register)| known.is(slots[register as usize]))
            .then_some(*result)
    }

    #[inline(never)]
    pub fn remember(
        &mut self,
        at: Address,
        registers: &[Register],
        slots: &[Value<'a>],
        result: Register,
    ) {
        let arguments = registers.iter().map(|&register| slots[register as usize]);
        self.results
            .insert(at, (arguments.collect(), slots[result as usize]));
    }

    pub fn names(&self, at: Address) -> &'a [&'a str] {
        self.names.get(&at).copied().unwrap_or_default()
    }

    pub fn keep_names(&mut self, at: Address, names: &'a [&'a str]) {
        self.names.insert(at, names);
    }
}

fn is_long(list: Value) -> bool {
    matches!(list, Value::List(elements) if elements.len() >= LONG_LIST)
}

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
            let (elements, first) = (list.as_slice(self.tools.arena), self.loops.kept.len());
            self.charge(elements.len() as u64);
            let ahead = self
                .tools
                .arena
                .alloc_slice_fill_with(elements.len(), |position| position as u32);
            let sieve = traversal.sieve.filter(|_| self.witnesses.is_none());
            let passing = sieve.map_or(elements.len(), |sieve| {
                self.program.sift(elements, sieve, ahead)
            });
            let ahead = &ahead[..passing];
            self.loops.running.push(Running {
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

    /// The innermost loop's result, or `None` if what it was given is no list.
    pub(super) fn finish_loop(&mut self, slots: &mut [Value<'a>]) -> Option<Value<'a>> {
        let Running {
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
        let (arena, definition) = (self.tools.arena, self.program.definition(function));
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
                let unit = self
                    .program
                    .symbols
                    .get_index_of(&Head {
                        symbol: Symbol::Tuple,
                        arity: 0,
                    })
                    .filter(|_| traversal.is_traceless);
                let trace = unit.map_or_else(
                    || Value::list(arena, arguments),
                    |unit| Value::Term(unit as u32, &[]),
                );
                result = Step::record(arena, number, result, trace, arguments);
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

    #[inline(never)]
    pub(super) fn builtin(
        &mut self,
        at: Address,
        builtin: &Builtin,
        arguments: &[Value<'a>],
    ) -> Result<Value<'a>, Fault<'a>> {
        let is_long = builtin.flow.reads_whole_list() && is_long(arguments[0]);
        if let Some(known) = is_long.then(|| self.memo.result(at, arguments)).flatten() {
            return Ok(known);
        }
        let before = self.tools.steps;
        let result = (builtin.forward)(&mut self.tools, arguments)
            .map_err(|problem| self.fault(at, problem))?;
        let spent = std::mem::replace(&mut self.tools.steps, before) - before;
        self.charge(BUILTIN_STEPS + spent);
        if self.tools.notes_derivations {
            self.tools.note_derivation(builtin.flow, result, arguments);
        }
        if is_long {
            self.memo.results.insert(at, (arguments.to_vec(), result));
        }
        Ok(result)
    }
}
