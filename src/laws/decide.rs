//! From the prover's doubts to the verdict on PutGet for all sources and edits.

use super::checker::Checker;
use super::mend::mends;
use super::proof::{Mend, Proof, Question, Verdict};
use super::prover::{self, Obstacle, ObstacleKind, ProofContext, SourceKind};
use super::replay::replay;
use super::report::Report;
use crate::format::Format;
use crate::lens::{ChangeKind, Compiled};
use crate::term::{Field, Literal, Rule, Term};

/// An attempt at the proof, before any edit is tried.
pub struct Inquiry<'c> {
    checker: &'c Checker<'c>,
    setting: ProofContext,
    doubts: Vec<Obstacle>,
}

/// The format of each source, as far as the lens alone tells it. One that it says nothing of is taken for JSON.
pub fn presumed_formats(lens: &Compiled) -> Vec<Format> {
    let format = |source| {
        let settings = lens.settings(source);
        let is_table = !settings.columns.is_empty() || settings.delimiter.is_some();
        let presumed = if is_table { Format::Csv } else { Format::Json };
        settings.format.unwrap_or(presumed)
    };
    (0..lens.entry.arity).map(format).collect()
}

fn fields_of(record: &Term) -> Vec<Field> {
    match record {
        Term::Record(record) => record.fields.clone(),
        _ => Vec::new(),
    }
}

impl<'c> Inquiry<'c> {
    /// Runs the prover.
    pub fn new(checker: &'c Checker<'c>) -> Self {
        let (lens, policy) = (checker.lens, &checker.policy);
        let kind = |(source, format): (usize, &Format)| {
            if format.is_table() {
                SourceKind::Table(lens.settings(source).columns)
            } else {
                SourceKind::Json
            }
        };
        let marks = lens.file.soft_delete.as_ref();
        let setting = ProofContext {
            sources: checker
                .source_formats
                .iter()
                .enumerate()
                .map(kind)
                .collect(),
            allows_inserts: policy.allows(ChangeKind::Insert),
            defaults: fields_of(&lens.file.defaults),
            soft_delete: marks
                .filter(|_| policy.allows(ChangeKind::Delete))
                .map(fields_of),
        };
        let doubts = if lens.file.takes_many() && lens.file.file_names.is_empty() {
            let view = lens
                .written
                .rules
                .iter()
                .filter(|rule| rule.head() == lens.entry);
            let doubt = |rule: &Rule| Obstacle {
                rule: rule.span,
                reason: ObstacleKind::NoFiles,
                leads: Vec::new(),
            };
            view.take(1).map(doubt).collect()
        } else {
            prover::doubts(&lens.flat, &lens.traversals, &lens.entry, &setting)
        };
        Self {
            checker,
            setting,
            doubts,
        }
    }

    /// The values in the solver's models, which are worth typing into the data too.
    pub fn aims(&self) -> Vec<Literal> {
        let leads = self.doubts.iter().flat_map(|doubt| &doubt.leads);
        let mut aims = Vec::new();
        for term in leads.flat_map(|lead| &lead.after).flat_map(Term::subterms) {
            if let Term::Literal(literal) = term
                && !aims.contains(literal)
            {
                aims.push(literal.clone());
            }
        }
        aims
    }

    /// Follows the leads to a counterexample, unless `report` has one already.
    pub fn follow_leads(&self, report: &mut Report) {
        if report.putget.violations > 0 {
            return;
        }
        if let Some(counterexample) = replay(self.checker, &self.doubts) {
            report.putget.checked += 1;
            report.putget.violations += 1;
            report.counterexamples.push(counterexample);
        }
    }

    /// Gives `report` its verdict, and the warnings about the rules that the verdict leaves standing.
    pub fn conclude(&self, report: &mut Report) {
        report.proof = self.proof(report);
        let is_proved = report.proof.verdict == Verdict::Proved;
        let warnings = self.checker.lens.warnings(is_proved);
        report.warnings.splice(..0, warnings);
    }

    /// The verdict, given the edits that `report` has tried.
    fn proof(&self, report: &Report) -> Proof {
        let mut proof = Proof::default();
        if report.putget.violations > 0 {
            proof.verdict = Verdict::Broken;
            for (rule, test) in mends(self.checker.lens, &self.setting, &self.doubts) {
                let rule = self.checker.describe(rule);
                proof.mends.push(Mend { rule, test });
            }
        } else if self.doubts.is_empty() {
            proof.verdict = Verdict::Proved;
        } else {
            for doubt in &self.doubts {
                let question = Question {
                    rule: self.checker.describe(doubt.rule),
                    reason: self.in_words(&doubt.reason),
                };
                if !proof.open.contains(&question) {
                    proof.open.push(question);
                }
            }
        }
        proof
    }

    fn in_words(&self, reason: &ObstacleKind) -> String {
        match reason {
            ObstacleKind::Captured { by } => {
                let line = self.checker.lens.file.rules.locate(*by).line;
                format!("an edit of its result may be taken by the earlier rule on line {line}")
            }
            ObstacleKind::Contested(name) => format!("`{name}` is shared, and one of its uses may count on it while another changes it"),
            ObstacleKind::Unstated(name) => format!("`{name}` gives no guarantee for the way back"),
            ObstacleKind::UsesReadOnly => "it works with a read-only value, which an edit may change".into(),
            ObstacleKind::UsesOrder => {
                "it depends on a list that is sorted or grouped again after an edit".into()
            }
            ObstacleKind::UsesGroupKey => {
                "it does not show a group's key as it is, so two groups may fall together".into()
            }
            ObstacleKind::TestsBeforeRounding => {
                "it tests a calculated value that is then rounded, and the source may get one nearby".into()
            }
            ObstacleKind::Misfit => "it asks for a value that the source's column cannot hold".into(),
            ObstacleKind::HiddenCondition => {
                "a condition whose result is hidden may fail on the defaults of a new row".into()
            }
            ObstacleKind::HiddenRepeat(name) => {
                format!("`{name}` stands twice and is hidden, so a new row may fill it in two ways")
            }
            ObstacleKind::ForeignDefault(name) => {
                format!("it counts on the default for `{name}`, where the source may get another value")
            }
            ObstacleKind::OuterList => {
                "a new row or another rule may show less of this list than the source has".into()
            }
            ObstacleKind::ReadsOwnList => "each row looks at the list that it is in, which an edit changes".into(),
            ObstacleKind::SoftDelete => "a row that is deleted softly may still be shown".into(),
            ObstacleKind::NoFiles => "a source is many files, and the proof needs their names".into(),
            ObstacleKind::TooMuchWork => "the proof was stopped at the limit of its work".into(),
        }
    }
}
