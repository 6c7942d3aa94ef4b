//! Finds the columns that tell rows apart.

use super::outline::StarterColumn;
use crate::value::{Set, Value, canonical, number};

/// Pairs are looked for among this many of the first columns.
const PAIRED: usize = 8;
const KEY_NAMES: [&str; 5] = ["id", "key", "code", "uuid", "sku"];

/// One column that is filled and unique, or else two.
///
/// A name like `id` is best. A column of numbers may be unique by chance, so it comes after
/// the texts, and after any pair of columns to its left.
pub fn of_records(records: &[Value], columns: &[StarterColumn]) -> Vec<String> {
    let is_measure = |cell: &str| cell.contains('.') && number::is_number(cell);
    let can_identify = |column: &&StarterColumn| {
        cells(records, column)
            .all(|cell| cell.is_some_and(|cell| !cell.is_empty() && !is_measure(cell)))
    };
    let columns: Vec<&StarterColumn> = columns.iter().filter(can_identify).collect();
    let has_key_name = |column: &&StarterColumn| KEY_NAMES.contains(&&*column.name.to_lowercase());
    let has_text =
        |column: &&StarterColumn| !cells(records, column).flatten().all(number::is_number);

    let mut candidates: Vec<Vec<&StarterColumn>> = Vec::new();
    let named = columns.iter().copied().filter(has_key_name);
    let texts = columns.iter().copied().filter(has_text);
    let first = columns.first().copied();
    candidates.extend(named.chain(first).chain(texts).map(|column| vec![column]));
    for (position, &last) in columns.iter().enumerate() {
        candidates.push(vec![last]);
        if position < PAIRED {
            candidates.extend(columns[..position].iter().map(|&first| vec![first, last]));
        }
    }
    let key = candidates.into_iter().find(|key| identifies(records, key));
    key.into_iter()
        .flatten()
        .map(|column| column.name.clone())
        .collect()
}

fn cells<'a>(
    records: &[Value<'a>],
    column: &StarterColumn,
) -> impl Iterator<Item = Option<&'a str>> {
    records
        .iter()
        .map(|&record| column.path.find(record)?.cell())
}

fn identifies(records: &[Value], key: &[&StarterColumn]) -> bool {
    let mut seen = Set::default();
    let is_new = |&record: &Value| {
        let parts = key
            .iter()
            .map(|column| column.path.find(record).map(canonical));
        seen.insert(parts.collect::<Vec<_>>())
    };
    !records.is_empty() && records.iter().all(is_new)
}

/// The first of `names` that is filled and unique in the rows of `view`.
pub fn of_view(view: Value, names: &[String]) -> Option<String> {
    let is_unique = |name: &&String| {
        let mut seen = Set::default();
        view.elements().all(|row| {
            let cell = row.field(name).filter(|cell| !cell.is_blank());
            cell.is_some_and(|cell| seen.insert(canonical(cell)))
        })
    };
    names.iter().find(is_unique).cloned()
}
