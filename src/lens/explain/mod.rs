//! Tells a person, before they edit, what each field of the view is and takes. All of it comes from the rules.

mod explanation;

use std::collections::BTreeSet;

use indexmap::IndexMap;

pub use explanation::{Access, Explanation, FieldExplanation, NewField};

use super::shape::{Copied, Path, Shape, Turn};
use super::{ChangeKind, Compiled};

use crate::diagnostic::Span;
use crate::format::Document;
use crate::term::{Rule, Term};
use crate::value::{Kind, Value};

/// Records of a JSON source that are looked at for the names of their fields.
const SAMPLE: usize = 1000;

struct Explainer<'a, 'e> {
    lens: &'e Compiled,
    sources: &'e [Document<'a>],
    fields: IndexMap<String, FieldExplanation>,
    shown: BTreeSet<Path>,
}

impl Compiled {
    /// `sources` may be none.
    pub fn explain(&self, sources: &[Document]) -> Explanation {
        let mut explainer = Explainer {
            lens: self,
            sources,
            fields: IndexMap::new(),
            shown: BTreeSet::new(),
        };
        explainer.value(&self.analysis.view, "", None);
        let hidden = explainer.hidden();
        let has_rows = self.analysis.view.all().any(|shape| {
            !shape.is_read_only
                && (shape.can_grow
                    || shape
                        .copies
                        .iter()
                        .any(|copy| explainer.is_list(&copy.path)))
        });
        let (new_row, is_complete) = explainer.new_row(&hidden);
        let can_insert = has_rows && is_complete && self.file.policy.allows(ChangeKind::Insert);
        Explanation {
            about: self.file.about.clone(),
            hidden: hidden.iter().map(|path| explainer.name(path)).collect(),
            can_insert,
            can_delete: has_rows && self.file.policy.allows(ChangeKind::Delete),
            new_row: if can_insert { new_row } else { Vec::new() },
            fields: explainer.fields.into_values().collect(),
        }
    }
}

