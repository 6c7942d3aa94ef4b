//! What the rules let each column of a flat view hold: choices, bounds, and whether it takes edits.

use std::collections::BTreeSet;

use crate::format::{Bound, Column, ColumnRules, Columns, Document};
use crate::lens::shape::{Path, Shape};
use crate::lens::{ChangeKind, Compiled};
use crate::term::{Application, Literal, Role, Rule, Symbol, Term};
use crate::value::{Kind, Value};

/// Filled cells of a column that are kept to show how it writes dates.
const EXAMPLES: usize = 100;

impl Compiled {
    /// The rules of each of the `columns` of `view`, which is that of the `sources`.
    pub fn column_rules(
        &self,
        columns: &Columns,
        view: Value,
        sources: &[Document],
    ) -> Vec<ColumnRules> {
        let row = self.analysis.view.element();
        let limits = self.limits();
        let rules_of = |(name, column): (&String, &Column)| {
            let shape = if columns.are_scalars {
                row.clone()
            } else {
                row.field(name)
            };
            let cells = view
                .elements()
                .filter_map(|row| row.field(name).unwrap_or(row).cell());
            let cells = cells.filter(|text| !text.is_empty());
            let policy = &self.file.policy;
            let takes_nothing =
                !policy.allows(ChangeKind::Edit) && !policy.allows(ChangeKind::Insert);
            let mut rules = ColumnRules {
                name: name.clone(),
                is_read_only: column.is_read_only || takes_nothing,
                is_key: self.file.keys.contains(name),
                is_number: column.kinds().is_only(Kind::Number),
                is_text: column.kinds().is_only(Kind::Text),
                choices: choices(&shape, column, sources),
                examples: cells.take(EXAMPLES).map(String::from).collect(),
                date_formats: self.date_formats(&shape),
                ..ColumnRules::default()
            };
            if rules.is_number {
                bound(&mut rules, &shape, &limits);
            }
            rules
        };
        columns.by_name.iter().map(rules_of).collect()
    }

    /// The formats that the lens has `date` write, if this value went through that.
    fn date_formats(&self, shape: &Shape) -> Vec<String> {
        if !shape.functions.contains("date") {
            return Vec::new();
        }
        let terms = self.flat.rules.iter().flat_map(|rule| {
            let conditions = rule.conditions.iter().map(|condition| &condition.left);
            conditions.chain([&rule.result])
        });
        let format = |call: &Application| match (call.symbol.builtin()?.name, &call.arguments[..]) {
            ("date", [_, _, Term::Literal(Literal::Text(format))]) => Some(format.to_string()),
            _ => None,
        };
        let formats: BTreeSet<String> = terms.flat_map(Term::calls).filter_map(format).collect();
        formats.into_iter().collect()
    }

    /// The comparisons of a source's field with a number that every row of the view has passed.
    fn limits(&self) -> Vec<Limit> {
        let mut limits = Vec::new();
        for rule in self
            .written
            .rules
            .iter()
            .filter(|rule| self.is_filter(rule))
        {
            let tests = rule.conditions.iter().filter(|condition| {
                condition.role == Role::Test && self.analysis.tests.contains_key(&condition.span)
            });
            for call in tests.flat_map(|test| conjuncts(&test.left)) {
                limits.extend(self.limit(call, rule));
            }
        }
        limits
    }

    /// Whether a value that fails this rule is left out of the view, and not shown by another rule.
    fn is_filter(&self, rule: &Rule) -> bool {
        let rules = self.written.rules.iter();
        let mut others =
            rules.filter(|other| other.head() == rule.head() && !std::ptr::eq(*other, rule));
        others.all(|other| other.result.is(&Symbol::Nil) || other.result.is(&rule.function))
    }

