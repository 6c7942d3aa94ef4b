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

/// The edited view and its base. The [`Views`] that go with them are their [headers](Self::headers).
#[derive(Clone, Copy)]
pub struct HeldViews<'h> {
    pub edited: &'h dyn HeldTable,
    pub base: &'h dyn HeldTable,
}

impl HeldViews<'_> {
    /// The headers of both as files, of which the edited one has this `name`.
    pub fn headers(self, name: &str) -> Result<Views> {
        self.files(name, |_| 0)
    }

    /// The same with all their rows.
    pub fn whole(self, name: &str) -> Result<Views> {
        self.files(name, |table| table.row_count())
    }

    fn files(self, name: &str, row_count: fn(&dyn HeldTable) -> usize) -> Result<Views> {
        let file = |name: &str, table: &dyn HeldTable| -> Result<Snapshot> {
            let count = row_count(table);
            Input::bytes(name, table.text(&mut (0..count), &mut |_| {})).snapshot()
        };
        Ok(Views {
            edited: file(name, self.edited)?,
            base: Some(file("the hand-out", self.base)?),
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
