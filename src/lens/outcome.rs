//! What `upd` made of an edit.

use super::align::Difference;
use super::policy::ChangeKind;
use super::report::Summary;
use crate::format::{Document, Patches};
use crate::value::{Objection, Step, Value};

#[derive(Default)]
pub struct Outcome<'a> {
    /// For each source; none if `upd` is undefined.
    pub patches: Vec<Patches>,
    pub sources: Vec<Document<'a>>,
    pub view: Option<Value<'a>>,
    /// Why the edit is refused. One of kind `ViewDiffers` means that `upd` broke PutGet.
    pub objections: Vec<Objection<'a>>,
    pub(super) differences: Vec<Difference<'a>>,
}

impl<'a> Outcome<'a> {
    /// A rule may know only that a list was rearranged. Then the first row that came, went or moved is named.
    pub(super) fn object(&mut self, objections: Vec<Objection<'a>>) {
        let first = self
            .differences
            .iter()
            .find(|difference| difference.kind != ChangeKind::Edit)
            .map(|difference| difference.site);
        self.objections
            .extend(objections.into_iter().map(|objection| {
                let is_vague = objection.site.is_none_or(|site| site.step == Step::Root);
                Objection {
                    site: first.filter(|_| is_vague).or(objection.site),
                    ..objection
                }
            }));
    }

    /// The cells of the key of each row that was added to the view itself.
    pub fn new_keys(&self, keys: &[String]) -> Vec<Vec<String>> {
        let inserted = self.differences.iter().filter(|difference| {
            difference.kind == ChangeKind::Insert && difference.site.rows().count() == 1
        });
        inserted
            .filter_map(|difference| {
                keys.iter()
                    .map(|key| Some(difference.site.new?.field(key)?.cell()?.to_owned()))
                    .collect()
            })
            .collect()
    }

    pub fn summary(&self) -> Summary {
        Summary::of(&self.differences)
    }
}
