//! One look at all of the data: GetPut, the rules that it reaches, and samples for the other laws.

use std::collections::{BTreeMap, BTreeSet};

use super::checker::Checker;
use super::report::{Counterexample, Report, Tally};
use super::sample::{self, Sample};
use super::shrink;
use crate::diagnostic::Result;
use crate::format::Document;
use crate::term::{Head, Rule, Symbol};
use crate::value::{Arena, Value};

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
    /// Whether the data has given this occasion for a sample.
    pub fn has_met(&self, occasion: Occasion) -> bool {
        self.samples.contains_key(&occasion)
    }

    /// Adds what later rows showed.
    pub fn absorb(&mut self, later: Examination) {
        self.broken = self.broken.take().or(later.broken);
        self.mixed = self.mixed.take().or(later.mixed);
        for (occasion, sample) in later.samples {
            self.samples.entry(occasion).or_insert(sample);
        }
    }

    /// The samples, each once.
    pub(super) fn samples(&self) -> BTreeSet<&Sample> {
        self.samples
            .values()
            .chain([&self.mixed])
            .flatten()
            .collect()
    }
}

impl Checker<'_> {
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
        let mut witnesses: BTreeMap<_, _> =
            machine.witnesses.take().into_iter().flatten().collect();
        witnesses.retain(|&rule, _| is_wanted(Occasion::Rule(rule)));

        let mut examination = Examination::default();
        if !witnesses.is_empty() {
            let of_first_rules = witnesses.values().take(sample::WITNESSED_RULES);
            let all: Vec<Value> = of_first_rules.flatten().copied().collect();
            examination.mixed = self.sample(sources, &all, sample::MIXED_ROWS);
        }
        for (index, (&rule, values)) in witnesses.iter().enumerate() {
            let mut sample = None;
            if index < sample::SAMPLED_RULES {
                sample = self.sample(sources, values, 0);
            }
            examination.samples.insert(Occasion::Rule(rule), sample);
        }
        let values: Vec<Value> = sources.iter().map(|source| source.value).collect();
        let searches = self.lens.analysis.searches_for_required(&values);
        for (number, search) in searches.take(sample::SAMPLED_LITERALS).enumerate() {
            let occasion = Occasion::Literal(number);
            if is_wanted(occasion)
                && let Some(record) = search()
            {
                examination
                    .samples
                    .insert(occasion, self.sample(sources, &[record], 0));
            }
        }
        examination.broken = self.smallest_against_get_put(sources)?;
        Ok(examination)
    }

    /// A smallest counterexample to GetPut, if `sources` are one.
    fn smallest_against_get_put(&self, sources: &[Document]) -> Result<Option<Counterexample>> {
        let Some(found) = self.get_put(sources)? else {
            return Ok(None);
        };
        let fails = |sources: &[Document]| self.get_put(sources).ok().flatten();
        let (_, smallest) = shrink::sources(sources, Sample::of(sources), found, fails);
        Ok(Some(smallest))
    }

    /// Writes GetPut and the rules that were never reached into `report`.
    pub fn report_examination(&self, examination: &Examination, report: &mut Report) {
        report.getput = Tally {
            checked: 1,
            refused: 0,
            violations: usize::from(examination.broken.is_some()),
        };
        report.counterexamples.extend(examination.broken.clone());
        let used = self.lens.written.reachable([self.lens.entry.clone()]);
        for rule in &self.lens.flat.rules {
            if !examination.has_met(Occasion::Rule(rule.number)) && self.is_written(rule, &used) {
                report.unreached.push(self.describe(rule.span));
            }
        }
        report.unreached.dedup();
    }

    /// Whether somebody wrote `rule`, in one of the `used` functions.
    ///
    /// The rules that one piece of sugar stands for share its span. Of a comprehension, which runs as its steps,
    /// the step that keeps a row counts as written.
    fn is_written(&self, rule: &Rule, used: &BTreeSet<Head>) -> bool {
        let (head, traversals) = (rule.head(), &self.lens.traversals);
        let is_twin = |other: &Rule| {
            other.span == rule.span && other.head() == head && other.number != rule.number
        };
        let is_sugar = self.lens.flat.rules.iter().any(is_twin);
        match traversals.iter().find(|traversal| traversal.step == head) {
            Some(traversal) => {
                let is_added_skip = is_sugar && rule.result.is(&Symbol::Nil);
                used.contains(&traversal.function) && !is_added_skip
            }
            None => {
                let is_traversal = traversals
                    .iter()
                    .any(|traversal| traversal.function == head);
                used.contains(&head) && !is_traversal && !is_sugar
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Lens;
    use crate::format::{Dialect, Encoding, Format};
    use crate::laws::report::Law;
    use crate::lens::Policy;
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
        let sound = Checker::new(&lens.0, Policy::default(), None, vec![Format::Jsonl]);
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
