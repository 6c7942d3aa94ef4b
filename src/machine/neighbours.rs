//! The rows between which each new row was typed.
//!
//! They may have to say which list the new row joins. An edit keeps them side by side unless the view's
//! order means nothing, as under `sort_by`, and then they are looked up here.

use crate::value::{Edit, Map, Site, SiteId, Value, neighbours};

/// For each new row of a view whose order is ignored, the old rows before and after it in the edited file.
#[derive(Default)]
pub struct TypedNeighbours<'a>(Map<SiteId, [Option<Value<'a>>; 2]>);

impl<'a> TypedNeighbours<'a> {
    /// Those in the edited `view`.
    pub fn in_view(view: Edit<'a>) -> Self {
        let items = view.items();
        if !view.is_unordered() || items.iter().all(|item| item.slot.is_some()) {
            return Self::default();
        }
        let mut typed = Vec::new();
        for (position, item) in items.iter().enumerate() {
            typed.extend(view.as_read(position).map(|read| (read.position, item)));
        }
        typed.sort_unstable_by_key(|&(position, _)| position);
        let old_rows: Vec<_> = typed
            .iter()
            .map(|(_, item)| item.slot.map(|slot| *slot.0))
            .collect();
        let mut found = Map::default();
        for ((_, item), around) in typed.iter().zip(neighbours(&old_rows)) {
            if let (None, Some(site)) = (item.slot, item.edit.own_site()) {
                found.insert(site.id(), around);
            }
        }
        Self(found)
    }

    /// The neighbours of the new row that `site` lies in, if they have to be looked up.
    pub fn of(&self, site: Option<&'a Site<'a>>) -> Option<[Option<Value<'a>>; 2]> {
        self.0.get(&site?.rows().next()?.id()).copied()
    }
}
