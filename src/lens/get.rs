//! The view of some documents, and its columns if it is to be a table.

use super::shape::{Clearing, Copied};
use super::{Compiled, Shape};
use crate::diagnostic::{Error, Result};
use crate::format::{Column, Columns, Document, EmptyCell};
use crate::limits::{Budget, NESTING};
use crate::machine::{Machine, RunError};
use crate::report::key_of;
use crate::value::{Arena, CellType, Kind, Kinds, Oversize, Value};

/// Records of a source that are looked at to learn what an empty view would show.
const SAMPLE: usize = 100;

/// How much work and memory the rules may spend on these sources.
pub fn budget(sources: &[Document]) -> Budget {
    Budget::for_input(sources.iter().map(|source| source.text.len()).sum())
}

/// Why there is no view.
pub(super) struct Failure {
    pub error: Error,
    /// The key of the row that the rules failed on.
    pub key: Option<String>,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, key: None }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.error
    }
}

impl Compiled {
    /// A machine that runs the rules forward on these sources.
    pub fn machine<'a>(&'a self, sources: &[Document], arena: &'a Arena) -> Machine<'a> {
        Machine::new(&self.forward, arena, budget(sources))
    }

    /// The view of `sources`.
    pub fn view<'a>(
        &'a self,
        machine: &mut Machine<'a>,
        sources: &[Document<'a>],
    ) -> Result<Value<'a>> {
        self.try_view(machine, sources)
            .map_err(|failure| failure.error)
    }

    /// The same, for a caller who wants to know which row is at fault.
    pub(super) fn try_view<'a>(
        &'a self,
        machine: &mut Machine<'a>,
        sources: &[Document<'a>],
    ) -> Result<Value<'a>, Failure> {
        let arguments: Vec<Value> = sources.iter().map(|source| source.value).collect();
        let entry = self
            .forward
            .function(&self.entry)
            .ok_or_else(|| Error::rules("the lens has no rule for `view`"))?;
        let view = machine
            .call(entry, &arguments)
            .map_err(|fault| self.explain_fault(fault, sources))?;
        self.check_writable(view, sources).map(|()| view)
    }

    pub(super) fn check_writable(&self, view: Value, sources: &[Document]) -> Result<(), Failure> {
        let room = budget(sources).result;
        view.measure(room)
            .map(drop)
            .map_err(|problem| match problem {
                Oversize::TooLarge => Error::evaluation(format!(
                    "the result of `view` is larger than the limit of {} MB",
                    room >> 20
                ))
                .with_hint("look for a rule that repeats its argument")
                .into(),
                Oversize::TooDeep => Error::evaluation(format!(
                    "the result of `view` is nested past the limit of {NESTING} levels"
                ))
                .into(),
                Oversize::NotData { part, holder } => {
                    let error = match part {
                        Value::Fraction(_) => Error::evaluation(format!(
                            "no decimal equals {part}, and a number is never rounded silently"
                        ))
                        .with_hint("say how with `round(..., places)`"),
                        _ => Error::rules(format!(
                            "the view has the constructor {} in it",
                            self.forward.show(part)
                        ))
                        .with_hint(
                            "constructors are for intermediate values; text goes in double quotes",
                        ),
                    };
                    let (rows, field) = holder.map_or((Vec::new(), None), |(row, field)| {
                        (vec![row], Some(field.into()))
                    });
                    self.explain_fault(RunError::new(error, rows, None, field), sources)
                }
            })
    }

    /// Names the row and the field that a run failed on.
    pub(super) fn explain_fault(&self, fault: RunError, sources: &[Document]) -> Failure {
        let fault = fault.open();
        let place = fault
            .culprit
            .iter()
            .chain(&fault.rows)
            .find_map(|&value| sources.iter().find_map(|source| source.locate(value)));
        let key = fault
            .rows
            .iter()
            .find_map(|&row| key_of(row, &self.file.keys));
        let is_culprit = |value: Value| {
            fault
                .culprit
                .is_some_and(|culprit| value.origin().is_some() && value.is(culprit))
        };
        let source_field = fault
            .rows
            .iter()
            .filter(|row| row.origin().is_some())
            .flat_map(|row| row.members())
            .find(|&(_, value)| is_culprit(value))
            .map(|(name, _)| name);
        let field = match (source_field, fault.field.as_deref()) {
            (Some(source), Some(view)) if source != view => {
                Some(format!("`{source}`, for `{view}`"))
            }
            (source, view) => source.or(view).map(|name| format!("`{name}`")),
        };
        let context: Vec<String> = [place.map(|place| place.to_string()), key.clone(), field]
            .into_iter()
            .flatten()
            .collect();
        let error = fault.error.within(&self.file.rules);
        let error = if context.is_empty() {
            error
        } else {
            error.with_prefix(context.join(": "))
        };
        Failure { error, key }
    }

    /// The columns of the list `view`: first those that the rules and the sources' headers
    /// promise, so that an empty view has them too, and then any others that its rows have.
    pub fn columns(&self, view: Value, sources: &[Document]) -> Result<Columns> {
        let row = self.analysis.view.element();
        let names = promised_columns(&row, view.uncons().is_none(), sources);
        let column = |shape: &Shape| Column {
            expected: expected_kinds(shape, sources),
            is_read_only: shape.is_read_only && !shape.is_editable_elsewhere,
            empty_cell: Some(empty_cell(shape, sources)),
            ..Column::default()
        };
        let mut columns = Columns {
            by_name: names
                .into_iter()
                .map(|name| (name.to_owned(), column(&row.field(name))))
                .collect(),
            empty_cell: row.any_field.as_deref().map_or(EmptyCell::Blank, |field| {
                match field.clearing {
                    Clearing::Stores => EmptyCell::AbsentIfNew,
                    _ => empty_cell(field, sources),
                }
            }),
            ..Columns::default()
        };
        if columns.by_name.is_empty()
            && !column(&row).expected.is_unknown()
            && !column(&row).expected.has(Kind::Record)
        {
            columns = Columns {
                by_name: [(Columns::OF_SCALARS.to_owned(), column(&row))].into(),
                are_scalars: true,
                ..Columns::default()
            };
        }
        columns.learn(view)?;
        for (name, learnt) in columns
            .by_name
            .iter_mut()
            .filter(|(_, learnt)| learnt.kinds.is_unknown() && learnt.expected.is_unknown())
        {
            learnt.expected = expected_kinds(&row.field(name), sources);
        }
        Ok(columns)
    }
}