impl<'a> Explainer<'a, '_> {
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

    fn is_list(&self, path: &Path) -> bool {
        (self.values(path).any(Value::is_list)
            && self
                .values(path)
                .all(|value| value.is_list() || value.is_blank()))
            || (self.sources.is_empty() && path.turns.is_empty())
    }

    fn field_names(&self, path: &Path) -> Vec<String> {
        match self
            .sources
            .get(path.source)
            .and_then(|source| source.dialect.table())
        {
            Some(table) if path.is_row() => table.names.clone(),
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

    fn name(&self, path: &Path) -> String {
        let source = self
            .lens
            .file
            .sources
            .get(path.source)
            .and_then(|source| source.name.clone());
        match source
            .or_else(|| {
                self.sources
                    .get(path.source)
                    .map(|source| source.name.to_owned())
            })
            .filter(|_| self.lens.entry.arity > 1)
        {
            Some(source) => format!("{source}: {path}"),
            None => path.to_string(),
        }
    }

    /// Explains the value at `path` of the view, which is the field `own` of a record if it is one.
    fn value(&mut self, shape: &Shape, path: &str, own: Option<&str>) {
        const DEEPEST: usize = 8;
        let field = |name: &str| {
            if path.is_empty() {
                name.to_owned()
            } else {
                format!("{path}.{name}")
            }
        };
        let copied = |copy: &Copied| {
            self.field_names(&copy.path)
                .into_iter()
                .filter(|name| !copy.without.contains(name.as_str()))
                .collect::<Vec<_>>()
        };
        let built = shape
            .fields
            .iter()
            .flatten()
            .map(|(name, _)| name.to_string());
        let names: indexmap::IndexSet<String> =
            built.chain(shape.copies.iter().flat_map(copied)).collect();
        let is_list =
            shape.element.is_some() || shape.copies.iter().any(|copy| self.is_list(&copy.path));
        if path.matches(['.', '[']).count() >= DEEPEST
            || (names.is_empty() && !is_list && shape.any_field.is_none())
        {
            return self.leaf(
                shape,
                if path.is_empty() {
                    crate::format::Columns::OF_SCALARS
                } else {
                    path
                },
                own,
            );
        }
        names
            .iter()
            .for_each(|name| self.value(&shape.field(name), &field(name), Some(name)));
        shape
            .any_field
            .iter()
            .for_each(|values| self.value(values, &field("*"), None));
        if self.sources.is_empty() && shape.fields.is_some() && !shape.copies.is_empty() {
            self.leaf(
                &Shape {
                    copies: shape.copies.clone(),
                    ..Shape::default()
                },
                &field("(the other fields)"),
                None,
            );
        }
        // A tree has the same fields at every level.
        let is_recursion = own.is_some_and(|own| path.matches(&format!("{own}[]")).count() > 0);
        if is_list && !is_recursion {
            self.value(
                &shape.element(),
                &if path.is_empty() {
                    String::new()
                } else {
                    format!("{path}[]")
                },
                None,
            );
        }
    }

    fn leaf(&mut self, shape: &Shape, path: &str, own: Option<&str>) {
        let (lens, origins) = (self.lens, shape.origins());
        let is_editable = (!shape.is_read_only || shape.is_editable_elsewhere)
            && !origins.is_empty()
            && lens.file.policy.allows(ChangeKind::Edit);
        if origins.is_empty() && shape.inputs.is_empty() && shape.literals.is_empty() {
            return;
        }
        let general: BTreeSet<Path> = origins.iter().map(Path::generalized).collect();
        let all = if is_editable {
            origins
        } else {
            origins.union(&shape.inputs).cloned().collect()
        };
        // A recursion reaches each position of a list and the list as a whole; the latter says it all.
        let from = all
            .iter()
            .filter(|path| **path == path.generalized() || !all.contains(&path.generalized()));
        let from = from.filter(|path| {
            !all.iter().any(|other| {
                other.source == path.source
                    && other.turns.len() < path.turns.len()
                    && path.turns.ends_with(&other.turns)
                    && !other.turns.is_empty()
            })
        });
        let tests = lens.analysis.tests.iter().filter(|(_, inputs)| {
            is_editable
                && inputs
                    .iter()
                    .any(|input| all.contains(input) || general.contains(input))
        });
        let is_choice = shape.copies.is_empty() && shape.targets.is_empty() && !shape.is_read_only;
        let explanation = FieldExplanation {
            name: path.to_owned(),
            from: from.map(|path| self.name(path)).collect(),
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
            values: shape
                .literals
                .iter()
                .filter(|_| is_choice)
                .map(|literal| literal.value().to_string())
                .collect(),
        };
        self.shown.extend(
            general
                .into_iter()
                .filter(|_| !shape.is_read_only || shape.functions.is_empty()),
        );
        self.fields.entry(path.to_owned()).or_insert(explanation);
    }

    /// Tests that all have to pass. Those of different rules of one function are alternatives, and make one.
    fn in_words(&self, tests: impl Iterator<Item = Span>) -> Vec<String> {
        let mut functions = IndexMap::<_, IndexMap<_, Vec<String>>>::new();
        for span in tests {
            let rule = self.lens.written.rules.iter().find(|rule| {
                rule.conditions
                    .iter()
                    .any(|condition| condition.span == span)
            });
            let rules = functions.entry(rule.map(Rule::head)).or_default();
            rules
                .entry(rule.map(|rule| rule.number))
                .or_default()
                .push(self.lens.file.rules.quote(span));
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

    /// The fields of the records that the rules look into, less those that are shown or looked into in turn.
    fn hidden(&self) -> Vec<Path> {
        let analysis = &self.lens.analysis;
        let records: indexmap::IndexSet<Path> = analysis
            .patterns
            .values()
            .flat_map(|uses| &uses.copies)
            .map(|copy| copy.path.generalized())
            .collect();
        let in_data = records.iter().flat_map(|record| {
            self.field_names(record)
                .into_iter()
                .map(|name| record.then(Turn::Field(name.into())))
        });
        let fields: indexmap::IndexSet<Path> =
            in_data.chain(analysis.named.iter().cloned()).collect();
        let overlap = |a: &Path, b: &Path| {
            a.source == b.source
                && a.turns.iter().zip(&b.turns).all(|(a, b)| {
                    a == b
                        || matches!(
                            (a, b),
                            (Turn::AnyField, Turn::Field(_)) | (Turn::Field(_), Turn::AnyField)
                        )
                })
        };
        let is_entered = |field: &Path| {
            records
                .iter()
                .any(|record| record.turns.len() >= field.turns.len() && overlap(record, field))
        };
        fields
            .into_iter()
            .filter(|field| {
                !is_entered(field) && !self.shown.iter().any(|shown| overlap(shown, field))
            })
            .collect()
    }

    /// What a new row gets, and whether that is all that the rules need.
    fn new_row(&self, hidden: &[Path]) -> (Vec<NewField>, bool) {
        let (analysis, mut is_complete) = (&self.lens.analysis, true);
        let Term::Record(defaults) = &self.lens.file.defaults else {
            return (Vec::new(), true);
        };
        let mut fields = Vec::new();
        for path in hidden.iter().filter(|path| {
            path.turns
                .iter()
                .any(|turn| matches!(turn, Turn::Element | Turn::AnyField))
        }) {
            let required = analysis
                .required
                .iter()
                .filter(|(other, _)| other.generalized() == *path)
                .find_map(|(_, literals)| literals.first().filter(|_| literals.len() == 1));
            let named = if let Some(Turn::Field(name)) = path.turns.last() {
                defaults.field(name)
            } else {
                None
            };
            let default = path
                .to_string()
                .rsplit("].")
                .next()
                .and_then(|dotted| defaults.field(dotted))
                .or(named);
            let value = required
                .map(|literal| literal.value().to_string())
                .or_else(|| default.map(crate::syntax::show));
            let is_json = self
                .sources
                .get(path.source)
                .is_some_and(|source| source.dialect.table().is_none());
            is_complete &= value.is_some()
                || !is_json
                || !analysis.named.contains(path)
                || analysis.tables.contains(&Path::root(path.source));
            let is_operand = |shape: &Shape| {
                !shape.is_read_only
                    && shape.computed.has(Kind::Number)
                    && shape.inputs.contains(path)
                    && !shape.targets.contains(path)
            };
            is_complete &= value.is_some() || !analysis.view.all().any(is_operand);
            let tests = analysis
                .tests
                .iter()
                .filter(|(_, inputs)| inputs.iter().any(|input| input.generalized() == *path));
            fields.push(NewField {
                name: self.name(path),
                value,
                tests: tests
                    .map(|(&span, _)| self.lens.file.rules.quote(span))
                    .collect(),
            });
        }
        let unseen = defaults.fields.iter().filter(|default| {
            self.sources.is_empty()
                && !analysis
                    .named
                    .iter()
                    .any(|path| path.turns.last() == Some(&Turn::Field(default.name.clone())))
        });
        fields.extend(unseen.map(|default| NewField {
            name: default.name.to_string(),
            value: Some(crate::syntax::show(&default.term)),
            tests: Vec::new(),
        }));
        (fields, is_complete)
    }
}
