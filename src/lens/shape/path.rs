//! Places in a source, as the rules reach them.

use std::collections::BTreeSet;
use std::fmt;

use crate::term::Name;
use crate::value::Value;

/// A path is not followed further than this, so that recursions come to rest.
const LONGEST: usize = 16;

/// One step from a value to a part of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Turn {
    Field(Name),
    /// Any element of a list.
    Element,
    /// The element at one position.
    Position(usize),
    /// Any value of a record that is used as a map.
    AnyField,
    /// Any name of such a record.
    AnyName,
    /// Any value, however deep, that is no record or list.
    AnyLeaf,
}

/// A place in a source, by the way to it from the top.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path {
    /// Which of the sources.
    pub source: usize,
    pub turns: Vec<Turn>,
}

/// A part of a source, or what is left of it when some of its fields or first elements are taken away.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Copied {
    pub path: Path,
    pub without: BTreeSet<Name>,
    /// `None` once a recursion has taken any number of elements.
    pub skipped: Option<usize>,
}

impl Copied {
    /// All of the value at `path`.
    pub fn whole(path: Path) -> Self {
        Self {
            path,
            without: BTreeSet::new(),
            skipped: Some(0),
        }
    }
}

impl Path {
    /// The top of the source at this position.
    pub fn root(source: usize) -> Self {
        Self {
            source,
            turns: Vec::new(),
        }
    }

    /// This path, one turn further.
    pub fn then(&self, turn: Turn) -> Self {
        Self {
            source: self.source,
            turns: self
                .turns
                .iter()
                .cloned()
                .chain([turn])
                .take(LONGEST)
                .collect(),
        }
    }

    /// Whether this leads to the rows of a source that is a list.
    pub fn is_row(&self) -> bool {
        matches!(self.turns[..], [Turn::Element | Turn::Position(_)])
    }

    /// The field of those rows that this leads to.
    pub fn column(&self) -> Option<&Name> {
        if let [Turn::Element | Turn::Position(_), Turn::Field(name)] = &self.turns[..] {
            Some(name)
        } else {
            None
        }
    }

    /// This path with no regard to positions.
    pub fn generalized(&self) -> Self {
        let turns = self.turns.iter().map(|turn| {
            if let Turn::Position(_) = turn {
                Turn::Element
            } else {
                turn.clone()
            }
        });
        Self {
            source: self.source,
            turns: turns.collect(),
        }
    }

    /// The values at this path in its source.
    pub fn values<'a, 'p>(&'p self, source: Value<'a>) -> Box<dyn Iterator<Item = Value<'a>> + 'p>
    where
        'a: 'p,
    {
        self.turns.iter().fold(
            Box::new(std::iter::once(source)),
            |values, turn| match turn {
                Turn::Field(name) => Box::new(values.filter_map(|value| value.field(name))),
                Turn::Element => Box::new(values.flat_map(Value::elements)),
                Turn::Position(position) => {
                    Box::new(values.filter_map(|value| value.elements().nth(*position)))
                }
                Turn::AnyField => Box::new(values.flat_map(Value::members).map(|(_, value)| value)),
                Turn::AnyLeaf => Box::new(values.flat_map(Value::leaves)),
                Turn::AnyName => Box::new(
                    values
                        .flat_map(Value::members)
                        .map(|(name, _)| Value::Text(name)),
                ),
            },
        )
    }
}

/// `features[].properties.name`; the rows of a source that is a list need no mention.
impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let turns = self
            .turns
            .strip_prefix(&[Turn::Element])
            .unwrap_or(&self.turns);
        if turns.is_empty() {
            return out.write_str(if self.turns.is_empty() {
                "(the whole source)"
            } else {
                "(each row)"
            });
        }
        turns.iter().enumerate().try_for_each(|(index, turn)| {
            let dot = if index > 0 { "." } else { "" };
            match turn {
                Turn::Field(name) => write!(out, "{dot}{name}"),
                Turn::Element => out.write_str("[]"),
                Turn::Position(position) => write!(out, "[{position}]"),
                Turn::AnyField => write!(out, "{dot}*"),
                Turn::AnyLeaf => write!(out, "{dot}(each leaf)"),
                Turn::AnyName => write!(out, "{dot}(each name)"),
            }
        })
    }
}
