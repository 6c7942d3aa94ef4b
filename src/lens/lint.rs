//! What looks like a mistake in the rules, without any data.

use std::collections::BTreeMap;

use super::Compiled;
use super::shape::{Path, Shape};
use crate::diagnostic::wording::{did_you_mean, names};
use crate::diagnostic::{Span, Warning};
use crate::term::{Condition, Fresh, Rule, Substitution, Symbol, Term};
use crate::value::Set;

/// Earlier rules that each rule is compared with, at most.
const EARLIER: usize = 200;

impl Compiled {
    /// Once PutGet `is_proved`, no earlier rule can capture an edit, so that is not warned of.
    pub fn warnings(&self, is_proved: bool) -> Vec<Warning> {
        lint(self, is_proved)
    }
}

/// The warnings for a lens of which nothing is proved.
pub fn warnings(lens: &Compiled) -> Vec<Warning> {
    lint(lens, false)
}

fn lint(lens: &Compiled, is_proved: bool) -> Vec<Warning> {
    let mut linter = Linter {
        lens,
        is_proved,
        warnings: Vec::new(),
    };
    linter.unused_functions();
    linter.impossible_rules();
    linter.overlapping_rules();
    linter.misspelt_fields();
    lens.analysis
        .view
        .all()
        .for_each(|shape| linter.shown_twice(shape));
    linter
        .warnings
        .sort_by_key(|warning| warning.location.as_ref().map(|at| at.line));
    linter.warnings.dedup();
    linter.warnings
}

struct Linter<'l> {
    lens: &'l Compiled,
    is_proved: bool,
    warnings: Vec<Warning>,
}

impl Linter<'_> {
    fn warn(&mut self, span: Span, message: String, hint: impl Into<String>) {
        self.warnings.push(Warning {
            message,
            hint: Some(hint.into()),
            location: Some(self.lens.file.rules.locate(span)),
        });
    }

    fn unused_functions(&mut self) {
        let written = &self.lens.written;
        let used = written.reachable([self.lens.entry.clone()]);
        let mut reported: Vec<Span> = Vec::new();
        for (function, rules) in written.by_function() {
            // A comprehension in an unused function is no news.
            let own = rules[0].span;
            let is_reported = reported
                .iter()
                .any(|span| span.start <= own.start && own.end <= span.end);
            if !used.contains(&function) && !is_reported {
                let message = format!("the function `{}` is never used", function.name());
                self.warn(own, message, "call it, or remove it");
                reported.extend(rules.iter().map(|rule| rule.span));
            }
        }
    }

    fn impossible_rules(&mut self) {
        let surviving: Set<usize> = self
            .lens
            .flat
            .rules
            .iter()
            .map(|rule| rule.number)
            .collect();
        for rule in &self.lens.written.rules {
            if !surviving.contains(&rule.number) {
                let message = "this rule is unreachable: its conditions can never hold";
                self.warn(rule.span, message.to_owned(), "correct it, or remove it");
            }
        }
    }

    fn overlapping_rules(&mut self) {
        let lens = self.lens;
        for (function, rules) in lens.flat.by_function() {
            if lens
                .traversals
                .iter()
                .any(|traversal| traversal.function == function)
            {
                continue;
            }
            for position in 1..rules.len() {
                let earlier = &rules[position.saturating_sub(EARLIER)..position];
                self.compare(earlier, rules[position]);
            }
        }
    }

    fn compare(&mut self, earlier: &[&Rule], rule: &Rule) {
        let line = |other: &Rule| self.lens.file.rules.locate(other.span).line;
        let earlier = || earlier.iter().filter(|other| other.span != rule.span);
        if let Some(other) =
            earlier().find(|other| always_applies(other) && covers(&other.left(), &rule.left()))
        {
            let message = format!(
                "this rule is unreachable: the rule on line {} takes everything that it would",
                line(other)
            );
            self.warn(rule.span, message, "put the more particular rule first");
        } else if !self.is_proved
            && let Some(other) = earlier().find(|other| can_capture(other, rule))
        {
            let message = format!(
                "an edit of this rule's result can be captured by the earlier rule on line {}, and is then refused",
                line(other)
            );
            self.warn(
                rule.span,
                message,
                "a test on this rule that excludes the earlier one's values says so in the lens",
            );
        }
    }

    /// A pattern that is only ever matched against records that rules built, none with one of its fields.
    fn misspelt_fields(&mut self) {
        for uses in self
            .lens
            .analysis
            .patterns
            .values()
            .filter(|uses| uses.copies.is_empty() && !uses.meets_unknown)
        {
            let Some(built) = &uses.built else { continue };
            for field in uses
                .pattern
                .fields
                .iter()
                .filter(|field| !built.contains(&field.name))
            {
                let hint = did_you_mean(&field.name, built.iter().map(|name| &**name))
                    .unwrap_or_else(|| format!("they have {}", names(built)));
                self.warn(
                    field.span,
                    format!(
                        "the records that reach this pattern never have the field `{}`",
                        field.name
                    ),
                    hint,
                );
            }
        }
    }

    fn shown_twice(&mut self, record: &Shape) {
        let mut places = BTreeMap::<Path, Vec<&str>>::new();
        for (name, shape) in record
            .fields
            .iter()
            .flatten()
            .filter(|(_, shape)| !shape.is_read_only)
        {
            shape
                .copies
                .iter()
                .map(|copy| &copy.path)
                .chain(&shape.targets)
                .for_each(|path| places.entry(path.clone()).or_default().push(name));
        }
        for (path, mut fields) in places {
            fields.dedup();
            if fields.len() > 1
                && self
                    .lens
                    .written
                    .rules
                    .iter()
                    .any(|rule| uses_twice(rule, &fields))
            {
                let span = self
                    .lens
                    .written
                    .rules
                    .iter()
                    .find(|rule| uses_twice(rule, &fields))
                    .map(|rule| rule.span)
                    .unwrap_or_default();
                let message = format!(
                    "`{path}` is shown twice, as {}, and must be edited alike in both places",
                    names(&fields)
                );
                self.warn(span, message, "wrap one of them in `readonly(...)`");
            }
        }
    }
}

