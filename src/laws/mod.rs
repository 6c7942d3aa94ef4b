//! Checks GetPut, PutGet, Owners and PutPut on data, and proves PutGet for all data where it can.
//!
//! `put` hides a lens's faults by refusing the edits that show them. Here `upd` runs without its
//! shortcut for unchanged rows, and a new view that differs counts against the lens.
//! [`trial`] is the one file that runs it.

mod candidates;
mod capture;
mod checker;
mod decide;
mod examine;
mod generator;
mod mend;
mod mutation;
mod proof;
mod prover;
mod putput;
mod replay;
mod report;
mod sample;
mod search;
mod shrink;
mod solver;
mod trial;

pub use checker::Checker;
pub use decide::{Inquiry, presumed_formats};
pub use examine::Examination;
pub use proof::{Mend, Proof, Question, Verdict};
pub use report::{Counterexample, Law, Report, Tally, TestOutcome};
