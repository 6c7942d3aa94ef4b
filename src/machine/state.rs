//! What the machine holds while it runs, and what it can be asked afterwards.

use super::builtins::{Indexes, Tools};
use super::code::Program;
use super::ids::{Address, FunctionId};
use super::loops::{Loops, Memo};
use crate::limits::Budget;
use crate::value::{Arena, Derivations, Map, Value};

/// A call in progress: where its caller's frame starts, and the caller's [`Op::Call`].
#[derive(Clone, Copy)]
pub(super) struct CallFrame {
    pub(super) base: u32,
    pub call: Address,
}

/// Runs a [`Program`] forward.
pub struct Machine<'a> {
    pub(super) program: &'a Program,
    pub(super) tools: Tools<'a>,
    /// [`Program::layouts`], in the form that records have their names in.
    pub(super) layouts: Vec<&'a [&'a str]>,
    pub(super) stack: Vec<Value<'a>>,
    pub(super) frames: Vec<CallFrame>,
    pub(super) loops: Loops<'a>,
    pub(super) memo: Memo<'a>,
    pub(super) stuck: StuckCall<'a>,
    pub(super) budget: Budget,
    /// Steps that are already counted as spent, and may be taken without looking at the budget.
    pub(super) credit: u64,
    /// For each rule that was applied, by its number: the data that it was first applied to.
    pub witnesses: Option<Map<usize, Vec<Value<'a>>>>,
}

impl<'a> Machine<'a> {
    /// A machine whose values live in `arena`.
    pub fn new(program: &'a Program, arena: &'a Arena, budget: Budget) -> Self {
        let layouts = program
            .layouts
            .iter()
            .map(|names| &*arena.alloc_slice_fill_iter(names.iter().map(|name| &**name)));
        let mut tools = Tools::new(arena);
        tools.memory = budget.memory;
        Self {
            program,
            tools,
            layouts: layouts.collect(),
            stack: Vec::new(),
            frames: Vec::new(),
            loops: Loops::default(),
            memo: Memo::default(),
            stuck: StuckCall::default(),
            budget,
            credit: 0,
            witnesses: None,
        }
    }

    /// The indexes that its lookups have built.
    pub fn into_indexes(self) -> Indexes<'a> {
        self.tools.indexes
    }

    /// Has its lookups use the indexes of an `earlier` run, where they search the very same tables.
    pub fn reuse_indexes(&mut self, earlier: &'a Indexes<'a>) {
        self.tools.indexes.earlier = Some(earlier);
    }

    /// Has every traversal and sort remember where its rows came from.
    pub fn follow_rows(&mut self) {
        self.tools.history.is_complete = true;
    }

    /// For each of the `rows` that a chain of traversals made, the position of its element in `source`.
    pub fn source_positions(
        &self,
        mut rows: &'a [Value<'a>],
        source: &[Value<'a>],
    ) -> Option<Vec<u32>> {
        let mut positions: Vec<u32> = (0..rows.len() as u32).collect();
        while !positions.is_empty() && !std::ptr::eq(rows, source) {
            let run = self
                .tools
                .history
                .runs
                .iter()
                .rfind(|run| std::ptr::eq(run.output, rows))?;
            positions
                .iter_mut()
                .for_each(|position| *position = run.positions[*position as usize]);
            let Value::List(input) = run.input else {
                return None;
            };
            rows = input;
        }
        Some(positions)
    }

    /// From now on, notes what each text and number is computed from.
    pub fn note_derivations(&mut self) {
        self.tools.notes_derivations = true;
    }

    /// What was noted since [`Self::note_derivations`].
    pub fn derivations(&self) -> &Derivations<'a> {
        &self.tools.derivations
    }

    /// From now on, notes each value that is looked up.
    pub fn note_sought(&mut self) {
        self.tools.sought = Some(Vec::new());
    }

    /// What was noted since [`Self::note_sought`]. A value may be there more than once.
    pub fn sought(&self) -> &[Value<'a>] {
        self.tools.sought.as_deref().unwrap_or_default()
    }

    /// Whether the last backward run moved the elements of a recursion to where its rows went.
    pub fn has_followed_rows(&self) -> bool {
        self.tools.has_followed_rows
    }

    /// From now on, remembers which rules are applied, and to what.
    pub fn observe(&mut self) {
        self.witnesses = Some(Default::default());
        self.tools.looked_up = Some(Default::default());
    }
}

/// The last call that no rule applied to. It becomes a fault only if no condition catches it.
#[derive(Default)]
pub(super) struct StuckCall<'a> {
    pub(super) function: Option<FunctionId>,
    pub(super) arguments: Vec<Value<'a>>,
    pub(super) row: Option<Value<'a>>,
    pub(super) caller: Option<Address>,
}
