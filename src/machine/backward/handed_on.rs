//! Edits of the fields that a step only hands on, such as `id` and `note` in
//!
//! ```text
//! step({id, note, price, ..}) -> [{id, note, gross: price * 1.2}] if price < 100
//! ```
//!
//! No call and no test of the inverse rule has such a variable. So if nothing else of a row has changed,
//! the calls give their old arguments, the tests hold as they did, and all that is left of the rule is to
//! move the new values to their fields. `check` takes none of this for granted, and runs the whole rule.

use super::Backward;
use crate::machine::code::Loop;
use crate::machine::inverse::{InverseRule, Pattern};
use crate::value::{Edit, Member, RecordEdit, Value, same_name};

impl<'a> Backward<'a, '_> {
    /// The rule that made every row of `traversal`, if just one can have. Under a probe, every rule has to run.
    pub(super) fn only_rule_of(&self, traversal: Loop) -> Option<&'a InverseRule> {
        if self.probe.is_some() {
            return None;
        }
        let program = self.machine.program;
        let rules = &program.inverses[program.definition(traversal.step).inverses.clone()];
        let mut keeping = rules
            .iter()
            .filter(|rule| !matches!(rule.result, Pattern::Nil));
        match (keeping.next(), keeping.next()) {
            (Some(only), None) => Some(only),
            _ => None,
        }
    }

    /// The edit of `element`, the `argument` of which `rule` made `shown`, if `edit` changes only what that hands on.
    pub(super) fn hand_back(
        &self,
        rule: &InverseRule,
        argument: usize,
        element: Value<'a>,
        shown: Value<'a>,
        edit: Edit<'a>,
    ) -> Option<Edit<'a>> {
        let (Edit::Record(edited), Value::Record(shown)) = (edit, shown) else {
            return None;
        };
        let width = rule.handed_on.len();
        if edited.rest.is_some() || edited.members.len() != width || shown.names.len() != width {
            return None;
        }
        let arena = self.machine.tools.arena;
        let mut members = bumpalo::collections::Vec::new_in(arena);
        for (position, member) in edited.members.iter().enumerate() {
            if !same_name(member.name, shown.names[position]) {
                return None;
            }
            if member.edit.keeps(shown.values[position]) {
                continue;
            }
            let field = rule.handed_on[position]?;
            if field.argument != argument || !matches!(member.edit, Edit::Typed(..)) {
                return None;
            }
            members.push(Member {
                name: self.machine.layouts[field.layout][field.position],
                edit: member.edit,
            });
        }
        if members.is_empty() {
            return None;
        }
        let members = members.into_bump_slice();
        let names = arena.alloc_slice_fill_iter(members.iter().map(|member| member.name));
        Some(Edit::Record(arena.alloc(RecordEdit {
            members,
            rest: Some(Edit::Kept(element.without(arena, names))),
            base: Some(element),
            ordered: false,
            site: None,
        })))
    }
}
