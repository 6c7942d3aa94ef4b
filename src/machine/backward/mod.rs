//! Runs the inverse rules on an edit.
//!
//! With a trace, this is the paper's `f_inv(result, trace)`. A new row has no trace, and a value
//! that needs another rule has none that fits; both run the same inverse rules without one, and
//! what those lack is filled in from what is known of the old arguments.

mod checks;
mod choose;
mod deferred;
mod deferred_call;
mod frame;
mod matching;
mod merge;
mod probe;
mod recursion;
mod rule;
mod settle;
mod traversal;

use self::deferred_call::Deferred;
use self::probe::Probe;
use super::builtins::{Assumption, Builtin, Known};
use super::history::Step;
use super::ids::{FunctionId, Register};
use super::state::Machine;
use crate::delta::InnerPairing;
use crate::diagnostic::{RefusalKind, SourceText, Span};
use crate::limits::{BACKWARD_DEPTH, Budget, deep};
use crate::term::{Literal, Name};
use crate::value::{Edit, Objection, Value};

/// `f_inv(result, trace) -> <arguments> if calls, checks`
#[derive(Debug)]
pub struct InverseRule {
    pub number: usize,
    pub span: Span,
    pub result: Pattern,
    pub trace: Pattern,
    pub calls: Vec<InverseCall>,
    pub checks: Vec<Check>,
    pub arguments: Vec<Pattern>,
    /// The variables that the trace holds, besides the traces of the calls.
    pub stored: Vec<Register>,
    /// Variables that hold the result of a constant call, each with the function that gives it.
    pub constants: Vec<(Register, FunctionId)>,
    /// Variables that hold any other read-only value.
    pub read_only: Vec<Register>,
    /// The read-only values by which a new row may name its parent.
    pub parent_names: Vec<ParentName>,
    pub equalities: Vec<Equality>,
    /// For each slot, the field that its variable matches in the arguments.
    pub field_names: Vec<Option<Name>>,
}

/// `g_inv(result, trace) ->> <arguments>`
#[derive(Debug)]
pub struct InverseCall {
    pub callee: Callee,
    pub result: Pattern,
    pub trace: Pattern,
    pub arguments: Vec<Pattern>,
    /// Where the forward run left its step.
    pub step: Register,
    pub span: Span,
}

/// `readonly(field) ->> shown`, where `field` belongs to the parent of a row from several `for`.
#[derive(Debug)]
pub struct ParentName {
    /// The variable that the view shows.
    pub shown: Register,
    /// The parent's own.
    pub field: Register,
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Function(FunctionId),
    Builtin(&'static Builtin),
}

/// A test, as a function of some variables that is stuck unless the test holds.
#[derive(Debug)]
pub struct Check {
    pub function: FunctionId,
    pub inputs: Vec<Register>,
    pub span: Span,
}

/// A test passes only if this variable has this value.
#[derive(Debug)]
pub struct Equality {
    pub slot: Register,
    pub value: Pattern,
}

#[derive(Debug)]
pub enum Pattern {
    Variable(Register),
    Literal(Literal),
    Nil,
    /// The head and the tail.
    Cons(Patterns),
    Term(u32, Patterns),
    /// `rest` is one pattern, or none if the record is closed.
    Record {
        layout: usize,
        fields: Patterns,
        rest: Patterns,
    },
}

/// Dropped without regard to their depth.
#[derive(Debug)]
pub struct Patterns(Vec<Pattern>);

impl From<Vec<Pattern>> for Patterns {
    fn from(patterns: Vec<Pattern>) -> Self {
        Self(patterns)
    }
}

impl std::ops::Deref for Patterns {
    type Target = [Pattern];

    fn deref(&self) -> &[Pattern] {
        &self.0
    }
}

impl Drop for Patterns {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}

impl Pattern {
    fn parts(&self) -> impl Iterator<Item = &Pattern> {
        let (first, second): (&[Pattern], &[Pattern]) = match self {
            Pattern::Cons(parts) | Pattern::Term(_, parts) => (parts, &[]),
            Pattern::Record { fields, rest, .. } => (fields, rest),
            _ => (&[], &[]),
        };
        first.iter().chain(second)
    }

