//! Takes a hand-out back: finds its record, reads the file against it, and merges what changed.

use std::collections::BTreeSet;

use super::carrier::Carrier;
use super::history::{Handout, no_record};
use super::id::Id;
use super::opening::{handout_of, open_table};
use super::plan::{Plan, PlannedRow, Planner};
use super::receipt::Receipt;
use super::reply::ReplySheet;
use super::returned::Returned;
use super::returned_rows::ColumnPlaces;
use super::store::Store;
use super::table::{StoredTable, named_columns, row_value};
use crate::diagnostic::wording::{count, shorten};
use crate::diagnostic::{Error, Refusal, RefusalKind, Result, Warning};
use crate::format::{Columns, Format, ROW_COLUMN};
use crate::lens::{Absent, Lens, Order};
use crate::value::{Arena, Value};
use crate::workflow::input::Snapshot;
use crate::workflow::load::Sources;
use crate::workflow::{Input, Options};

/// A hand-out, and what it takes to put it back.
struct Recalled {
    handout: Handout,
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
        let recalled = self.recall(returned, &file, options)?;
        let sheet = recalled.read(&file)?;
        let mut carrier = Carrier {
            lens: &recalled.lens,
            sources: &recalled.sources,
            options: &recalled.options.clone().absent(Absent::Delete),
            handout: &recalled.handout,
            file: &file.name,
            plan: &sheet.plan,
            refused: sheet.plan.refused.clone(),
            deleted: BTreeSet::new(),
            other_refusals: Vec::new(),
        };
        carrier.deleted = recalled.rows_to_delete(&carrier)?;
        let carried = carrier.carry(returned.refused)?;
        let refusals = carrier.refusals();
        let mut warnings = sheet.file.warnings.clone();
        warnings.extend(
            carried
                .iter()
                .flat_map(|own| own.update.warnings())
                .cloned(),
        );
        warnings.extend(recalled.undone_edits(&sheet.plan));
        let mut inputs = recalled.sources;
        inputs.push(returned.file.clone());
        Ok(Receipt {
            store: self.clone(),
            handout: recalled.handout.id,
            seen_writes: recalled.handout.writes,
            file: file.name,
            lens: recalled.lens,
            inputs,
            carried,
            refusals,
            warnings,
            sheet,
        })
    }

    fn recall(&self, returned: &Returned, file: &Snapshot, options: &Options) -> Result<Recalled> {
        let id = match &returned.sent {
            Some(id) => Id::parse(id).ok_or_else(|| no_record(&shorten(id, 40)))?,
            None => handout_of(file)?,
        };
        let folder = self
            .lock_existing()?
            .ok_or_else(|| no_record(id.as_str()))?;
        let handout = Handout::load(&folder, &id)?;
        let origin = &handout.sent.origin;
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
        if lens.0.file.takes_many() && sources.len() == handout.sent.source_names.len() {
            let named = sources.into_iter().zip(&handout.sent.source_names);
            sources = named.map(|(source, name)| source.named(name)).collect();
        }
        // People sort a table to read it, so unlike for `put` its order counts only if someone says so.
        let order = options
            .order
            .or(lens.0.file.stated_order)
            .unwrap_or(Order::Ignore);
        Ok(Recalled {
            options: origin.options(options).order(order),
            handout,
            lens,
            sources,
        })
    }
}

impl Recalled {
    fn read(&self, file: &Snapshot) -> Result<ReplySheet> {
        let sent = &self.handout.sent;
        let (today, rules) = Sources::with(&self.lens.0, &self.sources, &self.options, |own| {
            own.columns_and_rules()
        })?;
        let opened = open_table(file, &self.handout, &rules)?;
        let text = opened.whole_text()?;
        let arena = Arena::new();
        let starts = line_starts(&text);
        let counted = |offset| starts.partition_point(|&start| start <= offset);
        let mut document = opened.document(&text, &arena)?;
        // Every row's line is asked for. A workbook knows them already.
        if opened.format != Format::Xlsx {
            document.lines = Some(&counted);
        }
        let names = opened.dialect.table().map_or(&[][..], |table| &table.names);
        let columns = self.columns(&today)?;
        let planner = Planner {
            arena: &arena,
            handout: &self.handout,
            document: &document,
            format: opened.format,
            names,
            places: &ColumnPlaces::new(&sent.columns, names),
            columns: &columns,
            lens: &self.lens.0,
            policy: &self.options.policy(&self.lens.0.file.policy),
        };
        let plan = planner.plan()?;
        drop(text);
        Ok(ReplySheet {
            file: opened,
            plan,
            columns,
            rules,
        })
    }

    /// The hand-out's columns, with what both `today`'s view and its own rows hold in them.
    fn columns(&self, today: &Columns) -> Result<Columns> {
        let names = &self.handout.sent.columns;
        let mut columns = named_columns(today, names.iter().map(String::as_str));
        let table = StoredTable {
            columns: names,
            rows: &self.handout.rows_as_sent().collect::<Vec<_>>(),
            write_id: &|_, _| {},
        };
        let learn = |rows: Value| {
            let mut learnt = Columns::default();
            learnt.learn(rows)?;
            Ok(learnt)
        };
        table.for_each_list(self.options.thread_count(), learn, |learnt| {
            columns.absorb(&learnt)
        })?;
        columns.by_name.shift_remove(ROW_COLUMN);
        Ok(columns)
    }

    /// The rows that the file lacks, if that means that they were deleted. It is never guessed.
    fn rows_to_delete(&self, carrier: &Carrier) -> Result<BTreeSet<usize>> {
        let base = &self.handout.base;
        let is_in_file = carrier.plan.names_rows(base.len());
        let mut absent: BTreeSet<usize> = (0..base.len())
            .filter(|&position| !is_in_file[position])
            .collect();
        if self.options.absent != Some(Absent::Delete) {
            // These were missing the last time too, and were kept.
            absent.retain(|&position| !base[position].is_left_out);
        }
        let reason = |position: usize| {
            if self.handout.is_added(&base[position]) {
                "an earlier version of the file added this row, and this one lacks it or has changed most of its cells"
            } else {
                "this row was sent and is missing from the file, so it was either deleted or left out"
            }
        };
        let refusal = |position: usize| {
            Refusal {
            key: Some(carrier.name_of(position)),
            old: Some(self.shown(position)),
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

    /// The base's row at `position`, as a refusal quotes it.
    fn shown(&self, position: usize) -> String {
        let arena = Arena::new();
        let cells = &self.handout.base[position].cells;
        let row = row_value(&arena, &self.handout.sent.columns, "", cells);
        format!("{:.200}", row.without(&arena, &[ROW_COLUMN]))
    }

    /// Warns of rows that are as they were sent again, as they are when an older copy comes back.
    fn undone_edits(&self, plan: &Plan) -> Option<Warning> {
        let undone_column = |row: &PlannedRow| {
            let base = &self.handout.base[row.kind.continued()?];
            let sent = self.handout.as_sent.get(&base.number)?;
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
}

/// Where each line of `text` starts.
fn line_starts(text: &str) -> Vec<usize> {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes);
    let ends = ends.filter(|&at| !bytes[at..].starts_with(b"\r\n"));
    std::iter::once(0).chain(ends.map(|at| at + 1)).collect()
}
