//! What the sources have at a place that the rules reach, and what to call that place.

use crate::format::Document;
use crate::lens::Compiled;
use crate::lens::shape::{Path, Turn};
use crate::value::{LeafStep, Value};

/// Records of a JSON source that are looked at for the names of their fields.
pub const SAMPLE: usize = 1000;

/// A lens and its sources, which may be none.
#[derive(Clone, Copy)]
pub struct Places<'a, 'e> {
    pub lens: &'e Compiled,
    pub sources: &'e [Document<'a>],
}

impl<'a> Places<'a, '_> {
    fn values<'p>(&self, path: &'p Path) -> impl Iterator<Item = Value<'a>> + use<'a, 'p>
    where
        'a: 'p,
    {
        self.sources
            .get(path.source)
            .map(|source| path.values(source.value))
            .into_iter()
            .flatten()
            .take(SAMPLE)
    }

    /// Whether there are lists at `path`, and nothing else.
    pub fn is_list(&self, path: &Path) -> bool {
        (self.values(path).any(Value::is_list)
            && self
                .values(path)
                .all(|value| value.is_list() || value.is_blank()))
            || (self.sources.is_empty() && path.turns.is_empty())
    }

    /// The names of the records at `path`.
    pub fn field_names(&self, path: &Path) -> Vec<String> {
        match self
            .sources
            .get(path.source)
            .and_then(|source| source.fixed_fields())
        {
            Some(table) if path.is_row() => table.names().to_vec(),
            _ => self
                .values(path)
                .flat_map(Value::members)
                .map(|(name, _)| name)
                .collect::<indexmap::IndexSet<_>>()
                .into_iter()
                .map(String::from)
                .collect(),
        }
    }

    /// `path`, with its source if there are several.
    pub fn name(&self, path: &Path) -> String {
        let file = &self.lens.file;
        let declared = file.source(path.source);
        let given = self.sources.get(path.source).map(|source| source.name);
        let (name, count) = match declared {
            // All the files of such a source go by one name.
            Some(source) if source.is_many => (source.name.as_deref(), file.sources.len()),
            _ => (
                declared.and_then(|source| source.name.as_deref()).or(given),
                self.lens.entry.arity,
            ),
        };
        match name {
            Some(name) if count > 1 => format!("{name}: {path}"),
            _ => path.to_string(),
        }
    }

    /// The places of the leaves under `path`, with no regard to positions in lists.
    pub fn leaves(&self, path: &Path) -> indexmap::IndexSet<Path> {
        let mut pending: Vec<(Path, Value)> = self
            .values(path)
            .map(|value| (path.clone(), value))
            .collect();
        pending.reverse();
        let mut leaves = indexmap::IndexSet::new();
        while let Some((place, value)) = pending.pop() {
            let first = pending.len();
            pending.extend(value.steps().map(|(step, part)| match step {
                LeafStep::Member(name) => (place.then(Turn::Field(name.into())), part),
                LeafStep::Element(_) => (place.then(Turn::Element), part),
            }));
            pending[first..].reverse();
            if value.is_leaf() {
                leaves.insert(place);
            }
        }
        leaves
    }
}
