//! The rows of one list in the three views of a merge.

use super::values::Versions;
use crate::delta::diff::Entry;
use crate::delta::pairing::Pairing;
use crate::delta::schema::Schema;
use crate::value::{Ambiguity, Edit, Site, Slot};

/// The rows of one list, or of all groups, in the three views.
pub(super) struct RowSets<'a, 'r> {
    pub base: &'r [Slot<'a>],
    pub ours: &'r [Entry<'a>],
    pub today: &'r [Slot<'a>],
    /// What is unsure about ours.
    pub ambiguities: &'r [Ambiguity<'a>],
    pub is_reordered: bool,
    pub site: &'a Site<'a>,
    /// Which row of the base each of today's continues, if that is known already.
    pub pairing: Option<&'r Pairing>,
    /// The schema of a row.
    pub schema: &'r Schema,
}

/// One row, by its position in each of the [`RowSets`].
#[derive(Clone, Copy)]
pub(super) struct Counterparts {
    pub base: Option<usize>,
    pub ours: Option<usize>,
    pub today: Option<usize>,
}

impl<'a> RowSets<'a, '_> {
    /// What the row is in each of the three views.
    pub fn versions(&self, row: Counterparts) -> Versions<'a> {
        Versions {
            base: row.base.map(|position| *self.base[position].0),
            ours: row.ours.map(|position| self.ours[position].item.edit),
            today: row.today.map(|position| *self.today[position].0),
        }
    }
}

/// The rows of an edited list, each with its place in the edited file.
pub(super) fn entries_of(list: Edit<'_>) -> Vec<Entry<'_>> {
    let items = list.items();
    let entry = |(position, &item)| Entry {
        item,
        read: list.as_read(position),
    };
    items.iter().enumerate().map(entry).collect()
}
