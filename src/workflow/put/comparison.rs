//! Compares the view of a large source with the edited view and its base, as streams of signatures.

use super::alignment::Alignment;
use super::held::{HeldTable, HeldViews, excerpt_of};
use super::survey::{Recognition, Survey};
use super::views::{OpenViews, Views};
use crate::delta::{Pairing, Policy, Position, Signatures, pair, pair_by_marks, pair_with_today};
use crate::diagnostic::Result;
use crate::format::{Columns, Expected};
use crate::workflow::excerpt::Excerpt;
use crate::workflow::load::Sources;
use crate::workflow::opened::Opened;
use crate::workflow::threads::both;

/// The three views of a `put`, and how their rows pair.
pub struct Comparison<'t> {
    /// The edited view and the base.
    pub files: OpenViews,
    /// Their rows, if those files have only the headers.
    held: Option<HeldViews<'t>>,
    /// Today's view.
    pub today: &'t Survey,
    /// The edited view.
    pub edited: Survey,
    /// The base, unless it is still today's view.
    pub base: Option<Survey>,
    /// What the edit does to each row.
    pub alignment: Alignment,
}

/// How the rows of the base, if there is one, are found in today's view.
pub fn recognition(sources: &Sources, views: &Views) -> Recognition {
    let lineup = sources.options.lineup.as_deref();
    if lineup.is_some_and(|lineup| lineup.base_marks.is_some()) {
        Recognition::ByMarks
    } else if views.base.is_some() {
        Recognition::ByContent
    } else {
        Recognition::Unneeded
    }
}

impl<'t> Comparison<'t> {
    /// `None` if only the whole views tell what the rows and the columns are.
    pub fn new(
        sources: &Sources,
        today: &'t Survey,
        views: &Views,
        held: Option<HeldViews<'t>>,
        policy: &Policy,
    ) -> Result<Option<Self>> {
        let lineup = sources.options.lineup.as_deref();
        let base_marks = lineup.and_then(|lineup| lineup.base_marks.as_deref());
        let recognition = recognition(sources, views);
        let is_table = views.format(sources).is_table();
        let columns = is_table.then_some(&today.columns);
        // An empty row may be a row or a gap, unless the caller has counted the rows.
        let is_unclear = today.signatures.has_empty_row && lineup.is_none();
        if is_unclear || today.first_row.is_empty() {
            return Ok(None);
        }
        let expected = columns.map_or_else(Expected::default, |columns| {
            columns.expected(lineup.is_some())
        });
        let mut files = views.open(sources, &expected, today.signatures.len() == 0)?;
        if !files
            .files()
            .all(|file| has_rows_of(file, columns, sources))
        {
            return Ok(None);
        }
        let (edited, mut base) = if let Some(held) = held {
            let survey = |table| Survey::of_held(sources, table, columns);
            let threads = sources.options.thread_count();
            let (Some(edited), base @ Some(_)) =
                both(threads, || survey(held.edited), || survey(held.base))
            else {
                return Ok(None);
            };
            (edited, base)
        } else {
            let survey = |file, recognition| Survey::of_view(sources, file, columns, recognition);
            let edited = survey(&mut files.edited, Recognition::Unneeded)?;
            let base = files.base.as_mut().map(|file| survey(file, recognition));
            (edited, base.transpose()?)
        };
        let old = &base.as_ref().unwrap_or(today).signatures;
        let pair_ours = || match lineup {
            None => Some(pair(old, &edited.signatures, policy)),
            Some(lineup) => lineup
                .fits(old.len(), edited.signatures.len())
                .then(|| lineup.pairing(old, &edited.signatures)),
        };
        let pair_theirs = || {
            base.as_ref().map(|base| match base_marks {
                Some(marks) => pair_by_marks(marks, &today.marks),
                None => pair_with_today(base.lasting(), today.lasting()),
            })
        };
        let (Some(ours), mut theirs) = both(sources.options.thread_count(), pair_ours, pair_theirs)
        else {
            return Ok(None);
        };
        if let (Some(old), Some(pairing)) = (&base, &theirs)
            && is_still(old, today, pairing)
        {
            (base, theirs) = (None, None);
        }
        let old = &base.as_ref().unwrap_or(today).signatures;
        Ok(Some(Self {
            alignment: Alignment::new(old, &edited.signatures, ours, theirs, policy),
            files,
            held,
            today,
            edited,
            base,
        }))
    }

    /// These `rows` of the edited view, in the order of its file.
    pub fn edited_excerpt(&self, rows: &[Position]) -> Result<Excerpt<'_>> {
        let held = self.held.map(|held| held.edited);
        rows_of(&self.files.edited, &self.edited, held, rows)
    }

    /// The same of the base, unless that is still today's view.
    pub fn base_excerpt(&self, rows: &[Position]) -> Result<Option<Excerpt<'_>>> {
        let held = self.held.map(|held| held.base);
        let base = self.files.base.as_ref().zip(self.base.as_ref());
        base.map(|(file, survey)| rows_of(file, survey, held, rows))
            .transpose()
    }

    /// The rows of the base that were given another key.
    pub fn renamed(&self) -> Vec<Position> {
        self.edited_rows(|old, from, new, row| old.key(from) != new.key(row))
    }

    /// Those in which a field was edited that is borrowed or computed, in order.
    pub fn reaching_out(&self) -> Vec<Position> {
        let mut rows =
            self.edited_rows(|old, from, new, row| !old.weak_fields(from).eq(new.weak_fields(row)));
        rows.sort_unstable();
        rows
    }

    /// The rows of the base that were edited, if the old and the new signature `differ` in some way.
    fn edited_rows(
        &self,
        differ: impl Fn(&Signatures, Position, &Signatures, Position) -> bool,
    ) -> Vec<Position> {
        let old = &self.base.as_ref().unwrap_or(self.today).signatures;
        let new = &self.edited.signatures;
        let alignment = &self.alignment;
        let changed = new
            .positions()
            .filter(|&row| alignment.changed[row as usize]);
        let wanted = |row: Position| {
            alignment.ours.from[row as usize].filter(|&from| differ(old, from, new, row))
        };
        changed.filter_map(wanted).collect()
    }
}

/// Whether `file` is a list of rows, and as a table has just these `columns` besides those that are ignored.
fn has_rows_of(file: &Opened, columns: Option<&Columns>, sources: &Sources) -> bool {
    let Some((table, columns)) = file.dialect.table().zip(columns) else {
        return file.dialect.rows_start().is_some();
    };
    let ignored = &sources.options.ignored_columns;
    let mut own = table.names.iter().filter(|name| !ignored.contains(name));
    !columns.by_name.is_empty()
        && own.clone().count() == columns.by_name.len()
        && own.all(|name| columns.by_name.contains_key(name))
}

/// Whether the `base` is still today's view, so that there is nothing to merge.
fn is_still(base: &Survey, today: &Survey, theirs: &Pairing) -> bool {
    base.signatures.bytes == today.signatures.bytes && theirs.is_in_place()
}

/// These `rows` of the view in `file`, or of the table that is `held` for it.
fn rows_of<'f>(
    file: &'f Opened,
    survey: &Survey,
    held: Option<&'f dyn HeldTable>,
    rows: &[Position],
) -> Result<Excerpt<'f>> {
    match held {
        Some(table) => excerpt_of(table, file, rows),
        None => Excerpt::new(
            file,
            rows.iter().map(|&row| survey.place(row).range()).collect(),
        ),
    }
}
