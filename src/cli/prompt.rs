//! Questions to the person at the terminal. A script is never asked, and its input is never read.

use std::io::{IsTerminal, Write};

use crate::output::{Failure, Outcome, REFUSED, say};
use crate::progress;

/// Whether somebody is there to see a question and to answer it.
pub fn can_ask() -> bool {
    std::io::stdin().is_terminal() && std::io::stderr().is_terminal()
}

/// The answer, in small letters. It is empty at the end of the input.
pub fn ask(question: &str) -> Outcome<String> {
    progress::clear();
    let _ = write!(std::io::stderr(), "{question} ");
    let mut answer = String::new();
    std::io::stdin()
        .read_line(&mut answer)
        .map_err(Failure::io("read the answer"))?;
    Ok(answer.trim().to_lowercase())
}

/// Goes on only if the answer is yes.
pub fn confirm(question: &str) -> Outcome {
    if matches!(&*ask(&format!("{question} [y/N]"))?, "y" | "yes") {
        Ok(())
    } else {
        Err(declined())
    }
}

/// Ends a command that the person has stopped.
pub fn declined() -> Failure {
    say("nothing was written");
    Failure::Said(REFUSED)
}
