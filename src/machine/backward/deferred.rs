//! Calls that every row makes on one shared value are undone once, for all rows together.
//!
//! Each row of `[leaf(de, path) for ...]` or `[lookup(flat(de), ...) for ...]` changes a little of `de`.
//! Undoing the call for each row would take time for all of `de` each time, and no row would know of
//! the records and elements that the others add or remove. So a row only notes what it asks for, and
//! the traversal that shares the value undoes the call when it has seen all rows.

use super::deferred_call::Deferred;
use super::{Backward, Call, Objections};
use crate::machine::builtins::{Argument, Assumed, Flow, InverseRequest, Known, set_leaves};
use crate::machine::history::ForwardStep;
use crate::machine::inverse::{Callee, InverseCall};
use crate::value::{Edit, Value};

/// The edit of a traversal's argument at this position.
type SharedEdit<'a> = (usize, Edit<'a>);

/// The one traversal that shares all of these arguments, constants apart.
pub(super) fn sharing_traversal(arguments: &[Known]) -> Option<usize> {
    let traversal = arguments.iter().find_map(|known| known.share)?.traversal;
    let is_shared = |known: &Known| {
        known.new.site().is_none()
            && known
                .share
                .is_some_and(|share| share.traversal == traversal)
    };
    arguments
        .iter()
        .all(|known| known.is_fixed || is_shared(known))
        .then_some(traversal)
}

impl<'a> Backward<'a, '_> {
    /// Notes the call for later, if it is of that kind. Its arguments stay as they are for now.
    pub(super) fn defer(
        &mut self,
        inner: &InverseCall,
        result: Edit<'a>,
        step: Option<ForwardStep<'a>>,
        arguments: &[Known<'a>],
    ) -> Option<Vec<Edit<'a>>> {
        let is_leaf =
            matches!(inner.callee, Callee::Builtin(builtin) if builtin.flow == Flow::Leaf);
        let is_changed =
            !result.is_hole() && !step.is_some_and(|step| result.repeats(step.result()));
        let traversal = if self.probe.is_some() {
            return None;
        } else if is_leaf && is_changed && arguments[1].settled().whole().is_some() {
            sharing_traversal(&arguments[..1])?
        } else if matches!(result, Edit::Amended(..)) && step.is_some() {
            sharing_traversal(arguments)?
        } else {
            return None;
        };
        // As an assumption, it is withdrawn with the others if this rule turns out not to be the one.
        let tools = &mut self.machine.tools;
        tools.assume(Assumed::Deferred(self.deferred.len()), None);
        tools.assume(Assumed::Shared, result.site());
        let arguments = &*tools.arena.alloc_slice_copy(arguments);
        self.deferred.push(Deferred {
            traversal,
            callee: inner.callee,
            step,
            result,
            arguments,
            span: inner.span,
        });
        Some(arguments.iter().map(Known::settled).collect())
    }

    /// Undoes what the rows of `traversal` have deferred since there were `first` assumptions.
    pub(super) fn undo_deferred(
        &mut self,
        traversal: usize,
        first: usize,
    ) -> Result<Vec<SharedEdit<'a>>, Objections<'a>> {
        let mut groups: Vec<Vec<Deferred>> = Vec::new();
        let assumptions = &mut self.machine.tools.assumptions;
        for assumption in assumptions.split_off(first) {
            let call = match assumption.assumed {
                Assumed::Deferred(number) if self.deferred[number].traversal == traversal => {
                    self.deferred[number]
                }
                _ => {
                    assumptions.push(assumption);
                    continue;
                }
            };
            match groups
                .iter_mut()
                .rfind(|group| group[0].is_same_call(&call))
            {
                Some(group) => group.push(call),
                None => groups.push(vec![call]),
            }
        }
        let mut shared = Vec::new();
        for group in groups {
            let edits = self.undo_together(&group)?;
            let shares = group[0].arguments.iter().map(|known| known.share);
            shared.extend(
                shares
                    .zip(edits)
                    .filter_map(|(share, edit)| Some((share?.position, edit))),
            );
        }
        Ok(shared)
    }

    fn undo_together(&mut self, calls: &[Deferred<'a>]) -> Result<Vec<Edit<'a>>, Objections<'a>> {
        let first = calls[0];
        let alone = |objection: crate::value::Objection<'a>| vec![objection.in_rule(first.span)];
        if first.is_leaf() {
            let path =
                |call: &Deferred<'a>| call.arguments[1].settled().whole().unwrap_or(Value::Null);
            let leaves: Vec<_> = calls.iter().map(|call| (path(call), call.result)).collect();
            let edit = set_leaves(&self.machine.tools, first.arguments[0].old, &leaves);
            return Ok(vec![edit.map_err(alone)?]);
        }
        let old_result = first.step.map(ForwardStep::result);
        let results: Vec<Edit> = calls.iter().map(|call| call.result).collect();
        let result = self.merge(old_result, &results).map_err(alone)?;
        let unshared = |known: &Known<'a>| Known {
            share: None,
            ..*known
        };
        let arguments: Vec<Known> = first.arguments.iter().map(unshared).collect();
        match first.callee {
            Callee::Function(function) => {
                let trace = first.step.map(ForwardStep::trace);
                self.invert(Call {
                    function,
                    result,
                    trace,
                    step: first.step,
                    arguments: &arguments,
                })
            }
            Callee::Builtin(builtin) => {
                let arguments: Vec<_> = arguments
                    .into_iter()
                    .map(|known| Argument { known, parts: None })
                    .collect();
                let request = InverseRequest {
                    result,
                    old_result,
                    arguments: &arguments,
                };
                builtin
                    .invert(&mut self.machine.tools, &request)
                    .map_err(alone)
            }
        }
    }
}
