//! `putback eval`

use std::path::PathBuf;

use putback::System;

use crate::output::{Outcome, print, warn};

/// Rewrite a term to its normal form, leftmost-innermost
#[derive(clap::Args)]
#[command(after_help = "Example:\n  putback eval add.trs 'add(s(0),s(0))' --trace")]
pub struct Eval {
    /// A lens, a .trs file or an .ari file
    file: PathBuf,
    /// A ground term
    #[arg(allow_hyphen_values = true)]
    term: String,
    /// Print the trace on a second line, newest step first
    #[arg(long)]
    trace: bool,
    /// Take one step at each of these positions instead; `e` is the root
    #[arg(long, value_name = "POSITION,...", value_delimiter = ',')]
    at: Option<Vec<String>>,
    /// Stop after this many steps [default: 100000000]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
}

impl Eval {
    pub fn run(self) -> Outcome {
        let system = self
            .max_steps
            .into_iter()
            .fold(System::load(self.file)?, System::with_max_steps);
        if self.at.is_none() {
            warn(system.warnings());
        }
        let evaluation = match &self.at {
            Some(positions) => system.eval_at(
                &self.term,
                &positions.iter().map(String::as_str).collect::<Vec<_>>(),
            )?,
            None if self.trace => system.eval_traced(&self.term)?,
            None => return print(system.eval(&self.term)? + "\n"),
        };
        print(if self.trace {
            format!("{}\n{}\n", evaluation.term, evaluation.trace)
        } else {
            evaluation.term + "\n"
        })
    }
}
