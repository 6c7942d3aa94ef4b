//! What a built-in is given to work with, in either direction.

use super::Flow;
use super::date::format::Conversions;
use super::index::Index;
use super::ties::Ties;
use crate::delta::InnerPairing;
use crate::diagnostic::{RefusalKind, Span};
use crate::limits::{Budget, RECORD};
use crate::machine::history;
use crate::machine::history::History;
use crate::machine::ids::FunctionId;
use crate::value::{Arena, Derivations, Edit, Identity, Map, Objection, Site, Slot, Step, Value};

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
    /// The view fields that identify a row.
    pub keys: &'a [String],
    /// While rules are observed, the records that `lookup` found last.
    pub looked_up: Option<[Option<Value<'a>>; 4]>,
    pub(super) regexes: Map<&'a str, regex::Regex>,
    pub(super) dates: Conversions<'a>,
    pub(super) indexes: Map<(Identity, &'a str), Index<'a>>,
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
            keys: &[],
            looked_up: None,
            regexes: Map::default(),
            dates: Conversions::default(),
            indexes: Map::default(),
            member_indexes: Map::default(),
            scratch: Vec::new(),
        }
    }

    /// The elements of `value`, which `function` needs to be a list.
    pub(super) fn list(
        &mut self,
        function: &str,
        value: Value<'a>,
    ) -> Result<&'a [Value<'a>], Problem<'a>> {
        if !value.is_list() {
            return Err(Problem::wrong_kind(function, "a list", value));
        }
        let elements = value.as_slice(self.arena);
        self.steps += elements.len() as u64;
        Ok(elements)
    }

    /// Accounts for a text of `length` bytes that is about to be made.
    pub(super) fn make_room(&mut self, length: usize) -> Result<(), Problem<'a>> {
        self.steps += length as u64 / 16;
        if length > RECORD {
            Err(Problem::new(format!(
                "this text would pass the limit of {} MB",
                RECORD >> 20
            )))
        } else {
            Ok(())
        }
    }

    pub(super) fn text(&mut self, text: &str) -> Result<Value<'a>, Problem<'a>> {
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

/// A condition on an inverse's result that only the new view can settle. If that view is not the
/// edited one, then the inverse was undefined for this reason.
#[derive(Clone, Copy, Debug)]
pub struct Assumption<'a> {
    pub assumed: Assumed,
    pub site: Option<&'a Site<'a>>,
    pub rule: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assumed {
    /// A row now refers to another record, whose fields it must already show.
    Reference,
    /// This test could not be run, because a new row leaves one of its fields open.
    Untested(Span),
    /// An edit went into a read-only value.
    ReadOnly,
    /// Text became a number or a typed cell, which may be written out in another way.
    Spelling,
    /// A group has no rows left, or has the key of another.
    Group,
    /// The fields of a record were given another order.
    FieldOrder,
    /// Rows came, went or moved in a recursion, and the others still show what they showed.
    Position,
    /// Two fields of one row show parts of one value, and both were edited.
    Overlap,
    /// An edited value is used elsewhere in the view too.
    Shared,
    /// A row shows just the fields of the parent that it joins.
    JoinsParent,
    /// The rows of one parent, or of one list, stand together.
    Grouping,
    /// This row goes to a list of its own, wherever in the view it was typed.
    Placement,
    /// A new row takes back the record that left it out, which is the old value at this site.
    Revoked,
    /// A looked-up record is really meant to get the name of another.
    Namesake,
    /// A new row refers to a record, and so far nothing says to which.
    OpenReference,
    /// A traversal will undo the call of this number, once it has seen all its rows.
    Deferred(usize),
}

/// Why a built-in has no result.
#[derive(Debug)]
pub struct Problem<'a> {
    pub message: String,
    pub hint: Option<&'static str>,
    pub culprit: Option<Value<'a>>,
}

impl<'a> Problem<'a> {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            hint: None,
            culprit: None,
        }
    }

    pub fn hint(self, hint: &'static str) -> Self {
        Self {
            hint: Some(hint),
            ..self
        }
    }

    pub fn about(self, culprit: Value<'a>) -> Self {
        Self {
            culprit: Some(culprit),
            ..self
        }
    }

    pub fn wrong_kind(function: &str, wanted: &str, found: Value<'a>) -> Self {
        let problem = Self::new(format!(
            "`{function}` needs {wanted}, but {found} is {}",
            found.kind().name()
        ))
        .about(found);
        match found {
            Value::Text(_) if wanted.contains("number") => problem.hint(
                "a JSON number has no quotes; a CSV column gets its type under `source.columns`; `number(...)` converts text",
            ),
            Value::Number(_) | Value::Bool(_) if wanted == "text" => problem.hint("convert it with `text(...)`"),
            _ => problem,
        }
    }

    /// On the way back, a value that a function cannot work on is one that it cannot have produced.
    pub fn objection(self) -> Objection<'a> {
        Objection::new(
            RefusalKind::NoSource,
            self.message,
            self.hint
                .unwrap_or("type a value that this column can show"),
        )
    }
}