    /// Adds the variables of this pattern to `found`.
    fn gather_variables(&self, found: &mut Vec<Register>) {
        match self {
            Pattern::Variable(slot) => found.push(*slot),
            _ => deep(|| self.parts().for_each(|part| part.gather_variables(found))),
        }
    }

    fn has_variable(&self, wanted: &impl Fn(Register) -> bool) -> bool {
        match self {
            Pattern::Variable(slot) => wanted(*slot),
            _ => deep(|| self.parts().any(|part| part.has_variable(wanted))),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Settings<'a> {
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
    /// The rules as written, for quoting a test.
    pub text: &'a SourceText,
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
    step: Option<Step<'a>>,
    arguments: &'c [Known<'a>],
}

/// One run of the inverse rules.
pub struct Backward<'a, 'm> {
    machine: &'m mut Machine<'a>,
    settings: Settings<'a>,
    /// Set while a new row is undone in the place of an old one.
    probe: Option<Probe<'a>>,
    depth: usize,
    /// The calls in progress that revise no forward call. Nothing but the budget says how deep those go.
    searches: Vec<(FunctionId, Edit<'a>)>,
    /// The calls that rows have left to their traversals. Those that still count have an assumption.
    deferred: Vec<Deferred<'a>>,
    /// The steps of calls on shared values that new rows would have made.
    shared_steps: Vec<(Span, Step<'a>)>,

    steps: u64,
}

impl<'a, 'm> Backward<'a, 'm> {
    /// A run on the `machine` that made the forward steps.
    pub fn new(machine: &'m mut Machine<'a>, settings: Settings<'a>) -> Self {
        machine.tools.pairing = Some(settings.pairing);
        machine.tools.keys = settings.keys;
        machine.tools.has_followed_rows = false;
        machine.tools.assumptions.clear();
        Self {
            machine,
            settings,
            probe: None,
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
        step: Step<'a>,
        edit: Edit<'a>,
    ) -> Result<(Vec<Edit<'a>>, Vec<Assumption<'a>>), Objections<'a>> {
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
        if let Some(step) = call.step.filter(|step| {
            self.settings.skips_unchanged
                && matches!(call.result, Edit::Kept(value) if value == step.result())
        }) {
            return Ok(step.frame()[..definition.head.arity]
                .iter()
                .copied()
                .map(Edit::Kept)
                .collect());
        } else if call.result.is_hole() {
            return Ok(call
                .arguments
                .iter()
                .map(|known| known.old.map_or(Edit::Hole, Edit::Kept))
                .collect());
        }
        // A step back does the work of many steps forward.
        const STEP_COST: u64 = 16;
        self.steps += STEP_COST;
        // About what one call in progress takes of the stack.
        const CALL_BYTES: usize = 4 << 10;
        let memory = self.machine.arena_bytes() + self.searches.len() * CALL_BYTES;
        if self.depth >= BACKWARD_DEPTH
            || self.is_exhausted()
            || memory > self.settings.budget.memory
        {
            self.steps = u64::MAX / 2;
            let reason = format!(
                "the search for a source with this value was stopped in `{}`, at the limit of its work",
                definition.name
            );
            let hint =
                "look for a rule that calls itself and whose result need not get any smaller";
            return Err(vec![
                Objection::new(RefusalKind::NoSource, reason, hint)
                    .at(call.result.site())
                    .in_rule(definition.span),
            ]);
        }
        let mut same_result = self
            .searches
            .iter()
            .rev()
            .take_while(|(_, result)| result.is(call.result));
        if call.step.is_none() && same_result.any(|&(function, _)| function == call.function) {
            let reason = format!(
                "no rule of `{}` gives this, other than by calling it again",
                definition.name
            );
            return Err(vec![
                Objection::new(RefusalKind::NoSource, reason, "choose another value")
                    .at(call.result.site()),
            ]);
        }
        let searches = self.searches.len();
        self.searches
            .extend(call.step.is_none().then_some((call.function, call.result)));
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

    fn is_exhausted(&self) -> bool {
        self.steps > self.settings.budget.steps
    }

    /// Runs an injective function on old arguments that it was not run on before.
    fn replay(&mut self, function: FunctionId, arguments: &[Value<'a>]) -> Option<Step<'a>> {
        self.machine
            .try_call(function, arguments)
            .ok()
            .flatten()
            .and_then(Step::of)
    }
}
