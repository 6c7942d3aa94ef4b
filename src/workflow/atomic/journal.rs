//! The record that lets another process end a write to several files.
//!
//! The journal lies beside the first file, and its writer holds its lock. Beside each file there are
//! its draft, a second link to its old content, and a marker that leads to the journal. Paths are
//! relative, so a folder that is moved or copied meanwhile is mended where it then is.
//!
//! The journal is a line of JSON with the entries, and then a line for each [`Phase`] that was reached.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::paths::{companion, folder_of, follow, relative, sync_file, sync_folders};

/// The version of the journal's format.
const VERSION: u32 = 1;

/// How the name of a journal ends.
pub const SUFFIX: &str = ".journal";

/// How far a write has come.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    /// No file has been replaced.
    Preparing,
    /// Everything is in place for each file, and some may have been replaced.
    Replacing,
    /// The files that were replaced are getting their old content back.
    Restoring,
}

/// Tells one content from another, also in a copy of the file.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    length: u64,
    crc32: u32,
}

impl Fingerprint {
    /// Of the file at `path`, if there is one.
    pub fn at(path: &Path) -> io::Result<Option<Self>> {
        let mut file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file?,
        };
        let mut block = vec![0; 64 << 10];
        let (mut length, mut hasher) = (0, crc32fast::Hasher::new());
        while let read @ 1.. = file.read(&mut block)? {
            hasher.update(&block[..read]);
            length += read as u64;
        }
        Ok(Some(Self {
            length,
            crc32: hasher.finalize(),
        }))
    }
}

/// A relative path as JSON: text, unless it is not Unicode.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Way {
    Text(String),
    Raw(OsString),
}

impl Way {
    /// From the folder of the file `start` to `end`.
    fn between(start: &Path, end: &Path) -> Self {
        let way = relative(end, folder_of(start)).into_os_string();
        way.into_string().map_or_else(Self::Raw, Self::Text)
    }

    /// Where it leads from the folder of the file `start`.
    fn end(&self, start: &Path) -> PathBuf {
        let way = match self {
            Self::Text(text) => Path::new(text),
            Self::Raw(raw) => Path::new(raw),
        };
        follow(way, folder_of(start))
    }
}

/// One file of a write.
#[derive(Serialize, Deserialize)]
pub struct JournalEntry<P = PathBuf> {
    /// The file.
    pub target: P,
    /// Its new content, until that is renamed over it.
    pub draft: P,
    /// What it held, unless it did not exist.
    pub old: Option<Fingerprint>,
    /// What it is to hold.
    pub new: Option<Fingerprint>,
}

impl<P> JournalEntry<P> {
    fn map<Q>(&self, convert: impl Fn(&P) -> Q) -> JournalEntry<Q> {
        JournalEntry {
            target: convert(&self.target),
            draft: convert(&self.draft),
            old: self.old,
            new: self.new,
        }
    }
}

impl JournalEntry {
    /// Where the old content is kept until the write has ended.
    pub fn backup(&self) -> PathBuf {
        self.draft.with_extension("old")
    }

    /// Whether the draft has taken the file's place. It tells nothing while the write is being prepared.
    pub fn is_replaced(&self) -> bool {
        !self.draft.exists()
    }

