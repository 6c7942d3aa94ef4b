//! Decides whether a formula about values can be satisfied. It knows nothing of rules or lenses.
//!
//! [`search`] splits the formula into cases, and asks [`numbers`] and [`texts`] about each.
//! Only "impossible" is ever trusted, so every limit and overflow leads to "unknown".

mod alphabet;
mod automaton;
mod bounds;
mod formula;
mod numbers;
mod search;
mod sum;
#[cfg(test)]
mod tests;
mod text_test;
mod texts;
mod variable;
mod work;

pub use bounds::Bounds;
pub use formula::{Atom, Formula, Formulas};
pub use search::{Model, Solver};
pub use sum::Sum;
pub use text_test::{TextPattern, TextTest};
pub use variable::{Numbers, Sort, Sorts, Var};
pub use work::Work;
