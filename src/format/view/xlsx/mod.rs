//! A view as a workbook. Text is stored as text, so nothing is respelled or run.

mod archive;
mod dates;
mod limits;
mod read;
mod shown;
mod validation;
mod write;

pub use read::{Sheet, read_sheet};
pub use write::write_workbook;
