//! Finds the order that the arguments need, by running the recursion on likely ones.

use super::arguments::Rearranger;
use super::layout;
use super::layout::Tail;
use super::plan::{Element, ElementPlan, Layouts, Seat};
use super::results::EditedList;
use crate::machine::backward::{Backward, Call};
use crate::machine::code::Recursion;
use crate::machine::history::ForwardStep;
use crate::value::{Edit, ListPlace, Origins, Value};

/// A call whose result has edited lists in it.
pub(super) struct EditedCall<'a, 'c> {
    pub(super) call: Call<'a, 'c>,
    pub(super) step: ForwardStep<'a>,
    pub(super) recursion: &'a Recursion,
    pub(super) lists: Vec<EditedList<'a>>,
}

/// The rows that a trial run gave.
struct TrialRun<'a> {
    pub(super) result: Value<'a>,
    pub(super) seats: Vec<Vec<Seat>>,
}

fn with_seats(rows: &[Vec<Seat>]) -> Vec<&[Seat]> {
    rows.iter()
        .map(Vec::as_slice)
        .filter(|seats| !seats.is_empty())
        .collect()
}

impl<'a> Backward<'a, '_> {
    /// Sets the plan's layouts, and gives the rows that they were seen to lead to, if those are the wanted ones.
    pub(super) fn choose_layouts(
        &mut self,
        job: &EditedCall<'a, '_>,
        plan: &mut ElementPlan<'a>,
        old: &[Vec<Seat>],
        wanted: &[Vec<Seat>],
    ) -> Option<Vec<Value<'a>>> {
        let mut likely = layout::likely(plan, old, wanted, Tail::AfterAll);
        let tight = layout::likely(plan, old, wanted, Tail::AfterShown);
        let is_unordered = job.call.result.is_unordered();
        let wanted = with_seats(wanted);
        let is_wanted = |trial: &TrialRun| {
            let got = with_seats(&trial.seats);
            got == wanted || (is_unordered && got.len() == wanted.len())
        };
        let mut chosen = None;
        if let Some(first) = self.try_layouts(job, plan, &likely) {
            let corrected = layout::corrected(&likely, &wanted, &with_seats(&first.seats));
            let unmoved = layout::unmoved(&likely);
            // A sort gives the same rows whatever the order of its elements, so they need not move.
            if unmoved != likely
                && self
                    .try_layouts(job, plan, &unmoved)
                    .is_some_and(|trial| trial.seats == first.seats)
            {
                likely = unmoved;
            }
            if is_wanted(&first) {
                chosen = Some((likely.clone(), first));
            }
            for other in corrected.into_iter().chain([tight]) {
                if chosen.is_none() {
                    chosen = self
                        .try_layouts(job, plan, &other)
                        .filter(is_wanted)
                        .map(|trial| (other, trial));
                }
            }
        }
        let (layouts, trial) = chosen.unzip();
        plan.layouts = layouts.unwrap_or(likely);
        Some(trial?.result.elements().collect())
    }

    /// Runs the recursion on arguments with these layouts. None unless its result and its arguments are plain lists.
    fn try_layouts(
        &mut self,
        job: &EditedCall<'a, '_>,
        plan: &ElementPlan<'a>,
        layouts: &Layouts,
    ) -> Option<TrialRun<'a>> {
        let arena = self.machine.tools.arena;
        if !job.step.result().is_list()
            || layouts.keys().any(|&list| !plan.origins.list(list).is_root)
        {
            return None;
        }
        let kept: Vec<Edit> = plan.arguments.iter().copied().map(Edit::Kept).collect();
        let edits = Rearranger::new(arena, plan, layouts, Edit::Hole).arguments(&kept)?;
        let arguments: Vec<Value> = edits.iter().map(|edit| edit.sketch(arena)).collect();
        let result = self.replay(job.call.function, &arguments)?.result();
        let origins = Origins::of(arguments);
        let seat = |place: &ListPlace| {
            let tried = origins.list(place.list);
            let list = plan
                .origins
                .root_lists()
                .find(|&list| plan.origins.list(list).root == tried.root)?;
            let layout = if tried.is_root {
                layouts.get(&list)
            } else {
                None
            };
            let element = layout.map_or(Element::Old(place.position), |layout| {
                layout[place.position as usize]
            });
            Some(Seat { list, element })
        };
        let rows = self.elements_of(job, &origins, result.elements());
        let seats = rows
            .iter()
            .map(|places| places.iter().filter_map(seat).collect());
        Some(TrialRun {
            result,
            seats: seats.collect(),
        })
    }
}
