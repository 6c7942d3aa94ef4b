//! `putback send`

use std::path::PathBuf;

use putback::Store;

use crate::arguments::Subject;
use crate::output::{Outcome, say, warn};
use crate::signals;

/// Write the view as a table for a person to edit, and remember where it came from
#[derive(clap::Args)]
#[command(after_help = "Example:\n  putback send book-prices.yaml shop.csv -o prices.xlsx")]
pub struct Send {
    #[command(flatten)]
    subject: Subject,
    /// The file to hand out: .xlsx, .csv or .tsv
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Send {
    pub fn run(self) -> Outcome {
        let lens = self.subject.lens()?;
        let sources = self.subject.inputs(&[])?;
        signals::clean_up_on_interrupt();
        let sent =
            Store::nearest(".")?.send(&lens, &sources, &self.output, &self.subject.options())?;
        warn(&sent.warnings);
        let rows = if sent.rows == 1 { "row" } else { "rows" };
        say(format_args!(
            "sent {} {rows} in {}",
            sent.rows,
            self.output.display()
        ));
        Ok(())
    }
}
