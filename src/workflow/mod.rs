//! Lenses and rewrite systems on files: streaming, threads and atomic writes.

mod atomic;
mod blob;
mod check;
mod columns;
mod decoding;
mod deletions;
#[cfg(test)]
mod dialect_tests;
mod diff;
mod ending;
mod examples;
mod excerpt;
mod get;
mod gzip;
mod handout;
mod input;
mod load;
mod opened;
mod options;
mod patched;
mod pieces;
mod put;
mod starter;
mod streamed;
#[cfg(test)]
mod streaming_tests;
mod system;
mod threads;
mod update;
mod values;

pub use atomic::discard_unfinished_files;
pub use get::View;
pub use handout::{LogEntry, LogEvent, Note, Receipt, Refused, Returned, Sent, Store};
pub use input::Input;
pub use options::Options;
pub use starter::{Starter, starter_lens};
pub use system::{Evaluation, Stage, System};
pub use update::Update;
