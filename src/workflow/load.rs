//! Opens a lens, its sources and its views.

use std::borrow::Cow;
use std::path::Path;

use super::input::Snapshot;
use super::opened::{Opened, Reading};
use super::{Input, Options};
use crate::diagnostic::{Error, Result, Warning};
use crate::format::{
    ColumnRules, Columns, Document, Encoding, Expected, Format, Settings, refuse_foreign_name,
};
use crate::lens::{Compiled, Explanation, Lens, LensFile, RowWise};
use crate::limits::RULE_FILE;
use crate::value::Arena;

impl Lens {
    /// Reads a lens file. Paths in its `tests` start from the file's folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = LensFile::parse(&path.display().to_string(), &read_rule_file(path)?)?;
        Self::from_file(file, path.parent().map(Path::to_owned).unwrap_or_default())
    }

    /// What each field of the view is and takes. With no `sources`, less is known of hidden fields.
    pub fn explain(&self, sources: &[Input], options: &Options) -> Result<Explanation> {
        if sources.is_empty() {
            return Ok(self.0.explain(&[], None));
        }
        Sources::with(&self.0, sources, options, |sources| {
            let (texts, arena) = (sources.samples()?, Arena::new());
            let documents = sources.documents(&texts, &arena)?;
            let lens = sources.lens;
            // A lens that fails on these sources can still be explained from its rules.
            let view = lens
                .view(&mut lens.machine(&documents, &arena), &documents)
                .ok();
            Ok(Explanation {
                warnings: sources.skipped_records(&documents),
                ..lens.explain(&documents, view)
            })
        })
    }
}

/// The text of a lens, `.trs` or `.ari` file, in whatever encoding it was saved.
pub fn read_rule_file(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| {
        std::io::Read::read_to_end(
            &mut std::io::Read::take(file, RULE_FILE as u64 + 1),
            &mut bytes,
        )
    });
    read.map_err(|error| Error::io(format_args!("read {}", path.display()), &error))?;
    if bytes.len() > RULE_FILE {
        return Err(Error::rules(format!(
            "{} is larger than the limit of {} MB for a file of rules",
            path.display(),
            RULE_FILE >> 20
        ))
        .with_hint("the lens comes first, and then the sources"));
    }
    let encoding = Encoding::marked(&bytes).or_else(|| {
        str::from_utf8(&bytes)
            .is_err()
            .then(|| Encoding::guess(&bytes, ""))
            .flatten()
    });
    let mut text = String::new();
    let is_sound = [encoding.unwrap_or(Encoding::UTF_8)]
        .into_iter()
        .chain(Encoding::named("latin1"))
        .any(|encoding| {
            text.clear();
            Encoding::decode_more(&mut encoding.decoder(), &bytes, true, &mut text)
        });
    if is_sound {
        Ok(text)
    } else {
        Err(Error::rules(format!("{} is not text", path.display())))
    }
}

/// A lens's sources, open.
#[derive(Clone, Copy)]
pub struct Sources<'s> {
    pub lens: &'s Compiled,
    pub options: &'s Options,
    pub files: &'s [Opened],
    pub snapshots: &'s [Snapshot],
}

impl<'s> Sources<'s> {
    /// Runs `work` on the opened `inputs`. A large file is taken to be written as its beginning is,
    /// which saves a pass over it; if that proves wrong, the work starts over.
    pub fn with<T>(
        lens: &Compiled,
        inputs: &[Input],
        options: &Options,
        mut work: impl FnMut(&Sources) -> Result<T>,
    ) -> Result<T> {
        let names: Vec<&str> = inputs.iter().map(Input::name).collect();
        let for_these_files = lens.for_files(&names)?;
        let lens = for_these_files.as_ref().unwrap_or(lens);
        lens.check_source_count(inputs.len())?;
        let snapshots = Input::snapshots(inputs)?;
        let expected = lens.expected_by_argument();
        let last = expected.len() - 1;
        let open = |is_thorough| {
            let file = |(position, snapshot): (usize, &Snapshot)| {
                let (settings, expected) = (lens.settings(position), &expected[position.min(last)]);
                let format = source_format(lens, inputs, position, options)?;
                Opened::new(
                    snapshot,
                    Reading {
                        format,
                        settings: &settings,
                        expected,
                        related: "",
                        is_thorough,
                    },
                )
            };
            snapshots
                .iter()
                .enumerate()
                .map(file)
                .collect::<Result<Vec<_>>>()
        };
        let mut work_on = |files: &[Opened]| {
            work(&Sources {
                lens,
                options,
                files,
                snapshots: &snapshots,
            })
        };
        let files = open(false)?;
        match work_on(&files) {
            Err(error) if files.iter().any(|file| file.may_be_misread(&error)) => {
                work_on(&open(true)?)
            }
            outcome => outcome,
        }
    }

