//! The arguments that several commands share.

use clap::Args;
use putback::{Absent, Align, ChangeKind, Format, KeyChange, Options, Order, Respelled};

pub use crate::subject::{Subject, input, is_standard};

/// How the view is written.
#[derive(Args)]
pub struct ViewForm {
    /// The view's format [default: by its extension, else the lens's, else the source's]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// The CSV view has a BOM, and an apostrophe before text that a spreadsheet would run
    #[arg(long)]
    spreadsheet: bool,
}

impl ViewForm {
    pub fn apply(&self, options: Options) -> Options {
        options.view_format(self.to).spreadsheet(self.spreadsheet)
    }
}

/// These override what the lens has under `put`.
#[derive(Args)]
#[command(next_help_heading = "Policies")]
pub struct Policies {
    /// The kinds of change to accept [default: all]
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    allow: Option<Vec<ChangeKind>>,
    /// What the order of the view's rows means
    #[arg(long)]
    order: Option<Order>,
    /// How edited rows are paired with old ones
    #[arg(long)]
    align: Option<Align>,
    /// What it means when a row's key has changed
    #[arg(long, value_name = "MEANING")]
    key_change: Option<KeyChange>,
    /// What it means when a cell was respelled, as from 007 to 7
    #[arg(long, value_name = "MEANING")]
    respelled: Option<Respelled>,
    /// What it means when a row is missing from the view
    #[arg(long, value_name = "MEANING")]
    absent: Option<Absent>,
    /// As in the paper, pair rows by position and keep the trace as it is
    #[arg(long)]
    constant_complement: bool,
}

impl Policies {
    /// The same, with this meaning for respelled cells unless a flag gave one.
    pub fn or_respelled(mut self, meaning: Respelled) -> Self {
        self.respelled.get_or_insert(meaning);
        self
    }

    pub fn apply(&self, options: Options) -> Options {
        let options = options
            .order(self.order)
            .align(self.align)
            .key_change(self.key_change)
            .respelled(self.respelled)
            .absent(self.absent)
            .constant_complement(self.constant_complement);
        self.allow.iter().cloned().fold(options, Options::allow)
    }
}