impl<'a> From<Problem<'a>> for Objection<'a> {
    fn from(problem: Problem<'a>) -> Self {
        problem.objection()
    }
}

/// What is known about an argument before the inverse runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Known<'a> {
    /// What it was. A new row has no such thing.
    pub old: Option<Value<'a>>,
    /// What it becomes, if the view says so somewhere else.
    pub new: Edit<'a>,
    /// What the lens's `defaults` would make it.
    pub default: Option<Value<'a>>,
    /// It is a constant of the rules, so it cannot take an edit.
    pub is_fixed: bool,
    /// The call that made it, if it is a list and a recursion may have to ask what that list can hold.
    pub(in crate::machine) producer: Option<&'a Producer<'a>>,
    /// Set if it is an argument that a traversal hands to each of its rows.
    pub(in crate::machine) share: Option<Share>,
}

/// An argument of a traversal that is being undone, other than its list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::machine) struct Share {
    /// The traversal, by how many calls are in progress around it.
    pub traversal: usize,
    pub position: usize,
}

/// A call of the forward run that gave a list.
#[derive(Debug)]
pub(in crate::machine) struct Producer<'a> {
    pub function: FunctionId,
    pub step: history::Step<'a>,
    pub arguments: &'a [Known<'a>],
}

impl<'a> Known<'a> {
    pub fn old(old: Value<'a>) -> Self {
        Self {
            old: Some(old),
            ..Self::default()
        }
    }

    /// The argument as it will be if this function leaves it alone.
    pub fn settled(&self) -> Edit<'a> {
        if self.new.whole().is_some() {
            self.new
        } else {
            self.old.or(self.default).map_or(Edit::Hole, Edit::Kept)
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Argument<'a> {
    pub known: Known<'a>,
    /// The elements, if the rule writes this argument out as `[a, b]`.
    pub parts: Option<&'a [Known<'a>]>,
}

pub struct Request<'a, 'r> {
    pub result: Edit<'a>,
    pub old_result: Option<Value<'a>>,
    pub arguments: &'r [Argument<'a>],
}

impl<'a> Request<'a, '_> {
    pub fn known(&self, position: usize) -> Known<'a> {
        self.arguments[position].known
    }

    pub fn unchanged(&self) -> Vec<Edit<'a>> {
        self.arguments
            .iter()
            .map(|argument| argument.known.old.map_or(Edit::Hole, Edit::Kept))
            .collect()
    }

    /// The arguments with `edit` at `position`, and the others as they were going to be.
    pub fn changing(&self, position: usize, edit: Edit<'a>) -> Vec<Edit<'a>> {
        self.arguments
            .iter()
            .enumerate()
            .map(|(index, argument)| {
                if index == position {
                    edit
                } else {
                    argument.known.settled()
                }
            })
            .collect()
    }

    /// The arguments with `value`, which follows from the edited result, as the first.
    pub fn giving(&self, value: Value<'a>) -> Vec<Edit<'a>> {
        self.changing(0, Edit::typed(value, self.result.site()))
    }

    /// The value of an argument that the edit does not go to.
    pub fn given(&self, position: usize) -> Result<Value<'a>, Objection<'a>> {
        self.known(position).settled().whole().ok_or_else(|| {
            let reason = "this value is computed with a field that a new row does not have";
            Objection::new(
                RefusalKind::NeedsDefault,
                reason,
                "show that field in the view, or give it a value under `defaults`",
            )
        })
    }

    /// The table that is the argument at `position`, as it was.
    pub fn table(&self, position: usize) -> Result<Value<'a>, Objection<'a>> {
        self.known(position).old.ok_or_else(|| {
            Objection::new(
                RefusalKind::NeedsDefault,
                "a new row has no table of its own to look this up in",
                "add the row to the source itself",
            )
        })
    }

    pub fn given_text(&self, function: &str, position: usize) -> Result<&'a str, Objection<'a>> {
        Ok(text_of(function, self.given(position)?)?)
    }

    /// The edited result, which has to be text or null.
    pub fn text(&self) -> Result<Option<&'a str>, Objection<'a>> {
        match self.result.whole() {
            Some(Value::Text(text)) => Ok(Some(text)),
            Some(Value::Null) => Ok(None),
            _ => Err(wrong_result("text")),
        }
    }

    /// The edited result, which has to be a list.
    pub fn list(&self) -> Result<std::borrow::Cow<'a, [crate::value::Item<'a>]>, Objection<'a>> {
        if self.result.is_list() {
            Ok(self.result.items())
        } else {
            Err(wrong_result("a list"))
        }
    }
}

pub fn wrong_result<'a>(wanted: &str) -> Objection<'a> {
    Objection::new(
        RefusalKind::WrongType,
        format!("this has to be {wanted}"),
        format!("make it {wanted}, or restore what it was"),
    )
}

pub fn text_of<'a>(function: &str, value: Value<'a>) -> Result<&'a str, Problem<'a>> {
    if let Value::Text(text) = value {
        Ok(text)
    } else {
        Err(Problem::wrong_kind(function, "text", value))
    }
}
