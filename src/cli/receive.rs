//! `putback receive`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use putback::{
    Absent, Conflict, Error, ErrorKind, Format, Options, Receipt, RefusalKind, Refused, Returned,
    Store,
};

use crate::account::{Account, Received, print_failure};
use crate::arguments::{Policies, input, is_standard};
use crate::grid::printable;
use crate::output::{Failure, Outcome, REFUSED, print, print_json, say, warn};
use crate::{progress, prompt, review, signals};

/// Refusals that are listed before the others are counted.
const LISTED: usize = 20;

/// Merge a table that comes back from `send` into the sources
#[derive(clap::Args)]
#[command(after_help = "Example:\n  putback receive 'prices final (2).xlsx'")]
pub struct Receive {
    /// The file that came back
    file: PathBuf,
    /// Where the sources are now, if they have moved
    #[arg(value_name = "SOURCE")]
    sources: Vec<PathBuf>,
    /// What wins where someone else has changed the same cell [default: neither]
    #[arg(long, value_name = "WHICH")]
    conflict: Option<Conflict>,
    /// What becomes of the other rows when some are refused
    #[arg(long, value_name = "ACTION", default_value = "stop")]
    refused: Refused,
    /// Write the person's sheet again, with each refused cell marked and explained
    #[arg(long, value_name = "FILE.xlsx")]
    reply: Option<PathBuf>,
    /// The hand-out that the file belongs to, if it has lost its `_row` column
    #[arg(long, value_name = "ID")]
    sent: Option<String>,
    /// Print a unified diff of the sources, and leave them as they are
    #[arg(long)]
    dry_run: bool,
    /// Print the changes, notes and refusals as JSON
    #[arg(long)]
    json: bool,
    /// Threads for a large file [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    #[command(flatten)]
    policies: Policies,
}

impl Receive {
    pub fn run(self) -> Outcome {
        let outcome = self.receive();
        if self.json {
            print_failure(&outcome)?;
        }
        outcome
    }

    fn asks(&self) -> bool {
        prompt::can_ask() && !is_standard(&self.file)
    }

    fn receive(&self) -> Outcome {
        /// How long to try again while others keep writing first.
        const PATIENCE: Duration = Duration::from_secs(30);
        if self
            .reply
            .as_ref()
            .is_some_and(|path| Format::of_path(path) != Some(Format::Xlsx))
        {
            return Err(Failure::Usage(
                "`--reply` writes a workbook, so name an .xlsx file".to_owned(),
            ));
        }
        let store = Store::nearest(".")?;
        let returned = Returned::new(input(&self.file)?)
            .sources(&self.sources)
            .sent(self.sent.clone())
            .refused(self.refused);
        let mut options = self
            .policies
            .apply(progress::attach(Options::new()))
            .conflict(self.conflict);
        signals::clean_up_on_interrupt();
        let start = Instant::now();
        loop {
            let outcome = match store.receive(&returned, &options) {
                Err(error) if lacks_rows(&error) && self.asks() => {
                    options = options.absent(ask_about_absent_rows(&error)?);
                    continue;
                }
                Err(error) => Err(error.into()),
                Ok(receipt) => self.finish(&receipt),
            };
            let was_overtaken = matches!(&outcome, Err(Failure::Library(error)) if error.kind() == ErrorKind::SourceChanged);
            if was_overtaken && self.asks() {
                say("the sources have changed meanwhile, so here is what the file changes now");
            } else if !was_overtaken || start.elapsed() > PATIENCE {
                return outcome;
            }
        }
    }

    fn finish(&self, receipt: &Receipt) -> Outcome {
        if let Some(path) = &self.reply {
            receipt.reply(path)?;
        }
        if let Err(error) = receipt.check() {
            return self.stop(receipt, error);
        }
        let asks = self.asks() && !self.dry_run && !receipt.changes().is_empty();
        if asks {
            show(receipt, true);
            prompt::confirm(&format!("{}. Write this?", receipt.summary()))?;
        }
        let write = if self.dry_run {
            None
        } else {
            receipt.commit()?
        };
        if !asks {
            show(
                receipt,
                !self.json && (self.asks() || !receipt.notes().is_empty()),
            );
        }
        let diff = self.dry_run.then(|| receipt.diff()).transpose()?;
        if self.json {
            print_json(&Account {
                ok: receipt.refusals().is_empty(),
                written: !self.dry_run,
                summary: receipt.summary(),
                changes: receipt.changes(),
                refusals: receipt.refusals(),
                diff,
                ..account_of(receipt, write.clone(), Account::default())
            })?;
        } else if let Some(diff) = diff {
            print(diff)?;
        }
        let can_revert = write
            .filter(|_| asks)
            .map(|_| "; `putback revert` undoes this");
        say(format_args!(
            "{}{}",
            receipt.summary(),
            can_revert.unwrap_or_default()
        ));
        if receipt.refusals().is_empty() {
            Ok(())
        } else {
            Err(Failure::Said(REFUSED))
        }
    }

    /// Reports refusals that keep anything from being written. The notes may explain them.
    fn stop(&self, receipt: &Receipt, error: Error) -> Outcome {
        if self.json {
            print_json(&account_of(receipt, None, Account::of_error(&error)))?;
        } else if !receipt.notes().is_empty() {
            say(review::table(&[], receipt.notes()) + "\n");
        }
        warn(receipt.warnings());
        let status = Failure::from(error).say();
        if self.refused == Refused::Stop && self.reply.is_none() {
            say(
                "\n`--refused skip` writes the other rows, and `--reply FILE.xlsx` marks these for the person who edited them",
            );
        }
        Err(Failure::Said(status))
    }
}

fn account_of<'a>(
    receipt: &'a Receipt,
    write: Option<String>,
    account: Account<'a>,
) -> Account<'a> {
    let received = Received {
        handout: receipt.handout(),
        write,
        notes: receipt.notes(),
    };
    Account {
        warnings: receipt.warnings(),
        received: Some(received),
        ..account
    }
}

/// Shows the table of changes if it is wanted, the rows that are skipped, and the warnings.
fn show(receipt: &Receipt, with_table: bool) {
    if with_table && !(receipt.changes().is_empty() && receipt.notes().is_empty()) {
        say(review::table(receipt.changes(), receipt.notes()) + "\n");
    }
    let refusals = receipt.refusals();
    if !refusals.is_empty() {
        say("These rows are refused and skipped:\n");
    }
    for refusal in refusals.iter().take(LISTED) {
        say(format_args!("{refusal}\n"));
    }
    if refusals.len() > LISTED {
        say(format_args!("... and {} more\n", refusals.len() - LISTED));
    }
    warn(receipt.warnings());
}

fn lacks_rows(error: &Error) -> bool {
    let first = error.refusals().first();
    first.is_some_and(|refusal| refusal.kind == RefusalKind::AbsentRow)
}

fn ask_about_absent_rows(error: &Error) -> Outcome<Absent> {
    let absent = error.refusals();
    say(format_args!(
        "Of the rows that were sent, the file lacks {}:",
        absent.len()
    ));
    for refusal in absent.iter().take(LISTED) {
        say(format_args!(
            "  {}",
            printable(refusal.old.as_deref().unwrap_or_default())
        ));
    }
    if absent.len() > LISTED {
        say(format_args!("  ... and {} more", absent.len() - LISTED));
    }
    match &*prompt::ask("Keep them, or delete them? [k/d]")? {
        "k" | "keep" => Ok(Absent::Keep),
        "d" | "delete" => Ok(Absent::Delete),
        _ => Err(prompt::declined()),
    }
}
