//! One built-in function, with its two directions.

use super::flow::Flow;
use super::guarantee::Guarantee;
use super::request::InverseRequest;
use super::tools::Tools;
use super::undefined::Undefined;
use crate::diagnostic::Result;
use crate::machine::batch::Calls;
use crate::term::{Class, Signature};
use crate::value::{Edit, Objection, Value};

type Forward = for<'a> fn(&mut Tools<'a>, &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>>;

/// Answers those of many calls that it can answer quickly, just as [`Builtin::forward`] would.
type OnBatch = for<'a> fn(&mut Tools<'a>, &mut Calls<'_, 'a>);

/// Gives an edit for each argument. It is not called for an unchanged result.
pub(super) type Inverse =
    for<'a> fn(&mut Tools<'a>, &InverseRequest<'a, '_>) -> Result<Vec<Edit<'a>>, Objection<'a>>;

/// A built-in function.
#[derive(Debug)]
pub struct Builtin {
    pub signature: Signature,
    pub flow: Flow,
    /// What the proof of PutGet may take for granted.
    pub guarantee: Guarantee,
    pub forward: Forward,
    pub(in crate::machine) on_batch: Option<OnBatch>,
    pub inverse: Inverse,
    /// Its result leaves out parts of the first argument, and the inverse keeps those.
    pub shows_a_part: bool,
    /// A first argument with which it can fail only because of the others, so that constants can be tried.
    pub stand_in: Option<Value<'static>>,
}

impl Builtin {
    pub(super) const fn invertible(
        name: &'static str,
        arity: usize,
        flow: Flow,
        forward: Forward,
        inverse: Inverse,
    ) -> Self {
        Self {
            signature: Signature {
                name,
                operator: None,
                arity,
                class: Class::Invertible,
            },
            flow,
            guarantee: Guarantee::Unstated,
            forward,
            on_batch: None,
            inverse,
            shows_a_part: false,
            stand_in: None,
        }
    }

    pub(super) const fn read_only(
        name: &'static str,
        arity: usize,
        flow: Flow,
        forward: Forward,
    ) -> Self {
        Self::invertible(name, arity, flow, forward, |_, request| {
            Ok(request.unchanged())
        })
        .of_class(Class::ReadOnly)
    }

    pub(super) const fn of_class(mut self, class: Class) -> Self {
        self.signature.class = class;
        self
    }

    pub(super) const fn guaranteeing(mut self, guarantee: Guarantee) -> Self {
        self.guarantee = guarantee;
        self
    }

    pub(super) const fn on_batches(mut self, on_batch: OnBatch) -> Self {
        self.on_batch = Some(on_batch);
        self
    }

    pub(super) const fn showing_a_part(mut self) -> Self {
        self.shows_a_part = true;
        self
    }

    pub(super) const fn tried_on(mut self, stand_in: Value<'static>) -> Self {
        self.stand_in = Some(stand_in);
        self
    }

    pub(super) const fn written(mut self, operator: &'static str) -> Self {
        self.signature.operator = Some(operator);
        self
    }

    /// An unchanged result leaves the arguments as they were, whatever the function.
    pub fn invert<'a>(
        &self,
        tools: &mut Tools<'a>,
        request: &InverseRequest<'a, '_>,
    ) -> Result<Vec<Edit<'a>>, Objection<'a>> {
        let is_unchanged = request.result.is_hole()
            || request
                .old_result
                .is_some_and(|old| request.result.repeats(old));
        // What `lookup` shows belongs to the value that it is given, so a new value concerns it too.
        if is_unchanged && self.flow != Flow::Lookup {
            return Ok(request.unchanged());
        }
        // The arguments may have been edited elsewhere in the view, and already give this result.
        let settled: Vec<Edit> = request
            .arguments
            .iter()
            .map(|argument| argument.known.settled())
            .collect();
        if matches!(self.flow, Flow::Convert(_))
            && settled.iter().any(|edit| edit.site().is_some())
            && let Some(values) = settled
                .iter()
                .map(|edit| edit.whole())
                .collect::<Option<Vec<_>>>()
            && (self.forward)(tools, &values).is_ok_and(|result| request.result.repeats(result))
        {
            return Ok(settled);
        }
        (self.inverse)(tools, request).map_err(|objection| objection.at(request.result.site()))
    }
}
