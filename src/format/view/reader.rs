//! What a lens asks of an edited view, whatever its format: its rows, as typed values.

use super::columns::Columns;
use super::respell::Respelled;
use crate::value::{Arena, Objection, Value};

/// Gives the rows of one edited view their types.
///
/// A table has none, so each of its rows is read against the row that it continues.
pub trait RowReader<'a> {
    /// The view's columns, if it is a table.
    fn columns(&self) -> Option<&Columns>;

    /// The edited `view` without the empty rows that the `old` one does not account for.
    fn rows(&self, old: Value<'a>, view: Value<'a>) -> Value<'a>;

    /// What `row` means, if it continues `old` or else is new.
    fn row(&self, old: Option<Value<'a>>, row: Value<'a>, respelled: Respelled) -> TypedRow<'a>;
}

/// A row of an edited view, with types.
pub struct TypedRow<'a> {
    /// A cell that was not edited, or is refused, has its old value. If all have, this is the old row itself.
    pub value: Value<'a>,
    /// Why the row or some of its cells are refused.
    pub faults: Vec<RowObjection<'a>>,
}

/// Why a cell or a whole row cannot be taken as it stands.
pub struct RowObjection<'a> {
    /// The cell's column; none if the fault is the row's.
    pub field: Option<&'a str>,
    /// What the cell holds.
    pub typed: Option<Value<'a>>,
    /// The reason, which has no site yet.
    pub objection: Objection<'a>,
}

/// Reads a view whose values have their types already.
pub struct TypedRows;

impl<'a> RowReader<'a> for TypedRows {
    fn columns(&self) -> Option<&Columns> {
        None
    }

    fn rows(&self, _old: Value<'a>, view: Value<'a>) -> Value<'a> {
        view
    }

    fn row(&self, _old: Option<Value<'a>>, row: Value<'a>, _: Respelled) -> TypedRow<'a> {
        TypedRow {
            value: row,
            faults: Vec::new(),
        }
    }
}

/// The `rows` of a table without the all-empty ones that the `old` view does not account for.
pub fn without_surplus_rows<'a>(arena: &'a Arena, old: Value<'a>, rows: Value<'a>) -> Value<'a> {
    let mut accounted = old.elements().filter(|row| row.is_empty_row()).count();
    if accounted == 0 {
        return rows;
    }
    let mut rows: Vec<Value> = rows.elements().collect();
    let old_length = old.elements().count();
    // An empty row may also be one whose cells were all cleared, as long as the table has not grown by it.
    while rows.len() > old_length && rows.last().is_some_and(|row| row.is_empty_row()) {
        rows.pop();
    }
    if rows.len() > old_length {
        rows.retain(|row| {
            if !row.is_empty_row() {
                return true;
            }
            let is_accounted = accounted > 0;
            accounted = accounted.saturating_sub(1);
            is_accounted
        });
    }
    Value::list(arena, &rows)
}
