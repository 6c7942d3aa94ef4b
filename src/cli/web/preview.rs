//! What saving a draft would do: the refusals, the diff, and the cells that follow from the edits.

use std::collections::BTreeSet;

use putback::{Error, Input, Refusal, RefusalKind, Summary, Update, Warning};
use serde::Serialize;

use super::draft::{Draft, DraftRow, RowId, SparseCells};
use super::matching::find_again;
use super::problem::Answer;
use super::sheet::{Setup, Sheet};
use super::table::{Cells, Table};

/// How often `put` is tried again without the rows that it has refused so far.
const ROUNDS: usize = 4;
/// The most lines of the diff that are sent.
const DIFF_LINES: usize = 1500;
/// The most refusals that are sent.
const REFUSALS: usize = 1000;

/// The verdict on a draft. Where rows are refused, the rest is about the other rows' edits.
#[derive(Default, Serialize)]
pub struct Preview {
    refusals: Vec<PlacedRefusal>,
    /// How many there are, with those that were not sent.
    refusal_count: usize,
    summary: Summary,
    warnings: Vec<Warning>,
    diff: Vec<String>,
    /// How many more lines the diff has.
    diff_lines_left: usize,
    /// Cells that the edits change although nobody typed in them.
    computed: SparseCells,
    /// Whether others have changed the view since the grid got it.
    is_changed_meanwhile: bool,
}

/// A refusal, and where in the grid it belongs.
#[derive(Serialize)]
struct PlacedRefusal {
    kind: RefusalKind,
    reason: String,
    hint: String,
    key: Option<String>,
    row: Option<RowId>,
    column: Option<usize>,
    /// For a conflict: the row as it is in the source today, if that is known.
    theirs: Option<Cells>,
}

/// For each row of the sheet, what others have made of it, unless they deleted it.
type TheirRows = Vec<Option<Cells>>;

/// Runs `draft` through `put`, and writes nothing.
pub fn preview(setup: &Setup, sheet: &Sheet, draft: &Draft) -> Answer<Preview> {
    if draft.is_empty() {
        return Ok(Preview::default());
    }
    let base = draft.base(&sheet.table);
    let theirs = changed_meanwhile(setup, sheet, &base)?;
    let mut preview = Preview {
        is_changed_meanwhile: theirs.is_some(),
        ..Preview::default()
    };
    let mut left_out = BTreeSet::new();
    for round in 0..ROUNDS {
        let rest = draft.without(&left_out);
        if rest.is_empty() {
            break;
        }
        let edited = rest.edited(&sheet.table);
        let error = match setup.put(&sheet.table.header, &base, &edited)? {
            Ok(update) => {
                preview.describe(&update)?;
                let after = view_after(setup, sheet, &update)?;
                preview.computed = computed(sheet, &edited, &after, theirs.as_ref());
                break;
            }
            Err(error) if error.refusals().is_empty() => return Err(error.into()),
            Err(error) => error,
        };
        let mut refusals = place(&error, sheet, &edited, theirs.as_ref());
        if round > 0 {
            refusals.retain(|refusal| refusal.row.is_some_and(|row| !left_out.contains(&row)));
        }
        let left_out_before = left_out.len();
        left_out.extend(refusals.iter().filter_map(|refusal| refusal.row));
        if round > 0 {
            // These may come only of the rows that were left out, which is no fault of the draft.
            refusals.retain(|refusal| {
                !matches!(
                    refusal.kind,
                    RefusalKind::ShownTwice | RefusalKind::DuplicateKey
                )
            });
        }
        preview.refusals.extend(refusals);
        if left_out.len() == left_out_before {
            break;
        }
    }
    preview.refusal_count = preview.refusals.len();
    preview.refusals.truncate(REFUSALS);
    Ok(preview)
}

impl Preview {
    fn describe(&mut self, update: &Update) -> Answer<()> {
        let diff = update.diff()?;
        let mut lines = diff.lines();
        self.diff = lines.by_ref().take(DIFF_LINES).map(str::to_owned).collect();
        self.diff_lines_left = lines.count();
        self.summary = update.summary();
        self.warnings = update.warnings().to_vec();
        Ok(())
    }
}

/// `None` if the view is still what the sheet has.
fn changed_meanwhile(setup: &Setup, sheet: &Sheet, base: &[DraftRow]) -> Answer<Option<TheirRows>> {
    let csv = setup.csv_of(&setup.sources)?;
    if csv == sheet.csv {
        return Ok(None);
    }
    let today = Table::read(&csv)?.into_columns(&sheet.table.header);
    let found = find_again(base, &today, &sheet.columns);
    Ok(Some(
        found.into_iter().map(Option::<&Cells>::cloned).collect(),
    ))
}

/// The rows of the view that the new sources would have.
fn view_after(setup: &Setup, sheet: &Sheet, update: &Update) -> Answer<Vec<Cells>> {
    let mut sources = Vec::new();
    for (position, source) in setup.sources.iter().enumerate() {
        sources.push(Input::bytes(source.name(), update.to_bytes(position)?));
    }
    Ok(Table::read(&setup.csv_of(&sources)?)?.into_columns(&sheet.table.header))
}

/// The cells in which `after` differs from the grid. Others' changes are left for the next save.
fn computed(
    sheet: &Sheet,
    edited: &[DraftRow],
    after: &[Cells],
    theirs: Option<&TheirRows>,
) -> SparseCells {
    let mut computed = SparseCells::new();
    for (row, after) in edited.iter().zip(find_again(edited, after, &sheet.columns)) {
        let their_row = their_row(theirs, row.id);
        for (column, (shown, text)) in row
            .cells
            .iter()
            .zip(after.into_iter().flatten())
            .enumerate()
        {
            let is_theirs = their_row.is_some_and(|cells| cells.get(column) == Some(text));
            if shown != text && !is_theirs {
                computed
                    .entry(row.id)
                    .or_default()
                    .insert(column, text.clone());
            }
        }
    }
    computed
}

fn their_row(theirs: Option<&TheirRows>, row: RowId) -> Option<&Cells> {
    theirs?.get(row)?.as_ref()
}

fn place(
    error: &Error,
    sheet: &Sheet,
    edited: &[DraftRow],
    theirs: Option<&TheirRows>,
) -> Vec<PlacedRefusal> {
    let has_key = sheet.columns.iter().any(|column| column.is_key);
    let place_one = |refusal: &Refusal| {
        let edited_row = refusal.row.and_then(|position| edited.get(position));
        let row = edited_row.map(|row| row.id).or(refusal.base_row);
        // Their row can be overruled, so it must not be a guess: either a key tells which it is,
        // or `put` has found the row itself and objects to one cell.
        let is_known = has_key || (edited_row.is_some() && refusal.field.is_some());
        let conflicting_row = row.filter(|_| refusal.kind == RefusalKind::Conflict && is_known);
        let mut names = sheet.table.header.iter();
        PlacedRefusal {
            kind: refusal.kind,
            reason: refusal.reason.clone(),
            hint: refusal.hint.clone(),
            key: refusal.key.clone(),
            row,
            column: names.position(|name| Some(name) == refusal.field.as_ref()),
            theirs: conflicting_row
                .and_then(|row| their_row(theirs, row))
                .cloned(),
        }
    };
    error.refusals().iter().map(place_one).collect()
}
