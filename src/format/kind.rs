//! The formats by name, and what a file's name says of its format.

use std::path::Path;

use crate::diagnostic::{Error, Result};

/// A file format. Sources have any but xlsx.
///
/// ```
/// use putback::Format;
///
/// assert_eq!(Format::of_path("places.geojson"), Some(Format::Json));
/// assert_eq!(Format::of_path("log.jsonl.gz"), Some(Format::Jsonl));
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
    /// JSON Lines: JSON values, one under the other
    #[cfg_attr(feature = "cli", value(alias = "ndjson"))]
    Jsonl,
    /// A spreadsheet
    Xlsx,
}

impl Format {
    /// The format that a file's extension stands for. A `.gz` after it makes no difference.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        match extension(path.as_ref())?.as_str() {
            "csv" | "psv" => Some(Format::Csv),
            "tsv" | "tab" => Some(Format::Tsv),
            "json" | "jsonc" | "geojson" | "topojson" | "ipynb" | "har" | "webmanifest" | "arb"
            | "xcstrings" => Some(Format::Json),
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

/// Formats that people try and putback does not have: their extensions, their name, and what to use instead.
const FOREIGN: [(&[&str], &str, &str); 9] = [
    (&["yaml", "yml"], "YAML", "JSON"),
    (&["toml"], "TOML", "JSON"),
    (&["xml"], "XML", "JSON"),
    (&["ods", "fods"], "an OpenDocument spreadsheet (ods)", SHEET),
    (&["xls"], "an Excel 97 workbook (xls)", SHEET),
    (&["xlsb"], "a binary Excel workbook (xlsb)", SHEET),
    (&["numbers"], "a Numbers spreadsheet", SHEET),
    (&["parquet"], "Parquet", "CSV or JSON Lines"),
    (
        &["zip", "bz2", "xz", "zst", "7z"],
        "an archive",
        "the plain file, or gzip",
    ),
];
const SHEET: &str = "CSV, or xlsx for a view";

/// Whether the name of a file says that it is compressed with gzip.
pub fn has_gzip_name(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// The extension in lower case, looking through a `.gz` after it.
fn extension(path: &Path) -> Option<String> {
    let inner = if has_gzip_name(path) {
        Path::new(path.file_stem()?)
    } else {
        path
    };
    Some(inner.extension()?.to_str()?.to_ascii_lowercase())
}

/// Refuses a file whose name stands for a format that putback does not have.
pub fn refuse_foreign_name(path: &Path) -> Result<()> {
    let Some(own) = extension(path) else {
        return Ok(());
    };
    match FOREIGN
        .iter()
        .find(|(extensions, ..)| extensions.contains(&own.as_str()))
    {
        Some((_, format, instead)) => Err(Error::usage(format!(
            "the name {} stands for {format}, which putback neither reads nor writes",
            path.display()
        ))
        .with_hint(format!("use {instead}"))),
        None => Ok(()),
    }
}
