//! Edit a view of CSV or JSON data, and put the edit back into the source.
//!
//! A [`Lens`] is a view, written as rewrite rules. putback derives the way back from those rules, after
//! Nishida, Palacios and Vidal, *Reversible Computation in Term Rewriting*. [`Lens::put`] either gives a
//! source whose view is the edited one, with every other byte as it was, or an [`Error`] with a
//! [`Refusal`] for each offending row.
//!
//! ```
//! use putback::{Input, Lens, Options};
//!
//! let lens = Lens::parse(r#"
//! key: id
//! rules: |
//!   view(items) -> [{id, price} for {type: "book", id, price, ..} in items]
//! "#)?;
//! let shop = [Input::bytes("shop.csv", "id,type,price,stock\nb1,book,12.50,007\nd1,dvd,24,3\n")];
//! assert_eq!(lens.get(&shop, &Options::new())?.into_bytes()?, b"id,price\nb1,12.50\n");
//!
//! let update = lens.put(&shop, &Input::bytes("prices.csv", "id,price\nb1,15\n"), &Options::new())?;
//! assert_eq!(update.to_bytes(0)?, b"id,type,price,stock\nb1,book,15,007\nd1,dvd,24,3\n");
//! # Ok::<(), putback::Error>(())
//! ```
//!
//! A [`Store`] hands a view out to a person, takes it back later, and can revert that.
//! [`Lens::check`] tests the round-trip laws on data, [`Lens::get_value`] and [`Lens::put_value`] work on
//! any `serde` type, and [`System`] reaches the rewriting and the transformations themselves.
//!
//! The default feature `cli` builds the command. A library needs none of it: `default-features = false`.

mod delta;
mod diagnostic;
mod format;
mod laws;
mod lens;
mod limits;
mod machine;
mod report;
mod rewrite;
mod syntax;
mod term;
#[cfg(test)]
mod testing;
mod transform;
mod value;
mod verify;
mod workflow;

pub use diagnostic::{Error, ErrorKind, Location, Refusal, RefusalKind, Warning};
pub use format::{Bound, ColumnRules, Format};
pub use laws::{Counterexample, Law, Mend, Proof, Question, Report, Tally, TestOutcome, Verdict};
pub use lens::{
    Absent, Access, Align, Change, ChangeKind, Conflict, Explanation, FieldExplanation, KeyChange,
    Lens, NewField, Order, Respelled, Summary,
};
pub use syntax::Notation;
pub use transform::Traces;
pub use workflow::{
    Evaluation, Input, LogEntry, LogEvent, Note, Options, Receipt, Refused, Returned, Sent, Stage,
    Starter, Store, System, Update, View, discard_unfinished_files, starter_lens,
};

/// Runs the examples of the book's chapter on the library.
#[cfg(doctest)]
#[doc = include_str!("../book/src/library.md")]
struct LibraryChapter;
