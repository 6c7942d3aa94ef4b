//! The new content of one file, written beside it.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::paths::{folder_of, resolve, sync_file, sync_folders};
use super::temporary::{Temporary, Uninterrupted};
use crate::diagnostic::{Error, Result};

/// The new content of a file, still being written.
pub struct Draft {
    file: File,
    place: Completed,
}

/// The whole new content of a file, closed and not yet in its place.
pub struct Completed {
    /// Where it is now.
    pub(super) temporary: Temporary,
    /// Where it goes, as the user named that.
    pub(super) name: PathBuf,
    /// The same with symbolic links followed, so that they stay.
    pub(super) target: PathBuf,
    /// Of the file that it replaces.
    pub(super) old: Option<Metadata>,
}

impl Draft {
    /// Starts the new content of `path`.
    pub fn new(path: &Path) -> Result<Self> {
        let target = resolve(path).map_err(|error| folder_error(path, path, &error))?;
        let old = fs::metadata(&target).ok();
        // Renaming would get around a file's own protection.
        if old.is_some() {
            File::options()
                .write(true)
                .open(&target)
                .map_err(|error| unwritable(path, &error))?;
        }
        let (file, temporary) = Temporary::in_folder(folder_of(&target), ".tmp", old.is_some())
            .map_err(|error| folder_error(path, &target, &error))?;
        let place = Completed {
            temporary,
            name: path.to_owned(),
            target,
            old,
        };
        Ok(Self { file, place })
    }

    /// Sets room aside for `length` bytes, which ext4 then writes more quickly. It is no part of the content,
    /// and a lack of room shows when writing. Elsewhere it may do harm: Btrfs would not compress the file.
    #[cfg(target_os = "linux")]
    pub fn reserve(&self, length: usize) {
        use rustix::fs::{FallocateFlags, FsWord, fallocate, fstatfs};
        const EXT4: FsWord = 0xEF53;
        if fstatfs(&self.file).is_ok_and(|system| system.f_type == EXT4) {
            let _ = fallocate(&self.file, FallocateFlags::KEEP_SIZE, 0, length as u64);
        }
    }

    /// Only Linux sets room aside.
    #[cfg(not(target_os = "linux"))]
    pub fn reserve(&self, _length: usize) {}

    /// A failure to write, under the name of the file that this is to become.
    pub fn unwritable(&self, error: io::Error) -> Error {
        unwritable(&self.place.name, &error)
    }

    /// Gives it the mode, owner and attributes of the file that it replaces, and makes sure that it is on the disk.
    pub fn complete(self) -> Result<Completed> {
        if let Some(old) = &self.place.old {
            #[cfg(unix)]
            self.copy_access(old)?;
            self.file
                .set_permissions(old.permissions())
                .and_then(|()| sync_file(&self.file))
                .map_err(|error| self.unwritable(error))?;
        }
        Ok(self.place)
    }

    #[cfg(unix)]
    fn copy_access(&self, old: &Metadata) -> Result<()> {
        use std::os::unix::fs::{MetadataExt, fchown};
        let name = self.place.name.display();
        let own = self
            .file
            .metadata()
            .map_err(|error| self.unwritable(error))?;
        if (own.uid(), own.gid()) != (old.uid(), old.gid()) {
            fchown(&self.file, Some(old.uid()), Some(old.gid())).map_err(|error| {
                Error::io(format_args!("keep the owner of {name}"), &error)
                    .with_hint("have its owner run this, or write to another file with `-o`")
            })?;
        }
        copy_attributes(&self.place.target, &self.file)
            .map_err(|error| Error::io(format_args!("keep the access list of {name}"), &error))
    }

    /// Completes it and puts it in its place.
    pub fn publish(self) -> Result<()> {
        self.complete()?.publish()
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Completed {
    /// Puts it in its place.
    pub(super) fn publish(&self) -> Result<()> {
        let mut turn = Uninterrupted::begin();
        fs::rename(self.temporary.path(), &self.target)
            .map_err(|error| unwritable(&self.name, &error))?;
        turn.take_over(&self.temporary);
        drop(turn);
        if self.old.is_some() {
            sync_folders([self.target.as_path()]);
        }
        Ok(())
    }
}

/// A failure to write the file that the user calls `name`.
pub(super) fn unwritable(name: &Path, error: &io::Error) -> Error {
    Error::io(format_args!("write {}", name.display()), error)
}

/// No file could be made beside `target`. The error itself may name that file, which means nothing to the user.
fn folder_error(name: &Path, target: &Path, error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => unwritable(name, &io::Error::other("its folder does not exist")),
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
            let cause = format!("the folder {} is read-only", folder_of(target).display());
            unwritable(name, &io::Error::other(cause)).with_hint(
                "a file is replaced by a new one made beside it: allow writing in the folder, or write elsewhere with `-o`",
            )
        }
        kind => unwritable(name, &kind.into()),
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
