//! Finds the records in a file, and writes the rule that shows them.

use std::collections::VecDeque;

use indexmap::IndexMap;

use super::quoted;
use crate::format::TableDialect;
use crate::syntax::{KEYWORDS, is_identifier};
use crate::term::Fresh;
use crate::value::{Set, Value, number};

const WIDTH: usize = 96;

/// The records that the view will show.
pub struct Rows<'a> {
    /// The fields that lead to them.
    path: Vec<&'a str>,
    pub form: Form,
    records: Vec<Value<'a>>,
    /// The fields that all of them have.
    common: Vec<&'a str>,
    has_other_fields: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    List,
    /// The values of a record, with its names as their keys.
    Map,
    /// The document itself.
    Single,
}

impl<'a> Rows<'a> {
    /// The largest list or map of records that fields alone lead to.
    pub fn find(document: Value<'a>, table: Option<&'a TableDialect>) -> Option<Self> {
        const DEEPEST: usize = 6;
        if let Some(table) = table {
            let common = table.names.iter().map(String::as_str).collect();
            return Some(Self {
                path: Vec::new(),
                form: Form::List,
                records: document.elements().collect(),
                common,
                has_other_fields: false,
            });
        }
        let (mut pending, mut found) = (VecDeque::from([(Vec::new(), document)]), Vec::new());
        while let Some((path, value)) = pending.pop_front() {
            let rows = Self::new(
                path.clone(),
                if value.is_list() {
                    Form::List
                } else {
                    Form::Map
                },
                value.parts().collect(),
            );
            let is_map = rows.records.len() > 2 && !rows.common.is_empty();
            if !rows.records.is_empty()
                && rows.records.iter().all(|record| record.is_record())
                && (value.is_list() || is_map)
            {
                found.push(rows);
            } else if path.len() < DEEPEST {
                pending.extend(
                    value
                        .members()
                        .filter(|(_, part)| part.cell().is_none())
                        .map(|(name, part)| ([&path[..], &[name]].concat(), part)),
                );
            }
        }
        let largest = found
            .into_iter()
            .rev()
            .max_by_key(|rows| rows.records.len());
        largest.or_else(|| {
            (document.field_count() > 0)
                .then(|| Self::new(Vec::new(), Form::Single, vec![document]))
        })
    }

    fn new(path: Vec<&'a str>, form: Form, records: Vec<Value<'a>>) -> Self {
        let mut counts = IndexMap::<&str, usize>::new();
        records
            .iter()
            .flat_map(|record| record.members())
            .for_each(|(name, _)| *counts.entry(name).or_default() += 1);
        let common: Vec<&str> = counts
            .iter()
            .filter(|&(_, &count)| count == records.len())
            .map(|(&name, _)| name)
            .collect();
        Self {
            path,
            form,
            has_other_fields: common.len() < counts.len(),
            records,
            common,
        }
    }

    /// The name under which a map's names are shown; no record has it.
    fn name_of_names(&self) -> String {
        let is_free = |name: &String| {
            self.records
                .iter()
                .all(|record| record.field(name).is_none())
        };
        (0..)
            .map(|count| format!("key{}", "_".repeat(count)))
            .find(is_free)
            .unwrap_or_default()
    }

