//! Patterns against shapes: what a match binds, and what it asks of the sources.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::analysis::{Analyzer, KindComparison, PatternUse, RuleScope, Side};
use super::{Clearing, Copied, Shape, Turn};
use crate::diagnostic::Span;
use crate::limits::deep;
use crate::term::{Application, Field, Name, RecordTerm, Symbol, Term};
use crate::value::Kinds;

impl Analyzer<'_> {
    /// `None` if no value of this shape matches.
    pub(super) fn bind(
        &mut self,
        scope: &mut RuleScope,
        pattern: &Term,
        shape: &Shape,
        span: Span,
    ) -> Option<()> {
        let may_be_anything =
            shape.is_unknown || !shape.copies.is_empty() || *shape == Shape::default();
        match pattern {
            Term::Variable(name) => match scope.variables.get(name) {
                Some(earlier) => self.compare(&earlier.clone(), shape, span),
                None => scope.variables.extend([(name.clone(), shape.clone())]),
            },
            Term::Literal(literal) => {
                self.compare(
                    shape,
                    &Shape {
                        literals: vec![literal.clone()],
                        ..Shape::default()
                    },
                    span,
                );
                scope.deciders.extend(shape.origins());
                scope.required.extend(
                    shape
                        .copies
                        .iter()
                        .map(|copy| (copy.path.clone(), literal.clone())),
                );
            }
            Term::Record(record)
                if may_be_anything || shape.fields.is_some() || shape.any_field.is_some() =>
            {
                deep(|| self.bind_record(scope, record, shape))?
            }
            Term::Apply(list) if list.symbol == Symbol::Nil => {}
            Term::Apply(list) if list.symbol == Symbol::Cons => {
                deep(|| self.bind_cons(scope, list, shape, span))?
            }
            Term::Apply(constructor)
                if shape.is_unknown || shape.terms.contains_key(&constructor.head()) =>
            {
                for (position, argument) in constructor.arguments.iter().enumerate() {
                    let part = shape.part(
                        shape
                            .terms
                            .get(&constructor.head())
                            .map(|parts| &parts[position]),
                        |_| None,
                    );
                    deep(|| self.bind(scope, argument, &part, span))?;
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn bind_cons(
        &mut self,
        scope: &mut RuleScope,
        list: &Application,
        shape: &Shape,
        span: Span,
    ) -> Option<()> {
        let head = shape.part(shape.element.as_deref(), |copy| {
            Some(copy.skipped.map_or(Turn::Element, Turn::Position))
        });
        let copies = shape
            .copies
            .iter()
            .map(|copy| Copied {
                skipped: copy.skipped.map(|count| count + 1),
                ..copy.clone()
            })
            .collect();
        self.bind(scope, &list.arguments[0], &head, span)?;
        self.bind(
            scope,
            &list.arguments[1],
            &Shape {
                copies,
                ..shape.clone()
            },
            span,
        )
    }

    fn bind_record(
        &mut self,
        scope: &mut RuleScope,
        record: &Arc<RecordTerm>,
        shape: &Shape,
    ) -> Option<()> {
        let new = || PatternUse {
            pattern: record.clone(),
            copies: BTreeSet::new(),
            built: None,
            meets_unknown: false,
            has_fallback: scope.has_fallback,
        };
        if record.span.end > 0 {
            let uses = self.found.patterns.entry(record.span).or_insert_with(new);
            uses.copies.extend(shape.copies.iter().cloned());
            shape.fields.iter().for_each(|fields| {
                uses.built
                    .get_or_insert_default()
                    .extend(fields.keys().cloned())
            });
            uses.meets_unknown |= shape.is_unknown || shape.any_field.is_some();
        }
        scope
            .originals
            .extend(record.is_original.then(|| (record.span, shape.clone())));
        for field in &record.fields {
            let part = self.named_field(shape, &field.name);
            self.bind(scope, &field.term, &part, field.span)?;
        }
        let names: Vec<Name> = record
            .fields
            .iter()
            .map(|field| field.name.clone())
            .collect();
        record
            .rest
            .iter()
            .try_for_each(|rest| self.bind(scope, rest, &shape.without(&names), record.span))
    }

    /// A built-in asks each of its rows for a field, just as the pattern `{name, ..}` would.
    pub(super) fn field_of_rows(&mut self, list: &Shape, name: &Name, span: Span) -> Shape {
        let field = Field {
            name: name.clone(),
            term: Term::Variable("field".into()),
            span,
        };
        if let (Term::Record(pattern), false) = (
            Term::record(vec![field], Some(Term::Variable("rest".into())), span),
            name.is_empty(),
        ) {
            self.bind_record(&mut RuleScope::default(), &pattern, &list.element());
        }
        list.element().field(name)
    }

    fn named_field(&mut self, record: &Shape, name: &str) -> Shape {
        // A field that a pattern asks for has to be there, even if its cell is empty.
        let field = record.field(name).cleared_by(Clearing::Stores);
        self.found
            .named
            .extend(field.copies.iter().map(|copy| copy.path.generalized()));
        field
    }

    pub(super) fn compare(&mut self, a: &Shape, b: &Shape, span: Span) {
        let side = |shape: &Shape| {
            let mut kinds = shape.computed;
            shape
                .literals
                .iter()
                .for_each(|literal| _ = kinds.add(Kinds::of(literal.value().kind())));
            Side {
                copies: shape.copies.iter().map(|copy| copy.path.clone()).collect(),
                kinds,
            }
        };
        let comparison = KindComparison {
            sides: [side(a), side(b)],
            span,
        };
        let concerns_source = comparison.sides.iter().any(|side| !side.copies.is_empty());
        if concerns_source
            && !a.is_unknown
            && !b.is_unknown
            && self.found.comparisons.last() != Some(&comparison)
        {
            self.found.comparisons.push(comparison);
        }
    }
}
