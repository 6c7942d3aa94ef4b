//! Proves PutGet for all sources and edits, or says what stands in the way.
//!
//! The way back picks a rule for each call, and finds arguments that its patterns and conditions hold of.
//! By induction over the calls, the new source then has the edited view, unless
//!
//! - an earlier rule takes those arguments and gives another result ([`overlap`]),
//! - one call counts on a value that another changes ([`sharing`]), or
//! - the way back was told something of a value that is not so ([`hazards`]).
//!
//! [`walk`] asks both at every call that an edit can reach, with one symbolic row for each list.

mod arithmetic;
mod builtins;
mod compare;
mod doubt;
mod elements;
mod evaluate;
mod example;
mod hazards;
mod hidden;
mod leads;
mod optional;
mod overlap;
mod patterns;
mod sharing;
mod site;
mod space;
mod symbolic;
mod unknowns;
mod walk;

pub use doubt::{Lead, Obstacle, ObstacleKind};
pub use site::ProofContext;
pub use unknowns::SourceKind;
pub use walk::doubts;
