//! The edit of one row of a view whose cells get their types from the old row.

use super::Aligner;
use crate::format::{Columns, RowReader};
use crate::lens::policy::ChangeKind;
use crate::value::{Edit, Member, Site, Step, Value};

/// A reader of rows, and the columns that it found.
pub struct TableView<'a> {
    pub columns: Columns,
    pub reader: Box<dyn RowReader<'a> + 'a>,
}

impl<'a> Aligner<'a, '_> {
    pub(super) fn table_row(
        &mut self,
        table: &TableView<'a>,
        old: Option<Value<'a>>,
        row: Value<'a>,
        site: &'a Site<'a>,
    ) -> Edit<'a> {
        let typed = table.reader.row(old, row, self.policy.respelled);
        let are_scalars = table.columns.are_scalars;
        let old_cell = |name| if are_scalars { old } else { old?.field(name) };
        for fault in typed.faults {
            let Some(name) = fault.field else {
                self.objections.push(fault.objection.at(site));
                return old.map_or(Edit::Typed(row, site), Edit::Kept);
            };
            let site = site.child(self.arena, Step::Field(name), old_cell(name), fault.typed);
            self.objections.push(fault.objection.at(site));
        }
        if let Some(old) = old.filter(|&old| old == typed.value) {
            return Edit::Kept(old);
        }
        let only = are_scalars.then_some((Columns::OF_SCALARS, typed.value));
        let mut members = Vec::new();
        for (name, value) in typed.value.members().chain(only) {
            let edit = if old_cell(name) == Some(value) {
                Edit::Kept(value)
            } else {
                let site = site.child(self.arena, Step::Field(name), old_cell(name), Some(value));
                if old.is_some() {
                    self.note(ChangeKind::Edit, site);
                }
                Edit::Typed(value, site)
            };
            members.push(Member { name, edit });
        }
        match &members[..] {
            [only] if are_scalars => only.edit,
            _ => Edit::record(self.arena, &members, None, Some(site)),
        }
    }
}
