//! What the attempt to decide PutGet for all sources and edits came to.

/// Whether PutGet holds for all sources and edits.
///
/// ```
/// let lens = putback::Lens::parse("rules: 'view(rows) -> [n for {n, ..} in rows if n > 0]'")?;
/// let report = lens.check(&[], &putback::Options::new())?;
/// assert_eq!(report.proof.verdict, putback::Verdict::Proved);
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Proof {
    /// The answer.
    pub verdict: Verdict,
    /// What could not be decided. It is empty unless the verdict is open.
    pub open: Vec<Question>,
    /// Tests that, added all together, make a broken lens proved.
    pub mends: Vec<Mend>,
}

/// The answer to whether PutGet holds for all sources and edits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// No source and edit break it.
    Proved,
    /// A source and an edit that break it are among the report's counterexamples.
    Broken,
    /// It is neither proved nor seen to be broken.
    #[default]
    Open,
}

/// Something that stands in the way of a proof.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Question {
    /// The rule, after its file and line.
    pub rule: String,
    /// What could not be decided about it.
    pub reason: String,
}

/// A test to add to a rule.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Mend {
    /// The rule, after its file and line.
    pub rule: String,
    /// The test, as it is written after `if`.
    pub test: String,
}
