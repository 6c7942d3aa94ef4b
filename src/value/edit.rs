//! A new value that remembers how it relates to the old one.
//!
//! Comparing the two views gives an edit of the view. The inverse rules turn that into an edit
//! of the source, and the source's format turns that into byte patches.

use std::borrow::Cow;

use super::number::Exact;
use super::{Ambiguity, Arena, Set, Site, Slot, Step, Value, same_name};
use crate::limits::deep;

/// A new value, with what it keeps of the old one.
#[derive(Clone, Copy, Debug, Default)]
pub enum Edit<'a> {
    /// Nothing determines this value yet.
    #[default]
    Hole,
    /// A value that nobody typed: it was there before.
    Kept(Value<'a>),
    /// A value that was typed at this site, or follows from what was.
    Typed(Value<'a>, &'a Site<'a>),
    /// A number that a rounded one only narrows down.
    Approximate(&'a Approximate<'a>),
    Record(&'a RecordEdit<'a>),
    List(&'a ListEdit<'a>),
    /// `[head, ..tail]`
    Cons(&'a Item<'a>, &'a Edit<'a>),
    /// This list with a few items replaced, or appended if they have no slot.
    Amended(&'a Value<'a>, &'a [Item<'a>]),
    Term(u32, &'a [Edit<'a>]),
}

/// The numbers that round to an edited one.
#[derive(Clone, Copy, Debug)]
pub struct Approximate<'a> {
    /// The shortest decimal in the range.
    pub chosen: Value<'a>,
    /// The number that would give the edited value with no rounding.
    pub ideal: Exact,
    pub low: std::ops::Bound<Exact>,
    pub high: std::ops::Bound<Exact>,
    pub site: &'a Site<'a>,
}

/// A field of an edited record.
#[derive(Clone, Copy, Debug)]
pub struct Member<'a> {
    pub name: &'a str,
    pub edit: Edit<'a>,
}

/// A record that is given field by field.
#[derive(Clone, Copy, Debug)]
pub struct RecordEdit<'a> {
    pub members: &'a [Member<'a>],
    /// The other fields: none, a record of them, or a hole if there may be some.
    pub rest: Option<Edit<'a>>,
    /// The record that this one replaces, whose bytes it keeps where it can.
    pub base: Option<Value<'a>>,
    /// Whether the order of the members was edited too, as when they were shown as rows.
    pub ordered: bool,
    pub site: Option<&'a Site<'a>>,
}

/// An element of an edited list.
#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    /// The old element that this one continues. A new element has none.
    pub slot: Option<Slot<'a>>,
    pub edit: Edit<'a>,
}

/// A list that is given item by item.
#[derive(Clone, Copy, Debug, Default)]
pub struct ListEdit<'a> {
    /// Old elements that no item continues are deleted.
    pub items: &'a [Item<'a>],
    /// Why the slots may be the wrong ones. That matters only to whoever hides something in the rows.
    pub ambiguities: &'a [Ambiguity<'a>],
    /// Whether surviving elements changed places.
    pub is_reordered: bool,
    /// The view has an order of its own, so that of the items asks nothing of the source.
    pub is_unordered: bool,

    pub site: Option<&'a Site<'a>>,
    /// Whether the items are all that there is to the list.
    pub extent: Extent,
    /// A recursion has seen to the rows that came, went or moved, so its inner calls need not look again.
    pub is_examined: bool,
    /// For a list of the view: each item as it stands in the edited file, if it does.
    pub as_read: &'a [Option<ReadRow<'a>>],
    /// For the input of a traversal: whether each item is one that it skipped.
    pub skipped: &'a [bool],
}

/// How much of a parent's list the rows of a flat view speak for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Extent {
    /// All of it.
    #[default]
    Whole,
    /// The parent is new, and its list may have more elements that give no row.
    Partial,
    /// All its rows were deleted. If the list cannot be empty, the parent goes with them.
    Emptied,
}

