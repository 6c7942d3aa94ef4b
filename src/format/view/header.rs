//! Whether an edited table still has the columns that it was given with.

use super::columns::{Column, Columns, EmptyCell};
use super::rules::ROW_COLUMN;
use crate::diagnostic::wording::nearest;
use crate::value::{Objection, TableFlaw, Value};

/// The header of an edited table, and what it is compared with.
pub struct EditedHeader<'h> {
    /// The names that it has.
    pub names: &'h [String],
    /// The names of the base, if there is one. Columns that the source has gained since may be lacking.
    pub base: Option<&'h [String]>,
    /// The columns of the key, which are never lacking.
    pub keys: &'h [String],
    /// Columns that are no part of the view, and are passed over.
    pub ignored: &'h [String],
}

impl EditedHeader<'_> {
    /// The view's `columns`. Where nothing is known of them, the header says what they are.
    pub fn columns(&self, columns: &Columns) -> Columns {
        if !columns.by_name.is_empty() {
            let mut columns = columns.clone();
            for name in self
                .own_names()
                .filter(|name| !columns.are_scalars && self.may_be_new(name, columns.empty_cell))
                .collect::<Vec<_>>()
            {
                columns.by_name.entry(name.clone()).or_default();
            }
            return columns;
        }
        let own: Vec<&String> = self.own_names().collect();
        Columns {
            are_scalars: own == [Columns::OF_SCALARS],
            by_name: own
                .into_iter()
                .map(|name| (name.clone(), Column::default()))
                .collect(),
            ..*columns
        }
    }

    /// Whether the table may have a column that no row of today's view has.
    ///
    /// It was handed out with one that has been emptied since. Or the columns are paths, and a new one adds a leaf.
    fn may_be_new(&self, name: &String, empty_cell: EmptyCell) -> bool {
        let is_path =
            empty_cell == EmptyCell::Absent && name != ROW_COLUMN && !name.starts_with("column_");
        is_path || (name != ROW_COLUMN && self.base.is_some_and(|base| base.contains(name)))
    }

    fn own_names(&self) -> impl Iterator<Item = &String> {
        self.names
            .iter()
            .filter(|name| !self.ignored.contains(name))
    }

    /// An objection for each column that is unknown or missing. `rows` are the table's.
    pub fn objections<'a>(&self, columns: &Columns, rows: Value) -> Vec<Objection<'a>> {
        let was_given = |name: &String| {
            self.keys.contains(name) || self.base.is_none_or(|base| base.contains(name))
        };
        let missing: Vec<&String> = columns
            .by_name
            .keys()
            .filter(|name| !self.names.contains(name) && was_given(name))
            .collect();
        let is_unused = |name: &String| {
            name.starts_with("column_")
                && rows
                    .elements()
                    .all(|row| row.field(name).is_none_or(Value::is_blank))
        };
        let mut flaws = Vec::new();
        for name in self.own_names() {
            if columns.by_name.contains_key(name) || is_unused(name) {
                continue;
            }
            let near = nearest(name, missing.iter().map(|name| name.as_str()));
            if name == ROW_COLUMN && near.is_none() {
                flaws.push(TableFlaw::RowIds(ROW_COLUMN));
            } else {
                flaws.push(TableFlaw::UnknownColumn {
                    name: name.clone(),
                    near: near.map(String::from),
                    known: columns.by_name.keys().cloned().collect(),
                });
            }
        }
        flaws.extend(missing.into_iter().cloned().map(TableFlaw::MissingColumn));
        for name in self.ignored {
            if columns.by_name.contains_key(name) {
                flaws.push(TableFlaw::IgnoredColumn(name.clone()));
            }
        }
        flaws.into_iter().map(Objection::from).collect()
    }
}
