//! What the rules may know of a table, whatever its syntax.

use super::csv::TableDialect;
use crate::value::{Arena, CellType, Value};

/// The fields of a source that is a list of records which all have the same ones, each of one type.
pub trait FixedFields {
    /// Their names, in order.
    fn names(&self) -> &[String];

    /// The type of the field `name`, if there is one.
    fn type_of(&self, name: &str) -> Option<CellType>;

    /// Whether the field `name` can store `value`.
    fn can_hold(&self, name: &str, value: Value, arena: &Arena) -> bool;
}

impl FixedFields for TableDialect {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn type_of(&self, name: &str) -> Option<CellType> {
        TableDialect::type_of(self, name)
    }

    fn can_hold(&self, name: &str, value: Value, arena: &Arena) -> bool {
        TableDialect::can_hold(self, name, value, arena)
    }
}
