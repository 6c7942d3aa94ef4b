//! `put` on a large source, which is never held whole.
//!
//! ```text
//! three views -> signatures -> pairings -> selections of rows -> the ordinary `put` on each -> patches
//! ```
//!
//! Selections are put back apart, on all cores. If their changes bear on each other, they are put back together.

use super::apart::{Parts, put_apart};
use super::comparison::{Comparison, recognition};
use super::held::HeldViews;
use super::moves::Rearrangement;
use super::part::{Job, Part};
use super::ripples::{LookupKeys, Ripples};
use super::selection::{Mover, Selection, Selector};
use super::survey::{Recognition, Survey};
use super::views::Views;
use crate::delta::{Position, RowMark};
use crate::diagnostic::{Error, Result};
use crate::format::Encoding;
use crate::lens::{ChangeKind, NewKey};
use crate::value::Arena;
use crate::workflow::load::Sources;
use crate::workflow::streamed::Streamed;

use crate::workflow::update::Accepted;

/// A selection has one row for so many bytes of a piece. All that is made of its rows then fits the processor's cache.
const BYTES_FOR_A_ROW: usize = 1024;
/// Each selection indexes the other sources anew. So many of their bytes take about as long as one row does.
const INDEXED_FOR_A_ROW: usize = 64;
/// Refused selections are tried again together, if they are no more than these.
const RETRIED: usize = 32;

/// What [`put`] needs to know of a large source to take a table back by its marks. `None` if it is held whole.
pub fn survey_with_marks(sources: &Sources) -> Result<Option<Survey>> {
    sources.with_streamed(|streamed| Survey::of_source(streamed, true, Recognition::ByMarks))
}

/// `None` if the source is small, or if this lens or this edit needs all of it at once.
pub fn put(sources: &Sources, views: &Views) -> Result<Option<Accepted>> {
    let accepted = sources.with_streamed(|streamed| {
        let is_table = views.format(sources).is_table();
        let today = Survey::of_source(streamed, is_table, recognition(sources, views))?;
        put_surveyed(streamed, views, None, &today)
    });
    accepted.map(Option::flatten)
}

/// The same for views that are `held`, and a source that was surveyed already.
pub fn put_held(
    sources: &Sources,
    views: &Views,
    held: HeldViews,
    today: &Survey,
) -> Result<Option<Accepted>> {
    let accepted = sources.with_streamed(|streamed| {
        // Only all the rows tell whether a last one that is called a total is one.
        if held.edited.ends_with_label() {
            let whole = held.whole(&views.edited.name)?;
            return put_surveyed(streamed, &whole, None, today);
        }
        put_surveyed(streamed, views, Some(held), today)
    });
    accepted.map(Option::flatten)
}

fn put_surveyed(
    streamed: Streamed,
    views: &Views,
    held: Option<HeldViews>,
    today: &Survey,
) -> Result<Option<Accepted>> {
    let sources = streamed.sources;
    let policy = &sources.options.policy(&sources.lens.file.policy);
    let Some(comparison) = &Comparison::new(sources, today, views, held, policy)? else {
        return Ok(None);
    };
    let row_wise = sources.lens.row_wise();
    let has_parents = row_wise.is_some_and(|own| !own.is_one_to_one);
    // A new key matters only to a row's parent, and to rows that others have added.
    let minds_keys = has_parents || comparison.base.is_some();
    let renamed = minds_keys.then(|| comparison.renamed());
    let knows_records = !has_parents && today.readers.is_some();
    let reaching_out = knows_records.then(|| comparison.reaching_out());
    let large = LargePut {
        job: Job {
            streamed,
            comparison,
            policy,
        },
        selector: Selector {
            today,
            alignment: &comparison.alignment,
            renamed: &renamed.unwrap_or_default(),
            reaching_out: &reaching_out.unwrap_or_default(),
            names_moves: sources.options.lists_changes || !policy.allows(ChangeKind::Move),
            length: streamed.file().text.len(),
        },
        has_parents,
    };
    large.run()
}

