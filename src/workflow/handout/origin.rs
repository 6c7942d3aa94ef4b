//! The lens and the sources of a hand-out or a write, in a form that can be stored.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Error, Result};
use crate::format::Format;
use crate::lens::{Lens, LensFile};
use crate::workflow::{Input, Options};

/// All that it takes to read the sources again as they were read then.
#[derive(Clone, Serialize, Deserialize)]
pub struct Origin {
    /// What messages call the lens.
    pub lens_name: String,
    lens_text: String,
    /// The parameters that were set, and their values as they were typed.
    pub parameters: Vec<(String, String)>,
    /// A path inside the folder that holds `.putback/` starts there, so that the whole can be moved.
    pub sources: Vec<PathBuf>,
    /// The extension of the format that was named for the sources.
    source_format: Option<String>,
}

impl Origin {
    /// `root` is the folder that holds `.putback/`.
    pub fn new(lens: &Lens, sources: &[PathBuf], options: &Options, root: &Path) -> Result<Self> {
        let file = &lens.0.file;
        let origin = Self {
            lens_name: file.rules.name.clone(),
            lens_text: file.rules.file().to_owned(),
            parameters: file.overrides.clone(),
            sources: Vec::new(),
            source_format: options
                .source_format
                .map(|format| format.extension().to_owned()),
        };
        origin.with_sources(sources, root)
    }

    /// The same, for sources that are now somewhere else.
    pub fn with_sources(self, sources: &[PathBuf], root: &Path) -> Result<Self> {
        let stored = |path: &PathBuf| {
            let failed = |error| Error::io(format_args!("find {}", path.display()), &error);
            let absolute = std::path::absolute(path).map_err(failed)?;
            // The file itself may be a link that is pointed elsewhere later, and its name tells its format.
            let folder = absolute
                .parent()
                .unwrap_or(&absolute)
                .canonicalize()
                .map_err(failed)?;
            let whole = folder.join(absolute.file_name().unwrap_or_default());
            let root = root.canonicalize().map_err(failed)?;
            Ok(whole.strip_prefix(root).unwrap_or(&whole).to_owned())
        };
        Ok(Self {
            sources: sources.iter().map(stored).collect::<Result<_>>()?,
            ..self
        })
    }

    /// The lens as it was, whatever has become of its file.
    pub fn lens(&self) -> Result<Lens> {
        let mut file = LensFile::parse(&self.lens_name, &self.lens_text)?;
        for (name, value) in &self.parameters {
            file.set_parameter(name, value)?;
        }
        Lens::from_file(file, PathBuf::new())
    }

    /// `options`, with the sources' format if one was named then and none is now.
    pub fn options(&self, options: &Options) -> Options {
        let extension = self.source_format.as_ref();
        let named = extension.and_then(|extension| Format::of_path(format!("source.{extension}")));
        options
            .clone()
            .source_format(options.source_format.or(named))
    }

    /// The sources, if they are still where they were. Otherwise the error has this `hint`.
    pub fn inputs(&self, root: &Path, hint: &str) -> Result<Vec<Input>> {
        let here = std::env::current_dir().unwrap_or_default();
        let input = |stored: &PathBuf| {
            let whole = root.join(stored);
            let path = whole.strip_prefix(&here).unwrap_or(&whole);
            if !path.is_file() {
                let message = format!("the source {} has been moved or deleted", path.display());
                return Err(Error::usage(message).with_hint(hint));
            }
            Ok(Input::path(path))
        };
        self.sources.iter().map(input).collect()
    }
}
