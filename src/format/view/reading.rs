//! An edited view as the comparison of views reads it: the signatures of a table's rows, and their types.

use super::columns::Columns;
use super::encoder::RowEncoder;
use super::reader::RowReader;
use crate::delta::{Respelled, RowIdentity, Signatures, TableReading};
use crate::value::{Arena, Objection, Site, Step, Value};

/// Reads one edited view, or its base.
pub struct ViewReading<'a> {
    arena: &'a Arena,
    reader: Box<dyn RowReader<'a> + 'a>,
    respelled: Respelled,
}

impl<'a> ViewReading<'a> {
    /// Reads through `reader`, with this policy for respelled cells.
    pub fn new(
        arena: &'a Arena,
        reader: Box<dyn RowReader<'a> + 'a>,
        respelled: Respelled,
    ) -> Self {
        Self {
            arena,
            reader,
            respelled,
        }
    }

    /// None if the view's values have their types already.
    pub fn as_table(&self) -> Option<&dyn TableReading<'a>> {
        self.reader.columns().map(|_| self as &dyn TableReading)
    }

    /// The edited `view` without the empty rows that the `old` one does not account for.
    pub fn rows(&self, old: Value<'a>, view: Value<'a>) -> Value<'a> {
        self.reader.rows(old, view)
    }
}

impl<'a> TableReading<'a> for ViewReading<'a> {
    fn signatures(&self, rows: &[Value<'a>], identity: &RowIdentity) -> Signatures {
        RowEncoder::new(identity.clone(), self.reader.columns()).encode(rows, "")
    }

    fn typed(
        &self,
        old: Option<Value<'a>>,
        row: Value<'a>,
        site: &'a Site<'a>,
        objections: &mut Vec<Objection<'a>>,
    ) -> Option<Value<'a>> {
        let typed = self.reader.row(old, row, self.respelled);
        for fault in typed.faults {
            let Some(name) = fault.field else {
                objections.push(fault.objection.at(site));
                return None;
            };
            let old = if self.scalar_column().is_some() {
                old
            } else {
                old.and_then(|old| old.field(name))
            };
            let cell = site.child(self.arena, Step::Field(name), old, fault.typed);
            objections.push(fault.objection.at(cell));
        }
        Some(typed.value)
    }

    fn scalar_column(&self) -> Option<&'static str> {
        self.reader
            .columns()?
            .are_scalars
            .then_some(Columns::OF_SCALARS)
    }
}
