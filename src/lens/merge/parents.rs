//! A row from several `for` names its parent by the outer fields that it shows, and others may have changed those.

use super::{Spelling, Versions};
use crate::lens::shape::Shape;
use crate::value::{Map, Value, canonical};

pub struct Parents<'s> {
    outer: Vec<&'s str>,
    /// By what a parent showed in the base: whether one of its rows still shows that.
    is_as_before: Map<Spelling, bool>,
}

impl<'s> Parents<'s> {
    /// `rows` has each row of the base that is still there, and what it is now.
    pub fn new<'a>(row: &'s Shape, rows: impl Iterator<Item = [Value<'a>; 2]>) -> Self {
        let outer = row
            .fields
            .iter()
            .flatten()
            .filter(|(_, field)| field.is_outer && !field.is_read_only && !field.is_group_key);
        let mut parents = Self {
            outer: outer.map(|(name, _)| &**name).collect(),
            is_as_before: Map::default(),
        };
        for versions in rows.take(if parents.outer.is_empty() {
            0
        } else {
            usize::MAX
        }) {
            let [base, current] = versions.map(|row| parents.fields(row));
            let is_same = base == current;
            *parents.is_as_before.entry(base).or_default() |= is_same;
        }
        parents
    }

    /// A table's cell is the same whatever type it has.
    fn fields(&self, row: Value) -> Spelling {
        let field = |name: &&str| {
            row.field(name)
                .map(|value| canonical(value.cell().map_or(value, Value::Text)))
        };
        self.outer.iter().map(field).collect()
    }

    /// Why the edit of this row may reach another parent than was meant.
    pub fn conflict(&self, versions: Versions) -> Option<&'static str> {
        let Versions {
            base,
            edited,
            current,
        } = versions;
        let [base, edited, current] =
            [base, edited, current].map(|row| row.map(|row| self.fields(row)));
        let edited = edited.filter(|edited| base.as_ref() != Some(edited))?;
        // The view does not tell whether that parent was edited or its rows were moved.
        if self.is_as_before.get(&edited) == Some(&false) {
            return Some(
                "conflict: the rows of the parent that this row joins have other outer fields in the source meanwhile",
            );
        }
        let (base, current) = base
            .zip(current)
            .filter(|(base, current)| current != base && *current != edited)?;
        let has_moved =
            self.is_as_before.get(&base) == Some(&true) || self.is_as_before.contains_key(&current);
        has_moved.then_some(
            "conflict: its outer fields were edited here, and in the source this row has gone to another parent meanwhile",
        )
    }
}
