//! Decides how little each rule's trace can hold (section 5.3, and past it).
//!
//! A rule needs its label only to tell it from other rules with the same result. Without one, the
//! inverse tries the rule and moves on if it fails, so it must be sure to come to an end.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::range::Ranges;
use crate::term::{Condition, Head, Name, Role, Rule, RuleSet, Term};

/// How much the injective functions store. The less, the more edits their inverses accept.
///
/// ```
/// use putback::{Notation, Stage, System, Traces};
///
/// let system = System::parse("(VAR x) (RULES p(s(x)) -> x)", Notation::Trs)?;
/// assert!(system.compile(Stage::Injective, Traces::Paper, None)?.contains("tuple2(x,b1)"));
/// assert!(system.compile(Stage::Injective, Traces::Minimal, None)?.contains("tuple2(x,tuple0)"));
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Traces {
    /// Every rule has a label (section 5.1)
    #[default]
    Paper,
    /// Rules that meet the three conditions of section 5.3 have none
    Improved,
    /// Rules with disjoint ranges share a label, and an injective function stores nothing
    Minimal,
}

type Functions<'s> = IndexMap<Head, Vec<&'s Rule>>;

#[derive(Default)]
pub struct TracePlan {
    /// By rule number. A rule that is not here has its own number as its label.
    labels: BTreeMap<usize, Option<usize>>,
    traceless: BTreeSet<Head>,
}

impl TracePlan {
    pub fn new(system: &RuleSet, traces: Traces) -> Self {
        let (functions, mut ranges) = (system.by_function(), Ranges::new(system));
        match traces {
            Traces::Paper => Self::default(),
            Traces::Improved => Self::improved(&functions, &mut ranges),
            Traces::Minimal => Self::minimal(&functions, &mut ranges),
        }
    }

    /// `None` for a rule that hands on the trace of its one call, or the empty trace.
    pub fn label(&self, rule: &Rule) -> Option<usize> {
        self.labels
            .get(&rule.number)
            .copied()
            .unwrap_or(Some(rule.number))
    }

    pub fn stores_nothing(&self, function: &Head) -> bool {
        self.traceless.contains(function)
    }

    fn improved(functions: &Functions, ranges: &mut Ranges) -> Self {
        let mut unlabelled = Vec::new();
        for rules in functions.values() {
            for &rule in rules {
                let has_one_call = matches!(&rule.conditions[..], [call] if call.role == Role::Result && call.is_inverted());
                if has_one_call && erases_nothing(rule) && stands_alone(rule, rules, ranges) {
                    unlabelled.push(rule);
                }
            }
        }
        // `f(x) -> f(s(x))` meets all three conditions by never ending, and its inverse would not end either.
        let bare = CallGraph::new(
            unlabelled
                .iter()
                .copied()
                .filter(|rule| rule.result.as_variable().is_some()),
        );
        unlabelled.retain(|rule| bare.descends(rule));
        Self {
            labels: unlabelled.iter().map(|rule| (rule.number, None)).collect(),
            ..Self::default()
        }
    }

    fn minimal(functions: &Functions, ranges: &mut Ranges) -> Self {
        let all = || functions.values().flatten().copied();
        let graph = CallGraph::new(all());
        let could_go_unlabelled = |rule: &&Rule| {
            erases_nothing(rule)
                && graph.descends(rule)
                && stands_alone(rule, &functions[&rule.head()], ranges)
        };
        let candidates: BTreeSet<usize> = all()
            .filter(could_go_unlabelled)
            .map(|rule| rule.number)
            .collect();

        // A function is injective if all its rules are candidates, and call only injective functions.
        let mut plan = Self {
            traceless: functions.keys().cloned().collect(),
            ..Self::default()
        };
        let mut settled = false;
        while !std::mem::replace(&mut settled, true) {
            for rule in all() {
                if !candidates.contains(&rule.number) || !plan.traced_calls(rule).is_empty() {
                    settled &= !plan.traceless.remove(&rule.head());
                }
            }
        }
        for rules in functions.values() {
            let mut groups: Vec<(Stores, Vec<&Rule>)> = Vec::new();
            for &rule in rules {
                let stores = Stores {
                    places: places_of_stored(rule),
                    calls: plan.traced_calls(rule),
                };
                if candidates.contains(&rule.number) && stores.calls.len() <= 1 {
                    plan.labels.insert(rule.number, None);
                    continue;
                }
                let fits = |(other, group): &&mut (Stores, Vec<&Rule>)| {
                    *other == stores && stores.places.is_some() && stands_alone(rule, group, ranges)
                };
                match groups.iter_mut().find(fits) {
                    Some((_, group)) => {
                        plan.labels.insert(rule.number, Some(group[0].number));
                        group.push(rule);
                    }
                    None => groups.push((stores, vec![rule])),
                }
            }
        }
        plan
    }

