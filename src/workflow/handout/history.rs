//! A hand-out as it stands today: what was sent, and what has been received of it since.

use indexmap::IndexMap;

use super::cells::StoredRow;
use super::folder::{LockedFolder, WriteName, WriteState, sent_file};
use super::id::Id;
use super::records::{Progress, SentRecord, WriteRecord};
use super::writes::settled_writes;
use crate::diagnostic::{Error, Result};
use crate::lens::RowMark;

/// A row as the person's file last had it. The next file is compared with this.
#[derive(Clone)]
pub struct BaseRow {
    /// The number in its `_row`, or a higher one if the person added it.
    pub number: usize,
    pub cells: StoredRow,
    pub mark: RowMark,
    /// The last file lacked it, and it was kept.
    pub is_left_out: bool,
}

/// The rows of a hand-out, by their numbers.
type NumberedRows = IndexMap<usize, BaseRow, foldhash::fast::RandomState>;

/// A hand-out and its history.
pub struct Handout {
    pub id: Id,
    pub sent: SentRecord,
    /// Its rows, less those that were deleted and with those that were added.
    pub base: Vec<BaseRow>,
    /// The writes that `base` takes into account.
    pub writes: Vec<WriteName>,
    /// A number that no row has had.
    pub next_number: usize,
}

impl Handout {
    /// Reads the hand-out `id`, and replays what was received of it and not reverted.
    pub fn load(folder: &LockedFolder, id: &Id) -> Result<Self> {
        if !folder.handouts()?.contains(id) {
            return Err(no_record(id.as_str()));
        }
        let sent: SentRecord = folder.read(&sent_file(id))?;
        let mut rows = NumberedRows::with_capacity_and_hasher(sent.rows.len(), Default::default());
        for (row, number) in sent.rows.iter().zip(1..) {
            rows.insert(number, BaseRow::new(number, row.cells.clone(), row.mark));
        }
        let writes = writes_of(folder, id)?;
        let mut next_number = sent.rows.len() + 1;
        for write in &writes {
            let progress = folder.read::<WriteRecord>(&write.file())?.progress;
            if let Some((last, _)) = progress.added.last_key_value() {
                next_number = next_number.max(last + 1);
            }
            if write.state == WriteState::Done {
                replay(&mut rows, progress);
            }
        }
        Ok(Self {
            id: id.clone(),
            sent,
            base: rows.into_values().collect(),
            writes,
            next_number,
        })
    }

    /// Whether `row` was added by an earlier `receive`, and so has no `_row` in the person's file.
    pub fn is_added(&self, row: &BaseRow) -> bool {
        row.number > self.sent.rows.len()
    }
}

impl BaseRow {
    fn new(number: usize, cells: StoredRow, mark: RowMark) -> Self {
        Self {
            number,
            cells,
            mark,
            is_left_out: false,
        }
    }
}

/// The writes of the hand-out `id`.
pub fn writes_of(folder: &LockedFolder, id: &Id) -> Result<Vec<WriteName>> {
    settled_writes(folder, |write| write.handout.as_ref() == Some(id))
}

/// The error for a hand-out that `.putback/` does not have.
pub fn no_record(id: &str) -> Error {
    Error::usage(format!("there is no record of the hand-out `{id}` in .putback/")).with_hint(
        "run this in the folder that it was sent from; `putback log` lists the hand-outs that are known here",
    )
}

fn replay(rows: &mut NumberedRows, progress: Progress) {
    for (number, (cells, mark)) in progress.added {
        rows.insert(number, BaseRow::new(number, cells, mark));
    }
    for (number, cells) in progress.edited {
        rows.entry(number).and_modify(|row| row.cells = cells);
    }
    for (number, mark) in progress.marks {
        rows.entry(number).and_modify(|row| row.mark = mark);
    }
    // Both lists are sorted.
    rows.retain(|number, _| progress.deleted.binary_search(number).is_err());
    for (number, row) in rows.iter_mut() {
        row.is_left_out = progress.left_out.binary_search(number).is_ok();
    }
    if let Some(order) = progress.order {
        let places: IndexMap<usize, usize> = order.into_iter().zip(0..).collect();
        rows.sort_by_cached_key(|number, _| places.get(number).copied());
    }
}
