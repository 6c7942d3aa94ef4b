//! Substitutions, and the two ways to find one: matching and unification.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Field, Fresh, Name, RecordTerm, Term, Variables};
use crate::limits::deep;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Substitution(pub BTreeMap<Name, Term>);

impl Substitution {
    pub fn domain(&self) -> Variables {
        self.0.keys().cloned().collect()
    }

    pub fn restricted_to(&self, variables: &Variables) -> Self {
        Self(
            self.0
                .iter()
                .filter(|(name, _)| variables.contains(*name))
                .map(|(name, term)| (name.clone(), term.clone()))
                .collect(),
        )
    }

    pub fn apply(&self, term: &Term) -> Term {
        match term {
            Term::Variable(name) => self.0.get(name).unwrap_or(term).clone(),
            _ => term.instance(deep(|| term.parts().map(|part| self.apply(part)).collect())),
        }
    }

    /// Extends this substitution so that it turns `pattern` into the ground term `subject`, if it can be.
    pub fn matches(&mut self, pattern: &Term, subject: &Term) -> bool {
        let subject = &if pattern.as_variable().is_some() {
            subject.clone()
        } else {
            subject.with_rest_merged()
        };
        deep(|| match (pattern, subject) {
            (Term::Variable(name), _) => {
                self.0
                    .entry(name.clone())
                    .or_insert_with(|| subject.clone())
                    == subject
            }
            (Term::Apply(a), Term::Apply(b)) => {
                let alike = a.symbol == b.symbol && a.arguments.len() == b.arguments.len();
                alike
                    && a.arguments
                        .iter()
                        .zip(&b.arguments)
                        .all(|(a, b)| self.matches(a, b))
            }
            (Term::Record(a), Term::Record(b)) => {
                let others = only_in(b, a);
                a.fields.iter().all(|field| {
                    b.field(&field.name)
                        .is_some_and(|term| self.matches(&field.term, term))
                }) && a.rest.as_ref().map_or(others.is_empty(), |rest| {
                    self.matches(rest, &b.with(others, None))
                })
            }
            _ => pattern == subject,
        })
    }

    /// The most general unifier. Where there is a choice, it keeps the variables of `a`.
    pub fn unifier(a: &Term, b: &Term, fresh: &mut Fresh) -> Option<Self> {
        let mut unifier = Self::default();
        unifier.unify(a, b, fresh).then_some(unifier)
    }

    fn unify(&mut self, a: &Term, b: &Term, fresh: &mut Fresh) -> bool {
        let resolve = |term: &Term| {
            term.as_variable()
                .and_then(|name| self.0.get(name))
                .unwrap_or(term)
                .clone()
        };
        let (a, b) = (resolve(a), resolve(b));
        deep(|| match (&a, &b) {
            (Term::Variable(a), Term::Variable(b)) if a == b => true,
            (term, Term::Variable(name)) => self.bind(name, term),
            (Term::Variable(name), term) => self.bind(name, &as_original(term)),
            (Term::Apply(a), Term::Apply(b)) => {
                a.head() == b.head()
                    && a.arguments
                        .iter()
                        .zip(&b.arguments)
                        .all(|(a, b)| self.unify(a, b, fresh))
            }
            (Term::Record(a), Term::Record(b)) => self.unify_records(a, b, fresh),
            _ => a == b,
        })
    }

    fn bind(&mut self, name: &Name, term: &Term) -> bool {
        let term = self.apply(term);
        if term.occurrences().any(|other| other == name) {
            return false;
        }
        let binding = Self(BTreeMap::from([(name.clone(), term)]));
        self.0
            .values_mut()
            .for_each(|bound| *bound = binding.apply(bound));
        self.0.extend(binding.0);
        true
    }

    /// The fields that only one record names must be among the other's rest.
    fn unify_records(&mut self, a: &RecordTerm, b: &RecordTerm, fresh: &mut Fresh) -> bool {
        if !a.fields.iter().all(|field| {
            b.field(&field.name)
                .is_none_or(|other| self.unify(&field.term, other, fresh))
        }) {
            return false;
        }
        let (only_a, only_b) = (only_in(a, b), only_in(b, a));
        let rest_of = |record: &RecordTerm, fields: Vec<Field>, rest: Option<Term>| match rest {
            Some(rest) if fields.is_empty() => rest,
            rest => Term::record(fields, rest, record.span),
        };
        match (a.rest.clone(), b.rest.clone()) {
            (None, None) => only_a.is_empty() && only_b.is_empty(),
            (Some(rest), None) => {
                only_a.is_empty() && self.unify(&rest, &rest_of(b, only_b, None), fresh)
            }
            (None, Some(rest)) => {
                only_b.is_empty() && self.unify(&rest_of(a, only_a, None), &rest, fresh)
            }
            (Some(rest_a), Some(rest_b)) if only_a.is_empty() || only_b.is_empty() => self.unify(
                &rest_of(a, only_a, Some(rest_a)),
                &rest_of(b, only_b, Some(rest_b)),
                fresh,
            ),
            (Some(rest_a), Some(rest_b)) if self.apply(&rest_a) == self.apply(&rest_b) => false,
            (Some(rest_a), Some(rest_b)) => {
                let common = fresh.variable("rest");
                self.unify(&rest_a, &rest_of(b, only_b, Some(common.clone())), fresh)
                    && self.unify(&rest_of(a, only_a, Some(common)), &rest_b, fresh)
            }
        }
    }
}

fn only_in(record: &RecordTerm, other: &RecordTerm) -> Vec<Field> {
    record
        .fields
        .iter()
        .filter(|field| other.field(&field.name).is_none())
        .cloned()
        .collect()
}

/// A pattern that takes a variable's place still stands for the value that the variable had.
fn as_original(pattern: &Term) -> Term {
    match &pattern.map(as_original) {
        Term::Record(record) => {
            let (fields, rest) = (record.fields.clone(), record.rest.clone());
            Term::Record(Arc::new(RecordTerm {
                fields,
                rest,
                is_original: true,
                is_optional: false,
                span: record.span,
            }))
        }
        other => other.clone(),
    }
}
