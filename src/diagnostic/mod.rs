//! Errors as data: what failed, where, and what to do about it.

mod location;
mod refusal;
pub mod wording;

use std::fmt;

pub use location::{Location, SourceText, Span, line_at};
pub(crate) use refusal::as_value;
pub use refusal::{Refusal, RefusalKind};

use crate::limits::LISTED_REFUSALS;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The broad cause of an [`Error`].
///
/// ```
/// let error = putback::Lens::parse("rules: 'view(x) -> y'").unwrap_err();
/// assert_eq!(error.kind(), putback::ErrorKind::InvalidRules);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request makes no sense as it stands.
    Usage,
    /// The lens or rewrite system is not valid, or does not fit the source.
    InvalidRules,
    /// A source or view is malformed or ambiguous.
    InvalidData,
    /// A file could not be read or written.
    Io,
    /// The reader of the output went away.
    ClosedPipe,
    /// An evaluation was stuck, met a value that it cannot work on, or passed a limit.
    Evaluation,
    /// The edit cannot be carried back; [`Error::refusals`] says why.
    Refused,
    /// A source was changed by someone else while `put` ran.
    SourceChanged,
}

/// Why something could not be done.
///
/// ```
/// let error = putback::Lens::parse("rules: |\n  view(x) -> shwo(x)\n  show(x) -> x\n").unwrap_err();
/// assert_eq!(error.message(), "there is no function `shwo`");
/// assert_eq!(error.hint(), Some("did you mean `show`?"));
/// assert_eq!(error.location().map(|at| at.line), Some(2));
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
    /// A place in rule text that has not been turned into a location yet.
    span: Option<Span>,
    location: Option<Location>,
    refusals: Vec<Refusal>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details {
            kind,
            message,
            hint: None,
            span: None,
            location: None,
            refusals: Vec::new(),
        }))
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn rules(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidRules, message)
    }

    pub(crate) fn data(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidData, message)
    }

    pub(crate) fn evaluation(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Evaluation, message)
    }

    /// `action` reads like "read shop.csv".
    pub(crate) fn io(action: impl fmt::Display, cause: &std::io::Error) -> Self {
        let closed = cause.kind() == std::io::ErrorKind::BrokenPipe;
        let kind = if closed {
            ErrorKind::ClosedPipe
        } else {
            ErrorKind::Io
        };
        Self::new(kind, format!("cannot {action}: {cause}"))
    }

    pub(crate) fn refused(mut refusals: Vec<Refusal>) -> Self {
        refusals.sort_by_key(|refusal| refusal.line.unwrap_or(usize::MAX));
        refusals.dedup_by(|a, b| {
            a == b
                || (a.line.is_some()
                    && a.line == b.line
                    && [a.kind, b.kind] == [RefusalKind::DuplicateKey; 2]
                    && a.key == b.key)
        });
        let problems = wording::count(refusals.len(), "problem");
        let mut error = Self::new(
            ErrorKind::Refused,
            format!("the edit is refused and nothing was written ({problems})"),
        );
        error.0.refusals = refusals;
        error
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    pub(crate) fn with_optional_hint(mut self, hint: Option<String>) -> Self {
        self.0.hint = hint.or(self.0.hint.take());
        self
    }

    pub(crate) fn with_prefix(mut self, prefix: impl fmt::Display) -> Self {
        self.0.message = format!("{prefix}: {}", self.0.message);
        self
    }

    pub(crate) fn at(mut self, span: Span) -> Self {
        self.0.span = Some(span);
        self
    }

    pub(crate) fn located(mut self, location: Location) -> Self {
        self.0.location = Some(location);
        self
    }

    /// Turns the span, which is a place in `source`, into a location.
    pub(crate) fn within(mut self, source: &SourceText) -> Self {
        match self.0.span.take() {
            Some(span) => self.located(source.locate(span)),
            None => self,
        }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What failed, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The place in a file that is at fault.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// Each reason why an edit was refused, in the order of the view's lines.
    pub fn refusals(&self) -> &[Refusal] {
        &self.0.refusals
    }
}

impl fmt::Display for Details {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(out, "{location}: ")?;
        }
        out.write_str(&self.message)?;
        if let Some(hint) = &self.hint {
            write!(out, "\nhint: {hint}")?;
        }
        for refusal in self.refusals.iter().take(LISTED_REFUSALS) {
            write!(out, "\n\n{refusal}")?;
        }
        match self.refusals.len().saturating_sub(LISTED_REFUSALS) {
            0 => Ok(()),
            more => write!(out, "\n\n... and {more} more"),
        }
    }
}

/// Something that may be a mistake, but does not stop the work.
///
/// ```
/// let lens = putback::Lens::parse("rules: |\n  view(x) -> x\n  spare(x) -> x\n")?;
/// assert_eq!(lens.warnings()[0].message, "the function `spare` is never used");
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// What looks wrong, in one line.
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
    /// Where it is.
    pub location: Option<Location>,
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(out, "{location}: ")?;
        }
        out.write_str(&self.message)?;
        self.hint
            .iter()
            .try_for_each(|hint| write!(out, "\nhint: {hint}"))
    }
}
