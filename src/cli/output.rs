//! Data to standard output; errors and warnings to standard error, in colour only on a terminal.

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use putback::{Error, ErrorKind, Location, Warning};

use crate::progress;

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    Library(Error),
    Usage(String),
    Io {
        action: String,
        cause: std::io::Error,
    },
    /// It has been said already; only the exit status is left.
    Said(u8),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

pub const REFUSED: u8 = 1;
const UNUSABLE: u8 = 2;

pub fn status_of(error: &Error) -> u8 {
    match error.kind() {
        ErrorKind::ClosedPipe => 0,
        ErrorKind::Refused | ErrorKind::Evaluation | ErrorKind::SourceChanged => REFUSED,
        _ => UNUSABLE,
    }
}

impl Failure {
    pub fn io(action: impl Display) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::Io {
            action: action.to_string(),
            cause,
        }
    }

    pub fn report(self) -> ExitCode {
        ExitCode::from(self.say())
    }

    /// Shows it, and gives the exit status.
    pub fn say(self) -> u8 {
        let message = match self {
            Failure::Said(status) => return status,
            Failure::Library(error) => {
                if error.kind() != ErrorKind::ClosedPipe {
                    show_error(&error);
                }
                return status_of(&error);
            }
            Failure::Io { action, cause } => format!("cannot {action}: {cause}"),
            Failure::Usage(message) => message,
        };
        show(Level::ERROR, &message, None, None);
        UNUSABLE
    }
}

fn show_error(error: &Error) {
    show(
        Level::ERROR,
        error.message(),
        error.location(),
        error.hint(),
    );
    if let Some((_, refusals)) = error
        .to_string()
        .split_once("\n\n")
        .filter(|_| !error.refusals().is_empty())
    {
        say(format_args!("\n{refusals}"));
    }
}

pub fn warn(warnings: &[Warning]) {
    warnings.iter().for_each(|warning| {
        show(
            Level::WARNING,
            &warning.message,
            warning.location.as_ref(),
            warning.hint.as_deref(),
        )
    });
}

fn show(level: Level, message: &str, location: Option<&Location>, hint: Option<&str>) {
    let shown = location.and_then(|at| Some((at, at.excerpt.as_deref()?)));
    let title = location
        .filter(|_| shown.is_none())
        .map_or_else(|| message.to_owned(), |at| format!("{at}: {message}"));
    let snippet = shown.map(|(at, line)| {
        let offset = |column: usize| {
            line.char_indices()
                .nth(column)
                .map_or(line.len(), |(offset, _)| offset)
        };
        let start = at.column.unwrap_or(1) - 1;
        Snippet::source(line)
            .path(&at.file)
            .line_start(at.line)
            .annotation(AnnotationKind::Primary.span(offset(start)..offset(start + at.width)))
    });
    let (title, hint) = (
        level.primary_title(title),
        hint.map(|hint| (Level::HELP.with_name("hint"), hint)),
    );
    let report = match snippet {
        Some(snippet) => vec![
            title
                .element(snippet)
                .elements(hint.map(|(level, hint)| level.message(hint))),
        ],
        None => [
            Some(title),
            hint.map(|(level, hint)| level.primary_title(hint)),
        ]
        .into_iter()
        .flatten()
        .map(Group::with_title)
        .collect(),
    };
    report
        .chunks(1)
        .for_each(|group| say(Renderer::styled().render(group)));
}

/// A line on standard error. If that cannot be written, there is nowhere to say so.
pub fn say(line: impl Display) {
    progress::clear();
    let _ = writeln!(anstream::stderr(), "{line}");
}

/// Writes to standard output. A reader that stops early, as `head` does, leaves the exit status as it would have been.
pub fn print(text: impl Display) -> Outcome {
    progress::clear();
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    match write!(out, "{text}").and_then(|()| out.flush()) {
        Err(cause) if cause.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(Failure::io("write to standard output")),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Outcome {
    print(
        serde_json::to_string_pretty(value).map_err(|error| Failure::Usage(error.to_string()))?
            + "\n",
    )
}
