//! `putback explain`

use crate::arguments::Subject;
use crate::output::{Outcome, print, print_json};

/// Say where each field of the view comes from, and what edits it takes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  putback explain book-prices.yaml shop.csv")]
pub struct Explain {
    #[command(flatten)]
    subject: Subject,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
}

impl Explain {
    pub fn run(self) -> Outcome {
        let explanation = self
            .subject
            .lens()?
            .explain(&self.subject.inputs(&[])?, &self.subject.options())?;
        if self.json {
            print_json(&explanation)
        } else {
            print(explanation)
        }
    }
}
