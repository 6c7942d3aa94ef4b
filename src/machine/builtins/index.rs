//! The records of a table by the value of one field, for `lookup`, `label` and `except`.

use std::collections::hash_map::Entry;

use super::{Problem, Tools};
use crate::value::{Canonical, Edit, Kind, Kinds, Map, Slot, Value, canonical};

/// One table, by one field.
pub struct Index<'a> {
    /// The records that have each value.
    records: Map<Vec<u8>, Vec<Slot<'a>>>,
    kinds: Kinds,
}

/// The records to be found, and who asks.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    /// The built-in's name, for messages.
    pub function: &'static str,
    pub table: Value<'a>,
    pub field: &'a str,
}

impl<'a> Index<'a> {
    fn new(
        Search {
            function,
            table,
            field,
        }: Search<'a>,
    ) -> Result<Self, Problem<'a>> {
        if !table.is_list() {
            return Err(Problem::wrong_kind(function, "a list", table));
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
            return Err(Problem::new(format!(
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

impl<'a> Search<'a> {
    /// The index, which is built when it is first asked for.
    pub fn index<'t>(self, tools: &'t mut Tools<'a>) -> Result<&'t Index<'a>, Problem<'a>> {
        match tools.indexes.entry((self.table.identity(), self.field)) {
            Entry::Occupied(known) if self.table.is_list() => Ok(known.into_mut()),
            entry => {
                let index = Index::new(self)?;
                tools.steps += index.records.len() as u64;
                Ok(entry.or_insert(index))
            }
        }
    }

    /// The records whose field has `value`. Null is found nowhere.
    pub fn all<'t>(
        self,
        tools: &'t mut Tools<'a>,
        value: Value<'a>,
    ) -> Result<&'t [Slot<'a>], Problem<'a>> {
        let kinds = self.index(tools)?.kinds;
        let is_crossed = |here, there| value.kind() == here && kinds.is_only(there);
        if (is_crossed(Kind::Text, Kind::Number) && !value.is_blank())
            || is_crossed(Kind::Number, Kind::Text)
        {
            let kind = value.kind().name();
            let message = format!(
                "{value} is {kind}, and no `{}` that it is looked up in is",
                self.field
            );
            let hint = "give both columns the same type under `source.columns`, or convert with `number(...)` or `text(...)`";
            return Err(Problem::new(message).about(value).hint(hint));
        }
        if value.cell().is_none() {
            return Err(Problem::wrong_kind(
                self.function,
                "a single value to look up",
                value,
            ));
        }
        tools.scratch.clear();
        Canonical::write(value, &mut tools.scratch);
        let index = tools.indexes.get(&(self.table.identity(), self.field));
        let found = index.and_then(|index| index.records.get(&tools.scratch));
        Ok(found
            .filter(|_| value != Value::Null)
            .map_or(&[], Vec::as_slice))
    }

    /// The one record whose field has `value`, if any has.
    pub fn one(
        self,
        tools: &mut Tools<'a>,
        value: Value<'a>,
    ) -> Result<Option<Slot<'a>>, Problem<'a>> {
        match *self.all(tools, value)? {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => {
                let Search {
                    function, field, ..
                } = self;
                let message = format!(
                    "more than one record has {value} as its `{field}`, so `{function}` cannot choose"
                );
                let hint = "keep just one such record; new rows that name one new record have to show the same fields for it";
                Err(Problem::new(message).hint(hint).about(value))
            }
        }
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
