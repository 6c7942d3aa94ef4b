//! Run-time data. A value borrows from the input or from an arena, so it is copied freely and never dropped.

mod arrange;
mod canonical;
mod change;
mod edit;
mod equal;
mod leaves;

mod list;
mod misfit;
pub mod number;
mod objection;
mod origin;
mod reason;
mod record;
mod row;
mod show;
mod site;

pub use arrange::{Placed, arrange, neighbours};
pub use bumpalo::Bump as Arena;
pub use canonical::{Canonical, canonical};
pub use change::{ChangeKind, Difference};
pub use edit::{Approximate, Edit, Extent, Item, ListEdit, Member, ReadRow, RecordEdit};
pub use equal::{Identity, same_text};
pub use leaves::{LeafPath, LeafStep};
pub use list::{Slot, SlotIndex};
pub use misfit::Misfit;
pub use objection::{Ambiguity, Objection};
pub use origin::{Derivations, ListId, ListPlace, Origins, RecordId};
pub use reason::{Breach, Cause, Clash, Deviation, Reason, Unclear};
pub use record::{Fields, Record, Rest};
pub use row::{CellType, Decoded, Row, Table, as_word};
pub use show::{Oversize, quote_json};
pub use site::{Site, SiteId, Step};

pub type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;
pub type Set<K> = std::collections::HashSet<K, foldhash::fast::RandomState>;

#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    Null,
    Bool(bool),
    /// An exact decimal, as it was spelt.
    Number(&'a str),
    /// A quotient that no decimal equals, on its way to `round`.
    Fraction(&'a number::Exact),
    Text(&'a str),
    List(&'a [Value<'a>]),
    /// `[head, ..tail]`, built without copying the tail.
    Cons(&'a [Value<'a>; 2]),
    Record(&'a Record<'a>),
    /// A record that is a row of a table; its cells are decoded when they are looked at.
    Row(&'a Row<'a>),
    /// A record without some of its fields.
    Rest(&'a Rest<'a>),
    /// A constructor, by its number in the program, with its arguments.
    Term(u32, &'a [Value<'a>]),
}

/// The type of a value, as a user thinks of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Null,
    Bool,
    Number,
    Text,
    List,
    Record,
    Term,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Null => "null",
            Kind::Bool => "true or false",
            Kind::Number => "a number",
            Kind::Text => "text",
            Kind::List => "a list",
            Kind::Record => "a record",
            Kind::Term => "a constructor",
        }
    }
}

/// A set of kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u8);

impl Kinds {
    pub fn of(kind: Kind) -> Self {
        Self(1 << kind as u8)
    }

    pub fn has(self, kind: Kind) -> bool {
        self.0 & Self::of(kind).0 != 0
    }

    /// Adds `other`, and says whether that was news.
    pub fn add(&mut self, other: Kinds) -> bool {
        let before = self.0;
        self.0 |= other.0;
        self.0 != before
    }

    /// Whether there is no kind here but null.
    pub fn is_unknown(self) -> bool {
        self.0 & !Self::of(Kind::Null).0 == 0
    }

    /// Whether `kind` is the only one here, null apart.
    pub fn is_only(self, kind: Kind) -> bool {
        self.0 & !Self::of(Kind::Null).0 == Self::of(kind).0
    }
}

impl<'a> Value<'a> {
    #[inline]
    pub fn kind(self) -> Kind {
        match self {
            Value::Null => Kind::Null,
            Value::Bool(_) => Kind::Bool,
            Value::Number(_) | Value::Fraction(_) => Kind::Number,
            Value::Text(_) => Kind::Text,
            Value::List(_) | Value::Cons(_) => Kind::List,
            Value::Record(_) | Value::Row(_) | Value::Rest(_) => Kind::Record,
            Value::Term(..) => Kind::Term,
        }
    }

    pub fn is_list(self) -> bool {
        self.kind() == Kind::List
    }

    pub fn is_record(self) -> bool {
        self.kind() == Kind::Record
    }

    pub fn text(arena: &'a Arena, text: &str) -> Self {
        Value::Text(arena.alloc_str(text))
    }

    /// What a table shows for this value, if it fits in a cell.
    #[inline(always)]
    pub fn cell(self) -> Option<&'a str> {
        // A predictable branch for the usual case, where a `match` would jump through a table.
        if let Value::Number(text) | Value::Text(text) = self {
            return Some(text);
        }
        match self {
            Value::Null => Some(""),
            Value::Bool(truth) => Some(if truth { "true" } else { "false" }),
            _ => None,
        }
    }

    /// Whether a table shows nothing for this value.
    pub fn is_blank(self) -> bool {
        self.cell() == Some("")
    }

    /// Whether this is a row for which a table shows only empty cells.
    pub fn is_empty_row(self) -> bool {
        self.is_blank() || (self.is_record() && self.parts().all(Value::is_blank))
    }

    /// The text that this value was read from, by which a file can tell where it stood.
    pub fn origin(self) -> Option<&'a str> {
        match self {
            Value::Number(text) | Value::Text(text) => Some(text),
            Value::Record(record) => Some(record.origin).filter(|text| !text.is_empty()),
            Value::Row(row) => Some(row.line()),
            Value::Rest(rest) => rest.base().origin(),
            _ => None,
        }
    }

    /// The first origin in or under this value that `find` recognises.
    pub fn find_origin<T>(self, find: impl Fn(&'a str) -> Option<T>) -> Option<T> {
        const REACH: usize = 64;
        let mut pending = std::collections::VecDeque::from([self]);
        for _ in 0..REACH {
            let value = pending.pop_front()?;
            if let Some(found) = value.origin().and_then(&find) {
                return Some(found);
            }
            pending.extend(value.parts().take(REACH));
        }
        None
    }

    /// All plain values in this one, at any depth.
    pub fn cells(self) -> impl Iterator<Item = Value<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                let value = pending.pop()?;
                if value.cell().is_some() {
                    return Some(value);
                }
                pending.extend(value.parts());
            }
        })
    }

    /// The elements of a list, the values of a record or the arguments of a constructor.
    pub fn parts(self) -> impl Iterator<Item = Value<'a>> {
        let arguments = if let Value::Term(_, arguments) = self {
            arguments
        } else {
            &[]
        };
        self.elements()
            .chain(self.members().map(|(_, value)| value))
            .chain(arguments.iter().copied())
    }
}

/// Where `part` starts in `whole`, if it is a slice of it.
pub fn offset_in(whole: &str, part: &str) -> Option<usize> {
    let offset = (part.as_ptr() as usize).checked_sub(whole.as_ptr() as usize)?;
    (offset + part.len() <= whole.len()).then_some(offset)
}
