//! One run of the command, shared by the requests of all its tabs.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard};

use hyper::StatusCode;
use putback::{Lens, Report};

use super::author::{self, LensTrial};
use super::lens_file::LensDestination;
use super::problem::{Answer, Problem};
use super::rescue;
use super::sheet::Setup;
use super::work::{Revision, Work};
use crate::output::{Outcome, say};
use crate::subject::{Parameters, Subject};

/// What the server remembers between requests.
pub struct Session {
    parameters: Parameters,
    work: Mutex<Work>,
    has_quit: AtomicBool,
}

impl Session {
    /// Fails if the sources have no view at all. One that is no table can be mended in the page.
    pub fn open(setup: Setup, subject: &Subject) -> Outcome<Self> {
        let destination = LensDestination::of(subject, &setup.lens)?;
        let work = Work::new(setup, destination);
        if let Err(problem) = &work.sheet {
            work.setup.json_view()?;
            say(format_args!("warning: {problem}"));
        }
        Ok(Self {
            parameters: subject.parameters().clone(),
            work: Mutex::new(work),
            has_quit: AtomicBool::new(false),
        })
    }

    /// The work, for changing it.
    ///
    /// Each change to the work is a plain assignment, so a panic leaves nothing half done.
    pub fn work(&self) -> MutexGuard<'_, Work> {
        self.work
            .lock()
            .unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    /// The work, unless it has changed since `revision`.
    pub fn work_at(&self, revision: Revision) -> Answer<MutexGuard<'_, Work>> {
        let work = self.work();
        if work.revision != revision {
            let message = "the table was changed in another tab";
            return Err(Problem::new(StatusCode::CONFLICT, message));
        }
        Ok(work)
    }

    /// The work as it is now. Whoever is slow with this keeps no other request waiting.
    pub fn snapshot(&self) -> Work {
        self.work().clone()
    }

    /// Ends the command. The page has asked about unsaved edits.
    pub fn quit(&self, revision: Revision) -> Answer<()> {
        let _work = self.work_at(revision)?;
        self.has_quit.store(true, Ordering::Relaxed);
        Ok(())
    }

    /// Whether the page has asked to end the command.
    pub fn has_quit(&self) -> bool {
        self.has_quit.load(Ordering::Relaxed)
    }

    /// Keeps the unsaved edits in files, for when the command is interrupted.
    pub fn rescue_edits(&self) {
        let work = self.work();
        if let (Ok(sheet), false) = (&work.sheet, work.draft.is_empty())
            && let Err(problem) = rescue::keep(&sheet.table, &work.draft)
        {
            say(format_args!("The unsaved edits are lost: {problem}"));
        }
    }

    fn setup_for(&self, text: &str) -> Answer<Setup> {
        let lens = self.parameters.apply(Lens::parse(text)?)?;
        Ok(self.work().setup.with_lens(lens))
    }

    /// What the lens `text` makes of the sources. The text is remembered, valid or not.
    pub fn try_lens(&self, text: &str) -> Answer<LensTrial> {
        text.clone_into(&mut self.work().typed_lens);
        author::try_out(&self.setup_for(text)?)
    }

    /// Whether the lens `text` obeys the laws.
    pub fn prove_lens(&self, text: &str) -> Answer<Report> {
        author::prove(&self.setup_for(text)?)
    }

    /// Has the grid use the lens `text`.
    pub fn use_lens(&self, text: &str) -> Answer<()> {
        let setup = self.setup_for(text)?;
        let mut work = self.work();
        *work = work.through(setup)?;
        Ok(())
    }

    /// Writes `text` to the lens's file, and has the grid use it.
    pub fn write_lens(&self, text: &str) -> Answer<()> {
        let setup = self.setup_for(text)?;
        let mut work = self.work();
        let mut new_work = work.through(setup)?;
        new_work.destination.write(text)?;
        *work = new_work;
        Ok(())
    }
}
