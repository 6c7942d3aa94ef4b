//! The paper's `upd`, from an edit of the view to patches of the sources. What it gives is still to be verified.

use super::fill::Filler;
use super::session::{Session, Thoroughness};
use crate::delta::Policy;
use crate::format::Patches;
use crate::machine::{Assumption, Backward, BackwardSettings};

use crate::value::{Edit, Objection};

/// How rows that came, went or moved are taken through a recursion that is no traversal.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowStrategy {
    /// The elements that they came from are removed, placed and permuted.
    Followed,
    /// The inverse rules take the list as it stands.
    ByPosition,
}

/// New sources that may have the edited view.
pub(super) struct Proposal<'a> {
    /// The edit of each source.
    pub edits: Vec<Edit<'a>>,
    /// The same as changes to its text.
    pub patches: Vec<Patches>,
    /// What the inverse rules took for granted.
    pub assumptions: Vec<Assumption<'a>>,
}

impl<'a> Session<'a> {
    pub(super) fn propose(
        &mut self,
        edit: Edit<'a>,
        rows: RowStrategy,
        policy: &Policy,
    ) -> Result<Proposal<'a>, Vec<Objection<'a>>> {
        let arena = self.arena;
        let file = &self.lens.file;

        let settings = BackwardSettings {
            constant_complement: policy.constant_complement,
            skips_unchanged: self.thoroughness == Thoroughness::ChangesOnly,
            follows_rows: rows == RowStrategy::Followed,
            defaults: file.defaults_for(&self.sources, arena),
            keys: &file.keys,
            budget: self.budget,
            pairing: policy.for_inner_lists(),
        };
        let backward = Backward::new(&mut self.machine, settings);
        let (mut edits, assumptions) = backward.run(self.entry, self.step, edit)?;
        let soft_delete = file.soft_delete_for(&self.sources, arena);
        let mut patches = Vec::new();
        let mut objections = Vec::new();
        for (position, (source, edit)) in self.sources.iter().zip(&mut edits).enumerate() {
            let shows_list = |place: &_| self.lens.analysis.shows_list(position, place);
            let mut filler =
                Filler::new(arena, source, settings.defaults, soft_delete, &shows_list);
            *edit = filler.source(*edit);
            if filler.objections.is_empty() {
                match source.patches(*edit, arena) {
                    Ok(own) => patches.push(own),
                    Err(more) => objections.extend(more),
                }
            }
            objections.extend(filler.objections);
        }
        if !objections.is_empty() {
            return Err(objections);
        }
        Ok(Proposal {
            edits,
            patches,
            assumptions,
        })
    }
}
