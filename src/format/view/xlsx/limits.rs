//! What a workbook can hold, and what its parts are called.

/// Rows of a sheet.
pub const SHEET_ROWS: usize = 1_048_576;
/// Columns of a sheet.
pub const SHEET_COLUMNS: usize = 16_384;
/// UTF-16 units of a cell's text.
pub const CELL_UNITS: usize = 32_767;
/// Significant digits of a number.
pub const DIGITS: usize = 15;

/// The sheet that holds the view.
pub const VIEW_SHEET: &str = "view";
/// The hidden sheet that holds long drop-down lists.
pub const CHOICES_SHEET: &str = "putback choices";
