//! A traversal, backward: each row is undone with its own trace, wherever it now stands.

use super::{Backward, Call, Objections, Undone};
use crate::machine::builtins::{Assumed, Known, Share};
use crate::machine::code::Loop;
use crate::machine::history::{ForwardStep, Run};
use crate::machine::inverse::InverseRule;
use crate::value::{
    Ambiguity, Edit, Impasse, Item, Kind, ListEdit, Objection, Placed, Reason, Site, Slot,
    SlotIndex, Unclear, Value, arrange,
};

/// The row of the old run that an item of the edited list continues.
#[derive(Clone, Copy)]
struct OldRow<'a> {
    element: Slot<'a>,
    /// What the traversal made of it.
    shown: Option<Slot<'a>>,
    step: Option<ForwardStep<'a>>,
}

impl<'a> OldRow<'a> {
    /// An old element that this traversal has not shown.
    fn unshown(element: Slot<'a>) -> Self {
        Self {
            element,
            shown: None,
            step: None,
        }
    }
}

/// One traversal that is being undone.
struct Pass<'a, 'c> {
    call: Call<'a, 'c>,
    traversal: Loop,
    run: Run<'a>,
    input: SlotIndex<'a>,
    /// The rule that made all its rows, if edits of what that hands on need not run it.
    only_rule: Option<&'a InverseRule>,
    /// What the rows ask of each argument besides the list.
    shared: Vec<Vec<Edit<'a>>>,
}

