//! Some elements of a list with a frame for each, so that one instruction can work on all of them.

use super::ids::Register;
use crate::value::{Appender, Arena, Value};

/// The elements and their frames.
pub struct Batch<'a> {
    /// The frames, one after the other.
    pub slots: Vec<Value<'a>>,
    /// For each slot of a frame, whether all frames have the same there.
    pub is_shared: Vec<bool>,
    /// The elements that have fitted so far.
    pub fitting: Vec<Fitting>,
}

/// One element.
#[derive(Clone, Copy)]
pub struct Fitting {
    /// Where its frame starts.
    pub frame: usize,
    /// Its position in the list.
    pub position: u32,
}

impl<'a> Batch<'a> {
    /// Drops the elements whose frames do not `fit`.
    #[inline(always)]
    pub fn retain(&mut self, mut fit: impl FnMut(&mut [Value<'a>]) -> bool) {
        let slots = &mut self.slots[..];
        let fitting = &mut self.fitting[..];
        let mut count = 0;
        for number in 0..fitting.len() {
            let element = fitting[number];
            if fit(&mut slots[element.frame..]) {
                fitting[count] = element;
                count += 1;
            }
        }
        self.fitting.truncate(count);
    }

    /// Puts what `make` makes of each frame in its slot `into`.
    #[inline(always)]
    pub fn fill(&mut self, into: Register, mut make: impl FnMut(&[Value<'a>]) -> Value<'a>) {
        let slots = &mut self.slots[..];
        for element in &self.fitting {
            let frame = &mut slots[element.frame..];
            frame[into as usize] = make(frame);
        }
    }

    /// What the elements have in a slot.
    pub fn column(&self, slot: Register) -> impl Iterator<Item = &Value<'a>> {
        let elements = self.fitting.iter();
        elements.map(move |element| &self.slots[element.frame + slot as usize])
    }
}

/// The calls of one built-in, one for each element of a batch that is not empty.
pub struct Calls<'c, 'a> {
    batch: &'c mut Batch<'a>,
    arguments: &'c [Register],
    into: Register,
    /// Where the frames start whose calls have no result yet, unless that is all of them.
    left: Option<Vec<usize>>,
}

impl<'c, 'a> Calls<'c, 'a> {
    /// Calls that take the slots `arguments`, and put their results `into` another.
    pub fn new(batch: &'c mut Batch<'a>, arguments: &'c [Register], into: Register) -> Self {
        Self {
            batch,
            arguments,
            into,
            left: None,
        }
    }

    /// The argument at this `position`, if it is the same in all calls.
    pub fn shared(&self, position: usize) -> Option<Value<'a>> {
        let slot = self.arguments[position] as usize;
        self.batch.is_shared[slot].then(|| self.batch.slots[slot])
    }

    /// The argument at this `position` of each call.
    pub fn arguments(&self, position: usize) -> impl Iterator<Item = &Value<'a>> {
        self.batch.column(self.arguments[position])
    }

    /// Gives each call the result that `answer` has for its arguments at these `positions`, if it has one.
    #[inline(always)]
    pub fn answer<const COUNT: usize>(
        &mut self,
        positions: [usize; COUNT],
        mut answer: impl FnMut([&Value<'a>; COUNT]) -> Option<Value<'a>>,
    ) {
        let arguments = positions.map(|position| self.arguments[position] as usize);
        let into = self.into as usize;
        let slots = &mut self.batch.slots[..];
        let mut left = Vec::new();
        for element in &self.batch.fitting {
            let frame = &mut slots[element.frame..];
            match answer(arguments.map(|slot| &frame[slot])) {
                Some(result) => frame[into] = result,
                None => left.push(element.frame),
            }
        }
        self.left = Some(left);
    }

    /// The same for results that are spelt out. `write` adds one to the others, and `value` says what it is.
    /// They are copied to `arena` together, which takes far less than one by one.
    #[inline(always)]
    pub fn answer_spelt<const COUNT: usize>(
        &mut self,
        positions: [usize; COUNT],
        arena: &'a Arena,
        value: fn(&'a str) -> Value<'a>,
        mut write: impl FnMut([&Value<'a>; COUNT], &mut Appender) -> Option<()>,
    ) {
        let arguments = positions.map(|position| self.arguments[position] as usize);
        let Batch { slots, fitting, .. } = &mut *self.batch;
        let mut out = Appender::with_room(16 * fitting.len());
        let mut ends = vec![0; fitting.len()];
        for (element, end) in fitting.iter().zip(&mut ends) {
            let frame = &slots[element.frame..];
            let start = out.len();
            if write(arguments.map(|slot| &frame[slot]), &mut out).is_none() {
                out.truncate(start);
            }
            *end = out.len();
        }
        let bytes = out.finish();
        let all = &*arena.alloc_str(simdutf8::basic::from_utf8(&bytes).unwrap_or_default());
        let mut left = Vec::new();
        let mut start = 0;
        for (element, end) in fitting.iter().zip(ends) {
            match all.get(start..end).filter(|text| !text.is_empty()) {
                Some(text) => slots[element.frame + self.into as usize] = value(text),
                None => left.push(element.frame),
            }
            start = end;
        }
        self.left = Some(left);
    }

    /// Where the frames start whose calls have no result.
    pub fn unanswered(self) -> Vec<usize> {
        let all = || self.batch.fitting.iter().map(|own| own.frame).collect();
        self.left.unwrap_or_else(all)
    }
}
