//! A rule's tests on the way back: they fill in what they determine, and are then run again.

use super::Backward;
use super::frame::{Frame, Variable};
use crate::machine::builtins::Assumed;
use crate::machine::inverse::Check;
use crate::machine::inverse::Pattern;
use crate::value::{Edit, Impasse, Objection, Site};

impl<'a> Backward<'a, '_> {
    /// `team == t` says what a hidden `team` is. Of two such variables, a field is filled and a parameter is not.
    pub(super) fn fill_from_equalities(&mut self, frame: &mut Frame<'a>) {
        let rule = frame.rule;
        for is_field in [true, false] {
            for equality in rule
                .equalities
                .iter()
                .filter(|equality| rule.field_names[equality.slot as usize].is_some() == is_field)
            {
                let Variable { known, found, .. } = *frame.variable(equality.slot);
                let value = self
                    .build(frame, &equality.value, None, &|slot| {
                        self.settled(frame, slot)
                    })
                    .ok()
                    .and_then(|edit| edit.value(self.machine.tools.arena));
                if let Some(value) = value
                    .filter(|&value| found.is_hole() && !known.is_fixed && known.old != Some(value))
                {
                    frame.variables[equality.slot as usize].found =
                        Edit::typed(value, frame.result.site());
                }
            }
        }
    }

    /// Under a probe, a field that a test fixes belongs to the new row at `site` as much as to the old one.
    pub(super) fn type_equalities(&self, frame: &mut Frame<'a>, site: &'a Site<'a>) {
        let is_field = |slot: u32| frame.rule.field_names[slot as usize].is_some();
        let fixed =
            frame.rule.equalities.iter().filter(|equality| {
                is_field(equality.slot) && !equality.value.has_variable(&is_field)
            });
        for slot in fixed.map(|equality| equality.slot).collect::<Vec<_>>() {
            if let Edit::Kept(value) = frame.current(slot) {
                frame.variables[slot as usize].found = Edit::Typed(value, site);
            }
        }
    }

    /// `flatten(row) ->> {kind, ..}, kind == "a"` says what a new row's `kind` is before that call is undone.
    pub(super) fn fill_result_from_equalities(&mut self, frame: &mut Frame<'a>, result: &Pattern) {
        for equality in &frame.rule.equalities {
            let Variable { known, found, .. } = *frame.variable(equality.slot);
            let is_open = found.is_hole() && known.old.is_none();
            if let Pattern::Literal(literal) = &equality.value
                && is_open
                && result.has_variable(&|slot| slot == equality.slot)
            {
                frame.variables[equality.slot as usize].found =
                    Edit::typed(literal.value(), frame.result.site());
            }
        }
    }

    /// A variable's value once the caller and the defaults have had their say.
    fn settled(&self, frame: &Frame<'a>, slot: u32) -> Edit<'a> {
        let Variable { known, found, .. } = frame.variable(slot);
        if found.is_hole() || known.old.is_some_and(|old| found.keeps(old)) {
            known.settled()
        } else {
            *found
        }
    }

    pub(super) fn run_check(
        &mut self,
        frame: &Frame<'a>,
        check: &Check,
    ) -> Result<(), Objection<'a>> {
        let edits: Vec<Edit> = check
            .inputs
            .iter()
            .map(|&slot| self.settled(frame, slot))
            .collect();
        let site = || {
            edits
                .iter()
                .find_map(|edit| edit.site())
                .or_else(|| frame.result.site())
        };
        let Some(values) = edits
            .iter()
            .map(|edit| edit.value(self.machine.tools.arena))
            .collect::<Option<Vec<_>>>()
        else {
            self.machine
                .tools
                .assume(Assumed::Untested(check.span), frame.result.site());
            return Ok(());
        };
        match self.machine.try_call(check.function, &values) {
            Ok(Some(_)) => Ok(()),
            Ok(None) => {
                let names = &frame.rule.field_names;
                let named = |(&slot, &value)| Some((names[slot as usize].as_deref()?, value));
                let fields = check.inputs.iter().zip(&values).filter_map(named).collect();
                Err(Impasse::FailsTest {
                    test: check.span,
                    fields,
                }
                .at(site()))
            }
            Err(fault) => Err(Impasse::TestStops(check.span, fault.open().error).at(site())),
        }
    }
}
