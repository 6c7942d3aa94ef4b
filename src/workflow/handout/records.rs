//! What `.putback/` stores. Later releases have to read these, so a field is only ever added, with a default.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::cells::StoredRow;
use super::origin::Origin;
use super::way_back::WayBack;
use crate::lens::{RowMark, Summary};

/// A hand-out.
#[derive(Clone, Serialize, Deserialize)]
pub struct SentRecord {
    /// When it was sent, in RFC 3339.
    pub time: String,
    /// The file that was written.
    pub file: String,
    pub origin: Origin,
    /// The sources as they were named.
    pub source_names: Vec<String>,
    /// Whether the file has apostrophes before text that a spreadsheet would run.
    pub is_guarded: bool,
    /// The view's columns, without `_row`.
    pub columns: Vec<String>,
    /// How many rows it has. They follow the record in its file, and the first has the number 1.
    pub rows: usize,
}

/// A write to the sources.
#[derive(Serialize, Deserialize)]
pub struct WriteRecord {
    /// When it was written, in RFC 3339.
    pub time: String,
    /// The file that was received, if one was.
    pub file: Option<String>,
    pub origin: Origin,
    pub counts: Counts,
    /// For the sources that it changed, by position. There are none once it has been forgotten.
    pub ways_back: BTreeMap<usize, WayBack>,
    /// How many rows with a repeated key it did away with, which a revert may bring back.
    pub repeated_keys: usize,
    /// How the received file differs from the one before it.
    pub progress: Progress,
}

/// How many rows a write changed.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Counts {
    edited: usize,
    inserted: usize,
    deleted: usize,
    moved: usize,
}

impl From<Summary> for Counts {
    fn from(summary: Summary) -> Self {
        Self {
            edited: summary.edited,
            inserted: summary.inserted,
            deleted: summary.deleted,
            moved: summary.moved,
        }
    }
}

impl From<Counts> for Summary {
    fn from(counts: Counts) -> Self {
        Self {
            edited: counts.edited,
            inserted: counts.inserted,
            deleted: counts.deleted,
            moved: counts.moved,
        }
    }
}

/// What one `receive` has taken from a hand-out, by the rows' numbers.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    /// The rows that were added, under numbers past those that were sent.
    pub added: BTreeMap<usize, (StoredRow, RowMark)>,
    pub edited: BTreeMap<usize, StoredRow>,
    pub deleted: Vec<usize>,
    /// The marks that the write has changed.
    pub marks: BTreeMap<usize, RowMark>,
    /// The rows that the file lacked, and that were kept.
    pub left_out: Vec<usize>,
    /// All rows in their new order, if the sources followed it.
    pub order: Option<Vec<usize>>,
}

/// The present time, as records have it.
pub fn now() -> String {
    jiff::Timestamp::now().to_string()
}
