//! The folder `.putback/`: private, versioned, locked, and written one whole file at a time.
//!
//! ```text
//! version                          the format's number
//! lock
//! sent-ID                          a hand-out, and its rows
//! write-NUMBER-ID-HANDOUT.STATE    a write to the sources, and its way back
//! ```
//!
//! A record is one line of JSON, which may end in spaces. The rows of a hand-out follow that line, as its attachment.
//! A write changes its state by being renamed, which is atomic.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use tempfile::NamedTempFile;
use xxhash_rust::xxh3::Xxh3Default;

use super::id::Id;
use crate::diagnostic::{Error, Result};
use crate::workflow::blob::BLOCK;

/// What the folder is called.
pub const NAME: &str = ".putback";
/// The newest format that this release reads, and the one that it writes.
const VERSION: u64 = 1;
const UNFINISHED: &str = "unfinished-";

/// How far a write has come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WriteState {
    /// Its way back is on disk, and the sources may or may not have been replaced.
    Started,
    Done,
    /// The sources may or may not have been restored.
    Reverting,
    Reverted,
}

impl WriteState {
    const ALL: [Self; 4] = [Self::Started, Self::Done, Self::Reverting, Self::Reverted];

    fn extension(self) -> &'static str {
        match self {
            Self::Started => "started",
            Self::Done => "done",
            Self::Reverting => "reverting",
            Self::Reverted => "reverted",
        }
    }
}

/// What the name of a write's file says.
#[derive(Clone, Debug, PartialEq)]
pub struct WriteName {
    /// Later writes have higher numbers.
    pub number: u64,
    pub id: Id,
    /// The hand-out that was received, if one was.
    pub handout: Option<Id>,
    pub state: WriteState,
}

impl WriteName {
    /// The name of its file.
    pub fn file(&self) -> String {
        let handout = self.handout.as_ref().map_or("none", Id::as_str);
        let state = self.state.extension();
        format!("write-{:06}-{}-{handout}.{state}", self.number, self.id)
    }

    fn parse(file: &str) -> Option<Self> {
        let (stem, extension) = file.strip_prefix("write-")?.split_once('.')?;
        let [number, id, handout] = stem.split('-').collect::<Vec<_>>()[..] else {
            return None;
        };
        let mut states = WriteState::ALL.into_iter();
        Some(Self {
            number: number.parse().ok()?,
            id: Id::parse(id)?,
            handout: Id::parse(handout),
            state: states.find(|state| state.extension() == extension)?,
        })
    }
}

/// The name of a hand-out's file.
pub fn sent_file(id: &Id) -> String {
    format!("sent-{id}")
}

/// A record as it is stored.
#[derive(Serialize, Deserialize)]
struct Envelope<'r> {
    version: u64,
    /// Of the record and its attachment.
    checksum: u64,
    #[serde(borrow)]
    record: &'r RawValue,
}

/// What follows a record in its file.
pub struct Attachment {
    file: Vec<u8>,
    start: usize,
}

impl Attachment {
    /// All of it.
    pub fn bytes(&self) -> &[u8] {
        &self.file[self.start..]
    }
}

/// A file whose attachment is being written. Its record follows last, in the room that was left for it.
pub struct RecordDraft {
    file: String,
    draft: NamedTempFile,
    room: usize,
}

/// The folder, while nobody else can use it.
pub struct LockedFolder {
    path: PathBuf,
    _lock: File,
}

