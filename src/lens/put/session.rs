//! A lens and its sources, ready to take edits.

use std::cell::OnceCell;

use crate::delta::RowMark;
use crate::diagnostic::{Error, Result};
use crate::format::Document;
use crate::lens::Compiled;
use crate::lens::get::budget;
use crate::limits::Budget;
use crate::machine::{ForwardStep, FunctionId, Machine, Program};
use crate::term::Form;
use crate::value::{Arena, Origins, Value};
use crate::verify::{Marker, Provenance};

/// How much of a view goes through the inverse rules.
#[derive(Clone, Copy, PartialEq)]
pub enum Thoroughness {
    /// Rows that are as they were do not.
    ChangesOnly,
    /// Everything does, as the laws have it.
    Everything,
}

/// A lens and its sources, with the view and the traces computed.
pub struct Session<'a> {
    pub(super) lens: &'a Compiled,
    pub(super) arena: &'a Arena,
    pub(super) sources: Vec<Document<'a>>,
    pub(super) machine: Machine<'a>,
    pub(super) entry: FunctionId,
    pub(super) step: ForwardStep<'a>,
    origins: OnceCell<Origins<'a>>,
    /// How much of an edited view is carried back.
    pub thoroughness: Thoroughness,
    /// What carrying an edit back may spend.
    pub budget: Budget,
}

impl<'a> Session<'a> {
    /// Runs the injective `view` on `sources`.
    pub fn new(lens: &'a Compiled, sources: &[Document<'a>], arena: &'a Arena) -> Result<Self> {
        Self::with_program(lens, lens.both_ways(), sources, arena)
    }

    /// The same, with derived rules of the caller's choosing.
    pub fn with_program(
        lens: &'a Compiled,
        program: &'a Program,
        sources: &[Document<'a>],
        arena: &'a Arena,
    ) -> Result<Self> {
        let mut machine = Machine::new(program, arena, budget(sources));
        machine.note_derivations();
        let broken = || Error::rules("the lens has no injective `view`");
        let entry = program
            .function(&lens.entry.in_form(Form::Injective))
            .ok_or_else(broken)?;
        let arguments: Vec<Value> = sources.iter().map(|source| source.value).collect();
        let result = machine.call(entry, &arguments);
        let result = result.map_err(|fault| lens.explain_fault(fault, sources))?;
        let step = ForwardStep::of(result).ok_or_else(broken)?;
        lens.check_writable(step.result(), sources)?;
        Ok(Self {
            lens,
            arena,
            sources: sources.to_vec(),
            machine,
            entry,
            step,
            origins: OnceCell::new(),
            thoroughness: Thoroughness::ChangesOnly,
            budget: budget(sources),
        })
    }

    /// The sources, as they are.
    pub fn sources(&self) -> &[Document<'a>] {
        &self.sources
    }

    /// Their view.
    pub fn view(&self) -> Value<'a> {
        self.step.result()
    }

    /// What it takes to find each row of the view again later.
    pub fn marks(&self) -> Vec<RowMark> {
        let provenance = self.provenance();
        let mut marker = Marker::new(provenance.view, provenance.derivations);
        let rows = self.view().elements();
        rows.map(|row| marker.mark(row, provenance)).collect()
    }

    /// Which records the rows of the view come from.
    pub(super) fn provenance(&self) -> Provenance<'a, '_> {
        let values = self.sources.iter().map(|source| source.value);
        Provenance {
            origins: self.origins.get_or_init(|| Origins::of(values)),
            derivations: self.machine.derivations(),
            view: &self.lens.schema,
        }
    }
}

impl Compiled {
    /// The mark of each of the `rows` that `machine` made of `sources`, while it followed rows and noted derivations.
    /// Most come from one of the `elements`, and then the records of the sources need not be numbered.
    pub fn marks<'a>(
        &self,
        rows: &'a [Value<'a>],
        elements: &[Value<'a>],
        machine: &Machine<'a>,
        sources: &[Document<'a>],
    ) -> Vec<RowMark> {
        let origins = OnceCell::new();
        let provenance = || Provenance {
            origins: origins.get_or_init(|| Origins::of(sources.iter().map(|own| own.value))),
            derivations: machine.derivations(),
            view: &self.schema,
        };
        let positions = machine.source_positions(rows, elements).unwrap_or_default();
        let mut marker = Marker::new(&self.schema, machine.derivations());
        let mark = |(number, &row): (usize, &Value<'a>)| {
            let element = positions.get(number).map(|&at| elements[at as usize]);
            element
                .and_then(|element| marker.mark_if_from(row, element))
                .unwrap_or_else(|| marker.mark(row, provenance()))
        };
        rows.iter().enumerate().map(mark).collect()
    }
}
