//! Why a view has fewer rows than one may expect: records that lack a member, or none that is shown at all.

use crate::diagnostic::Warning;
use crate::format::Document;
use crate::lens::Compiled;
use crate::lens::shape::{Path, PatternUse, Shape, Turn};
use crate::limits::deep;
use crate::syntax::is_identifier;
use crate::term::{Field, RecordTerm, Term};
use crate::value::{Set, Value};

/// For each pattern that filters records, how many it would show, and how many of those lack each of its members.
pub struct Lacks(Vec<PatternLacks>);

struct PatternLacks {
    total: usize,
    by_field: Vec<usize>,
}

impl Lacks {
    /// Adds the counts of other records.
    pub fn add(&mut self, other: &Lacks) {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            own.total += other.total;
            for (count, more) in own.by_field.iter_mut().zip(&other.by_field) {
                *count += more;
            }
        }
    }
}

impl Compiled {
    /// A warning for each member that some records lack, and that they would be shown with.
    pub fn skipped_records(&self, sources: &[Document]) -> Vec<Warning> {
        self.warn_of_lacks(&self.lacks(sources, &|_| true))
    }

    /// What the records lack, in those `sources` whose position `is_counted`.
    pub fn lacks(&self, sources: &[Document], is_counted: &dyn Fn(usize) -> bool) -> Lacks {
        Lacks(
            self.filters()
                .map(|uses| self.lacks_of(uses, sources, is_counted))
                .collect(),
        )
    }

    /// The warnings of [`Self::skipped_records`], from the counts.
    pub fn warn_of_lacks(&self, lacks: &Lacks) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (uses, PatternLacks { total, by_field }) in self.filters().zip(&lacks.0) {
            for (field, &count) in uses.pattern.fields.iter().zip(by_field) {
                // That no record at all has a field is said elsewhere, with a guess at its spelling.
                if 0 < count && count < *total {
                    warnings.push(self.lack_warning(field, count, *total));
                }
            }
        }
        warnings
    }

    fn filters(&self) -> impl Iterator<Item = &PatternUse> {
        let patterns = self.analysis.patterns.values();
        patterns.filter(|uses| !uses.has_fallback && uses.built.is_none())
    }

    /// The warning for an empty view, if the sources have rows that it could have shown.
    pub fn empty_view_warning(&self, sources: &[Document]) -> Option<Warning> {
        let has_rows = |mut path: Path| {
            let Some(rows) = path
                .turns
                .iter()
                .position(|turn| !matches!(turn, Turn::Field(_)))
            else {
                return false;
            };
            path.turns.truncate(rows + 1);
            path.values(sources[path.source].value).next().is_some()
        };
        let mut origins = self.analysis.view.all().flat_map(Shape::origins);
        origins.any(has_rows).then(|| Warning {
            message: "the view is empty, although the source is not".to_owned(),
            hint: Some("no row matches the lens's patterns and passes its tests; texts have to agree exactly, capitals and spaces included".to_owned()),
            location: None,
        })
    }

    fn lacks_of(
        &self,
        uses: &PatternUse,
        sources: &[Document],
        is_counted: &dyn Fn(usize) -> bool,
    ) -> PatternLacks {
        let in_json = |path: &Path| {
            sources
                .get(path.source)
                .is_some_and(|source| source.fixed_fields().is_none())
        };
        let places: Set<Path> = uses
            .copies
            .iter()
            .map(|copy| copy.path.generalized())
            .filter(|path| in_json(path) && is_counted(path.source))
            .collect();
        let mut by_field = vec![0; uses.pattern.fields.len()];
        let mut total = 0;
        for place in &places {
            let records = place.values(sources[place.source].value);
            for record in
                records.filter(|&record| self.would_be_shown(&uses.pattern, place, record))
            {
                total += 1;
                for (position, field) in uses.pattern.fields.iter().enumerate() {
                    if record.field(&field.name).is_none() {
                        by_field[position] += 1;
                    }
                }
            }
        }
        PatternLacks { total, by_field }
    }

    /// Whether `record` has what the pattern and the rule's `==` tests ask for, missing members apart.
    fn would_be_shown(&self, pattern: &RecordTerm, place: &Path, record: Value) -> bool {
        let passes = |field: &Field| {
            let required = self
                .analysis
                .required
                .get(&place.then(Turn::Field(field.name.clone())));
            match (record.field(&field.name), required) {
                (Some(value), Some(literals)) => literals.iter().any(|literal| literal.is(&value)),
                (Some(value), None) => may_match(&field.term, value),
                (None, required) => required.is_none(),
            }
        };
        let has_others = || {
            record
                .members()
                .any(|(name, _)| pattern.field(name).is_none())
        };
        record.is_record()
            && pattern.fields.iter().all(passes)
            && (pattern.rest.is_some() || !has_others())
    }

    fn lack_warning(&self, field: &Field, count: usize, total: usize) -> Warning {
        let name = &field.name;
        let spelt = if is_identifier(name) {
            name.to_string()
        } else {
            Value::Text(name).to_string()
        };
        Warning {
            message: format!("{count} of {total} records lack `{name}`, and are skipped"),
            hint: Some(format!("to show them too, write `{spelt}?` in the pattern")),
            location: Some(self.file.rules.locate(field.span)),
        }
    }
}

/// Whether the literals in `pattern` agree with `value`.
fn may_match(pattern: &Term, value: Value) -> bool {
    match pattern {
        Term::Literal(literal) => literal.is(&value),
        Term::Record(record) => {
            let agrees = |field: &Field| {
                value
                    .field(&field.name)
                    .is_none_or(|part| deep(|| may_match(&field.term, part)))
            };
            value.is_record() && record.fields.iter().all(agrees)
        }
        _ => true,
    }
}
