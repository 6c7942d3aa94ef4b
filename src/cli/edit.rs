//! `putback edit`

use std::io::BufRead;
use std::path::{Path, PathBuf};
use std::process::Command;

use putback::Input;

use crate::arguments::{Policies, Subject, ViewForm, is_standard};
use crate::output::{Failure, Outcome, REFUSED, say, warn};
use crate::put::put_in_place;
use crate::{progress, signals};

/// Open the view in $VISUAL or $EDITOR, and put it back in place
#[derive(clap::Args)]
#[command(after_help = "Example:\n  EDITOR='code --wait' putback edit book-prices.yaml shop.csv")]
pub struct Edit {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    form: ViewForm,
    #[command(flatten)]
    policies: Policies,
}

impl Edit {
    pub fn run(self) -> Outcome {
        if self.subject.sources.iter().any(|path| is_standard(path)) {
            return Err(Failure::Usage(
                "standard input cannot be edited in place".to_owned(),
            ));
        }
        let (lens, sources, editor) = (self.subject.lens()?, self.subject.inputs(&[])?, editor()?);
        let options = self.policies.apply(self.form.apply(self.subject.options()));
        let view = lens.get(&sources, &options)?;
        warn(view.warnings());
        progress::clear();
        let (format, handed_out) = (view.format(), view.into_bytes()?);

        // The folder outlives this process unless it is removed below, so an interrupt loses no edit.
        let folder = private_folder().map_err(Failure::io("make a folder for the view"))?;
        let [edited, base] =
            ["view", "base"].map(|name| folder.join(name).with_extension(format.extension()));
        [&edited, &base].into_iter().try_for_each(|path| {
            std::fs::write(path, &handed_out)
                .map_err(Failure::io(format!("write {}", path.display())))
        })?;
        let options = options.view_format(format).base(Input::path(&base));
        signals::clean_up_on_interrupt();
        let outcome = loop {
            if let Err(failure) = open(&editor, &edited) {
                break Err(failure.say());
            }
            match put_in_place(&lens, &sources, &Input::path(&edited), &options, true)
                .map_err(|error| Failure::from(error).say())
            {
                Err(_) if wants_to_edit_again() => {}
                outcome => break outcome,
            }
        };
        if outcome.is_ok() || std::fs::read(&edited).is_ok_and(|now| now == handed_out) {
            let _ = std::fs::remove_dir_all(&folder);
        } else {
            say(format_args!(
                "Your edited view is kept in {}",
                edited.display()
            ));
            say(format_args!(
                "To put it back later, use `putback put` with: --view {} --base {} --in-place",
                quoted(&edited),
                quoted(&base)
            ));
        }
        say(outcome.map_err(Failure::Said)?.summary());
        Ok(())
    }
}

fn private_folder() -> std::io::Result<PathBuf> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder
        .prefix("putback-edit-")
        .tempdir()
        .map(tempfile::TempDir::keep)
}

fn quoted(path: &Path) -> String {
    shell_words::quote(&path.to_string_lossy()).into_owned()
}

/// The editor's program and arguments. No shell is involved, so no file name is ever interpreted.
fn editor() -> Outcome<Vec<String>> {
    let setting = ["VISUAL", "EDITOR"].into_iter().find_map(|name| {
        std::env::var(name)
            .ok()
            .filter(|value| !value.trim().is_empty())
    });
    let setting =
        setting.unwrap_or_else(|| if cfg!(windows) { "notepad" } else { "vi" }.to_owned());
    shell_words::split(&setting)
        .ok()
        .filter(|words| !words.is_empty())
        .ok_or_else(|| {
            Failure::Usage(format!(
                "the editor `{setting}` cannot be read as a command"
            ))
        })
}

fn open(editor: &[String], file: &Path) -> Outcome {
    let status = Command::new(&editor[0])
        .args(&editor[1..])
        .arg(file)
        .status()
        .map_err(Failure::io(format!("start the editor `{}`", editor[0])))?;
    if status.success() {
        return Ok(());
    }
    say(format_args!(
        "The editor failed ({status}), so nothing was put back."
    ));
    Err(Failure::Said(REFUSED))
}

/// With nobody there to answer, the answer is no.
fn wants_to_edit_again() -> bool {
    say("\nEdit again? [Y/n]");
    let answer = std::io::stdin().lock().lines().next().and_then(Result::ok);
    answer.is_some_and(|answer| matches!(&*answer.trim().to_lowercase(), "" | "y" | "yes"))
}
