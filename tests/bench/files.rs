//! Writes a workload's inputs and the outputs that are expected of it.
//!
//! No file is ever held in memory, because the peak memory of this process would count for the commands that it starts.

use std::fs::{self, File};
use std::io::{BufWriter, Result, Write};
use std::path::Path;

use crate::rows::{ROUTES, Row};
use crate::workloads::{Edit, Layout, Workload};

/// A workload at one size.
#[derive(Clone, Copy)]
pub struct Files<'w> {
    pub workload: &'w Workload,
    pub rows: usize,
}

impl Files<'_> {
    /// Writes `lens.yaml`, the `source`, its `view`, the `edited` view and the `updated` source. Some workloads also
    /// have a `table` and an `updated-table`, or the source as it is `today`.
    pub fn write(self, folder: &Path) -> Result<()> {
        let Workload { source, view, .. } = *self.workload;
        let sources = |name, rows: &mut dyn Iterator<Item = Row>| {
            write_rows(&folder.join(name), source, rows.map(|row| row.source))
        };
        let views = |name, rows: &mut dyn Iterator<Item = Row>| {
            write_rows(&folder.join(name), view, rows.filter_map(|row| row.view))
        };
        let is_by_route = self.workload.is_by_route;
        let is_sorted = self.workload.edit == Edit::Sorting;
        sources("source", &mut (0..self.rows).map(|id| self.old(id)))?;
        views("view", &mut self.order(is_by_route).map(|id| self.old(id)))?;
        let edited = self.order(is_by_route || is_sorted);
        views("edited", &mut edited.filter_map(|id| self.edited(id)))?;
        match self.workload.edit {
            Edit::Sorting => sources("updated", &mut self.with_places_traded())?,
            Edit::Merged => {
                let theirs = |id| (id % 100 == 50).then(|| (self.workload.row)(id, true));
                let today = |id| theirs(id).unwrap_or_else(|| self.old(id));
                let merged = |id| theirs(id).or_else(|| self.edited(id));
                sources("today", &mut (0..self.rows).map(today))?;
                sources("updated", &mut (0..self.rows).filter_map(merged))?;
            }
            _ => sources(
                "updated",
                &mut (0..self.rows).filter_map(|id| self.edited(id)),
            )?,
        }
        if let Some(table) = self.workload.table {
            fs::write(folder.join("table.csv"), table(self.rows, false))?;
            fs::write(folder.join("updated-table.csv"), table(self.rows, true))?;
        }
        fs::write(folder.join("lens.yaml"), self.workload.lens)
    }

    fn old(self, id: usize) -> Row {
        (self.workload.row)(id, false)
    }

    /// What the edit makes of a row, unless it deletes it.
    fn edited(self, id: usize) -> Option<Row> {
        let old = self.old(id);
        let is_chosen = self.workload.edit == Edit::All || id.is_multiple_of(100);
        match self.workload.edit {
            _ if !is_chosen || old.view.is_none() => Some(old),
            Edit::Sorting => Some(old),
            Edit::Deletion => None,
            _ => Some((self.workload.row)(id, true)),
        }
    }

    /// The numbers of the rows.
    fn order(self, is_by_route: bool) -> impl Iterator<Item = usize> {
        let step = if is_by_route { ROUTES } else { 1 };
        (0..step).flat_map(move |first| (first..self.rows).step_by(step))
    }

    /// The source with its shown rows in the order of their routes.
    fn with_places_traded(self) -> impl Iterator<Item = Row> {
        let sorted = self.order(true).map(move |id| self.old(id));
        let mut shown = sorted.filter(|row| row.view.is_some());
        (0..self.rows).map(move |id| match self.old(id) {
            Row { view: Some(_), .. } => shown.next().unwrap(),
            hidden => hidden,
        })
    }
}

fn write_rows(stem: &Path, layout: Layout, rows: impl Iterator<Item = String>) -> Result<()> {
    let file = File::create(stem.with_extension(layout.extension))?;
    let mut out = BufWriter::with_capacity(1 << 18, file);
    let mut before = layout.opening;
    for row in rows {
        out.write_all(before.as_bytes())?;
        out.write_all(row.as_bytes())?;
        before = layout.between;
    }
    out.write_all(layout.closing.as_bytes())?;
    // Syncing now keeps the disk quiet while the tools are timed.
    out.into_inner()?.sync_all()
}