    /// Gives a replaced file its old content back.
    pub fn restore(&self) -> io::Result<()> {
        match self.old {
            Some(_) => fs::rename(self.backup(), &self.target),
            None => fs::remove_file(&self.target),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct JournalPlan {
    version: u32,
    files: Vec<JournalEntry<Way>>,
}

/// A write to several files. Only the holder of its lock may act on it.
pub struct Journal {
    /// Where it is stored, resolved.
    pub path: PathBuf,
    /// The files that it changes.
    pub entries: Vec<JournalEntry>,
    /// The last that was recorded.
    pub phase: Phase,
}

impl Journal {
    /// Records the entries in `file`, which is the empty file at `self.path`.
    pub fn write(&self, mut file: File) -> io::Result<()> {
        let stored = |entry: &JournalEntry| entry.map(|path| Way::between(&self.path, path));
        let plan = JournalPlan {
            version: VERSION,
            files: self.entries.iter().map(stored).collect(),
        };
        file.write_all(&serde_json::to_vec(&plan)?)?;
        sync_file(&file)
    }

    /// The journal at `path`.
    pub fn read(path: &Path) -> io::Result<Self> {
        let text = fs::read_to_string(path)?;
        let mut lines = text.lines();
        let plan: JournalPlan = serde_json::from_str(lines.next().unwrap_or(&text))?;
        if plan.version > VERSION {
            return Err(io::Error::other("a newer putback wrote it"));
        }
        // A line that was cut short was never acted on.
        let phase = lines.rev().find_map(|line| serde_json::from_str(line).ok());
        let entries = plan
            .files
            .iter()
            .map(|entry| entry.map(|way| way.end(path)));
        Ok(Self {
            path: path.to_owned(),
            entries: entries
                .filter(|entry| is_draft_of(&entry.draft, &entry.target))
                .collect(),
            phase: phase.unwrap_or(Phase::Preparing),
        })
    }

    /// Records that the write goes on to `phase`.
    pub fn enter(&mut self, phase: Phase) -> io::Result<()> {
        let mut file = File::options().append(true).open(&self.path)?;
        file.write_all(format!("\n{}", serde_json::to_string(&phase)?).as_bytes())?;
        self.phase = phase;
        sync_file(&file)
    }

    /// Makes the marker of `target`, and gives its path.
    pub fn mark(&self, target: &Path) -> io::Result<PathBuf> {
        let marker = marker_of(target);
        let mut file = File::create_new(&marker)?;
        let way = serde_json::to_vec(&Way::between(target, &self.path))?;
        if let Err(error) = file.write_all(&way).and_then(|()| sync_file(&file)) {
            let _ = fs::remove_file(&marker);
            return Err(error);
        }
        Ok(marker)
    }

    /// Whether the marker of this entry leads here. Otherwise the file may belong to a later write by now.
    pub fn has_marked(&self, entry: &JournalEntry) -> bool {
        journal_of(&entry.target).is_some_and(|journal| journal == self.path)
    }

    /// Syncs the folders of its files.
    pub fn sync_folders(&self) {
        sync_folders(self.entries.iter().map(|entry| entry.target.as_path()));
    }

    /// Removes every trace of the write. The markers go late, so that this too is resumed if it is cut short.
    pub fn remove(&self) {
        self.sync_folders();
        for entry in &self.entries {
            let _ = fs::remove_file(entry.backup());
            let _ = fs::remove_file(&entry.draft);
        }
        for entry in self.entries.iter().filter(|entry| self.has_marked(entry)) {
            let _ = fs::remove_file(marker_of(&entry.target));
        }
        let _ = fs::remove_file(&self.path);
    }
}

/// The marker that says that a write to the resolved `target` is under way.
pub fn marker_of(target: &Path) -> PathBuf {
    companion(target, "pending")
}

/// The journal that the marker of the resolved `target` leads to, if there is a sound marker.
pub fn journal_of(target: &Path) -> Option<PathBuf> {
    let marker = marker_of(target);
    let metadata = fs::symlink_metadata(&marker)
        .ok()
        .filter(fs::Metadata::is_file)?;
    // In a shared folder, only someone who could replace the file may have it replaced.
    #[cfg(unix)]
    if let Ok(file) = fs::metadata(target) {
        use std::os::unix::fs::MetadataExt;
        if ![0, file.uid()].contains(&metadata.uid()) {
            return None;
        }
    }
    #[cfg(not(unix))]
    let _ = metadata;
    let way: Way = serde_json::from_slice(&fs::read(marker).ok()?).ok()?;
    Some(way.end(target)).filter(|journal| is_ours(journal, SUFFIX))
}

/// A journal is found on the disk, so it must not be able to name just any file for removal.
fn is_draft_of(draft: &Path, target: &Path) -> bool {
    folder_of(draft) == folder_of(target) && is_ours(draft, ".tmp")
}

fn is_ours(path: &Path, suffix: &str) -> bool {
    let name = path.file_name().and_then(|name| name.to_str());
    name.is_some_and(|name| name.starts_with(".putback-") && name.ends_with(suffix))
}
