//! Rows in a recursion that is no traversal, such as `append` or `zip`.
//!
//! Its trace is a chain with one link for each element. A deleted row's link is passed over and a
//! new row gets none. Otherwise a link never meets another row, unless it hides nothing.

use super::frame::{Frame, argument};
use super::{Backward, Call, InverseCall, InverseRule, Pattern};
use crate::limits::deep;
use crate::machine::builtins::{Concern, Known};
use crate::machine::history::Step;
use crate::value::{Doubt, Edit, Objection, Value};

impl<'a> Backward<'a, '_> {
    /// Whether the rule is `f(...) -> [e, ..zs]` and `inner` is its `f(...) ->> zs`.
    pub(super) fn is_recursion(
        &self,
        rule: &InverseRule,
        call: &Call,
        inner: &InverseCall,
    ) -> bool {
        let Pattern::Cons(cell) = &rule.result else {
            return false;
        };
        let gives_tail = matches!((&cell[1], &inner.result), (Pattern::Variable(tail), Pattern::Variable(result)) if tail == result);
        gives_tail && inner.is_to(call.function)
    }

    /// The recursive call, if the rows of the edit are known well enough to be followed through it.
    fn followed_recursion(&self, rule: &'a InverseRule, call: &Call) -> Option<&'a InverseCall> {
        let is_clear = matches!(call.result, Edit::List(_))
            && call.result.doubts().is_empty()
            && !call.result.is_reordered();
        rule.calls.iter().find(|inner| {
            is_clear && !self.settings.constant_complement && self.is_recursion(rule, call, inner)
        })
    }

    pub(super) fn is_insertion(&self, rule: &'a InverseRule, call: &Call<'a, '_>) -> bool {
        self.followed_recursion(rule, call).is_some()
            && call
                .result
                .items()
                .first()
                .is_some_and(|head| head.slot.is_none())
    }

    /// Moves `call` on to the step of the first surviving row, and gives that step's arguments if it did.
    pub(super) fn pass_deleted_rows(&self, call: &mut Call<'a, '_>) -> Option<Vec<Known<'a>>> {
        let mut has_moved = false;
        while let Some((step, inner)) = call.step.zip(
            self.recorded_rule(call)
                .and_then(|rule| self.followed_recursion(rule, call)),
        ) {
            let own = step.result().uncons().map(|(slot, _)| slot);
            if call
                .result
                .items()
                .first()
                .is_some_and(|head| head.slot.is_none() || head.slot == own)
            {
                break;
            }
            call.step = Step::of(step.frame()[inner.step as usize]);
            call.trace = call.step.map(Step::trace);
            has_moved = true;
        }
        Some(
            call.step.filter(|_| has_moved)?.frame()[..call.arguments.len()]
                .iter()
                .copied()
                .map(Known::old)
                .collect(),
        )
    }

    /// Whether `rule` ends a list in which the recorded steps went on to skip a row. That row is not the edit's to delete.
    pub(super) fn drops_skipped_rows(&mut self, rule: &InverseRule, call: &Call<'a, '_>) -> bool {
        let Some(list) = rule
            .arguments
            .iter()
            .position(|argument| matches!(argument, Pattern::Nil))
        else {
            return false;
        };
        let mut later = *call;
        while let Some((step, recorded)) = later.step.zip(self.recorded_rule(&later))
            && let Some(inner) = recorded
                .calls
                .iter()
                .find(|inner| inner.is_to(call.function))
        {
            if let (Pattern::Cons(cell), Pattern::Variable(result)) =
                (&recorded.arguments[list], &recorded.result)
                && matches!(inner.result, Pattern::Variable(passed) if passed == *result)
                && !cell[0].has_variable(&|slot| {
                    inner
                        .arguments
                        .iter()
                        .any(|argument| argument.has_variable(&|own| own == slot))
                })
                && recorded.calls.len() == 1
            {
                return true;
            }
            (later.step, self.steps) =
                (Step::of(step.frame()[inner.step as usize]), self.steps + 1);
        }
        false
    }

    /// Refuses to hand what this step hides to a row that is not its own. If it hides nothing itself,
    /// the doubt goes on with the row to whoever does.
    pub(super) fn check_displacement(
        &self,
        frame: &mut Frame<'a>,
        step: Step<'a>,
        steps: &[Option<Step<'a>>],
    ) -> Result<(), Objection<'a>> {
        let (rule, arena) = (frame.rule, self.machine.tools.arena);
        let (mut pattern, mut old, mut edit) = (&rule.result, step.result(), frame.result);
        let mut displaced = None;
        while let (Pattern::Cons(cell), Some((own, old_tail)), Some((head, tail))) =
            (pattern, old.uncons(), edit.uncons(arena))
        {
            let is_doubted = !frame.result.doubts().is_empty() && !head.is_untouched();
            if matches!(edit, Edit::List(_) | Edit::Cons(..))
                && (head.slot != Some(own) || is_doubted)
                && !head.edit.repeats(*own.0)
            {
                displaced = displaced.or(Some((head, &cell[0])));
            }
            (pattern, old, edit) = (&cell[1], old_tail, tail);
        }
        let Some((head, element)) = displaced else {
            return Ok(());
        };
        let site = head.edit.own_site().or(frame.result.own_site());
        let doubt = frame
            .result
            .doubts()
            .first()
            .unwrap_or_else(|| arena.alloc(Doubt::displaced(site)));
        let makes_tail = |inner: &InverseCall| matches!(pattern, Pattern::Variable(tail) if inner.result.has_variable(&|slot| slot == *tail));
        let hidden_in_calls = rule
            .calls
            .iter()
            .zip(steps)
            .filter(|(inner, _)| !makes_tail(inner))
            .filter_map(|(_, step)| step.map(Step::trace));
        let mut hidden = rule
            .stored
            .iter()
            .map(|&slot| step.frame()[slot as usize])
            .chain(hidden_in_calls);
        // A record that is a whole argument may have been cut from a larger one by the caller.
        let is_argument = |slot| {
            rule.arguments
                .iter()
                .any(|argument| matches!(argument, Pattern::Variable(whole) if *whole == slot))
        };
        if hidden.any(holds_data) || (head.edit.is_record() && element.has_variable(&is_argument)) {
            return Err(doubt.objection());
        }
        // A row that is passed on whole is known again by its lineage.
        let is_followed = matches!(element, Pattern::Variable(_))
            && head.edit.is_record()
            && frame.result.doubts().is_empty();
        frame.displacement = Some(doubt).filter(|_| !is_followed);
        Ok(())
    }

    /// The same for a record that the rule built as `old`, wherever it went from there.
    pub(super) fn check_records(
        &mut self,
        frame: &Frame<'a>,
        pattern: &'a Pattern,
        old: Option<Value<'a>>,
        edit: Edit<'a>,
    ) -> Result<(), Objection<'a>> {
        let Some(old) = old.filter(|&old| !self.settings.constant_complement && !edit.repeats(old))
        else {
            return Ok(());
        };
        let earlier = self
            .displacement
            .filter(|_| !matches!(pattern, Pattern::Variable(_)));
        let Some(doubt) = self.doubt_about(pattern, old, edit).or(earlier) else {
            return Ok(());
        };
        if frame
            .rule
            .stored
            .iter()
            .filter_map(|&slot| frame.variable(slot).known.old)
            .any(holds_data)
        {
            return Err(doubt.objection());
        }
        self.displacement = Some(doubt);
        Ok(())
    }

    /// Why some part of `edit` that `pattern` takes apart may be no version of that part of `old`.
    fn doubt_about(
        &self,
        pattern: &'a Pattern,
        old: Value<'a>,
        edit: Edit<'a>,
    ) -> Option<&'a Doubt<'a>> {
        let arena = self.machine.tools.arena;
        deep(|| match pattern {
            Pattern::Record { .. }
                if old.is_record() && edit.is_record() && edit.is_stranger_to(old) =>
            {
                Some(&*arena.alloc(Doubt::displaced(edit.site().or(self.whole_edit.site()))))
            }
            Pattern::Record { layout, fields, .. } => {
                let mut nested = fields
                    .iter()
                    .zip(self.machine.layouts[*layout])
                    .filter(|(field, _)| field.parts().next().is_some());
                nested.find_map(|(field, name)| {
                    self.doubt_about(field, old.field(name)?, edit.field(name)?)
                })
            }
            Pattern::Cons(parts) => {
                let ((old_head, old_tail), (head, tail)) = old.uncons().zip(edit.uncons(arena))?;
                let own = edit
                    .doubts()
                    .first()
                    .filter(|_| !head.edit.repeats(*old_head.0));
                own.or_else(|| self.doubt_about(&parts[0], *old_head.0, head.edit))
                    .or_else(|| self.doubt_about(&parts[1], old_tail, tail))
            }
            Pattern::Term(symbol, parts) => {
                parts.iter().enumerate().find_map(|(position, part)| {
                    self.doubt_about(
                        part,
                        argument(Edit::Kept(old), *symbol, position)?.whole()?,
                        argument(edit, *symbol, position)?,
                    )
                })
            }
            _ => None,
        })
    }

    /// A counter or a running total that comes back as `step` had it says nothing new, though `step`
    /// was made for another place in the list.
    pub(super) fn release_accumulators(
        &mut self,
        edits: &mut [Edit<'a>],
        step: Step<'a>,
        expected: &[Option<Value<'a>>],
    ) {
        for ((edit, &own), &expected) in edits.iter_mut().zip(step.frame()).zip(expected) {
            if own.cell().is_some() && edit.repeats(own) && expected != Some(own) {
                *edit = expected.map_or(Edit::Hole, Edit::Kept);
                self.machine.tools.caveat(Concern::Position, None);
            }
        }
    }
}

/// Whether a trace has more in it than labels.
fn holds_data(trace: Value) -> bool {
    let mut pending = vec![trace];
    while let Some(part) = pending.pop() {
        match part {
            Value::Term(_, arguments) => pending.extend(arguments),
            _ if part.is_record() && part.field_count() == 0 => {}
            _ => return true,
        }
    }
    false
}
