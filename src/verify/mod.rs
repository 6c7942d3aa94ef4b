//! Checks a proposed write against PutGet and Owners, on the patched sources as anyone would read them.
//!
//! The way back through the rules may be hopeful, because nothing here shares code with it.

mod marker;
mod owners;
mod plain_columns;
mod provenance;
mod put_get;
mod succession;

pub use marker::Marker;
pub use owners::{Owners, OwnersCheck};
pub use provenance::Provenance;
pub use put_get::{Mismatch, PutGet};
pub use succession::Succession;