impl<'a> Backward<'a, '_> {
    pub(super) fn invert_traversal(&mut self, call: Call<'a, '_>, traversal: Loop) -> Undone<'a> {
        if !call.result.is_list() {
            let found = self.show(call.result);
            return Err(vec![
                Impasse::WrongKind(Kind::List, found).at(call.result.site()),
            ]);
        }
        let mut pass = self.begin_pass(call, traversal);
        let items = call.result.items();
        self.check_length(&pass, &items)?;

        let mut ambiguities = call.result.ambiguities().to_vec();
        let origins = self.origins(&pass, &items, &mut ambiguities);
        if !ambiguities.is_empty() && self.hides_anything(&pass) {
            return Err(ambiguities.iter().map(Ambiguity::objection).collect());
        }
        let first_assumption = self.machine.tools.assumptions.len();
        let shown = self.invert_rows(&mut pass, &items, origins)?;
        for (position, edit) in self.undo_deferred(self.depth, first_assumption)? {
            pass.shared[position].push(edit);
        }
        let list = self.rebuild(
            &pass,
            shown,
            self.machine.tools.arena.alloc_slice_copy(&ambiguities),
        );
        let arguments =
            pass.shared
                .iter()
                .zip(call.arguments)
                .enumerate()
                .map(|(position, (edits, known))| match known.old {
                    _ if position == traversal.list => Ok(list),
                    // Every row depends on a shared argument, the untouched ones too.
                    Some(old) => self.merge(Some(old), &[&[Edit::Kept(old)], &edits[..]].concat()),
                    None => self.merge(None, edits),
                });
        arguments.collect::<Result<_, _>>().map_err(Vec::from)
    }

    /// The edit of each item's element. An emptied parent has none, and so is deleted.
    fn invert_rows(
        &mut self,
        pass: &mut Pass<'a, '_>,
        items: &[Item<'a>],
        origins: Vec<Option<OldRow<'a>>>,
    ) -> Result<Vec<Placed<Item<'a>>>, Objections<'a>> {
        let mut shown = Vec::with_capacity(items.len());
        let mut objections = Objections::new();
        for (item, origin) in items.iter().zip(origins) {
            let slot = origin.map(|origin| origin.element);
            match self.invert_row(pass, item.edit, origin) {
                Ok(edit) => shown.push(Placed {
                    position: slot.and_then(|slot| pass.input.position(slot)),
                    item: Item { slot, edit },
                }),
                Err(more) if self.is_exhausted() => return Err(more),
                Err(more) if more.iter().all(is_emptied_parent) => {}
                Err(more) => objections.extend(more),
            }
        }
        // A tie in a row is for that row's own rules to settle.
        self.machine.tools.ties.open = None;
        if !objections.is_empty() {
            return Err(objections);
        }
        Ok(shown)
    }

    fn begin_pass<'c>(&self, call: Call<'a, 'c>, traversal: Loop) -> Pass<'a, 'c> {
        // A new row may be given a list that is there already, and then showed none of it before.
        let input = call.arguments[traversal.list]
            .old
            .filter(|old| old.is_list())
            .unwrap_or(Value::List(&[]));
        let none = Run {
            function: None,
            input,
            output: &[],
            positions: &[],
            steps: &[],
        };
        let run = call
            .step
            .map_or(none, |step| self.machine.tools.history.runs[step.number]);

        Pass {
            call,
            traversal,
            run,
            input: SlotIndex::new(run.input),
            only_rule: self.only_rule_of(traversal),
            shared: vec![Vec::new(); call.arguments.len()],
        }
    }

    /// With a constant complement there is one trace for each row, unless rows leave none.
    fn check_length(&self, pass: &Pass<'a, '_>, items: &[Item<'a>]) -> Result<(), Objection<'a>> {
        let (before, after) = (pass.run.output.len(), items.len());
        if !self.settings.constant_complement || pass.traversal.has_free_length || before == after {
            return Ok(());
        }
        let site = items
            .get(before)
            .and_then(|item| item.edit.own_site())
            .or(pass.call.result.own_site());
        Err(Impasse::ComplementLength { before, after }.at(site))
    }

    fn origins(
        &mut self,
        pass: &Pass<'a, '_>,
        items: &[Item<'a>],
        ambiguities: &mut Vec<Ambiguity<'a>>,
    ) -> Vec<Option<OldRow<'a>>> {
        let origin = |run: Run<'a>, position: usize, element| OldRow {
            element,
            shown: Some(Slot(&run.output[position])),
            step: run.steps.get(position).copied().and_then(ForwardStep::of),
        };
        let mut claimed = vec![false; pass.run.output.len()];
        // Rules may put a new element in the slot of an old one that follows it; the old one keeps its trace.
        let mut origins: Vec<_> = items
            .iter()
            .rev()
            .map(|item| {
                let slot = item.slot?;
                if let Some(position) = slot.position_in(pass.run.output) {
                    let is_first_claim = !std::mem::replace(&mut claimed[position], true);
                    return is_first_claim.then(|| {
                        origin(
                            pass.run,
                            position,
                            pass.input.slot(pass.run.positions[position] as usize),
                        )
                    });
                }
                match self.machine.tools.history.provenance(slot) {
                    Some(from) if from.run.function == Some(pass.call.function) => {
                        Some(origin(from.run, from.position, from.input))
                    }
                    // Another traversal showed this element, of the same list or of one that the row has left.
                    Some(from)
                        if from.run.function.is_some()
                            || pass.input.position(from.input).is_some() =>
                    {
                        self.adopted.insert(from.input);
                        Some(OldRow::unshown(from.input))
                    }
                    _ if pass.input.position(slot).is_some() => Some(OldRow::unshown(slot)),
                    _ => {
                        let site = item.edit.own_site().or(pass.call.result.site());
                        ambiguities.push(Ambiguity {
                            unclear: Unclear::ForeignRow,
                            site,
                        });
                        None
                    }
                }
            })
            .collect();
        origins.reverse();
        origins
    }

    /// The edit of the element of an old row that has stayed in its list, if that takes no run of the inverse rules.
    fn short_way(&self, pass: &Pass<'a, '_>, edit: Edit<'a>, row: OldRow<'a>) -> Option<Edit<'a>> {
        let element = *row.element.0;
        let shown = *row.shown?.0;
        if !self.settings.skips_unchanged || pass.input.position(row.element).is_none() {
            None
        } else if edit.keeps(shown) {
            Some(Edit::Kept(element))
        } else {
            self.hand_back(pass.only_rule?, pass.traversal.list, element, shown, edit)
        }
    }

    /// The edit of the element that gives `edit`.
    fn invert_row(
        &mut self,
        pass: &mut Pass<'a, '_>,
        edit: Edit<'a>,
        origin: Option<OldRow<'a>>,
    ) -> Result<Edit<'a>, Objections<'a>> {
        if let Some(edit) = origin.and_then(|origin| self.short_way(pass, edit, origin)) {
            return Ok(edit);
        }
        let arena = self.machine.tools.arena;
        let list = pass.traversal.list;
        let old = origin.map(|origin| *origin.element.0);
        let arguments = self.row_arguments(pass, old);
        let step = origin.and_then(|origin| {
            origin.step.or_else(|| {
                let olds: Option<Vec<Value>> = arguments.iter().map(|known| known.old).collect();
                self.replay(pass.traversal.step, &olds?)
            })
        });
        let trace = step
            .map(ForwardStep::trace)
            .or_else(|| self.constant_trace(pass));
        let slot = step
            .and_then(|step| step.result().uncons())
            .map(|(slot, _)| slot);
        let result = Edit::Cons(
            arena.alloc(Item { slot, edit }),
            &Edit::Kept(Value::List(&[])),
        );
        let edits = self.invert_step(Call {
            function: pass.traversal.step,
            result,
            trace,
            step,
            arguments: &arguments,
        })?;
        for (position, edit) in edits
            .iter()
            .enumerate()
            .filter(|&(position, _)| position != list)
        {
            // A row from another list brings that list's arguments back unchanged, which says nothing of these.
            let own = step
                .map(|step| step.frame()[position])
                .or(arguments[position].old);
            if !edit.is_hole() && !own.is_some_and(|own| edit.repeats(own)) {
                pass.shared[position].push(*edit);
            }
        }
        Ok(edits[list])
    }

    /// Undoes one row. A reference that nothing in its rules determines is found by what the row shows of the record.
    fn invert_step(&mut self, call: Call<'a, '_>) -> Undone<'a> {
        let first = self.machine.tools.assumptions.len();
        let edits = self.invert(call)?;
        let tools = &mut self.machine.tools;
        let mut assumed = tools.assumptions[first..]
            .iter()
            .map(|assumption| assumption.assumed);
        if tools.finds_references || !assumed.any(|assumed| assumed == Assumed::OpenReference) {
            return Ok(edits);
        }
        let assumptions = tools.assumptions.split_off(first);
        tools.finds_references = true;
        let found = self.invert(call);
        self.machine.tools.finds_references = false;
        // A test such as `maker == $maker` gives the reference only after the calls are undone.
        if found.is_err()
            && self
                .rules_of(&call)
                .iter()
                .any(|rule| !rule.equalities.is_empty())
        {
            self.machine.tools.assumptions.extend(assumptions);
            return Ok(edits);
        }
        found
    }

    /// The traversal's arguments, with the element `old` in the place of the list.
    fn row_arguments(&self, pass: &Pass<'a, '_>, old: Option<Value<'a>>) -> Vec<Known<'a>> {
        let mut arguments = pass.call.arguments.to_vec();
        for (position, known) in arguments.iter_mut().enumerate() {
            let share = Share {
                traversal: self.depth,
                position,
            };
            known.share = known.share.or(known.old.map(|_| share));
        }
        arguments[pass.traversal.list] = Known {
            old,
            ..Known::default()
        };
        arguments
    }

    /// The one trace that every row has, if rows store nothing.
    fn constant_trace(&self, pass: &Pass) -> Option<Value<'a>> {
        if !pass.traversal.has_free_length || !self.settings.constant_complement {
            return None;
        }
        let unit = crate::term::Head {
            symbol: crate::term::Symbol::Tuple,
            arity: 0,
        };
        let symbol = self.machine.program.symbols.get_index_of(&unit)?;
        Some(Value::Term(symbol as u32, &[]))
    }

    /// A row hides nothing if it can be rebuilt from what it shows, as though it were new.
    fn hides_anything(&mut self, pass: &Pass<'a, '_>) -> bool {
        let arena = self.machine.tools.arena;
        let assumptions = self.machine.tools.assumptions.len();
        let mut trial = Pass {
            input: SlotIndex::new(Value::Null),
            shared: vec![Vec::new(); pass.shared.len()],
            ..*pass
        };
        let hides = pass
            .run
            .output
            .iter()
            .zip(pass.run.positions)
            .any(|(&shown, &position)| {
                let rebuilt = self.invert_row(
                    &mut trial,
                    Edit::Typed(shown, Site::root(arena, None, shown)),
                    None,
                );
                !rebuilt.is_ok_and(|rebuilt| {
                    rebuilt.sketch(arena) == pass.input.value(position as usize)
                })
            });
        self.machine.tools.assumptions.truncate(assumptions);
        hides
    }

    /// The edited input: the rows that are shown, among those that were skipped.
    fn rebuild(
        &self,
        pass: &Pass<'a, '_>,
        shown: Vec<Placed<Item<'a>>>,
        ambiguities: &'a [Ambiguity<'a>],
    ) -> Edit<'a> {
        let arena = self.machine.tools.arena;
        let mut is_skipped = vec![true; pass.input.len()];
        let visible = pass
            .run
            .positions
            .iter()
            .map(|&position| position as usize)
            .chain(shown.iter().filter_map(|placed| placed.position));
        visible.for_each(|position| is_skipped[position] = false);
        let skipped = (0..pass.input.len())
            .filter(|&position| is_skipped[position])
            .map(|position| (position, Item::kept(pass.input.slot(position))));
        let items = arrange(shown, skipped);
        let is_as_before = items.len() == pass.input.len()
            && items.iter().enumerate().all(|(position, item)| {
                item.is_untouched() && item.slot == Some(pass.input.slot(position))
            });
        if is_as_before && pass.call.step.is_some() && ambiguities.is_empty() {
            return Edit::Kept(pass.run.input);
        }
        let was_skipped = |item: &Item| {
            item.slot
                .and_then(|slot| pass.input.position(slot))
                .is_some_and(|position| is_skipped[position])
        };
        Edit::List(arena.alloc(ListEdit {
            items: arena.alloc_slice_copy(&items),
            ambiguities,
            is_reordered: pass.call.result.is_reordered(),
            is_unordered: pass.call.result.is_unordered(),
            site: pass.call.result.own_site(),
            extent: pass.call.result.extent(),
            is_examined: false,
            as_read: &[],
            skipped: arena.alloc_slice_fill_iter(items.iter().map(was_skipped)),
        }))
    }
}

/// Whether the element cannot do without the rows that were deleted from it, and so goes with them.
fn is_emptied_parent(objection: &Objection) -> bool {
    matches!(objection.reason, Reason::ListLength { is_emptied: true })
}
