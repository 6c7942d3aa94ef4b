//! `get` on files. The view is collected out of sight, so that an error leaves nothing half written.

use std::io::Write;
use std::path::Path;

use super::atomic::{Draft, Stream, is_same_file, is_stream};
use super::blob::{Blob, Spool};
use super::gzip::Packer;
use super::load::Sources;
use super::pieces::Stretch;
use super::streamed::Streamed;
use super::{Input, Options};
use crate::diagnostic::wording::count;
use crate::diagnostic::{Error, Result, Warning};
use crate::format::{Columns, Format, FormulaCells, ViewWriter, refuse_foreign_name};
use crate::lens::{Lens, Unseen};
use crate::machine::Indexes;
use crate::value::{Arena, Value};

/// A view, as the bytes of its file.
///
/// ```
/// use putback::{Input, Lens, Options};
///
/// let lens = Lens::parse("rules: 'view(rows) -> [{note} for {note, ..} in rows]'")?;
/// let view = lens.get(&[Input::bytes("s.csv", "id,note\n1,=A1\n")], &Options::new())?;
/// assert!(view.warnings()[0].message.contains("formula"));
/// assert_eq!(view.into_bytes()?, b"note\n=A1\n");
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Debug)]
pub struct View {
    bytes: Blob,
    format: Format,
    warnings: Vec<Warning>,
}

impl View {
    /// The format that it was written in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// What looked like a mistake on the way.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes it out.
    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        self.bytes
            .for_each_block(|block| out.write_all(block))
            .and_then(|()| out.flush())
            .map_err(|error| Error::io("write the view", &error))
    }

    /// All of it, in memory.
    pub fn into_bytes(self) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(self.bytes.len());
        self.write_to(&mut bytes).map(|()| bytes)
    }
}

impl Lens {
    /// The view of `sources`, which are as many as `view` has arguments.
    pub fn get(&self, sources: &[Input], options: &Options) -> Result<View> {
        Sources::with(&self.0, sources, options, |sources| {
            let format = sources.view_format(None);
            let (spool, warnings) = write_view(sources, format, || Ok(Spool::default()))?;
            Ok(View {
                bytes: spool.finish(),
                format,
                warnings,
            })
        })
    }

    /// Writes the view to a file, whole or not at all, in the format of its extension, and compressed if that ends in `.gz`.
    pub fn get_to_file(
        &self,
        sources: &[Input],
        path: impl AsRef<Path>,
        options: &Options,
    ) -> Result<Vec<Warning>> {
        let path = path.as_ref();
        self.protect(sources, path)?;
        if options.view_format.is_none() {
            refuse_foreign_name(path)?;
        }
        let options = &options
            .clone()
            .view_format(options.view_format.or(Format::of_path(path)));
        if is_stream(path) {
            let view = self.get(sources, options)?;
            view.write_to(Stream::open(path)?)?;
            return Ok(view.warnings);
        }
        Sources::with(&self.0, sources, options, |sources| {
            let new_file = || Ok(Packer::for_path(path, Draft::new(path)?));
            let (packer, warnings) = write_view(sources, sources.view_format(None), new_file)?;
            let draft = packer.finish().map_err(unwritable)?;
            draft.publish().map(|()| warnings)
        })
    }

    /// Refuses to write to `path` if that is the lens or one of the `inputs`.
    pub(super) fn protect(&self, inputs: &[Input], path: &Path) -> Result<()> {
        let mut own = inputs
            .iter()
            .filter_map(Input::as_path)
            .chain([Path::new(&self.0.file.rules.name)]);
        match own.find(|own| is_same_file(own, path)) {
            Some(own) => Err(Error::usage(format!(
                "writing {} would overwrite {}, which is a source or another input",
                path.display(),
                own.display()
            ))
            .with_hint("choose another file")),
            None => Ok(()),
        }
    }
}

fn unwritable(error: std::io::Error) -> Error {
    Error::io("write the view", &error)
}

