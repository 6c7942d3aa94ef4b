//! The unsaved edits, and the two views that they stand for.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::problem::{Answer, Problem};
use super::table::Table;

/// A row of the table is known by its position. A new row has some number beyond those.
pub type RowId = usize;

/// Some cells' texts, by row and then by column.
pub type SparseCells = BTreeMap<RowId, BTreeMap<usize, String>>;

/// What the user has changed in a table.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Draft {
    /// What was typed.
    cells: SparseCells,
    /// Values that others gave to cells meanwhile, and that the user chose to overwrite.
    overruled: SparseCells,
    deleted: BTreeSet<RowId>,
    /// Those that stand before the same row are in their order here.
    added: Vec<AddedRow>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct AddedRow {
    id: RowId,
    /// A row of the table, or their number for the end.
    before: RowId,
}

/// A row of a view that is given to `put`.
#[derive(Clone)]
pub struct DraftRow<'t> {
    /// Which row of the grid it is.
    pub id: RowId,
    /// One for each column.
    pub cells: Cow<'t, [String]>,
}

impl Draft {
    /// Whether there is nothing to save.
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty() && self.deleted.is_empty()
    }

    /// Checks that it speaks only of rows and columns that there are.
    pub fn check(&self, table: &Table) -> Answer<()> {
        let count = table.rows.len();
        let mut added = BTreeSet::new();
        for row in &self.added {
            if row.id < count || row.before > count || !added.insert(row.id) {
                return Err(Problem::malformed(format!(
                    "row {} cannot be added there",
                    row.id
                )));
            }
        }
        let typed_in = self.cells.keys().filter(|id| !added.contains(id));
        let mut old_rows = typed_in.chain(&self.deleted).chain(self.overruled.keys());
        if let Some(id) = old_rows.find(|&&id| id >= count) {
            return Err(Problem::malformed(format!("there is no row {id}")));
        }
        let rows = self.cells.values().chain(self.overruled.values());
        let mut columns = rows.flat_map(BTreeMap::keys);
        match columns.find(|&&column| column >= table.header.len()) {
            Some(column) => Err(Problem::malformed(format!("there is no column {column}"))),
            None => Ok(()),
        }
    }

    /// The same draft, less all that it does to `rows`.
    pub fn without(&self, rows: &BTreeSet<RowId>) -> Self {
        let mut rest = self.clone();
        rest.cells.retain(|id, _| !rows.contains(id));
        rest.deleted.retain(|id| !rows.contains(id));
        rest
    }

    /// The view that the edits were made in. An overruled value counts as seen, so it is no conflict.
    pub fn base<'t>(&self, table: &'t Table) -> Vec<DraftRow<'t>> {
        let rows = table.rows.iter().enumerate();
        rows.map(|(id, cells)| {
            DraftRow {
                id,
                cells: cells.into(),
            }
            .with(&self.overruled)
        })
        .collect()
    }

    /// The edited view. A new row is left out until something is typed in it.
    pub fn edited<'t>(&self, table: &'t Table) -> Vec<DraftRow<'t>> {
        let new_row = |added: &AddedRow| DraftRow {
            id: added.id,
            cells: vec![String::new(); table.header.len()].into(),
        };
        let mut added = self.added.clone();
        added.retain(|row| self.cells.contains_key(&row.id));
        added.sort_by_key(|row| row.before);
        let mut added = added.iter().peekable();

        let mut rows = Vec::new();
        for old in self.base(table) {
            while let Some(row) = added.next_if(|row| row.before == old.id) {
                rows.push(new_row(row));
            }
            if !self.deleted.contains(&old.id) {
                rows.push(old);
            }
        }
        rows.extend(added.map(new_row));
        rows.into_iter().map(|row| row.with(&self.cells)).collect()
    }
}

impl DraftRow<'_> {
    fn with(mut self, changes: &SparseCells) -> Self {
        for (&column, text) in changes.get(&self.id).into_iter().flatten() {
            if let Some(cell) = self.cells.to_mut().get_mut(column) {
                cell.clone_from(text);
            }
        }
        self
    }
}
