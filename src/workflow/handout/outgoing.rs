//! A hand-out while it is written: the file for the person and the record of it, a run of rows at a time.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::envelope::RecordDraft;
use super::file_names::sent_file;
use super::id::Id;
use super::numbering::Numbering;
use super::origin::Origin;
use super::records::{SentRecord, now};
use super::sent_rows::SentRows;
use super::store::Store;
use super::table::{named_columns, with_row_column};
use crate::diagnostic::{Error, Result};
use crate::format::{ColumnRules, Columns, Format, ROW_COLUMN, ViewWriter};
use crate::lens::{Lens, RowMark};
use crate::value::{Arena, Value};
use crate::workflow::atomic::Draft;
use crate::workflow::{Input, Options};

/// What is handed out, and where it goes.
#[derive(Clone, Copy)]
pub struct Parcel<'p> {
    pub store: &'p Store,
    pub lens: &'p Lens,
    pub sources: &'p [Input],
    /// The files of those.
    pub paths: &'p [PathBuf],
    pub options: &'p Options,
    /// The file for the person.
    pub path: &'p Path,
    pub format: Format,
}

impl Parcel<'_> {
    /// What writes that file. As text it is guarded, since it is going to be opened in a spreadsheet.
    pub fn writer<'c>(&self, columns: &'c Columns) -> ViewWriter<'c> {
        ViewWriter {
            for_spreadsheet: self.format != Format::Xlsx,
            ..ViewWriter::new(self.format, columns)
        }
    }
}

/// Some rows of the view.
pub struct RowRun {
    count: usize,
    /// With their marks, as they are stored.
    stored: Vec<u8>,
    /// Without their `_row`, as a CSV or TSV file has them. A workbook is made of the stored rows.
    written: Option<Result<Vec<u8>>>,
}

impl RowRun {
    /// These `rows`, which have these `marks`.
    pub fn new(rows: &[Value], marks: &[RowMark], writer: ViewWriter) -> Self {
        let write = || {
            let mut bytes = Vec::with_capacity(writer.source.len() / 4);
            writer.rows(Value::List(rows), &mut bytes).map(|_| bytes)
        };
        Self {
            count: rows.len(),
            stored: SentRows::stored(rows, marks, writer.columns, writer.source),
            written: (writer.format != Format::Xlsx).then(write),
        }
    }
}

/// Both files, out of sight. Dropping it leaves nothing of them.
pub struct Outgoing<'p> {
    parcel: Parcel<'p>,
    id: Id,
    record: SentRecord,
    record_draft: RecordDraft,
    table: Draft,
    numbering: Numbering,
    /// What is still to be written to the table.
    pending: Vec<u8>,
    /// The rows of a workbook, which is written whole.
    held: Vec<SentRows>,
    /// Why a row did not fit the columns. If it has brought a new one, all starts over with that.
    misfit: Option<Error>,
}

impl<'p> Outgoing<'p> {
    /// Begins a hand-out of a view with these `columns`.
    pub fn begin(parcel: Parcel<'p>, columns: &Columns) -> Result<Self> {
        if columns.by_name.contains_key(ROW_COLUMN) {
            return Err(Error::usage(
                "the view has a column `_row`, and a hand-out needs that name for itself",
            )
            .with_hint("give the column another name in the lens"));
        }
        let table = Draft::new(parcel.path)?;
        let id = Id::random()?;
        let longest = SentRecord {
            time: now(),
            file: parcel.path.display().to_string(),
            origin: Origin::new(
                parcel.lens,
                parcel.paths,
                parcel.options,
                parcel.store.root(),
            )?,
            source_names: parcel
                .sources
                .iter()
                .map(|own| own.name().to_owned())
                .collect(),
            is_guarded: parcel.writer(columns).for_spreadsheet,
            columns: columns.names().into_iter().map(String::from).collect(),
            rows: usize::MAX,
        };
        let all_columns = named_columns(columns, with_row_column(&longest.columns));
        let writer = parcel.writer(&all_columns);
        let mut pending = Vec::new();
        if parcel.format != Format::Xlsx {
            writer.opening(&mut pending);
        }
        Ok(Self {
            parcel,
            record_draft: parcel.store.draft(&longest)?,
            record: SentRecord { rows: 0, ..longest },
            numbering: Numbering::new(&id, writer.delimiter()),
            id,
            table,
            pending,
            held: Vec::new(),
            misfit: None,
        })
    }

    /// How many rows it has so far.
    pub fn row_count(&self) -> usize {
        self.record.rows
    }

    /// Adds the next rows.
    pub fn add(&mut self, run: RowRun) -> Result<()> {
        self.record.rows += run.count;

        match run.written {
            Some(Ok(rows)) => {
                self.pending = self
                    .numbering
                    .after(std::mem::take(&mut self.pending), &rows)
            }
            Some(Err(misfit)) => _ = self.misfit.get_or_insert(misfit),
            None => {
                let rows = SentRows::read(&mut &run.stored[..], self.record.columns.len());
                let unreadable = || Error::evaluation("the rows of the view could not be stored");
                self.held.push(rows.ok_or_else(unreadable)?);
            }
        }
        self.write_pending()?;
        let attached = self.record_draft.attach(&run.stored);
        attached.map_err(|error| self.parcel.store.unwritable(&error))
    }

    fn write_pending(&mut self) -> Result<()> {
        let written = self.table.write_all(&self.pending);
        self.pending.clear();
        written.map_err(|error| self.table.unwritable(error))
    }

    /// Puts both files in their places. The view has turned out to have these `columns`, with these `rules`.
    pub fn finish(mut self, columns: &Columns, rules: &[ColumnRules]) -> Result<Id> {
        if let Some(misfit) = self.misfit {
            return Err(misfit);
        }
        if self.parcel.format == Format::Xlsx {
            self.pending = self.workbook(columns, rules)?;
        }
        self.write_pending()?;
        let folder = self.parcel.store.lock()?;
        if folder.knows(&self.id)? {
            let error = Error::usage(format!("by chance, the id `{}` is taken already", self.id));
            return Err(error.with_hint("run this again"));
        }
        // The record comes first, so that no file exists that cannot be received.
        let threads = self.parcel.options.thread_count();
        folder.publish(
            &sent_file(&self.id),
            self.record_draft,
            &self.record,
            threads,
        )?;
        if let Err(error) = self.table.publish() {
            folder.remove(&sent_file(&self.id))?;
            return Err(error);
        }
        Ok(self.id)
    }

    fn workbook(&self, columns: &Columns, rules: &[ColumnRules]) -> Result<Vec<u8>> {
        let stored: Vec<_> = self.held.iter().flat_map(SentRows::rows).collect();
        // Rows that share their names are written much faster.
        let names: Vec<&str> = with_row_column(&self.record.columns).collect();
        let arena = Arena::new();
        let mut rows = Vec::with_capacity(stored.len());
        for (cells, number) in stored.iter().zip(1..) {
            let mut values = vec![Value::text(&arena, &self.id.row(number))];
            values.extend(cells.values());
            rows.push(Value::built_record(
                &arena,
                &names,
                arena.alloc_slice_copy(&values),
            ));
        }
        let columns = named_columns(columns, names.iter().copied());
        let writer = ViewWriter {
            rules: &[rules, &[ColumnRules::of_row_ids()]].concat(),
            ..self.parcel.writer(&columns)
        };
        let (bytes, _) = writer.file(Value::List(&rows))?;
        Ok(bytes)
    }
}
