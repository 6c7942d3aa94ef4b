//! What `check` found.

use std::fmt;

use super::proof::Proof;
use super::trial::Verdict;
use crate::diagnostic::wording::count;
use crate::diagnostic::{Refusal, Warning};

/// The outcome of [`Lens::check`](crate::Lens::check). Its `Display` is what `putback check` prints.
///
/// ```
/// let lens = putback::Lens::parse("rules: 'view({n, ..}) -> {n}'")?;
/// let report = lens.check_value(&serde_json::json!({"n": 1, "secret": 2}))?;
/// assert!(report.is_ok());
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Putting back the unchanged view gives the same bytes.
    pub getput: Tally,
    /// The view of the new source is the edited view.
    pub putget: Tally,
    /// Whether PutGet holds for all sources and edits.
    pub proof: Proof,
    /// Two puts in a row give what the second gives alone. Few lenses that delete rows obey it.
    pub putput: Tally,
    /// Where the sources differed in one case in which PutPut does not hold.
    pub putput_example: Option<String>,
    /// Smallest cases in which GetPut or PutGet does not hold.
    pub counterexamples: Vec<Counterexample>,
    /// The lens's own `tests`.
    pub tests: Vec<TestOutcome>,
    /// The rules that the data never reached, each after its file and line.
    pub unreached: Vec<String>,
    /// Why the one edit that was given is refused, if it is.
    pub refusals: Vec<Refusal>,
    /// What looks like a mistake.
    pub warnings: Vec<Warning>,
    /// The seed of the generated edits.
    pub seed: u64,
}

/// How one law fared.
///
/// ```
/// let lens = putback::Lens::parse("rules: 'view({n}) -> {n} if n < 10'")?;
/// let putget = lens.check_value(&serde_json::json!({"n": 1}))?.putget;
/// assert!(0 < putget.refused && putget.refused < putget.checked);
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// The edits that were tried, the next two included.
    pub checked: usize,
    /// Those for which `upd` is undefined.
    pub refused: usize,
    /// Those that break the law.
    pub violations: usize,
}

/// A law that sets the exit status.
///
/// ```
/// assert_eq!(putback::Law::GetPut.to_string(), "GetPut");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Law {
    /// `upd(view(s), s) = s`
    GetPut,
    /// `view(upd(v, s)) = v`
    PutGet,
}

/// A source and an edit that break a law. Each text is that of a file, cut short if it is long.
///
/// ```
/// let lens = putback::Lens::parse("rules: ['view(n) -> 9 if n > 9', 'view(n) -> n']")?;
/// let report = lens.check_value(&3)?;
/// assert_eq!(report.counterexamples[0].view, "9\n");
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// Which law.
    pub law: Law,
    /// The source.
    pub source: String,
    /// The edited view.
    pub edit: String,
    /// The source that `upd` gives.
    pub result: String,
    /// The view of that.
    pub view: String,
    /// Where it goes wrong, in one line.
    pub difference: String,
    /// The rules that were applied, each after its file and line.
    pub rules: Vec<String>,
}

/// How one of a lens's `tests` went.
///
/// ```
/// let lens = putback::Lens::parse("rules: 'view({a}) -> a'\ntests: [{name: first, source: {a: 1}, view: 2}]")?;
/// assert!(lens.check(&[], &putback::Options::new())?.tests[0].failure.is_some());
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct TestOutcome {
    /// Its `name`.
    pub name: String,
    /// What went wrong, if anything did.
    pub failure: Option<String>,
}

impl Report {
    /// Whether every test passed, and neither GetPut nor PutGet was broken.
    pub fn is_ok(&self) -> bool {
        self.getput.violations + self.putget.violations == 0
            && self.tests.iter().all(|test| test.failure.is_none())
    }
}

impl Tally {
    pub(super) fn count(&mut self, verdict: &Verdict) {
        self.checked += 1;
        self.refused += usize::from(matches!(verdict, Verdict::Refused));
        self.violations += usize::from(matches!(verdict, Verdict::Violated(_)));
    }

    /// `trial` names what was tried, and `failure` says what a violation means.
    fn in_words(self, trial: &str, failure: &str) -> String {
        let Tally {
            checked,
            refused,
            violations,
        } = self;
        let verdict = match violations {
            0 if checked == refused => &format!("is not known, as no {trial} was accepted"),
            0 => "holds",
            _ => failure,
        };
        format!(
            "{verdict}: {checked} checked, {refused} refused, {}",
            count(violations, "violation")
        )
    }
}

impl fmt::Display for Law {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, out)
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{} is broken: {}", self.law, self.difference)?;
        let rules = self.rules.join("\n");
        let parts = [
            ("source", &self.source),
            ("edited view", &self.edit),
            ("resulting source", &self.result),
            ("its view", &self.view),
            ("rules", &rules),
        ];
        parts
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .try_for_each(|(title, text)| {
                writeln!(out, "  {title}:")?;
                text.lines()
                    .try_for_each(|line| writeln!(out, "    {line}"))
            })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let failed: Vec<_> = self
            .tests
            .iter()
            .filter_map(|test| Some((&test.name, test.failure.as_ref()?)))
            .collect();
        failed.iter().try_for_each(|(name, failure)| {
            write!(out, "The test `{name}` failed: {failure}\n\n")
        })?;
        self.counterexamples
            .iter()
            .try_for_each(|counterexample| writeln!(out, "{counterexample}"))?;
        self.refusals
            .iter()
            .take(crate::limits::LISTED_REFUSALS)
            .try_for_each(|refusal| write!(out, "The edit is refused: {refusal}\n\n"))?;
        if !self.tests.is_empty() {
            writeln!(
                out,
                "Tests   {} passed, {} failed",
                self.tests.len() - failed.len(),
                failed.len()
            )?;
        }
        if self.getput.checked == 0 {
            return writeln!(
                out,
                "The lens is valid. Give it a source to check the laws."
            );
        }
        writeln!(
            out,
            "GetPut  {}",
            if self.getput.violations == 0 {
                "holds, to the byte"
            } else {
                "is broken"
            }
        )?;
        writeln!(out, "PutGet  {}", self.putget.in_words("edit", "is broken"))?;
        writeln!(
            out,
            "PutPut  {}",
            self.putput
                .in_words("pair of edits", "does not hold, which is no fault")
        )?;
        self.putput_example
            .iter()
            .try_for_each(|example| writeln!(out, "        for example, {example}"))?;
        self.unreached
            .iter()
            .try_for_each(|rule| writeln!(out, "Never reached: {rule}"))?;
        writeln!(out, "Seed    {}", self.seed)
    }
}
