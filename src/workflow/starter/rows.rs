//! Finds what the rows of a file are.

use std::collections::VecDeque;

use crate::value::{Arena, Map, Value};

/// What the view will have a row for.
pub struct RowChoice<'a> {
    /// The fields that lead to them.
    pub path: Vec<&'a str>,
    pub form: RowForm,
    /// The list or record that holds them.
    pub holder: Value<'a>,
}

/// How a file holds its rows.
#[derive(Clone, Copy, PartialEq)]
pub enum RowForm {
    /// A table, or a list of records.
    List,
    /// The values of a record, with its names as their keys.
    Map,
    /// A list of texts or numbers.
    Values,
    /// Any other document, such as a catalogue of messages. It has a row for each leaf.
    Leaves,
}

impl<'a> RowChoice<'a> {
    /// The rows of a table.
    pub fn of_table(document: Value<'a>) -> Self {
        Self {
            path: Vec::new(),
            form: RowForm::List,
            holder: document,
        }
    }

    /// The elements of the list, or the values of the map.
    pub fn records(&self, arena: &'a Arena) -> &'a [Value<'a>] {
        match self.holder {
            Value::List(records) => records,
            holder => arena.alloc_slice_copy(&holder.parts().collect::<Vec<_>>()),
        }
    }

    /// The largest list or map of records that fields alone lead to, if that is what the document is about.
    pub fn of_json(document: Value<'a>) -> Self {
        let half = leaf_count(document).div_ceil(2);
        let is_main = |rows: &Self| {
            (rows.form == RowForm::List && rows.path.len() <= 1) || leaf_count(rows.holder) >= half
        };
        let found = collections(document).into_iter().filter(is_main);
        let largest = found.rev().max_by_key(|rows| rows.holder.parts().count());
        let is_flat_list = document.is_list() && document.parts().all(|part| part.cell().is_some());
        largest.unwrap_or(Self {
            path: Vec::new(),
            form: if is_flat_list {
                RowForm::Values
            } else {
                RowForm::Leaves
            },
            holder: document,
        })
    }
}

/// The lists and maps of records, the outermost first.
fn collections(document: Value<'_>) -> Vec<RowChoice<'_>> {
    const DEEPEST: usize = 6;
    let mut pending = VecDeque::from([(Vec::new(), document)]);
    let mut found = Vec::new();
    while let Some((path, holder)) = pending.pop_front() {
        let has_records = holder.parts().next().is_some() && holder.parts().all(Value::is_record);
        if has_records && holder.is_list() {
            found.push(RowChoice {
                path,
                form: RowForm::List,
                holder,
            });
        } else if has_records && are_alike(holder) {
            found.push(RowChoice {
                path,
                form: RowForm::Map,
                holder,
            });
        } else if path.len() < DEEPEST {
            for (name, part) in holder.members().filter(|(_, part)| part.cell().is_none()) {
                pending.push_back(([&path[..], &[name]].concat(), part));
            }
        }
    }
    found
}

/// Whether the values of `map` are records of one kind. The sections of a catalogue share few of their names.
fn are_alike(map: Value) -> bool {
    const FEWEST: usize = 3;
    let records = map.field_count();
    let mut counts = Map::<&str, usize>::default();
    for (name, _) in map.parts().flat_map(Value::members) {
        *counts.entry(name).or_default() += 1;
    }
    let members: usize = counts.values().sum();
    let usual: usize = counts.values().filter(|&&count| 2 * count > records).sum();
    records >= FEWEST && 2 * usual > members
}

fn leaf_count(value: Value) -> usize {
    value.leaves().count()
}
