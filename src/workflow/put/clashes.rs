//! Warns when a new or renamed row takes the key of a source row that the view does not show.
//!
//! That is no reason to refuse: a key need only tell the view's own rows apart.

use crate::diagnostic::wording::shorten;
use crate::diagnostic::{Location, Result, Warning};
use crate::limits::LISTED_REFUSALS;
use crate::machine::{Flow, flow_of};
use crate::term::{Rule, Term};
use crate::value::Set;
use crate::workflow::load::Sources;
use crate::workflow::pieces::{Stretch, for_each_stretch};
use crate::workflow::update::Accepted;

/// The warnings about the new keys of an edit that was `accepted`.
pub fn warnings(sources: &Sources, accepted: &Accepted) -> Result<Vec<Warning>> {
    // Under `except`, typing the key of a row that the view does not show is how that row comes back.
    let mut calls = sources
        .lens
        .flat
        .rules
        .iter()
        .flat_map(Rule::terms)
        .flat_map(Term::calls);
    if calls.any(|call| flow_of(&call.symbol) == Some(Flow::Except)) {
        return Ok(Vec::new());
    }
    let new_keys = &accepted.new_keys;
    let Some((source, columns)) = sources.lens.key_columns().filter(|_| !new_keys.is_empty())
    else {
        return Ok(Vec::new());
    };
    let (file, mut found) = (&sources.files[source], Vec::new());
    let new_keys: Set<Vec<&str>> = new_keys
        .iter()
        .map(|key| key.iter().map(String::as_str).collect())
        .collect();
    let work = |stretch: Stretch| {
        let mut key = Vec::new();
        let warning = |position: usize| {
            let row = stretch.piece.rows[position];
            key.clear();
            key.extend(
                columns
                    .iter()
                    .filter_map(|column| row.field(column)?.cell()),
            );
            let start = stretch.start + stretch.piece.start_of(position);
            // A row that is deleted or edited was shown, and gives its key up.
            let is_patched = || {
                let end = start + row.origin().map_or(1, str::len);
                let patches = &accepted.patches[source].list;
                let later = &patches[patches.partition_point(|patch| patch.range.end <= start)..];
                let mut inside = later.iter().take_while(|patch| patch.range.start < end);
                inside.any(|patch| !patch.range.is_empty())
            };
            (new_keys.contains(&key) && !is_patched()).then(|| Warning {
                message: format!(
                    "a new or renamed row has the key {}, as does this row, which the view does not show",
                    shorten(&key.join(", "), 60)
                ),
                hint: Some(
                    "if the key has to be unique in the source, give the edited row another"
                        .to_owned(),
                ),
                location: Some(Location::line(&file.name, file.line_at(start))),
            })
        };
        Ok((0..stretch.piece.rows.len())
            .filter_map(warning)
            .take(LISTED_REFUSALS)
            .collect::<Vec<_>>())
    };
    if file.dialect.rows_start().is_some() {
        for_each_stretch(
            file,
            sources.options.stretch_size(),
            sources.options,
            work,
            |more| {
                found.extend(more.into_iter().take(LISTED_REFUSALS - found.len()));
                Ok(())
            },
        )?;
    }
    Ok(found)
}
