//! What `check` found.

use std::fmt;

use super::proof::{Proof, Verdict};
use crate::diagnostic::wording::count;
use crate::diagnostic::{Refusal, Warning};
use crate::limits::LISTED_REFUSALS;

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
    /// Hidden data stays with its row. `put` refuses the edits that break this, and they do not fail the check.
    /// An edit that breaks PutGet counts as refused here, and the other way round.
    pub owners: Tally,
    /// One edit for which hidden data would have changed hands.
    pub owners_example: Option<String>,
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
    /// `12 checked, 3 refused, 0 violations`
    fn in_words(self) -> String {
        let Tally {
            checked,
            refused,
            violations,
        } = self;
        format!(
            "{checked} checked, {refused} refused, {}",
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
        for (title, text) in parts {
            if !text.is_empty() {
                writeln!(out, "  {title}:")?;
            }
            for line in text.lines() {
                writeln!(out, "    {line}")?;
            }
        }
        Ok(())
    }
}

impl Report {
    /// The failures in full, which come before the summary.
    fn write_details(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for test in &self.tests {
            if let Some(failure) = &test.failure {
                write!(out, "The test `{}` failed: {failure}\n\n", test.name)?;
            }
        }
        for counterexample in &self.counterexamples {
            writeln!(out, "{counterexample}")?;
        }
        for refusal in self.refusals.iter().take(LISTED_REFUSALS) {
            write!(out, "The edit is refused: {refusal}\n\n")?;
        }
        Ok(())
    }

    fn write_put_get(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Tally {
            checked, refused, ..
        } = self.putget;
        let is_tested = self.getput.checked > 0;
        let verdict = match self.proof.verdict {
            Verdict::Proved => "is proved for all sources and edits",
            Verdict::Broken => "is broken",
            Verdict::Open if is_tested && checked > refused => {
                "is not proved, but no edit broke it"
            }
            Verdict::Open => "is not proved",
        };
        write!(out, "PutGet  {verdict}")?;
        if is_tested && checked == refused {
            write!(out, ", and no edit was accepted")?;
        }
        if is_tested {
            write!(out, ": {}", self.putget.in_words())?;
        }
        writeln!(out)?;
        for question in &self.proof.open {
            writeln!(out, "        open: {}", question.rule)?;
            writeln!(out, "          {}", question.reason)?;
        }
        for mend in &self.proof.mends {
            writeln!(out, "        to mend it, add the test `{}` to", mend.test)?;
            writeln!(out, "          {}", mend.rule)?;
        }
        Ok(())
    }

    fn write_owners(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.owners.checked == 0 {
            return writeln!(out, "Owners  was not checked");
        }
        let verdict = if self.owners.violations > 0 {
            "makes put refuse some edits"
        } else if self.owners.checked == self.owners.refused {
            "is not known, as no edit was accepted"
        } else {
            "holds"
        };
        writeln!(out, "Owners  {verdict}: {}", self.owners.in_words())?;
        if let Some(example) = &self.owners_example {
            writeln!(out, "        for example, {example}")?;
        }
        Ok(())
    }

    fn write_put_put(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let verdict = if self.putput.violations > 0 {
            "does not hold, which is no fault"
        } else if self.putput.checked == self.putput.refused {
            "is not known, as no pair of edits was accepted"
        } else {
            "holds"
        };
        writeln!(out, "PutPut  {verdict}: {}", self.putput.in_words())?;
        if let Some(example) = &self.putput_example {
            writeln!(out, "        for example, {example}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.write_details(out)?;
        if !self.tests.is_empty() {
            let failed = self
                .tests
                .iter()
                .filter(|test| test.failure.is_some())
                .count();
            let passed = self.tests.len() - failed;
            writeln!(out, "Tests   {passed} passed, {failed} failed")?;
        }
        if self.getput.checked == 0 {
            self.write_put_get(out)?;
            if self.proof.verdict == Verdict::Broken {
                return Ok(());
            }
            return writeln!(
                out,
                "The lens is valid. Give it a source to check the laws on data."
            );
        }
        if self.getput.violations == 0 {
            writeln!(out, "GetPut  holds, to the byte")?;
        } else {
            writeln!(out, "GetPut  is broken")?;
        }
        self.write_put_get(out)?;
        self.write_owners(out)?;
        self.write_put_put(out)?;
        for rule in &self.unreached {
            writeln!(out, "Never reached: {rule}")?;
        }
        writeln!(out, "Seed    {}", self.seed)
    }
}
