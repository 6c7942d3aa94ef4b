//! The folder `.putback/`: private, versioned, locked, and written one whole file at a time.
//!
//! ```text
//! version                          the format's number
//! lock
//! sent-ID                          a hand-out, and its rows
//! write-NUMBER-ID-HANDOUT.STATE    a write to the sources, and its way back
//! ```
//!

//! A write changes its state by being renamed, which is atomic.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::envelope::{Envelope, RecordDraft, VERSION, record_line};
use super::file_names::{WriteName, WriteState};
use super::id::Id;
use crate::diagnostic::{Error, Result};

/// What the folder is called.
pub const NAME: &str = ".putback";
const UNFINISHED: &str = "unfinished-";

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

    /// Whether some record here has this `id`.
    pub fn knows(&self, id: &Id) -> Result<bool> {
        Ok(self.files()?.iter().any(|file| file.contains(id.as_str())))
    }

    /// An id that no record here has.
    pub fn new_id(&self) -> Result<Id> {
        loop {
            let id = Id::random()?;
            if !self.knows(&id)? {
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
        if !envelope.fits(attachment) {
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

    /// Stores the `record` of a `draft` with its attachment. Both are on the disk when this returns.
    pub fn publish(
        &self,
        file: &str,
        draft: RecordDraft,
        record: &impl Serialize,
        threads: usize,
    ) -> Result<()> {
        let published = draft.publish(record, &self.path.join(file), threads);
        published.map_err(|error| self.failed("write", file, &error))?;
        self.sync();
        Ok(())
    }

    fn write_bytes(&self, file: &str, parts: &[&[u8]]) -> Result<()> {
        let write = || {
            let mut draft = tempfile::Builder::new()
                .prefix(UNFINISHED)
                .tempfile_in(&self.path)?;
            for part in parts {
                draft.as_file_mut().write_all(part)?;
            }
            draft.as_file().sync_all()?;
            draft.persist(self.path.join(file))?;
            Ok(())
        };
        write().map_err(|error| self.failed("write", file, &error))?;
        self.sync();
        Ok(())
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
