//! Hands a view out: writes it with a `_row` for each row, and records where it came from.

use std::path::{Path, PathBuf};

use super::outgoing::{Outgoing, Parcel, RowRun};
use super::store::Store;
use crate::diagnostic::{Error, Result, Warning};
use crate::format::{Columns, Format, ViewWriter};
use crate::lens::{Lens, Session};
use crate::value::Arena;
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
        Sources::with(&lens.0, sources, options, |opened| {
            let parcel = Parcel {
                store: self,
                lens,
                sources,
                paths: &paths,
                options,
                path,
                format,
            };
            send_view(opened, parcel)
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

fn send_view(sources: &Sources, parcel: Parcel) -> Result<Sent> {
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
        all: outgoing,
        columns,
        unseen,
    } = match streamed {
        Some(position) => send_streamed(
            Streamed {
                sources,
                position,
                documents,
            },
            parcel,
        )?,
        None => {
            let mut outgoing = Outgoing::begin(parcel, &columns)?;
            let rows = view.as_slice(&arena);
            outgoing.add(RowRun::new(rows, &session.marks(), parcel.writer(&columns)))?;
            Gathered {
                all: outgoing,
                columns,
                unseen: lens.unseen_fields(documents),
            }
        }
    };
    let rows = outgoing.row_count();
    let id = outgoing.finish(&columns, &lens.column_rules(&columns, view, documents))?;
    let mut warnings = sources.warnings();
    warnings.extend(lens.warn_of(&unseen));
    if rows == 0 {
        warnings.push(Warning {
            message: "the view has no rows, so nothing in the file names its hand-out".to_owned(),
            hint: Some("receive it with `--sent ID`, which `putback log` lists".to_owned()),
            location: None,
        });
    }
    Ok(Sent {
        id: id.to_string(),
        rows,
        warnings,
    })
}

fn send_streamed<'p>(streamed: Streamed, parcel: Parcel<'p>) -> Result<Gathered<Outgoing<'p>>> {
    let wanted = Wanted {
        columns: true,
        marks: true,
        ..Wanted::default()
    };
    let work = |piece: ViewPiece| {
        let no_columns = || Error::evaluation("the columns of the view were not worked out");
        let writer = ViewWriter {
            source: piece.stretch.document.text,
            ..parcel.writer(piece.columns.ok_or_else(no_columns)?)
        };
        Ok(RowRun::new(piece.rows, &piece.marks, writer))
    };
    let begin = |columns: &Columns| Outgoing::begin(parcel, columns);
    streamed.gather_view_into(wanted, begin, work, Outgoing::add)
}
