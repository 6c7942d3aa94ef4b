//! Generates edits and tries them. Every sample gets its turn, so a rule that one row reaches is tried as much as any.

use std::collections::BTreeSet;

use super::candidates::Candidates;
use super::capture::Bypass;
use super::checker::Checker;
use super::examine::Examination;
use super::generator::{BYTES, Generator, Subject};
use super::mutation::Mutation;
use super::report::Report;
use super::sample::Sample;
use super::shrink;
use super::trial::Trial;
use crate::format::Document;
use crate::term::Literal;
use crate::value::Arena;

/// By default: so many edits from the rules' literals at most, and so many at random.
const DIRECTED: usize = 6000;
const RANDOM: usize = 1000;
const COUNTEREXAMPLES: usize = 3;
/// Edits are aimed at earlier rules in so many of the smallest samples.
const AIMED_SUBJECTS: usize = 8;

/// An edit of the subject with this number.
struct Planned {
    subject: usize,
    mutation: Mutation,
}

impl Checker<'_> {
    /// `models` are documents of the sources, for their names and dialects. `aims` are typed into every cell.
    pub fn try_generated_edits(
        &self,
        models: &[Document],
        examination: &Examination,
        aims: &[Literal],
        cases: Option<usize>,
        report: &mut Report,
    ) {
        let arena = Arena::new();
        let mut subjects = self.subjects(models, examination, &arena);
        let mut candidates = Candidates::of(&self.lens.written);
        for aim in aims {
            if !candidates.tiers[0].contains(aim) {
                candidates.tiers[0].push(aim.clone());
            }
        }
        let keys = &self.lens.file.keys;
        let mut generator = Generator::new(&subjects, candidates, keys, report.seed, &arena);
        let most_directed = cases.map_or(DIRECTED, |cases| cases.saturating_mul(2) / 3);
        let mut directed = self
            .directed(&subjects, &mut generator, most_directed)
            .into_iter();
        let wanted = cases.unwrap_or(directed.len() + RANDOM);
        let mut bytes = 0;
        let mut seen = BTreeSet::new();
        // Some edits turn out to change nothing, so it may take more attempts than that.
        for attempt in 0..wanted.saturating_mul(8) {
            let has_read_enough = cases.is_none() && bytes > BYTES;
            if report.putget.checked >= wanted || subjects.is_empty() || has_read_enough {
                break;
            }
            let subject = if attempt % 2 == 0 {
                subjects.len() - 1
            } else {
                generator.random.usize(..subjects.len())
            };
            let planned = if attempt % 4 == 3 {
                None
            } else {
                directed.next()
            };
            let at_random = || {
                let mutation = generator.any(&subjects[subject])?;
                Some(Planned { subject, mutation })
            };
            if let Some(Planned { subject, mutation }) = planned.or_else(at_random) {
                bytes += subjects[subject].bytes;
                self.try_edit(&mut subjects[subject], mutation, &mut seen, report);
            }
        }
    }

    /// The samples that have a view, the smallest first.
    fn subjects<'a>(
        &'a self,
        models: &[Document<'a>],
        examination: &'a Examination,
        arena: &'a Arena,
    ) -> Vec<Subject<'a>> {
        let subject = |sample: &'a Sample| {
            let sources = sample.documents(models, arena).ok()?;
            let mut machine = self.lens.machine(&sources, arena);
            let view = self.lens.view(&mut machine, &sources).ok()?;
            Some(Subject::new(sample, sources, view))
        };
        let mut subjects: Vec<Subject> = examination
            .samples()
            .into_iter()
            .filter_map(subject)
            .collect();
        subjects.sort_by_key(|subject| subject.sample.size());
        subjects
    }

    /// Edits that aim at earlier rules, and then those that type the candidates in, `most` in all.
    fn directed<'a>(
        &self,
        subjects: &[Subject<'a>],
        generator: &mut Generator<'a>,
        most: usize,
    ) -> Vec<Planned> {
        let mut directed = Vec::new();
        for bypass in Bypass::all(self.lens) {
            for (subject, own) in subjects.iter().enumerate().take(AIMED_SUBJECTS) {
                let edits = bypass.edits(self.lens, &own.sources, own.view, &mut generator.random);
                directed.extend(
                    edits
                        .into_iter()
                        .map(|mutation| Planned { subject, mutation }),
                );
            }
        }
        generator.random.shuffle(&mut directed);
        directed.truncate(most / 3);
        for tier in 0..2 {
            let of_one = |subject| generator.directed(subject, tier, most).into_iter();
            let mut waiting: Vec<_> = subjects.iter().map(of_one).collect();
            while directed.len() < most && waiting.iter().any(|edits| edits.len() > 0) {
                for (subject, edits) in waiting.iter_mut().enumerate() {
                    directed.extend(edits.next().map(|mutation| Planned { subject, mutation }));
                }
            }
        }
        directed.truncate(most);
        directed
    }

    /// `seen` holds the sorts of edit that were already shrunk to a counterexample.
    fn try_edit(
        &self,
        subject: &mut Subject,
        mutation: Mutation,
        seen: &mut BTreeSet<Vec<String>>,
        report: &mut Report,
    ) {
        let Some(trial) =
            self.put_get(&subject.sources, &|view, arena| mutation.apply(view, arena))
        else {
            return;
        };
        self.count(&trial, report);
        match trial {
            Trial::Violated(found) => {
                let has_room = report.counterexamples.len() < COUNTEREXAMPLES
                    && seen.len() < 4 * COUNTEREXAMPLES;
                if !has_room || !seen.insert(found.rules.clone()) {
                    return;
                }
                let smallest = shrink::edit(self, &subject.sources, mutation, *found);
                if report
                    .counterexamples
                    .iter()
                    .all(|known| known.rules != smallest.rules)
                {
                    report.counterexamples.push(smallest);
                }
            }
            Trial::Held(result) => {
                let earlier = subject.accepted.replace(result.clone());
                if let Some(earlier) = earlier
                    && report.putget.checked.is_multiple_of(4)
                {
                    self.put_put(&subject.sources, [&earlier, &result], report);
                }
            }
            Trial::Refused | Trial::Misowned(_) => {}
        }
    }
}
