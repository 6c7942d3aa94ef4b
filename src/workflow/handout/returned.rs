//! A file that has come back, and what to do with it.

use std::path::{Path, PathBuf};

use crate::workflow::Input;

/// A file that a person has brought back, for [`Store::receive`](crate::Store::receive).
///
/// ```
/// use putback::{Input, Refused, Returned};
///
/// let returned = Returned::new(Input::path("prices.xlsx")).refused(Refused::Skip);
/// # let _ = returned;
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Returned {
    pub(super) file: Input,
    pub(super) sources: Vec<PathBuf>,
    pub(super) sent: Option<String>,
    pub(super) refused: Refused,
}

impl Returned {
    /// A workbook, or a table as text.
    pub fn new(file: Input) -> Self {
        Self {
            file,
            sources: Vec::new(),
            sent: None,
            refused: Refused::default(),
        }
    }

    /// Where the sources are now, if they have moved since it was sent.
    pub fn sources(self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let sources = paths.into_iter().map(|path| path.as_ref().to_owned());
        Self {
            sources: sources.collect(),
            ..self
        }
    }

    /// The id of its hand-out, for a file that has lost its `_row` column.
    pub fn sent(self, id: impl Into<Option<String>>) -> Self {
        Self {
            sent: id.into(),
            ..self
        }
    }

    /// What becomes of the other rows when some are refused.
    pub fn refused(self, refused: Refused) -> Self {
        Self { refused, ..self }
    }
}

/// What becomes of the other rows of a returned file when some are refused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Refused {
    /// Nothing is written
    #[default]
    Stop,
    /// They are written
    Skip,
}

/// A filled cell in a column that the person added. It is shown, and never stored.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Note {
    /// The line in the returned file.
    pub line: usize,
    /// The row's key, such as `id b1`, if it has one.
    pub key: Option<String>,
    /// The name of the column.
    pub column: String,
    /// What the cell says.
    pub text: String,
}
