//! Where an edited view is kept for as long as it has not been put back.

use std::path::{Path, PathBuf};

use crate::output::say;

/// A new folder that only its owner can read, and that outlives this process.
pub fn private_folder() -> std::io::Result<PathBuf> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder
        .prefix("putback-edit-")
        .tempdir()
        .map(tempfile::TempDir::keep)
}

/// Tells the user where the edits are, and how to put them back.
pub fn say_where_kept(edited: &Path, base: &Path) {
    say(format_args!(
        "Your edited view is kept in {}",
        edited.display()
    ));
    say(format_args!(
        "To put it back later, use `putback put` with: --view {} --base {} --in-place",
        quoted(edited),
        quoted(base)
    ));
}

fn quoted(path: &Path) -> String {
    shell_words::quote(&path.to_string_lossy()).into_owned()
}
