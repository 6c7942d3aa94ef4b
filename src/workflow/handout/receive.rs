//! Takes a hand-out back: finds its record, reads the file against it, and merges what changed.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use super::carrier::Carrier;
use super::history::{Handout, StoredHandout, no_record};
use super::id::Id;
use super::opening::{handout_of, open_table};
use super::plan::{Plan, PlannedRow, Planner};
use super::receipt::Receipt;
use super::reply::ReplySheet;
use super::returned::Returned;
use super::returned_rows::ColumnPlaces;
use super::sifting::Sieve;
use super::store::Store;
use super::table::row_value;
use crate::diagnostic::wording::{count, shorten};
use crate::diagnostic::{Error, Refusal, RefusalKind, Result, Warning};
use crate::format::ROW_COLUMN;
use crate::lens::{Absent, Lens, Order};
use crate::value::Arena;
use crate::workflow::excerpt::Excerpt;
use crate::workflow::input::Snapshot;
use crate::workflow::load::Sources;
use crate::workflow::put::survey_with_marks;
use crate::workflow::threads::both;
use crate::workflow::{Input, Options};

/// What it takes to put a hand-out back.
struct Recalled {
    lens: Lens,
    sources: Vec<Input>,
    options: Options,
}

impl Store {
    /// Works out what a `returned` file changes in today's sources. [`Receipt::commit`] writes it.
    ///
    /// The lens, its parameters and the sources are those of [`Store::send`]; `options` gives the policies.
    /// An error is of the file as a whole, and the refusals of single rows are in the receipt.
    pub fn receive(&self, returned: &Returned, options: &Options) -> Result<Receipt> {
        let file = returned.file.snapshot()?;
        let (stored, recalled) = self.recall(returned, &file, options)?;
        let seen_writes = stored.writes.clone();
        let handout = LazyCell::new(|| stored.replayed());
        let options = &recalled.options.clone().absent(Absent::Delete);
        Sources::with(&recalled.lens.0, &recalled.sources, options, |sources| {
            let read = || {
                let handout = handout.as_ref().map_err(Error::clone)?;
                let sheet = recalled.read(handout, sources, &file)?;
                Ok::<_, Error>((handout, sheet))
            };
            // Reading the file is mostly the work of one thread, so the others go through the source meanwhile.
            let (read, surveyed) =
                both(options.thread_count(), read, || survey_with_marks(sources));
            let (handout, sheet) = read?;
            let surveyed = surveyed?;
            let mut carrier = Carrier {
                lens: &recalled.lens,
                sources,
                surveyed: surveyed.as_ref(),
                handout,
                file: &file.name,
                plan: &sheet.plan,
                refused: sheet.plan.refused.clone(),
                deleted: BTreeSet::new(),
                other_refusals: Vec::new(),
            };
            carrier.deleted = recalled.rows_to_delete(&carrier)?;
            let carried = carrier.carry(returned.refused)?;
            let mut warnings = sheet.file.warnings.clone();
            if let Some(carried) = &carried {
                warnings.extend_from_slice(carried.update.warnings());
            }
            warnings.extend(undone_edits(handout, &sheet.plan));
            Ok(Receipt {
                store: self.clone(),
                handout: handout.id.clone(),
                seen_writes: seen_writes.clone(),
                file: file.name.clone(),
                lens: recalled.lens.clone(),
                inputs: [&recalled.sources[..], std::slice::from_ref(&returned.file)].concat(),
                refusals: carrier.refusals(),
                carried,
                warnings,
                sheet,
            })
        })
    }

    fn recall(
        &self,
        returned: &Returned,
        file: &Snapshot,
        options: &Options,
    ) -> Result<(StoredHandout, Recalled)> {
        let id = match &returned.sent {
            Some(id) => Id::parse(id).ok_or_else(|| no_record(&shorten(id, 40)))?,
            None => handout_of(file)?,
        };
        let folder = self
            .lock_existing()?
            .ok_or_else(|| no_record(id.as_str()))?;
        let stored = StoredHandout::load(&folder, &id)?;
        let origin = &stored.sent.origin;
        let mut sources: Vec<Input> = if returned.sources.is_empty() {
            origin.inputs(
                folder.root(),
                "say where it is now: `putback receive FILE SOURCE...`",
            )?
        } else {
            returned.sources.iter().map(Input::path).collect()
        };
        let lens = origin.lens()?;
        // The view has the names of many files in it, as they were given then.
        if lens.0.file.takes_many() && sources.len() == stored.sent.source_names.len() {
            let named = sources.into_iter().zip(&stored.sent.source_names);
            sources = named.map(|(source, name)| source.named(name)).collect();
        }
        // People sort a table to read it, so unlike for `put` its order counts only if someone says so.
        let order = options
            .order
            .or(lens.0.file.stated_order)
            .unwrap_or(Order::Ignore);
        let options = origin.options(options).order(order);
        Ok((
            stored,
            Recalled {
                lens,
                sources,
                options,
            },
        ))
    }
}

