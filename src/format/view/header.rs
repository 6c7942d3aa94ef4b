//! Whether an edited table still has the columns that it was given with.

use super::columns::{Column, Columns, EmptyCell};
use super::rules::ROW_COLUMN;
use crate::diagnostic::RefusalKind;
use crate::diagnostic::wording::{did_you_mean, names};
use crate::value::{Objection, Value};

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
        let mut objections = Vec::new();
        let mut object = |reason: String, hint: String| {
            objections.push(Objection::new(RefusalKind::Columns, reason, hint));
        };
        for name in self.own_names() {
            if !columns.by_name.contains_key(name) && !is_unused(name) {
                let near = did_you_mean(name, missing.iter().map(|name| name.as_str()));
                let hint = near.unwrap_or_else(|| unknown_column_hint(name, columns));
                object(format!("the view has no column `{name}`"), hint);
            }
        }
        for name in missing {
            object(
                format!("the column `{name}` is missing"),
                "restore the column; a view is put back whole".to_owned(),
            );
        }
        for name in self.ignored {
            if columns.by_name.contains_key(name) {
                object(
                    format!("`{name}` is a column of the view, so it cannot be ignored"),
                    "`--ignore-columns` is for columns that were added to the view".to_owned(),
                );
            }
        }
        objections
    }
}

fn unknown_column_hint(name: &str, columns: &Columns) -> String {
    if name == ROW_COLUMN {
        return "this table was handed out with `send`, so take it back with `putback receive`"
            .to_owned();
    }
    format!(
        "remove it, or name it in `--ignore-columns`; the view's columns are {}",
        names(columns.by_name.keys())
    )
}
