//! Carries a plan back through `put`: the hand-out is the base, and the plan's rows are the edited view.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::cells::StoredRow;
use super::history::Handout;
use super::lines::RowLines;
use super::plan::{Plan, RefusedRows};
use super::records::Progress;
use super::returned::Refused;
use super::table::{named_columns, row_value, with_row_column};
use crate::diagnostic::{ErrorKind, Refusal, RefusalKind, Result};
use crate::format::{Columns, Format, ROW_COLUMN, TableLines, ViewWriter};
use crate::lens::{Change, Lens, Lineup, Order, Respelled};
use crate::report::key_of;
use crate::value::{Arena, Map};
use crate::workflow::load::Sources;
use crate::workflow::put::{Survey, Views};
use crate::workflow::threads::both;
use crate::workflow::{Input, Update};

/// A row of the view that is put back. There may be millions.
#[derive(Clone, Copy)]
enum ViewRow {
    /// The plan's row at this position.
    Planned(u32),
    /// The base's row at this position, as it was.
    Kept(u32),
}

impl ViewRow {
    /// The position of the base's row that it continues, if it is one of this `plan`.
    fn base(self, plan: &Plan) -> Option<usize> {
        match self {
            Self::Planned(planned) => plan.rows[planned as usize].kind.named(),
            Self::Kept(base) => Some(base as usize),
        }
    }

    /// The position of the plan's row that it is.
    fn planned(&self) -> Option<usize> {
        match *self {
            Self::Planned(planned) => Some(planned as usize),
            Self::Kept(_) => None,
        }
    }
}

/// What `put` has accepted.
pub struct Carried {
    pub update: Update,
    /// With the lines of the returned file.
    pub changes: Vec<Change>,
    pub progress: Progress,
}

/// Puts the rows of one returned file back.
pub struct Carrier<'c> {
    pub lens: &'c Lens,
    pub sources: &'c Sources<'c>,
    /// What is known of a large source.
    pub surveyed: Option<&'c Survey>,
    pub handout: &'c Handout,
    /// The name of the returned file.
    pub file: &'c str,
    pub plan: &'c Plan,
    /// The rows that the plan refuses, and those that `put` has refused so far.
    pub refused: RefusedRows,
    /// The positions of the base's rows that are to be deleted.
    pub deleted: BTreeSet<usize>,
    /// The refusals that are of no row of the file.
    pub other_refusals: Vec<Refusal>,
}