fn write_view<W: Write + Send>(
    sources: &Sources,
    format: Format,
    new_sink: impl Fn() -> Result<W>,
) -> Result<(W, Vec<Warning>)> {
    let (lens, arena) = (sources.lens, Arena::new());
    let streamed = sources
        .row_wise()
        .map(|row_wise| row_wise.source)
        .filter(|_| format != Format::Xlsx);
    let texts = sources.texts(streamed)?;
    let documents = sources.documents(&texts, &arena)?;
    let mut machine = lens.machine(&documents, &arena);
    let view = lens.view(&mut machine, &documents)?;
    let indexes = machine.into_indexes();
    let mut found = Found {
        columns: if format.is_table() {
            lens.columns(view, &documents)?
        } else {
            Columns::default()
        },
        unseen: lens.unseen_fields(&documents),
        formulas: FormulaCells::default(),
        is_empty: view == Value::List(&[]),
    };
    let mut sink = new_sink()?;
    if let Some(position) = streamed {
        // A later row may bring a new column, and then the header was wrong.
        while !stream(
            Streamed {
                sources,
                position,
                documents: &documents,
            },
            &indexes,
            format,
            &mut found,
            &mut sink,
        )? {
            sink = new_sink()?;
        }
    } else {
        let rules = match format {
            Format::Xlsx => lens.column_rules(&found.columns, view, &documents),
            _ => Vec::new(),
        };
        let (bytes, formulas) = ViewWriter {
            rules: &rules,
            for_spreadsheet: sources.options.spreadsheet,
            source: &texts[0],
            ..ViewWriter::new(format, &found.columns)
        }
        .file(view)?;
        found.formulas = formulas;
        sink.write_all(&bytes).map_err(unwritable)?;
    }
    let emptiness = found
        .is_empty
        .then(|| lens.empty_view_warning(&documents))
        .flatten();
    let formulas = found.formulas.first.map(|first| Warning {
        message: format!(
            "a spreadsheet would run {} of this view as a formula, such as {first}",
            count(found.formulas.count, "cell")
        ),
        hint: Some("`--spreadsheet` or an xlsx view keeps them text".to_owned()),
        location: None,
    });
    Ok((
        sink,
        sources
            .warnings()
            .into_iter()
            .chain(lens.warn_of(&found.unseen))
            .chain(emptiness)
            .chain(formulas)
            .collect(),
    ))
}

/// What the rows so far have shown.
struct Found {
    columns: Columns,
    unseen: Vec<Unseen>,
    formulas: FormulaCells,
    is_empty: bool,
}

/// The view of one stretch of the source.
struct StretchView {
    /// The rows as written, or else the columns that they need.
    written: std::result::Result<(Vec<u8>, FormulaCells), Columns>,
    unseen: Vec<Unseen>,
}

/// Says whether every row fitted the columns. If not, they have been learnt now.
fn stream(
    streamed: Streamed,
    indexes: &Indexes,
    format: Format,
    found: &mut Found,
    sink: &mut (impl Write + Send),
) -> Result<bool> {
    let sources = streamed.sources;
    let (lens, columns, unseen) = (sources.lens, found.columns.clone(), found.unseen.clone());
    let writer = ViewWriter {
        for_spreadsheet: sources.options.spreadsheet,
        ..ViewWriter::new(format, &columns)
    };
    let (mut opening, mut has_rows, mut fits) = (Vec::new(), false, true);
    writer.opening(&mut opening);
    sink.write_all(&opening).map_err(unwritable)?;
    found.formulas = FormulaCells::default();
    let work = |stretch: Stretch| {
        let documents = streamed.documents_with(stretch.document);
        let mut machine = lens.machine(&documents, stretch.arena);
        machine.reuse_indexes(indexes);
        let view = lens.view(&mut machine, &documents)?;
        let (mut bytes, mut unseen, mut needed) = (
            Vec::with_capacity(stretch.document.text.len() / 4),
            unseen.clone(),
            Columns::default(),
        );
        Unseen::look_in(&mut unseen, &documents);
        let written = match (ViewWriter {
            source: stretch.document.text,
            ..writer
        })
        .rows(view, &mut bytes)
        {
            Ok(formulas) => Ok((bytes, formulas)),
            Err(_) => Err(needed.learn(view).map(|()| needed)?),
        };
        Ok(StretchView { written, unseen })
    };
    let take = |rows: StretchView| {
        Unseen::keep_common(&mut found.unseen, &rows.unseen);
        match rows.written {
            Ok((bytes, formulas)) if fits && !bytes.is_empty() => {
                found.formulas.add(formulas);
                sink.write_all(
                    &bytes[if std::mem::replace(&mut has_rows, true) {
                        0
                    } else {
                        writer.surplus_at_start()
                    }..],
                )
                .map_err(unwritable)
            }
            Ok(_) => Ok(()),
            Err(needed) => {
                fits = false;
                found.columns.absorb(&needed)
            }
        }
    };
    streamed.for_each_stretch(work, take)?;
    if !fits
        && found.columns.names() == columns.names()
        && found.columns.are_scalars == columns.are_scalars
    {
        return Err(
            Error::usage("this view is not flat, so it cannot be a table")
                .with_hint("use `--to json`"),
        );
    }
    found.is_empty = !has_rows;
    sink.write_all(writer.closing(has_rows))
        .map_err(unwritable)
        .map(|()| fits)
}
