//! What every format of sources does: detect, read and patch.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use super::encoding::Encoding;
use super::kind::Format;
use super::malformed::{Malformed, PossibleMisreading};
use super::patch::Patches;
use super::settings::{Expected, Settings};
use super::text::Text;
use crate::value::{Arena, Edit, Objection, Value};

/// The way in which one file is written.
///
/// A file that is a list of rows is an opening, the rows and a footer. Its rows can be cut into pieces that are read
/// apart. The opening and any of the rows are a document again once they are [closed](Self::close), and patching
/// that document must change those rows just as patching the whole file would.
pub trait SourceFormat: Any + Debug + Send + Sync {
    /// How the file is written. `None` asks for a longer [`Probe::head`].
    fn detect(probe: &Probe) -> Result<Option<Self>, Malformed>
    where
        Self: Sized;

    /// Why the file may not be read as it was meant.
    fn misgivings(&self) -> Vec<PossibleMisreading> {
        Vec::new()
    }

    /// Where the rows begin, if the file is a list of rows that can be read piece by piece.
    fn rows_start(&self) -> Option<usize>;

    /// The text at the end of the file that no piece has.
    fn footer(&self) -> &str {
        ""
    }

    /// The last place in `bytes`, which begin between two rows, where the text can be cut between two rows.
    fn last_cut(&self, bytes: &[u8]) -> Option<usize>;

    /// Makes a whole document of the beginning of one, which was cut between two rows.
    fn close(&self, text: &mut String) {
        text.push_str(self.footer());
    }

    /// Reads the rows of `text` from `start` on. `is_last` says that the file has no more after them.
    fn read_piece<'a>(
        &'a self,
        text: &'a str,
        start: usize,
        is_last: bool,
        arena: &'a Arena,
    ) -> Result<Piece<'a>, Malformed>;

    /// The value that the file would have if its list of rows were this one.
    fn value_with<'a>(&'a self, rows: Value<'a>, _: &'a Arena) -> Result<Value<'a>, Malformed> {
        Ok(rows)
    }

    /// Reads a whole document. A list of rows is a stream of one piece.
    fn read<'a>(&'a self, text: &'a str, arena: &'a Arena) -> Result<Value<'a>, Malformed> {
        let text = self.without_footer(text);
        // A file without a final line end loses the opening's when it loses its last row.
        let start = self.rows_start().unwrap_or(0).min(text.len());
        Ok(Value::List(self.read_piece(text, start, true, arena)?.rows))
    }

    /// A whole document up to the end of its rows.
    fn without_footer<'t>(&self, text: &'t str) -> &'t str {
        text.strip_suffix(self.footer()).unwrap_or(text)
    }

    /// The changes to the `old` text that make its value the edited one, and leave every other byte alone.
    fn patch<'a>(
        &'a self,
        old: Parsed<'a>,
        edit: Edit<'a>,
        arena: &'a Arena,
    ) -> Result<Patches, Vec<Objection<'a>>>;
}

/// A file whose dialect is to be detected.
#[derive(Clone, Copy)]
pub struct Probe<'p> {
    pub format: Format,
    /// All of the file.
    pub text: &'p Arc<dyn Text>,
    /// Its beginning.
    pub head: &'p str,
    /// Without this, the rest of the file may be assumed to be written as its beginning is. Reading a piece that
    /// proves that wrong must then fail, so that the caller can start over with it set.
    pub is_thorough: bool,
    pub settings: &'p Settings,
    pub expected: &'p Expected,
}

impl Probe<'_> {
    /// Whether the head is all of the file.
    pub fn is_whole(&self) -> bool {
        self.head.len() == self.text.length()
    }
}

/// A document's text without its footer, and the value that was read from it.
#[derive(Clone, Copy)]
pub struct Parsed<'a> {
    pub text: &'a str,
    pub value: Value<'a>,
    /// What new text will be written in.
    pub encoding: Encoding,
}

/// The rows in a stretch of a file.
pub struct Piece<'a> {
    pub rows: &'a [Value<'a>],
    /// Where each row starts, unless it is a table's row and knows that itself.
    pub(super) starts: Vec<u32>,
}

impl Piece<'_> {
    /// Where a row starts in the piece's text.
    pub fn start_of(&self, row: usize) -> usize {
        match self.rows[row] {
            Value::Row(row) => row.start as usize,
            _ => self.starts[row] as usize,
        }
    }
}
