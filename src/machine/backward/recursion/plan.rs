//! What is to become of the lists in a recursion's arguments.

use indexmap::IndexMap;

use crate::value::{Item, ListId, ListPlace, Origins, Value};

/// An element of a list that is being rearranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element {
    /// The one that stood at this position.
    Old(u32),
    /// The one with this number among the [`ElementPlan::arrivals`].
    New(usize),
}

/// An element, with its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seat {
    /// The list.
    pub list: ListId,
    /// The element.
    pub element: Element,
}

impl From<ListPlace> for Seat {
    fn from(place: ListPlace) -> Self {
        Self {
            list: place.list,
            element: Element::Old(place.position),
        }
    }
}

/// For each list that changes, its elements in their new order.
pub type Layouts = IndexMap<ListId, Vec<Element>>;

/// The arguments of one call, and what is to change in them.
pub struct ElementPlan<'a> {
    /// The old arguments.
    pub arguments: &'a [Value<'a>],
    /// Their lists and elements.
    pub origins: Origins<'a>,
    /// The elements that are new in their lists.
    pub arrivals: Vec<Item<'a>>,
    /// The new order.
    pub layouts: Layouts,
}

impl<'a> ElementPlan<'a> {
    /// Changes nothing yet.
    pub fn new(arguments: &'a [Value<'a>]) -> Self {
        Self {
            arguments,
            origins: Origins::of(arguments.iter().copied()),
            arrivals: Vec::new(),
            layouts: Layouts::new(),
        }
    }

    /// The elements that a list has so far.
    pub fn layout(&self, list: ListId) -> Vec<Element> {
        self.layouts.get(&list).cloned().unwrap_or_else(|| {
            let length = self.origins.list(list).value.elements().count();
            (0..length as u32).map(Element::Old).collect()
        })
    }

    /// Makes `item` an element for `list`, which has no place there yet.
    pub fn admit(&mut self, list: ListId, item: Item<'a>) -> Seat {
        self.arrivals.push(item);
        Seat {
            list,
            element: Element::New(self.arrivals.len() - 1),
        }
    }

    /// Whether some element is a record, and so may hide something.
    pub fn has_records(&self) -> bool {
        self.origins.ids().any(|id| {
            let record = self.origins.record(id);
            record.place.is_some() && record.value.is_record()
        })
    }
}
