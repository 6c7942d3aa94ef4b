//! Checks GetPut, PutGet and PutPut on data.
//!
//! `put` hides a lens's faults by refusing the edits that show them. Here `upd` runs without its
//! shortcut for unchanged rows, and a new view that differs counts against the lens.

mod candidates;
mod capture;
mod mutation;
mod proof;
mod putput;
mod report;
mod sample;
mod search;
mod shrink;
mod trial;

use std::collections::BTreeMap;

pub use proof::{Mend, Proof, Question, Verdict};
pub use report::{Counterexample, Law, Report, Tally, TestOutcome};

use self::sample::Sample;
use crate::diagnostic::Result;
use crate::diagnostic::wording::shorten;
use crate::format::{Document, Format};
use crate::lens::{Compiled, Edited, Policy, Respelled, Session, Thoroughness};
use crate::machine::Program;
use crate::term::{Rule, Symbol};
use crate::value::Arena;

pub struct Checker<'l> {
    lens: &'l Compiled,
    program: &'l Program,
    policy: Policy,
    /// The view's format, if one was asked for.
    chosen_format: Option<Format>,
    source_format: Format,
}

/// What a sample is taken for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Occasion {
    /// The data reaches the rule with this number.
    Rule(usize),
    /// A record has one of the values that the rules ask for, so an edit may bring it to another rule.
    Literal(usize),
}

/// What one look at all of the data found.
#[derive(Clone, Default)]
pub struct Examination {
    /// A counterexample to GetPut.
    broken: Option<Counterexample>,
    samples: BTreeMap<Occasion, Option<Sample>>,
    /// Some rows of every sort, for edits that need several.
    mixed: Option<Sample>,
}

impl Examination {
    pub fn has_met(&self, occasion: Occasion) -> bool {
        self.samples.contains_key(&occasion)
    }

    /// Adds what later rows showed.
    pub fn absorb(&mut self, later: Examination) {
        self.broken = self.broken.take().or(later.broken);
        self.mixed = self.mixed.take().or(later.mixed);
        later
            .samples
            .into_iter()
            .for_each(|(occasion, sample)| _ = self.samples.entry(occasion).or_insert(sample));
    }
}

impl<'l> Checker<'l> {
    pub fn new(
        lens: &'l Compiled,
        policy: Policy,
        chosen_format: Option<Format>,
        source_format: Format,
    ) -> Self {
        Self {
            lens,
            program: lens.both_ways(),
            policy,
            chosen_format,
            source_format,
        }
    }

    /// Checks GetPut on `sources`, and takes a sample on each occasion that they give and that `is_wanted`.
    pub fn examine(
        &self,
        sources: &[Document],
        is_wanted: &dyn Fn(Occasion) -> bool,
    ) -> Result<Examination> {
        let arena = Arena::new();
        let mut machine = self.lens.machine(sources, &arena);
        machine.observe();
        self.lens.view(&mut machine, sources)?;
        let witnesses: BTreeMap<_, _> = machine
            .witnesses
            .take()
            .unwrap_or_default()
            .into_iter()
            .filter(|&(rule, _)| is_wanted(Occasion::Rule(rule)))
            .collect();
        let mut examination = Examination::default();
        if !witnesses.is_empty() {
            let shown = sample::WITNESSED_RULES.min(witnesses.len());
            let all: Vec<_> = witnesses.values().take(shown).flatten().copied().collect();
            examination.mixed = self.sample(sources, &all, sample::MIXED_ROWS);
        }
        for (index, (&rule, values)) in witnesses.iter().enumerate() {
            examination.samples.insert(
                Occasion::Rule(rule),
                (index < sample::SAMPLED_RULES)
                    .then(|| self.sample(sources, values, 0))
                    .flatten(),
            );
        }
        let values: Vec<_> = sources.iter().map(|source| source.value).collect();
        let searches = self
            .lens
            .analysis
            .searches_for_required(&values)
            .take(sample::SAMPLED_LITERALS);
        for (occasion, search) in (0..)
            .map(Occasion::Literal)
            .zip(searches)
            .filter(|&(occasion, _)| is_wanted(occasion))
        {
            examination
                .samples
                .extend(search().map(|record| (occasion, self.sample(sources, &[record], 0))));
        }
        examination.broken = self.get_put(sources)?;
        Ok(examination)
    }

