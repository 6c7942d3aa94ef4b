//! `putback get`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use putback::Format;

use crate::arguments::{Subject, ViewForm, is_standard};
use crate::output::{Failure, Outcome, warn};
use crate::{progress, signals};

/// Write the view of the sources
#[derive(clap::Args)]
#[command(after_help = "Example:\n  putback get book-prices.yaml shop.csv -o prices.xlsx")]
pub struct Get {
    #[command(flatten)]
    subject: Subject,
    /// Write the view to this file, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    form: ViewForm,
}

impl Get {
    pub fn run(self) -> Outcome {
        let (lens, sources, options) = (
            self.subject.lens()?,
            self.subject.inputs(&[])?,
            self.form.apply(self.subject.options()),
        );
        if let Some(path) = self.output.filter(|path| !is_standard(path)) {
            if self
                .subject
                .sources
                .iter()
                .any(|source| is_standard(source))
                && is_standard_input(&path)
            {
                return Err(Failure::Usage(format!(
                    "writing {} would overwrite the source, which comes from it",
                    path.display()
                )));
            }
            signals::clean_up_on_interrupt();
            warn(&lens.get_to_file(&sources, path, &options)?);
            progress::clear();
            return Ok(());
        }
        let view = lens.get(&sources, &options)?;
        progress::clear();
        if view.format() == Format::Xlsx && std::io::stdout().is_terminal() {
            return Err(Failure::Usage(
                "an xlsx view is not for a terminal: name a file with `-o`".to_owned(),
            ));
        }
        view.write_to(std::io::stdout().lock())?;
        warn(view.warnings());
        Ok(())
    }
}

/// Whether standard input was redirected from this file.
fn is_standard_input(path: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::os::{fd::AsFd, unix::fs::MetadataExt};
        let identity = |file: std::fs::Metadata| file.is_file().then(|| (file.dev(), file.ino()));
        let input = std::io::stdin()
            .as_fd()
            .try_clone_to_owned()
            .and_then(|input| std::fs::File::from(input).metadata());
        input
            .ok()
            .and_then(identity)
            .is_some_and(|input| path.metadata().ok().and_then(identity) == Some(input))
    }
    #[cfg(not(unix))]
    {
        _ = path;
        false
    }
}
