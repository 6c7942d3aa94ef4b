//! `put` on files: all at once, or for a large source on just the rows that the edit concerns.

mod clashes;
mod excerpt;
mod large;
mod rereading;
mod selection;
mod survey;

use std::borrow::Cow;

use super::input::Snapshot;
use super::load::Sources;
use super::opened::Opened;
use super::update::Accepted;
use super::{Input, Options, Update};
use crate::diagnostic::{Error, Result, Warning};
use crate::format::{Document, Expected, Format, ViewFile};
use crate::lens::{Absent, Edited, Lens, Lineup, Outcome, Session};
use crate::value::{Arena, Set, Value};

/// The edited view, and the view that it was edited from.
pub(super) struct Views {
    pub edited: Snapshot,
    pub base: Option<Snapshot>,
}

impl Lens {
    /// Works out the sources whose view is the edited `view`, or refuses and says why. It writes nothing itself.
    pub fn put(&self, sources: &[Input], view: &Input, options: &Options) -> Result<Update> {
        let inputs: Vec<Input> = std::iter::once(view)
            .chain(&options.base)
            .cloned()
            .collect();
        let keeps_absent = options.policy(&self.0.file.policy).absent == Some(Absent::Keep);
        if keeps_absent && self.0.file.keys.is_empty() && options.lineup.is_none() {
            let error = Error::usage("missing rows can only be kept if the lens has a `key`");
            return Err(
                error.with_hint("give the lens a `key`, or hand the view out with `putback send`")
            );
        }
        let mut views = None;
        Sources::with(&self.0, sources, options, |sources| {
            // The sources are opened first, so that no change to them from then on goes unnoticed.
            let views = match &mut views {
                Some(views) => views,
                none => none.insert(Views {
                    edited: view.snapshot()?,
                    base: options.base.as_ref().map(Input::snapshot).transpose()?,
                }),
            };
            let mut accepted =
                large::put(sources, views)?.map_or_else(|| put_whole(sources, views), Ok)?;
            rereading::check(sources, &accepted.patches, views)?;
            accepted
                .changes
                .sort_by_key(|change| change.line.unwrap_or(usize::MAX));
            accepted
                .warnings
                .extend(clashes::warnings(sources, &accepted.new_keys)?);
            let deletions = super::deletions::warning(&self.0, accepted.summary, accepted.old_rows);
            accepted.warnings.extend(deletions);
            Ok(Update::new(self, sources, inputs.clone(), accepted))
        })
    }
}

fn put_whole(sources: &Sources, views: &Views) -> Result<Accepted> {
    let (texts, arena) = (sources.texts(None)?, Arena::new());
    let documents = sources.documents(&texts, &arena)?;
    let policy = sources.options.policy(&sources.lens.file.policy);
    let (accepted, warnings) = with_edit(sources, &documents, views, |session, edited| {
        let outcome = session.put(edited, &policy);
        accept(session, outcome, edited, sources)
    })?;
    let unseen = sources
        .lens
        .warn_of(&sources.lens.unseen_fields(&documents));
    Ok(Accepted {
        warnings: [sources.warnings(), unseen, warnings, accepted.warnings].concat(),
        ..accepted
    })
}

/// Reads the edited view against the view of `documents`, and calls `work` with both.
pub(super) fn with_edit<T>(
    sources: &Sources,
    documents: &[Document],
    views: &Views,
    work: impl for<'a> FnOnce(&mut Session<'a>, Edited<'a, '_>) -> Result<T>,
) -> Result<(T, Vec<Warning>)> {
    let (files, texts): (Vec<Opened>, Vec<Cow<str>>);
    let arena = Arena::new();
    let mut session = Session::new(sources.lens, documents, &arena)?;
    let (old, format) = (
        session.view(),
        sources.view_format(Some(&views.edited.name)),
    );
    let columns = format
        .is_table()
        .then(|| sources.lens.columns(old, documents))
        .transpose()?;
    let lineup = sources.options.lineup.as_deref();
    // A row whose cells were all cleared is still a row, if the caller counts it as one.
    let has_empty_rows = lineup.is_some() || old.elements().any(Value::is_empty_row);
    let expected = columns.as_ref().map_or_else(Expected::default, |columns| {
        columns.expected(has_empty_rows)
    });
    let open = |view: &Snapshot| {
        let own = sources
            .options
            .view_format
            .or(Format::of_path(&view.name))
            .unwrap_or(format);
        if own.is_table() != format.is_table() {
            return Err(Error::usage(format!(
                "{} and {} must both be tables, or both be JSON",
                view.name, views.edited.name
            )));
        }
        sources.open_view(
            view,
            own,
            expected.clone(),
            old == Value::List(&[]) || !std::ptr::eq(view, &views.edited),
        )
    };
    files = std::iter::once(&views.edited)
        .chain(&views.base)
        .map(open)
        .collect::<Result<_>>()?;
    super::ending::check(sources, &files[0])?;
    texts = files
        .iter()
        .map(Opened::whole_text)
        .collect::<Result<_>>()?;
    let read = files
        .iter()
        .zip(&texts)
        .map(|(file, text)| file.document(text, &arena))
        .collect::<Result<Vec<_>>>()?;
    let edited = Edited {
        document: &read[0],
        base: read.get(1),
        file: ViewFile {
            format,
            columns: columns.as_ref(),
            ignored_columns: &sources.options.ignored_columns,
        },
        lineup,
        excerpt: None,
    };
    if let Some(lineup) = lineup {
        check_lineup(lineup, edited, old)?;
    }
    Ok((
        work(&mut session, edited)?,
        files
            .iter()
            .flat_map(|file| file.warnings.clone())
            .collect(),
    ))
}

/// Checks that `lineup` speaks of the rows that the views have. `today` is the view of the sources.
fn check_lineup(lineup: &Lineup, edited: Edited, today: Value) -> Result<()> {
    let old = edited
        .base
        .map_or(today, |base| base.value)
        .elements()
        .count();
    let mut seen = Set::default();
    let fits = edited.document.value.is_list()
        && lineup.continues.len() == edited.document.value.elements().count()
        && lineup
            .base_marks
            .as_ref()
            .is_none_or(|marks| marks.len() == old)
        && lineup
            .continues
            .iter()
            .flatten()
            .all(|&row| row < old && seen.insert(row));
    if fits {
        return Ok(());
    }
    Err(Error::usage(format!(
        "the rows of {} are not those that are said to continue old ones",
        edited.document.name
    ))
    .with_hint("give one entry for each edited row, and name each old row at most once"))
}

fn accept<'a>(
    session: &Session<'a>,
    outcome: Outcome<'a>,
    edited: Edited<'a, '_>,
    sources: &Sources,
) -> Result<Accepted> {
    if !outcome.objections.is_empty() {
        return Err(Error::refused(session.refusals(&outcome, edited)));
    }
    let changes = if sources.options.lists_changes {
        session.changes(&outcome, edited)
    } else {
        Vec::new()
    };
    Ok(Accepted {
        summary: outcome.summary(),
        changes,
        new_keys: outcome.new_keys(&sources.lens.file.keys),
        warnings: session.warnings(&outcome, edited),
        patches: outcome.patches,
        marks: outcome.marks,
        old_rows: session.view().elements().count(),
    })
}
