//! The person's own sheet again, with each refused cell marked and explained.

use super::plan::Plan;
use super::table::named_columns;
use crate::diagnostic::{Refusal, RefusalKind, Result};
use crate::format::{CellRemark, ColumnRules, Columns, Format, ViewWriter, text_of};
use crate::value::{Arena, Value};
use crate::workflow::opened::Opened;

/// A returned table, kept for the reply.
pub struct ReplySheet {
    /// The file.
    pub file: Opened,
    /// What was made of it.
    pub plan: Plan,
    /// The view's columns as they were sent.
    pub columns: Columns,
    /// What those take.
    pub rules: Vec<ColumnRules>,
}

impl ReplySheet {
    /// The cell `name` of the `row` on this `line`. If the plan has given it a type, it keeps that.
    fn cell<'a>(&'a self, row: Value<'a>, line: usize, name: &str) -> Value<'a> {
        let planned = self.plan.rows.binary_search_by_key(&line, |row| row.line);
        let is_refused = |position: usize| {
            let mut refusals = self.plan.refused.get(&position).into_iter().flatten();
            refusals.any(|refusal| refusal.field.as_ref().is_none_or(|field| field == name))
        };
        match planned.ok().zip(self.columns.by_name.get_index_of(name)) {
            Some((position, column)) if !is_refused(position) => {
                self.plan.rows[position].cells.value(column)
            }
            _ => Value::Text(text_of(row, name)),
        }
    }

    /// The workbook. A refusal of no row in it, such as of a deletion, is noted on the header.
    pub fn workbook(&self, refusals: &[Refusal]) -> Result<Vec<u8>> {
        let text = self.file.whole_text()?;
        let arena = Arena::new();
        let document = self.file.document(&text, &arena)?;
        let names = self
            .file
            .dialect
            .table()
            .map_or(&[][..], |table| &table.names);
        let columns = named_columns(&self.columns, names.iter().map(String::as_str));
        let mut lines = Vec::new();
        let mut rows = Vec::new();
        for row in document.value.elements() {
            let line = document.locate(row).map_or(0, |at| at.line);
            let cells = names
                .iter()
                .map(|name| (name.as_str(), self.cell(row, line, name)));
            rows.push(Value::record(&arena, &cells.collect::<Vec<_>>()));
            lines.push(line);
        }
        let remark = |refusal: &Refusal| CellRemark {
            row: refusal
                .line
                .and_then(|line| lines.binary_search(&line).ok()),
            column: refusal
                .field
                .as_ref()
                .and_then(|field| columns.by_name.get_index_of(field))
                .unwrap_or(0),
            text: explanation(refusal),
        };
        let writer = ViewWriter {
            rules: &[&self.rules[..], &[ColumnRules::of_row_ids()]].concat(),
            remarks: &refusals.iter().map(remark).collect::<Vec<_>>(),
            ..ViewWriter::new(Format::Xlsx, &columns)
        };
        let (bytes, _) = writer.file(Value::List(&rows))?;
        Ok(bytes)
    }
}

/// A refusal for the person who edited. The full reason may quote hidden fields and paths, so only
/// those kinds are passed on that speak of the view alone.
fn explanation(refusal: &Refusal) -> String {
    let why = match refusal.kind {
        RefusalKind::WrongType => format!("{}; {}", refusal.reason, refusal.hint),
        RefusalKind::Columns
        | RefusalKind::Respelled
        | RefusalKind::DuplicateKey
        | RefusalKind::KeyChange
        | RefusalKind::UnclearRows
        | RefusalKind::NotAllowed
        | RefusalKind::Conflict => refusal.reason.clone(),
        RefusalKind::FailsTest => match refusal
            .reason
            .rsplit_once("the test `")
            .and_then(|(_, rest)| rest.split_once('`'))
        {
            Some((test, _)) => format!("the row has to pass the test {test}"),
            None => "with this value, the row would no longer belong in this table".to_owned(),
        },
        RefusalKind::ReadOnly => "this cell is read-only, so it has to stay as it was".to_owned(),
        RefusalKind::ShownTwice => {
            "several rows show this value, and they have to be changed alike".to_owned()
        }
        RefusalKind::Ambiguous => "this value could be stored in more than one way".to_owned(),
        RefusalKind::NeedsDefault => {
            "a new row needs data that this table does not show".to_owned()
        }
        _ => "this is not a value that the column can hold; write it like the others".to_owned(),
    };
    match (refusal.line, &refusal.key) {
        (None, Some(key)) => format!("Not taken ({key}): {why}."),
        _ => format!("Not taken: {why}."),
    }
}
