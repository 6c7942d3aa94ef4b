//! The folder in which hand-outs and writes are recorded, and what can be done with writes.

use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::envelope::RecordDraft;
use super::file_names::{WriteState, sent_file};
use super::folder::{LockedFolder, NAME};
use super::id::Id;
use super::log::{self, LogEntry};
use super::records::WriteRecord;
use super::writes::{self, settled_writes};
use crate::diagnostic::wording::shorten;
use crate::diagnostic::{Error, Result};
use crate::workflow::Update;

/// A folder `.putback/`, which remembers the tables that were handed out and the way back from each write.
///
/// ```
/// use putback::{Input, Lens, Options, Returned, Store};
///
/// let folder = tempfile::tempdir()?;
/// let [staff, sheet] = ["staff.csv", "desks.csv"].map(|name| folder.path().join(name));
/// std::fs::write(&staff, "name,desk,salary\nAda,A1,5200\n")?;
/// let lens = Lens::parse("rules: 'view(staff) -> [{name, desk} for {name, desk, ..} in staff]'")?;
///
/// let store = Store::nearest(folder.path())?;
/// store.send(&lens, &[Input::path(&staff)], &sheet, &Options::new())?;
/// let edited = std::fs::read_to_string(&sheet)?.replace("A1", "B7");
///
/// let receipt = store.receive(&Returned::new(Input::bytes("back.csv", edited)), &Options::new())?;
/// receipt.commit()?;
/// assert_eq!(std::fs::read(&staff)?, b"name,desk,salary\nAda,B7,5200\n");
///
/// store.revert(None)?;
/// assert_eq!(std::fs::read(&staff)?, b"name,desk,salary\nAda,A1,5200\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Store {
    path: PathBuf,
}

impl Store {
    /// The nearest `.putback/` from `folder` upward, or else one in `folder`, which is made when it is needed.
    pub fn nearest(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        let folder = folder
            .canonicalize()
            .map_err(|error| Error::io(format_args!("find {}", folder.display()), &error))?;
        let mut places = folder.ancestors().map(|ancestor| ancestor.join(NAME));
        let path = places.find(|path| path.is_dir());
        Ok(Self {
            path: path.unwrap_or_else(|| folder.join(NAME)),
        })
    }

    /// The folder that it lies in.
    pub(super) fn root(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// Begins a record with an attachment. That takes no lock, and does not make the folder yet.
    pub(super) fn draft(&self, longest: &impl Serialize) -> Result<RecordDraft> {
        let folder = if self.path.is_dir() {
            &self.path
        } else {
            self.root()
        };
        RecordDraft::new(folder, longest).map_err(|error| self.unwritable(&error))
    }

    /// The error for a failure to write such a draft. What it is called means nothing to the user.
    pub(super) fn unwritable(&self, error: &io::Error) -> Error {
        Error::io(
            format_args!("write to {}", self.path.display()),
            &error.kind().into(),
        )
    }

    /// Locks the folder, and makes it first if need be.
    pub(super) fn lock(&self) -> Result<LockedFolder> {
        LockedFolder::open(&self.path)
    }

    /// Locks the folder if it exists.
    pub(super) fn lock_existing(&self) -> Result<Option<LockedFolder>> {
        self.path.is_dir().then(|| self.lock()).transpose()
    }

    /// Does what [`Update::commit`] does, so that [`Store::revert`] can undo it.
    /// Gives the id of the write, unless no source changes.
    pub fn commit(&self, update: &Update) -> Result<Option<String>> {
        let id = writes::commit(&self.lock()?, update, None)?;
        Ok(id.map(|id| id.to_string()))
    }

    /// Undoes the latest write, or the one with this `id`, or the latest of the hand-out with this `id`.
    ///
    /// Later changes to other rows stay. If the same rows were changed again, it refuses.
    pub fn revert(&self, id: Option<&str>) -> Result<LogEntry> {
        let nothing = || {
            let message = id.map_or("there is no write to revert".to_owned(), |id| {
                format!(
                    "there is no write to revert under the id `{}`",
                    shorten(id, 40)
                )
            });
            Error::usage(message)
                .with_hint("`putback log` lists the writes, and those that are reverted already")
        };
        let folder = self.lock_existing()?.ok_or_else(nothing)?;
        let id = id.map(|id| Id::parse(id).ok_or_else(nothing)).transpose()?;
        let writes = settled_writes(&folder, |write| {
            id.is_none() || id == write.handout || id.as_ref() == Some(&write.id)
        })?;
        for mut write in writes.into_iter().rev() {
            if write.state != WriteState::Done {
                continue;
            }
            let record: WriteRecord = folder.read(&write.file())?;
            if !record.ways_back.is_empty() {
                writes::revert(&folder, write.clone(), &record)?;
                write.state = WriteState::Reverted;
                return Ok(LogEntry::of_write(&write, &record));
            }
        }
        Err(nothing())
    }

    /// The hand-outs and the writes, the oldest first.
    pub fn log(&self) -> Result<Vec<LogEntry>> {
        let folder = self.lock_existing()?;
        folder.map_or(Ok(Vec::new()), |folder| log::entries(&folder))
    }

    /// Drops a hand-out with all its writes, or the way back from one write. The sources stay as they are.
    pub fn forget(&self, id: &str) -> Result<()> {
        let unknown = || {
            Error::usage(format!(
                "there is no record with the id `{}`",
                shorten(id, 40)
            ))
            .with_hint("`putback log` lists them")
        };
        let folder = self.lock_existing()?.ok_or_else(unknown)?;
        let id = Id::parse(id).ok_or_else(unknown)?;
        let mut is_known = folder.handouts()?.contains(&id);
        // The hand-out goes first: without its writes, it would be received a second time.
        if is_known {
            folder.remove(&sent_file(&id))?;
        }
        for write in folder.writes()? {
            if write.handout.as_ref() == Some(&id) || write.id == id {
                is_known = true;
                let is_needed = write.id == id && write.handout.is_some();
                match folder.read::<WriteRecord>(&write.file()) {
                    // What was received stays known, so that nothing is inserted twice.
                    Ok(mut record) if is_needed && write.state == WriteState::Done => {
                        record.ways_back.clear();
                        folder.write(&write.file(), &record)?;
                    }
                    _ => folder.remove(&write.file())?,
                }
            }
        }
        if is_known { Ok(()) } else { Err(unknown()) }
    }
}
