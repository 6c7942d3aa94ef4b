//! Lists, and the identity of their elements.

use super::{Arena, Map, Value};

/// One place in one list. Equal values in two places are two slots, which is what lets a row be followed.
#[derive(Clone, Copy, Debug)]
pub struct Slot<'a>(pub &'a Value<'a>);

impl Slot<'_> {
    /// A number that orders the slots of one list, and that no other slot has.
    pub(super) fn address(self) -> usize {
        std::ptr::from_ref(self.0) as usize
    }

    /// Its position in `list`, if it is one of that list's slots.
    pub fn position_in(self, list: &[Value]) -> Option<usize> {
        let position = self.address().checked_sub(list.as_ptr() as usize)? / size_of::<Value>();
        (position < list.len()).then_some(position)
    }
}

impl PartialEq for Slot<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl Eq for Slot<'_> {}

/// The slots of one [`Value::List`] are in the list's order, with no others between them.
impl Ord for Slot<'_> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.address().cmp(&other.address())
    }
}

impl PartialOrd for Slot<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl std::hash::Hash for Slot<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.address().hash(state);
    }
}

impl<'a> Value<'a> {
    /// The first slot of a list, and the list of the rest.
    #[inline]
    pub fn uncons(self) -> Option<(Slot<'a>, Value<'a>)> {
        match self {
            Value::List([head, tail @ ..]) => Some((Slot(head), Value::List(tail))),
            Value::Cons([head, tail]) => Some((Slot(head), *tail)),
            _ => None,
        }
    }

    /// The slots of a list; none for any other value.
    pub fn slots(mut self) -> impl Iterator<Item = Slot<'a>> {
        std::iter::from_fn(move || {
            let (head, tail) = self.uncons()?;
            self = tail;
            Some(head)
        })
    }

    /// The elements of a list; none for any other value.
    pub fn elements(self) -> impl Iterator<Item = Value<'a>> {
        self.slots().map(|slot| *slot.0)
    }

    /// A list that is copied into `arena`.
    pub fn list(arena: &'a Arena, elements: &[Value<'a>]) -> Self {
        Value::List(arena.alloc_slice_copy(elements))
    }

    /// The elements of a list side by side, copied only if they are not already.
    pub fn as_slice(self, arena: &'a Arena) -> &'a [Value<'a>] {
        match self {
            Value::List(elements) => elements,
            _ => arena.alloc_slice_copy(&self.elements().collect::<Vec<_>>()),
        }
    }
}

/// Goes from a list's positions to its slots and back, in constant time.
pub struct SlotIndex<'a> {
    /// The slots of the leading `Cons` cells.
    cells: Vec<Slot<'a>>,
    /// What follows each of them.
    tails: Vec<Value<'a>>,
    cell_positions: Map<usize, usize>,
    tail: &'a [Value<'a>],
}

impl<'a> SlotIndex<'a> {
    /// Indexes `list`. Any other value counts as an empty list.
    pub fn new(mut list: Value<'a>) -> Self {
        let mut cells = Vec::new();
        let mut tails = Vec::new();
        while let Value::Cons([head, tail]) = list {
            cells.push(Slot(head));
            tails.push(*tail);
            list = *tail;
        }
        let cell_positions = cells
            .iter()
            .enumerate()
            .map(|(position, slot)| (slot.address(), position))
            .collect();
        Self {
            cells,
            tails,
            cell_positions,
            tail: if let Value::List(tail) = list {
                tail
            } else {
                &[]
            },
        }
    }

    /// How many elements the list has.
    pub fn len(&self) -> usize {
        self.cells.len() + self.tail.len()
    }

    /// The slot at `position`.
    pub fn slot(&self, position: usize) -> Slot<'a> {
        self.cells
            .get(position)
            .copied()
            .unwrap_or_else(|| Slot(&self.tail[position - self.cells.len()]))
    }

    /// The element at `position`.
    pub fn value(&self, position: usize) -> Value<'a> {
        *self.slot(position).0
    }

    /// All elements, in order.
    pub fn values(&self) -> impl Iterator<Item = Value<'a>> {
        (0..self.len()).map(|position| self.value(position))
    }

    /// The list of the elements after `position`.
    pub fn after(&self, position: usize) -> Value<'a> {
        match self.tails.get(position) {
            Some(&tail) => tail,
            None => Value::List(&self.tail[position + 1 - self.cells.len()..]),
        }
    }

    /// Where `slot` is, if it is in this list.
    pub fn position(&self, slot: Slot) -> Option<usize> {
        let in_tail = slot
            .position_in(self.tail)
            .map(|position| position + self.cells.len());
        in_tail.or_else(|| self.cell_positions.get(&slot.address()).copied())
    }
}