/// One edit of a large source.
struct LargePut<'p> {
    job: Job<'p>,
    selector: Selector<'p>,
    /// Whether a source row may give several rows of the view.
    has_parents: bool,
}

/// What came of selections that were put back apart.
enum Apart {
    /// They do not bear on each other.
    Done(Box<Done>),
    /// They change a record that other rows may show, or may have traded places with.
    ShareRecords,
    /// The rows that move have to be moved by `put`.
    CannotCopy,
}

/// All that `put` made of an edit.
struct Done {
    part: Part,
    /// The selections that it was made of. A move that none of them owns is not counted yet.
    selections: Vec<Selection>,
}

impl LargePut<'_> {
    fn run(&self) -> Result<Option<Accepted>> {
        if self.needs_whole_source() {
            return Ok(None);
        }
        let done = if self.needs_every_row() {
            self.together(self.selector.everything())?
        } else if self.has_nested_rows() {
            self.together(self.all_changes())?
        } else {
            self.apart_if_possible()?
        };
        match done {
            Some(done) if done.part.refusals.is_empty() => self.accepted(done).map(Some),
            // A row that fits its own parent no more may fit one that was not selected.
            Some(done) if !self.has_parents => Err(Error::refused(done.part.refusals)),
            _ => Ok(None),
        }
    }

    /// Whether the edit depends on source rows that cannot be told beforehand.
    fn needs_whole_source(&self) -> bool {
        let alignment = self.selector.alignment;
        let has_arrivals = !alignment.arrivals.is_empty();
        let needs_highest_key = self.job.streamed.sources.lens.file.new_key == Some(NewKey::Next);
        // A row that is new, moved or renamed may belong to any parent, and others may have changed any.
        let may_change_parent = has_arrivals
            || alignment.is_reordered()
            || alignment.theirs.is_some()
            || !alignment.ours.issues.is_empty()
            || !self.selector.renamed.is_empty();
        (needs_highest_key && has_arrivals) || (self.has_parents && may_change_parent)
    }

    /// Whether the edit depends on rows of the view that cannot be told beforehand.
    fn needs_every_row(&self) -> bool {
        let alignment = self.selector.alignment;
        let has_arrivals = !alignment.arrivals.is_empty();
        let is_merge = alignment.theirs.is_some();

        // In a merge, the places of rows that move or come may be known only afterwards.
        let has_unknown_places = || {
            let is_gone = |row| alignment.today_of_base(row).is_none();
            let may_follow_absent =
                alignment.keeps_absent && has_arrivals && alignment.base_rows().any(is_gone);
            may_follow_absent
                || (alignment.is_reordered() && (has_arrivals || alignment.keeps_absent))
        };
        // Whether a doubt matters depends on what any row hides.
        alignment.is_in_doubt()
            || (self.job.policy.constant_complement && (is_merge || alignment.changes_length()))
            || (is_merge && has_unknown_places())
    }

    /// Whether the rows have rows in them, which may have been moved from one to another.
    fn has_nested_rows(&self) -> bool {
        let schema = &self.job.streamed.sources.lens.schema;
        schema.root.element().has_built_rows()
    }

    fn batch_size(&self) -> usize {
        let streamed = self.job.streamed;
        let for_piece = streamed.sources.options.piece_size() / BYTES_FOR_A_ROW;
        for_piece
            .max(streamed.length_of_others() / INDEXED_FOR_A_ROW)
            .max(1)
    }

    fn all_changes(&self) -> Selection {
        let structure = self.selector.structure(Mover::Put);
        let batches = self.selector.batches(usize::MAX, structure.as_ref());
        let mut all = structure.unwrap_or_default();
        all.unite(&batches);
        all
    }

    fn apart_if_possible(&self) -> Result<Option<Done>> {
        // Text that is written anew is sure to have its old bytes only in UTF-8.
        if self.job.streamed.file().encoding == Encoding::UTF_8 {
            match self.apart(Mover::Caller)? {
                Apart::Done(done) => return Ok(Some(*done)),
                Apart::ShareRecords => return self.together(self.all_changes()),
                Apart::CannotCopy => {}
            }
        }
        match self.apart(Mover::Put)? {
            Apart::Done(done) => Ok(Some(*done)),
            _ => self.together(self.all_changes()),
        }
    }

    fn apart(&self, mover: Mover) -> Result<Apart> {
        let structure = self.selector.structure(mover);
        let alignment = self.selector.alignment;
        let owned = structure.iter().flat_map(|structure| &structure.own);
        let mut owned = owned.filter_map(|&row| alignment.today_of_base(row));
        // Only the patches of batches go along with a row that is copied.
        if mover == Mover::Caller && owned.any(|row| alignment.is_displaced(row)) {
            return Ok(Apart::CannotCopy);
        }
        let batches = self.selector.batches(self.batch_size(), structure.as_ref());
        let has_structure = structure.is_some();
        let selections: Vec<Selection> = structure.into_iter().chain(batches).collect();
        let Some(parts) = put_apart(self.job, self.selector, &selections, has_structure)? else {
            return Ok(Apart::ShareRecords);
        };
        if let Some(part) = self.refusals_of(&selections, &parts.refused)? {
            return Ok(Apart::Done(Box::new(Done { part, selections })));
        }
        let Parts {
            structure,
            mut edits,
            refused,
        } = parts;
        if mover == Mover::Caller && refused.is_empty() && !self.copy_moved_rows(&mut edits)? {
            return Ok(Apart::CannotCopy);
        }
        // A new row goes before whatever else is written in its place.
        let part = match structure {
            Some(mut structure) => {
                structure.add(edits);
                structure
            }
            None => edits,
        };
        Ok(Apart::Done(Box::new(Done { part, selections })))
    }

    /// One `put` leaves out refusals that may only follow from others, so several may say too much.
    /// This is what one says of the `refused` selections, if they are a few and it refuses them too.
    fn refusals_of(&self, selections: &[Selection], refused: &[usize]) -> Result<Option<Part>> {
        if !(2..=RETRIED).contains(&refused.len()) {
            return Ok(None);
        }
        let mut united = Selection::default();
        united.unite(refused.iter().map(|&number| &selections[number]));
        let part = self.job.put(&united, &Arena::new())?;
        Ok((!part.refusals.is_empty()).then_some(part))
    }

    /// Adds the moves to `edits`, unless they take more than copying.
    fn copy_moved_rows(&self, edits: &mut Part) -> Result<bool> {
        let streamed = self.job.streamed;
        let rearrangement = Rearrangement {
            file: streamed.file(),
            today: self.selector.today,
            moves: &self.selector.alignment.moves,
            batch: self.batch_size(),
            threads: streamed.sources.options.thread_count(),
        };
        if rearrangement.moves.is_empty() {
            return Ok(true);
        }
        edits
            .patches
            .resize_with(streamed.documents.len(), Default::default);
        let own = &mut edits.patches[streamed.position];
        own.sort();
        let Some(patches) = rearrangement.patches(std::mem::take(own))? else {
            return Ok(false);
        };
        *own = patches;
        Ok(true)
    }

    /// Puts `selection` back with all the rows that its changes to other sources reach.
    /// `None` if those cannot be told.
    fn together(&self, mut selection: Selection) -> Result<Option<Done>> {
        let (streamed, today) = (self.job.streamed, self.selector.today);
        let mut part = self.job.put(&selection, &Arena::new())?;
        if part.reaches_beyond(streamed.position) {
            let Some(reached) = self.reached_by(&part) else {
                return Ok(None);
            };
            let shown = reached.iter().flat_map(|place| today.rows_in(place));
            let reached = Selection {
                own: self.selector.base_rows(shown).collect(),
                context: reached,
                ..Selection::default()
            };
            let is_owned = |place| self.selector.owns_place(&selection, place);
            if !reached.context.iter().all(is_owned) {
                selection.unite([&reached]);
                let wider = self.job.put(&selection, &Arena::new())?;
                // Other patches would reach other rows.
                if wider.refusals.is_empty() && !wider.patches_others_like(&part, streamed.position)
                {
                    return Ok(None);
                }
                part = wider;
            }
        }
        let selections = vec![selection];
        Ok(Some(Done { part, selections }))
    }

    /// The places of the source rows whose view the patches of the other sources change, if that is all they do.
    fn reached_by(&self, part: &Part) -> Option<Vec<std::ops::Range<usize>>> {
        let comparison = self.job.comparison;
        let arena = Arena::new();
        // Where these fail, `put` on the whole source says which edit is to blame.
        let ripples = Ripples::new(self.job.streamed, &part.patches, &arena).ok()?;
        // A merge must not make a record anew that any row of the base named.
        let allowed = match comparison.base {
            Some(_) => LookupKeys::Same,
            None => LookupKeys::Added,
        };
        if ripples.lookup_keys() > allowed {
            return None;
        }
        let is_table = comparison.files.edited.format.is_table();
        let columns = is_table.then_some(&comparison.today.columns);
        ripples.reached(comparison.today, columns).ok()
    }

    fn accepted(
        &self,
        Done {
            mut part,
            selections,
        }: Done,
    ) -> Result<Accepted> {
        let (sources, comparison) = (self.job.streamed.sources, self.job.comparison);
        part.patches
            .resize_with(sources.files.len(), Default::default);
        for patches in &mut part.patches {
            patches.sort();
            // Each selection was checked by itself, which says nothing of bytes that two of them change.
            if !patches
                .list
                .is_sorted_by(|a, b| a.range.end <= b.range.start)
            {
                return Err(Error::evaluation(
                    "two parts of the edit change the same bytes",
                ));
            }
        }
        part.summary.moved += self.moves_outside(&selections);
        part.changes.sort_by_key(|&(rank, _)| rank);
        let mut warnings = sources.warnings();
        warnings.extend(sources.lens.warn_of(&comparison.today.unseen));
        warnings.extend(
            comparison
                .files
                .files()
                .flat_map(|file| file.warnings.clone()),
        );
        warnings.extend(part.warnings);
        Ok(Accepted {
            patches: part.patches,
            summary: part.summary,
            changes: part.changes.into_iter().map(|(_, change)| change).collect(),
            new_keys: part.new_keys,
            warnings,
            old_rows: comparison.today.signatures.len(),
            marks: self.marks(part.marks),
        })
    }

    /// How many rows move that none of the `selections` has counted.
    fn moves_outside(&self, selections: &[Selection]) -> usize {
        let alignment = self.selector.alignment;
        if !alignment.is_reordered() {
            return 0;
        }
        let mut is_counted = vec![false; alignment.base_rows().len()];
        for &row in selections.iter().flat_map(|selection| &selection.own) {
            is_counted[row as usize] = true;
        }
        let moved = alignment.moved.iter();
        let moved = moved.filter_map(|&row| alignment.ours.from[row as usize]);
        moved
            .filter(|&row| !is_counted[row as usize] && alignment.today_of_base(row).is_some())
            .count()
    }

    /// The mark of each edited row: one of the `renewed`, or else the one that it has today.
    fn marks(&self, renewed: Vec<(Position, Option<RowMark>)>) -> Vec<Option<RowMark>> {
        let comparison = self.job.comparison;
        if !self.job.wants_marks() {
            return Vec::new();
        }
        let mark_today = |row| {
            let today = comparison.alignment.today_of_edited(row)?;
            Some(comparison.today.marks[today as usize])
        };
        let mut marks: Vec<_> = comparison
            .edited
            .signatures
            .positions()
            .map(mark_today)
            .collect();
        for (row, mark) in renewed {
            marks[row as usize] = mark;
        }
        marks
    }
}
