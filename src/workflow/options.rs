//! What a caller may choose for one `get`, `put` or `check`.

use std::sync::Arc;

use super::Input;
use crate::format::Format;
use crate::lens::{
    Absent, Align, ChangeKind, Conflict, KeyChange, Lineup, Order, Policy, Respelled,
};

/// Files larger than this are streamed, this many bytes at a time.
const PIECE: usize = 512 << 10;

/// Choices for `get`, `put` and `check`. A policy that is not set here is as the lens has it.
///
/// ```
/// use putback::{Format, Input, Lens, Options};
///
/// let lens = Lens::parse("rules: 'view(rows) -> rows'")?;
/// let options = Options::new().view_format(Format::Jsonl);
/// let view = lens.get(&[Input::bytes("s.csv", "id\n7\n")], &options)?;
/// assert_eq!(view.into_bytes()?, b"{\"id\":\"7\"}\n");
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    pub(super) source_format: Option<Format>,
    pub(super) view_format: Option<Format>,
    pub(super) spreadsheet: bool,
    pub(super) base: Option<Input>,
    pub(super) ignored_columns: Vec<String>,
    pub(super) lists_changes: bool,
    pub(super) edit_to_check: Option<Input>,
    pub(super) cases: Option<usize>,
    pub(super) seed: u64,
    pub(super) lineup: Option<Arc<Lineup>>,
    pub(super) absent: Option<Absent>,
    pub(super) conflict: Option<Conflict>,
    allow: Option<Vec<ChangeKind>>,
    pub(super) order: Option<Order>,
    align: Option<Align>,
    key_change: Option<KeyChange>,
    respelled: Option<Respelled>,
    constant_complement: bool,
    threads: Option<usize>,
    progress: Option<Arc<dyn Fn(u64, u64) + Send + Sync>>,
    /// Tests make it small, to stream small files.
    pub(super) piece: Option<usize>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sources' format. Where some of several have no known extension, it is that of just those.
    pub fn source_format(self, format: impl Into<Option<Format>>) -> Self {
        Self {
            source_format: format.into(),
            ..self
        }
    }

    /// The view's format, whatever its extension and the lens say.
    pub fn view_format(self, format: impl Into<Option<Format>>) -> Self {
        Self {
            view_format: format.into(),
            ..self
        }
    }

    /// A CSV view has a byte order mark, and an apostrophe before text that a spreadsheet would run.
    pub fn spreadsheet(self, spreadsheet: bool) -> Self {
        Self {
            spreadsheet,
            ..self
        }
    }

    /// The view as it was handed out. `put` applies only the changes from it to the edited one.
    pub fn base(self, base: impl Into<Option<Input>>) -> Self {
        Self {
            base: base.into(),
            ..self
        }
    }

    /// Columns that someone added to an edited table, such as notes. `put` passes over them.
    pub fn ignore_columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            ignored_columns: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// Has `put` list every change, for [`Update::changes`](crate::Update::changes).
    pub fn list_changes(self, lists_changes: bool) -> Self {
        Self {
            lists_changes,
            ..self
        }
    }

    /// The kinds of change that `put` accepts.
    pub fn allow(self, kinds: impl IntoIterator<Item = ChangeKind>) -> Self {
        Self {
            allow: Some(kinds.into_iter().collect()),
            ..self
        }
    }

    /// What the order of the view's rows means.
    pub fn order(self, order: impl Into<Option<Order>>) -> Self {
        Self {
            order: order.into(),
            ..self
        }
    }

    /// How rows are paired.
    pub fn align(self, align: impl Into<Option<Align>>) -> Self {
        Self {
            align: align.into(),
            ..self
        }
    }

    /// What a changed key means.
    pub fn key_change(self, key_change: impl Into<Option<KeyChange>>) -> Self {
        Self {
            key_change: key_change.into(),
            ..self
        }
    }

    /// What a respelled cell means.
    pub fn respelled(self, respelled: impl Into<Option<Respelled>>) -> Self {
        Self {
            respelled: respelled.into(),
            ..self
        }
    }

    /// As in the paper's `upd`, rows pair by position, and the trace stays as it is.
    pub fn constant_complement(self, constant_complement: bool) -> Self {
        Self {
            constant_complement,
            ..self
        }
    }

    /// Has `check` try this one edited view, and generate none.
    pub fn edit_to_check(self, view: impl Into<Option<Input>>) -> Self {
        Self {
            edit_to_check: view.into(),
            ..self
        }
    }

    /// How many edits `check` generates.
    pub fn cases(self, cases: impl Into<Option<usize>>) -> Self {
        Self {
            cases: cases.into(),
            ..self
        }
    }

    /// The seed of those edits. The same seed gives the same report.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How many threads work on a large file; by default, one for each core.
    pub fn threads(self, threads: impl Into<Option<usize>>) -> Self {
        Self {
            threads: threads.into(),
            ..self
        }
    }

    /// Is called with the bytes done and the bytes in all, during each pass over a large file.
    pub fn on_progress(self, progress: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self {
            progress: Some(Arc::new(progress)),
            ..self
        }
    }

    /// What it means when a row is missing from the edited view. Keeping such rows needs a key.
    pub fn absent(self, absent: impl Into<Option<Absent>>) -> Self {
        Self {
            absent: absent.into(),
            ..self
        }
    }

    /// What happens where others have changed the same thing since the [base](Self::base) was handed out.
    pub fn conflict(self, conflict: impl Into<Option<Conflict>>) -> Self {
        Self {
            conflict: conflict.into(),
            ..self
        }
    }

    /// Says which row is which, for a caller that followed the rows while they were edited.
    ///
    /// For each row of the edited view, `rows` has the position from 0 of the row of the [base](Self::base) that it
    /// continues, or `None` if it is new. Without a base, the positions are those in today's view.
    pub fn continuing(self, rows: impl IntoIterator<Item = Option<usize>>) -> Self {
        let lineup = Lineup {
            continues: rows.into_iter().collect(),
            base_marks: None,
        };
        Self {
            lineup: Some(Arc::new(lineup)),
            ..self
        }
    }

    pub(super) fn policy(&self, lens: &Policy) -> Policy {
        Policy {
            allow: self.allow.clone().unwrap_or_else(|| lens.allow.clone()),
            order: if self.constant_complement {
                Order::Follow
            } else {
                self.order.unwrap_or(lens.order)
            },
            align: self.align.unwrap_or(lens.align),
            key_change: self.key_change.unwrap_or(lens.key_change),
            respelled: self.respelled.unwrap_or(lens.respelled),
            absent: self.absent.or(lens.absent),
            conflict: self.conflict.unwrap_or(lens.conflict),
            constant_complement: self.constant_complement,
        }
    }

    pub(super) fn thread_count(&self) -> usize {
        const MOST: usize = 64;
        self.threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
            .clamp(1, MOST)
    }

    pub(super) fn piece_size(&self) -> usize {
        self.piece.unwrap_or(PIECE)
    }

    /// How much text a thread takes at a time. All that it makes of that then fits its core's own cache.
    pub(super) fn stretch_size(&self) -> usize {
        self.piece_size().div_ceil(4)
    }

    pub(super) fn report_progress(&self, done: usize, total: usize) {
        self.progress
            .iter()
            .for_each(|progress| progress(done as u64, total as u64));
    }
}

impl std::fmt::Debug for Options {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Options")
            .field("view_format", &self.view_format)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
