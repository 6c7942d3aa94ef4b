//! Runs the inverse rules on an edit.
//!
//! With a trace, this is the paper's `f_inv(result, trace)`. A new row has no trace, and a value
//! that needs another rule has none that fits; both run the same inverse rules without one, and
//! what those lack is filled in from what is known of the old arguments.

mod calls;
mod checks;
mod choose;
mod deferred;
mod deferred_call;
mod frame;
mod handed_on;
mod matching;
mod merge;
mod past;
mod probe;
mod recursion;
mod rule;
mod settle;
mod traversal;

use self::deferred_call::Deferred;
use self::probe::RowProbe;
use super::builtins::{Assumption, Known};
use super::history::ForwardStep;
use super::ids::FunctionId;
use super::neighbours::TypedNeighbours;
use super::state::Machine;
use crate::delta::InnerPairing;
use crate::diagnostic::Span;
use crate::limits::{BACKWARD_DEPTH, Budget, deep};
use crate::value::{Edit, Impasse, Objection, Set, Slot, Value};

/// What one backward run may do, and what it knows of the lens.
#[derive(Clone, Copy)]
pub struct BackwardSettings<'a> {
    /// The paper's `upd` and nothing more: no rule runs without a trace that fits it.
    pub constant_complement: bool,
    /// Takes it for granted that an unchanged result gives the old arguments. `check` does not.
    pub skips_unchanged: bool,
    /// Whether the elements of a recursion go where their rows went. Otherwise only its inverse rules run.
    pub follows_rows: bool,
    /// A record of values for the fields that a new row does not determine.
    pub defaults: Value<'a>,
    pub keys: &'a [String],
    pub budget: Budget,

    /// How the lists are paired that built-ins make of an edited value.
    pub pairing: InnerPairing,
}

type Objections<'a> = Vec<Objection<'a>>;
/// An edit for each argument.
type Undone<'a> = Result<Vec<Edit<'a>>, Objections<'a>>;

/// One call to be undone.
#[derive(Clone, Copy)]
struct Call<'a, 'c> {
    function: FunctionId,
    result: Edit<'a>,
    trace: Option<Value<'a>>,
    /// The forward call that this one revises.
    step: Option<ForwardStep<'a>>,
    arguments: &'c [Known<'a>],
}

/// One run of the inverse rules.
pub struct Backward<'a, 'm> {
    machine: &'m mut Machine<'a>,
    settings: BackwardSettings<'a>,
    /// Set while a new row is undone in the place of an old one.
    probe: Option<RowProbe<'a>>,
    /// The elements whose rows left one traversal of their list for another.
    adopted: Set<Slot<'a>>,
    depth: usize,
    /// The calls in progress that revise no forward call. Nothing but the budget says how deep those go.
    searches: Vec<(FunctionId, Edit<'a>)>,
    /// The calls that rows have left to their traversals. Those that still count have an assumption.
    deferred: Vec<Deferred<'a>>,
    /// The steps of calls on shared values that new rows would have made.
    shared_steps: Vec<(Span, ForwardStep<'a>)>,

    steps: u64,
}

impl<'a, 'm> Backward<'a, 'm> {
    /// A run on the `machine` that made the forward steps.
    pub fn new(machine: &'m mut Machine<'a>, settings: BackwardSettings<'a>) -> Self {
        machine.tools.pairing = Some(settings.pairing);
        machine.tools.keys = settings.keys;
        machine.tools.has_followed_rows = false;
        machine.tools.assumptions.clear();
        Self {
            machine,
            settings,
            probe: None,
            adopted: Set::default(),
            depth: 0,
            searches: Vec::new(),
            deferred: Vec::new(),
            shared_steps: Vec::new(),
            steps: 0,
        }
    }

    /// The edits of the arguments of `step`, a call of the injective `function`, that give it the result `edit`.
    pub fn run(
        mut self,
        function: FunctionId,
        step: ForwardStep<'a>,
        edit: Edit<'a>,
    ) -> Result<(Vec<Edit<'a>>, Vec<Assumption<'a>>), Objections<'a>> {
        self.machine.tools.neighbours = TypedNeighbours::in_view(edit);
        let arity = self.machine.program.definition(function).head.arity;
        let arguments: Vec<Known> = step.frame()[..arity]
            .iter()
            .copied()
            .map(Known::old)
            .collect();
        let edits = self.invert(Call {
            function,
            result: edit,
            trace: Some(step.trace()),
            step: Some(step),
            arguments: &arguments,
        })?;
        Ok((edits, std::mem::take(&mut self.machine.tools.assumptions)))
    }

    fn invert(&mut self, call: Call<'a, '_>) -> Undone<'a> {
        let definition = self.machine.program.definition(call.function);
        if let Some(step) = call.step
            && self.settings.skips_unchanged
            && matches!(call.result, Edit::Kept(value) if value == step.result())
        {
            let arguments = &step.frame()[..definition.head.arity];
            return Ok(arguments.iter().copied().map(Edit::Kept).collect());
        }
        if call.result.is_hole() {
            return Ok(call.arguments.iter().map(Known::unchanged).collect());
        }
        self.admit(&call)?;
        let searches = self.searches.len();
        if call.step.is_none() {
            self.searches.push((call.function, call.result));
        }
        self.depth += 1;
        let undone = deep(|| match (definition.traversal, &definition.recursion) {
            (Some(traversal), _) => self.invert_traversal(call, traversal),
            (None, Some(recursion)) => self.invert_recursion(call, recursion),
            (None, None) => self.invert_by_rules(&call),
        });
        self.depth -= 1;
        self.searches.truncate(searches);
        undone
    }

    /// Charges `call` to the budget. It is turned down past that, or if it only repeats a search in progress.
    fn admit(&mut self, call: &Call<'a, '_>) -> Result<(), Objection<'a>> {
        /// A step back does the work of many steps forward.
        const STEP_COST: u64 = 16;
        /// About what one call in progress takes of the stack.
        const CALL_BYTES: usize = 4 << 10;
        let definition = self.machine.program.definition(call.function);
        self.steps += STEP_COST;
        let memory = self.machine.arena_bytes() + self.searches.len() * CALL_BYTES;
        if self.depth >= BACKWARD_DEPTH
            || self.is_exhausted()
            || memory > self.settings.budget.memory
        {
            self.steps = u64::MAX / 2;
            let objection = Impasse::OverBudget(&definition.name).at(call.result.site());
            return Err(objection.in_rule(definition.span));
        }
        let searches = self.searches.iter().rev();
        let mut same_result = searches.take_while(|(_, result)| result.is(call.result));
        if call.step.is_none() && same_result.any(|&(function, _)| function == call.function) {
            return Err(Impasse::Circular(&definition.name).at(call.result.site()));
        }
        Ok(())
    }

    /// An edited value as a message prints it, with the names of its constructors.
    fn show(&self, edit: Edit<'a>) -> String {
        let value = edit.sketch(self.machine.tools.arena);
        self.machine.program.show(value)
    }

    fn is_exhausted(&self) -> bool {
        self.steps > self.settings.budget.steps
    }

    /// Runs an injective function on old arguments that it was not run on before.
    fn replay(&mut self, function: FunctionId, arguments: &[Value<'a>]) -> Option<ForwardStep<'a>> {
        self.machine
            .try_call(function, arguments)
            .ok()
            .flatten()
            .and_then(ForwardStep::of)
    }
}
