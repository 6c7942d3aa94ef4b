//! The source records behind the rows of one view.

use crate::delta::{Schema, ViewSchema};
use crate::limits::deep;
use crate::value::{Derivations, ListId, Origins, RecordId, Set, Value};

/// Tells which records the cells and rows of a view came from.
#[derive(Clone, Copy)]
pub struct Provenance<'a, 'p> {
    /// The records of the sources.
    pub origins: &'p Origins<'a>,
    /// What the run that gave the view computed.
    pub derivations: &'p Derivations<'a>,
    /// The form of the view.
    pub view: &'p ViewSchema,
}

/// Whether a field says nothing of its row's own record.
pub(super) fn is_incidental(field: &Schema) -> bool {
    field.is_read_only || field.is_group_key
}

impl<'a> Provenance<'a, '_> {
    /// The record that `cell` is a part of, or the first that it was computed from.
    #[inline(always)]
    pub fn of_cell(&self, cell: Value<'a>) -> Option<RecordId> {
        self.origins
            .row_with(cell)
            .or_else(|| self.of_any_cell(cell))
    }

    fn of_any_cell(&self, cell: Value<'a>) -> Option<RecordId> {
        let mut first = None;
        self.origins.trace(cell, self.derivations, |id| {
            first.get_or_insert(id);
        });
        self.record_around(first?)
    }

    /// A plain value in a list has an id, but hides nothing: it counts as a part of the record around it.
    fn record_around(&self, id: RecordId) -> Option<RecordId> {
        let mut around = self.origins.with_ancestors(id);
        around.find(|&id| self.origins.record(id).value.is_record())
    }

    /// The record that a row stands for, as opposed to its parent and those that it looks up.
    pub fn of_row(&self, row: Value<'a>, schema: &Schema) -> Option<RecordId> {
        let in_fields = |is_wanted: fn(&Schema) -> bool| {
            row.members().find_map(|(name, value)| {
                let field = self.view.field(schema, name);
                let is_wanted = is_wanted(field) && !field.is_borrowed() && !value.is_list();
                is_wanted.then(|| deep(|| self.of_row(value, field)))?
            })
        };
        self.of_cell(row)
            .or_else(|| in_fields(|field| !is_incidental(field)))
            .or_else(|| in_fields(|field| !field.is_group_key))
    }

    /// The list in which a row's own record, or the row itself, stands.
    pub fn list_of(&self, row: Value<'a>, schema: &Schema) -> Option<ListId> {
        let id = self
            .origins
            .owner(row)
            .or_else(|| self.of_row(row, schema))?;
        let element = self.origins.element_around(id)?;
        Some(self.origins.record(element).place?.list)
    }

    /// Adds every record that anything in `value` came from, and those around them. Says whether it knows all.
    pub fn gather(&self, value: Value<'a>, records: &mut Set<RecordId>) -> bool {
        let mut is_complete = self.origins.trace(value, self.derivations, |id| {
            for id in self.origins.with_ancestors(id) {
                if !records.insert(id) {
                    break;
                }
            }
        });
        for part in value.parts() {
            is_complete &= deep(|| self.gather(part, records));
        }
        is_complete || value.cell().is_none()
    }
}
