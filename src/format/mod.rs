//! Bytes to values, and edits to byte patches. Nothing here opens a file.

mod csv;
mod dialect;
mod document;
mod encoding;
mod json;
mod lines;
mod patch;
mod simd;
mod view;

use std::path::Path;

pub use self::csv::{DecimalMark, LaterMark, TableDialect};
pub use dialect::{Dialect, Expected, Piece, Settings};
pub use document::Document;
pub use encoding::{Encoding, OffsetMap};
pub use patch::{Patches, Replacement};
pub use view::*;

/// A file format. Sources have any but xlsx.
///
/// ```
/// use putback::Format;
///
/// assert_eq!(Format::of_path("places.geojson"), Some(Format::Json));
/// assert_eq!(Format::of_path("notes.txt"), None);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// A table with commas, semicolons, tabs or bars between its cells
    Csv,
    /// A table with tabs between its cells
    Tsv,
    /// One JSON value
    Json,
    /// JSON Lines: one JSON value on each line

    #[cfg_attr(feature = "cli", value(alias = "ndjson"))]
    Jsonl,
    /// A spreadsheet
    Xlsx,
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        match &*path.as_ref().extension()?.to_str()?.to_ascii_lowercase() {
            "csv" | "psv" => Some(Format::Csv),
            "tsv" | "tab" => Some(Format::Tsv),
            "json" | "geojson" | "ipynb" | "topojson" | "har" | "webmanifest" => Some(Format::Json),
            "jsonl" | "ndjson" => Some(Format::Jsonl),
            "xlsx" => Some(Format::Xlsx),
            _ => None,
        }
    }

    /// The usual extension, without its dot.
    pub fn extension(self) -> &'static str {
        match self {
            Format::Csv => "csv",
            Format::Tsv => "tsv",
            Format::Json => "json",
            Format::Jsonl => "jsonl",
            Format::Xlsx => "xlsx",
        }
    }

    pub(crate) fn is_table(self) -> bool {
        matches!(self, Format::Csv | Format::Tsv | Format::Xlsx)
    }
}

/// Text that is not what its format asks for.
#[derive(Debug)]
pub struct Malformed {
    pub offset: usize,
    pub error: crate::diagnostic::Error,
}

impl Malformed {
    fn new(offset: usize, message: impl Into<String>) -> Self {
        Self {
            offset,
            error: crate::diagnostic::Error::data(message),
        }
    }

    fn hint(self, hint: impl Into<String>) -> Self {
        Self {
            error: self.error.with_hint(hint),
            ..self
        }
    }

    pub fn in_file(
        self,
        name: &str,
        line_of: impl FnOnce(usize) -> usize,
    ) -> crate::diagnostic::Error {
        self.error.located(crate::diagnostic::Location::line(
            name,
            line_of(self.offset),
        ))
    }
}

/// The length of the byte order mark that `text` starts with, if it does.
fn bom_length(text: &str) -> usize {
    text.len() - text.trim_start_matches('\u{feff}').len()
}
