//! `put` on a large source. The rows that matter are copied into small documents, the ordinary
//! `put` runs on those, and its patches are moved back to where the rows came from.

use super::excerpt::Excerpt;
use super::selection::{Selection, Selector};
use super::survey::{self, Survey};
use super::{Views, accept};
use crate::delta::pair;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::format::{Columns, Expected, Patches, Replacement, ViewFile};
use crate::lens::{Edited, NewKey, Order, RowWise, Session, SomeRows};
use crate::value::Arena;
use crate::workflow::load::Sources;
use crate::workflow::opened::Opened;
use crate::workflow::pieces::in_order;
use crate::workflow::streamed::Streamed;
use crate::workflow::update::Accepted;

/// Bytes of another source that take about as long to index as one row takes to put back.
const SHORT_ROW: usize = 64;

/// `None` if this edit needs the whole source at once.
pub fn put(sources: &Sources, views: &Views) -> Result<Option<Accepted>> {
    let (lens, format) = (sources.lens, sources.view_format(Some(&views.edited.name)));
    let Some(RowWise {
        source: position,
        is_one_to_one,
    }) = sources.row_wise()
    else {
        return Ok(None);
    };
    // The next key depends on every row of the source.
    if sources.options.lineup.is_some() || lens.file.new_key == Some(NewKey::Next) {
        return Ok(None);
    }
    let (texts, arena) = (sources.texts(Some(position))?, Arena::new());
    let beginning = sources.documents(&texts, &arena)?;
    let streamed = Streamed {
        sources,
        position,
        documents: &beginning,
    };
    let columns = format
        .is_table()
        .then(|| {
            lens.columns(
                lens.view(&mut lens.machine(&beginning, &arena), &beginning)?,
                &beginning,
            )
        })
        .transpose()?;
    let old = survey::of_source(streamed, columns)?;
    if old.signatures.has_empty_row
        || old.ends.is_none()
        || (format.is_table() && old.columns.by_name.is_empty())
    {
        return Ok(None);
    }
    let columns = format.is_table().then_some(&old.columns);
    let encoder = survey::encoder(lens, columns);
    let survey = |view| {
        let file = sources.open_view(
            view,
            format,
            columns.map_or_else(Expected::default, |columns| columns.expected(false)),
            old.places.is_empty(),
        )?;
        let fits = file
            .dialect
            .table()
            .zip(columns)
            .is_none_or(|(table, columns)| {
                table.names.len() == columns.by_name.len()
                    && table
                        .names
                        .iter()
                        .all(|name| columns.by_name.contains_key(name))
            });
        let survey = (fits && file.dialect.rows_start().is_some())
            .then(|| survey::of_view(sources, &file, &encoder))
            .transpose()?;
        Ok::<_, Error>(survey.map(|survey| (file, survey)))
    };
    // A base that is still today's view has nothing to merge.
    if let Some(base) = &views.base
        && (sources.view_format(Some(&base.name)) != format
            || !survey(base)?
                .is_some_and(|(_, base)| base.signatures.rows().eq(old.signatures.rows())))
    {
        return Ok(None);
    }
    let Some((view, new)) = survey(&views.edited)? else {
        return Ok(None);
    };
    crate::workflow::ending::check(sources, &view)?;
    let policy = sources.options.policy(&lens.file.policy);
    let pairing = pair(&old.signatures, &new.signatures, &policy);
    let changed = new.signatures.changed_from(&old.signatures, &pairing);
    let selector = Selector {
        old: &old,
        new: &new,
        pairing: &pairing,
        changed: &changed,
        policy: &policy,
    };
    // Rows that share a parent or a looked-up record may have been edited alike in other selections, or not.
    let rows_are_apart = is_one_to_one && sources.files.len() == 1;
    let is_in_place = selector.is_in_place() && old.examples.is_empty();
    let first = if is_in_place && (is_one_to_one || old.signatures.has_the_keys_of(&new.signatures))
    {
        None
    } else if is_one_to_one {
        Some(selector.rearranged(
            streamed.file().text.len(),
            !rows_are_apart || !old.examples.is_empty(),
        ))
    } else {
        // A row that is new, or has a new key, may belong to any parent.
        return Ok(None);
    };
    let batches = selector.batches(
        streamed.length_of_others() / SHORT_ROW,
        first.as_ref().unwrap_or(&Selection::default()),
    );
    let selections: Vec<Selection> = first.into_iter().chain(batches).collect();
    let mut accepted = match (Job {
        streamed,
        view: &view,
        selector,
        columns,
    })
    .run(&selections)
    {
        Err(error) if error.kind() == ErrorKind::Refused && !rows_are_apart => return Ok(None),
        Ok(accepted)
            if accepted
                .patches
                .iter()
                .enumerate()
                .any(|(other, patches)| other != position && !patches.is_empty()) =>
        {
            return Ok(None);
        }
        outcome => outcome?,
    };
    accepted.old_rows = old.places.len();
    accepted.warnings = sources
        .warnings()
        .into_iter()
        .chain(lens.warn_of(&old.unseen))
        .chain(view.warnings)
        .chain(accepted.warnings)
        .collect();
    Ok(Some(accepted))
}

