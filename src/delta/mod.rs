//! How two views differ, and how two differences from one view are merged.
//!
//! There is one [equivalence](Equivalence) of values, one [pairing](pair) of rows, one [diff](Differ)
//! and one [merge](Merger). None of them knows a rule or a file format: what they need of a lens is its
//! [`Schema`], and what they need of a table is [`TableReading`].

mod diff;
mod equivalence;
mod merge;
mod pairing;
mod policy;
mod schema;
mod table;

pub use diff::{Diff, Differ, InnerPairing, KnownRows, Resemblance, rekeyed_records};
pub use equivalence::Equivalence;
pub use merge::Merger;
pub use pairing::{
    CellsHash, END_OF_KEY, Likeness, Pairing, PairingIssue, Position, RowIdentity, RowMark,
    Signatures, encode_rows, pair, pair_as_given, pair_by_digests, pair_by_marks, pair_with_today,
};
pub use policy::{Absent, Align, Conflict, KeyChange, Order, Policy, Respelled};
pub use schema::{FieldSchemas, Schema, ViewSchema};
pub use table::{TableReading, signatures_of};
