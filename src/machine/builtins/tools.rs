//! What a built-in is given to work with, in either direction.

use super::Flow;
use super::assumption::{Assumed, Assumption};
use super::date::format::Conversions;
use super::index::Indexes;
use super::ties::Ties;
use super::undefined::Undefined;
use crate::delta::InnerPairing;
use crate::limits::{Budget, RECORD};
use crate::machine::history::History;
use crate::machine::neighbours::TypedNeighbours;
use crate::value::{Arena, Derivations, Edit, Map, Site, Slot, Step, Value};

/// The memory, caches and notes of one evaluation.
pub struct Tools<'a> {
    pub arena: &'a Arena,
    /// Steps spent. Work on a long list or text counts as many.
    pub steps: u64,
    /// Bytes that the whole evaluation may use.
    pub memory: usize,
    pub(in crate::machine) history: History<'a>,
    /// What the backward run has taken for granted so far.
    pub assumptions: Vec<Assumption<'a>>,
    pub(in crate::machine) ties: Ties,
    /// Set while a new row is undone again, because only the fields that it shows can tell which record it refers to.
    pub(in crate::machine) finds_references: bool,
    /// How a list that is made of an edited value is paired with the old one; none outside `put`.
    pub pairing: Option<InnerPairing>,
    pub(in crate::machine) notes_derivations: bool,
    pub(in crate::machine) derivations: Derivations<'a>,
    pub(in crate::machine) has_followed_rows: bool,
    pub(in crate::machine) neighbours: TypedNeighbours<'a>,
    /// The view fields that identify a row.
    pub keys: &'a [String],
    /// While rules are observed, the records that `lookup` found last.
    pub looked_up: Option<[Option<Value<'a>>; 4]>,
    /// Every value that `lookup` was given, if that was asked for.
    pub(in crate::machine) sought: Option<Vec<Value<'a>>>,
    pub(super) dates: Conversions<'a>,
    pub(in crate::machine) indexes: Indexes<'a>,
    /// For the names of a wide record, by where they are stored, the position of each.
    pub(super) member_indexes: Map<std::ops::Range<*const &'a str>, Map<&'a str, usize>>,
    pub(super) scratch: Vec<u8>,
}

impl<'a> Tools<'a> {
    /// Tools for an evaluation that has not begun.
    pub fn new(arena: &'a Arena) -> Self {
        Self {
            arena,
            steps: 0,
            memory: Budget::for_input(0).memory,
            history: History::default(),
            assumptions: Vec::new(),
            ties: Ties::default(),
            finds_references: false,
            pairing: None,
            notes_derivations: false,
            derivations: Derivations::default(),
            has_followed_rows: false,
            neighbours: TypedNeighbours::default(),
            keys: &[],
            looked_up: None,
            sought: None,
            dates: Conversions::default(),
            indexes: Indexes::default(),
            member_indexes: Map::default(),
            scratch: Vec::new(),
        }
    }

    /// The elements of `value`, which `function` needs to be a list.
    pub(super) fn list(
        &mut self,
        function: &str,
        value: Value<'a>,
    ) -> Result<&'a [Value<'a>], Undefined<'a>> {
        if !value.is_list() {
            return Err(Undefined::wrong_kind(function, "a list", value));
        }
        let elements = value.as_slice(self.arena);
        self.steps += elements.len() as u64;
        Ok(elements)
    }

    /// Accounts for a text of `length` bytes that is about to be made.
    pub(super) fn make_room(&mut self, length: usize) -> Result<(), Undefined<'a>> {
        self.steps += length as u64 / 16;
        if length > RECORD {
            Err(Undefined::new(format!(
                "this text would pass the limit of {} MB",
                RECORD >> 20
            )))
        } else {
            Ok(())
        }
    }

    pub(super) fn text(&mut self, text: &str) -> Result<Value<'a>, Undefined<'a>> {
        self.make_room(text.len())
            .map(|()| Value::text(self.arena, text))
    }

    /// Notes something that only the new view can confirm.
    pub fn assume(&mut self, assumed: Assumed, site: Option<&'a Site<'a>>) {
        self.assumptions.push(Assumption {
            assumed,
            site,
            rule: None,
        });
    }

    /// Notes that a built-in made `result` of `arguments`, so that the result's records can be found.
    pub(in crate::machine) fn note_derivation(
        &mut self,
        flow: Flow,
        result: Value<'a>,
        arguments: &[Value<'a>],
    ) {
        let made_of = match flow {
            Flow::Arithmetic | Flow::Convert(_) | Flow::Join | Flow::Split => arguments,
            Flow::Label => &arguments[2..3],
            _ => return,
        };
        let made_of = &*self.arena.alloc_slice_copy(made_of);
        self.derivations.note(result, made_of);
        for part in result.elements() {
            self.derivations.note(part, made_of);
        }
    }

    /// The element that a built-in made the one at `slot` of, in whatever list.
    pub(super) fn input_of(&mut self, slot: Slot<'a>) -> Slot<'a> {
        self.history
            .provenance(slot)
            .map_or(slot, |from| from.input)
    }

    /// Whether this edit was typed into a key field.
    pub(super) fn is_key(&self, edit: Edit) -> bool {
        matches!(edit.own_site().map(|site| site.step), Some(Step::Field(name)) if self.keys.iter().any(|key| key == name))
    }
}