/// Whether one record of the rule has two of `fields` that are made of the same variable.
fn uses_twice(rule: &Rule, fields: &[&str]) -> bool {
    rule.terms().flat_map(Term::subterms).any(|term| {
        let Term::Record(record) = term else {
            return false;
        };
        let variables: Vec<_> = fields
            .iter()
            .filter_map(|name| record.field(name))
            .map(Term::variables)
            .collect();
        (1..variables.len()).any(|later| {
            variables[..later]
                .iter()
                .any(|earlier| !earlier.is_disjoint(&variables[later]))
        })
    })
}

fn always_applies(rule: &Rule) -> bool {
    rule.conditions
        .iter()
        .all(|condition| condition.role == crate::term::Role::Result)
}

/// Whether `general` matches whatever `particular` does.
fn covers(general: &Term, particular: &Term) -> bool {
    let is_open = |term: &Term| matches!(term, Term::Record(record) if record.rest.is_some());
    let has_closed_record = general
        .subterms()
        .any(|term| matches!(term, Term::Record(_)) && !is_open(term));
    !(has_closed_record && particular.subterms().any(is_open))
        && Substitution::default().matches(general, particular)
}

/// Whether what `earlier` looks at is something that `rule` shows, and does not test for itself.
fn can_capture(earlier: &Rule, rule: &Rule) -> bool {
    let mut fresh = Fresh::avoiding(rule.variables());
    let renaming = Substitution(
        earlier
            .variables()
            .into_iter()
            .map(|name| (name, fresh.variable("earlier")))
            .collect(),
    );
    let earlier = earlier.map(|term| renaming.apply(term));
    if !always_applies(rule) || rule.result.is(&Symbol::Nil) {
        return false;
    }
    let Some(unifier) = Substitution::unifier(&earlier.left(), &rule.left(), &mut fresh) else {
        return false;
    };
    let guards = earlier
        .conditions
        .iter()
        .filter(|condition| condition.role != crate::term::Role::Result);
    let tested: crate::term::Variables = guards
        .flat_map(|condition| unifier.apply(&condition.left).variables())
        .collect();
    let hidden = rule.stored_variables(Condition::is_inverted);
    rule.left().variables().difference(&hidden).any(|name| {
        match unifier.apply(&Term::Variable(name.clone())) {
            Term::Variable(other) => tested.contains(&other),
            constrained => constrained
                .subterms()
                .any(|part| matches!(part, Term::Literal(_))),
        }
    })
}
