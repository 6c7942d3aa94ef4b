//! Notices that a file has changed since it was read.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::paths::FileIdentity;
use crate::diagnostic::{Error, ErrorKind, Result};

/// A file as it was when it was opened. It keeps nothing open, so there can be thousands.
#[derive(Clone, Debug, PartialEq)]
pub struct Stamp {
    /// As the user named it.
    pub path: PathBuf,
    /// Which file that was.
    pub identity: FileIdentity,
    length: u64,
    modified: Option<SystemTime>,
    /// Unlike the time of modification, this cannot be set back.
    #[cfg(unix)]
    changed: [i64; 2],
}

impl Stamp {
    /// Of the file at `path`, which has this `metadata`.
    pub fn new(path: &Path, metadata: &Metadata) -> Self {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        Self {
            path: path.to_owned(),
            identity: FileIdentity::of(path, metadata),
            length: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            changed: [metadata.ctime(), metadata.ctime_nsec()],
        }
    }

    /// `content` is what was read, if that is at hand; it shows even a change within one tick of the clock.
    pub fn check_unchanged(&self, content: Option<&[u8]>) -> Result<()> {
        let is_same =
            fs::metadata(&self.path).is_ok_and(|now| Self::new(&self.path, &now) == *self);
        if is_same
            && content.is_none_or(|content| fs::read(&self.path).is_ok_and(|now| now == content))
        {
            return Ok(());
        }
        let message = format!(
            "{} changed while put ran, so nothing was written",
            self.path.display()
        );
        Err(Error::new(ErrorKind::SourceChanged, message).with_hint(
            "run it again with `--base`, the view as it was handed out, to keep both changes",
        ))
    }
}
