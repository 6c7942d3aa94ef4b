//! What is wrong, or may be wrong, with the text of a file.

use crate::diagnostic::{Error, Location};

/// Text that is not what its format asks for.
#[derive(Debug)]
pub struct Malformed {
    /// Where in the text.
    pub offset: usize,
    /// What is wrong there.
    pub error: Error,
}

impl Malformed {
    pub(super) fn new(offset: usize, message: impl Into<String>) -> Self {
        Self {
            offset,
            error: Error::data(message),
        }
    }

    pub(super) fn hint(self, hint: impl Into<String>) -> Self {
        Self {
            error: self.error.with_hint(hint),
            ..self
        }
    }

    /// The error, placed at its line of the file `name`.
    pub fn in_file(self, name: &str, line_of: impl FnOnce(usize) -> usize) -> Error {
        self.error
            .located(Location::line(name, line_of(self.offset)))
    }
}

/// Why a file that can be read may still be misread.
#[derive(Clone, Copy, Debug)]
pub struct PossibleMisreading {
    /// A sentence without its subject, which is the file.
    pub reason: &'static str,
    /// What settles it.
    pub hint: &'static str,
}
