//! Traversals as loops, and the memory that saves running one twice on the same list.

use super::code::Loop;
use super::ids::{Address, FunctionId, Register};
use crate::value::{Map, Value};

/// Work on a list this long is worth remembering: a row's rule may ask for it again with every row.
const LONG_LIST: usize = 64;

pub(super) struct RunningLoop<'a> {
    pub(super) function: FunctionId,
    pub(super) traversal: Loop,
    pub(super) input: Value<'a>,
    pub(super) elements: &'a [Value<'a>],
    /// The positions of the elements that are still to come, and of the one at hand.
    pub(super) ahead: &'a [u32],
    pub(super) current: Option<u32>,
    /// Those are known to pass the first instruction of the step.
    pub(super) is_sifted: bool,
    /// Where its own part of the three stacks in [`Loops`] begins.
    pub(super) first: usize,
    /// How many calls were in progress around it.
    pub(super) depth: usize,
}

/// The loops in progress, innermost last, with what each has kept so far.
#[derive(Default)]
pub(super) struct Loops<'a> {
    pub(super) running: Vec<RunningLoop<'a>>,
    pub(super) kept: Vec<Value<'a>>,
    pub(super) positions: Vec<u32>,
    pub(super) steps: Vec<Value<'a>>,
}

impl<'a> Loops<'a> {
    /// Forgets all loops.
    pub fn clear(&mut self) {
        self.running.clear();
        self.truncate(0);
    }

    pub(super) fn truncate(&mut self, length: usize) {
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

    /// Adds `element` to the result of the innermost loop.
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
    pub(super) results: Map<Address, (Vec<Value<'a>>, Value<'a>)>,
    names: Map<Address, &'a [&'a str]>,
}

impl<'a> Memo<'a> {
    pub(super) fn result(&self, at: Address, arguments: &[Value]) -> Option<Value<'a>> {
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

    /// Stores the result of the call at this address.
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

    /// The field names of the record that was last built at this address.
    pub fn names(&self, at: Address) -> &'a [&'a str] {
        self.names.get(&at).copied().unwrap_or_default()
    }

    /// Stores those, for the next record to share.
    pub fn keep_names(&mut self, at: Address, names: &'a [&'a str]) {
        self.names.insert(at, names);
    }
}

pub(super) fn is_long(list: Value) -> bool {
    matches!(list, Value::List(elements) if elements.len() >= LONG_LIST)
}
