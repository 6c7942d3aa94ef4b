//! Views that the caller holds as rows. Of a large one, just the rows that `put` looks at are written and read.

use super::views::Views;
use crate::delta::{Position, Signatures};
use crate::diagnostic::Result;
use crate::format::RowEncoder;
use crate::workflow::Input;
use crate::workflow::excerpt::Excerpt;
use crate::workflow::input::Snapshot;
use crate::workflow::opened::Opened;

/// A table that stands for a CSV file.
pub trait HeldTable: Sync {
    /// How many rows it has.
    fn row_count(&self) -> usize;

    /// Their signatures, if it has the columns for them.
    fn signatures(&self, encoder: &RowEncoder) -> Option<Signatures>;

    /// Its header and these `rows` as text. `note_start` is told where each of them starts in that.
    fn text(
        &self,
        rows: &mut dyn Iterator<Item = usize>,
        note_start: &mut dyn FnMut(usize),
    ) -> Vec<u8>;

    /// Whether a cell of its last row is what a line of sums is called.
    fn ends_with_label(&self) -> bool;

    /// The line on which a row starts in the whole file.
    fn line_of(&self, row: usize) -> usize;
}

/// The edited view and its base. The [`Views`] that go with them have only their headers.
#[derive(Clone, Copy)]
pub struct HeldViews<'h> {
    pub edited: &'h dyn HeldTable,
    pub base: &'h dyn HeldTable,
}

impl HeldViews<'_> {
    /// Both as files, under these names. They have all their rows if they are to be `whole`, or else none.
    pub fn files(self, edited_name: &str, base_name: &str, whole: bool) -> Result<Views> {
        let file = |name: &str, table: &dyn HeldTable| -> Result<Snapshot> {
            let count = if whole { table.row_count() } else { 0 };
            Input::bytes(name, table.text(&mut (0..count), &mut |_| {})).snapshot()
        };
        Ok(Views {
            edited: file(edited_name, self.edited)?,
            base: Some(file(base_name, self.base)?),
        })
    }
}

/// These `rows` of `table`, whose header is `file`.
pub fn excerpt_of<'f>(
    table: &'f dyn HeldTable,
    file: &'f Opened,
    rows: &[Position],
) -> Result<Excerpt<'f>> {
    let mut rows: Vec<usize> = rows.iter().map(|&row| row as usize).collect();
    rows.sort_unstable();
    let mut starts = Vec::with_capacity(rows.len());
    let bytes = table.text(&mut rows.iter().copied(), &mut |start| starts.push(start));
    let text = file.as_text(&bytes, 0)?.to_owned();
    let lines = move |offset: usize| {
        let begun = starts.partition_point(|&start| start <= offset);
        begun
            .checked_sub(1)
            .map_or(1, |last| table.line_of(rows[last]))
    };
    Ok(Excerpt::in_place_of(file, text, lines))
}
