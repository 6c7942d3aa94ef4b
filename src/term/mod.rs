//! Terms, rules, matching and unification: section 2 of the paper, with literals and records added.

mod ground;
mod rule;
mod substitution;
mod symbol;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use rule::{Condition, Fresh, Role, Rule, RuleSet};
pub use substitution::Substitution;
pub use symbol::{Class, Form, Head, Name, Signature, Symbol};

use crate::diagnostic::Span;
use crate::limits::deep;
use crate::value::Value;

/// In lexicographic order, which is the order in which a trace stores them.
pub type Variables = BTreeSet<Name>;

#[derive(Clone, Debug)]
pub enum Term {
    /// `price`
    Variable(Name),
    /// `"text"`, `12.5`, `true`, `null`
    Literal(Literal),
    /// `f(x, y)`, `Pair(a, b)`, `[x, ..xs]`, `a + b`
    Apply(Arc<Application>),
    /// `{id, title: t, ..rest}`
    Record(Arc<RecordTerm>),
}

#[derive(Clone, Debug)]
pub enum Literal {
    Null,
    Bool(bool),
    Number(Name),
    Text(Name),
}

#[derive(Debug)]
pub struct Application {
    pub symbol: Symbol,
    pub arguments: Vec<Term>,
    pub span: Span,
}

#[derive(Debug)]
pub struct RecordTerm {
    pub fields: Vec<Field>,
    /// What the other fields are, as a record. With none, there are no other fields.
    pub rest: Option<Term>,
    /// This stands for the very record that `rest` was cut from, so its fields keep their order.
    pub is_original: bool,
    /// This pattern stands for `name?`, so a record without its one field is no misfit.
    pub is_optional: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub term: Term,
    pub span: Span,
}

impl Literal {
    #[inline(always)]
    pub fn is(&self, value: &Value) -> bool {
        match (self, value) {
            (Literal::Text(own), Value::Text(text)) => crate::value::same_text(own, text),
            (Literal::Bool(own), Value::Bool(truth)) => own == truth,
            _ => self.value() == *value,
        }
    }

    #[inline]
    pub fn value(&self) -> Value<'_> {
        match self {
            Literal::Null => Value::Null,
            Literal::Bool(truth) => Value::Bool(*truth),
            Literal::Number(spelling) => Value::Number(spelling),
            Literal::Text(text) => Value::Text(text),
        }
    }
}

impl PartialEq for Literal {
    fn eq(&self, other: &Self) -> bool {
        self.value() == other.value()
    }
}

impl Application {
    pub fn head(&self) -> Head {
        Head {
            symbol: self.symbol.clone(),
            arity: self.arguments.len(),
        }
    }
}

impl RecordTerm {
    pub fn field(&self, name: &str) -> Option<&Term> {
        self.fields
            .iter()
            .find(|field| &*field.name == name)
            .map(|field| &field.term)
    }

    /// A record like this one, with other contents.
    pub fn with(&self, fields: Vec<Field>, rest: Option<Term>) -> Term {
        Term::Record(Arc::new(RecordTerm {
            fields,
            rest,
            is_original: self.is_original,
            is_optional: self.is_optional,
            span: self.span,
        }))
    }
}

impl Drop for Application {
    fn drop(&mut self) {
        deep(|| self.arguments.clear());
    }
}

impl Drop for RecordTerm {
    fn drop(&mut self) {
        deep(|| {
            self.fields.clear();
            self.rest = None;
        });
    }
}

impl Term {
    pub const TRUE: Term = Term::Literal(Literal::Bool(true));

    pub fn apply(symbol: Symbol, arguments: Vec<Term>) -> Term {
        Term::apply_at(symbol, arguments, Span::default())
    }

    pub fn apply_at(symbol: Symbol, arguments: Vec<Term>, span: Span) -> Term {
        Term::Apply(Arc::new(Application {
            symbol,
            arguments,
            span,
        }))
    }

    pub fn tuple(parts: Vec<Term>) -> Term {
        Term::apply(Symbol::Tuple, parts)
    }

    pub fn nil() -> Term {
        Term::apply(Symbol::Nil, Vec::new())
    }

    /// `[elements, ..tail]`
    pub fn list(elements: Vec<Term>, tail: Term) -> Term {
        elements.into_iter().rfold(tail, |tail, head| {
            Term::apply(Symbol::Cons, vec![head, tail])
        })
    }

    pub fn record(fields: Vec<Field>, rest: Option<Term>, span: Span) -> Term {
        Term::Record(Arc::new(RecordTerm {
            fields,
            rest,
            is_original: false,
            is_optional: false,
            span,
        }))
    }

    /// `{name: value, ..rest}`, as the pattern of the rule that finds an optional member present.
    pub fn optional_member(field: Field, rest: Term) -> Term {
        Term::Record(Arc::new(RecordTerm {
            span: field.span,
            fields: vec![field],
            rest: Some(rest),
            is_original: false,
            is_optional: true,
        }))
    }

    pub fn as_variable(&self) -> Option<&Name> {
        if let Term::Variable(name) = self {
            Some(name)
        } else {
            None
        }
    }