    /// One field that is filled and unique, best of all one with a name like `id`; or else two.
    pub fn key(&self) -> Vec<String> {
        const PAIRED: usize = 8;
        if self.form != Form::List {
            return (self.form == Form::Map)
                .then(|| self.name_of_names())
                .into_iter()
                .collect();
        }
        let cell = |record: &Value<'a>, name: &str| {
            let is_measure = |cell: &str| number::is_number(cell) && cell.contains('.');
            record
                .field(name)?
                .cell()
                .filter(|cell| !cell.is_empty() && !is_measure(cell))
        };
        let is_unique = |names: &[&str]| {
            let mut seen = Set::default();
            !self.records.is_empty()
                && self.records.iter().all(|record| {
                    names
                        .iter()
                        .map(|name| cell(record, name))
                        .collect::<Option<Vec<_>>>()
                        .is_some_and(|key| seen.insert(key))
                })
        };
        let mut singles = self.common.clone();
        singles.sort_by_key(|name| {
            !["id", "key", "code", "uuid", "sku"].contains(&&*name.to_lowercase())
        });
        let first = &self.common[..self.common.len().min(PAIRED)];
        let pairs = (0..first.len())
            .flat_map(|second| (0..second).map(move |one| vec![first[one], first[second]]));
        singles
            .into_iter()
            .map(|name| vec![name])
            .chain(pairs)
            .find(|names| is_unique(names))
            .unwrap_or_default()
            .into_iter()
            .map(String::from)
            .collect()
    }

    pub fn rule(&self) -> String {
        let own_name = self.name_of_names();
        let mut fresh = Fresh::avoiding(
            KEYWORDS
                .into_iter()
                .chain(["_", "rows", "others", &own_name])
                .map(Into::into)
                .collect(),
        );
        let is_word = |name: &str| is_identifier(name) && !KEYWORDS.contains(&name);
        let spelt = |name: &str| {
            if is_word(name) {
                name.to_owned()
            } else {
                quoted(name)
            }
        };
        let field = |name: &&str| {
            let words: Vec<String> = name
                .split(|letter: char| !letter.is_alphanumeric())
                .filter(|word| !word.is_empty())
                .map(str::to_lowercase)
                .collect();
            let plain = if is_word(name) && !name.starts_with(char::is_uppercase) {
                (*name).to_owned()
            } else {
                words.join("_")
            };
            let variable = fresh.like(&if is_identifier(&plain)
                && !plain.starts_with(char::is_uppercase)
            {
                plain
            } else {
                format!(
                    "field_{}",
                    plain.replace(|letter: char| !letter.is_ascii_alphanumeric(), "")
                )
            });
            if *variable == **name {
                spelt(name)
            } else {
                format!("{}: {variable}", spelt(name))
            }
        };
        let fields: Vec<String> = self.common.iter().map(field).collect();
        let with = |first: Option<&str>, last: Option<&str>, indent| {
            wrapped(
                first
                    .into_iter()
                    .chain(fields.iter().map(String::as_str))
                    .chain(last),
                indent,
            )
        };
        let others = self.has_other_fields.then_some("..others");
        let (result, pattern) = (
            with((self.form == Form::Map).then_some(&own_name), others, 6),
            with(None, others.or(Some("..")), 11),
        );
        let source = self.path.iter().rfold("rows".to_owned(), |inner, name| {
            format!("{{{}: {inner}, ..}}", spelt(name))
        });
        let rule = match self.form {
            Form::List => format!("view({source}) ->\n    [{result}\n      for {pattern} in rows]"),
            Form::Map => {
                format!(
                    "view({source}) ->\n    [{result}\n      for {{key: {own_name}, value: {pattern}}} in entries(rows)]"
                )
            }
            Form::Single => format!("view({pattern}) ->\n     {result}"),
        };
        let filter = if self.form == Form::Single {
            ""
        } else {
            "  # To show only some rows, put a test before the last bracket: if name == \"value\"\n"
        };
        format!(
            "  # To hide a field, delete it from the result, which follows the arrow.\n{filter}  {rule}\n"
        )
    }
}

/// A record of `fields`, over as many lines as it takes.
fn wrapped<'f>(fields: impl Iterator<Item = &'f str>, indent: usize) -> String {
    let (mut text, mut column) = (String::new(), indent);
    for field in fields {
        let width = field.chars().count() + 2;
        if !text.is_empty() {
            let is_full = column + width > WIDTH;
            text += &if is_full {
                format!(",\n{:indent$}", "")
            } else {
                ", ".to_owned()
            };
            column = if is_full { indent } else { column };
        }
        text += field;
        column += width;
    }
    format!("{{{text}}}")
}
