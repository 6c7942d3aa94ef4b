//! `put` on files: all at once, or for a large source on just the rows that the edit concerns.

mod alignment;
mod apart;
mod clashes;
mod comparison;

mod extract;
mod held;
mod large;
mod moves;
mod part;
mod readers;
mod rereading;
mod ripples;
mod selection;
mod survey;
#[cfg(test)]
mod tests;
mod views;
mod whole;

pub(super) use self::held::{HeldTable, HeldViews};
pub(super) use self::large::survey_with_marks;
pub(super) use self::survey::Survey;
pub(super) use self::views::Views;
pub(super) use self::whole::with_edit;
use super::load::Sources;
use super::update::Accepted;
use super::{Input, Options, Update};
use crate::diagnostic::{Error, Result};
use crate::lens::{Absent, Lens};

impl Lens {
    /// Works out the sources whose view is the edited `view`, or refuses and says why. It writes nothing itself.
    pub fn put(&self, sources: &[Input], view: &Input, options: &Options) -> Result<Update> {
        let inputs: Vec<Input> = std::iter::once(view)
            .chain(&options.base)
            .cloned()
            .collect();
        let keeps_absent = options.policy(&self.0.file.policy).absent == Some(Absent::Keep);
        if keeps_absent && self.0.file.keys.is_empty() && options.lineup.is_none() {
            let error = Error::usage("missing rows can only be kept if the lens has a `key`");
            return Err(
                error.with_hint("give the lens a `key`, or hand the view out with `putback send`")
            );
        }
        let mut views = None;
        Sources::with(&self.0, sources, options, |sources| {
            // The sources are opened first, so that no change to them from then on goes unnoticed.
            let views = match &mut views {
                Some(views) => views,
                none => none.insert(Views {
                    edited: view.snapshot()?,
                    base: options.base.as_ref().map(Input::snapshot).transpose()?,
                }),
            };
            let accepted = match large::put(sources, views)? {
                Some(accepted) => accepted,
                None => whole::put(sources, views)?,
            };
            self.checked_update(sources, views, accepted, inputs.clone())
        })
    }

    /// The same for views that are `held`, of which the edited one has this `name`.
    /// If a source is large, `today` is its [survey](survey_with_marks).
    pub(super) fn put_held(
        &self,
        sources: &Sources,
        name: &str,
        held: HeldViews,
        today: Option<&Survey>,
    ) -> Result<Update> {
        let mut views = held.headers(name)?;
        let mut accepted = None;
        if let Some(today) = today {
            accepted = large::put_held(sources, &views, held, today)?;
        }
        let accepted = match accepted {
            Some(accepted) => accepted,
            None => {
                views = held.whole(name)?;
                whole::put(sources, &views)?
            }
        };
        self.checked_update(sources, &views, accepted, Vec::new())
    }

    /// The last checks of an edit that was `accepted`. The `inputs` are never written over.
    fn checked_update(
        &self,
        sources: &Sources,
        views: &Views,
        mut accepted: Accepted,
        inputs: Vec<Input>,
    ) -> Result<Update> {
        rereading::check(sources, &accepted.patches, views)?;
        accepted
            .changes
            .sort_by_key(|change| change.line.unwrap_or(usize::MAX));
        let clashes = clashes::warnings(sources, &accepted)?;
        accepted.warnings.extend(clashes);
        let deletions = super::deletions::warning(&self.0, accepted.summary, accepted.old_rows);
        accepted.warnings.extend(deletions);
        Ok(Update::new(self, sources, inputs, accepted))
    }
}
