//! One run of `upd`, through the view's file format, and how it went. No other file of `laws` calls `put`.

use super::checker::Checker;
use super::report::{Counterexample, Law, Report, Tally};
use super::sample::Sample;
use crate::diagnostic::wording::shorten;
use crate::diagnostic::{Error, Refusal, Result};
use crate::format::{
    Columns, Dialect, Document, Encoding, Expected, Format, Settings, ViewFile, ViewWriter,
    read_sheet,
};
use crate::lens::{BrokenLaw, Edited, Outcome, Policy, Respelled, Session, Thoroughness};
use crate::limits::Budget;
use crate::value::{Arena, Value};

/// Lines of a file that a counterexample shows.
const SHOWN_LINES: usize = 40;

/// What came of one edit.
pub enum Trial {
    /// `upd` is undefined for it.
    Refused,
    /// With the new sources.
    Held(Sample),
    /// They have another view than the edited one.
    Violated(Box<Counterexample>),
    /// They have the edited view, but hidden data has changed hands. With where that is.
    Misowned(String),
}

/// A view's file, as text.
struct WrittenView {
    format: Format,
    text: String,
    dialect: Dialect,
    columns: Option<Columns>,
}

impl Checker<'_> {
    /// Writes `view`, which is `old` or an edit of it. Unless a format was asked for, one that cannot hold it gives way to JSON.
    fn write(&self, view: Value, old: Value, sources: &[Document]) -> Result<WrittenView> {
        let write = |format: Format| {
            let columns = format
                .is_table()
                .then(|| self.lens.columns(old, sources))
                .transpose()?;
            let (bytes, _) =
                ViewWriter::new(format, columns.as_ref().unwrap_or(&Columns::default()))
                    .file(view)?;
            let text = if format == Format::Xlsx {
                read_sheet("view.xlsx", &bytes, &Expected::default())?.text
            } else {
                String::from_utf8(bytes).unwrap_or_default()
            };
            let expected = columns.as_ref().map_or_else(Expected::default, |columns| {
                columns.expected(old.elements().any(Value::is_empty_row))
            });
            let dialect = Dialect::of_text(format, &text, &Settings::default(), &expected)
                .map_err(|malformed| malformed.error)?;
            Ok(WrittenView {
                format,
                dialect,
                text,
                columns,
            })
        };
        self.chosen_format.map_or_else(
            || write(self.source_formats[0]).or_else(|_: Error| write(Format::Json)),
            write,
        )
    }

    /// Calls `judge` on what `upd` makes of the view that `edit` gives. `None` if that gives none.
    fn run<T>(
        &self,
        sources: &[Document],
        budget: fn(usize) -> Budget,
        edit: &dyn for<'a> Fn(Value<'a>, &'a Arena) -> Option<Value<'a>>,
        judge: impl for<'a> FnOnce(&Session<'a>, &Outcome<'a>, Edited<'a, '_>) -> T,
    ) -> Result<Option<T>> {
        let file;
        let arena = Arena::new();
        let mut session = Session::with_program(self.lens, self.program, sources, &arena)?;
        session.thoroughness = Thoroughness::Everything;
        let Some(view) = edit(session.view(), &arena) else {
            return Ok(None);
        };
        file = self.write(view, session.view(), sources)?;
        session.budget = budget(
            file.text.len()
                + sources
                    .iter()
                    .map(|source| source.text.len())
                    .sum::<usize>(),
        );
        let document =
            Document::new("the view", &file.text, &file.dialect, Encoding::UTF_8).read(&arena)?;
        let edited = Edited {
            document: &document,
            base: None,
            file: ViewFile {
                format: file.format,
                columns: file.columns.as_ref(),
                ignored_columns: &[],
            },
            lineup: None,
            excerpt: None,
        };
        let outcome = session.put(edited, &self.generating_policy());
        Ok(Some(judge(&session, &outcome, edited)))
    }

    /// Checks PutGet on the view that `edit` makes of the old one. `None` if it makes none.
    pub(super) fn put_get(
        &self,
        sources: &[Document],
        edit: &dyn for<'a> Fn(Value<'a>, &'a Arena) -> Option<Value<'a>>,
    ) -> Option<Trial> {
        self.run(
            sources,
            Budget::for_trial,
            edit,
            |session, outcome, edited| self.trial(session, outcome, edited),
        )
        .unwrap_or(Some(Trial::Refused))
    }

    fn trial<'a>(
        &self,
        session: &Session<'a>,
        outcome: &Outcome<'a>,
        edited: Edited<'a, '_>,
    ) -> Trial {
        if outcome.objections.is_empty() {
            return Trial::Held(Sample::of(&outcome.sources));
        }
        match outcome.broken_law() {
            Some(BrokenLaw::PutGet) => {
                let found = self.counterexample(Law::PutGet, session, outcome, edited);
                Trial::Violated(Box::new(found))
            }
            Some(BrokenLaw::Owners) => {
                Trial::Misowned(in_one_line(&session.refusals(outcome, edited)))
            }
            None => Trial::Refused,
        }
    }

    /// Adds `trial` to what `report` says of PutGet and Owners.
    pub(super) fn count(&self, trial: &Trial, report: &mut Report) {
        report.putget.checked += 1;
        report.owners.checked += 1;
        match trial {
            Trial::Held(_) => {}
            Trial::Refused => {
                report.putget.refused += 1;
                report.owners.refused += 1;
            }
            Trial::Violated(_) => {
                report.putget.violations += 1;
                report.owners.refused += 1;
            }
            Trial::Misowned(example) => {
                report.putget.refused += 1;
                report.owners.violations += 1;
                report.owners_example.get_or_insert_with(|| example.clone());
            }
        }
        // Rows then pair by position, and `put` does not ask whose they are.
        if self.policy.constant_complement {
            report.owners = Tally::default();
        }
    }

    /// A counterexample to GetPut, if `sources` are one.
    pub(super) fn get_put(&self, sources: &[Document]) -> Result<Option<Counterexample>> {
        let found = self.run(
            sources,
            Budget::for_input,
            &|view, _| Some(view),
            |session, outcome, edited| {
                let mut pairs = outcome.sources.iter().zip(session.sources());
                if outcome.objections.is_empty() && pairs.all(|(new, old)| new.text == old.text) {
                    return None;
                }
                Some(self.counterexample(Law::GetPut, session, outcome, edited))
            },
        );
        Ok(found?.flatten())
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
        let trial = self.trial(session, &outcome, edited);
        self.count(&trial, report);
        match trial {
            Trial::Violated(counterexample) => report.counterexamples.push(*counterexample),
            Trial::Refused | Trial::Misowned(_) => {
                report.refusals = session.refusals(&outcome, edited)
            }
            Trial::Held(_) => {}
        }
    }

    /// A generated edit is meant as it is written.
    fn generating_policy(&self) -> Policy {
        Policy {
            respelled: Respelled::Take,
            ..self.policy.clone()
        }
    }

    fn counterexample<'a>(
        &self,
        law: Law,
        session: &Session<'a>,
        outcome: &Outcome<'a>,
        edited: Edited<'a, '_>,
    ) -> Counterexample {
        let difference = in_one_line(&session.refusals(outcome, edited));
        let view = outcome
            .view
            .and_then(|view| self.write(view, view, &outcome.sources).ok())
            .map(|file| cut_short(&file.text))
            .unwrap_or_default();
        let mut rules = Vec::new();
        for sources in [session.sources(), &outcome.sources[..]]
            .into_iter()
            .filter(|sources| !sources.is_empty())
        {
            let arena = Arena::new();
            let mut machine = self.lens.machine(sources, &arena);
            machine.observe();
            let _ = self.lens.view(&mut machine, sources);
            let applied = machine.witnesses.unwrap_or_default();
            rules.extend(
                self.lens
                    .flat
                    .rules
                    .iter()
                    .filter(|rule| applied.contains_key(&rule.number)),
            );
        }
        rules.sort_by_key(|rule| (rule.span.start, std::cmp::Reverse(rule.span.end)));
        rules.dedup_by(|inner, outer| inner.span.end <= outer.span.end);
        let rules = rules
            .into_iter()
            .map(|rule| self.describe(rule.span))
            .collect();
        Counterexample {
            law,
            source: files(session.sources()),
            edit: cut_short(edited.document.text),
            result: files(&outcome.sources),
            view,
            difference,
            rules,
        }
    }
}

