//! The one file that the lens's tab can write.

use std::io::Write;
use std::path::{Path, PathBuf};

use putback::Lens;
use serde::Serialize;

use super::problem::{Answer, Problem};
use crate::arguments::Subject;

/// The lens file of the command line. Without one, a new file beside the source.
#[derive(Clone)]
pub struct LensDestination {
    path: PathBuf,
    /// The file's text as it was read or last written. `None` while the file is yet to be made.
    text: Option<String>,
    /// The lens that the command began with.
    text_at_start: String,
}

/// What the page is told of the lens.
#[derive(Serialize)]
pub struct LensStatus {
    file: String,
    text_in_file: Option<String>,
    text_in_use: String,
    text_at_start: String,
}

impl LensDestination {
    /// Where `lens`, which `subject` gave, belongs.
    pub fn of(subject: &Subject, lens: &Lens) -> Self {
        let text_at_start = lens.text().to_owned();
        match (subject.lens_path(), subject.sources.first()) {
            (Some(path), _) => Self {
                path: path.to_owned(),
                text: Some(text_at_start.clone()),
                text_at_start,
            },
            (None, source) => {
                let source = source.map_or(Path::new("view"), PathBuf::as_path);
                Self {
                    path: source.with_extension("lens.yaml"),
                    text: None,
                    text_at_start,
                }
            }
        }
    }

    /// How the file and the lens that is `in_use` stand.
    pub fn status(&self, in_use: &Lens) -> LensStatus {
        LensStatus {
            file: self.path.display().to_string(),
            text_in_file: self.text.clone(),
            text_in_use: in_use.text().to_owned(),
            text_at_start: self.text_at_start.clone(),
        }
    }

    /// Writes the file whole or not at all, and never over what someone else has put there.
    pub fn write(&mut self, typed: &str) -> Answer<()> {
        let name = self.path.display();
        // A browser's text box has LF alone.
        let text = match &self.text {
            Some(old) if old.contains("\r\n") => typed.replace("\r\n", "\n").replace('\n', "\r\n"),
            _ => typed.to_owned(),
        };
        let written = if let Some(old) = &self.text {
            if !Lens::load(&self.path).is_ok_and(|now| now.text() == old) {
                return Err(
                    Problem::impossible(format!("{name} was changed by someone else"))
                        .with_hint("copy your text, and start the command again"),
                );
            }
            replace(&self.path, &text)
        } else {
            create(&self.path, &text)
        };
        written.map_err(|error| Problem::impossible(format!("cannot write {name}: {error}")))?;
        self.text = Some(text);
        Ok(())
    }
}

fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    // A link stays a link.
    let path = path.canonicalize()?;
    let permissions = path.metadata()?.permissions();
    if permissions.readonly() {
        return Err(std::io::Error::other("it is read-only"));
    }
    let file = written_beside(&path, text)?;
    file.as_file().set_permissions(permissions)?;
    file.persist(path)?;
    Ok(())
}

fn create(path: &Path, text: &str) -> std::io::Result<()> {
    let path = std::path::absolute(path)?;
    written_beside(&path, text)?.persist_noclobber(path)?;
    Ok(())
}

fn written_beside(path: &Path, text: &str) -> std::io::Result<tempfile::NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    // As for any new file, the umask decides.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(path.parent().unwrap_or(path))?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file)
}
