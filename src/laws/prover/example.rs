//! The sources that a model describes, as terms. What it leaves open gets a plain value.

use std::collections::{BTreeMap, BTreeSet};

use super::patterns::ground_term;
use super::space::Space;
use super::symbolic::{Node, Sym, UnknownOrigin, UnknownPart, UnknownPlace};
use crate::diagnostic::Span;
use crate::laws::solver::{Model, Sort, Sorts, Var};
use crate::limits::deep;
use crate::machine::{Guarantee, apply_builtin, guarantee_of};
use crate::term::{Application, Field, Form, Literal, Name, Symbol, Term};
use crate::value::number::{self, Exact};

/// Reads values off a model.
pub struct ModelReader<'e> {
    space: &'e Space,
    model: &'e Model,
    /// Texts that a built-in converts, chosen so that it gives what the model says.
    converted: BTreeMap<Var, Term>,
}

fn text(text: &str) -> Term {
    Term::Literal(Literal::Text(text.into()))
}

fn decimal(exact: Exact) -> Option<Term> {
    let spelling = number::spell(exact, number::places_needed(exact)?)?;
    Some(Term::Literal(Literal::Number(spelling.into())))
}

fn run_builtin(symbol: Symbol, arguments: Vec<Term>) -> Option<Term> {
    let span = Span::default();
    apply_builtin(&Application {
        symbol,
        arguments,
        span,
    })
    .ok()?
}

impl<'e> ModelReader<'e> {
    /// `model` is one of formulas in `space`.
    pub fn new(space: &'e Space, model: &'e Model) -> Self {
        let converted = BTreeMap::new();
        let mut example = Self {
            space,
            model,
            converted,
        };
        // A later call may convert the result of an earlier one.
        let calls: Vec<_> = space.unknowns.all().collect();
        for (result, origin) in calls.into_iter().rev() {
            if let UnknownOrigin::Call(symbol, arguments) = origin
                && matches!(guarantee_of(symbol), Guarantee::Converts(_))
                && let Some((argument, value)) = example.unconverted(result, symbol, arguments)
            {
                example.converted.entry(argument).or_insert(value);
            }
        }
        example
    }

    /// The first argument of a conversion, and a value for it that suits the model's `result`.
    fn unconverted(&self, result: Var, symbol: &Symbol, arguments: &[Sym]) -> Option<(Var, Term)> {
        let (&first, others) = arguments.split_first()?;
        let &Node::Unknown(argument) = self.space.node(first) else {
            return None;
        };
        let mut on_empty = vec![text("")];
        for &other in others {
            on_empty.push(ground_term(self.space, other)?);
        }
        let is_given =
            |var| self.model.texts.contains_key(var) || self.model.numbers.contains_key(var);
        let is_wanted = self.model.sorts.contains_key(&result) || is_given(&result);
        if is_given(&argument) && !is_wanted {
            return None;
        }
        let given = vec![self.value(result), Term::list(on_empty, Term::nil())];
        let found = run_builtin(symbol.in_form(Form::Inverse), given);
        let value = found.and_then(|found| found.arguments().first().cloned());
        Some((argument, value.unwrap_or_else(|| text(""))))
    }

    /// A value for each source.
    pub fn sources(&self) -> Vec<Term> {
        let unknowns = &self.space.unknowns;
        let sources = (0..unknowns.sources().len()).map(UnknownOrigin::Source);
        let sources = sources.filter_map(|origin| unknowns.find(&origin));
        sources.map(|var| self.value(var)).collect()
    }

    fn part(&self, whole: Var, part: UnknownPart) -> Option<Var> {
        self.space.unknowns.find(&UnknownOrigin::Part(whole, part))
    }

    fn sorts(&self, var: Var) -> Sorts {
        let declared = self.space.formulas.declaration(var).sorts;
        self.model.sorts.get(&var).copied().unwrap_or(declared)
    }

    fn is_present(&self, whole: Var, serial: usize) -> bool {
        let flag = self.part(whole, UnknownPart::Present(serial));
        flag.is_some_and(|flag| !self.sorts(flag).has(Sort::False))
    }

