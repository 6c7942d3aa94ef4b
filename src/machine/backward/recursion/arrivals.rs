//! Which list a new row goes to, and as which elements.
//!
//! It goes to the list that can show it. If several can, it goes to the one that both its neighbours are in.

use indexmap::IndexMap;

use super::plan::{ElementPlan, Seat};
use super::probe::ModelRow;
use super::results::EditedList;
use crate::machine::backward::{Backward, Call, Objections};
use crate::machine::builtins::{Assumed, Known, Producer};
use crate::value::{Edit, Identity, Item, ListId, ListPlace, Map, Reason, SlotIndex, Value};

/// One edited list of the result, with what is needed to find elements for its new rows.
pub struct ResultRows<'a, 'r> {
    /// The list.
    pub list: &'r EditedList<'a>,
    /// The elements of each old row.
    pub elements: &'r [Vec<ListPlace>],
    /// Gives the whole result with another edit for this list, and none for the others.
    pub in_result: &'r dyn Fn(Edit<'a>) -> Edit<'a>,
    /// The lists that a row may go to, each with the first old row that came from it.
    pub homes: IndexMap<ListId, Option<usize>>,
    /// Whether the recursion gives the elements themselves as its rows.
    pub passes_whole: bool,
}

impl<'a> ResultRows<'a, '_> {
    /// The list that an old row came from.
    pub fn home_of(&self, row: usize) -> Option<ListId> {
        self.elements[row].first().map(|place| place.list)
    }

    /// The old row at `position`, as a model for a new one.
    pub fn model(&self, position: usize) -> ModelRow<'a, '_> {
        ModelRow {
            list: self.list,
            position,
            elements: &self.elements[position],
            in_result: self.in_result,
        }
    }
}

/// The elements that give one row, each with its list.
type Elements<'a> = Vec<(ListId, Item<'a>)>;

