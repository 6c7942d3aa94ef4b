//! A hand-out as it stands today: what was sent, and what has been received of it since.

use super::cells::StoredRow;
use super::file_names::{WriteName, WriteState, sent_file};
use super::folder::{Attachment, LockedFolder};
use super::id::Id;
use super::records::{Progress, SentRecord, WriteRecord};
use super::sent_rows::SentRows;
use super::table::named_columns;
use super::writes::settled_writes;
use crate::diagnostic::{Error, Result};
use crate::format::{Column, Columns};
use crate::lens::RowMark;
use crate::value::{Kinds, Map};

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

/// A hand-out and its history.
pub struct Handout {
    pub id: Id,
    pub sent: SentRecord,
    /// The rows that were sent and have been edited since, as they were sent, by their numbers.
    pub as_sent: Map<usize, StoredRow>,
    /// Its rows, less those that were deleted and with those that were added.
    pub base: Vec<BaseRow>,

    /// For the number of each row that was sent, its position in `base` unless it was deleted. None while all are in their places.
    positions: Option<Vec<Option<u32>>>,
    /// A number that no row has had.
    pub next_number: usize,
}

/// A hand-out as `.putback/` has it. Its rows, which may be many, are not taken apart yet.
pub struct StoredHandout {
    pub id: Id,
    pub sent: SentRecord,
    /// The writes that it has had.
    pub writes: Vec<WriteName>,
    rows: Attachment,
    /// What those writes took from it that are not reverted, the oldest first.
    received: Vec<Progress>,
    next_number: usize,
    /// The error for rows that turn out to be no rows.
    damaged: Error,
}

impl StoredHandout {
    /// Reads the hand-out `id`, and what was received of it.
    pub fn load(folder: &LockedFolder, id: &Id) -> Result<Self> {
        if !folder.handouts()?.contains(id) {
            return Err(no_record(id.as_str()));
        }
        let (sent, rows) = folder.read_attached::<SentRecord>(&sent_file(id))?;
        let writes = writes_of(folder, id)?;
        let mut received = Vec::new();
        let mut next_number = sent.rows.saturating_add(1);
        for write in &writes {
            let progress = folder.read::<WriteRecord>(&write.file())?.progress;
            let added = progress.added.values().map(|(cells, _)| cells);
            let mut rows = added.chain(progress.edited.values());
            if rows.any(|row| row.width() != sent.columns.len()) {
                return Err(folder.damaged(&write.file()));
            }
            if let Some((last, _)) = progress.added.last_key_value() {
                next_number = next_number.max(last + 1);
            }
            if write.state == WriteState::Done {
                received.push(progress);
            }
        }
        Ok(Self {
            id: id.clone(),
            sent,
            writes,
            rows,
            received,
            next_number,
            damaged: folder.damaged(&sent_file(id)),
        })
    }

    /// The hand-out as it stands today.
    pub fn replayed(self) -> Result<Handout> {
        let mut handout = Handout::new(&self).ok_or(self.damaged)?;
        drop(self.rows);
        let was_received = !self.received.is_empty();
        for progress in self.received {
            handout.replay(progress);
        }
        if was_received {
            handout.find_positions();
        }
        Ok(handout)
    }
}

impl Handout {
    /// The hand-out as it was sent, unless the bytes of its rows are damaged.
    fn new(stored: &StoredHandout) -> Option<Self> {
        let sent = &stored.sent;
        let mut rows = stored.rows.bytes();
        let mut base = Vec::with_capacity(sent.rows.min(rows.len()));
        while !rows.is_empty() {
            let run = SentRows::read(&mut rows, sent.columns.len())?;
            for (cells, &mark) in run.rows().zip(&run.marks) {
                base.push(BaseRow::new(base.len() + 1, cells, mark));
            }
        }
        (base.len() == sent.rows).then(|| Self {
            id: stored.id.clone(),
            next_number: stored.next_number,
            sent: sent.clone(),
            as_sent: Map::default(),
            base,
            positions: None,
        })
    }

    fn replay(&mut self, mut progress: Progress) {
        for (number, (cells, mark)) in progress.added {
            self.base.push(BaseRow::new(number, cells, mark));
        }
        // Both lists are sorted.
        self.base
            .retain(|row| progress.deleted.binary_search(&row.number).is_err());
        for row in &mut self.base {
            row.is_left_out = progress.left_out.binary_search(&row.number).is_ok();
            row.mark = progress.marks.get(&row.number).copied().unwrap_or(row.mark);
            let Some(cells) = progress.edited.remove(&row.number) else {
                continue;
            };
            let old = std::mem::replace(&mut row.cells, cells);
            if row.number <= self.sent.rows {
                self.as_sent.entry(row.number).or_insert(old);
            }
        }
        if let Some(order) = progress.order {
            let places: Map<usize, usize> = order.into_iter().zip(0..).collect();
            self.base
                .sort_by_cached_key(|row| places.get(&row.number).copied());
        }
    }

    fn find_positions(&mut self) {
        let mut positions = vec![None; self.sent.rows + 1];
        for (row, position) in self.base.iter().zip(0..) {
            if self.was_sent(row.number) {
                positions[row.number] = Some(position);
            }
        }
        self.positions = Some(positions);
    }

    /// Whether a row was sent under this `number`.
    #[inline]
    pub fn was_sent(&self, number: usize) -> bool {
        (1..=self.sent.rows).contains(&number)
    }

    /// The position of that row in the base, unless it was deleted.
    #[inline]
    pub fn position_of(&self, number: usize) -> Option<usize> {
        if !self.was_sent(number) {
            return None;
        }
        match &self.positions {
            Some(positions) => positions[number].map(|position| position as usize),
            None => Some(number - 1),
        }
    }

    /// Its columns, with what both `today`'s view and its own rows hold in them.
    pub fn columns(&self, today: &Columns) -> Result<Columns> {
        let names = &self.sent.columns;
        let mut own = vec![Column::default(); names.len()];
        let mut rows = 0;
        for row in self.rows_as_sent() {
            rows += 1;
            for (position, (column, text)) in own.iter_mut().zip(row.texts()).enumerate() {
                column.kinds.add(Kinds::of(row.kind(position)));
                column.has_blank |= text.is_empty();
            }
        }
        own.iter_mut().for_each(|column| column.rows = rows);
        let learnt = Columns {
            by_name: names.iter().cloned().zip(own).collect(),
            rows,
            ..Columns::default()
        };
        let mut columns = named_columns(today, names.iter().map(String::as_str));
        columns.absorb(&learnt)?;
        Ok(columns)
    }

    /// The rows that were sent and are still there, as they were sent.
    fn rows_as_sent(&self) -> impl Iterator<Item = &StoredRow> {
        let sent = self.base.iter().filter(|row| !self.is_added(row));
        sent.map(|row| self.as_sent.get(&row.number).unwrap_or(&row.cells))
    }

    /// Whether `row` was added by an earlier `receive`, and so has no `_row` in the person's file.
    pub fn is_added(&self, row: &BaseRow) -> bool {
        row.number > self.sent.rows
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
