//! What `.putback/` holds, for people and scripts.

use std::collections::BTreeMap;

use super::file_names::{WriteName, WriteState, sent_file};
use super::folder::LockedFolder;
use super::id::Id;
use super::origin::Origin;
use super::records::{SentRecord, WriteRecord};
use super::writes::settle;
use crate::diagnostic::{Error, Result};
use crate::lens::Summary;

/// A hand-out or a write, as [`Store::log`](crate::Store::log) lists it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct LogEntry {
    /// What names it in `revert`, `--sent` and `--forget`.
    pub id: String,
    /// What happened.
    #[serde(flatten)]
    pub event: LogEvent,
    /// When, in RFC 3339. A record that cannot be read has no time.
    pub time: Option<String>,
    /// The file that was sent or received.
    pub file: Option<String>,
    /// The name of the lens.
    pub lens: Option<String>,
    /// The parameters that were set.
    pub parameters: BTreeMap<String, String>,
    /// The sources. A relative path starts from the folder that holds `.putback/`.
    pub sources: Vec<String>,
}

/// What a [`LogEntry`] is the record of.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum LogEvent {
    /// A table was handed out.
    Sent {
        /// How many rows it has.
        rows: usize,
    },
    /// The sources were changed.
    Write {
        /// The hand-out that was received, if one was.
        handout: Option<String>,
        /// How many rows changed.
        #[serde(flatten)]
        summary: Summary,
        /// Whether it has been undone.
        reverted: bool,
    },
    /// The record cannot be used.
    Unreadable {
        /// Why not.
        reason: String,
    },
}

impl LogEntry {
    fn new(id: &Id, event: LogEvent, time: &str, file: Option<&str>, origin: &Origin) -> Self {
        let sources = origin.sources.iter();
        Self {
            id: id.to_string(),
            event,
            time: Some(time.to_owned()),
            file: file.map(String::from),
            lens: Some(origin.lens_name.clone()),
            parameters: origin.parameters.iter().cloned().collect(),
            sources: sources.map(|path| path.display().to_string()).collect(),
        }
    }

    fn of_handout(id: &Id, record: &SentRecord) -> Self {
        let event = LogEvent::Sent { rows: record.rows };
        Self::new(id, event, &record.time, Some(&record.file), &record.origin)
    }

    pub(super) fn of_write(write: &WriteName, record: &WriteRecord) -> Self {
        let event = LogEvent::Write {
            handout: write.handout.as_ref().map(Id::to_string),
            summary: record.counts.into(),
            reverted: write.state == WriteState::Reverted,
        };
        Self::new(
            &write.id,
            event,
            &record.time,
            record.file.as_deref(),
            &record.origin,
        )
    }

    fn unreadable(id: &Id, error: &Error) -> Self {
        Self {
            id: id.to_string(),
            event: LogEvent::Unreadable {
                reason: error.message().to_owned(),
            },
            time: None,
            file: None,
            lens: None,
            parameters: BTreeMap::new(),
            sources: Vec::new(),
        }
    }
}

/// All records in order of time. One that is damaged is listed as such, so that it can be forgotten.
pub fn entries(folder: &LockedFolder) -> Result<Vec<LogEntry>> {
    let mut entries = Vec::new();
    for id in folder.handouts()? {
        entries.push(match folder.read(&sent_file(&id)) {
            Ok(record) => LogEntry::of_handout(&id, &record),
            Err(error) => LogEntry::unreadable(&id, &error),
        });
    }
    for write in folder.writes()? {
        let id = write.id.clone();
        let entry = entry_of_write(folder, write);
        entries.extend(entry.unwrap_or_else(|error| Some(LogEntry::unreadable(&id, &error))));
    }
    entries.sort_by_cached_key(|entry| entry.time.as_ref()?.parse::<jiff::Timestamp>().ok());
    Ok(entries)
}

/// None for a write that never happened, changed no source, or was forgotten.
fn entry_of_write(folder: &LockedFolder, write: WriteName) -> Result<Option<LogEntry>> {
    let Some(write) = settle(folder, write)? else {
        return Ok(None);
    };
    let record: WriteRecord = folder.read(&write.file())?;
    Ok((!record.ways_back.is_empty()).then(|| LogEntry::of_write(&write, &record)))
}