    pub fn as_application(&self) -> Option<&Application> {
        if let Term::Apply(application) = self {
            Some(application)
        } else {
            None
        }
    }

    /// This term, if a function is at its root.
    pub fn as_call(&self) -> Option<&Application> {
        self.as_application()
            .filter(|call| call.symbol.is_defined())
    }

    /// The leading elements of a list and what follows them.
    pub fn as_list(&self) -> (Vec<&Term>, &Term) {
        let (mut elements, mut tail) = (Vec::new(), self);
        while let (true, [head, rest]) = (tail.is(&Symbol::Cons), tail.arguments()) {
            elements.push(head);
            tail = rest;
        }
        (elements, tail)
    }

    pub fn is(&self, symbol: &Symbol) -> bool {
        self.as_application()
            .is_some_and(|application| application.symbol == *symbol)
    }

    pub fn arguments(&self) -> &[Term] {
        self.as_application()
            .map_or(&[], |application| &application.arguments)
    }

    pub fn span(&self) -> Option<Span> {
        match self {
            Term::Apply(application) => Some(application.span),
            Term::Record(record) => Some(record.span),
            _ => None,
        }
        .filter(|span| span.end > 0)
    }

    /// The immediate subterms, from left to right.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &Term> {
        let (fields, rest) = match self {
            Term::Record(record) => (&record.fields[..], record.rest.as_ref()),
            _ => (&[][..], None),
        };
        self.arguments()
            .iter()
            .chain(fields.iter().map(|field| &field.term))
            .chain(rest)
    }

    /// This term with each immediate subterm replaced.
    pub fn map(&self, mut replace: impl FnMut(&Term) -> Term) -> Term {
        self.with_parts(deep(|| self.parts().map(&mut replace).collect()))
    }

    /// This term with other immediate subterms, as many as [`Self::parts`] gives.
    pub fn with_parts(&self, parts: Vec<Term>) -> Term {
        match self {
            Term::Apply(application) if !parts.is_empty() => {
                Term::apply_at(application.symbol.clone(), parts, application.span)
            }
            Term::Record(record) => {
                let mut parts = parts.into_iter();
                let fields = record
                    .fields
                    .iter()
                    .zip(&mut parts)
                    .map(|(field, term)| Field {
                        name: field.name.clone(),
                        term,
                        span: field.span,
                    });
                record.with(fields.collect(), parts.next())
            }
            _ => self.clone(),
        }
    }

    /// `{a: 1, ..{b: 2}}` as `{a: 1, b: 2}`. Any other term is left as it is.
    pub fn with_rest_merged(&self) -> Term {
        let Term::Record(outer) = self else {
            return self.clone();
        };
        match outer
            .rest
            .as_ref()
            .filter(|rest| rest.is_ground())
            .map(|rest| deep(|| rest.with_rest_merged()))
        {
            Some(Term::Record(inner))
                if inner
                    .fields
                    .iter()
                    .all(|field| outer.field(&field.name).is_none()) =>
            {
                outer.with(
                    [&outer.fields[..], &inner.fields].concat(),
                    inner.rest.clone(),
                )
            }
            _ => self.clone(),
        }
    }

    /// Like [`Self::with_parts`], but the fields that a `..rest` variable stood for become the record's own.
    pub fn instance(&self, parts: Vec<Term>) -> Term {
        match self {
            Term::Record(record) if record.rest.as_ref().and_then(Term::as_variable).is_some() => {
                self.with_parts(parts).with_rest_merged()
            }
            _ => self.with_parts(parts),
        }
    }

    /// This term and all terms in it, each before its parts.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.parts().rev());
            Some(term)
        })
    }

    /// Each occurrence of a variable.
    pub fn occurrences(&self) -> impl Iterator<Item = &Name> {
        self.subterms().filter_map(Term::as_variable)
    }

    pub fn variables(&self) -> Variables {
        self.occurrences().cloned().collect()
    }

    pub fn calls(&self) -> impl Iterator<Item = &Application> {
        self.subterms().filter_map(Term::as_call)
    }

    pub fn is_ground(&self) -> bool {
        self.occurrences().next().is_none()
    }

    /// A term without calls.
    pub fn is_constructor_term(&self) -> bool {
        self.calls().next().is_none()
    }

    /// A call whose result takes no edit, so that it is never inverted.
    pub fn is_read_only(&self) -> bool {
        self.as_application()
            .is_some_and(|call| call.symbol.is_read_only())
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        match (self, other) {
            (Term::Variable(a), Term::Variable(b)) => a == b,
            (Term::Literal(a), Term::Literal(b)) => a == b,
            (Term::Apply(a), Term::Apply(b)) => {
                Arc::ptr_eq(a, b) || (a.symbol == b.symbol && deep(|| a.arguments == b.arguments))
            }
            (Term::Record(a), Term::Record(b)) => {
                let same_fields = || {
                    a.fields
                        .iter()
                        .all(|field| b.field(&field.name) == Some(&field.term))
                };
                Arc::ptr_eq(a, b)
                    || (a.fields.len() == b.fields.len()
                        && deep(|| same_fields() && a.rest == b.rest))
            }
            _ => false,
        }
    }
}
