//! YAML reads `TRUE` as true and `NULL` as null. In a table's column of text, the word itself is meant.

use std::collections::BTreeMap;

use super::yaml::YamlNode;
use crate::format::Document;
use crate::term::Term;
use crate::value::{Arena, CellType, Value};

/// The words that the fields of a mapping were written as.
#[derive(Clone, Debug, Default)]
pub struct Spellings(BTreeMap<String, String>);

impl Spellings {
    /// Those of `mapping`. `null` and `~` are YAML's own ways to say "nothing", so they are left out.
    pub fn of(mapping: &YamlNode) -> Self {
        let mut words = BTreeMap::new();
        if let YamlNode::Map(entries) = mapping {
            for (name, node) in entries {
                if let YamlNode::Word(_, word) = node
                    && word.contains(char::is_uppercase)
                {
                    words.insert(name.clone(), word.clone());
                }
            }
        }
        Self(words)
    }

    /// The value of the mapping's `term`, with the word for each field that is a column of text in `sources`.
    pub fn record<'a>(&self, term: &Term, sources: &[Document], arena: &'a Arena) -> Value<'a> {
        let is_text = |name: &str| {
            let mut tables = sources.iter().filter_map(|source| source.fixed_fields());
            tables.any(|table| table.type_of(name) == Some(CellType::Text))
        };
        // Only constructors have no value, and YAML has none.
        let record = term.value(arena, &mut |_| None).unwrap_or(Value::Null);
        let members = record
            .members()
            .map(|(name, value)| match self.0.get(name) {
                Some(word) if is_text(name) => (name, Value::text(arena, word)),
                _ => (name, value),
            });
        Value::record(arena, &members.collect::<Vec<_>>())
    }
}
