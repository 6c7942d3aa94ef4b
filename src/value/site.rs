//! Where in the view a change was made. An edit carries its site all the way back,
//! so that whatever objects to it can do so in the view's own rows and fields.

use super::{Arena, Value};

/// The way from a site to one inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step<'a> {
    /// The view itself.
    Root,
    /// A field of a record.
    Field(&'a str),
    /// An element of a list, by its position in the edited list, or in the old one if it was deleted.
    Row(usize),
    /// A row that the edited file does not have, such as one that others added meanwhile.
    UnseenRow(usize),
}

/// A place in the view, with what stood there and what stands there now.
#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    /// The record or list that it lies in.
    pub parent: Option<&'a Site<'a>>,
    /// Which part of the parent it is.
    pub step: Step<'a>,
    /// None if it is new.
    pub old: Option<Value<'a>>,
    /// None if it was deleted.
    pub new: Option<Value<'a>>,
}

impl<'a> Site<'a> {
    /// The site of a whole view.
    pub fn root(arena: &'a Arena, old: Option<Value<'a>>, new: Value<'a>) -> &'a Self {
        arena.alloc(Site {
            parent: None,
            step: Step::Root,
            old,
            new: Some(new),
        })
    }

    /// The site of a part of this one.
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
        self.outward().filter(|site| site.is_row())
    }

    /// Whether this is an element of a list.
    pub fn is_row(&self) -> bool {
        matches!(self.step, Step::Row(_) | Step::UnseenRow(_))
    }

    /// Whether this is `other` or lies in it.
    pub fn is_within(&'a self, other: &Site) -> bool {
        self.outward().any(|site| site.id() == other.id())
    }

    /// Tells this site from all others, for use in sets and maps.
    pub fn id(&self) -> SiteId {
        SiteId(std::ptr::from_ref(self) as usize)
    }
}

/// Stands for one [`Site`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SiteId(usize);
