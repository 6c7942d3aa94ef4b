//! `putback check`

use std::path::PathBuf;

use putback::Format;

use crate::arguments::{Policies, Subject, input};
use crate::output::{Failure, Outcome, REFUSED, print, print_json, warn};

/// Validate a lens, run its tests, prove PutGet, and check the laws on the sources
#[derive(clap::Args)]
#[command(after_help = "Example:\n  putback check book-prices.yaml shop.csv --seed 7")]
pub struct Check {
    #[command(flatten)]
    subject: Subject,
    /// Check this one edited view, and generate none
    #[arg(long, value_name = "FILE")]
    view: Option<PathBuf>,
    /// How many edits to generate [default: each literal of the rules in each cell, and 1000 more]
    #[arg(long, value_name = "N")]
    cases: Option<usize>,
    /// The seed of the generated edits
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The format that views go through [default: the lens's, else the source's]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    policies: Policies,
}

impl Check {
    pub fn run(self) -> Outcome {
        let (lens, sources) = (
            self.subject.lens()?,
            self.subject.inputs(&[self.view.as_ref()])?,
        );
        let options = self
            .policies
            .apply(self.subject.options())
            .view_format(self.to)
            .cases(self.cases)
            .seed(self.seed);
        let report = lens.check(
            &sources,
            &options.edit_to_check(self.view.as_deref().map(input).transpose()?),
        )?;
        warn(&report.warnings);
        let printed = if self.json {
            print_json(&report)
        } else {
            print(&report)
        };
        if report.is_ok() {
            printed
        } else {
            Err(Failure::Said(REFUSED))
        }
    }
}
