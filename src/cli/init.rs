//! `putback init`

use std::path::PathBuf;

use putback::{Format, Options};

use crate::output::{Outcome, print};
use crate::subject::{Selection, input};

/// Print a starter lens for a file, with a key and column types
#[derive(clap::Args)]
#[command(after_help = "Example:\n  putback init shop.csv > shop.yaml")]
pub struct Init {
    /// The CSV or JSON file; `-` is standard input
    source: PathBuf,
    /// Its format, if its extension does not tell
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    #[command(flatten)]
    selection: Selection,
}

impl Init {
    pub fn run(self) -> Outcome {
        print(self.selection.starter().text(
            &input(&self.source)?,
            &Options::new().source_format(self.from),
        )?)
    }
}
