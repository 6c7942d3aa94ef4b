//! Finds the elements for a new row, by undoing it in the place of an old row.
//!
//! The old row's trace says which rules make a row there, so nothing has to be searched for. What
//! the trace then adds of the old row's own data is taken out again.

use super::arguments::EditFinder;
use super::plan::ElementPlan;
use super::results::EditedList;
use crate::limits::deep;
use crate::machine::backward::probe::RowProbe;
use crate::machine::backward::{Backward, Call, Objections};
use crate::value::{Arena, Edit, Item, ListPlace, Member, RecordEdit, Site};

/// The old row in whose place a new one is undone.
pub struct ModelRow<'a, 'm> {
    /// The list of the result that it stands in.
    pub list: &'m EditedList<'a>,
    /// Its position there.
    pub position: usize,
    /// Its elements.
    pub elements: &'m [ListPlace],
    /// Gives the whole result with another edit for that list, and none for the others.
    pub in_result: &'m dyn Fn(Edit<'a>) -> Edit<'a>,
}

impl<'a> Backward<'a, '_> {
    /// For each element of the `model`, the one that would give `row` instead. None if they would need another parent.
    pub(super) fn probe(
        &mut self,
        call: &Call<'a, '_>,
        plan: &ElementPlan<'a>,
        model: &ModelRow<'a, '_>,
        row: Edit<'a>,
    ) -> Result<Option<Vec<Edit<'a>>>, Objections<'a>> {
        let arena = self.machine.tools.arena;
        let Some(site) = row.site() else {
            return Ok(None);
        };
        let site = site.rows().next().unwrap_or(site);
        let probe = RowProbe {
            row: site,
            shared: plan.arguments,
        };
        let result = (model.in_result)(with_row(arena, model, row));
        let outer = self.probe.replace(probe);
        let edits = self.invert_by_rules(&Call { result, ..*call });
        self.probe = outer;
        let finder = EditFinder {
            arena,
            plan,
            edits: &edits?,
        };
        let element = |&place: &ListPlace| {
            let edit = without_old_data(arena, finder.element(place)?, site);
            (!edit.is_hole() && finder.keeps_parent_of(place.list)).then_some(edit)
        };
        Ok(model.elements.iter().map(element).collect())
    }
}

/// The old list with `row` in the place of the model. It takes time only for the rows up to there.
fn with_row<'a>(arena: &'a Arena, model: &ModelRow<'a, '_>, row: Edit<'a>) -> Edit<'a> {
    let old = &model.list.old;
    let mut list = Edit::Kept(old.after(model.position));
    for position in (0..=model.position).rev() {
        let mut item = Item::kept(old.slot(position));
        if position == model.position {
            item.edit = row;
        }
        list = Edit::Cons(arena.alloc(item), arena.alloc(list));
    }
    list
}

/// `edit` with holes for all that it keeps of the element which it was made from.
fn without_old_data<'a>(arena: &'a Arena, edit: Edit<'a>, site: &'a Site<'a>) -> Edit<'a> {
    let clean = |edit| deep(|| without_old_data(arena, edit, site));
    match edit {
        Edit::Kept(_) => Edit::Hole,
        Edit::Record(record) if record.base.is_some() => {
            let member = |member: &Member<'a>| Member {
                edit: clean(member.edit),
                ..*member
            };
            Edit::Record(arena.alloc(RecordEdit {
                members: arena.alloc_slice_fill_iter(record.members.iter().map(member)),
                rest: record.rest.map(clean),
                base: None,
                ordered: record.ordered,
                site: Some(site),
            }))
        }
        Edit::Term(symbol, parts) => Edit::Term(
            symbol,
            arena.alloc_slice_fill_iter(parts.iter().copied().map(clean)),
        ),
        Edit::Cons(..) => {
            let item = |item: &Item<'a>| Item::new(clean(item.edit));
            Edit::list(
                arena,
                &edit.items().iter().map(item).collect::<Vec<_>>(),
                Edit::Hole,
            )
        }
        _ => edit,
    }
}