impl<'a> Backward<'a, '_> {
    /// The seats of a row that is new in its list, and stands between these old rows. None if there is no way to tell.
    pub(super) fn seat(
        &mut self,
        call: &Call<'a, '_>,
        plan: &mut ElementPlan<'a>,
        rows: &ResultRows<'a, '_>,
        item: Item<'a>,
        neighbours: [Option<usize>; 2],
    ) -> Result<Option<Vec<Seat>>, Objections<'a>> {
        let neighbours: Vec<usize> = neighbours.into_iter().flatten().collect();
        let near = neighbours.first().and_then(|&row| rows.home_of(row));
        let near = near.filter(|&home| {
            neighbours
                .iter()
                .all(|&row| rows.home_of(row) == Some(home))
        });
        let others = rows
            .homes
            .keys()
            .copied()
            .filter(|&home| Some(home) != near);
        let mut able = Vec::new();
        let mut first_failure = None;
        for home in near.into_iter().chain(others) {
            match self.elements_in(call, plan, rows, home, item, &neighbours) {
                Ok(elements) => able.extend(elements),
                Err(objections) => first_failure = first_failure.or(Some(objections)),
            }
            if (Some(home) == near && !able.is_empty()) || able.len() > 1 {
                break;
            }
        }
        if able.len() > 1 {
            return Err(vec![Reason::SeveralLists.at(item.edit.site())]);
        }
        let Some(elements) = able.pop() else {
            return first_failure.map_or(Ok(None), Err);
        };
        if rows.homes.len() > 1 {
            self.machine
                .tools
                .assume(Assumed::Placement, item.edit.site());
        }
        Ok(Some(
            elements
                .into_iter()
                .map(|(list, item)| plan.admit(list, item))
                .collect(),
        ))
    }

    /// The elements that would give `item` as a row of the list `home`.
    fn elements_in(
        &mut self,
        call: &Call<'a, '_>,
        plan: &ElementPlan<'a>,
        rows: &ResultRows<'a, '_>,
        home: ListId,
        item: Item<'a>,
        neighbours: &[usize],
    ) -> Result<Option<Elements<'a>>, Objections<'a>> {
        let elements = if rows.passes_whole {
            Some(vec![(home, item)])
        } else {
            // A test may compare a row with its neighbours, and then only their places will do.
            let near = neighbours
                .iter()
                .copied()
                .filter(|&row| rows.home_of(row) == Some(home));
            self.probe_any(
                call,
                plan,
                rows,
                rows.homes[&home].into_iter().chain(near),
                item,
            )?
        };
        let list = plan.origins.list(home);
        if let Some([(_, element)]) = elements.as_deref()
            && list.is_root
            && rows.homes.len() > 1
        {
            self.try_upstream(call.arguments[list.root], element.edit)?;
        }
        Ok(elements)
    }

    fn probe_any(
        &mut self,
        call: &Call<'a, '_>,
        plan: &ElementPlan<'a>,
        rows: &ResultRows<'a, '_>,
        models: impl Iterator<Item = usize>,
        item: Item<'a>,
    ) -> Result<Option<Elements<'a>>, Objections<'a>> {
        let mut outcome = Ok(None);
        if item.slot.is_some() {
            return outcome;
        }
        for model in models.map(|position| rows.model(position)) {
            match self.probe(call, plan, &model, item.edit) {
                Ok(Some(edits)) => {
                    let lists = model.elements.iter().map(|place| place.list);
                    return Ok(Some(lists.zip(edits.into_iter().map(Item::new)).collect()));
                }
                Ok(None) => {}
                Err(objections) => outcome = outcome.and(Err(objections)),
            }
        }
        outcome
    }

    /// The edited old row at `position` as an element for another list, if its tag now says that it belongs there.
    pub(super) fn retagged(
        &mut self,
        call: &Call<'a, '_>,
        plan: &ElementPlan<'a>,
        rows: &ResultRows<'a, '_>,
        position: usize,
        edit: Edit<'a>,
    ) -> Option<Item<'a>> {
        let (&[place], true) = (
            &rows.elements[position][..],
            rows.passes_whole && rows.homes.len() > 1,
        ) else {
            return None;
        };
        let home = plan.origins.list(place.list);
        let known = home.is_root.then(|| call.arguments[home.root])?;
        self.has_other_tag(known, edit).then(|| Item {
            slot: Some(SlotIndex::new(home.value).slot(place.position as usize)),
            edit,
        })
    }

    /// Whether some row of `list`, which is an element of one of several lists, was given a tag that its own never shows.
    pub(super) fn has_retagged_row(&mut self, call: &Call<'a, '_>, list: &EditedList<'a>) -> bool {
        let lists = || {
            call.arguments
                .iter()
                .filter(|known| known.old.is_some_and(Value::is_list))
        };
        if lists().count() < 2 {
            return false;
        }
        let edited = list.items.iter().filter(|item| !item.is_untouched());
        let edits: Map<Identity, Edit> = edited
            .filter_map(|item| Some((item.slot?.0.identity(), item.edit)))
            .collect();
        lists().any(|&known| {
            let elements = known.old.into_iter().flat_map(Value::elements);
            let mut own = elements.filter_map(|element| edits.get(&element.identity()));
            own.any(|&edit| self.has_other_tag(known, edit))
        })
    }

    /// Whether `element` has another value where each element of the list `known` has one and the same literal.
    fn has_other_tag(&mut self, known: Known<'a>, element: Edit<'a>) -> bool {
        let is_tag = |reason: &Reason| matches!(reason, Reason::NeverGives { choices, .. } if choices.len() == 1);
        let objections = self.try_upstream(known, element).err();
        objections
            .iter()
            .flatten()
            .any(|objection| is_tag(&objection.reason))
    }

    /// Tries whether the calls that made the list `known` could have made one more element like this.
    fn try_upstream(&mut self, known: Known<'a>, element: Edit<'a>) -> Result<(), Objections<'a>> {
        let Some(producer) = known.producer else {
            return Ok(());
        };
        let definition = self.machine.program.definition(producer.function);
        if definition.recursion.is_some() && starts_as_an_argument(producer) {
            // It appends lists, so it can have whatever one of them can.
            let mut outcome = Ok(());
            for &list in producer
                .arguments
                .iter()
                .filter(|list| list.old.is_some_and(Value::is_list) && !list.is_fixed)
            {
                outcome = self.try_upstream(list, element);
                if outcome.is_ok() {
                    break;
                }
            }
            return outcome;
        }
        let arena = self.machine.tools.arena;
        let assumed = self.machine.tools.assumptions.len();
        let mut arguments = producer.arguments.to_vec();
        let mut call = Call {
            function: producer.function,
            result: Edit::Hole,
            trace: None,
            step: None,
            arguments: &[],
        };
        let traversal = definition.traversal;
        if let Some(traversal) = traversal {
            arguments[traversal.list] = Known::default();
            call.function = traversal.step;
            call.result = Edit::Cons(
                arena.alloc(Item::new(element)),
                &Edit::Kept(Value::List(&[])),
            );
        } else {
            let old = producer.step.result().slots().map(Item::kept);
            let items: Vec<Item> = old.chain([Item::new(element)]).collect();
            call.result = Edit::list(arena, &items, Edit::Hole);
            call.trace = Some(producer.step.trace());
            call.step = Some(producer.step);
        }
        let edits = self.invert(Call {
            arguments: &arguments,
            ..call
        });
        self.machine.tools.assumptions.truncate(assumed);
        let edits = edits?;
        for (known, &edit) in producer.arguments.iter().zip(&edits) {
            check_constant(known, edit)?;
        }
        if let Some(traversal) = traversal {
            return self.try_upstream(producer.arguments[traversal.list], edits[traversal.list]);
        }
        for (&known, edit) in producer.arguments.iter().zip(edits) {
            for item in edit.items().iter().filter(|item| item.slot.is_none()) {
                self.try_upstream(known, item.edit)?;
            }
        }
        Ok(())
    }
}

/// Whether the first element of a call's result is the first of one of its arguments, or it has none.
fn starts_as_an_argument(call: &Producer) -> bool {
    let mut firsts = call
        .arguments
        .iter()
        .filter_map(|known| known.old?.elements().next());
    match call.step.result().elements().next() {
        Some(own) => firsts.any(|first| first.is(own)),
        None => true,
    }
}

/// A tag may be an argument of the call that makes a list, and then the element must not ask for another.
fn check_constant<'a>(argument: &Known<'a>, edit: Edit<'a>) -> Result<(), Objections<'a>> {
    match (argument.old, edit.whole()) {
        (Some(constant), Some(wanted)) if argument.is_fixed && constant != wanted => {
            let reason = Reason::NeverGives {
                choices: vec![constant.to_string()],
                found: wanted.to_string(),
            };
            Err(vec![reason.at(edit.site())])
        }
        _ => Ok(()),
    }
}
