//! What a lens lets a column hold, as far as a spreadsheet or a form can check it while someone types.

/// What one column of a flat view holds and takes. `put` checks all of it again, and more.
///
/// ```
/// use putback::{Input, Lens, Options};
///
/// let lens = Lens::parse("
/// source: {columns: {hours: number}}
/// rules: 'view(staff) -> [{hours} for {hours, ..} in staff if hours <= 40]'
/// ")?;
/// let columns = lens.columns(&[Input::bytes("s.csv", "name,hours\nAda,32\n")], &Options::new())?;
/// assert_eq!(columns[0].most.map(|most| most.value), Some(40.0));
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct ColumnRules {
    /// The column's name.
    pub name: String,
    /// Whether it is computed or constant.
    pub is_read_only: bool,
    /// Whether it is a part of the key.
    pub is_key: bool,
    /// Whether it holds numbers only.
    pub is_number: bool,
    /// If it can only have certain values, the text of their cells.
    pub choices: Vec<String>,
    /// The lowest number that its tests let pass.
    pub least: Option<Bound>,
    /// The highest number that its tests let pass.
    pub most: Option<Bound>,
    /// Whether it holds text only.
    #[serde(skip)]
    pub(crate) is_text: bool,
    /// Some of its filled cells, which show how it writes dates and truth values.
    #[serde(skip)]
    pub(crate) examples: Vec<String>,
    /// The formats in which the lens's `date` may write it.
    #[serde(skip)]
    pub(crate) date_formats: Vec<String>,
}

impl ColumnRules {
    /// Those of a hand-out's first column.
    pub(crate) fn of_row_ids() -> Self {
        Self {
            name: ROW_COLUMN.to_owned(),
            is_read_only: true,
            is_text: true,
            ..Self::default()
        }
    }
}

/// One end of the numbers that a column takes.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Bound {
    /// The number at that end.
    pub value: f64,
    /// Whether the column takes that number too.
    pub is_inclusive: bool,
}

/// The first column of a table that was handed out, which tells its rows apart.
pub const ROW_COLUMN: &str = "_row";
