//! Records in their three forms, seen as one.

use std::cell::{Cell, OnceCell};

use super::data::{Record, Rest};
use super::{Arena, Map, Value, same_text};

impl<'a> Rest<'a> {
    fn layers(&self) -> impl Iterator<Item = &Rest<'a>> {
        std::iter::successors(Some(self), |rest| {
            if let Value::Rest(inner) = rest.of {
                Some(inner)
            } else {
                None
            }
        })
    }

    /// The whole record that this is a part of.
    pub fn base(&self) -> Value<'a> {
        self.layers().last().map_or(self.of, |rest| rest.of)
    }

    /// Whether the field `name` is left out.
    pub fn hides(&self, name: &str) -> bool {
        self.layers()
            .any(|rest| position_of(rest.without, name).is_some())
    }
}

impl<'a> Value<'a> {
    /// A record that a rule built.
    pub fn record(arena: &'a Arena, members: &[(&'a str, Value<'a>)]) -> Self {
        Self::record_from(arena, members, "")
    }

    /// The same, of `names` that it shares with others.
    #[inline(always)]
    pub fn built_record(arena: &'a Arena, names: &'a [&'a str], values: &'a [Value<'a>]) -> Self {
        Value::Record(arena.alloc_with(|| Record {
            names,
            values,
            origin: "",
        }))
    }

    /// A record that was read from the text `origin`.
    pub fn record_from(
        arena: &'a Arena,
        members: &[(&'a str, Value<'a>)],
        origin: &'a str,
    ) -> Self {
        let names = arena.alloc_slice_fill_iter(members.iter().map(|&(name, _)| name));
        let values = arena.alloc_slice_fill_iter(members.iter().map(|&(_, value)| value));
        Value::Record(arena.alloc(Record {
            names,
            values,
            origin,
        }))
    }

    /// This record without the fields `names`.
    pub fn without(self, arena: &'a Arena, names: &'a [&'a str]) -> Self {
        Value::Rest(arena.alloc(Rest {
            of: self,
            without: names,
        }))
    }

    /// Whether this is what [`Self::without`] made of this very `record` and these very `names`.
    pub fn is_rest_of(self, record: Value, names: &[&str]) -> bool {
        matches!(self, Value::Rest(rest) if rest.of.is(record) && std::ptr::eq(rest.without, names))
    }

    /// The field `name`, if this is a record that has it.
    #[inline]
    pub fn field(self, name: &str) -> Option<Value<'a>> {
        match self {
            Value::Record(record) => Some(record.values[position_of(record.names, name)?]),
            Value::Row(row) => Some(row.cell(position_of(row.table.names, name)?)),
            Value::Rest(rest) if !rest.hides(name) => rest.base().field(name),
            _ => None,
        }
    }

    /// The names and values of a record, in order; none for any other value.
    pub fn members(self) -> impl Iterator<Item = (&'a str, Value<'a>)> {
        let (base, rest) = match self {
            Value::Rest(rest) => (rest.base(), Some(rest)),
            _ => (self, None),
        };
        let names = base.layout().unwrap_or_default().iter().enumerate();
        let shown = names.filter(move |(_, name)| !rest.is_some_and(|rest| rest.hides(name)));
        shown.map(move |(position, &name)| (name, base.member_at(position)))
    }

    /// The names of a whole record, as the slice that records of one layout share.
    #[inline]
    pub fn layout(self) -> Option<&'a [&'a str]> {
        match self {
            Value::Record(record) => Some(record.names),
            Value::Row(row) => Some(row.table.names),
            _ => None,
        }
    }

    /// The value of the field at this position of [`Self::layout`].
    #[inline(always)]
    pub fn member_at(self, position: usize) -> Value<'a> {
        match self {
            Value::Record(record) => record.values[position],
            Value::Row(row) => row.cell(position),
            _ => Value::Null,
        }
    }

    /// How many fields a record has; 0 for any other value.
    pub fn field_count(self) -> usize {
        self.layout()
            .map_or_else(|| self.members().count(), <[_]>::len)
    }
}

#[inline]
fn position_of(names: &[&str], name: &str) -> Option<usize> {
    names.iter().position(|other| same_text(other, name))
}

/// Names are handed on and not copied, so equal ones are mostly the very same text.
#[inline(always)]
pub fn same_name(a: &str, b: &str) -> bool {
    std::ptr::eq(a, b) || same_text(a, b)
}

/// Finds the fields of one record in constant time, however many it has.
pub struct Fields<'a> {
    record: Value<'a>,
    /// Its names, if it is a whole record.
    layout: &'a [&'a str],
    /// The position after that of the field last found. Fields are mostly asked for in their order.
    next: Cell<usize>,
    /// It is made when a record with many fields is first asked for one out of turn.
    index: OnceCell<Box<Map<&'a str, Value<'a>>>>,
}

impl<'a> Fields<'a> {
    /// The fields of `record`; none for any other value.
    #[inline(always)]
    pub fn new(record: Value<'a>) -> Self {
        Self {
            record,
            layout: record.layout().unwrap_or_default(),
            next: Cell::new(0),
            index: OnceCell::new(),
        }
    }

    /// The field `name`, if the record has it.
    #[inline(always)]
    pub fn get(&self, name: &str) -> Option<Value<'a>> {
        let next = self.next.get();
        if self
            .layout
            .get(next)
            .is_some_and(|own| same_name(own, name))
        {
            self.next.set(next + 1);
            return Some(self.record.member_at(next));
        }
        self.search(name)
    }

    #[inline(never)]
    fn search(&self, name: &str) -> Option<Value<'a>> {
        const FEW: usize = 32;
        if self.index.get().is_some() || self.record.field_count() > FEW {
            let index = self
                .index
                .get_or_init(|| Box::new(self.record.members().collect()));
            return index.get(name).copied();
        }
        let Some(position) = position_of(self.layout, name) else {
            return self.record.field(name);
        };
        self.next.set(position + 1);
        Some(self.record.member_at(position))
    }
}
