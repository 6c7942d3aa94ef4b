//! A view as a workbook. Text is stored as text, so nothing is respelled or run.

mod archive;
mod cell_text;
mod dates;
mod limits;
mod plain;
mod read;
mod shown;
mod table_text;
mod validation;
mod write;

pub use read::read_sheet;
pub use table_text::Sheet;
pub use write::write_workbook;
