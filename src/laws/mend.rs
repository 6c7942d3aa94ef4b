//! Suggests tests that keep a rule from what an earlier one takes.
//!
//! ```text
//! cap(p) -> 50 if p > 50
//! cap(q) -> q                 gets   if not (q > 50)
//! ```
//!
//! Such a test changes no view, since the earlier rule took those values anyway.

use std::collections::BTreeMap;

use super::prover::{self, Obstacle, ObstacleKind, ProofContext};
use crate::diagnostic::{SourceText, Span};
use crate::lens::Compiled;
use crate::limits::deep;
use crate::syntax::{read_rules, show};
use crate::term::{Role, Rule, Substitution, Term};

/// A test for each rule that needs one. There are none unless the lens, with all of them written in, is proved.
pub fn mends(lens: &Compiled, setting: &ProofContext, doubts: &[Obstacle]) -> Vec<(Span, String)> {
    let Some(tests) = tests(lens, doubts) else {
        return Vec::new();
    };
    let is_proved = with_tests(lens, &tests).is_some_and(|mended| {
        prover::doubts(&mended.flat, &mended.traversals, &mended.entry, setting).is_empty()
    });
    if is_proved { tests } else { Vec::new() }
}

/// In the order of the rules. `None` if some doubt is not about an earlier rule.
fn tests(lens: &Compiled, doubts: &[Obstacle]) -> Option<Vec<(Span, String)>> {
    let written = |span: Span| lens.written.rules.iter().find(|rule| rule.span == span);
    let mut by_rule = BTreeMap::<u32, (Span, Vec<String>)>::new();
    for doubt in doubts {
        let ObstacleKind::Captured { by } = doubt.reason else {
            return None;
        };
        let test = excluding(written(by)?, written(doubt.rule)?)?;
        let (_, tests) = by_rule
            .entry(doubt.rule.end)
            .or_insert((doubt.rule, Vec::new()));
        if !tests.contains(&test) {
            tests.push(test);
        }
    }
    let joined = by_rule
        .into_values()
        .map(|(rule, tests)| (rule, tests.join(", ")));
    Some(joined.collect())
}

/// The lens with each test written at the end of its rule.
fn with_tests(lens: &Compiled, tests: &[(Span, String)]) -> Option<Compiled> {
    let mut file = lens.file.clone();
    let environment = file.environment();
    let mut text = file.rules.text.clone();
    for (rule, test) in tests.iter().rev() {
        let (before, after) = text.split_at_checked(rule.end as usize)?;
        let mut spellings = [" if ", ", "]
            .into_iter()
            .map(|link| [before, link, test, after].concat());
        text = spellings.find(|text| read_rules(text, &environment).is_ok())?;
    }
    file.rules = SourceText::whole(&file.rules.name, &text);
    Compiled::new(file, lens.folder.clone()).ok()
}

/// What an earlier rule asks, in the variables of a later one.
#[derive(Default)]
struct Demands {
    renaming: Substitution,
    equations: Vec<(Term, Term)>,
}

/// The test, in the variables of `later`, that `earlier` does not apply.
fn excluding(earlier: &Rule, later: &Rule) -> Option<String> {
    let mut demands = Demands::default();
    for (own, other) in earlier.patterns.iter().zip(&later.patterns) {
        demands.compare(own, other)?;
    }
    let mut tests = Vec::new();
    for condition in &earlier.conditions {
        let left = demands.renaming.apply(&condition.left);
        match condition.role {
            Role::Test => tests.push(left),
            _ if condition.right.is_ground() => {
                demands.equations.push((left, condition.right.clone()))
            }
            _ => return None,
        }
    }
    match (&demands.equations[..], &tests[..]) {
        ([], []) => return None,
        ([(left, right)], []) => return Some(format!("{} != {}", show(left), show(right))),
        ([], [only])
            if only
                .as_call()
                .is_some_and(|call| call.symbol.is_operator("not")) =>
        {
            return Some(show(only.arguments().first()?));
        }
        _ => {}
    }
    let equations = demands.equations.iter();
    let equations = equations.map(|(left, right)| format!("{} == {}", show(left), show(right)));
    let is_alone = demands.equations.is_empty() && tests.len() == 1;
    let conjunct = |test: &Term| {
        let is_loose = test
            .as_call()
            .is_some_and(|call| call.symbol.is_operator("or"));
        if is_loose && !is_alone {
            format!("({})", show(test))
        } else {
            show(test)
        }
    };
    let conjuncts: Vec<String> = equations.chain(tests.iter().map(conjunct)).collect();
    Some(format!("not ({})", conjuncts.join(" and ")))
}

impl Demands {
    /// `None` if the earlier pattern looks into something that the later one does not name.
    fn compare(&mut self, earlier: &Term, later: &Term) -> Option<()> {
        match (earlier, later) {
            (Term::Variable(name), _) => match self.renaming.0.get(name) {
                Some(first) => self.equations.push((first.clone(), later.clone())),
                None => {
                    self.renaming.0.insert(name.clone(), later.clone());
                }
            },
            (_, Term::Variable(_)) if earlier.is_ground() => {
                self.equations.push((later.clone(), earlier.clone()));
            }
            (_, Term::Variable(_)) => return None,
            (Term::Record(own), Term::Record(other)) => {
                for field in &own.fields {
                    deep(|| self.compare(&field.term, other.field(&field.name)?))?;
                }
            }
            _ => {
                for (own, other) in earlier.parts().zip(later.parts()) {
                    deep(|| self.compare(own, other))?;
                }
            }
        }
        Some(())
    }
}
