//! `put` with the sources and the views in memory.

use std::borrow::Cow;

use super::views::{OpenViews, Views};
use crate::diagnostic::{Error, Result, Warning};
use crate::format::{Document, Expected, ViewFile};
use crate::lens::{Edited, Session};
use crate::value::{Arena, Value};
use crate::workflow::load::Sources;
use crate::workflow::opened::Opened;
use crate::workflow::update::Accepted;

/// Carries any edit back.
pub fn put(sources: &Sources, views: &Views) -> Result<Accepted> {
    let (texts, arena) = (sources.texts(None)?, Arena::new());
    let documents = sources.documents(&texts, &arena)?;
    let lens = sources.lens;
    let policy = sources.options.policy(&lens.file.policy);
    let (accepted, warnings) = with_edit(sources, &documents, views, |session, edited| {
        let outcome = session.put(edited, &policy);
        if !outcome.objections.is_empty() {
            return Err(Error::refused(session.refusals(&outcome, edited)));
        }
        let mut changes = Vec::new();
        if sources.options.lists_changes {
            changes = session.changes(&outcome, edited);
        }
        Ok(Accepted {
            summary: outcome.summary(),
            changes,
            new_keys: outcome.new_keys(&lens.file.keys),
            warnings: session.warnings(&outcome, edited),
            patches: outcome.patches,
            marks: outcome.marks,
            old_rows: session.view().elements().count(),
        })
    })?;
    let unseen = lens.warn_of(&lens.unseen_fields(&documents));
    Ok(Accepted {
        warnings: [sources.warnings(), unseen, warnings, accepted.warnings].concat(),
        ..accepted
    })
}

/// Reads the edited view against the view of `documents`, and calls `work` with both.
pub fn with_edit<T>(
    sources: &Sources,
    documents: &[Document],
    views: &Views,
    work: impl for<'a> FnOnce(&mut Session<'a>, Edited<'a, '_>) -> Result<T>,
) -> Result<(T, Vec<Warning>)> {
    // What the session borrows has to outlive it.
    let (open, texts): (OpenViews, Vec<Cow<str>>);
    let arena = Arena::new();
    let mut session = Session::new(sources.lens, documents, &arena)?;
    let today = session.view();
    let format = views.format(sources);
    let columns = format
        .is_table()
        .then(|| sources.lens.columns(today, documents))
        .transpose()?;
    let lineup = sources.options.lineup.as_deref();
    // A row whose cells were all cleared is still a row, if the caller counts it as one.
    let has_empty_rows = lineup.is_some() || today.elements().any(Value::is_empty_row);
    let expected = columns.as_ref().map_or_else(Expected::default, |columns| {
        columns.expected(has_empty_rows)
    });
    open = views.open(sources, &expected, today == Value::List(&[]))?;
    texts = open
        .files()
        .map(Opened::whole_text)
        .collect::<Result<_>>()?;
    let read = open
        .files()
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
    check_lineup(edited, today)?;
    let warnings = open.files().flat_map(|file| file.warnings.clone());
    Ok((work(&mut session, edited)?, warnings.collect()))
}

/// Checks that the lineup speaks of the rows that the views have. `today` is the view of the sources.
fn check_lineup(edited: Edited, today: Value) -> Result<()> {
    let Some(lineup) = edited.lineup else {
        return Ok(());
    };
    let old = edited.base.map_or(today, |base| base.value);
    let new = edited.document.value;
    if new.is_list() && lineup.fits(old.elements().count(), new.elements().count()) {
        return Ok(());
    }
    Err(Error::usage(format!(
        "the rows of {} are not those that are said to continue old ones",
        edited.document.name
    ))
    .with_hint("give one entry for each edited row, and name each old row at most once"))
}