    pub fn report_examination(&self, examination: &Examination, report: &mut Report) {
        report.getput = Tally {
            checked: 1,
            refused: 0,
            violations: usize::from(examination.broken.is_some()),
        };
        report.counterexamples.extend(examination.broken.clone());
        let (rules, used) = (
            &self.lens.flat.rules,
            self.lens.written.reachable([self.lens.entry.clone()]),
        );
        // A traversal runs as its steps, and nobody wrote the step that skips what a comprehension does not match.
        let is_written = |rule: &&Rule| match self
            .lens
            .traversals
            .iter()
            .find(|traversal| traversal.step == rule.head())
        {
            Some(traversal) => {
                used.contains(&traversal.function)
                    && !(rule.result.is(&Symbol::Nil)
                        && rules.iter().any(|other| {
                            other.span == rule.span
                                && other.head() == rule.head()
                                && other.number < rule.number
                        }))
            }
            None => {
                used.contains(&rule.head())
                    && self
                        .lens
                        .traversals
                        .iter()
                        .all(|traversal| traversal.function != rule.head())
            }
        };
        report.unreached = rules
            .iter()
            .filter(|rule| !examination.has_met(Occasion::Rule(rule.number)))
            .filter(is_written)
            .map(|rule| self.describe(rule))
            .collect();
        report.unreached.dedup();
    }

    /// Checks PutGet on one edit that the user made.
    pub fn try_given_edit<'a>(
        &self,
        session: &mut Session<'a>,
        edited: Edited<'a, '_>,
        report: &mut Report,
    ) {
        session.thoroughness = Thoroughness::Everything;
        let outcome = session.put(edited, &self.policy);
        let verdict = self.verdict(session, &outcome, edited);
        report.putget.count(&verdict);
        match verdict {
            trial::Verdict::Violated(counterexample) => {
                report.counterexamples.push(*counterexample)
            }
            trial::Verdict::Refused => report.refusals = session.refusals(&outcome, edited),
            trial::Verdict::Held(_) => {}
        }
    }

    /// A generated edit is meant as it is written.
    fn generating_policy(&self) -> Policy {
        Policy {
            respelled: Respelled::Take,
            ..self.policy.clone()
        }
    }

    fn describe(&self, rule: &Rule) -> String {
        let (text, at) = (
            &self.lens.file.rules,
            self.lens.file.rules.locate(rule.span),
        );
        format!(
            "{}:{}: {}",
            at.file,
            at.line,
            shorten(&text.quote(rule.span), 120)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Lens;
    use crate::format::{Dialect, Encoding};
    use crate::term::Term;
    use pretty_assertions::assert_eq;

    /// `put` would never notice this: it does not run the inverse on rows that did not change.
    #[test]
    fn an_inverse_that_swaps_two_fields_breaks_getput() {
        let lens = Lens::parse("rules: 'view(rows) -> [{a, b} for {a, b, ..} in rows]'").unwrap();
        let mut derived = lens.0.derive();
        let swap = crate::term::Substitution(
            [("a", "b"), ("b", "a")]
                .map(|(from, to)| (from.into(), Term::Variable(to.into())))
                .into(),
        );
        derived
            .inverse
            .rules
            .iter_mut()
            .for_each(|rule| rule.result = swap.apply(&rule.result));
        let broken = lens.0.program_with(&derived);

        let arena = Arena::new();
        let text =
            "{\"a\":1,\"b\":1,\"c\":0}\n{\"a\":2,\"b\":3,\"c\":0}\n{\"a\":4,\"b\":4,\"c\":0}\n";
        let dialect = Dialect::of_text(
            Format::Jsonl,
            text,
            &Default::default(),
            &Default::default(),
        )
        .unwrap();
        let sources = [Document::new("s.jsonl", text, &dialect, Encoding::UTF_8)
            .read(&arena)
            .unwrap()];
        let sound = Checker::new(&lens.0, Policy::default(), None, Format::Jsonl);
        assert!(sound.examine(&sources, &|_| true).unwrap().broken.is_none());

        let (checker, mut report) = (
            Checker {
                program: &broken,
                ..sound
            },
            Report::default(),
        );
        checker.report_examination(&checker.examine(&sources, &|_| true).unwrap(), &mut report);
        assert_eq!((report.getput.violations, report.is_ok()), (1, false));
        assert_eq!(report.counterexamples[0].law, Law::GetPut);
        assert_eq!(
            report.counterexamples[0].source,
            "{\"a\":2,\"b\":3,\"c\":0}\n"
        );
        assert_eq!(
            report.counterexamples[0].result,
            "{\"a\":3,\"b\":2,\"c\":0}\n"
        );
    }
}
