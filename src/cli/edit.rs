//! `putback edit`

use std::io::{BufRead, IsTerminal};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use putback::{Input, Lens, Options, Update};

use crate::arguments::{Policies, Subject, ViewForm, is_standard};
use crate::kept_view::{private_folder, say_where_kept};
use crate::output::{Failure, Outcome, REFUSED, say, warn};
use crate::put::put_in_place;
use crate::web::Web;
use crate::{progress, signals};

/// An editor that is back sooner with no change may only have handed the file to a window.
const HASTE: Duration = Duration::from_secs(3);

/// Open the view in $VISUAL, $EDITOR or a browser, and put it back in place
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  EDITOR='code --wait' putback edit book-prices.yaml shop.csv\n  putback edit --web shop.csv"
)]
pub struct Edit {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    form: ViewForm,
    #[command(flatten)]
    policies: Policies,
    #[command(flatten)]
    web: Web,
}

impl Edit {
    pub fn run(self) -> Outcome {
        if self.subject.sources.iter().any(|path| is_standard(path)) {
            return Err(Failure::Usage(
                "standard input cannot be edited in place".to_owned(),
            ));
        }
        if self.web.is_wanted {
            return self.web.run(&self.subject, self.policies);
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
        let start = Instant::now();
        let opened = open(&editor, &edited);
        let is_unchanged = || std::fs::read(&edited).is_ok_and(|now| now == handed_out);
        if opened.is_ok() && start.elapsed() < HASTE && is_unchanged() {
            say("The editor returned at once with no change, so nothing was put back.");
            say("If it opened a window, tell it to wait, as in EDITOR='code --wait'.");
            say_where_kept(&edited, &base);
            return Ok(());
        }
        let outcome =
            opened.and_then(|()| put_or_edit_again(&editor, &edited, &lens, &sources, &options));
        let outcome = outcome.map_err(Failure::say);
        if outcome.is_ok() || is_unchanged() {
            let _ = std::fs::remove_dir_all(&folder);
        } else {
            say_where_kept(&edited, &base);
        }
        let update = outcome.map_err(Failure::Said)?;
        warn(update.warnings());
        say(update.summary());
        Ok(())
    }
}

fn put_or_edit_again(
    editor: &[String],
    edited: &Path,
    lens: &Lens,
    sources: &[Input],
    options: &Options,
) -> Outcome<Update> {
    loop {
        let status = match put_in_place(lens, sources, &Input::path(edited), options, true) {
            Ok(update) => return Ok(update),
            Err(error) => Failure::from(error).say(),
        };
        if !wants_to_edit_again() {
            return Err(Failure::Said(status));
        }
        open(editor, edited)?;
    }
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
    let mut command = Command::new(&editor[0]);
    command.args(&editor[1..]).arg(file);
    let status = signals::lend_terminal(|| command.status())
        .map_err(Failure::io(format!("start the editor `{}`", editor[0])))?;
    if status.success() {
        return Ok(());
    }
    say(format_args!(
        "The editor failed ({status}), so nothing was put back."
    ));
    Err(Failure::Said(REFUSED))
}

/// With nobody there to answer, the answer is no, and a script's standard input is left to the script.
fn wants_to_edit_again() -> bool {
    if !std::io::stdin().is_terminal() {
        return false;
    }
    say("\nEdit again? [Y/n]");
    let answer = std::io::stdin().lock().lines().next().and_then(Result::ok);
    answer.is_some_and(|answer| matches!(&*answer.trim().to_lowercase(), "" | "y" | "yes"))
}
