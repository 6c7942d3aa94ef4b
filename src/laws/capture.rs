//! Edits that aim at an earlier rule, however the view goes on to compute with its result.
//!
//! A source cell is set to a value that the rule takes. The edit is the view that this source would have
//! if the rule were not there: `upd` should then refuse it, or give a source that really has it.

use fastrand::Rng;

use super::candidates::Candidates;
use super::mutation::{Action, Mutation, ValuePath, ValueTurn, places, rebuild, term};
use crate::format::Document;
use crate::lens::Compiled;
use crate::limits::Budget;
use crate::machine::{Machine, Program};
use crate::term::{Rule, RuleSet, Term};
use crate::value::{Arena, Value};

/// Rules that are aimed at.
const RULES: usize = 16;
/// For each of them on one sample: single cells that are set, random guesses, and the guesses that are kept.
const RUNS: usize = 200;
const GUESSES: usize = 3000;
const HITS: usize = 8;
/// Values of a sample that the guesses may go through in all.
const WORK: usize = 100_000;

/// The lens without one of its rules.
pub struct Bypass {
    program: Program,
    /// The values that this rule names, and those near them.
    candidates: Candidates,
}

/// The forward program of the lens without the rule that has this number.
pub fn without_rule(lens: &Compiled, number: usize) -> Program {
    let others = lens.flat.rules.iter().filter(|rule| rule.number != number);
    let others: RuleSet = others.cloned().collect();
    Program::for_lens(&others, &lens.traversals, None)
}

/// The view that `program` gives of small sources, if it gives one quickly.
pub fn view_by<'a>(
    lens: &Compiled,
    program: &'a Program,
    sources: &[Value<'a>],
    arena: &'a Arena,
) -> Option<Value<'a>> {
    const STEPS: u64 = 100_000;
    let budget = Budget {
        steps: STEPS,
        ..Budget::for_input(0)
    };
    let entry = program.function(&lens.entry)?;
    let view = Machine::new(program, arena, budget)
        .call(entry, sources)
        .ok()?;
    view.measure(crate::limits::RECORD).is_ok().then_some(view)
}

impl Bypass {
    /// One for each rule that has a later one, up to a limit.
    pub fn all(lens: &Compiled) -> Vec<Self> {
        let is_traversal = |rule: &Rule| {
            lens.traversals
                .iter()
                .any(|traversal| [&traversal.function, &traversal.step].contains(&&rule.head()))
        };
        let earlier = lens.flat.by_function().into_values().flat_map(|mut rules| {
            rules.pop();
            rules
        });
        let bypass = |rule: &Rule| {
            let own = Rule {
                result: Term::nil(),
                ..rule.clone()
            };
            Self {
                program: without_rule(lens, rule.number),
                candidates: Candidates::of(&[own].into_iter().collect()),
            }
        };
        earlier
            .filter(|rule| !is_traversal(rule))
            .take(RULES)
            .map(bypass)
            .collect()
    }

    /// `view` is that of `sources`.
    pub fn edits(
        &self,
        lens: &Compiled,
        sources: &[Document],
        view: Value,
        random: &mut Rng,
    ) -> Vec<Mutation> {
        let arena = Arena::new();
        let arguments = Value::list(
            &arena,
            &sources
                .iter()
                .map(|source| source.value)
                .collect::<Vec<_>>(),
        );
        let cells = places(arguments);
        let edit = |changes: Vec<(&ValuePath, Term)>| {
            let scratch = Arena::new();
            let changed = changes.iter().try_fold(arguments, |all, (path, term)| {
                rebuild(&scratch, all, path, &|_| {
                    term.value(&scratch, &mut |_| None)
                })
            })?;
            // Only a source on which the rule makes a difference can show it at fault.
            let changed = changed.as_slice(&scratch);
            let bypassed = view_by(lens, &self.program, changed, &scratch)?;
            if view_by(lens, &lens.forward, changed, &scratch)? == bypassed {
                return None;
            }
            difference(view, bypassed)
        };
        let single = self.candidates.suggested.iter().flat_map(|value| {
            let fitting = cells
                .iter()
                .filter(|(_, old)| old.kind() == value.value().kind());
            fitting.map(|(path, _)| vec![(path, Term::Literal(value.clone()))])
        });
        let guesses = (0..GUESSES.min(WORK / cells.len()))
            .filter_map(|_| self.guess(&cells, &lens.file.keys, random));
        single
            .take(RUNS)
            .filter_map(edit)
            .chain(guesses.filter_map(edit).take(HITS))
            .collect()
    }

    /// New values for one of the `cells`, or for several of one record.
    fn guess<'c>(
        &self,
        cells: &'c [(ValuePath, Value)],
        keys: &[String],
        random: &mut Rng,
    ) -> Option<Vec<(&'c ValuePath, Term)>> {
        let (chosen, _) = random.choice(cells)?;
        let (is_alone, record) = (random.bool(), &chosen[..chosen.len().checked_sub(1)?]);
        let is_sibling = |path: &ValuePath| {
            !is_alone
                && matches!(path.strip_prefix(record), Some([ValueTurn::Field(name)]) if keys.iter().all(|key| **key != **name))
        };
        let change = |(path, old): &'c (ValuePath, Value)| {
            let is_changed = path == chosen || (is_sibling(path) && random.u8(..4) > 0);
            Some((
                path,
                is_changed.then(|| self.candidates.guess(*old, random))??,
            ))
        };
        Some(cells.iter().filter_map(change).collect::<Vec<_>>())
            .filter(|changes| !changes.is_empty())
    }
}

/// The cells of one row in which two views differ if they have the same places, and else the whole new view.
pub fn difference(old: Value, whole: Value) -> Option<Mutation> {
    let [old, new] = [places(old), places(whole)];
    if old
        .iter()
        .map(|(path, _)| path)
        .ne(new.iter().map(|(path, _)| path))
    {
        return Some(Mutation {
            at: ValuePath::new(),
            action: Action::Set(vec![(ValuePath::new(), term(whole))]),
        });
    }
    let changed: Vec<_> = new
        .iter()
        .zip(&old)
        .filter(|((_, new), (_, old))| new.cell().is_some() && new != old)
        .map(|(new, _)| new)
        .collect();
    let (first, _) = changed.first()?;
    let row = &first[..first
        .iter()
        .rposition(|turn| matches!(turn, ValueTurn::Element(_)))
        .map_or(0, |last| last + 1)];
    let cells = changed
        .iter()
        .filter_map(|(path, value)| Some((path.strip_prefix(row)?.to_vec(), term(*value))));
    Some(Mutation {
        at: row.to_vec(),
        action: Action::Set(cells.collect()),
    })
}
