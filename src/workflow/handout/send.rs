//! Hands a view out: writes it with a `_row` for each row, and records where it came from.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::cells::StoredRow;
use super::folder::sent_file;
use super::id::Id;
use super::origin::Origin;
use super::records::{SentRecord, now};
use super::sent_rows::SentRows;
use super::store::Store;
use super::table::{StoredTable, named_columns, with_row_column};
use crate::diagnostic::{Error, Result, Warning};
use crate::format::{ColumnRules, Columns, Format, ROW_COLUMN, ViewWriter};
use crate::lens::{Lens, RowMark, Session};
use crate::value::{Arena, Value};
use crate::workflow::atomic::Draft;
use crate::workflow::load::Sources;
use crate::workflow::streamed::{Gathered, Streamed, ViewPiece, Wanted};
use crate::workflow::{Input, Options};

/// A table that [`Store::send`] has handed out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sent {
    /// What each `_row` starts with.
    pub id: String,
    /// How many rows it has.
    pub rows: usize,
    /// What looked like a mistake on the way.
    pub warnings: Vec<Warning>,
}

/// Today's view, as a table.
struct FlatView {
    columns: Columns,
    rules: Vec<ColumnRules>,
    rows: ViewRows,
    warnings: Vec<Warning>,
}

/// The rows of a view.
#[derive(Default)]
struct ViewRows {
    cells: Vec<StoredRow>,
    /// All of them with their marks, as they are stored.
    stored: Vec<Vec<u8>>,
}

impl ViewRows {
    fn new(rows: &[Value], marks: Vec<RowMark>, columns: &Columns) -> Self {
        let rows = SentRows::new(rows, marks, columns);
        let mut stored = Vec::new();
        rows.write(&mut stored);
        Self {
            cells: rows.rows().collect(),
            stored: vec![stored],
        }
    }

    fn append(&mut self, mut later: Self) {
        self.cells.append(&mut later.cells);
        self.stored.append(&mut later.stored);
    }
}

impl Store {
    /// Writes the view of `sources`, which are files, to `path` for a person to edit, and records that.
    ///
    /// The extension of `path` is `.xlsx`, `.csv` or `.tsv`. [`Store::receive`] takes the file back.
    pub fn send(
        &self,
        lens: &Lens,
        sources: &[Input],
        path: impl AsRef<Path>,
        options: &Options,
    ) -> Result<Sent> {
        let path = path.as_ref();
        let format = table_format(path)?;
        lens.protect(sources, path)?;
        let paths = sources.iter().map(file_path).collect::<Result<Vec<_>>>()?;
        let view = Sources::with(&lens.0, sources, options, flat_view)?;
        let mut draft = Draft::new(path)?;
        let folder = self.lock()?;
        let id = folder.new_id()?;
        let record = SentRecord {
            time: now(),
            file: path.display().to_string(),
            origin: Origin::new(lens, &paths, options, folder.root())?,
            source_names: sources
                .iter()
                .map(|source| source.name().to_owned())
                .collect(),
            is_guarded: format != Format::Xlsx,
            columns: view.columns.names().into_iter().map(String::from).collect(),
            rows: view.rows.cells.len(),
        };
        let stored: Vec<&[u8]> = view.rows.stored.iter().map(Vec::as_slice).collect();
        write_table(&id, &record, format, &view, options, &mut draft)?;
        // The record comes first, so that no file exists that cannot be received.
        folder.write_attached(&sent_file(&id), &record, &stored)?;
        if let Err(error) = draft.publish() {
            folder.remove(&sent_file(&id))?;
            return Err(error);
        }
        Ok(Sent {
            id: id.to_string(),
            rows: record.rows,
            warnings: view.warnings,
        })
    }
}

