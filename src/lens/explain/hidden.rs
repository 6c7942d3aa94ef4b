//! The fields of the sources that the view does not show, and what a new row gets for them.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::explanation::NewField;
use super::places::Places;
use crate::lens::shape::{Path, Shape, Turn};
use crate::term::Term;
use crate::value::Kind;

/// Whether one path leads to the other, or to the same values.
fn overlap(a: &Path, b: &Path) -> bool {
    for turns in a.turns.iter().zip(&b.turns) {
        match turns {
            (Turn::AnyLeaf, _) | (_, Turn::AnyLeaf) => return true,
            (Turn::AnyField, Turn::Field(_)) | (Turn::Field(_), Turn::AnyField) => {}
            (a, b) if a == b => {}
            _ => return false,
        }
    }
    true
}

/// Those of `paths` that lie in the same source as `path`.
fn in_source_of<'p>(
    paths: &'p BTreeSet<Path>,
    path: &Path,
) -> impl Iterator<Item = &'p Path> + use<'p> {
    paths.range(Path::root(path.source)..Path::root(path.source + 1))
}

impl Places<'_, '_> {
    /// The fields of the records that the rules look into, less those that are `shown` or looked into in turn.
    pub fn hidden(&self, shown: &BTreeSet<Path>) -> Vec<Path> {
        let analysis = &self.lens.analysis;
        let matched = analysis.patterns.values().flat_map(|uses| &uses.copies);
        let records: IndexSet<Path> = matched.map(|copy| copy.path.generalized()).collect();
        let mut fields = IndexSet::new();
        for record in &records {
            let names = self.field_names(record).into_iter();
            fields.extend(names.map(|name| record.then(Turn::Field(name.into()))));
        }
        fields.extend(
            analysis
                .flattened
                .iter()
                .flat_map(|whole| self.leaves(whole)),
        );
        fields.extend(analysis.named.iter().cloned());

        let entered: BTreeSet<Path> = records
            .into_iter()
            .chain(analysis.flattened.iter().cloned())
            .collect();
        let is_entered = |field: &Path| {
            in_source_of(&entered, field)
                .any(|record| record.turns.len() >= field.turns.len() && overlap(record, field))
        };
        let is_shown = |field: &Path| {
            shown.contains(field) || in_source_of(shown, field).any(|shown| overlap(shown, field))
        };
        fields
            .into_iter()
            .filter(|field| !is_entered(field) && !is_shown(field))
            .collect()
    }

    /// What a new row gets, and whether that is all that the rules need.
    pub fn new_row(&self, hidden: &[Path], shown: &BTreeSet<Path>) -> (Vec<NewField>, bool) {
        let analysis = &self.lens.analysis;
        let mut fields = Vec::new();
        let mut is_complete = true;
        let is_in_row = |path: &&Path| {
            path.turns
                .iter()
                .any(|turn| matches!(turn, Turn::Element | Turn::AnyField))
        };
        // A table that is only consulted gets no record with a new row.
        let takes_rows = |path: &&Path| {
            !analysis.tables.contains(&Path::root(path.source))
                || in_source_of(shown, path).next().is_some()
        };
        for path in hidden.iter().filter(is_in_row).filter(takes_rows) {
            let value = self.new_value(path);
            is_complete &= value.is_some() || !self.is_needed(path);
            let looks_at_it =
                |inputs: &BTreeSet<Path>| inputs.iter().any(|input| input.generalized() == *path);
            let tests = analysis
                .tests
                .iter()
                .filter(|(_, inputs)| looks_at_it(inputs));
            let tests = tests
                .map(|(&span, _)| self.lens.file.rules.quote(span))
                .collect();
            fields.push(NewField {
                name: self.name(path),
                value,
                tests,
            });
        }
        if let (Term::Record(defaults), []) = (&self.lens.file.defaults, self.sources) {
            for default in &defaults.fields {
                let turn = Turn::Field(default.name.clone());
                if analysis
                    .named
                    .iter()
                    .all(|path| path.turns.last() != Some(&turn))
                {
                    let value = Some(crate::syntax::show(&default.term));
                    fields.push(NewField {
                        name: default.name.to_string(),
                        value,
                        tests: Vec::new(),
                    });
                }
            }
        }
        let mut names = crate::value::Set::default();
        fields.retain(|field| names.insert(field.name.clone()));
        (fields, is_complete)
    }

    /// The value that the rules or `defaults` give a new row at `path`, as JSON.
    fn new_value(&self, path: &Path) -> Option<String> {
        let required = self.lens.analysis.required.iter();
        let mut required = required
            .filter(|(other, literals)| literals.len() == 1 && other.generalized() == *path);
        if let Some((_, literals)) = required.next() {
            return Some(literals[0].value().to_string());
        }
        let Term::Record(defaults) = &self.lens.file.defaults else {
            return None;
        };
        let by_path = path
            .to_string()
            .rsplit("].")
            .next()
            .and_then(|dotted| defaults.field(dotted));
        let by_name = match path.turns.last() {
            Some(Turn::Field(name)) => defaults.field(name),
            _ => None,
        };
        by_path.or(by_name).map(crate::syntax::show)
    }

    /// Whether no new row can be shown without a value at `path`.
    fn is_needed(&self, path: &Path) -> bool {
        let analysis = &self.lens.analysis;
        let is_json = self
            .sources
            .get(path.source)
            .is_some_and(|source| source.fixed_fields().is_none());
        let is_asked_for = analysis.named.contains(path) && !analysis.optional.contains(path);
        let is_looked_up = analysis.tables.contains(&Path::root(path.source));
        let is_operand = |shape: &Shape| {
            !shape.is_read_only
                && shape.computed.has(Kind::Number)
                && shape.inputs.contains(path)
                && !shape.targets.contains(path)
        };
        (is_json && is_asked_for && !is_looked_up) || analysis.view.all().any(is_operand)
    }
}
