//! Writes that leave a file wholly old or wholly new: a temporary file beside it, and a rename.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use tempfile::NamedTempFile;

use crate::diagnostic::{Error, ErrorKind, Result};

/// The temporary files that exist now. It is held while any is made or renamed.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files of writes that are under way, and then calls `exit`.
///
/// It is for a program that is about to end on a signal. It waits for files that are just being
/// renamed into place, and no other write goes ahead until `exit` returns.
///
/// ```no_run
/// putback::discard_unfinished_files(|| std::process::exit(130));
/// ```
pub fn discard_unfinished_files(exit: impl FnOnce()) {
    let mut paths = unfinished();
    paths.drain(..).for_each(|path| _ = fs::remove_file(path));
    exit();
}

/// The new content of a file, not yet in its place.
pub struct Draft {
    file: Option<NamedTempFile>,
    name: String,
    /// With symbolic links followed, so that they stay.
    target: PathBuf,
    old: Option<Metadata>,
}

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        let (name, target) = (path.display().to_string(), resolve(path));
        let unwritable = |error| Error::io(format_args!("write {name}"), &error);
        let old = fs::metadata(&target).ok();
        // Renaming would get around a file's own protection.
        old.iter()
            .try_for_each(|_| File::options().write(true).open(&target).map(drop))
            .map_err(unwritable)?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".putback-").suffix(".tmp");
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(
            if old.is_some() { 0o600 } else { 0o666 },
        ));
        let mut paths = unfinished();
        let file = builder.tempfile_in(folder_of(&target)).map_err(|error| {
            unwritable(match error.kind() {
                io::ErrorKind::NotFound => io::Error::other("its folder does not exist"),
                // The error itself names the temporary file, which means nothing to the user.
                kind => kind.into(),
            })
        })?;
        paths.push(file.path().to_owned());
        Ok(Self {
            file: Some(file),
            name,
            target,
            old,
        })
    }

    /// A device or a pipe is written to, not replaced.
    pub fn open_stream(path: &Path) -> Result<File> {
        File::options()
            .append(true)
            .open(path)
            .map_err(|error| Error::io(format_args!("write {}", path.display()), &error))
    }

    /// Sets room aside for `length` bytes, which ext4 then writes more quickly. It is no part of the content,
    /// and a lack of room shows when writing. Elsewhere it may do harm: Btrfs would not compress the file.
    #[cfg(target_os = "linux")]
    pub fn reserve(&self, length: usize) {
        use rustix::fs::{FallocateFlags, FsWord, fallocate, fstatfs};
        const EXT4: FsWord = 0xEF53;
        if let Some(file) = self
            .file
            .as_ref()
            .filter(|file| fstatfs(file).is_ok_and(|system| system.f_type == EXT4))
        {
            let _ = fallocate(file, FallocateFlags::KEEP_SIZE, 0, length as u64);
        }
    }

    #[cfg(not(target_os = "linux"))]
    pub fn reserve(&self, _length: usize) {}

    pub fn unwritable(&self, error: io::Error) -> Error {
        Error::io(format_args!("write {}", self.name), &error)
    }

    /// Gives it the mode, owner and attributes of the file that it replaces, and makes sure that it is on the disk.
    pub fn complete(&self) -> Result<()> {
        let (Some(file), Some(old)) = (self.file.as_ref().map(NamedTempFile::as_file), &self.old)
        else {
            return Ok(());
        };
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let own = file.metadata().map_err(|error| self.unwritable(error))?;
            if (own.uid(), own.gid()) != (old.uid(), old.gid()) {
                let hint = "have its owner run this, or write to another file with `-o`";
                fchown(file, Some(old.uid()), Some(old.gid())).map_err(|error| {
                    Error::io(format_args!("keep the owner of {}", self.name), &error)
                        .with_hint(hint)
                })?;
            }
            copy_attributes(&self.target, file).map_err(|error| {
                Error::io(
                    format_args!("keep the access list of {}", self.name),
                    &error,
                )
            })?;
        }
        file.set_permissions(old.permissions())
            .and_then(|()| file.sync_all())
            .map_err(|error| self.unwritable(error))
    }

    pub fn publish(self) -> Result<()> {
        self.complete()?;
        Self::publish_all(vec![self])
    }

    /// Renames drafts that are [complete](Self::complete).
    pub fn publish_all(mut drafts: Vec<Draft>) -> Result<()> {
        let mut paths = unfinished();
        let renamed = drafts.iter_mut().try_for_each(|draft| {
            let Some(file) = draft.file.take() else {
                return Ok(());
            };
            paths.retain(|path| path != file.path());
            file.persist(&draft.target)
                .map(drop)
                .map_err(|failure| draft.unwritable(failure.error))
        });
        drop(paths);
        // Not every file system can sync a folder, and the file is whole either way.
        drafts
            .iter()
            .filter(|draft| draft.old.is_some())
            .for_each(|draft| {
                _ = File::open(folder_of(&draft.target)).and_then(|folder| folder.sync_all())
            });
        renamed
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file
            .as_mut()
            .map_or(Ok(0), |file| file.as_file_mut().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(file) = self.file.take() {
            let mut paths = unfinished();
            paths.retain(|path| path != file.path());
            drop(file);
        }
    }
}

