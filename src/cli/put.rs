//! `putback put`

use std::path::PathBuf;

use putback::{Error, ErrorKind, Input, Lens, Options, Update};

use crate::account::{Account, print_failure};
use crate::arguments::{Policies, Subject, ViewForm, input, is_standard};
use crate::output::{Failure, Outcome, print, print_json, say, warn};
use crate::{progress, prompt, signals};

/// Carry an edited view back into the sources
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  putback put book-prices.yaml shop.csv --view prices.xlsx --in-place"
)]
pub struct Put {
    #[command(flatten)]
    subject: Subject,
    /// The edited view
    #[arg(long, value_name = "FILE")]
    view: PathBuf,
    /// Write the new source here, and not to standard output; with several sources, a folder
    #[arg(short, long, value_name = "PATH", group = "destination")]
    output: Option<PathBuf>,
    /// Replace the sources
    #[arg(long, group = "destination")]
    in_place: bool,
    /// Print a unified diff of the sources, and write nothing
    #[arg(long, group = "destination")]
    dry_run: bool,
    /// The view as it was handed out: only the changes from it are applied
    #[arg(long, value_name = "FILE")]
    base: Option<PathBuf>,
    /// Pass over these columns, which someone added to the view
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    ignore_columns: Vec<String>,
    /// Print the changes or the refusals as JSON, in place of the new source
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    form: ViewForm,
    #[command(flatten)]
    policies: Policies,
}

impl Put {
    pub fn run(self) -> Outcome {
        let outcome = self.put();
        if self.json {
            print_failure(&outcome)?;
        }
        outcome
    }

    fn put(&self) -> Outcome {
        let output = self.output.as_ref().filter(|path| !is_standard(path));
        let to_stdout = output.is_none() && !self.in_place && !self.dry_run && !self.json;
        if to_stdout && self.subject.sources.len() > 1 {
            return Err(Failure::Usage(
                "several sources cannot all go to standard output: use `--in-place`, `-o FOLDER` or `--dry-run`".to_owned(),
            ));
        }
        let (lens, sources) = (
            self.subject.lens()?,
            self.subject
                .inputs(&[Some(&self.view), self.base.as_ref()])?,
        );
        let (view, base) = (
            input(&self.view)?,
            self.base.as_deref().map(input).transpose()?,
        );
        let options = self
            .policies
            .apply(self.form.apply(self.subject.options()))
            .base(base)
            .ignore_columns(&self.ignore_columns)
            .list_changes(self.json);
        signals::clean_up_on_interrupt();
        let update = if self.in_place {
            self.replace_sources(&lens, &sources, &view, &options)?
        } else {
            lens.put(&sources, &view, &options)?
        };
        output.into_iter().try_for_each(|path| update.save(path))?;
        let diff = self.dry_run.then(|| update.diff()).transpose()?;
        if self.json {
            let written = self.in_place || output.is_some();
            print_json(&Account {
                ok: true,
                written,
                summary: update.summary(),
                changes: update.changes(),
                warnings: update.warnings(),
                diff,
                ..Account::default()
            })?;
        } else if to_stdout {
            progress::clear();
            update.write_to(0, std::io::stdout().lock())?;
        } else {
            diff.into_iter().try_for_each(print)?;
        }
        warn(update.warnings());
        say(update.summary());
        Ok(())
    }

    /// Somebody at a terminal is asked before most rows are deleted. A script is only warned.
    fn replace_sources(
        &self,
        lens: &Lens,
        sources: &[Input],
        view: &Input,
        options: &Options,
    ) -> Outcome<Update> {
        let has_base = self.base.is_some();
        if prompt::can_ask() {
            let update = lens.put(sources, view, options)?;
            if update.deletes_most_rows() {
                warn(update.warnings());
                prompt::confirm(&format!("{}. Write this?", update.summary()))?;
            }
            match update.commit() {
                Err(error) if has_base && error.kind() == ErrorKind::SourceChanged => {}
                committed => return Ok(committed.map(|()| update)?),
            }
        }
        Ok(put_in_place(lens, sources, view, options, has_base)?)
    }
}

/// With a base, a source that changed meanwhile is no obstacle: the edit is merged into it again.
pub fn put_in_place(
    lens: &Lens,
    sources: &[Input],
    view: &Input,
    options: &Options,
    has_base: bool,
) -> Result<Update, Error> {
    const ATTEMPTS: usize = 20;
    let attempt = || {
        lens.put(sources, view, options)
            .and_then(|update| update.commit().map(|()| update))
    };
    let start = std::time::Instant::now();
    let mut outcome = attempt();
    for _ in 1..ATTEMPTS {
        if has_base
            && start.elapsed().as_secs() < 10
            && outcome
                .as_ref()
                .is_err_and(|error| error.kind() == ErrorKind::SourceChanged)
        {
            outcome = attempt();
        }
    }
    outcome
}
