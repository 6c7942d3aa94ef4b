//! The person's own sheet again, with each refused cell marked and explained.

use super::plan::Plan;
use super::records::StoredCell;
use super::table::named_columns;
use crate::diagnostic::{Refusal, RefusalKind, Result};
use crate::format::{ColumnRules, Columns, Document, Format, Remark, ViewWriter, text_of};
use crate::value::{Arena, Map, Value};

/// A returned table, kept for the reply.
pub struct ReplySheet {
    columns: Columns,
    rules: Vec<ColumnRules>,
    /// Each with its line in the returned file.
    rows: Vec<(usize, Vec<StoredCell>)>,
}

impl ReplySheet {
    /// All of `document`, whose header has `names`. Cells that `plan` has given a type keep it.
    pub fn new(
        document: &Document,
        names: &[String],
        plan: &Plan,
        columns: &Columns,
        mut rules: Vec<ColumnRules>,
    ) -> Self {
        let planned: Map<usize, _> = plan.rows.iter().map(|row| (row.line, row)).collect();
        let mut rows = Vec::new();
        for row in document.value.elements() {
            let line = document.locate(row).map_or(0, |at| at.line);
            let cell = |name: &String| {
                let typed = planned.get(&line).zip(columns.by_name.get_index_of(name));
                let is_refused =
                    |refusal: &Refusal| refusal.field.as_ref().is_none_or(|field| field == name);
                match typed {
                    Some((own, column)) if !own.refusals.iter().any(is_refused) => {
                        own.cells[column].clone()
                    }
                    _ => StoredCell::Text(text_of(row, name).to_owned()),
                }
            };
            rows.push((line, names.iter().map(cell).collect()));
        }
        rules.push(ColumnRules::of_row_ids());
        Self {
            columns: named_columns(columns, names.iter().map(String::as_str)),
            rules,
            rows,
        }
    }

    /// The workbook. A refusal of no row in it, such as of a deletion, is noted on the header.
    pub fn workbook(&self, refusals: &[Refusal]) -> Result<Vec<u8>> {
        let arena = Arena::new();
        let names = self.columns.names();
        let row = |(_, cells): &'_ (usize, Vec<StoredCell>)| {
            let value = |cell: &StoredCell| match cell.value() {
                Value::Text(text) => Value::text(&arena, text),
                Value::Number(spelling) => Value::Number(arena.alloc_str(spelling)),
                Value::Bool(truth) => Value::Bool(truth),
                _ => Value::Null,
            };
            let members: Vec<_> = names.iter().copied().zip(cells.iter().map(value)).collect();
            Value::record(&arena, &members)
        };
        let rows: Vec<Value> = self.rows.iter().map(row).collect();
        let remark = |refusal: &Refusal| Remark {
            row: refusal
                .line
                .and_then(|line| self.rows.binary_search_by_key(&line, |row| row.0).ok()),
            column: refusal
                .field
                .as_ref()
                .and_then(|field| self.columns.by_name.get_index_of(field))
                .unwrap_or(0),
            text: explanation(refusal),
        };
        let writer = ViewWriter {
            rules: &self.rules,
            remarks: &refusals.iter().map(remark).collect::<Vec<_>>(),
            ..ViewWriter::new(Format::Xlsx, &self.columns)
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
