//! The arguments that several commands share.

use std::path::{Path, PathBuf};

use clap::Args;
use putback::{Align, ChangeKind, Format, Input, KeyChange, Lens, Options, Order, Respelled};

use crate::output::{Failure, Outcome};
use crate::progress;

/// A lens and its sources.
#[derive(Args)]
pub struct Subject {
    /// The lens file
    lens: PathBuf,
    /// The sources, one for each argument of `view`; `-` is standard input
    #[arg(value_name = "SOURCE")]
    pub sources: Vec<PathBuf>,
    /// Give one of the lens's `params` another value
    #[arg(short, long = "param", value_name = "NAME=VALUE")]
    parameters: Vec<String>,
    /// The source's format, if its extension does not tell
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    /// Threads for a large file [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

impl Subject {
    pub fn lens(&self) -> Outcome<Lens> {
        self.parameters
            .iter()
            .try_fold(Lens::load(&self.lens)?, |lens, parameter| {
                let (name, value) = parameter.split_once('=').ok_or_else(|| {
                    Failure::Usage(format!("`-p {parameter}` lacks a value: write NAME=VALUE"))
                })?;
                Ok(lens.with_param(name, value)?)
            })
    }

    /// `others` are the command's other files, since only one of them all can be standard input.
    pub fn inputs(&self, others: &[Option<&PathBuf>]) -> Outcome<Vec<Input>> {
        if self
            .sources
            .iter()
            .chain(others.iter().flatten().copied())
            .filter(|path| is_standard(path))
            .count()
            > 1
        {
            return Err(Failure::Usage(
                "only one file can be standard input".to_owned(),
            ));
        }
        self.sources.iter().map(|path| input(path)).collect()
    }

    pub fn options(&self) -> Options {
        progress::attach(
            Options::new()
                .source_format(self.from)
                .threads(self.threads),
        )
    }
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn input(path: &Path) -> Outcome<Input> {
    Ok(if is_standard(path) {
        Input::reader("stdin", std::io::stdin().lock())?
    } else {
        Input::path(path)
    })
}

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
    /// Do just what the paper does: pair rows by position and keep the trace as it is
    #[arg(long)]
    constant_complement: bool,
}

impl Policies {
    pub fn apply(&self, options: Options) -> Options {
        let options = options
            .order(self.order)
            .align(self.align)
            .key_change(self.key_change)
            .respelled(self.respelled)
            .constant_complement(self.constant_complement);
        self.allow.iter().cloned().fold(options, Options::allow)
    }
}
