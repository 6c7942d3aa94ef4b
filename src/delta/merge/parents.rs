//! A row names its parent by the outer fields that it shows, and others may have changed those.

use super::row_sets::{Counterparts, RowSets};
use super::values::Versions;
use crate::delta::equivalence::Equivalence;
use crate::value::{Arena, Clash, Map, Set, Value};

/// The parents, and the looked-up records, that the rows of one list showed in the base.
pub struct Parents<'a, 's> {
    arena: &'a Arena,
    equivalence: Equivalence<'s>,
    /// The fields that a row shows of its parent.
    outer: Vec<&'s str>,
    /// The fields by which a row names its parent and the records that it looks up.
    naming: Vec<&'s str>,
    /// By what a parent showed in the base: whether one of its rows still shows that.
    is_as_before: Map<u64, bool>,
    /// What the rows of the base have in the `naming` fields.
    named: Set<u64>,
}

impl<'a, 's> Parents<'a, 's> {
    /// Looks at the `rows` of a list.
    pub fn new(
        arena: &'a Arena,
        equivalence: Equivalence<'s>,
        sets: &RowSets<'a, 's>,
        rows: &[Counterparts],
    ) -> Self {
        let schema = sets.schema;
        let outer =
            schema.names(|field| field.is_outer && !field.is_read_only && !field.is_group_key);
        let outer: Vec<&str> = outer.collect();
        let mut naming: Vec<&str> = equivalence.view.keys.iter().map(String::as_str).collect();
        naming.retain(|key| schema.field(key).is_outer && !schema.field(key).is_group_key);
        if naming.is_empty() {
            naming.clone_from(&outer);
        }
        for field in schema.fields.iter().flat_map(|fields| fields.values()) {
            naming.extend(field.references.iter().map(String::as_str));
        }
        naming.sort_unstable();
        naming.dedup();
        let mut parents = Self {
            arena,
            equivalence,
            outer,
            naming,
            is_as_before: Map::default(),
            named: Set::default(),
        };
        for &row in rows {
            let Versions { base, today, .. } = sets.versions(row);
            parents.named.extend(parents.name(base));
            if let (Some(base), Some(today)) = (parents.parent(base), parents.parent(today)) {
                *parents.is_as_before.entry(base).or_default() |= base == today;
            }
        }
        parents
    }

    fn parent(&self, row: Option<Value>) -> Option<u64> {
        self.equivalence.digest_of_fields(row?, &self.outer)
    }

    fn name(&self, row: Option<Value>) -> Option<u64> {
        self.equivalence.digest_of_fields(row?, &self.naming)
    }

    fn ours(&self, row: Versions<'a>) -> Option<Value<'a>> {
        if self.naming.is_empty() {
            return None;
        }
        row.ours.map(|ours| ours.sketch(self.arena))
    }

    /// Whether this row of ours has come to name what some row of the base named.
    pub fn is_joining(&self, row: Versions<'a>) -> bool {
        let name = self.name(self.ours(row));
        name != self.name(row.base) && name.is_some_and(|name| self.named.contains(&name))
    }

    /// Why our edit of this row may reach another parent than was meant.
    pub fn clash(&self, row: Versions<'a>) -> Option<Clash<'a>> {
        let base = self.parent(row.base);
        let ours = self
            .parent(self.ours(row))
            .filter(|&ours| Some(ours) != base)?;
        // The view does not tell whether that parent was edited or its rows were moved.
        if self.is_as_before.get(&ours) == Some(&false) {
            return Some(Clash::ParentChanged);
        }
        let base = base?;
        let today = self
            .parent(row.today)
            .filter(|&today| today != base && today != ours)?;
        let has_moved =
            self.is_as_before.get(&base) == Some(&true) || self.is_as_before.contains_key(&today);
        has_moved.then_some(Clash::Reparented)
    }
}
