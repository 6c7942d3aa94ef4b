//! The view as the grid shows it: a table, and what each of its columns takes.

use putback::{ColumnRules, Error, ErrorKind, Format, Input, Lens, Options, Update, Warning};
use serde::Serialize;

use super::draft::DraftRow;
use super::problem::{Answer, Problem};
use super::table::{Table, write_csv};

/// The page holds the whole view in its memory.
const VIEW_LIMIT: usize = 128 << 20;

/// What is edited: a lens, its sources, and the command line's choices.
#[derive(Clone)]
pub struct Setup {
    /// The lens that the grid uses.
    pub lens: Lens,
    /// The files.
    pub sources: Vec<Input>,
    /// The policies, with CSV as the view's format.
    pub options: Options,
}

/// The view at one moment, which edits are made against.
#[derive(Serialize)]
pub struct Sheet {
    /// Its cells.
    pub table: Table,
    /// One for each column of the table.
    pub columns: Vec<ColumnRules>,
    /// What `get` found odd.
    pub warnings: Vec<Warning>,
    can_insert: bool,
    can_delete: bool,
    /// The view as `get` wrote it, for telling quickly whether it has changed since.
    #[serde(skip)]
    pub csv: Vec<u8>,
}

impl Setup {
    /// Views go to and from the grid as CSV, whatever `options` and the lens say.
    pub fn new(lens: Lens, sources: Vec<Input>, options: Options) -> Self {
        // Progress bars are for a terminal that someone is looking at.
        let options = options.view_format(Format::Csv).on_progress(|_, _| {});
        Self {
            lens,
            sources,
            options,
        }
    }

    /// The same sources through another lens.
    pub fn with_lens(&self, lens: Lens) -> Self {
        Self {
            lens,
            ..self.clone()
        }
    }

    /// Today's view of `sources`, as CSV.
    pub fn csv_of(&self, sources: &[Input]) -> Result<Vec<u8>, Error> {
        self.lens.get(sources, &self.options)?.into_bytes()
    }

    /// Today's view as JSON, which any view can be written as.
    pub fn json_view(&self) -> Result<putback::View, Error> {
        let options = self.options.clone().view_format(Format::Json);
        self.lens.get(&self.sources, &options)
    }

    /// Today's view, for the grid.
    pub fn sheet(&self) -> Answer<Sheet> {
        let view = self.lens.get(&self.sources, &self.options);
        let view = view.map_err(|error| self.explain_failure(error))?;
        let mut warnings = view.warnings().to_vec();
        // The grid runs no formulas.
        warnings.retain(|warning| {
            !warning
                .hint
                .iter()
                .any(|hint| hint.contains("`--spreadsheet`"))
        });
        self.sheet_of(view.into_bytes()?, warnings)
    }

    /// The view `csv`, for the grid.
    pub fn sheet_of(&self, csv: Vec<u8>, warnings: Vec<Warning>) -> Answer<Sheet> {
        if csv.len() > VIEW_LIMIT {
            let message = format!(
                "this view is larger than the {} MB that a page can hold",
                VIEW_LIMIT >> 20
            );
            return Err(Problem::impossible(message).with_hint("show fewer rows or columns"));
        }
        let table = Table::read(&csv)?;
        let rules = self.lens.columns(&self.sources, &self.options)?;
        let rules_of = |name: &String| match rules.iter().find(|column| column.name == *name) {
            Some(column) => column.clone(),
            // Nothing is known of the one column of a view without rows, or of one that just vanished.
            None => ColumnRules::default(),
        };
        let explanation = self.lens.explain(&self.sources, &self.options)?;
        Ok(Sheet {
            columns: table.header.iter().map(rules_of).collect(),
            table,
            warnings,
            can_insert: explanation.can_insert,
            can_delete: explanation.can_delete,
            csv,
        })
    }

    /// A view that can be JSON but no table is not flat.
    fn explain_failure(&self, error: Error) -> Problem {
        if error.kind() != ErrorKind::Usage || self.json_view().is_err() {
            return error.into();
        }
        Problem::impossible(error.message()).with_hint(
            "a grid needs a list of flat rows. `flatten` gives each nested value a column, as in \
             `[flatten(row) for row in rows]`, and `leaves` gives each a row",
        )
    }

    /// The real `put` of the changes from `base` to `edited`, into today's sources.
    pub fn put(
        &self,
        header: &[String],
        base: &[DraftRow],
        edited: &[DraftRow],
    ) -> Answer<Result<Update, Error>> {
        let input = |name, rows: &[DraftRow]| {
            let csv = write_csv(header, rows.iter().map(|row| &*row.cells))?;
            Ok::<_, Problem>(Input::bytes(name, csv))
        };
        let continued = edited
            .iter()
            .map(|row| (row.id < base.len()).then_some(row.id));
        let options = self
            .options
            .clone()
            .base(input("the view", base)?)
            .continuing(continued);
        Ok(self
            .lens
            .put(&self.sources, &input("the grid", edited)?, &options))
    }
}
