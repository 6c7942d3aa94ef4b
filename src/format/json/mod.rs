//! JSON and JSON Lines, with the comments and last commas that editors allow.

mod container;
mod document;
mod escapes;
mod gap;
mod habits;
mod layout;
mod outline;
mod parse;
#[cfg(test)]
mod parse_tests;
mod parts;
mod patch;
mod print;
mod spans;
mod stream;
mod strings;
mod style;
mod wrapper;

pub use document::JsonDialect;
pub use stream::JsonLinesDialect;
