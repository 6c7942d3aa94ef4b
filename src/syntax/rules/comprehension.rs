//! A comprehension is three rules: the empty list, keep and skip.
//!
//! With several `for`, each but the last pairs its variables with the next one's list, and the
//! built-in `unnest` turns those pairs into one list for the next to run over.

use super::ast::{Clause, Expression};
use super::desugar::Desugarer;
use crate::diagnostic::{Result, Span};
use crate::term::{Condition, Field, Term, Variables};

/// One `for`, with everything that it binds.
struct Level {
    list: Term,
    pattern: Term,
    conditions: Vec<Condition>,
}

impl Level {
    fn binders(&self) -> impl Iterator<Item = &Term> {
        self.conditions
            .iter()
            .map(|condition| &condition.right)
            .chain([&self.pattern])
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.binders()
            .chain(self.conditions.iter().map(|condition| &condition.left))
    }
}

fn variables<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Variables {
    terms
        .into_iter()
        .flat_map(Term::occurrences)
        .cloned()
        .collect()
}

fn record(fields: [(&str, Term); 2]) -> Term {
    let field = |(name, term): (&str, Term)| Field {
        name: name.into(),
        term,
        span: Span::default(),
    };
    Term::record(fields.map(field).into(), None, Span::default())
}

impl Desugarer<'_> {
    pub fn comprehension(
        &mut self,
        element: &Expression,
        clauses: &[Clause],
        span: Span,
    ) -> Result<Term> {
        let outer = self.scope.mark();
        let mut levels = Vec::new();
        // Each list is read among the conditions of the level before it.
        let mut earlier_conditions = Vec::new();
        for clause in clauses {
            let list = self.expression(&clause.list)?;
            earlier_conditions.push(std::mem::take(&mut self.conditions));
            let pattern = self.pattern(&clause.pattern, self.scope.mark())?;
            self.read_conditions(&clause.conditions)?;
            levels.push(Level {
                list,
                pattern,
                conditions: Vec::new(),
            });
        }
        let element = self.expression(element)?;
        let mut conditions = earlier_conditions
            .into_iter()
            .chain([std::mem::take(&mut self.conditions)]);
        self.conditions = conditions.next().unwrap_or_default();
        for (level, conditions) in levels.iter_mut().zip(conditions) {
            level.conditions =
                self.scope
                    .match_accesses(std::slice::from_ref(&level.pattern), conditions, outer);
        }
        self.scope.forget_since(outer);
        let enclosing = self.scope.visible_variables();

        levels.reverse();
        let Some(mut level) = levels.pop() else {
            return Ok(element);
        };
        while let Some(next) = levels.pop() {
            let used_later = variables(
                levels
                    .iter()
                    .chain([&next])
                    .flat_map(Level::terms)
                    .chain(levels.iter().map(|later| &later.list))
                    .chain([&element]),
            );
            let passed_on = variables(level.binders())
                .into_iter()
                .filter(|name| used_later.contains(name) && !enclosing.contains(name));
            let parent = Term::tuple(passed_on.map(Term::Variable).collect());
            let is_nested = !variables(level.binders()).is_disjoint(&next.list.variables())
                || next.list.is_ground();
            let families = self.traversal(
                level,
                record([("parent", parent.clone()), ("children", next.list)]),
                &enclosing,
                span,
            );
            let list = Term::apply_at(
                self.builtin(if is_nested { "unnest" } else { "combine" })?,
                vec![families],
                span,
            );
            level = Level {
                list,
                pattern: record([("parent", parent), ("child", next.pattern)]),
                conditions: next.conditions,
            };
        }
        Ok(self.traversal(level, element, &enclosing, span))
    }

    /// `[x for x in list]`
    pub fn each_element(&mut self, list: Term, span: Span) -> Term {
        let element = self.scope.fresh.variable("element");
        let level = Level {
            list,
            pattern: element.clone(),
            conditions: Vec::new(),
        };
        self.traversal(level, element, &Variables::new(), span)
    }

    /// Writes the three rules, and gives their call.
    fn traversal(
        &mut self,
        level: Level,
        element: Term,
        enclosing: &Variables,
        span: Span,
    ) -> Term {
        let bound = variables(level.binders());
        let used = variables(level.terms().chain([&element]));
        let captured = used
            .into_iter()
            .filter(|name| enclosing.contains(name) || !bound.contains(name));
        let captured: Vec<Term> = captured.map(Term::Variable).collect();
        let function = self.helper(&format!("{}_for", self.owner));
        let arguments = |list: Term| {
            std::iter::once(list)
                .chain(captured.iter().cloned())
                .collect::<Vec<_>>()
        };
        let tail = self.scope.fresh.variable("tail");
        let recursion = Term::apply_at(function.clone(), arguments(tail.clone()), span);
        let starting = |head: Term| Term::list(vec![head], tail.clone());
        let skips_nothing = level.pattern.as_variable().is_some() && level.conditions.is_empty();
        self.define(
            &function,
            arguments(Term::nil()),
            Term::nil(),
            Vec::new(),
            span,
        );
        let kept = Term::list(vec![element], recursion.clone());
        self.define(
            &function,
            arguments(starting(level.pattern)),
            kept,
            level.conditions,
            span,
        );
        if !skips_nothing {
            let skipped = starting(self.scope.fresh.variable("skipped"));
            self.define(&function, arguments(skipped), recursion, Vec::new(), span);
        }
        Term::apply_at(function.clone(), arguments(level.list), span)
    }
}
