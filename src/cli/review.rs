//! The table of what a returned file changes: row, field, old, new, notes.

use std::collections::BTreeMap;

use putback::{Change, ChangeKind, Note};
use serde_json::value::RawValue;

use crate::grid::grid;

const WIDEST_CELL: usize = 36;

/// The changes, with each note beside the first change of its row or else on a line of its own.
pub fn table(changes: &[Change], notes: &[Note]) -> String {
    let mut notes_by_line = BTreeMap::<usize, Vec<&Note>>::new();
    for note in notes {
        notes_by_line.entry(note.line).or_default().push(note);
    }
    let mut rows = Vec::new();
    for change in changes {
        let own = change.line.and_then(|line| notes_by_line.remove(&line));
        let field = match change.kind {
            ChangeKind::Insert => "(new row)",
            ChangeKind::Delete => "(deleted)",
            ChangeKind::Move => "(moved)",
            _ => change.field.as_deref().unwrap_or_default(),
        };
        let row = [
            row_name(change.key.as_deref(), change.line),
            field.to_owned(),
            shown(change.old.as_deref()),
            shown(change.new.as_deref()),
            joined(&own.unwrap_or_default()),
        ];
        rows.push((change.line, row));
    }
    for (line, own) in notes_by_line {
        let name = row_name(own[0].key.as_deref(), Some(line));
        rows.push((
            Some(line),
            [
                name,
                String::new(),
                String::new(),
                String::new(),
                joined(&own),
            ],
        ));
    }
    rows.sort_by_key(|(line, _)| line.unwrap_or(usize::MAX));
    let heading = ["Row", "Field", "Old", "New", "Notes"].map(String::from);
    let rows = std::iter::once(heading).chain(rows.into_iter().map(|(_, row)| row));
    grid(&rows.collect::<Vec<_>>(), WIDEST_CELL)
}

fn row_name(key: Option<&str>, line: Option<usize>) -> String {
    match (key, line) {
        // A row without a key is found by its line, and not by its number in the view.
        (Some(key), Some(line)) if key.starts_with("row ") => format!("line {line}"),
        (Some(key), _) => key.to_owned(),
        (None, line) => line.map_or_else(String::new, |line| format!("line {line}")),
    }
}

fn joined(notes: &[&Note]) -> String {
    let note = |note: &&Note| format!("{}: {}", note.column, note.text);
    notes.iter().map(note).collect::<Vec<_>>().join("; ")
}

/// A value or a row that is written as JSON, as its cells show it.
fn shown(json: Option<&str>) -> String {
    let Some(json) = json else {
        return String::new();
    };
    let Ok(row) = serde_json::from_str::<RowCells>(json) else {
        return cell(json);
    };
    let cells: Vec<String> = row.0.iter().map(|value| cell(value.get())).collect();
    cells.join(", ")
}

fn cell(json: &str) -> String {
    match serde_json::from_str::<Option<String>>(json) {
        Ok(Some(text)) if text.trim() != text => format!("\"{text}\""),
        Ok(Some(text)) if !text.is_empty() => text,
        Ok(_) => "(empty)".to_owned(),
        Err(_) => json.to_owned(),
    }
}

/// The values of a record in their order, with numbers spelt as they are.
struct RowCells(Vec<Box<RawValue>>);

impl<'de> serde::Deserialize<'de> for RowCells {
    fn deserialize<D: serde::Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_map(RowCells(Vec::new()))
    }
}

impl<'de> serde::de::Visitor<'de> for RowCells {
    type Value = Self;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("a record")
    }

    fn visit_map<M: serde::de::MapAccess<'de>>(mut self, mut members: M) -> Result<Self, M::Error> {
        while let Some((_, value)) = members.next_entry::<String, _>()? {
            self.0.push(value);
        }
        Ok(self)
    }
}
