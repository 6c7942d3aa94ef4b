//! Where in the view a change was made. An edit carries its site all the way back,
//! so that whatever objects to it can do so in the view's own rows and fields.

use super::{Arena, Value};
use crate::diagnostic::{RefusalKind, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step<'a> {
    /// The view itself.
    Root,
    Field(&'a str),
    /// An element of a list, by its position in the edited list, or in the old one if it was deleted.
    Row(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    pub parent: Option<&'a Site<'a>>,
    pub step: Step<'a>,
    pub old: Option<Value<'a>>,
    pub new: Option<Value<'a>>,
}

impl<'a> Site<'a> {
    pub fn root(arena: &'a Arena, old: Option<Value<'a>>, new: Value<'a>) -> &'a Self {
        arena.alloc(Site {
            parent: None,
            step: Step::Root,
            old,
            new: Some(new),
        })
    }

    pub fn child(
        &'a self,
        arena: &'a Arena,
        step: Step<'a>,
        old: Option<Value<'a>>,
        new: Option<Value<'a>>,
    ) -> &'a Self {
        arena.alloc(Site {
            parent: Some(self),
            step,
            old,
            new,
        })
    }

    /// This site and those around it, from the inside out.
    pub fn outward(&'a self) -> impl Iterator<Item = &'a Site<'a>> {
        std::iter::successors(Some(self), |site| site.parent)
    }

    /// The rows that this site is or lies in, from the inside out.
    pub fn rows(&'a self) -> impl Iterator<Item = &'a Site<'a>> {
        self.outward()
            .filter(|site| matches!(site.step, Step::Row(_)))
    }

    pub fn address(&self) -> usize {
        std::ptr::from_ref(self) as usize
    }
}

/// A refusal that has not been given its file, line and key yet.
#[derive(Clone, Debug)]
pub struct Objection<'a> {
    pub kind: RefusalKind,
    pub site: Option<&'a Site<'a>>,
    pub rule: Option<Span>,
    pub reason: String,
    pub hint: String,
}

impl<'a> Objection<'a> {
    pub fn new(kind: RefusalKind, reason: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            kind,
            site: None,
            rule: None,
            reason: reason.into(),
            hint: hint.into(),
        }
    }

    /// Blames `site`, unless something more exact is blamed already.
    pub fn at(self, site: impl Into<Option<&'a Site<'a>>>) -> Self {
        Self {
            site: self.site.or(site.into()),
            ..self
        }
    }

    /// Blames `rule`, unless one further in is blamed already.
    pub fn in_rule(self, rule: Span) -> Self {
        Self {
            rule: self.rule.or(Some(rule)),
            ..self
        }
    }
}
