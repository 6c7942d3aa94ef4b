//! The ways of writing rules.

/// A way of writing rules.
///
/// ```
/// use putback::{Notation, Stage, System, Traces};
///
/// let system = System::parse("(VAR x) (RULES p(s(x)) -> x)", Notation::Trs)?;
/// let text = system.compile(Stage::Flat, Traces::Paper, Some(Notation::Rules))?;
/// assert_eq!(text, "p(S(x)) -> x\n");
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Notation {
    /// The rule language of lenses
    Rules,
    /// The WST format; COPS is read too
    Trs,
    /// The ARI format
    Ari,
    /// The COPS format, with `CONDITIONTYPE` and `==`
    Cops,
}
