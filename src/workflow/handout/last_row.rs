//! Whether the last line of a returned table is a row: it may be a total, or have been cut off.

use super::id::Id;
use super::plan::Planner;
use super::returned_rows::ReturnedRows;
use crate::diagnostic::{Error, Refusal, Result};
use crate::format::{Document, Format, ROW_COLUMN, is_total_label, text_of};
use crate::value::Value;
use crate::workflow::ending::EndedTable;

impl<'a> Planner<'a, '_> {
    /// Refuses a file that was cut off. Gives the refusal of its last row, if that is a total.
    pub(super) fn check_ending(&self, rows: ReturnedRows<'_, 'a>) -> Result<Option<Refusal>> {
        let Some(position) = rows.rows.len().checked_sub(1) else {
            return Ok(None);
        };
        let last = rows.value(position);
        let has_id = Id::parse_row(text_of(last, ROW_COLUMN)).is_some();
        let is_short = matches!(last, Value::Row(row) if row.ends.len() < self.names.len())
            && self.format != Format::Xlsx;
        let mut ignored = self.note_columns();
        let mut keys = self.keys().to_vec();
        if has_id {
            keys = vec![ROW_COLUMN.to_owned()];
        } else if text_of(last, ROW_COLUMN).is_empty() {
            ignored.push(ROW_COLUMN.to_owned());
        }
        // The rows above matter only if it may be their sum, or may have been cut off.
        let may_be_cut = is_short || !self.document.text.ends_with(['\n', '\r']);
        let needs_rows_above = may_be_cut || (!has_id && self.may_be_total(last));
        let first = if needs_rows_above { 0 } else { position };
        let value = |row: usize| match rows.as_base(row) {
            Some(base) => self.base_value(&self.handout.base[base]),
            None => rows.value(row),
        };
        let values: Vec<Value> = (first..=position).map(value).collect();
        let table = EndedTable {
            document: &Document {
                value: Value::List(&values),
                ..*self.document
            },
            format: self.format,
            keys: &keys,
            ignored_columns: &ignored,
        };
        let refusal = table.refusal(|| Ok(self.base_values()))?;
        let row = Some(position);
        match refusal.map(|refusal| Refusal { row, ..refusal }) {
            Some(refusal) if has_id || is_short => Err(Error::refused(vec![refusal])),
            total => Ok(total),
        }
    }

    /// A total has a label, or leaves a cell empty.
    fn may_be_total(&self, row: Value) -> bool {
        self.places
            .texts(row)
            .any(|text| text.trim().is_empty() || is_total_label(text))
            || is_total_label(self.places.id(row))
    }
}
