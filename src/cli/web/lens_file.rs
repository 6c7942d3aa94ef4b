//! The one file that the lens's tab can write.

use std::io::Write;
use std::path::{Path, PathBuf};

use putback::Lens;
use serde::Serialize;

use super::problem::{Answer, Problem};
use crate::output::{Failure, Outcome};
use crate::subject::Subject;

/// The lens file of the command line. Without one, a new file beside the source.
#[derive(Clone)]
pub struct LensDestination {
    path: PathBuf,
    /// The file's text as it was read or last written. `None` while the file is yet to be made.
    text: Option<String>,
    /// The file's bytes then, which also tell its line ends.
    bytes: Vec<u8>,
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
    pub fn of(subject: &Subject, lens: &Lens) -> Outcome<Self> {
        let text_at_start = lens.text().to_owned();
        let Some(path) = subject.lens_path() else {
            let source = subject
                .sources
                .first()
                .map_or(Path::new("view"), PathBuf::as_path);
            let path = source.with_extension("lens.yaml");
            return Ok(Self {
                path,
                text: None,
                bytes: Vec::new(),
                text_at_start,
            });
        };
        // A pipe has been read to its end, and can be neither read again nor replaced.
        let mut bytes = Vec::new();
        if path.is_file() {
            bytes = std::fs::read(path).map_err(Failure::io(format!("read {}", path.display())))?;
        }
        Ok(Self {
            path: path.to_owned(),
            text: Some(text_at_start.clone()),
            bytes,
            text_at_start,
        })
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
    pub fn write(&mut self, text: &str) -> Answer<()> {
        let name = self.path.display();
        let bytes = self.in_own_style(text);
        let written = if self.text.is_none() {
            create(&self.path, &bytes)
        } else if !self.path.is_file() {
            Err(std::io::Error::other("it is not a file"))
        } else if std::fs::read(&self.path).is_ok_and(|now| now != self.bytes) {
            return Err(
                Problem::impossible(format!("{name} was changed by someone else"))
                    .with_hint("copy your text, and start the command again"),
            );
        } else {
            replace(&self.path, &bytes)
        };
        written.map_err(|error| Problem::impossible(format!("cannot write {name}: {error}")))?;
        self.text = Some(text.to_owned());
        self.bytes = bytes;
        Ok(())
    }

    /// `text` as UTF-8, with the file's line ends and byte order mark. A text box has neither.
    fn in_own_style(&self, text: &str) -> Vec<u8> {
        const MARK: &str = "\u{feff}";
        let mut text = text.replace("\r\n", "\n");
        if self.bytes.windows(2).any(|pair| pair == b"\r\n") {
            text = text.replace('\n', "\r\n");
        }
        if self.bytes.starts_with(MARK.as_bytes()) && !text.starts_with(MARK) {
            text.insert_str(0, MARK);
        }
        text.into_bytes()
    }
}

fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    // A link stays a link.
    let path = path.canonicalize()?;
    let permissions = path.metadata()?.permissions();
    if permissions.readonly() {
        return Err(std::io::Error::other("it is read-only"));
    }
    let file = written_beside(&path, bytes)?;
    file.as_file().set_permissions(permissions)?;
    file.persist(path)?;
    Ok(())
}

fn create(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let path = std::path::absolute(path)?;
    written_beside(&path, bytes)?.persist_noclobber(path)?;
    Ok(())
}

fn written_beside(path: &Path, bytes: &[u8]) -> std::io::Result<tempfile::NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    // As for any new file, the umask decides.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(path.parent().unwrap_or(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file)
}
