//! Every sentence of a refusal, from its typed reason.

mod computed;
mod conflicts;
mod deviations;
mod impasses;
mod misfits;
mod names;
mod rows;
mod sentence;
mod sources;
mod tables;
mod words;

pub use conflicts::revived;
pub use misfits::namesake;
pub use names::key_of;
pub use sentence::{Sentence, Vocabulary};
pub use words::word_alone;
