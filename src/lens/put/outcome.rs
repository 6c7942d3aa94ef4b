//! What `upd` made of an edit.

use crate::delta::{Diff, Resemblance, RowMark, ViewSchema, rekeyed_records};
use crate::format::{Document, Patches};
use crate::value::{Cause, ChangeKind, Difference, Objection, Reason, Site, Step, Value};

/// The result of one `put`.
#[derive(Default)]
pub struct Outcome<'a> {
    /// For each source; none if `upd` is undefined.
    pub patches: Vec<Patches>,
    /// The patched sources.
    pub sources: Vec<Document<'a>>,
    /// Their view.
    pub view: Option<Value<'a>>,
    /// Why the edit is refused.
    pub objections: Vec<Objection<'a>>,
    /// If the lineup had marks: for each edited row its mark in the new view, unless it is not there.
    pub marks: Vec<Option<RowMark>>,
    /// The values that the new view looks up, if anything has changed.
    pub sought: Vec<Value<'a>>,
    pub(super) differences: Vec<Difference<'a>>,
    pub(super) resemblances: Vec<Resemblance<'a>>,
    /// The cells that gave a looked-up record the name of another.
    pub(super) namesakes: Vec<&'a Site<'a>>,
    /// The edited rows that others had taken out of the view, and that are added again.
    pub(super) revived: Vec<&'a Site<'a>>,
}

/// A law that the sources which `upd` found do not obey.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BrokenLaw {
    /// Their view is not the edited one.
    PutGet,
    /// It is, but hidden data has changed hands.
    Owners,
}

impl<'a> Outcome<'a> {
    pub(super) fn refused(objections: Vec<Objection<'a>>) -> Self {
        Self {
            objections,
            ..Self::default()
        }
    }

    pub(super) fn of(diff: Diff<'a>) -> Self {
        Self {
            objections: diff.objections,
            differences: diff.differences,
            resemblances: diff.resemblances,
            ..Self::default()
        }
    }

    /// Some objections know only that a list was rearranged. They name the first row that came, went or moved.
    pub(super) fn object(&mut self, objections: Vec<Objection<'a>>) {
        let structural = self
            .differences
            .iter()
            .find(|change| change.kind != ChangeKind::Edit);
        for mut objection in objections {
            let fallback = match objection.reason {
                Reason::Owners(_) => structural.or(self.differences.first()),
                Reason::NoView(_) => None,
                _ => structural,
            };
            if objection.site.is_none_or(|site| site.step == Step::Root) {
                objection.site = fallback.map(|change| change.site).or(objection.site);
            }
            self.objections.push(objection);
        }
    }

    /// The law that the lens breaks with this edit. None if the edit was taken, or if `upd` is undefined for it.
    pub fn broken_law(&self) -> Option<BrokenLaw> {
        let law = |objection: &Objection| match objection.reason {
            Reason::Deviates(_, Cause::Unexplained) => Some(BrokenLaw::PutGet),
            Reason::Owners(_) => Some(BrokenLaw::Owners),
            _ => None,
        };
        let laws: Option<Vec<BrokenLaw>> = self.objections.iter().map(law).collect();
        laws?.first().copied()
    }

    /// Whether a record inside a row got another key. It may then have traded places with any row that came or went.
    pub fn rekeys_a_record(&self, view: &ViewSchema) -> bool {
        rekeyed_records(&self.differences, view).next().is_some()
    }

    /// The cells of the key of each row of the view itself that was added, renamed or brought back.
    pub fn new_keys(&self, keys: &[String]) -> Vec<Vec<String>> {
        let key_of = |row: Option<Value<'a>>| -> Option<Vec<&'a str>> {
            keys.iter().map(|key| row?.field(key)?.cell()).collect()
        };
        let is_rekeyed = |row: &&Site<'a>| {
            let cell = |version: Option<Value<'a>>, key: &str| version?.field(key)?.cell();
            keys.iter()
                .any(|key| cell(row.new, key) != cell(row.old, key))
        };
        let changed = self
            .differences
            .iter()
            .filter(|change| matches!(change.kind, ChangeKind::Insert | ChangeKind::Edit))
            .filter_map(|change| change.site.rows().last())
            .filter(is_rekeyed);
        changed
            .chain(self.revived.iter().copied())
            .filter(|row| row.rows().count() == 1)
            .filter_map(|row| key_of(row.new))
            .map(|key| key.into_iter().map(String::from).collect())
            .collect()
    }
}
