//! Files that must not outlive the write that made them, even if a signal ends the program.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io};

/// The temporary files that exist now, in the order in which they were made.
static UNFINISHED: Mutex<BTreeMap<u64, PathBuf>> = Mutex::new(BTreeMap::new());

/// While it exists, no signal ends the program by way of [`discard_unfinished_files`].
/// Making or dropping a [`Temporary`] waits for it too, so its holder must do neither.
pub struct Uninterrupted(MutexGuard<'static, BTreeMap<u64, PathBuf>>);

impl Uninterrupted {
    /// Waits for any other thread's turn to end.
    pub fn begin() -> Self {
        Self(UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Makes the caller responsible for the file, which is then no longer removed by itself.
    pub fn take_over(&mut self, file: &Temporary) {
        self.0.remove(&file.number);
    }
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
    let mut turn = Uninterrupted::begin();
    while let Some((_, path)) = turn.0.pop_last() {
        let _ = fs::remove_file(path);
    }
    exit();
}

/// A file that is removed when this is dropped.
pub struct Temporary {
    number: u64,
    path: PathBuf,
}

impl Temporary {
    /// `create` makes the file, and gives its path with whatever else the caller needs.
    pub fn new<T>(create: impl FnOnce() -> io::Result<(T, PathBuf)>) -> io::Result<(T, Self)> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let mut turn = Uninterrupted::begin();
        let (made, path) = create()?;
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        turn.0.insert(number, path.clone());
        Ok((made, Self { number, path }))
    }

    /// An empty file `.putback-XXXXXX` with this `suffix`. If it `is_private`, only its owner can read it.
    pub fn in_folder(
        folder: &Path,
        suffix: &str,
        is_private: bool,
    ) -> io::Result<(fs::File, Self)> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(".putback-").suffix(suffix);
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(
            if is_private { 0o600 } else { 0o666 },
        ));
        #[cfg(not(unix))]
        let _ = is_private;
        Self::new(|| Ok(builder.tempfile_in(folder)?.keep()?))
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut turn = Uninterrupted::begin();
        if let Some(path) = turn.0.remove(&self.number) {
            let _ = fs::remove_file(path);
        }
    }
}