struct Job<'j> {
    streamed: Streamed<'j>,
    view: &'j Opened,
    selector: Selector<'j>,
    columns: Option<&'j Columns>,
}

impl Job<'_> {
    fn run(&self, selections: &[Selection]) -> Result<Accepted> {
        let sources = self.streamed.sources;
        let (mut all, mut refusals) = (
            Accepted {
                patches: vec![Patches::default(); sources.files.len()],
                ..Accepted::default()
            },
            Vec::new(),
        );
        let work = |number: usize, arena: &mut Arena| {
            arena.reset();
            Ok(self.put(&selections[number], arena))
        };
        in_order(
            selections.len(),
            sources.options.thread_count(),
            work,
            |accepted| match accepted {
                Ok(Accepted {
                    patches,
                    summary,
                    changes,
                    new_keys,
                    warnings,
                    ..
                }) => {
                    all.warnings.extend(warnings);
                    all.patches
                        .iter_mut()
                        .zip(patches)
                        .for_each(|(all, later)| all.append(later));
                    all.summary.add(summary);
                    all.changes.extend(changes);
                    all.new_keys.extend(new_keys);
                    Ok(())
                }
                Err(error) if error.kind() == ErrorKind::Refused => {
                    refusals.extend_from_slice(error.refusals());
                    Ok(())
                }
                Err(error) => Err(error),
            },
        )?;
        all.patches.iter_mut().for_each(Patches::sort);
        // Fewer rows may explain the new order among some rows than among all.
        let Selector {
            pairing, policy, ..
        } = self.selector;
        if let ([first, ..], true) = (
            selections,
            policy.order == Order::Follow && pairing.is_reordered(),
        ) {
            all.summary.moved = all
                .summary
                .moved
                .saturating_sub(first.pairing(pairing).moved().len())
                + pairing.moved().len();
        }
        if refusals.is_empty() {
            Ok(all)
        } else {
            Err(Error::refused(refusals))
        }
    }

    fn put(&self, selection: &Selection, arena: &Arena) -> Result<Accepted> {
        let ranges = |survey: &Survey, rows: &[u32]| {
            rows.iter()
                .map(|&row| survey.places[row as usize].range())
                .collect::<Vec<_>>()
        };
        let Selector {
            old,
            new,
            pairing,
            policy,
            ..
        } = self.selector;
        let source = Excerpt::new(
            self.streamed.file(),
            [ranges(old, &selection.old), selection.context.clone()].concat(),
        )?;
        let view = Excerpt::new(self.view, ranges(new, &selection.new))?;
        let (source_lines, view_lines) = (
            |offset| source.line_at(offset),
            |offset| view.line_at(offset),
        );
        let mut session = Session::new(
            self.streamed.sources.lens,
            &self
                .streamed
                .documents_with(source.document(&source_lines, arena)?),
            arena,
        )?;
        let (document, pairing) = (
            view.document(&view_lines, arena)?,
            selection.pairing(pairing),
        );
        let edited = Edited {
            document: &document,
            base: None,
            file: ViewFile {
                format: self.view.format,
                columns: self.columns,
                ignored_columns: &self.streamed.sources.options.ignored_columns,
            },
            lineup: None,
            excerpt: Some(SomeRows {
                pairing: &pairing,
                numbers: &selection.new,
                old_numbers: &selection.old,
            }),
        };
        let outcome = session.put(edited, policy);
        let mut accepted = accept(&session, outcome, edited, self.streamed.sources)?;
        for patch in &mut accepted.patches[self.streamed.position].list {
            patch.range = source.in_file(&patch.range);
            if let Replacement::Old(range) = &mut patch.with {
                *range = source.in_file(range);
            }
        }
        Ok(accepted)
    }
}
