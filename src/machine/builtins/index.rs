//! The records of a table by the value of one field, for `lookup`, `label` and `except`.

use std::collections::hash_map::Entry;

use super::Undefined;
use crate::value::{Canonical, Edit, Identity, Kinds, Map, Slot, Value, canonical};

/// The indexes that one run has built, by their tables and fields.
#[derive(Default)]
pub struct Indexes<'a> {
    own: Map<(Identity, &'a str), Index<'a>>,
    /// Those of an earlier run, whose tables are still there. They spare each piece of a source building its own.
    pub(in crate::machine) earlier: Option<&'a Indexes<'a>>,
}

/// One table, by one field.
pub struct Index<'a> {
    /// The records that have each text.
    by_text: Map<&'a str, Records<'a>>,
    /// Those that have each other value, by its canonical bytes.
    by_bytes: Map<Vec<u8>, Records<'a>>,
    pub(super) kinds: Kinds,
}

/// The records that have one value. There is nearly always just one, which takes no allocation.
enum Records<'a> {
    One(Slot<'a>),
    Several(Vec<Slot<'a>>),
}

impl<'a> Records<'a> {
    fn add<K>(entry: Entry<K, Self>, slot: Slot<'a>) {
        let another = |records: &mut Self| match records {
            Records::One(first) => *records = Records::Several(vec![*first, slot]),
            Records::Several(slots) => slots.push(slot),
        };
        entry.and_modify(another).or_insert(Records::One(slot));
    }

    fn as_slice(&self) -> &[Slot<'a>] {
        match self {
            Records::One(slot) => std::slice::from_ref(slot),
            Records::Several(slots) => slots,
        }
    }
}

impl<'a> Indexes<'a> {
    /// The index of `table` by `field`, which is built when `function` first asks for it. That counts as `steps`.
    #[inline]
    pub(super) fn get(
        &mut self,
        function: &str,
        table: Value<'a>,
        field: &'a str,
        steps: &mut u64,
    ) -> Result<&Index<'a>, Undefined<'a>> {
        if !table.is_list() {
            return Err(Undefined::wrong_kind(function, "a list", table));
        }
        let key = (table.identity(), field);
        if let Some(known) = self.earlier.and_then(|earlier| earlier.own.get(&key)) {
            return Ok(known);
        }
        match self.own.entry(key) {
            Entry::Occupied(known) => Ok(known.into_mut()),
            Entry::Vacant(entry) => {
                let index = Index::new(function, table, field)?;
                *steps += (index.by_text.len() + index.by_bytes.len()) as u64;
                Ok(entry.insert(index))
            }
        }
    }
}

impl<'a> Index<'a> {
    fn new(function: &str, table: Value<'a>, field: &str) -> Result<Self, Undefined<'a>> {
        let mut index = Self {
            by_text: Map::default(),
            by_bytes: Map::default(),
            kinds: Kinds::default(),
        };
        for slot in table.slots() {
            let Some(value) = slot.0.field(field) else {
                continue;
            };
            index.kinds.add(Kinds::of(value.kind()));
            if let Value::Text(text) = value {
                Records::add(index.by_text.entry(text), slot);
            } else if value.cell().is_some() {
                Records::add(index.by_bytes.entry(canonical(value)), slot);
            }
        }
        if table.uncons().is_some() && index.kinds == Kinds::default() {
            return Err(Undefined::new(format!(
                "no record that `{function}` is given has the field `{field}`"
            )));
        }
        Ok(index)
    }

    /// Whether no two records have the same value.
    pub fn is_unique(&self) -> bool {
        let mut all = self.by_text.values().chain(self.by_bytes.values());
        all.all(|records| matches!(records, Records::One(_)))
    }

    /// The records that have the single `value`. Null is found nowhere.
    #[inline]
    pub(super) fn records(&self, value: Value<'a>, scratch: &mut Vec<u8>) -> &[Slot<'a>] {
        let found = match value {
            Value::Text(text) => self.by_text.get(text),
            Value::Null => None,
            _ => {
                scratch.clear();
                Canonical::write(value, scratch);
                self.by_bytes.get(scratch)
            }
        };
        found.map_or(&[], Records::as_slice)
    }
}

/// Whether `value` has all that a new row says of it. A table tells neither a number from its digits, nor null from empty text.
pub fn agrees(typed: Edit, value: Value) -> bool {
    match typed {
        Edit::Hole | Edit::Approximate(_) => true,
        Edit::Record(_) => typed.members().iter().all(|member| {
            let part = value.field(member.name).unwrap_or(Value::Null);
            crate::limits::deep(|| agrees(member.edit, part))
        }),
        Edit::Kept(typed) | Edit::Typed(typed, _) => {
            typed == value || (typed.cell().is_some() && typed.cell() == value.cell())
        }
        _ => {
            let items = typed.items();
            let mut pairs = items.iter().zip(value.elements());
            items.len() == value.elements().count()
                && pairs.all(|(item, element)| crate::limits::deep(|| agrees(item.edit, element)))
        }
    }
}
