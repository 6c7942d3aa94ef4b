//! Explains each field of the view.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use super::explanation::{Access, FieldExplanation};
use super::places::{Places, SAMPLE};
use crate::diagnostic::Span;
use crate::format::Columns;
use crate::lens::shape::{Path, Shape};
use crate::term::Rule;
use crate::value::ChangeKind;
use crate::value::Value;

/// Fields that are nested deeper than this are not listed one by one.
const DEEPEST: usize = 8;

/// The fields that have been explained so far.
pub struct FieldList<'a, 'e> {
    pub places: Places<'a, 'e>,
    pub fields: IndexMap<String, FieldExplanation>,
    /// The parts of the sources that they show.
    pub shown: BTreeSet<Path>,
}

impl FieldList<'_, '_> {
    /// Explains the value at `path` of the view, which is the field `own` of a record if it is one.
    ///
    /// `samples` are values that the view has there. The rules alone often leave open whether those have parts.
    pub fn value(&mut self, shape: &Shape, samples: &[Value], path: &str, own: Option<&str>) {
        let field = |name: &str| {
            if path.is_empty() {
                name.to_owned()
            } else {
                format!("{path}.{name}")
            }
        };
        let names = self.names(shape, samples);
        let is_list = shape.element.is_some()
            || shape
                .copies
                .iter()
                .any(|copy| self.places.is_list(&copy.path));
        let has_parts = !names.is_empty() || is_list || shape.any_field.is_some();
        let is_plain = samples.iter().all(|sample| sample.is_leaf())
            && samples.iter().any(|sample| !sample.is_blank());
        if !has_parts || is_plain || path.matches(['.', '[']).count() >= DEEPEST {
            let name = if path.is_empty() {
                Columns::OF_SCALARS
            } else {
                path
            };
            return self.leaf(shape, name, own);
        }
        let mut parts = IndexMap::<&str, Vec<Value>>::new();
        for (name, part) in samples.iter().flat_map(|sample| sample.members()) {
            parts.entry(name).or_default().push(part);
        }
        for name in &names {
            let samples = parts.get(name.as_str()).map_or(&[][..], Vec::as_slice);
            self.value(&shape.field(name), samples, &field(name), Some(name));
        }
        if let Some(values) = &shape.any_field
            && (shape.flattened.is_none() || samples.is_empty())
        {
            let samples: Vec<Value> = parts.into_values().flatten().take(SAMPLE).collect();
            self.value(values, &samples, &field("*"), None);
        }
        if self.places.sources.is_empty() && shape.fields.is_some() && !shape.copies.is_empty() {
            let others = Shape {
                copies: shape.copies.clone(),
                ..Shape::default()
            };
            self.leaf(&others, &field("(the other fields)"), None);
        }
        // A tree has the same fields at every level.
        let is_recursion = own.is_some_and(|own| path.contains(&format!("{own}[]")));
        if is_list && !is_recursion {
            let elements: Vec<Value> = samples
                .iter()
                .flat_map(|list| list.elements())
                .take(SAMPLE)
                .collect();
            let path = if path.is_empty() {
                String::new()
            } else {
                format!("{path}[]")
            };
            self.value(&shape.element(), &elements, &path, None);
        }
    }

    /// The fields that a record of this shape has, as far as the rules and the data tell.
    fn names(&self, shape: &Shape, samples: &[Value]) -> IndexSet<String> {
        let built = shape
            .fields
            .iter()
            .flatten()
            .map(|(name, _)| name.to_string());
        let mut names: IndexSet<String> = built.collect();
        for copy in &shape.copies {
            let copied = self.places.field_names(&copy.path).into_iter();
            names.extend(copied.filter(|name| !copy.without.contains(name.as_str())));
        }
        if shape.flattened.is_some() {
            let members = samples.iter().flat_map(|sample| sample.members());
            names.extend(members.map(|(name, _)| name.to_owned()));
        }
        names
    }

    fn leaf(&mut self, shape: &Shape, path: &str, own: Option<&str>) {
        let lens = self.places.lens;
        let origins = shape.origins();
        let is_editable = (!shape.is_read_only || shape.is_editable_elsewhere)
            && !origins.is_empty()
            && lens.file.policy.allows(ChangeKind::Edit);
        let is_known =
            !(origins.is_empty() && shape.inputs.is_empty() && shape.literals.is_empty());
        if !is_known && shape.computed.is_unknown() {
            return;
        }
        let general: BTreeSet<Path> = origins.iter().map(Path::generalized).collect();
        let all = if is_editable {
            origins
        } else {
            origins.union(&shape.inputs).cloned().collect()
        };
        let concerns =
            |input: &Path| is_editable && (all.contains(input) || general.contains(input));
        let tests = lens
            .analysis
            .tests
            .iter()
            .filter(|(_, inputs)| inputs.iter().any(concerns));
        let is_choice = shape.copies.is_empty() && shape.targets.is_empty() && !shape.is_read_only;
        let choices = if is_choice { &shape.literals[..] } else { &[] };
        let explanation = FieldExplanation {
            name: path.to_owned(),
            from: self.origin_names(&all),
            through: shape
                .functions
                .iter()
                .map(|&name| name.to_owned())
                .collect(),
            access: if is_editable {
                Access::Editable
            } else {
                Access::ReadOnly
            },
            is_key: own.is_some_and(|own| lens.file.keys.iter().any(|key| key == own)),
            tests: self.in_words(tests.map(|(&span, _)| span)),
            values: choices
                .iter()
                .map(|literal| literal.value().to_string())
                .collect(),
        };
        if !shape.is_read_only || shape.functions.is_empty() {
            self.shown.extend(general);
        }
        self.fields.entry(path.to_owned()).or_insert(explanation);
    }

    /// A recursion reaches each position of a list and each depth of a tree. The first of those says it all.
    fn origin_names(&self, all: &BTreeSet<Path>) -> Vec<String> {
        let is_position =
            |path: &Path| *path != path.generalized() && all.contains(&path.generalized());
        let is_deeper = |path: &Path| {
            let shorter = |start| Path {
                source: path.source,
                turns: path.turns[start..].to_vec(),
            };
            (1..path.turns.len()).any(|start| all.contains(&shorter(start)))
        };
        let first = all
            .iter()
            .filter(|path| !is_position(path) && !is_deeper(path));
        let names: IndexSet<String> = first.map(|path| self.places.name(path)).collect();
        names.into_iter().collect()
    }

    /// Tests that all have to pass. Those of different rules of one function are alternatives, and make one.
    fn in_words(&self, tests: impl Iterator<Item = Span>) -> Vec<String> {
        let mut functions = IndexMap::<_, IndexMap<_, Vec<String>>>::new();
        for span in tests {
            let rule = self.places.lens.written.rules.iter().find(|rule| {
                rule.conditions
                    .iter()
                    .any(|condition| condition.span == span)
            });
            let rules = functions.entry(rule.map(Rule::head)).or_default();
            rules
                .entry(rule.map(|rule| rule.number))
                .or_default()
                .push(self.places.lens.file.rules.quote(span));
        }
        let of_function = |rules: IndexMap<_, Vec<String>>| match rules.len() {
            1 => rules.into_values().flatten().collect(),
            _ => vec![
                rules
                    .values()
                    .map(|tests| tests.join(" and "))
                    .collect::<Vec<_>>()
                    .join(" or "),
            ],
        };
        functions.into_values().flat_map(of_function).collect()
    }
}
