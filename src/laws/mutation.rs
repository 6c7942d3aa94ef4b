//! Generated edits of a view, held apart from any one view so that they can be tried on a smaller one.

use crate::limits::deep;
use crate::term::{Name, Symbol, Term};
use crate::value::{Arena, Value};

/// Levels of a view that edits reach into.
const DEEPEST: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueTurn {
    Field(Name),
    Element(usize),
}

pub type ValuePath = Vec<ValueTurn>;

#[derive(Clone, Debug)]
pub struct Mutation {
    /// A row, which is an element of a list or the view itself; for an insertion, a list.
    pub at: ValuePath,
    pub action: Action,
}

#[derive(Clone, Debug)]
pub enum Action {
    /// New values for some cells, by their paths from the row.
    Set(Vec<(ValuePath, Term)>),
    Insert {
        position: usize,
        row: Term,
    },
    Delete,
    Move {
        position: usize,
    },
}

/// `value` apart from the arena that it is in.
pub fn term(value: Value) -> Term {
    Term::of_value(value, &|_| Symbol::Tuple)
}

/// Every value in `value` with its path, itself first.
pub fn places(value: Value<'_>) -> Vec<(ValuePath, Value<'_>)> {
    let mut found = vec![(ValuePath::new(), value)];
    let mut next = 0;
    while let Some((path, value)) = found
        .get(next)
        .filter(|(path, _)| path.len() < DEEPEST)
        .cloned()
    {
        let members = value
            .members()
            .map(|(name, part)| (ValueTurn::Field(name.into()), part));
        let elements = value
            .elements()
            .enumerate()
            .map(|(position, part)| (ValueTurn::Element(position), part));
        found.extend(
            members
                .chain(elements)
                .map(|(turn, part)| ([&path[..], &[turn]].concat(), part)),
        );
        next += 1;
    }
    found
}

/// A path with no regard to positions, which is what a column is.
pub fn column_of(path: &[ValueTurn]) -> ValuePath {
    path.iter()
        .map(|turn| {
            if let ValueTurn::Element(_) = turn {
                ValueTurn::Element(0)
            } else {
                turn.clone()
            }
        })
        .collect()
}

/// `value` with what is at `path` replaced.
pub fn rebuild<'a>(
    arena: &'a Arena,
    value: Value<'a>,
    path: &[ValueTurn],
    change: &dyn Fn(Value<'a>) -> Option<Value<'a>>,
) -> Option<Value<'a>> {
    let Some((turn, rest)) = path.split_first() else {
        return change(value);
    };
    deep(|| match turn {
        ValueTurn::Field(name) => {
            let new = rebuild(arena, value.field(name)?, rest, change)?;
            Some(Value::record(
                arena,
                &value
                    .members()
                    .map(|(other, old)| (other, if other == &**name { new } else { old }))
                    .collect::<Vec<_>>(),
            ))
        }
        ValueTurn::Element(position) => {
            let mut elements: Vec<Value> = value.elements().collect();
            *elements.get_mut(*position)? =
                rebuild(arena, *elements.get(*position)?, rest, change)?;
            Some(Value::list(arena, &elements))
        }
    })
}

impl Mutation {
    /// `None` if the view has no such place, or would stay as it is.
    pub fn apply<'a>(&self, view: Value<'a>, arena: &'a Arena) -> Option<Value<'a>> {
        let value = |term: &Term| term.value(arena, &mut |_| None);
        let in_list = |path: &[ValueTurn], change: &dyn Fn(&mut Vec<Value<'a>>) -> Option<()>| {
            rebuild(arena, view, path, &|list| {
                let mut elements = list.is_list().then(|| list.elements().collect())?;
                change(&mut elements).map(|()| Value::list(arena, &elements))
            })
        };
        let edited = match (&self.action, self.at.split_last()) {
            (Action::Set(cells), _) => cells.iter().try_fold(view, |view, (cell, term)| {
                rebuild(arena, view, &[&self.at[..], cell].concat(), &|_| {
                    value(term)
                })
            }),
            (Action::Insert { position, row }, _) => in_list(&self.at, &|rows| {
                value(row).map(|row| rows.insert(rows.len().min(*position), row))
            }),
            (Action::Delete, Some((&ValueTurn::Element(own), list))) => in_list(list, &|rows| {
                (own < rows.len()).then(|| _ = rows.remove(own))
            }),
            (Action::Move { position }, Some((&ValueTurn::Element(own), list))) => {
                in_list(list, &|rows| {
                    let row = (own < rows.len()).then(|| rows.remove(own))?;
                    rows.insert(rows.len().min(*position), row);
                    Some(())
                })
            }
            _ => None,
        };
        edited.filter(|&edited| edited != view)
    }
}
