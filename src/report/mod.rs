//! Every sentence of a refusal, from its typed reason.

mod conflicts;
mod deviations;
mod names;
mod rows;
mod sentence;
mod words;

pub use names::key_of;
pub use sentence::{Sentence, Vocabulary};
pub use words::word_alone;
