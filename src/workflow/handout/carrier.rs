//! Carries a plan back through `put`: the hand-out is the base, and the plan's rows are the edited view.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::cells::StoredRow;
use super::held_rows::HeldRows;
use super::history::Handout;
use super::plan::{Plan, RefusedRows};
use super::records::Progress;
use super::returned::Refused;
use super::table::row_value;
use crate::diagnostic::{ErrorKind, Refusal, RefusalKind, Result};
use crate::format::{Format, ROW_COLUMN};
use crate::lens::{Change, Lens, Lineup, Order, Respelled};
use crate::report::key_of;
use crate::value::{Arena, Map};
use crate::workflow::load::Sources;
use crate::workflow::put::{HeldViews, Survey};
use crate::workflow::threads::both;
use crate::workflow::{Options, Update};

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
            let refusals = match self.put(&rows) {
                Ok(_) if had_refusals && refused == Refused::Stop => return Ok(None),
                Ok(carried) => return Ok(Some(carried)),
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

    fn put(&self, rows: &[ViewRow]) -> Result<Carried> {
        let names = &self.handout.sent.columns;
        let base_rows = &self.handout.base;
        let edited = HeldRows::new(names, rows.len(), |row| self.cells(&rows[row]));
        let base = HeldRows::new(names, base_rows.len(), |row| &base_rows[row].cells);
        let held = HeldViews {
            edited: &edited,
            base: &base,
        };
        let sources = Sources {
            options: &self.options_for(rows),
            ..*self.sources
        };
        let update = self
            .lens
            .put_held(&sources, self.file, held, self.surveyed)?;
        let changes = || {
            let mut changes = update.changes().to_vec();
            for change in &mut changes {
                let row = change.line.and_then(|line| rows.get(edited.row_on(line)?));
                let planned = row.and_then(ViewRow::planned);
                change.line = planned.map(|planned| self.plan.rows[planned].line);
            }
            changes
        };
        let threads = self.sources.options.thread_count();
        let (progress, changes) = both(threads, || self.progress(&update, rows), changes);
        Ok(Carried {
            update,
            changes,
            progress,
        })
    }

    /// What tells `put` how the view with these `rows` is written, and which of them is which.
    fn options_for(&self, rows: &[ViewRow]) -> Options {
        let (continues, marks) = both(
            self.sources.options.thread_count(),
            || rows.iter().map(|row| row.base(self.plan)).collect(),
            || self.handout.base.iter().map(|row| row.mark).collect(),
        );
        let lineup = Lineup {
            continues,
            base_marks: Some(marks),
        };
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
        options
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
            if keeps_order {
                order.push(old.number);
            }
            if old.cells != *cells {
                progress.edited.insert(old.number, cells.clone());
            }
            if let Some(mark) = mark.filter(|mark| *mark != old.mark) {
                progress.marks.insert(old.number, mark);
            }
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
