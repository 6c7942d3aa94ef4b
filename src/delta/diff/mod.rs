//! Compares an edited view with the old one, and gives the edit that leads from one to the other.

mod inner;
mod issues;
mod known;
mod order;
mod outcome;
mod regroup;
mod rows;
mod values;

pub use inner::InnerPairing;
pub use issues::rekeyed_records;
pub use known::KnownRows;
pub(super) use order::{Entry, among, list_of};
pub use outcome::{Diff, Resemblance};
pub use values::Differ;
