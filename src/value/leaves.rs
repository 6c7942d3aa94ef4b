//! The values inside a nested one that are no records or lists, and the paths that lead to them.

use std::fmt;

use super::{Arena, Value};

/// One step into a record or a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LeafStep<'a> {
    Member(&'a str),
    /// Counted from 0.
    Element(usize),
}

/// `menu.open`, `tags[0]` or `["a.b"].c`. The empty path leads to the value itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LeafPath<'a>(pub Vec<LeafStep<'a>>);

impl LeafStep<'_> {
    /// Adds this step to the text of a path.
    pub fn write(self, path: &mut String) {
        match self {
            LeafStep::Element(position) => *path += &format!("[{position}]"),
            LeafStep::Member(name) if name.is_empty() || name.contains(['.', '[', ']']) => {
                *path += &format!("[{}]", serde_json::Value::from(name));
            }
            LeafStep::Member(name) => {
                if !path.is_empty() {
                    path.push('.');
                }
                *path += name;
            }
        }
    }
}

impl<'a> LeafPath<'a> {
    /// The hint for a text that is no path.
    pub const FORMS: &'static str = r#"write it like menu.open or tags[0]; a name with a dot or a bracket in it is written ["a.b"]"#;

    /// `None` if `text` is no path. Any name may stand in brackets, also one that does not need them.
    pub fn parse(text: &'a str, arena: &'a Arena) -> Option<Self> {
        let mut steps = Vec::new();
        let mut rest = text;
        while !rest.is_empty() {
            let (step, later) = match rest.strip_prefix('[') {
                Some(inner) => bracketed_step(inner, arena)?,
                None if steps.is_empty() => plain_step(rest)?,
                None => plain_step(rest.strip_prefix('.')?)?,
            };
            steps.push(step);
            rest = later;
        }
        (steps.len() <= crate::limits::NESTING).then_some(Self(steps))
    }

    /// This path, one step longer.
    pub fn then(&self, step: LeafStep<'a>) -> Self {
        Self([&self.0[..], &[step]].concat())
    }

    /// What `value` has at this path.
    pub fn find<'v>(&self, value: Value<'v>) -> Option<Value<'v>> {
        self.0.iter().try_fold(value, |value, &step| value.at(step))
    }
}

/// A name, and what follows it.
fn plain_step(text: &str) -> Option<(LeafStep<'_>, &str)> {
    let (name, rest) = text.split_at(text.find(['.', '[', ']']).unwrap_or(text.len()));
    (!name.is_empty()).then_some((LeafStep::Member(name), rest))
}

/// The step that an opening bracket began, and what follows the closing one.
fn bracketed_step<'a>(inner: &'a str, arena: &'a Arena) -> Option<(LeafStep<'a>, &'a str)> {
    if inner.starts_with('"') {
        let mut names = serde_json::Deserializer::from_str(inner).into_iter::<String>();
        let name = arena.alloc_str(&names.next()?.ok()?);
        return Some((
            LeafStep::Member(name),
            inner[names.byte_offset()..].strip_prefix(']')?,
        ));
    }
    let (digits, rest) = inner.split_once(']')?;
    if digits.starts_with('+') {
        return None;
    }
    let position = digits.parse().ok()?;
    Some((LeafStep::Element(position), rest))
}

impl fmt::Display for LeafPath<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut text = String::new();
        self.0.iter().for_each(|step| step.write(&mut text));
        out.write_str(&text)
    }
}

impl<'a> Value<'a> {
    /// Whether this is neither a record nor a list.
    pub fn is_leaf(self) -> bool {
        !self.is_record() && !self.is_list()
    }

    /// The member or element that `step` leads to.
    pub fn at(self, step: LeafStep) -> Option<Value<'a>> {
        match (step, self) {
            (LeafStep::Member(name), _) => self.field(name),
            (LeafStep::Element(position), Value::List(elements)) => elements.get(position).copied(),
            (LeafStep::Element(position), _) => self.elements().nth(position),
        }
    }

    /// The members of a record or the elements of a list, each with the step to it.
    pub fn steps(self) -> impl Iterator<Item = (LeafStep<'a>, Value<'a>)> {
        let members = self
            .members()
            .map(|(name, part)| (LeafStep::Member(name), part));
        members.chain((0..).map(LeafStep::Element).zip(self.elements()))
    }

    /// The leaves in this value, in order. A leaf has just itself.
    pub fn leaves(self) -> impl Iterator<Item = Value<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                let value = pending.pop()?;
                if value.is_leaf() {
                    return Some(value);
                }
                let first = pending.len();
                pending.extend(value.parts());
                pending[first..].reverse();
            }
        })
    }

    /// Calls `each` with the path and the value of each leaf, in order, until it gives an error.
    pub fn for_each_leaf<E>(
        self,
        each: &mut dyn FnMut(&str, Value<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.visit_leaves(&mut String::new(), each)
    }

    fn visit_leaves<E>(
        self,
        path: &mut String,
        each: &mut dyn FnMut(&str, Value<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.is_leaf() {
            return each(path, self);
        }
        let length = path.len();
        for (step, part) in self.steps() {
            step.write(path);
            crate::limits::deep(|| part.visit_leaves(path, each))?;
            path.truncate(length);
        }
        Ok(())
    }
}
