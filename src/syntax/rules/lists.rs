//! `..` anywhere in a list.
//!
//! ```text
//! [x, ..a, y]   is   [x, ..append(a, [y])]
//!
//! append([], ys) -> ys
//! append([x, ..xs], ys) -> [x, ..append(xs, ys)]
//! ```

use super::ast::{Expression, ListPart};
use super::desugar::Desugarer;
use super::scope::ScopeMark;
use crate::diagnostic::{Error, Result, Span};
use crate::limits::deep;
use crate::term::{Condition, Role, Symbol, Term};

impl Desugarer<'_> {
    /// `[a, ..xs, b]` as an expression.
    pub fn list_expression(&mut self, parts: &[ListPart]) -> Result<Term> {
        let mut terms = Vec::new();
        for part in parts {
            terms.push(deep(|| self.expression(&part.value))?);
        }
        let mut list = None;
        for (part, term) in parts.iter().zip(terms).rev() {
            list = Some(match (part.is_spread, list) {
                (false, later) => Term::list(vec![term], later.unwrap_or_else(Term::nil)),
                (true, None) => term,
                (true, Some(later)) => {
                    let append = self.append_function(part.value.span);
                    self.protected_call(append, vec![term, later], part.value.span)?
                }
            });
        }
        Ok(list.unwrap_or_else(Term::nil))
    }

    fn append_function(&mut self, span: Span) -> Symbol {
        let function = self.helper("append");
        let [x, xs, ys] = ["x", "xs", "ys"].map(|name| Term::Variable(name.into()));
        let recursion = Term::apply_at(function.clone(), vec![xs.clone(), ys.clone()], span);
        let (empty, filled) = (Term::nil(), Term::list(vec![x.clone()], xs));
        let longer = Term::list(vec![x], recursion);
        self.define(
            &function,
            vec![empty, ys.clone()],
            ys.clone(),
            Vec::new(),
            span,
        );
        self.define(&function, vec![filled, ys], longer, Vec::new(), span);
        function
    }

    /// `[a, b, ..rest]` as a pattern.
    pub fn list_pattern(
        &mut self,
        parts: &[ListPart],
        span: Span,
        since: ScopeMark,
    ) -> Result<Term> {
        let (elements, tail) = match parts.split_last() {
            Some((last, elements)) if last.is_spread => (elements, Some(&last.value)),
            _ => (parts, None),
        };
        if let Some(early) = elements.iter().find(|part| part.is_spread) {
            let error = Error::rules("in a pattern, `..` goes last").at(early.value.span);
            return Err(error.with_hint("a pattern takes elements from the front of a list"));
        }
        if let (true, Some(whole)) = (elements.is_empty(), tail) {
            return self.any_list(whole, span, since);
        }
        let mut terms = Vec::new();
        for element in elements {
            terms.push(deep(|| self.pattern(&element.value, since))?);
        }
        let tail = match tail {
            Some(tail) => deep(|| self.pattern(tail, since))?,
            None => Term::nil(),
        };
        Ok(Term::list(terms, tail))
    }

    /// `[..xs]` is `list if [x for x in list] ->> xs`, which no other kind of value passes.
    fn any_list(&mut self, whole: &Expression, span: Span, since: ScopeMark) -> Result<Term> {
        let position = self.conditions.len();
        let right = deep(|| self.pattern(whole, since))?;
        let list = self.scope.fresh.variable("list");
        let condition = Condition {
            left: self.each_element(list.clone(), span),
            right,
            role: Role::Guard,
            span,
        };
        self.conditions.insert(position, condition);
        Ok(list)
    }
}