impl LockedFolder {
    /// Waits until the folder at `path` is free. It is made if it does not exist.
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |error| Error::io(format_args!("use {}", path.display()), &error);
        make_private(path).map_err(failed)?;
        let lock = private_file().open(path.join("lock")).map_err(failed)?;
        match lock.lock() {
            // Without locks, the sources' own check for changes is what keeps two writes apart.
            Err(error) if error.kind() == io::ErrorKind::Unsupported => {}
            locked => locked.map_err(failed)?,
        }
        let folder = Self {
            path: path.to_owned(),
            _lock: lock,
        };
        folder.check_version()?;
        for file in folder.files()? {
            if file.starts_with(UNFINISHED) {
                folder.remove(&file)?;
            }
        }
        Ok(folder)
    }

    /// The folder that this one lies in, from which the sources' paths start.
    pub fn root(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    fn check_version(&self) -> Result<()> {
        match fs::read(self.path.join("version")) {
            Ok(bytes) => {
                let version = String::from_utf8_lossy(&bytes).trim().parse();
                self.require_known("version", version.map_err(|_| self.damaged("version"))?)
            }
            // Each record has its version too, so nothing is misread if this file was lost.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                self.write_bytes(".gitignore", &[b"*\n"])?;
                self.write_bytes("version", &[format!("{VERSION}\n").as_bytes()])
            }
            Err(error) => Err(self.failed("read", "version", &error)),
        }
    }

    fn require_known(&self, file: &str, version: u64) -> Result<()> {
        if version <= VERSION {
            return Ok(());
        }
        Err(Error::data(format!(
            "{} has format version {version}, and this putback reads up to version {VERSION}",
            self.path.join(file).display()
        ))
        .with_hint("install a newer putback"))
    }

    /// The error for a file that is not as it was written.
    pub fn damaged(&self, file: &str) -> Error {
        let hint = if file == "version" {
            "nothing was written; delete that file, since each record has its own version too"
        } else {
            "nothing was written; restore it from a backup. `putback log --forget ID` drops a record, and `putback put --base` works without one"
        };
        Error::data(format!("{} is damaged", self.path.join(file).display())).with_hint(hint)
    }

    fn failed(&self, verb: &str, file: &str, error: &io::Error) -> Error {
        Error::io(
            format_args!("{verb} {}", self.path.join(file).display()),
            error,
        )
    }

    fn files(&self) -> Result<Vec<String>> {
        let name =
            |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
        fs::read_dir(&self.path)
            .and_then(|entries| entries.map(name).collect())
            .map_err(|error| self.failed("read", "", &error))
    }

    /// The hand-outs that it has.
    pub fn handouts(&self) -> Result<Vec<Id>> {
        let id = |file: &String| Id::parse(file.strip_prefix("sent-")?);
        Ok(self.files()?.iter().filter_map(id).collect())
    }

    /// The writes that it has, the oldest first.
    pub fn writes(&self) -> Result<Vec<WriteName>> {
        let files = self.files()?;
        let mut writes: Vec<WriteName> = files
            .iter()
            .filter_map(|file| WriteName::parse(file))
            .collect();
        writes.sort_by_key(|write| write.number);
        Ok(writes)
    }

    /// An id that no record here has.
    pub fn new_id(&self) -> Result<Id> {
        let files = self.files()?;
        loop {
            let id = Id::random()?;
            if !files.iter().any(|file| file.contains(id.as_str())) {
                return Ok(id);
            }
        }
    }

    /// The record in a file.
    pub fn read<T: DeserializeOwned>(&self, file: &str) -> Result<T> {
        self.read_attached(file).map(|(record, _)| record)
    }

    /// The record in a file, and its attachment.
    pub fn read_attached<T: DeserializeOwned>(&self, file: &str) -> Result<(T, Attachment)> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        let bytes =
            fs::read(self.path.join(file)).map_err(|error| self.failed("read", file, &error))?;
        let line_end = memchr::memchr(b'\n', &bytes).map_or(bytes.len(), |at| at + 1);
        let (line, attachment) = bytes.split_at(line_end);
        let damaged = |_| self.damaged(file);
        let Ok(envelope) = serde_json::from_slice::<Envelope>(line) else {
            // A newer format may differ in all else.
            let versioned: Versioned = serde_json::from_slice(line).map_err(damaged)?;
            self.require_known(file, versioned.version)?;
            return Err(self.damaged(file));
        };
        self.require_known(file, envelope.version)?;
        let mut hasher = hasher_after(envelope.record);
        hasher.update(attachment);
        if envelope.checksum != hasher.digest() {
            return Err(self.damaged(file));
        }
        let record = serde_json::from_str(envelope.record.get()).map_err(damaged)?;
        let attachment = Attachment {
            file: bytes,
            start: line_end,
        };
        Ok((record, attachment))
    }

    /// Stores a record. It is on the disk when this returns.
    pub fn write(&self, file: &str, record: &impl Serialize) -> Result<()> {
        let failed = |error| self.failed("write", file, &error);
        self.write_bytes(
            file,
            &[&record_line(record, io::empty()).map_err(failed)?, b"\n"],
        )
    }

    /// Begins a file with an attachment, whose record is going to take no more room than this `longest` one.
    pub fn begin(&self, file: &str, longest: &impl Serialize) -> Result<RecordDraft> {
        /// The most digits that a checksum can have.
        const CHECKSUM: usize = 20;
        let begin = || {
            let room = record_line(longest, io::empty())?.len() + CHECKSUM;
            let mut draft = self.unfinished()?;
            draft.write_all(format!("{}\n", " ".repeat(room)).as_bytes())?;
            Ok(RecordDraft {
                file: file.to_owned(),
                draft,
                room,
            })
        };
        begin().map_err(|error| self.failed("write", file, &error))
    }

    /// Adds `bytes` to the attachment.
    pub fn attach(&self, draft: &mut RecordDraft, bytes: &[u8]) -> Result<()> {
        let written = draft.draft.write_all(bytes);
        written.map_err(|error| self.failed("write", &draft.file, &error))
    }

    /// Puts the `record` before its attachment. Both are on the disk when this returns.
    pub fn finish(&self, draft: RecordDraft, record: &impl Serialize) -> Result<()> {
        let RecordDraft {
            file,
            mut draft,
            room,
        } = draft;
        let finish = || {
            draft.seek(SeekFrom::Start(room as u64 + 1))?;
            let line = record_line(record, &mut draft)?;
            if line.len() > room {
                return Err(io::Error::other("its record is longer than was foreseen"));
            }
            draft.rewind()?;
            draft.write_all(&line)?;
            self.publish(draft, &file)
        };
        finish().map_err(|error| self.failed("write", &file, &error))
    }

    fn unfinished(&self) -> io::Result<NamedTempFile> {
        tempfile::Builder::new()
            .prefix(UNFINISHED)
            .tempfile_in(&self.path)
    }

    fn publish(&self, draft: NamedTempFile, file: &str) -> io::Result<()> {
        draft.as_file().sync_all()?;
        draft.persist(self.path.join(file))?;
        self.sync();
        Ok(())
    }

    fn write_bytes(&self, file: &str, parts: &[&[u8]]) -> Result<()> {
        let write = || {
            let mut draft = self.unfinished()?;
            for part in parts {
                draft.write_all(part)?;
            }
            self.publish(draft, file)
        };
        write().map_err(|error| self.failed("write", file, &error))
    }

    /// Moves a write to another state.
    pub fn set_state(&self, write: &mut WriteName, state: WriteState) -> Result<()> {
        let old = write.file();
        write.state = state;
        fs::rename(self.path.join(&old), self.path.join(write.file()))
            .map_err(|error| self.failed("rename", &old, &error))?;
        self.sync();
        Ok(())
    }

    /// Deletes a file.
    pub fn remove(&self, file: &str) -> Result<()> {
        fs::remove_file(self.path.join(file)).map_err(|error| self.failed("remove", file, &error))
    }

    /// Not every file system can sync a folder, and each file is whole either way.
    fn sync(&self) {
        let _ = File::open(&self.path).and_then(|folder| folder.sync_all());
    }
}