    fn limit(&self, call: &Application, rule: &Rule) -> Option<Limit> {
        let (number, side) = match &call.arguments[..] {
            [_, Term::Literal(Literal::Number(number))] => (number, 0),
            [Term::Literal(Literal::Number(number)), _] => (number, 1),
            _ => return None,
        };
        let (is_less, is_inclusive) = match call.symbol.builtin()?.operator? {
            "<" => (true, false),
            "<=" => (true, true),
            ">" => (false, false),
            ">=" => (false, true),
            _ => return None,
        };
        let comparisons = self.analysis.comparisons.iter();
        let comparisons = comparisons.filter(|comparison| comparison.span == call.span);
        let copies = comparisons.flat_map(|comparison| &comparison.sides[side].copies);
        Some(Limit {
            fields: copies.map(Path::generalized).collect(),
            is_upper: is_less == (side == 0),
            bound: Bound {
                value: number
                    .parse()
                    .ok()
                    .filter(|value: &f64| value.is_finite())?,
                is_inclusive,
            },
            rule: rule.number,
        })
    }
}

/// A test such as `hours <= 40`.
struct Limit {
    /// The fields of the sources that it compares.
    fields: BTreeSet<Path>,
    is_upper: bool,
    bound: Bound,
    /// The number of the rule that it stands in.
    rule: usize,
}

/// The calls that `and` joins in a test.
fn conjuncts(test: &Term) -> Vec<&Application> {
    let mut calls = Vec::new();
    let mut pending = vec![test];
    while let Some(term) = pending.pop() {
        match term.as_call() {
            Some(call) if call.symbol.is_operator("and") => pending.extend(&call.arguments),
            call => calls.extend(call),
        }
    }
    calls
}

/// Gives a column the tightest of the `limits` on the field that it shows as it is.
fn bound(rules: &mut ColumnRules, shape: &Shape, limits: &[Limit]) {
    let shown: BTreeSet<Path> = shape
        .copies
        .iter()
        .map(|copy| copy.path.generalized())
        .collect();
    if shown.is_empty() || !shape.targets.is_empty() || !shape.literals.is_empty() {
        return;
    }
    let own: Vec<&Limit> = limits
        .iter()
        .filter(|limit| shown.is_subset(&limit.fields))
        .collect();
    // Tests in two rules may each guard another part of the view.
    if own.iter().any(|limit| limit.rule != own[0].rule) {
        return;
    }
    let numbers: Vec<f64> = rules
        .examples
        .iter()
        .filter_map(|text| text.parse().ok())
        .collect();
    for limit in own {
        let is_beyond = |number: f64| {
            if limit.is_upper {
                number > limit.bound.value
            } else {
                number < limit.bound.value
            }
        };
        let end = if limit.is_upper {
            &mut rules.most
        } else {
            &mut rules.least
        };
        let is_tighter = end.is_none_or(|known| is_beyond(known.value));
        if is_tighter && !numbers.iter().any(|&number| is_beyond(number)) {
            *end = Some(limit.bound);
        }
    }
}

/// The cells of the only values that a column can show, if it is limited to some.
fn choices(shape: &Shape, column: &Column, sources: &[Document]) -> Vec<String> {
    if column.is_read_only {
        return Vec::new();
    }
    if column.kinds().is_only(Kind::Bool) {
        return vec!["true".to_owned(), "false".to_owned()];
    }
    if !shape.choices.is_empty() {
        let names = shape
            .choices
            .iter()
            .filter_map(|path| Some(path.values(sources.get(path.source)?.value)));
        let names = names
            .flatten()
            .filter_map(|name| name.cell())
            .filter(|name| !name.is_empty());
        return names
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .map(String::from)
            .collect();
    }
    let is_code_table = shape.copies.is_empty() && shape.targets.is_empty() && !shape.is_unknown;
    if !is_code_table {
        return Vec::new();
    }
    let cells = shape
        .literals
        .iter()
        .filter_map(|literal| literal.value().cell());
    cells
        .filter(|text| !text.is_empty())
        .map(String::from)
        .collect()
}