/// A row as it stands in the edited file.
#[derive(Clone, Copy, Debug)]
pub struct ReadRow<'a> {
    /// Its position in its list there.
    pub position: usize,
    /// What was read, before any cell got its type.
    pub value: Value<'a>,
}

impl<'a> ReadRow<'a> {
    /// The row at `position`.
    pub fn new(position: usize, value: Value<'a>) -> Self {
        Self { position, value }
    }

    /// Its site in `list`, if it continues `old`.
    pub fn site(
        self,
        arena: &'a Arena,
        list: &'a Site<'a>,
        old: Option<Value<'a>>,
    ) -> &'a Site<'a> {
        list.child(arena, Step::Row(self.position), old, Some(self.value))
    }
}

impl RecordEdit<'_> {
    /// Whether the fields that are not among the members are all as they are in `old`.
    pub fn keeps_rest_of(&self, old: Value) -> bool {
        let Some(Edit::Kept(Value::Rest(rest))) = self.rest else {
            return false;
        };
        let mut names = rest.without.iter().zip(self.members);
        rest.of.is(old)
            && rest.without.len() == self.members.len()
            && names.all(|(name, member)| same_name(name, member.name))
    }
}

impl<'a> Item<'a> {
    /// The old element in `slot`, unchanged.
    pub fn kept(slot: Slot<'a>) -> Self {
        Self {
            slot: Some(slot),
            edit: Edit::Kept(*slot.0),
        }
    }

    /// An element that continues no old one.
    pub fn new(edit: Edit<'a>) -> Self {
        Self { slot: None, edit }
    }

    /// Whether it is an old element, unchanged.
    pub fn is_untouched(&self) -> bool {
        self.slot.is_some_and(|slot| self.edit.keeps(*slot.0))
    }
}

impl<'a> Edit<'a> {
    /// A record of just these members, which replaces `base`.
    pub fn record(
        arena: &'a Arena,
        members: &[Member<'a>],
        base: Option<Value<'a>>,
        site: Option<&'a Site<'a>>,
    ) -> Self {
        let members = arena.alloc_slice_copy(members);
        Edit::Record(arena.alloc(RecordEdit {
            members,
            rest: None,
            base,
            ordered: false,
            site,
        }))
    }

    /// A list of `items` that inherits what is known about the rows of `from`.
    pub fn list(arena: &'a Arena, items: &[Item<'a>], from: Edit<'a>) -> Self {
        let items = arena.alloc_slice_copy(items);
        Edit::List(arena.alloc(ListEdit {
            items,
            ambiguities: from.ambiguities(),
            is_reordered: from.is_reordered(),
            is_unordered: from.is_unordered(),

            site: from.own_site(),
            ..ListEdit::default()
        }))
    }

    /// `value` as typed at `site`; without a site, as a value that was there before.
    pub fn typed(value: Value<'a>, site: Option<&'a Site<'a>>) -> Self {
        site.map_or(Edit::Kept(value), |site| Edit::Typed(value, site))
    }

    /// Whether nothing determines it yet.
    #[inline(always)]
    pub fn is_hole(self) -> bool {
        matches!(self, Edit::Hole)
    }

    /// Whether both are the very same edit.
    pub fn is(self, other: Self) -> bool {
        match (self, other) {
            (Edit::Record(a), Edit::Record(b)) => std::ptr::eq(a, b),
            (Edit::List(a), Edit::List(b)) => std::ptr::eq(a, b),
            (Edit::Cons(a, a_tail), Edit::Cons(b, b_tail)) => {
                std::ptr::eq(a, b) && std::ptr::eq(a_tail, b_tail)
            }
            (Edit::Term(a, a_parts), Edit::Term(b, b_parts)) => {
                a == b && std::ptr::eq(a_parts, b_parts)
            }
            _ => self
                .whole()
                .zip(other.whole())
                .is_some_and(|(a, b)| a.is(b)),
        }
    }

