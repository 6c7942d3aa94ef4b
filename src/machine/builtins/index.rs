//! The records of a table by the value of one field, for `lookup`, `label` and `except`.

use super::Undefined;
use crate::value::{Edit, Kinds, Map, Slot, Value, canonical};

/// One table, by one field.
pub struct Index<'a> {
    /// The records that have each value.
    pub(super) records: Map<Vec<u8>, Vec<Slot<'a>>>,
    pub(super) kinds: Kinds,
}

impl<'a> Index<'a> {
    pub(super) fn new(
        function: &str,
        table: Value<'a>,
        field: &str,
    ) -> Result<Self, Undefined<'a>> {
        if !table.is_list() {
            return Err(Undefined::wrong_kind(function, "a list", table));
        }
        let mut index = Self {
            records: Map::default(),
            kinds: Kinds::default(),
        };
        for slot in table.slots() {
            let Some(value) = slot.0.field(field) else {
                continue;
            };
            index.kinds.add(Kinds::of(value.kind()));
            if value.cell().is_some() {
                index
                    .records
                    .entry(canonical(value))
                    .or_default()
                    .push(slot);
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
        self.records.values().all(|records| records.len() == 1)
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
