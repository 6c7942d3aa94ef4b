//! Why a request failed, as the page is told.

use hyper::StatusCode;
use putback::{Error, Location};

use crate::output::Failure;

/// What a request comes to.
pub type Answer<T> = Result<T, Problem>;

/// An error with the HTTP status that it is sent under.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Problem {
    /// The status of the response.
    #[serde(skip)]
    pub status: StatusCode,
    /// What failed.
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
    /// The place in a file that is at fault.
    pub location: Option<Box<Location>>,
}

impl Problem {
    /// One with no hint and no place.
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
            hint: None,
            location: None,
        }
    }

    /// The request is not one that the page would send.
    pub fn malformed(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// The request is well formed, but cannot be carried out.
    pub fn impossible(message: impl Into<String>) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, message)
    }

    /// A fault of putback's own.
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("internal error: {cause}"),
        )
    }

    /// The same problem, with what to do about it.
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self {
            hint: Some(hint.into()),
            ..self
        }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self {
            hint: error.hint().map(str::to_owned),
            location: error.location().cloned().map(Box::new),
            ..Self::impossible(error.message())
        }
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Library(error) => error.into(),
            Failure::Usage(message) => Self::impossible(message),
            Failure::Io { action, cause } => Self::impossible(format!("cannot {action}: {cause}")),
            Failure::Said(_) => Self::impossible("it failed, and the terminal says why"),
        }
    }
}

impl std::fmt::Display for Problem {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.message)?;
        match &self.hint {
            Some(hint) => write!(out, "\nhint: {hint}"),
            None => Ok(()),
        }
    }
}