    /// The texts of the sources. Of the one that is `streamed`, if any is, just the beginning.
    pub fn texts(&self, streamed: Option<usize>) -> Result<Vec<Cow<'_, str>>> {
        let files = self.files.iter().enumerate();
        files
            .map(|(position, file)| {
                if Some(position) == streamed {
                    file.beginning(self.options.piece_size())
                } else {
                    file.whole_text()
                }
            })
            .collect()
    }

    /// The texts of the sources, or of a large one enough to tell what its rows are like.
    pub fn samples(&self) -> Result<Vec<Cow<'_, str>>> {
        const JSON_SAMPLE: usize = 32 << 20;
        let files = self.files.iter();
        files
            .map(|file| match file.dialect.table() {
                Some(_) => file.beginning(self.options.piece_size()),
                None => file.beginning(JSON_SAMPLE),
            })
            .collect()
    }

    /// How many records of `documents` are skipped for lack of a member. They may be just the sources' beginnings.
    pub fn skipped_records(&self, documents: &[Document]) -> Vec<Warning> {
        let is_cut = |(file, document): (&Opened, &Document)| document.text.len() < file.text.len();
        let mut warnings = self.lens.skipped_records(documents);
        if self.files.iter().zip(documents).any(is_cut) {
            for warning in &mut warnings {
                warning
                    .message
                    .insert_str(0, "in the first part of the source, ");
            }
        }
        warnings
    }

    /// Reads `texts`, one for each source, and checks that the lens fits them.
    pub fn documents<'a>(
        &'a self,
        texts: &'a [Cow<str>],
        arena: &'a Arena,
    ) -> Result<Vec<Document<'a>>> {
        let documents = self
            .files
            .iter()
            .zip(texts)
            .map(|(file, text)| file.document(text, arena))
            .collect::<Result<Vec<_>>>()?;
        self.lens.fit(&documents).map(|()| documents)
    }

    /// How to stream, if the lens allows it and the source is worth it.
    pub fn row_wise(&self) -> Option<RowWise> {
        let is_large = |file: &Opened| {
            file.dialect.rows_start().is_some() && file.text.len() > 2 * self.options.piece_size()
        };
        self.files
            .iter()
            .any(is_large)
            .then(|| self.lens.row_wise())
            .flatten()
            .filter(|row_wise| is_large(&self.files[row_wise.source]))
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let recoveries = self
            .snapshots
            .iter()
            .filter_map(|file| file.recovery.clone());
        let of_content = self.files.iter().flat_map(|file| file.warnings.clone());
        recoveries.chain(of_content).collect()
    }

    /// The columns of the view and their rules. Of a source that can be streamed, the first rows tell them.
    pub fn columns_and_rules(&self) -> Result<(Columns, Vec<ColumnRules>)> {
        let texts = self.texts(self.row_wise().map(|row_wise| row_wise.source))?;
        let arena = Arena::new();
        let documents = self.documents(&texts, &arena)?;
        let mut machine = self.lens.machine(&documents, &arena);
        let view = self.lens.view(&mut machine, &documents)?;
        let columns = self.lens.columns(view, &documents)?;
        let rules = self.lens.column_rules(&columns, view, &documents);
        Ok((columns, rules))
    }

    /// The format of the view, which has this file `name` if it has any.
    pub fn view_format(&self, name: Option<&str>) -> Format {
        self.options
            .view_format
            .or(name.and_then(Format::of_path))
            .or(self.lens.file.view_format)
            .unwrap_or(self.files[0].format)
    }

    /// Opens an edited view or its base. An empty file is an accident, unless an empty view is written so.
    pub fn open_view(
        &self,
        view: &Snapshot,
        format: Format,
        mut expected: Expected,
        was_empty: bool,
    ) -> Result<Opened> {
        if self.options.view_format.is_none() {
            refuse_foreign_name(Path::new(&view.name))?;
        }
        let mut buffer = Vec::new();
        if view.bytes.len() == 0 && !(format == Format::Jsonl && was_empty) {
            let hint = "to delete every row, leave the header of a table, `[]` in JSON, or one blank line in JSON Lines";
            return Err(Error::data(format!(
                "the view {} is empty: it has no bytes at all",
                view.name
            ))
            .with_hint(hint));
        }
        (expected.is_view, expected.has_guarded_text) =
            (true, self.options.spreadsheet && format != Format::Xlsx);
        if format == Format::Xlsx {
            (_, expected.rules) = self.columns_and_rules()?;
        }
        let related: String = self
            .files
            .iter()
            .map(|file| {
                String::from_utf8_lossy(
                    file.text.read(0..64 << 10, &mut buffer).unwrap_or_default(),
                )
                .into_owned()
            })
            .collect();
        let open = |is_thorough| {
            Opened::new(
                view,
                Reading {
                    format,
                    settings: &Settings::default(),
                    expected: &expected,
                    related: &related,
                    is_thorough,
                },
            )
        };
        let mut is_utf8 = true;
        let checked = view.bytes.for_each_block(|block| {
            // A block may begin and end inside a character.
            let whole = &block[block
                .iter()
                .take(3)
                .take_while(|&&byte| byte & 0xC0 == 0x80)
                .count()..];
            is_utf8 &= simdutf8::compat::from_utf8(whole)
                .map_or_else(|error| error.error_len().is_none(), |_| true);
            Ok(())
        });
        open(checked.is_err() || !is_utf8)
    }
}

fn source_format(
    lens: &Compiled,
    inputs: &[Input],
    position: usize,
    options: &Options,
) -> Result<Format> {
    let own = |position: usize| {
        lens.settings(position)
            .format
            .or_else(|| Format::of_path(inputs[position].name()))
    };
    let is_for_others = options.source_format.is_some()
        && own(position).is_some()
        && (0..inputs.len()).any(|other| own(other).is_none());
    checked_source_format(
        inputs[position].name(),
        options
            .source_format
            .filter(|_| !is_for_others)
            .or(own(position)),
    )
}

pub fn checked_source_format(name: &str, format: Option<Format>) -> Result<Format> {
    match format {
        Some(Format::Xlsx) => Err(Error::usage(format!(
            "{name} is a spreadsheet, which can be a view but not a source"
        ))
        .with_hint("save it as CSV")),
        Some(format) => Ok(format),
        None => {
            refuse_foreign_name(Path::new(name))?;
            Err(
                Error::usage(format!("the name {name} does not tell its format"))
                    .with_hint("say which with `--from`, or with `source.format` in the lens"),
            )
        }
    }
}
