//! The records of a table by the value of one field, for `lookup`, `label` and `except`.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

use indexmap::IndexMap;

use super::Undefined;
use crate::value::{
    Canonical, Edit, Identity, Kinds, Map, Slot, Value, canonical, same_name, same_text,
};

/// The indexes that one run has built, by their tables and fields.
#[derive(Default)]
pub struct Indexes<'a> {
    own: IndexMap<(Identity, &'a str), Index<'a>, foldhash::fast::RandomState>,
    /// Those of an earlier run, whose tables are still there. They spare each piece of a source building its own.
    pub(in crate::machine) earlier: Option<&'a Indexes<'a>>,
}

/// One table, by one field.
pub struct Index<'a> {
    /// The records that have each text.
    by_text: Map<TextKey<'a>, Records<'a>>,
    /// Those that have each other value, by its canonical bytes.
    by_bytes: Map<Vec<u8>, Records<'a>>,
    pub(super) kinds: Kinds,
}

/// Most keys are short, and [`same_text`] compares those sooner than `==` does.
#[derive(Eq)]
struct TextKey<'a>(&'a str);

impl PartialEq for TextKey<'_> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        same_text(self.0, other.0)
    }
}

impl Hash for TextKey<'_> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(self.0.as_bytes());
    }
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
    #[inline(always)]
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
        if let Some(earlier) = self.earlier
            && let Some(position) = earlier.position(table, field)
        {
            return Ok(&earlier.own[position]);
        }
        if let Some(position) = self.position(table, field) {
            return Ok(&self.own[position]);
        }
        let index = Index::new(function, table, field)?;
        *steps += (index.by_text.len() + index.by_bytes.len()) as u64;
        Ok(self.own.entry((table.identity(), field)).or_insert(index))
    }

    #[inline(always)]
    fn position(&self, table: Value<'a>, field: &'a str) -> Option<usize> {
        /// Among so many, an index is found sooner than its key is hashed.
        const FEW: usize = 4;
        let table = table.identity();
        if self.own.len() > FEW {
            return self.own.get_index_of(&(table, field));
        }
        let mut keys = self.own.keys();
        keys.position(|&(own, name)| own == table && same_name(name, field))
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
                Records::add(index.by_text.entry(TextKey(text)), slot);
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

    /// The records that have this `text`.
    #[inline(always)]
    pub(super) fn records_with_text(&self, text: &'a str) -> &[Slot<'a>] {
        let found = self.by_text.get(&TextKey(text));
        found.map_or(&[], Records::as_slice)
    }

    /// The records that have the single `value`. Null is found nowhere.
    #[inline]
    pub(super) fn records(&self, value: Value<'a>, scratch: &mut Vec<u8>) -> &[Slot<'a>] {
        let found = match value {
            Value::Text(text) => return self.records_with_text(text),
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
