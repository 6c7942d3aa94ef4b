//! What a forward run leaves behind for the way back.

use std::collections::BTreeMap;

use super::ids::FunctionId;
use crate::value::{Arena, Identity, Map, Set, Slot, SlotIndex, Value};

/// The result of an injective function: the paper's pair, and the frame that computed it.
///
/// The inverse rules match on the trace alone. The frame tells an edit what it replaces.
#[derive(Clone, Copy, Debug)]
pub struct ForwardStep<'a> {
    /// The number of the rule, or for a traversal that of its [`Run`].
    pub(super) number: usize,
    parts: &'a [Value<'a>],
}

impl<'a> ForwardStep<'a> {
    /// The step that an injective function gave as `value`.
    pub fn of(value: Value<'a>) -> Option<Self> {
        if let Value::Term(number, parts @ [_, _, ..]) = value {
            Some(Self {
                number: number as usize,
                parts,
            })
        } else {
            None
        }
    }

    pub(super) fn record(
        arena: &'a Arena,
        number: usize,
        result: Value<'a>,
        trace: Value<'a>,
        frame: &[Value<'a>],
    ) -> Value<'a> {
        let part = |position: usize| {
            [result, trace]
                .get(position)
                .copied()
                .unwrap_or_else(|| frame[position - 2])
        };
        Value::Term(
            number as u32,
            arena.alloc_slice_fill_with(frame.len() + 2, part),
        )
    }

    /// What the plain function gives.
    pub fn result(self) -> Value<'a> {
        self.parts[0]
    }

    pub(super) fn trace(self) -> Value<'a> {
        self.parts[1]
    }

    /// The slots of the rule, which begin with its arguments. A built-in has those for its trace.
    pub(super) fn frame(self) -> &'a [Value<'a>] {
        match self.parts {
            [_, Value::List(arguments)] => arguments,
            _ => &self.parts[2..],
        }
    }
}

/// One list made from the elements of another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run<'a> {
    /// The traversal, unless a built-in did it.
    pub function: Option<FunctionId>,
    pub input: Value<'a>,
    pub output: &'a [Value<'a>],
    /// For each element of the output, the position of its element in the input.
    pub positions: &'a [u32],
    /// For each element of the output its step, if steps were kept.
    pub steps: &'a [Value<'a>],
}

#[derive(Default)]
pub(super) struct History<'a> {
    /// Plain traversals are entered too, not only injective ones.
    pub is_complete: bool,
    pub runs: Vec<Run<'a>>,
    /// Run numbers by the first slot of their output, for as many runs as there are `indexed`.
    by_output: BTreeMap<Slot<'a>, usize>,
    indexed: usize,
    inputs: Map<usize, SlotIndex<'a>>,
    /// The rows that each `group_by` dealt out.
    pub grouped: Vec<&'a [Value<'a>]>,
}

/// Where an element of a computed list came from.
pub(super) struct RunOrigin<'a> {
    pub run: Run<'a>,
    /// Its position in the run's output.
    pub position: usize,
    pub input: Slot<'a>,
}

impl<'a> History<'a> {
    /// Enters a run, and gives its number.
    pub fn add(&mut self, run: Run<'a>) -> usize {
        self.runs.push(run);
        self.runs.len() - 1
    }

    /// Enters what a built-in made of the list `input`: each of `output` comes from the element at its position.
    pub fn add_builtin(&mut self, input: Value<'a>, output: &'a [Value<'a>], positions: &'a [u32]) {
        self.add(Run {
            function: None,
            input,
            output,
            positions,
            steps: &[],
        });
    }

    /// Whether `group_by` dealt out this element, or one that it was made of.
    pub fn is_grouped(&mut self, slot: Slot<'a>) -> bool {
        if self.grouped.is_empty() {
            return false;
        }
        let mut slot = Some(slot);
        while let Some(current) = slot {
            if self
                .grouped
                .iter()
                .any(|rows| current.position_in(rows).is_some())
            {
                return true;
            }
            slot = self.provenance(current).map(|origin| origin.input);
        }
        false
    }

    /// The element that a run made this one of; itself if none did.
    pub fn input_of(&mut self, slot: Slot<'a>) -> Slot<'a> {
        self.provenance(slot).map_or(slot, |from| from.input)
    }

    /// The lists of which some traversal skipped an element, and none kept all.
    pub fn filtered_lists(&self) -> Set<Identity> {
        let lists = |is_whole: bool| {
            self.runs
                .iter()
                .filter(move |run| matches!(run.input, Value::List(input) if (input.len() == run.output.len()) == is_whole))
                .map(|run| run.input.identity())
                .collect::<Set<_>>()
        };
        &lists(false) - &lists(true)
    }

    /// The run that made this element, if one did.
    pub fn provenance(&mut self, slot: Slot<'a>) -> Option<RunOrigin<'a>> {
        for (number, run) in self.runs.iter().enumerate().skip(self.indexed) {
            self.by_output
                .extend(run.output.first().map(|first| (Slot(first), number)));
        }
        self.indexed = self.runs.len();
        let number = *self.by_output.range(..=slot).next_back()?.1;
        let run = self.runs[number];
        let position = slot.position_in(run.output)?;
        let inputs = self
            .inputs
            .entry(number)
            .or_insert_with(|| SlotIndex::new(run.input));
        Some(RunOrigin {
            run,
            position,
            input: inputs.slot(run.positions[position] as usize),
        })
    }
}
