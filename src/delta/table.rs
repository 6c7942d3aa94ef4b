//! What comparing views needs of a table, whose cells are text until they are read against an old row.

use super::pairing::{RowIdentity, Signatures, encode_rows};
use crate::value::{Objection, Site, Value};

/// Reads the rows of one table.
pub trait TableReading<'a> {
    /// The signatures of typed rows, or of this table's own. Rows that show the same get the same.
    fn signatures(&self, rows: &[Value<'a>], identity: &RowIdentity) -> Signatures;

    /// What `row` means if it continues `old`, or else is new.
    ///
    /// A cell that was not edited has its old value, and so has one that is refused; why it is goes to
    /// `objections`, with a site in `site`. `None` if the whole row is refused.
    fn typed(
        &self,
        old: Option<Value<'a>>,
        row: Value<'a>,
        site: &'a Site<'a>,
        objections: &mut Vec<Objection<'a>>,
    ) -> Option<Value<'a>>;

    /// The name of the only column, if the rows are plain values.
    fn scalar_column(&self) -> Option<&'static str>;
}

/// The signatures of `rows`, as a `table` would show them if there is one.
pub fn signatures_of<'a>(
    table: Option<&dyn TableReading<'a>>,
    rows: &[Value<'a>],
    identity: &RowIdentity,
) -> Signatures {
    match table {
        Some(table) => table.signatures(rows, identity),
        None => encode_rows(rows, identity),
    }
}
