//! Puts selections back side by side, and finds out whether they bear on each other.

use std::sync::atomic::{AtomicBool, Ordering};

use super::part::{Job, Part};
use super::readers::Sought;
use super::ripples::Ripples;
use super::selection::{Selection, Selector};
use crate::diagnostic::Result;
use crate::value::{Arena, Map, Set};
use crate::workflow::threads::in_order;

/// What came of selections that do not bear on each other.
#[derive(Default)]
pub struct Parts {
    /// That of the selection in which rows come or move, if there is one.
    pub structure: Option<Part>,
    /// Those of all the others, added up.
    pub edits: Part,
    /// The numbers of the selections that were refused.
    pub refused: Vec<usize>,
}

/// What one selection does to the records that rows look up.
struct Reach {
    /// The values that find those which it changes.
    changes: Set<Sought>,
    /// The values that its rows look up afterwards.
    reads: Vec<Sought>,
}

/// Puts each of the `selections` back by itself. `None` if one of them bears on rows that are not its own.
/// If the edit `has_structure`, that is the first of them.
pub fn put_apart(
    job: Job,
    selector: Selector,
    selections: &[Selection],
    has_structure: bool,
) -> Result<Option<Parts>> {
    let changes_length = selector.alignment.changes_length();
    let is_entangled = AtomicBool::new(false);
    let work = |number: usize, arena: &mut Arena| {
        if is_entangled.load(Ordering::Relaxed) {
            return Ok(None);
        }
        arena.reset();
        let part = job.put(&selections[number], arena)?;
        let changes = own_changes(job, selector, &selections[number], &part);
        let changes = changes.filter(|_| !(part.rekeys_a_record && changes_length));
        is_entangled.fetch_or(changes.is_none(), Ordering::Relaxed);
        Ok(changes.map(|changes| (part, changes)))
    };
    let mut parts = Parts::default();
    let mut reaches = Vec::with_capacity(selections.len());
    let threads = job.streamed.sources.options.thread_count();
    in_order(selections.len(), threads, work, |done| {
        let Some((mut part, changes)) = done else {
            return Ok(());
        };
        let number = reaches.len();
        let reads = std::mem::take(&mut part.sought);
        reaches.push(Reach { changes, reads });
        if !part.refusals.is_empty() {
            parts.refused.push(number);
        }
        if has_structure && number == 0 {
            parts.structure = Some(part);
        } else {
            parts.edits.add(part);
        }
        Ok(())
    })?;
    let changes_records = reaches.iter().any(|reach| !reach.changes.is_empty());
    // What is said of an edit of a record is said once, and in the order of the rows.
    let is_remarked_on = |part: &Part| !part.refusals.is_empty() || !part.warnings.is_empty();
    let has_remarks = parts
        .structure
        .iter()
        .chain([&parts.edits])
        .any(is_remarked_on);
    let are_apart = !is_entangled.into_inner()
        && !(changes_records && (has_remarks || reads_changes_of_others(&reaches)));
    Ok(are_apart.then_some(parts))
}

/// The values that find the records which `part` changes, if just rows of its `selection` look them up today.
fn own_changes(
    job: Job,
    selector: Selector,
    selection: &Selection,
    part: &Part,
) -> Option<Set<Sought>> {
    if !part.reaches_beyond(job.streamed.position) {
        return Some(Set::default());
    }
    let readers = selector.today.readers.as_ref()?;
    let arena = Arena::new();
    let ripples = Ripples::new(job.streamed, &part.patches, &arena).ok()?;
    let changes = ripples
        .changed_records()
        .filter(|changes| !changes.is_empty())?;
    let mut places = readers.of_any(&changes).into_iter();
    places
        .all(|place| selector.owns_place(selection, &place))
        .then_some(changes)
}

/// Whether a record is changed by one selection, and changed or looked up by another.
fn reads_changes_of_others(reaches: &[Reach]) -> bool {
    let mut changers = Map::default();
    for (number, reach) in reaches.iter().enumerate() {
        changers.extend(reach.changes.iter().map(|&sought| (sought, number)));
    }
    reaches.iter().enumerate().any(|(number, reach)| {
        let mut touched = reach.reads.iter().chain(&reach.changes);
        touched.any(|sought| changers.get(sought).is_some_and(|&other| other != number))
    })
}