    fn traced_calls(&self, rule: &Rule) -> Vec<Head> {
        inverted_calls(rule)
            .map(|(function, _)| function)
            .filter(|function| !self.stores_nothing(function))
            .collect()
    }
}

/// What a rule's label holds. Rules share a label only if each part means the same in all of
/// them, so that an edit never moves a hidden value to another field.
#[derive(PartialEq)]
struct Stores {
    places: Option<Vec<Vec<PatternStep>>>,
    calls: Vec<Head>,
}

/// One step from a pattern to a part of it.
#[derive(Clone, PartialEq)]
enum PatternStep {
    Argument(usize),
    Field(Name),
    RestWithout(BTreeSet<Name>),
}

/// Where each stored variable stands in the left side, if all of them do.
fn places_of_stored(rule: &Rule) -> Option<Vec<Vec<PatternStep>>> {
    fn find(term: &Term, name: &Name) -> Option<Vec<PatternStep>> {
        if term.as_variable() == Some(name) {
            return Some(Vec::new());
        }
        let (position, mut places) = crate::limits::deep(|| {
            term.parts()
                .enumerate()
                .find_map(|(position, part)| Some((position, find(part, name)?)))
        })?;
        places.push(match term {
            Term::Record(record) => match record.fields.get(position) {
                Some(field) => PatternStep::Field(field.name.clone()),
                None => PatternStep::RestWithout(
                    record
                        .fields
                        .iter()
                        .map(|field| field.name.clone())
                        .collect(),
                ),
            },
            _ => PatternStep::Argument(position),
        });
        Some(places)
    }
    rule.stored_variables(Condition::is_inverted)
        .iter()
        .map(|name| find(&rule.left(), name))
        .collect()
}

fn erases_nothing(rule: &Rule) -> bool {
    rule.stored_variables(Condition::is_inverted).is_empty()
}

/// Whether no other of `rules` can give a result of `rule`.
fn stands_alone(rule: &Rule, rules: &[&Rule], ranges: &mut Ranges) -> bool {
    rules
        .iter()
        .all(|other| other.number == rule.number || ranges.are_disjoint(rule, other))
}

/// The functions that a rule calls, each with the pattern that takes its result.
fn inverted_calls(rule: &Rule) -> impl Iterator<Item = (Head, &Term)> {
    let inverted = rule
        .conditions
        .iter()
        .filter(|condition| condition.is_inverted());
    inverted.filter_map(|condition| Some((condition.left.as_call()?.head(), &condition.right)))
}

struct CallGraph(BTreeMap<Head, BTreeSet<Head>>);

impl CallGraph {
    fn new<'s>(rules: impl Iterator<Item = &'s Rule>) -> Self {
        let mut calls = BTreeMap::<_, BTreeSet<_>>::new();
        rules.for_each(|rule| {
            calls
                .entry(rule.head())
                .or_default()
                .extend(inverted_calls(rule).map(|(function, _)| function))
        });
        Self(calls)
    }

    /// Whether each call that may lead back to this rule is undone on a strictly smaller part of the result.
    fn descends(&self, rule: &Rule) -> bool {
        let is_smaller = |pattern: &Term| {
            pattern.as_variable().is_some()
                && rule.result.subterms().skip(1).any(|part| part == pattern)
        };
        inverted_calls(rule)
            .all(|(function, pattern)| is_smaller(pattern) || !self.leads(&function, &rule.head()))
    }

    fn leads(&self, from: &Head, to: &Head) -> bool {
        let (mut seen, mut pending) = (BTreeSet::from([from]), vec![from]);
        while let Some(function) = pending.pop() {
            if function == to {
                return true;
            }
            pending.extend(
                self.0
                    .get(function)
                    .into_iter()
                    .flatten()
                    .filter(|next| seen.insert(next)),
            );
        }
        false
    }
}
