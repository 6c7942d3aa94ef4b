//! Deletes, inserts and moves through a recursion that is no traversal, such as `zip` or `reverse`.
//!
//! The trace of such a recursion is a chain with one link for each place in the list, so the inverse
//! rules alone would leave hidden fields at their places while the rows move on. Instead, the edit is
//! taken in two halves:
//!
//! ```text
//! values:     each old row, edited but in its old place, goes back through the inverse rules
//! structure:  the elements that the rows came from are removed, placed and permuted in the arguments
//! ```
//!
//! Nothing here knows what the recursion does. It finds a row's elements by their origins, and the
//! order that they need by running the recursion.

mod arguments;
mod arrivals;
mod elements;
mod layout;
mod plan;
mod probe;
mod restructure;
mod results;
mod trial;