    fn value(&self, var: Var) -> Term {
        let sorts = self.sorts(var);
        if let Some(converted) = self.converted.get(&var).filter(|_| sorts.has(Sort::Text)) {
            return converted.clone();
        }
        // A value that is only asked to be gone through, or to be something else, is best left empty.
        let is_list = self.is_gone_through(var) && sorts.has(Sort::Nil);
        match Sort::ALL.into_iter().find(|&sort| sorts.has(sort)) {
            _ if is_list => deep(|| self.list(var)),
            Some(Sort::Text) => text(self.model.texts.get(&var).map_or("a", |text| text)),
            Some(Sort::Number) => {
                let given = self.model.numbers.get(&var).copied().and_then(decimal);
                given.unwrap_or_else(|| Term::Literal(Literal::Number("1".into())))
            }
            Some(Sort::True) => Term::Literal(Literal::Bool(true)),
            Some(Sort::False) => Term::Literal(Literal::Bool(false)),
            Some(Sort::Nil | Sort::Cons) => deep(|| self.list(var)),
            Some(Sort::Record) => deep(|| self.record(var)),
            Some(Sort::Null | Sort::Term) | None => Term::Literal(Literal::Null),
        }
    }

    fn is_gone_through(&self, var: Var) -> bool {
        let mut parts = self.space.unknowns.parts_of(var);
        parts.any(|(part, _)| matches!(part, UnknownPart::Element(_)))
    }

    fn list(&self, list: Var) -> Term {
        let mut elements = Vec::new();
        let mut is_emptied = false;
        for (part, element) in self.space.unknowns.parts_of(list) {
            if let UnknownPart::Element(serial) = *part {
                let flag = self.part(list, UnknownPart::Present(serial));
                is_emptied |= flag.is_some_and(|flag| !self.sorts(flag).has(Sort::True));
                if self.is_present(list, serial) {
                    elements.push(self.value(element));
                }
            }
        }
        if self.sorts(list).has(Sort::Nil) {
            return Term::list(elements, Term::nil());
        }
        match self.part(list, UnknownPart::Head) {
            Some(head) if elements.is_empty() || self.model.sorts.contains_key(&head) => {
                elements.insert(0, self.value(head));
            }
            None if elements.is_empty() && !is_emptied => elements.push(self.any_element(list)),
            _ => {}
        }
        let tail = self.part(list, UnknownPart::Tail);
        let tail = tail
            .filter(|&tail| !self.sorts(tail).has(Sort::Nil) && self.sorts(tail).has(Sort::Cons));
        Term::list(
            elements,
            tail.map_or_else(Term::nil, |tail| deep(|| self.list(tail))),
        )
    }

    fn any_element(&self, list: Var) -> Term {
        match self.space.unknowns.place(list) {
            UnknownPlace::Table(_) => Term::record(Vec::new(), None, Span::default()),
            _ => text("a"),
        }
    }

    fn record(&self, record: Var) -> Term {
        let mut fields = BTreeMap::<Name, Term>::new();
        let mut order = Vec::new();
        let present = self.model.fields.get(&record);
        for (part, var) in self.space.unknowns.parts_of(record) {
            let name = match part {
                UnknownPart::Field(name) if present.is_some_and(|names| names.contains(name)) => {
                    name.clone()
                }
                UnknownPart::Member(serial) if self.is_present(record, *serial) => {
                    let key = self.part(record, UnknownPart::Key(*serial));
                    let given = key.and_then(|key| self.model.texts.get(&key));
                    given.cloned().unwrap_or_else(|| "a".into())
                }
                _ => continue,
            };
            if fields.insert(name.clone(), self.value(var)).is_none() {
                order.push(name);
            }
        }
        let names: BTreeSet<Name> = order.iter().cloned().collect();
        let mut exceeded = self.model.exceeded.get(&record).into_iter().flatten();
        if exceeded.any(|allowed| names.is_subset(allowed)) {
            fields.insert("other".into(), text("a"));
            order.push("other".into());
        }
        let field = |name: Name| {
            let (term, span) = (fields.remove(&name)?, Span::default());
            Some(Field { name, term, span })
        };
        Term::record(
            order.into_iter().filter_map(field).collect(),
            None,
            Span::default(),
        )
    }
}
