//! What a returned file would change, before it is written.

use std::io::Write;
use std::path::Path;

use super::carrier::Carried;
use super::file_names::WriteName;
use super::history::writes_of;
use super::id::Id;
use super::reply::ReplySheet;
use super::returned::Note;
use super::store::Store;
use super::writes::{Reception, commit};
use crate::diagnostic::{Error, ErrorKind, Refusal, Result, Warning};
use crate::format::Format;
use crate::lens::{Change, Lens, Summary};
use crate::workflow::Input;
use crate::workflow::atomic::Draft;

/// What [`Store::receive`] has made of a returned file. Nothing is written until it is committed.
#[must_use = "nothing is written until it is committed"]
pub struct Receipt {
    pub(super) store: Store,
    pub(super) handout: Id,
    /// The hand-out's writes when it was read. Another since then would be applied twice.
    pub(super) seen_writes: Vec<WriteName>,
    pub(super) file: String,
    pub(super) lens: Lens,
    /// The sources and the returned file, which a reply never replaces.
    pub(super) inputs: Vec<Input>,
    /// None if refusals stop all of it.
    pub(super) carried: Option<Carried>,
    pub(super) refusals: Vec<Refusal>,

    pub(super) warnings: Vec<Warning>,
    pub(super) sheet: ReplySheet,
}

impl Receipt {
    /// The id of the hand-out that the file belongs to.
    pub fn handout(&self) -> &str {
        self.handout.as_str()
    }

    /// How many rows change.
    pub fn summary(&self) -> Summary {
        self.carried
            .as_ref()
            .map_or_else(Summary::default, |carried| carried.update.summary())
    }

    /// Each change that is to be written.
    pub fn changes(&self) -> &[Change] {
        self.carried
            .as_ref()
            .map_or(&[], |carried| &carried.changes)
    }

    /// The rows that are refused, and why.
    pub fn refusals(&self) -> &[Refusal] {
        &self.refusals
    }

    /// What the person wrote in columns of their own.
    pub fn notes(&self) -> &[Note] {
        &self.sheet.plan.notes
    }

    /// What looked like a mistake on the way.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Fails with the refusals, if they keep anything from being written.
    pub fn check(&self) -> Result<()> {
        self.accepted().map(drop)
    }

    fn accepted(&self) -> Result<&Carried> {
        self.carried
            .as_ref()
            .ok_or_else(|| Error::refused(self.refusals.clone()))
    }

    /// A unified diff of the sources.
    pub fn diff(&self) -> Result<String> {
        self.accepted()?.update.diff()
    }

    /// Replaces the sources, and records the way back. Gives the id of the write, unless no source changes.
    ///
    /// If someone else was quicker, the error is of the kind `SourceChanged`, and the file can be received again.
    pub fn commit(&self) -> Result<Option<String>> {
        let carried = self.accepted()?;
        let folder = self.store.lock()?;
        if writes_of(&folder, &self.handout)? != self.seen_writes {
            let message = format!(
                "the hand-out `{}` was received or reverted meanwhile, so nothing was written",
                self.handout
            );
            return Err(Error::new(ErrorKind::SourceChanged, message).with_hint("run this again"));
        }
        let reception = Reception {
            handout: &self.handout,
            file: &self.file,
            progress: &carried.progress,
        };
        let id = commit(&folder, &carried.update, Some(reception))?;
        Ok(id.map(|id| id.to_string()))
    }

    /// Writes the person's table again as a workbook, with each refused cell marked and explained.
    /// It can be edited and received like the first.
    pub fn reply(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if Format::of_path(path) != Some(Format::Xlsx) {
            let message = format!(
                "a reply is a workbook, and {} is not the name of an .xlsx file",
                path.display()
            );
            return Err(Error::usage(message));
        }
        self.lens.protect(&self.inputs, path)?;
        let bytes = self.sheet.workbook(&self.refusals)?;
        let mut draft = Draft::new(path)?;
        draft
            .write_all(&bytes)
            .map_err(|error| draft.unwritable(error))?;
        draft.publish()
    }
}

impl std::fmt::Debug for Receipt {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Receipt")
            .field("handout", &self.handout)
            .field("summary", &self.summary())
            .field("refusals", &self.refusals)
            .finish_non_exhaustive()
    }
}