/// The line that stores `record` before this `attachment`, without its end.
fn record_line(record: &impl Serialize, attachment: impl Read) -> io::Result<Vec<u8>> {
    let record = serde_json::value::to_raw_value(record)?;
    let mut hasher = hasher_after(&record);
    let mut attachment = BufReader::with_capacity(BLOCK, attachment);
    while let block @ [_, ..] = attachment.fill_buf()? {
        hasher.update(block);
        let length = block.len();
        attachment.consume(length);
    }
    let envelope = Envelope {
        version: VERSION,
        checksum: hasher.digest(),
        record: &record,
    };
    Ok(serde_json::to_vec(&envelope)?)
}

/// A checksum that has taken in `record`, and is ready for its attachment.
fn hasher_after(record: &RawValue) -> Xxh3Default {
    let mut hasher = Xxh3Default::new();
    hasher.update(record.get().as_bytes());
    hasher
}

#[cfg(unix)]
fn make_private(path: &Path) -> io::Result<()> {
    use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
    const OWNER_ONLY: u32 = 0o700;
    fs::DirBuilder::new()
        .recursive(true)
        .mode(OWNER_ONLY)
        .create(path)?;
    if fs::metadata(path)?.permissions().mode() & 0o077 == 0 {
        return Ok(());
    }
    // This fails on a folder that someone else has laid out to be found, which is not to be trusted.
    fs::set_permissions(path, fs::Permissions::from_mode(OWNER_ONLY))
}

#[cfg(not(unix))]
fn make_private(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)
}

fn private_file() -> fs::OpenOptions {
    let mut options = File::options();
    options.create(true).truncate(false).write(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}