/// A table has each of its columns in each row, so there an empty cell is just that.
fn empty_cell(shape: &Shape, sources: &[Document]) -> EmptyCell {
    let is_column = |copy: &Copied| {
        let table = sources[copy.path.source].fixed_fields();
        table.is_some_and(|table| {
            copy.path
                .column()
                .is_none_or(|name| table.type_of(name).is_some())
        })
    };
    match shape.clearing {
        _ if !shape.copies.is_empty() && shape.copies.iter().all(is_column) => EmptyCell::Blank,
        Clearing::Stores => EmptyCell::Blank,
        Clearing::GivesNull => EmptyCell::Null,
        Clearing::Omits => EmptyCell::Absent,
    }
}

fn expected_kinds(shape: &Shape, sources: &[Document]) -> Kinds {
    let mut kinds = shape.computed;
    shape
        .literals
        .iter()
        .for_each(|literal| _ = kinds.add(Kinds::of(literal.value().kind())));
    for copy in &shape.copies {
        let source = &sources[copy.path.source];
        match source
            .fixed_fields()
            .zip(copy.path.column())
            .and_then(|(table, name)| table.type_of(name))
        {
            Some(kind) => _ = kinds.add(Kinds::of(cell_kind(kind))),
            None => copy
                .path
                .values(source.value)
                .take(SAMPLE)
                .for_each(|value| _ = kinds.add(Kinds::of(value.kind()))),
        }
    }
    kinds
}

pub(super) fn cell_kind(kind: CellType) -> Kind {
    match kind {
        CellType::Text => Kind::Text,
        CellType::Number => Kind::Number,
        CellType::Bool => Kind::Bool,
    }
}

/// The fields that the rules and the sources' headers give a `row`. For an empty view, some source records count too.
fn promised_columns<'a>(row: &'a Shape, is_empty: bool, sources: &[Document<'a>]) -> Vec<&'a str> {
    let mut names: Vec<&str> = row
        .fields
        .iter()
        .flatten()
        .map(|(name, _)| &**name)
        .collect();
    for copy in &row.copies {
        let source = &sources[copy.path.source];
        let all: Vec<&str> = match source.fixed_fields() {
            Some(fields) if copy.path.is_row() => {
                fields.names().iter().map(String::as_str).collect()
            }
            _ if is_empty => copy
                .path
                .values(source.value)
                .take(SAMPLE)
                .flat_map(Value::members)
                .map(|(name, _)| name)
                .collect(),
            _ => Vec::new(),
        };
        names.extend(all.into_iter().filter(|name| !copy.without.contains(*name)));
    }
    names
}
