//! The `putback` command. It uses only the library's public API.

mod account;
mod arguments;
mod check;
mod compile;
mod edit;
mod eval;
mod explain;
mod get;
mod grid;
mod init;
mod kept_view;
mod log;
mod output;
mod progress;
mod prompt;
mod put;
mod receive;
mod revert;
mod review;
mod send;
mod signals;
mod subject;
mod undo;
mod web;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::output::{Failure, Outcome};

/// Edit a view of CSV or JSON data, and put the edit back into the source
#[derive(Parser)]
#[command(
    version,
    after_help = "Example:\n  putback init shop.csv > lens.yaml\n  putback send lens.yaml shop.csv -o view.xlsx\n  putback receive view.xlsx"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Send(send::Send),
    Receive(receive::Receive),
    Revert(revert::Revert),
    Log(log::Log),
    Get(get::Get),
    Put(put::Put),
    Edit(edit::Edit),
    Check(check::Check),
    Explain(explain::Explain),
    Init(init::Init),
    Compile(compile::Compile),
    Eval(eval::Eval),
    Undo(undo::Undo),
    /// Print a script that completes this command in a shell
    #[command(
        after_help = "Example:\n  putback completions bash > ~/.local/share/bash-completion/completions/putback"
    )]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

fn run(command: Command) -> Outcome {
    match command {
        Command::Send(send) => send.run(),
        Command::Receive(receive) => receive.run(),
        Command::Revert(revert) => revert.run(),
        Command::Log(log) => log.run(),
        Command::Get(get) => get.run(),
        Command::Put(put) => put.run(),
        Command::Edit(edit) => edit.run(),
        Command::Check(check) => check.run(),
        Command::Explain(explain) => explain.run(),
        Command::Init(init) => init.run(),
        Command::Compile(compile) => compile.run(),
        Command::Eval(eval) => eval.run(),
        Command::Undo(undo) => undo.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "putback", &mut script);
            output::print(String::from_utf8_lossy(&script))
        }
    }
}

fn main() -> ExitCode {
    run(Cli::parse().command).map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
