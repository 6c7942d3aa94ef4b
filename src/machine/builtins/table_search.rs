//! Finds the records of a table that have some value in a field, through an index that is made once.

use super::index::Index;
use super::{Tools, Undefined};
use crate::value::{Kind, Slot, Value};

/// The records to be found, and who asks.
#[derive(Clone, Copy)]
pub struct TableSearch<'a> {
    /// The built-in's name, for messages.
    pub function: &'static str,
    pub table: Value<'a>,
    pub field: &'a str,
}

impl<'a> TableSearch<'a> {
    /// The index, which is built when it is first asked for.
    pub fn index<'t>(self, tools: &'t mut Tools<'a>) -> Result<&'t Index<'a>, Undefined<'a>> {
        tools
            .indexes
            .get(self.function, self.table, self.field, &mut tools.steps)
    }

    /// The records whose field has `value`. Null is found nowhere.
    #[inline]
    pub fn all<'t>(
        self,
        tools: &'t mut Tools<'a>,
        value: Value<'a>,
    ) -> Result<&'t [Slot<'a>], Undefined<'a>> {
        let index = tools
            .indexes
            .get(self.function, self.table, self.field, &mut tools.steps)?;
        let is_crossed = |here, there| value.kind() == here && index.kinds.is_only(there);
        if (is_crossed(Kind::Text, Kind::Number) && !value.is_blank())
            || is_crossed(Kind::Number, Kind::Text)
        {
            let kind = value.kind().name();
            let message = format!(
                "{value} is {kind}, and no `{}` that it is looked up in is",
                self.field
            );
            let hint = "give both columns the same type under `source.columns`, or convert with `number(...)` or `text(...)`";
            return Err(Undefined::new(message).about(value).hint(hint));
        }
        if value.cell().is_none() {
            return Err(Undefined::wrong_kind(
                self.function,
                "a single value to look up",
                value,
            ));
        }
        Ok(index.records(value, &mut tools.scratch))
    }

    /// The one record whose field has `value`, if any has.
    #[inline]
    pub fn one(
        self,
        tools: &mut Tools<'a>,
        value: Value<'a>,
    ) -> Result<Option<Slot<'a>>, Undefined<'a>> {
        match *self.all(tools, value)? {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => {
                let TableSearch {
                    function, field, ..
                } = self;
                let message = format!(
                    "more than one record has {value} as its `{field}`, so `{function}` cannot choose"
                );
                let hint = "keep just one such record; new rows that name one new record have to show the same fields for it";
                Err(Undefined::new(message).hint(hint).about(value))
            }
        }
    }
}
