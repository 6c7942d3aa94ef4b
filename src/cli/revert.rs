//! `putback revert`

use putback::{LogEvent, Store};

use crate::grid::printable;
use crate::output::{Outcome, say};
use crate::signals;

/// Undo the latest write of `receive`, keeping later changes to other rows
#[derive(clap::Args)]
#[command(after_help = "Example:\n  putback revert")]
pub struct Revert {
    /// The write to undo, or a hand-out to undo the latest write of; `putback log` lists them
    id: Option<String>,
}

impl Revert {
    pub fn run(self) -> Outcome {
        signals::clean_up_on_interrupt();
        let entry = Store::nearest(".")?.revert(self.id.as_deref())?;
        if let LogEvent::Write { summary, .. } = entry.event {
            let sources = printable(&entry.sources.join(", "));
            say(format_args!("reverted in {sources}: {summary}"));
        }
        Ok(())
    }
}
