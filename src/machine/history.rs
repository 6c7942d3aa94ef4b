//! What a forward run leaves behind for the way back.

use std::collections::BTreeMap;
use std::ops::Range;

use super::ids::FunctionId;
use crate::value::{Arena, Identity, Map, Set, Slot, SlotIndex, Value};

/// The result of an injective function: the paper's pair, and the frame that computed it.
///
/// The inverse rules match on the trace alone. The frame tells an edit what it replaces.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    /// The number of the rule, or for a traversal that of its [`Run`].
    pub(super) number: usize,
    parts: &'a [Value<'a>],
}

impl<'a> Step<'a> {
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
    /// Run numbers by the address of their output, for as many runs as there are `indexed`.
    by_output: BTreeMap<usize, usize>,
    indexed: usize,
    inputs: Map<usize, SlotIndex<'a>>,
    /// The addresses of the rows that `group_by` dealt out.
    pub grouped: Vec<Range<usize>>,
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

    /// Whether `group_by` dealt out this element, or one that it was made of.
    pub fn is_grouped(&mut self, slot: Slot<'a>) -> bool {
        let mut slot = Some(slot).filter(|_| !self.grouped.is_empty());
        while let Some(current) = slot {
            if self
                .grouped
                .iter()
                .any(|rows| rows.contains(&current.address()))
            {
                return true;
            }
            slot = self.provenance(current).map(|origin| origin.input);
        }
        false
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
            self.by_output.extend(
                run.output
                    .first()
                    .map(|first| (Slot(first).address(), number)),
            );
        }
        self.indexed = self.runs.len();
        let number = *self.by_output.range(..=slot.address()).next_back()?.1;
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