/// Copies what extended attributes it may. Only the access list has to arrive, or others could gain or lose access.
#[cfg(unix)]
fn copy_attributes(old: &Path, new: &File) -> io::Result<()> {
    use xattr::FileExt;
    const ACCESS_LIST: &str = "system.posix_acl_access";
    /// These vouch for the old content.
    const SEALS: [&str; 3] = ["security.capability", "security.ima", "security.evm"];
    // The folder may have given the new file a list that the old one does not have.
    let _ = new.remove_xattr(ACCESS_LIST);
    for name in xattr::list(old)
        .into_iter()
        .flatten()
        .filter(|name| SEALS.iter().all(|seal| name != seal))
    {
        let copied = xattr::get(old, &name)
            .and_then(|value| value.map_or(Ok(()), |value| new.set_xattr(&name, &value)));
        if name == ACCESS_LIST {
            copied?;
        }
    }
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Follows symbolic links, also to a file that does not exist yet.
fn resolve(path: &Path) -> PathBuf {
    const LINKS: usize = 40;
    let links = std::iter::successors(Some(path.to_owned()), |link| {
        Some(folder_of(link).join(fs::read_link(link).ok()?))
    });
    links.take(LINKS).last().unwrap_or_default()
}

pub fn is_stream(path: &Path) -> bool {
    let names_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
        .iter()
        .any(|special| path.starts_with(special));
    names_descriptor
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path: &Path| {
        fs::metadata(path)
            .ok()
            .filter(Metadata::is_file)
            .map(|metadata| Version::of(&metadata).identity)
    };
    identity(a).is_some()
        && if cfg!(unix) {
            identity(a) == identity(b)
        } else {
            fs::canonicalize(a).ok() == fs::canonicalize(b).ok()
        }
}

/// What tells one state of a file from another.
#[derive(Clone, Debug, PartialEq)]
struct Version {
    /// The device and the inode.
    identity: [u64; 2],
    length: u64,
    modified: Option<SystemTime>,
    /// Unlike the time of modification, this cannot be set back.
    changed: [i64; 2],
}

impl Version {
    fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let (identity, changed) = {
            use std::os::unix::fs::MetadataExt;
            (
                [metadata.dev(), metadata.ino()],
                [metadata.ctime(), metadata.ctime_nsec()],
            )
        };
        #[cfg(not(unix))]
        let (identity, changed) = Default::default();
        Self {
            identity,
            length: metadata.len(),
            modified: metadata.modified().ok(),
            changed,
        }
    }
}

/// A file as it was when it was opened.
#[derive(Clone, Debug)]
pub struct Stamp {
    pub path: PathBuf,
    /// Keeping it open keeps its inode from being used again.
    file: std::sync::Arc<File>,
    version: Version,
}

/// Keeps other puts from replacing a file, until it is dropped.
pub struct Lock<'s>(&'s File);

impl Drop for Lock<'_> {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

impl Stamp {
    pub fn new(path: &Path, file: &File, metadata: &Metadata) -> io::Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            file: file.try_clone()?.into(),
            version: Version::of(metadata),
        })
    }

    /// Everyone locks in this order, so nobody waits in a circle.
    pub fn order(&self) -> [u64; 2] {
        self.version.identity
    }

    pub fn lock(&self) -> Result<Lock<'_>> {
        const PATIENCE: Duration = Duration::from_secs(10);
        let start = Instant::now();
        // Where the file system has no locks, the comparison alone has to do.
        while let Err(fs::TryLockError::WouldBlock) = self.file.try_lock() {
            if start.elapsed() > PATIENCE {
                return Err(Error::new(
                    ErrorKind::SourceChanged,
                    format!(
                        "{} is locked by another program, so nothing was written",
                        self.path.display()
                    ),
                ));
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        Ok(Lock(&self.file))
    }

    /// `content` is what was read, if that is at hand; it shows even a change within one tick of the clock.
    pub fn check_unchanged(&self, content: Option<&[u8]>) -> Result<()> {
        let is_same =
            fs::metadata(&self.path).is_ok_and(|metadata| Version::of(&metadata) == self.version);
        if is_same
            && content.is_none_or(|content| fs::read(&self.path).is_ok_and(|now| now == content))
        {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::SourceChanged,
            format!(
                "{} changed while put ran, so nothing was written",
                self.path.display()
            ),
        )
        .with_hint(
            "run it again with `--base`, the view as it was handed out, to keep both changes",
        ))
    }
}