impl Recalled {
    fn read(&self, handout: &Handout, sources: &Sources, file: &Snapshot) -> Result<ReplySheet> {
        let sent = &handout.sent;
        let (today, rules) = sources.columns_and_rules()?;
        let mut opened = open_table(file, handout, &rules)?;
        let names = opened.dialect.table().map(|table| table.names.clone());
        let names = &names.unwrap_or_default();
        let places = &ColumnPlaces::new(&sent.columns, names);
        let columns = handout.columns(&today)?;
        let sieve = Sieve {
            file: &opened,
            handout,
            places,
            columns: &columns,
        };
        let sifted = sieve.sift(sources.options)?;
        opened.dialect.learn_decimal(sifted.decimal_mark);
        let count = sifted.to_read.len();
        let excerpt = Excerpt::new(&opened, sifted.to_read)?;
        let arena = Arena::new();
        let document = excerpt.document(&arena)?;
        if document.value.elements().count() != count {
            return Err(opened.changed_meanwhile());
        }
        let planner = Planner {
            arena: &arena,
            handout,
            document: &document,
            format: opened.format,
            names,
            places,
            columns: &columns,
            lens: &self.lens.0,
            policy: &self.options.policy(&self.lens.0.file.policy),
        };
        let plan = planner.plan(sifted.rows)?;
        drop(excerpt);
        Ok(ReplySheet {
            file: opened,
            plan,
            columns,
            rules,
        })
    }

    /// The rows that the file lacks, if that means that they were deleted. It is never guessed.
    fn rows_to_delete(&self, carrier: &Carrier) -> Result<BTreeSet<usize>> {
        let handout = carrier.handout;
        let base = &handout.base;
        let is_in_file = carrier.plan.names_rows(base.len());
        let mut absent: BTreeSet<usize> = (0..base.len())
            .filter(|&position| !is_in_file[position])
            .collect();
        if self.options.absent != Some(Absent::Delete) {
            // These were missing the last time too, and were kept.
            absent.retain(|&position| !base[position].is_left_out);
        }
        let reason = |position: usize| {
            if handout.is_added(&base[position]) {
                "an earlier version of the file added this row, and this one lacks it or has changed most of its cells"
            } else {
                "this row was sent and is missing from the file, so it was either deleted or left out"
            }
        };
        let refusal = |position: usize| {
            Refusal {
            key: Some(carrier.name_of(position)),
            old: Some(shown(handout, position)),
            ..Refusal::new(
                RefusalKind::AbsentRow,
                carrier.file,
                reason(position).to_owned(),
                "`--absent keep` leaves missing rows as they are, and `--absent delete` deletes them".to_owned(),
            )
        }
        };
        match self.options.absent.or(self.lens.0.file.policy.absent) {
            Some(Absent::Keep) => Ok(BTreeSet::new()),
            None if !absent.is_empty() => {
                Err(Error::refused(absent.into_iter().map(refusal).collect()))
            }
            _ => Ok(absent),
        }
    }
}

/// The base's row at `position`, as a refusal quotes it.
fn shown(handout: &Handout, position: usize) -> String {
    let arena = Arena::new();
    let cells = &handout.base[position].cells;
    let row = row_value(&arena, &handout.sent.columns, "", cells);
    format!("{:.200}", row.without(&arena, &[ROW_COLUMN]))
}

/// Warns of rows that are as they were sent again, as they are when an older copy comes back.
fn undone_edits(handout: &Handout, plan: &Plan) -> Option<Warning> {
    if handout.as_sent.is_empty() {
        return None;
    }
    let undone_column = |row: &PlannedRow| {
        let base = &handout.base[row.kind.continued()?];
        let sent = handout.as_sent.get(&base.number)?;
        (0..sent.width()).find(|&column| {
            !row.cells.agrees_in(&base.cells, column) && row.cells.agrees_in(sent, column)
        })
    };
    let undone = plan.rows.iter().filter_map(undone_column).count();
    (undone > 0).then(|| Warning {
            message: format!(
                "this file takes back what an earlier one changed in {}",
                count(undone, "row")
            ),
            hint: Some("if it is an older version or someone else's copy, that is not meant; send each person a hand-out of their own".to_owned()),
            location: None,
        })
}