/// Where an edit goes wrong: the first refusal that is about a changed cell, or else the first of all.
fn in_one_line(refusals: &[Refusal]) -> String {
    let is_of_cell = |refusal: &&Refusal| refusal.old.is_some() && refusal.new.is_some();
    let Some(refusal) = refusals.iter().find(is_of_cell).or(refusals.first()) else {
        return "the unchanged view changes the source".to_owned();
    };
    let change = match (&refusal.old, &refusal.new) {
        (Some(old), Some(new)) => Some(format!("{old} changed to {new}")),
        (_, new) => new.clone(),
    };
    let reason = Some(refusal.reason.clone());
    let parts = [refusal.key.clone(), refusal.field.clone(), change, reason];
    Vec::from_iter(parts.into_iter().flatten()).join(": ")
}

fn files(sources: &[Document]) -> String {
    match sources {
        [only] => cut_short(only.text),
        _ => sources
            .iter()
            .map(|source| format!("[{}]\n{}\n", source.name, cut_short(source.text).trim_end()))
            .collect(),
    }
}

fn cut_short(text: &str) -> String {
    const WIDTH: usize = 2000;
    let line = |line: &str| {
        if line.len() > WIDTH {
            shorten(line.trim_end(), WIDTH) + "\n"
        } else {
            line.to_owned()
        }
    };
    let mut lines = text.split_inclusive('\n');
    lines
        .by_ref()
        .take(SHOWN_LINES)
        .map(line)
        .collect::<String>()
        + if lines.next().is_some() { "...\n" } else { "" }
}
