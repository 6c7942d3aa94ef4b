//! Tables: CSV and its relatives, as people save them.

mod amount;
mod cell;
mod comments;
mod decimal;
mod detect;
mod footer;
mod format;
mod guard;
mod header;
mod layout;
mod misgivings;
mod patch;
mod positions;
mod quoting;
#[cfg(test)]
mod quoting_tests;
mod read;
mod scan;
mod syntax;
mod table;
mod walk;

pub use guard::needs_guard;
pub use read::plain_lines;
pub use syntax::needs_quotes;
pub use table::TableDialect;