impl Carrier<'_> {
    /// Puts back the rows that are not refused. If `refused` says to stop, one that is gives nothing.
    pub fn carry(&mut self, refused: Refused) -> Result<Option<Carried>> {
        loop {
            let had_refusals = !self.refusals().is_empty();
            let rows = self.view_rows();
            let (views, lineup) = self.views(&rows)?;
            let refusals = match self.put(&views, lineup) {
                Ok(_) if had_refusals && refused == Refused::Stop => return Ok(None),
                Ok(update) => return Ok(Some(self.carried(update, &rows, &views))),
                Err(error) if error.kind() == ErrorKind::Refused => error.refusals().to_vec(),
                Err(error) => return Err(error),
            };
            let mut has_set_aside = false;
            for refusal in refusals {
                // Refused rows were left unchanged for this run, so rows that share a value with them now disagree.
                if !(had_refusals
                    && refused == Refused::Stop
                    && refusal.kind == RefusalKind::ShownTwice)
                {
                    let row = refusal.row.and_then(|row| rows.get(row));
                    has_set_aside |= self.set_aside(refusal, row);
                }
            }
            if refused == Refused::Stop || !has_set_aside {
                return Ok(None);
            }
        }
    }

    /// All refusals so far, in the order of the file's lines.
    pub fn refusals(&self) -> Vec<Refusal> {
        let of_rows = self.refused.values().flatten();
        of_rows.chain(&self.other_refusals).cloned().collect()
    }

    /// Notes a refusal of `row`, or of a deletion. Says whether that changes what is put back.
    fn set_aside(&mut self, refusal: Refusal, row: Option<&ViewRow>) -> bool {
        if let Some(planned) = row.and_then(ViewRow::planned) {
            let line = Some(self.plan.rows[planned].line);
            self.refused
                .entry(planned)
                .or_default()
                .push(Refusal { line, ..refusal });
            return true;
        }
        let deleted = refusal
            .base_row
            .filter(|position| self.deleted.contains(position));
        let refusal = Refusal {
            line: None,
            ..refusal
        };
        if !self.other_refusals.contains(&refusal) {
            self.other_refusals.push(refusal);
        }
        match deleted {
            Some(position) => self.deleted.remove(&position),
            // It may be any of the deletions that is refused.
            None => row.is_none() && !std::mem::take(&mut self.deleted).is_empty(),
        }
    }

    /// What messages call the base's row at `position`.
    pub fn name_of(&self, position: usize) -> String {
        let arena = Arena::new();
        let row = row_value(
            &arena,
            &self.handout.sent.columns,
            "",
            &self.handout.base[position].cells,
        );
        key_of(row, &self.lens.0.file.keys).unwrap_or_else(|| format!("row {}", position + 1))
    }

    /// The file's rows, in its order. Each row that it lacks and that is kept follows the one that it followed.
    fn view_rows(&self) -> Vec<ViewRow> {
        let mut is_present = vec![false; self.handout.base.len()];
        let mut rows = Vec::with_capacity(self.plan.rows.len());
        for (planned, row) in self.plan.rows.iter().enumerate() {
            let base = row.kind.named();
            if base.is_some_and(|base| std::mem::replace(&mut is_present[base], true)) {
                continue;
            }
            if !self.refused.contains_key(&planned) {
                rows.push(ViewRow::Planned(planned as u32));
            } else {
                rows.extend(base.map(|base| ViewRow::Kept(base as u32)));
            }
        }
        let mut kept_after = Map::<Option<usize>, Vec<ViewRow>>::default();
        let mut last_present = None;
        for (position, is_present) in is_present.into_iter().enumerate() {
            if is_present {
                last_present = Some(position);
            } else if !self.deleted.contains(&position) {
                let kept = ViewRow::Kept(position as u32);
                kept_after.entry(last_present).or_default().push(kept);
            }
        }
        if kept_after.is_empty() {
            return rows;
        }
        let mut all = kept_after.remove(&None).unwrap_or_default();
        for row in rows {
            let kept = row
                .base(self.plan)
                .and_then(|base| kept_after.remove(&Some(base)));
            all.push(row);
            all.extend(kept.into_iter().flatten());
        }
        all
    }

    fn cells(&self, row: &ViewRow) -> &StoredRow {
        match *row {
            ViewRow::Planned(planned) => &self.plan.rows[planned as usize].cells,
            ViewRow::Kept(base) => &self.handout.base[base as usize].cells,
        }
    }

    /// A CSV view of `rows`. Its `_row` only keeps a row from being empty.
    fn table<'r>(&self, rows: impl Iterator<Item = &'r StoredRow>) -> Vec<u8> {
        let names = with_row_column(&self.handout.sent.columns);
        let columns = named_columns(&Columns::default(), names);
        let writer = ViewWriter::new(Format::Csv, &columns);
        let mut header = Vec::new();
        writer.opening(&mut header);
        let mut lines = TableLines::new(&writer, header);
        for row in rows {
            lines.cell("r", "");
            for text in row.texts() {
                lines.cell(text, row.source());
            }
            lines.end_line();
        }
        let (text, _) = lines.finish();
        text
    }

    /// The edited view that has these `rows`, its base, and which row of the one is which of the other.
    fn views(&self, rows: &[ViewRow]) -> Result<(Views, Lineup)> {
        let base = &self.handout.base;
        let of_edited = || {
            let continues = rows.iter().map(|row| row.base(self.plan)).collect();
            (
                self.table(rows.iter().map(|row| self.cells(row))),
                continues,
            )
        };
        let of_base = || {
            let marks = base.iter().map(|row| row.mark).collect();
            (self.table(base.iter().map(|row| &row.cells)), marks)
        };
        let threads = self.sources.options.thread_count();
        let ((edited, continues), (base, marks)) = both(threads, of_edited, of_base);
        let views = Views {
            edited: Input::bytes(self.file, edited).snapshot()?,
            base: Some(Input::bytes("the hand-out", base).snapshot()?),
        };
        let base_marks = Some(marks);
        Ok((
            views,
            Lineup {
                continues,
                base_marks,
            },
        ))
    }

    fn put(&self, views: &Views, lineup: Lineup) -> Result<Update> {
        let mut options = self
            .sources
            .options
            .clone()
            .view_format(Format::Csv)
            .spreadsheet(false)
            .ignore_columns([ROW_COLUMN])
            .list_changes(true)
            // What a spreadsheet respelled was settled when the plan was made.
            .respelled(Respelled::Take);
        options.lineup = Some(Arc::new(lineup));
        let sources = Sources {
            options: &options,
            ..*self.sources
        };
        self.lens
            .put_opened(&sources, views, self.surveyed, Vec::new())
    }

    fn carried(&self, update: Update, rows: &[ViewRow], views: &Views) -> Carried {
        let changes = || {
            let lines = RowLines::of(views.edited.bytes.in_memory().unwrap_or_default());
            let mut changes = update.changes().to_vec();
            for change in &mut changes {
                let row = change.line.and_then(|line| rows.get(lines.row_on(line)?));
                let planned = row.and_then(ViewRow::planned);
                change.line = planned.map(|planned| self.plan.rows[planned].line);
            }
            changes
        };
        let threads = self.sources.options.thread_count();
        let (progress, changes) = both(threads, || self.progress(&update, rows), changes);
        Carried {
            update,
            changes,
            progress,
        }
    }

    /// What the next `receive` has to know of this one.
    fn progress(&self, update: &Update, rows: &[ViewRow]) -> Progress {
        let base = &self.handout.base;
        let is_in_file = self.plan.names_rows(base.len());
        let mut progress = Progress::default();
        let keeps_order = self.sources.options.order == Some(Order::Follow);
        let mut order = Vec::new();
        for (row, &mark) in rows.iter().zip(update.marks()) {
            let cells = self.cells(row);
            let Some(position) = row.base(self.plan) else {
                let number = self.handout.next_number + progress.added.len();
                progress
                    .added
                    .extend(mark.map(|mark| (number, (cells.clone(), mark))));
                order.extend(keeps_order.then_some(number));
                continue;
            };
            let old = &base[position];
            order.extend(keeps_order.then_some(old.number));
            if old.cells != *cells {
                progress.edited.insert(old.number, cells.clone());
            }
            progress.marks.extend(
                mark.filter(|mark| *mark != old.mark)
                    .map(|mark| (old.number, mark)),
            );
            // A deletion that was refused is still to be made.
            if !is_in_file[position] && (old.is_left_out || self.other_refusals.is_empty()) {
                progress.left_out.push(old.number);
            }
        }
        progress.deleted = self
            .deleted
            .iter()
            .map(|&position| base[position].number)
            .collect();
        progress.deleted.sort_unstable();
        progress.left_out.sort_unstable();
        progress.order = keeps_order.then_some(order);
        progress
    }
}