    /// Whether this is plainly `old` itself.
    #[inline(always)]
    pub fn keeps(self, old: Value) -> bool {
        matches!(self, Edit::Kept(value) if value.is(old))
    }

    /// Whether this is given whole and equals `old`. A number that was typed must also be spelt alike.
    #[inline(always)]
    pub fn repeats(self, old: Value) -> bool {
        match (self, old) {
            (Edit::Typed(Value::Number(new), _), Value::Number(old)) => new == old,
            _ => self.whole().is_some_and(|new| new == old),
        }
    }

    /// The new value, if it is given whole and not by its parts.
    #[inline(always)]
    pub fn whole(self) -> Option<Value<'a>> {
        match self {
            Edit::Kept(value) | Edit::Typed(value, _) => Some(value),
            Edit::Approximate(approximate) => Some(approximate.chosen),
            _ => None,
        }
    }

    /// `part` of a value that is given whole, with the same history.
    #[inline(always)]
    pub fn part(self, part: Value<'a>) -> Self {
        Edit::typed(part, self.own_site())
    }

    /// Whether the new value is a record.
    #[inline(always)]
    pub fn is_record(self) -> bool {
        matches!(self, Edit::Record(_)) || self.whole().is_some_and(Value::is_record)
    }

    /// Whether the new value is a list.
    pub fn is_list(self) -> bool {
        matches!(self, Edit::List(_) | Edit::Cons(..) | Edit::Amended(..))
            || self.whole().is_some_and(Value::is_list)
    }

    /// The new value, unless it has holes.
    pub fn value(self, arena: &'a Arena) -> Option<Value<'a>> {
        self.resolve(arena, None)
    }

    /// The new value, with null for a hole and no fields for those that are not known.
    pub fn sketch(self, arena: &'a Arena) -> Value<'a> {
        self.resolve(arena, Some(Value::Null))
            .unwrap_or(Value::Null)
    }

    fn resolve(self, arena: &'a Arena, hole: Option<Value<'a>>) -> Option<Value<'a>> {
        if self.is_hole() || self.whole().is_some() {
            return self.whole().or(hole);
        }
        deep(|| {
            if self.is_record() {
                let members = self.members();
                let members = members
                    .iter()
                    .map(|member| Some((member.name, member.edit.resolve(arena, hole)?)));
                let members = members.collect::<Option<Vec<_>>>()?;
                return (hole.is_some() || !self.is_open()).then(|| Value::record(arena, &members));
            }
            let parts = self
                .parts()
                .into_iter()
                .map(|part| part.resolve(arena, hole))
                .collect::<Option<Vec<_>>>()?;
            let parts = arena.alloc_slice_copy(&parts);
            Some(if let Edit::Term(symbol, _) = self {
                Value::Term(symbol, parts)
            } else {
                Value::List(parts)
            })
        })
    }

    pub(super) fn parts(self) -> Vec<Edit<'a>> {
        match self {
            Edit::Term(_, arguments) => arguments.to_vec(),
            Edit::Record(record) => record
                .members
                .iter()
                .map(|member| member.edit)
                .chain(record.rest)
                .collect(),
            Edit::Amended(..) | Edit::List(_) | Edit::Cons(..) => {
                self.items().iter().map(|item| item.edit).collect()
            }
            _ => Vec::new(),
        }
    }

    /// A record's edit, and then the edits of its remainders.
    fn layers(self) -> impl Iterator<Item = Edit<'a>> {
        std::iter::successors(Some(self), |layer| {
            if let Edit::Record(record) = layer {
                record.rest
            } else {
                None
            }
        })
    }

    /// Whether this is a record that may have more fields than are known.
    pub fn is_open(self) -> bool {
        self.layers().any(Edit::is_hole)
    }

    /// All known members of a record.
    #[inline]
    pub fn members(self) -> Cow<'a, [Member<'a>]> {
        match self {
            Edit::Record(record) if record.rest.is_none() => Cow::Borrowed(record.members),
            _ => Cow::Owned(self.members_of_all_layers()),
        }
    }

    fn members_of_all_layers(self) -> Vec<Member<'a>> {
        let mut members = Vec::new();
        for layer in self.layers() {
            if let Edit::Record(record) = layer {
                members.extend_from_slice(record.members);
            } else if let Some(whole) = layer.whole() {
                members.extend(whole.members().map(|(name, value)| Member {
                    name,
                    edit: layer.part(value),
                }));
            }
        }
        members
    }

    /// A field of a record; a hole if the record may have it.
    pub fn field(self, name: &str) -> Option<Edit<'a>> {
        self.layers().find_map(|layer| match layer {
            Edit::Hole => Some(Edit::Hole),
            Edit::Record(record) => record
                .members
                .iter()
                .find(|member| same_name(member.name, name))
                .map(|member| member.edit),
            _ => Some(layer.part(layer.whole()?.field(name)?)),
        })
    }

    /// The same, for a field that is likely to be the member at this `position`.
    #[inline(always)]
    pub fn field_near(self, name: &str, position: usize) -> Option<Edit<'a>> {
        if let Edit::Record(record) = self
            && let Some(member) = record.members.get(position)
            && same_name(member.name, name)
        {
            return Some(member.edit);
        }
        self.field(name)
    }

    /// All items of a list.
    pub fn items(mut self) -> Cow<'a, [Item<'a>]> {
        let mut items = Vec::new();
        while let Edit::Cons(head, tail) = self {
            items.push(*head);
            self = *tail;
        }
        match self {
            Edit::List(list) if items.is_empty() => return list.items.into(),
            Edit::List(list) => items.extend_from_slice(list.items),
            Edit::Kept(list) => items.extend(list.slots().map(Item::kept)),
            Edit::Typed(list, site) => items.extend(
                list.elements()
                    .map(|element| Item::new(Edit::Typed(element, site))),
            ),
            Edit::Amended(list, changes) => {
                let first = items.len();
                let index = super::SlotIndex::new(*list);
                items.extend(list.slots().map(Item::kept));
                for change in changes {
                    match change.slot.and_then(|slot| index.position(slot)) {
                        Some(position) => items[first + position] = *change,
                        None => items.push(*change),
                    }
                }
            }
            _ => {}
        }
        items.into()
    }

    /// The first item of a list, and the list of the rest.
    pub fn uncons(self, arena: &'a Arena) -> Option<(Item<'a>, Edit<'a>)> {
        match self {
            Edit::Cons(head, tail) => Some((*head, *tail)),
            Edit::Kept(list) => list
                .uncons()
                .map(|(head, tail)| (Item::kept(head), Edit::Kept(tail))),
            Edit::Typed(list, _) => list
                .uncons()
                .map(|(head, tail)| (Item::new(self.part(*head.0)), self.part(tail))),
            Edit::List(list) => list.items.split_first().map(|(head, items)| {
                (
                    *head,
                    Edit::List(arena.alloc(ListEdit {
                        items,
                        skipped: &[],
                        as_read: &[],
                        ..*list
                    })),
                )
            }),
            Edit::Amended(..) => Edit::list(arena, &self.items(), self).uncons(arena),
            _ => None,
        }
    }

    /// Why the rows of this list may be paired with the wrong old ones.
    pub fn ambiguities(mut self) -> &'a [Ambiguity<'a>] {
        while let Edit::Cons(_, tail) = self {
            self = *tail;
        }
        if let Edit::List(list) = self {
            list.ambiguities
        } else {
            &[]
        }
    }

    /// This edit with `ambiguities` about its rows, if it is an edited list.
    pub fn with_ambiguities(self, arena: &'a Arena, ambiguities: &[Ambiguity<'a>]) -> Self {
        if ambiguities.is_empty() || !matches!(self, Edit::List(_) | Edit::Cons(..)) {
            return self;
        }
        self.with(arena, |list| {
            list.ambiguities = arena.alloc_slice_copy(ambiguities)
        })
    }

    /// This list, with something changed about it as a whole.
    pub fn with(self, arena: &'a Arena, change: impl FnOnce(&mut ListEdit<'a>)) -> Self {
        let mut list = match self {
            Edit::List(list) => *list,
            _ => ListEdit {
                items: arena.alloc_slice_copy(&self.items()),
                ..ListEdit::default()
            },
        };
        change(&mut list);
        Edit::List(arena.alloc(list))
    }

    /// How much of a parent's list this speaks for.
    pub fn extent(self) -> Extent {
        if let Edit::List(list) = self {
            list.extent
        } else {
            Extent::Whole
        }
    }

    /// The item at this position of a list, as it stands in the edited file.
    pub fn as_read(self, position: usize) -> Option<ReadRow<'a>> {
        if let Edit::List(list) = self {
            *list.as_read.get(position)?
        } else {
            None
        }
    }

    /// The old record whose hidden fields this one has.
    pub fn predecessor(self) -> Option<Value<'a>> {
        let kept = self.layers().find_map(|layer| {
            if let Edit::Kept(kept) = layer {
                Some(kept)
            } else {
                None
            }
        });
        match (kept, self) {
            (Some(Value::Rest(rest)), _) => Some(rest.base()),
            (_, Edit::Kept(value)) => Some(value),
            (
                _,
                Edit::Record(&RecordEdit {
                    base: Some(base), ..
                }),
            ) => Some(base),
            _ => self.own_site().filter(|site| site.is_row())?.old,
        }
    }

    /// Whether this is a row that was added to the view, or was made of one.
    pub fn is_new_row(self) -> bool {
        self.own_site().is_some_and(|site| site.is_row()) && self.predecessor().is_none()
    }

    /// The old elements that something in here continues, in whatever list.
    pub fn continued(self) -> Set<Slot<'a>> {
        let mut found = Set::default();
        let mut pending = vec![self];
        while let Some(edit) = pending.pop() {
            if edit.whole().is_none() {
                found.extend(edit.items().iter().filter_map(|item| item.slot));
                pending.extend(edit.parts());
            }
        }
        found
    }

    /// Whether the item at this position of a list is known to be hidden from the view.
    pub fn is_skipped(self, position: usize) -> bool {
        matches!(self, Edit::List(list) if list.skipped.get(position) == Some(&true))
    }

    /// Whether surviving elements of this list changed places.
    pub fn is_reordered(self) -> bool {
        matches!(self, Edit::List(list) if list.is_reordered)
    }

    /// Whether the order of this list's items asks nothing of the source.
    pub fn is_unordered(self) -> bool {
        matches!(self, Edit::List(list) if list.is_unordered)
    }

    /// Where this very value stands in the view, whatever its parts say.
    #[inline(always)]
    pub fn own_site(self) -> Option<&'a Site<'a>> {
        match self {
            Edit::Typed(_, site) => Some(site),
            Edit::Approximate(approximate) => Some(approximate.site),
            Edit::Record(record) => record.site,
            Edit::List(list) => list.site,
            _ => None,
        }
    }

    /// The site of the first change in here: the one to blame when nothing says more.
    pub fn site(self) -> Option<&'a Site<'a>> {
        let within = match self {
            Edit::Record(record) if record.site.is_some_and(|site| site.old.is_none()) => None,
            Edit::Record(_) | Edit::Term(..) => {
                deep(|| self.parts().into_iter().find_map(Edit::site))
            }
            Edit::List(&ListEdit { items, .. }) | Edit::Amended(_, items) => {
                deep(|| items.iter().find_map(|item| item.edit.site()))
            }
            Edit::Cons(head, tail) => deep(|| head.edit.site().or_else(|| tail.site())),
            _ => None,
        };
        within.or(self.own_site())
    }
}