fn table_format(path: &Path) -> Result<Format> {
    let extension = path.extension().unwrap_or_default();
    let formats = [Format::Xlsx, Format::Csv, Format::Tsv];
    let format = formats
        .into_iter()
        .find(|format| extension.eq_ignore_ascii_case(format.extension()));
    format.ok_or_else(|| {
        Error::usage(format!(
            "{} is not the name of an .xlsx, .csv or .tsv file",
            path.display()
        ))
        .with_hint("`send` writes a table for a person; `get` writes the other formats")
    })
}

fn file_path(source: &Input) -> Result<PathBuf> {
    // A file that does not exist is reported when it is opened.
    let path = source
        .as_path()
        .filter(|path| path.is_file() || !path.exists());
    path.map(Path::to_owned).ok_or_else(|| {
        Error::usage(format!(
            "{} is not a file, so nothing could be received into it",
            source.name()
        ))
    })
}

fn flat_view(sources: &Sources) -> Result<FlatView> {
    let lens = sources.lens;
    let streamed = sources.row_wise().map(|row_wise| row_wise.source);
    let texts = sources.texts(streamed)?;
    let arena = Arena::new();
    let documents = &sources.documents(&texts, &arena)?;
    // Of a source that is streamed, this is the view of the first rows.
    let session = Session::new(lens, documents, &arena)?;
    let view = session.view();
    let columns = lens.columns(view, documents).map_err(|error| {
        error.with_hint(
            "only a table can be handed out: flatten it in the lens, or use `get` and `put`",
        )
    })?;
    let Gathered {
        all: rows,
        columns,
        unseen,
    } = match streamed {
        Some(position) => streamed_rows(Streamed {
            sources,
            position,
            documents,
        })?,
        None => Gathered {
            all: ViewRows::new(view.as_slice(&arena), session.marks(), &columns),
            columns,
            unseen: lens.unseen_fields(documents),
        },
    };
    if columns.by_name.contains_key(ROW_COLUMN) {
        return Err(Error::usage(
            "the view has a column `_row`, and a hand-out needs that name for itself",
        )
        .with_hint("give the column another name in the lens"));
    }
    let mut warnings = sources.warnings();
    warnings.extend(lens.warn_of(&unseen));
    if rows.cells.is_empty() {
        warnings.push(Warning {
            message: "the view has no rows, so nothing in the file names its hand-out".to_owned(),
            hint: Some("receive it with `--sent ID`, which `putback log` lists".to_owned()),
            location: None,
        });
    }
    Ok(FlatView {
        rules: lens.column_rules(&columns, view, documents),
        rows,
        columns,
        warnings,
    })
}

fn streamed_rows(streamed: Streamed) -> Result<Gathered<ViewRows>> {
    let wanted = Wanted {
        columns: true,
        marks: true,
    };
    let work = |piece: ViewPiece| {
        let no_columns = || Error::evaluation("the columns of the view were not worked out");
        Ok(ViewRows::new(
            piece.rows,
            piece.marks,
            piece.columns.ok_or_else(no_columns)?,
        ))
    };
    streamed.gather_view(wanted, work, ViewRows::append)
}

/// Writes the file for the person.
fn write_table(
    id: &Id,
    record: &SentRecord,
    format: Format,
    view: &FlatView,
    options: &Options,
    draft: &mut Draft,
) -> Result<()> {
    let table = StoredTable {
        columns: &record.columns,
        rows: &view.rows.cells.iter().collect::<Vec<_>>(),
        write_id: &|position, out| id.write_row(position + 1, out),
    };
    let columns = named_columns(&view.columns, with_row_column(&record.columns));
    let writer = ViewWriter {
        rules: &[&view.rules[..], &[ColumnRules::of_row_ids()]].concat(),
        for_spreadsheet: record.is_guarded,
        ..ViewWriter::new(format, &columns)
    };
    let mut write = |bytes: Vec<u8>| {
        draft
            .write_all(&bytes)
            .map_err(|error| draft.unwritable(error))
    };
    if format == Format::Xlsx {
        let (bytes, _) = writer.file(table.list(0..record.rows, &Arena::new()))?;
        return write(bytes);
    }
    table.write(&writer, options.thread_count(), write)
}
