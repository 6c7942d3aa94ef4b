//! The variables of one written rule: which are in sight, and which of their fields are used.

use indexmap::IndexMap;

use crate::diagnostic::Span;
use crate::term::{Condition, Field, Fresh, Name, Role, Term, Variables};

/// Every binding gets a name of its own, so that shadowing is gone after desugaring.
#[derive(Default)]
pub struct Scope {
    pub fresh: Fresh,
    visible: Vec<Binding>,
    /// For each variable, the fields that `variable.field` asks for.
    accesses: IndexMap<Name, Vec<Field>>,
}

struct Binding {
    written: Name,
    unique: Name,
}

/// The bindings in sight at some moment.
#[derive(Clone, Copy, Default)]
pub struct ScopeMark(usize);

impl Scope {
    pub fn mark(&self) -> ScopeMark {
        ScopeMark(self.visible.len())
    }

    pub fn forget_since(&mut self, mark: ScopeMark) {
        self.visible.truncate(mark.0);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visible.iter().map(|binding| &*binding.written)
    }

    pub fn visible_variables(&self) -> Variables {
        self.visible
            .iter()
            .map(|binding| binding.unique.clone())
            .collect()
    }

    pub fn find(&self, written: &str, since: ScopeMark) -> Option<Name> {
        self.visible[since.0..]
            .iter()
            .rfind(|binding| &*binding.written == written)
            .map(|binding| binding.unique.clone())
    }

    /// A name bound `since` the mark is the same variable again; any other is a new one.
    pub fn bind(&mut self, written: &Name, since: ScopeMark) -> Name {
        self.find(written, since).unwrap_or_else(|| {
            let unique = self.fresh.like(written);
            self.visible.push(Binding {
                written: written.clone(),
                unique: unique.clone(),
            });
            unique
        })
    }

    /// The variable that stands for `record.field`.
    pub fn access(&mut self, record: &Name, field: &Name, span: Span) -> Term {
        let fields = self.accesses.entry(record.clone()).or_default();
        if let Some(known) = fields.iter().find(|known| known.name == *field) {
            return known.term.clone();
        }
        let stem: String = field
            .chars()
            .filter(|letter| letter.is_alphanumeric())
            .take(20)
            .collect();
        let term = Term::Variable(self.fresh.like(&format!("{record}_{stem}")));
        fields.push(Field {
            name: field.clone(),
            term: term.clone(),
            span,
        });
        term
    }

    /// Turns each access to a variable that `patterns` or `conditions` bind into a condition,
    /// just after the binding. `outer` variables are bound, and matched, somewhere else.
    pub fn match_accesses(
        &mut self,
        patterns: &[Term],
        conditions: Vec<Condition>,
        outer: ScopeMark,
    ) -> Vec<Condition> {
        let mut all = Vec::new();
        patterns
            .iter()
            .for_each(|pattern| self.match_accesses_in(pattern, outer, &mut all));
        for condition in conditions {
            let pattern = condition.right.clone();
            all.push(condition);
            self.match_accesses_in(&pattern, outer, &mut all);
        }
        all
    }

    fn match_accesses_in(
        &mut self,
        pattern: &Term,
        outer: ScopeMark,
        conditions: &mut Vec<Condition>,
    ) {
        let mut pending: Vec<Name> = pattern.occurrences().cloned().collect();
        while let Some(variable) = pending.pop() {
            let is_outer = || {
                self.visible[..outer.0]
                    .iter()
                    .any(|binding| binding.unique == variable)
            };
            if !self.accesses.contains_key(&variable) || is_outer() {
                continue;
            }
            let fields = self.accesses.swap_remove(&variable).unwrap_or_default();
            pending.extend(fields.iter().flat_map(|field| field.term.variables()));
            let span = fields.first().map(|field| field.span).unwrap_or_default();
            let right = Term::record(fields, Some(self.fresh.variable("rest")), span);
            conditions.push(Condition {
                left: Term::Variable(variable),
                right,
                role: Role::Guard,
                span,
            });
        }
    }
}
