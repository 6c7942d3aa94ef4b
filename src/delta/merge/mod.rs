//! Makes an edit of the view that was handed out into an edit of today's view.

mod groups;
mod parents;
mod row_sets;
mod rows;
mod values;

pub use values::Merger;
