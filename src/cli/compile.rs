//! `putback compile`

use std::path::PathBuf;

use putback::{Notation, Stage, System, Traces};

use crate::output::{Outcome, print, warn};

/// Print the flat, injective or inverse rules
#[derive(clap::Args)]
#[command(after_help = "Example:\n  putback compile add.trs --stage inverse --traces minimal")]
pub struct Compile {
    /// A lens, a .trs file or an .ari file
    file: PathBuf,
    /// How far to go
    #[arg(long)]
    stage: Stage,
    /// How much the traces hold
    #[arg(long, value_enum, default_value_t)]
    traces: Traces,
    /// The notation to print in [default: that of the file]
    #[arg(long, value_name = "NOTATION")]
    to: Option<Notation>,
}

impl Compile {
    pub fn run(self) -> Outcome {
        let system = System::load(self.file)?;
        warn(system.warnings());
        print(system.compile(self.stage, self.traces, self.to)?)
    }
}
