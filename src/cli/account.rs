//! What `put --json` and `receive --json` print.

use putback::{Change, Error, ErrorKind, Location, Note, Refusal, Summary, Warning};

use crate::output::{Failure, Outcome, print_json};

/// What was done, or why not.
#[derive(Default, serde::Serialize)]
pub struct Account<'a> {
    pub ok: bool,
    pub written: bool,
    #[serde(flatten)]
    pub summary: Summary,
    pub changes: &'a [Change],
    pub refusals: &'a [Refusal],
    pub warnings: &'a [Warning],
    #[serde(flatten)]
    pub received: Option<Received<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diff: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<ErrorAccount<'a>>,
}

/// What `receive` adds.
#[derive(serde::Serialize)]
pub struct Received<'a> {
    pub handout: &'a str,
    /// The id for `revert`.
    pub write: Option<String>,
    pub notes: &'a [Note],
}

/// An error, without its refusals.
#[derive(serde::Serialize)]
pub struct ErrorAccount<'a> {
    kind: ErrorKind,
    message: &'a str,
    hint: Option<&'a str>,
    location: Option<&'a Location>,
}

impl<'a> Account<'a> {
    /// The account of a command that failed with `error`.
    pub fn of_error(error: &'a Error) -> Self {
        let problem = ErrorAccount {
            kind: error.kind(),
            message: error.message(),
            hint: error.hint(),
            location: error.location(),
        };
        Self {
            refusals: error.refusals(),
            error: Some(problem),
            ..Self::default()
        }
    }
}

/// Prints the account of a failure, if `outcome` is one.
pub fn print_failure(outcome: &Outcome) -> Outcome {
    match outcome {
        Err(Failure::Library(error)) => print_json(&Account::of_error(error)),
        _ => Ok(()),
    }
}
