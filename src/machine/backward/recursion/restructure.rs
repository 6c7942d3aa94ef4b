//! One call of a recursion, backward, when rows of its result came, went or moved.

use indexmap::IndexMap;

use super::arguments::Rearranger;
use super::arrivals::ResultRows;
use super::elements::ElementFinder;
use super::plan::{ElementPlan, Seat};
use super::results::{EditedList, replace_lists};
use super::trial::EditedCall;
use crate::machine::backward::{Backward, Call, Objections, Undone};
use crate::machine::builtins::Assumed;
use crate::machine::code::Recursion;
use crate::machine::inverse::{Callee, InverseCall, InverseRule, Pattern};
use crate::value::{
    Ambiguity, Edit, Item, ListId, ListPlace, Origins, RecordEdit, Site, SlotIndex, Unclear, Value,
    neighbours,
};

impl<'a> Backward<'a, '_> {
    /// Undoes a call of a function that takes lists apart.
    pub(in crate::machine::backward) fn invert_recursion(
        &mut self,
        call: Call<'a, '_>,
        recursion: &'a Recursion,
    ) -> Undone<'a> {
        let arena = self.machine.tools.arena;
        // A rule that only hands its list to a traversal or a built-in leaves the rows to that.
        let program = self.machine.program;
        let is_recursion = |inner: &InverseCall| matches!(inner.callee, Callee::Function(callee) if program.definition(callee).recursion.is_some());
        let hands_on = |rule: &InverseRule| {
            matches!(rule.result, Pattern::Variable(_))
                && !recursion.calls_itself
                && !rule.calls.iter().any(is_recursion)
        };
        let is_plain = self.settings.constant_complement
            || self.probe.is_some()
            || self.recorded_rule(&call).is_some_and(hands_on);
        let (Some(step), false) = (call.step, is_plain) else {
            return self.invert_by_rules(&call);
        };
        let mut lists = Vec::new();
        let result = replace_lists(
            arena,
            step.result(),
            call.result,
            recursion.calls_itself,
            &mut |old, edit| {
                let list = EditedList::new(old, edit);
                let examined = list.examined(arena, &list.items);
                lists.push(list);
                examined
            },
        );
        if lists
            .iter()
            .all(|list| list.is_in_place() && !self.has_retagged_row(&call, list))
        {
            return self.invert_by_rules(&Call { result, ..call });
        }
        self.invert_rearranged(
            &EditedCall {
                call,
                step,
                recursion,
                lists,
            },
            result,
        )
    }

    /// `as_it_stands` is the result for the inverse rules, in case the rows cannot be followed.
    #[inline(never)]
    fn invert_rearranged(
        &mut self,
        job: &EditedCall<'a, '_>,
        as_it_stands: Edit<'a>,
    ) -> Undone<'a> {
        let mut plan = ElementPlan::new(&job.step.frame()[..job.call.arguments.len()]);
        let elements: Vec<_> = (job.lists.iter())
            .map(|list| self.elements_of(job, &plan.origins, list.old.values()))
            .collect();
        self.machine.tools.assume(Assumed::Position, None);
        let untraceable = job
            .lists
            .iter()
            .zip(&elements)
            .find(|(list, elements)| !is_traceable(list, elements));
        if self.settings.follows_rows && untraceable.is_none() {
            self.machine.tools.has_followed_rows = true;
            if let Some(edits) = self.restructure(job, &mut plan, &elements)? {
                return Ok(edits);
            }
        }
        // Hidden fields now stay at their places. Owners tells whether that does harm, if it can see the rows.
        let mut ambiguities: Vec<Ambiguity> = job
            .lists
            .iter()
            .flat_map(|list| list.edit.ambiguities())
            .copied()
            .collect();
        if let Some((list, _)) = untraceable.filter(|(list, _)| list.displaces_rows()) {
            ambiguities.push(Ambiguity {
                unclear: Unclear::Untraceable,
                site: list.edit.own_site(),
            });
        }
        if !ambiguities.is_empty() && plan.has_records() {
            return Err(ambiguities.iter().map(Ambiguity::objection).collect());
        }
        let arena = self.machine.tools.arena;
        let edits = self.invert_by_rules(&Call {
            result: as_it_stands,
            ..job.call
        })?;
        Ok(edits
            .into_iter()
            .map(|edit| edit.with_ambiguities(arena, &ambiguities))
            .collect())
    }

    pub(super) fn elements_of(
        &self,
        job: &EditedCall<'a, '_>,
        origins: &Origins<'a>,
        rows: impl Iterator<Item = Value<'a>>,
    ) -> Vec<Vec<ListPlace>> {
        let finder = ElementFinder {
            origins,
            derivations: &self.machine.tools.derivations,
            consumes: &job.recursion.consumes,
        };
        finder.of_rows(rows)
    }

    /// The call's result with `replace` applied to each edited list, which it is given by number.
    fn result_with(
        &self,
        job: &EditedCall<'a, '_>,
    ) -> impl Fn(&dyn Fn(usize, Value<'a>) -> Edit<'a>) -> Edit<'a> + use<'a> {
        let arena = self.machine.tools.arena;
        let old = job.step.result();
        let edit = job.call.result;
        let looks_inside = job.recursion.calls_itself;
        move |replace| {
            let mut numbers = 0..;
            replace_lists(arena, old, edit, looks_inside, &mut |old, _| {
                replace(numbers.next().unwrap_or(usize::MAX), old)
            })
        }
    }

    /// None if the edit turns out to need more than removing, placing and permuting elements.
    fn restructure(
        &mut self,
        job: &EditedCall<'a, '_>,
        plan: &mut ElementPlan<'a>,
        elements: &[Vec<Vec<ListPlace>>],
    ) -> Result<Option<Vec<Edit<'a>>>, Objections<'a>> {
        let arena = self.machine.tools.arena;
        let result_with = self.result_with(job);
        let mut in_place = Vec::new();
        for (number, (list, elements)) in job.lists.iter().zip(elements).enumerate() {
            let in_result = |edit| {
                result_with(&|other, old| {
                    if other == number {
                        edit
                    } else {
                        Edit::Kept(old)
                    }
                })
            };
            let rows = self.rows(job, plan, list, elements, &in_result);
            self.check_ambiguities(job, plan, &rows)?;
            let Some(items) = self.plan_rows(job, plan, &rows)? else {
                return Ok(None);
            };
            in_place.push(list.examined(arena, &items));
        }
        let result = result_with(&|number, _| in_place[number]);
        let edits = self.invert(Call { result, ..job.call })?;
        let first = job.lists.iter().find(|list| !list.is_in_place());
        let rearranger = Rearranger::new(
            arena,
            plan,
            &plan.layouts,
            first.map_or(result, |list| list.edit),
        );
        Ok(rearranger.arguments(&edits))
    }

    fn rows<'r>(
        &mut self,
        job: &EditedCall<'a, '_>,
        plan: &ElementPlan<'a>,
        list: &'r EditedList<'a>,
        elements: &'r [Vec<ListPlace>],
        in_result: &'r dyn Fn(Edit<'a>) -> Edit<'a>,
    ) -> ResultRows<'a, 'r> {
        let origins = &plan.origins;
        let mut homes = IndexMap::new();
        let mut passes_whole = true;
        for (row, places) in elements.iter().enumerate() {
            let Some(place) = places.first() else {
                continue;
            };
            homes.entry(place.list).or_insert(Some(row));
            let element = origins
                .owner(list.old.value(row))
                .map(|id| origins.record(id));
            passes_whole &= element.is_some_and(|element| {
                element.value.is(list.old.value(row)) && element.place.is_some()
            });
        }
        let example = list.items.iter().find(|item| !item.is_untouched());
        if let (true, Some(example)) = (passes_whole, example) {
            for home in origins.root_lists() {
                if !homes.contains_key(&home) && self.would_show(job, plan, home, example.edit) {
                    homes.insert(home, None);
                }
            }
        }
        if homes.len() > 1 {
            self.machine.tools.assume(Assumed::Grouping, None);
        }
        ResultRows {
            list,
            elements,
            in_result,
            homes,
            passes_whole,
        }
    }

    /// Whether an argument that gave no row so far would give `row`, if that were an element of it.
    fn would_show(
        &mut self,
        job: &EditedCall<'a, '_>,
        plan: &ElementPlan<'a>,
        list: ListId,
        row: Edit<'a>,
    ) -> bool {
        let arena = self.machine.tools.arena;
        let position = plan.origins.list(list).root;
        if job.call.arguments[position].is_fixed {
            return false;
        }
        let row = row.sketch(arena);
        let mut arguments = plan.arguments.to_vec();
        arguments[position] = Value::Cons(arena.alloc([row, arguments[position]]));
        let step = self.replay(job.call.function, &arguments);
        step.is_some_and(|step| step.result().elements().any(|shown| shown.is(row)))
    }

    /// An unsure pairing is refused if the recursion itself hides anything. Otherwise it goes on with the elements.
    fn check_ambiguities(
        &mut self,
        job: &EditedCall<'a, '_>,
        plan: &ElementPlan<'a>,
        rows: &ResultRows<'a, '_>,
    ) -> Result<(), Objections<'a>> {
        let ambiguities = rows.list.edit.ambiguities();
        if ambiguities.is_empty() || rows.passes_whole {
            return Ok(());
        }
        let arena = self.machine.tools.arena;
        let assumed = self.machine.tools.assumptions.len();
        let mut lists = IndexMap::<ListId, SlotIndex>::new();
        for (row, places) in rows.list.old.values().zip(rows.elements) {
            let Some(model) = places.first().and_then(|place| rows.homes[&place.list]) else {
                continue;
            };
            let typed = Edit::Typed(row, Site::root(arena, None, row));
            let rebuilt = self
                .probe(&job.call, plan, &rows.model(model), typed)
                .ok()
                .flatten();
            let is_rebuilt = |(edit, place): (&Edit<'a>, &ListPlace)| {
                let list = lists
                    .entry(place.list)
                    .or_insert_with(|| SlotIndex::new(plan.origins.list(place.list).value));
                edit.sketch(arena) == list.value(place.position as usize)
            };
            if !rebuilt.is_some_and(|edits| edits.iter().zip(places).all(is_rebuilt)) {
                return Err(ambiguities.iter().map(Ambiguity::objection).collect());
            }
        }
        self.machine.tools.assumptions.truncate(assumed);
        Ok(())
    }

    /// Adds the structure of one list to the plan, and gives its old rows in their old places, with their values edited.
    fn plan_rows(
        &mut self,
        job: &EditedCall<'a, '_>,
        plan: &mut ElementPlan<'a>,
        rows: &ResultRows<'a, '_>,
    ) -> Result<Option<Vec<Item<'a>>>, Objections<'a>> {
        let list = rows.list;
        let seats =
            |places: &Vec<ListPlace>| places.iter().copied().map(Seat::from).collect::<Vec<_>>();
        let old: Vec<Vec<Seat>> = rows.elements.iter().map(seats).collect();
        let mut from = list.from.clone();
        let mut items = list.items.clone();
        for (item, from) in items
            .iter_mut()
            .zip(&mut from)
            .filter(|(item, _)| !item.is_untouched())
        {
            if let Some(moved) =
                from.and_then(|from| self.retagged(&job.call, plan, rows, from, item.edit))
            {
                (*item, *from) = (moved, None);
            }
        }
        let mut wanted = Vec::new();
        let mut objections = Vec::new();
        for ((&item, from), neighbours) in items.iter().zip(&from).zip(neighbours(&from)) {
            match from.map(|from| &old[from]) {
                Some(seats) => wanted.push(seats.clone()),
                None => match self.seat(
                    &job.call,
                    plan,
                    rows,
                    item,
                    self.typed_neighbours(plan, rows, item)
                        .unwrap_or(neighbours),
                ) {
                    Ok(Some(seats)) => wanted.push(seats),
                    Ok(None) => return Ok(None),
                    Err(more) if self.is_exhausted() => return Err(more),
                    Err(more) => objections.extend(more),
                },
            }
        }
        if !objections.is_empty() {
            return Err(objections);
        }
        let shown = self.choose_layouts(job, plan, &old, &wanted);
        let mut in_place: Vec<Item> = (0..list.old.len())
            .map(|row| Item::kept(list.old.slot(row)))
            .collect();
        for (position, (item, from)) in items.iter().zip(from).enumerate() {
            if let Some(from) = from {
                let shown = shown.as_ref().and_then(|shown| shown.get(position));
                in_place[from].edit = self.beyond(item.edit, list.old.value(from), shown.copied());
            }
        }
        Ok(Some(in_place))
    }

    /// Old rows from the lists that a new row was typed between, if the order of the edit does not tell.
    fn typed_neighbours(
        &self,
        plan: &ElementPlan<'a>,
        rows: &ResultRows<'a, '_>,
        item: Item<'a>,
    ) -> Option<[Option<usize>; 2]> {
        let tools = &self.machine.tools;
        let origins = &plan.origins;
        let row_of_its_list = |neighbour: Option<Value<'a>>| {
            let records = origins.of_row(neighbour?, &tools.derivations);
            let elements = records
                .into_iter()
                .filter_map(|record| origins.element_around(record));
            let mut places = elements.filter_map(|element| origins.record(element).place);
            places.find_map(|place| *rows.homes.get(&place.list)?)
        };
        Some(tools.neighbours.of(item.edit.site())?.map(row_of_its_list))
    }

    /// The edit of an `old` row without the cells that its new place gives it anyway, such as a renumbered counter.
    fn beyond(&self, edit: Edit<'a>, old: Value<'a>, shown: Option<Value<'a>>) -> Edit<'a> {
        let (Edit::Record(record), Some(shown)) = (edit, shown) else {
            return edit;
        };
        let arena = self.machine.tools.arena;
        let members = arena.alloc_slice_copy(record.members);
        for member in members.iter_mut() {
            if let (Some(old), Some(shown)) = (old.field(member.name), shown.field(member.name))
                && member.edit.repeats(shown)
            {
                member.edit = Edit::Kept(old);
            }
        }
        Edit::Record(arena.alloc(RecordEdit { members, ..*record }))
    }
}

/// Whether the elements of the rows are known well enough. A row that stays, such as a total, needs none.
fn is_traceable(list: &EditedList, elements: &[Vec<ListPlace>]) -> bool {
    let mut stays = vec![false; elements.len()];
    for &from in list.from.iter().flatten() {
        stays[from] = true;
    }
    let mut rows = elements.iter().zip(stays);
    let unknown = elements.iter().filter(|places| places.is_empty()).count();
    rows.all(|(places, stays)| stays || !places.is_empty())
        && (unknown == 0 || unknown < elements.len())
}
