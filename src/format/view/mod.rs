//! Views: how they are written, and how an edited one is read.
//!
//! As text they are written one way: UTF-8, commas, LF, quotes only where needed, JSON indented by two.

mod amounts;
mod cells;
mod columns;
mod encoder;
mod ending;
mod formats;
mod header;
mod json;
mod moments;
mod reader;
mod reading;
pub mod respell;
mod rules;
mod table;
mod writer;
mod xlsx;

pub use cells::text_of;
pub use columns::{Column, Columns, EmptyCell};
pub use encoder::{RowEncoder, TextRow};
pub use ending::{Ending, is_suspect_line, is_total_label};
pub use formats::{ViewFile, view_format};
pub use reader::RowReader;
pub use reading::ViewReading;
pub use rules::{Bound, ColumnRules, ROW_COLUMN};
pub use table::TableLines;
pub use writer::{CellRemark, FormulaCells, ViewWriter};
pub use xlsx::read_sheet;
