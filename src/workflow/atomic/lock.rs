//! Lets one put at a time work on a file. A lock ends with its process, however that ends.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::diagnostic::{Error, ErrorKind, Result};

/// Keeps other puts away from a file, until it is dropped.
pub struct Lock {
    /// There is none where the file system has no locks. Comparing the file with what was read has to do there.
    _holder: Option<File>,
}

impl Lock {
    /// Waits for the lock on `path`. `name` is the file that the user is waiting for.
    pub fn wait(path: &Path, name: &Path, patience: Duration) -> Result<Self> {
        let start = Instant::now();
        loop {
            match try_lock(path, start) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                outcome => {
                    return Ok(Self {
                        _holder: outcome.ok(),
                    });
                }
            }
            if start.elapsed() > patience {
                let message = format!(
                    "{} is locked by another program, so nothing was written",
                    name.display()
                );
                return Err(Error::new(ErrorKind::SourceChanged, message));
            }
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

#[cfg(not(windows))]
fn try_lock(path: &Path, _start: Instant) -> io::Result<File> {
    let file = File::open(path)?;
    file.try_lock()?;
    Ok(file)
}

/// On Windows, a lock on the file itself would stop even us from reading it, and an open file cannot be replaced.
/// So the lock is a file beside it, which only one can open and which goes when it is closed.
#[cfg(windows)]
fn try_lock(path: &Path, start: Instant) -> io::Result<File> {
    use std::os::windows::fs::OpenOptionsExt;
    const DELETE_ON_CLOSE: u32 = 0x0400_0000;
    const SHARING_VIOLATION: i32 = 32;
    /// Access is denied for a moment while the last lock is being deleted, and for good in a read-only folder.
    const DELETION: Duration = Duration::from_millis(200);
    let beside = super::paths::companion(&super::paths::resolve(path)?, "lock");
    let mut options = File::options();
    options.write(true).create(true).truncate(false);
    options.share_mode(0).custom_flags(DELETE_ON_CLOSE);
    options.open(beside).map_err(|error| {
        let is_going =
            error.kind() == io::ErrorKind::PermissionDenied && start.elapsed() < DELETION;
        if is_going || error.raw_os_error() == Some(SHARING_VIOLATION) {
            io::ErrorKind::WouldBlock.into()
        } else {
            error
        }
    })
}
