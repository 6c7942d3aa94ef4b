//! The work in hand: the sheet, the unsaved edits, and the lens in use.

use std::sync::Arc;

use putback::{ErrorKind, Store, Summary, Warning};
use serde::{Deserialize, Serialize};

use super::draft::Draft;
use super::lens_file::{LensDestination, LensStatus};
use super::preview::{Preview, preview};
use super::problem::{Answer, Problem};
use super::sheet::{Setup, Sheet};
use crate::output::say;

/// How often a save starts over because a source changed under its hands.
const SAVE_ATTEMPTS: usize = 5;

/// Counts the changes to the sheet and the draft. A request names the one that it was made at,
/// so a second tab can neither overwrite nor save edits that it has not seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Revision(u64);

/// It is cheap to clone.
#[derive(Clone)]
pub struct Work {
    /// How often it has changed.
    pub revision: Revision,
    /// The revision at which the sheet's rows were got. A draft fits no other.
    sheet_revision: Revision,
    /// What the grid edits.
    pub setup: Setup,
    /// What the grid shows, or why there can be none.
    pub sheet: Answer<Arc<Sheet>>,
    /// The unsaved edits.
    pub draft: Arc<Draft>,
    /// Where the lens is written.
    pub destination: LensDestination,
    /// What the author last typed in the lens's tab.
    pub typed_lens: String,
}

/// All that a freshly loaded page needs.
#[derive(Serialize)]
pub struct PageState<'w> {
    revision: Revision,
    sheet_revision: Revision,
    sources: Vec<&'w str>,
    about: Option<&'w str>,
    sheet: Option<&'w Sheet>,
    problem: Option<&'w Problem>,
    draft: &'w Draft,
    lens: LensStatus,
    typed_lens: &'w str,
}

/// How a save went.
#[derive(Serialize)]
#[serde(tag = "outcome", rename_all = "snake_case")]
pub enum SaveOutcome {
    /// The sources were written.
    Saved {
        summary: Summary,
        warnings: Vec<Warning>,
        /// What `putback revert` knows the write by. There is none if no byte changed.
        id: Option<String>,
    },
    /// Nothing was written, and a preview says why.
    Refused,
}

impl Work {
    /// Begins with today's view and no edits.
    pub fn new(setup: Setup, destination: LensDestination) -> Self {
        Self {
            revision: Revision::default(),
            sheet_revision: Revision::default(),
            sheet: setup.sheet().map(Arc::new),
            draft: Arc::default(),
            destination,
            typed_lens: setup.lens.text().to_owned(),
            setup,
        }
    }

    /// The sheet, the draft and the lens.
    pub fn page_state(&self) -> PageState<'_> {
        PageState {
            revision: self.revision,
            sheet_revision: self.sheet_revision,
            sources: self
                .setup
                .sources
                .iter()
                .map(putback::Input::name)
                .collect(),
            about: self.setup.lens.about(),
            sheet: self.sheet.as_deref().ok(),
            problem: self.sheet.as_ref().err(),
            draft: &self.draft,
            lens: self.destination.status(&self.setup.lens),
            typed_lens: &self.typed_lens,
        }
    }

    /// Replaces the unsaved edits.
    pub fn keep_draft(&mut self, draft: Draft) -> Answer<Revision> {
        draft.check(&self.sheet.clone()?.table)?;
        self.draft = Arc::new(draft);
        self.revision.0 += 1;
        Ok(self.revision)
    }

    /// What saving would do.
    pub fn preview(&self) -> Answer<Preview> {
        preview(&self.setup, &*self.sheet.clone()?, &self.draft)
    }

    /// Merges the edits into today's sources, and starts afresh from the result.
    pub fn save(&mut self) -> Answer<SaveOutcome> {
        let sheet = self.sheet.clone()?;
        let base = self.draft.base(&sheet.table);
        let edited = self.draft.edited(&sheet.table);
        let store = Store::nearest(".")?;
        let mut attempts = 0;
        let (update, id) = loop {
            attempts += 1;
            let update = self.setup.put(&sheet.table.header, &base, &edited)?;
            match update.and_then(|update| store.commit(&update).map(|id| (update, id))) {
                Ok(written) => break written,
                Err(error) => match error.kind() {
                    ErrorKind::Refused => return Ok(SaveOutcome::Refused),
                    ErrorKind::SourceChanged if attempts < SAVE_ATTEMPTS => {}
                    _ => return Err(error.into()),
                },
            }
        };
        self.start_afresh();
        say(format_args!("Saved: {}", update.summary()));
        Ok(SaveOutcome::Saved {
            summary: update.summary(),
            warnings: update.warnings().to_vec(),
            id,
        })
    }

    /// Takes in what others have changed, unless there are edits that refer to the old sheet.
    pub fn refresh(&mut self) -> Revision {
        if self.draft.is_empty() {
            let today = self.setup.csv_of(&self.setup.sources).ok();
            let shown = self.sheet.as_ref().ok().map(|sheet| &sheet.csv);
            if today.as_ref() != shown {
                self.start_afresh();
            }
        }
        self.revision
    }

    /// The same work with another lens. Unsaved edits outlast that only if the view stays the
    /// same, as it does with a new default.
    pub fn through(&self, setup: Setup) -> Answer<Self> {
        let mut work = Self {
            setup,
            ..self.clone()
        };
        if self.draft.is_empty() {
            work.start_afresh();
            return Ok(work);
        }
        let sources = &self.setup.sources;
        if work.setup.csv_of(sources).ok() != Some(self.setup.csv_of(sources)?) {
            let message = "this lens has another view, and the table has unsaved edits";
            return Err(Problem::impossible(message).with_hint("save or discard them first"));
        }
        // The edits refer to the old rows, but what each column takes may have changed.
        let old_view = self.sheet.clone()?.csv.clone();
        work.sheet = Ok(Arc::new(work.setup.sheet_of(old_view, Vec::new())?));
        work.revision.0 += 1;
        Ok(work)
    }

    fn start_afresh(&mut self) {
        self.sheet = self.setup.sheet().map(Arc::new);
        self.draft = Arc::default();
        self.revision.0 += 1;
        self.sheet_revision = self.revision;
    }
}
