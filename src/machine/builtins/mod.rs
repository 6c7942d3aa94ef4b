//! The built-in functions. Each is one [`Builtin`], with its two directions side by side;
//! a new one is written in one of these files and added to that file's list.

mod aggregates;
mod arithmetic;
mod compare;
mod date;
mod except;
mod files;
mod flatten;
mod guarantee;
mod index;
mod join;
mod label;
mod leaf;
mod leaves;
mod lookup;
mod numbered;
mod paths;
mod reshape;
mod text;
mod ties;
mod tools;
mod unnest;

pub use guarantee::{Case, Guarantee, Operator, Relation, Search};
pub(super) use index::agrees;
pub(super) use leaf::set_leaves;
pub(super) use ties::Chooser;
pub use tools::{Argument, Assumed, Assumption, Known, Problem, Request, Tools};
pub(super) use tools::{Producer, Share};

use super::state::Machine;
use crate::diagnostic::{Error, Result};
use crate::limits::RESULT_SYMBOLS;
use crate::term::{Application, Class, Form, Head, Rule, RuleSet, Signature, Symbol, Term};
use crate::value::{Arena, Edit, Kind, Objection, Site, Value};

type Forward = for<'a> fn(&mut Tools<'a>, &[Value<'a>]) -> Result<Value<'a>, Problem<'a>>;
/// Gives an edit for each argument. It is not called for an unchanged result.
type Inverse = for<'a> fn(&mut Tools<'a>, &Request<'a, '_>) -> Result<Vec<Edit<'a>>, Objection<'a>>;

#[derive(Debug)]
pub struct Builtin {
    pub signature: Signature,
    pub flow: Flow,
    /// What the proof of PutGet may take for granted.
    pub guarantee: Guarantee,
    pub forward: Forward,
    pub inverse: Inverse,
    /// Its result leaves out parts of the first argument, and the inverse keeps those.
    pub shows_a_part: bool,
    /// A first argument with which it can fail only because of the others, so that constants can be tried.
    pub stand_in: Option<Value<'static>>,
}

/// How a built-in's result relates to its arguments, for those who read rules without running them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flow {
    /// A number from numbers; an edit goes to the first that is no constant.
    Arithmetic,
    /// A value of this kind from the first argument, which takes the edit.
    Convert(Kind),
    /// A truth value from two values of one kind.
    Comparison,
    /// A truth value.
    Test,
    /// The argument itself, read-only.
    Protect,
    /// A number from the elements of a list, which must be numbers if it says so.
    Total {
        of_numbers: bool,
    },
    /// One element of a list, read-only.
    Extreme,
    Join,
    Split,
    Entries,
    Record,
    Sort,
    Group,
    Lookup,
    Unnest,
    Leaves,
    Flatten,
    Leaf,
    Files,
    Numbered,
    Label,
    Except,
}

impl Flow {
    pub fn makes_lists(self) -> bool {
        matches!(
            self,
            Flow::Entries
                | Flow::Split
                | Flow::Sort
                | Flow::Group
                | Flow::Unnest
                | Flow::Leaves
                | Flow::Numbered
                | Flow::Except
        )
    }

    pub(super) fn reads_whole_list(self) -> bool {
        matches!(
            self,
            Flow::Total { .. }
                | Flow::Extreme
                | Flow::Record
                | Flow::Sort
                | Flow::Group
                | Flow::Unnest
        )
    }
}

impl Builtin {
    const fn invertible(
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
            inverse,
            shows_a_part: false,
            stand_in: None,
        }
    }

    const fn read_only(name: &'static str, arity: usize, flow: Flow, forward: Forward) -> Self {
        Self::invertible(name, arity, flow, forward, |_, request| {
            Ok(request.unchanged())
        })
        .of_class(Class::ReadOnly)
    }

    const fn of_class(mut self, class: Class) -> Self {
        self.signature.class = class;
        self
    }

    const fn guaranteeing(mut self, guarantee: Guarantee) -> Self {
        self.guarantee = guarantee;
        self
    }

    const fn showing_a_part(mut self) -> Self {
        self.shows_a_part = true;
        self
    }

    const fn tried_on(mut self, stand_in: Value<'static>) -> Self {
        self.stand_in = Some(stand_in);
        self
    }

    const fn written(mut self, operator: &'static str) -> Self {
        self.signature.operator = Some(operator);
        self
    }

    /// An unchanged result leaves the arguments as they were, whatever the function.
    pub(super) fn invert<'a>(
        &self,
        tools: &mut Tools<'a>,
        request: &Request<'a, '_>,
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

fn all() -> impl Iterator<Item = &'static Builtin> {
    let lists: [&[Builtin]; 16] = [
        &arithmetic::ALL,
        &compare::ALL,
        &text::ALL,
        &join::ALL,
        &date::ALL,
        &aggregates::ALL,
        &reshape::ALL,
        &lookup::ALL,
        &unnest::ALL,
        &leaves::ALL,
        &flatten::ALL,
        &leaf::ALL,
        &files::ALL,
        &numbered::ALL,
        &label::ALL,
        &except::ALL,
    ];
    lists.into_iter().flatten()
}

/// What rule text needs to know of each built-in.
pub fn signatures() -> Vec<&'static Signature> {
    all().map(|builtin| &builtin.signature).collect()
}

/// The built-in that `symbol` names, in any of its forms.
pub fn builtin_of(symbol: &Symbol) -> Option<&'static Builtin> {
    let signature = symbol.builtin()?;
    all().find(|builtin| builtin.signature.name == signature.name)
}

/// How values flow through the built-in `symbol`.
pub fn flow_of(symbol: &Symbol) -> Option<Flow> {
    builtin_of(symbol).map(|builtin| builtin.flow)
}

/// What the built-in `symbol` promises to the proof of PutGet.
pub fn guarantee_of(symbol: &Symbol) -> Guarantee {
    builtin_of(symbol).map_or(Guarantee::Unstated, |builtin| builtin.guarantee)
}

/// Checks the constants that built-ins are given, such as a regular expression.
pub fn check_constants(system: &RuleSet) -> Result<()> {
    let arena = Arena::new();
    for call in system
        .rules
        .iter()
        .flat_map(Rule::terms)
        .flat_map(Term::calls)
    {
        let Some(&Builtin {
            stand_in: Some(first),
            forward,
            ..
        }) = builtin_of(&call.symbol)
        else {
            continue;
        };
        let others = call.arguments[1..]
            .iter()
            .map(|term| term.value(&arena, &mut |_| None));
        if let Some(values) = [Some(first)]
            .into_iter()
            .chain(others)
            .collect::<Option<Vec<_>>>()
        {
            forward(&mut Tools::new(&arena), &values)
                .map_err(|problem| Error::rules(problem.message).at(call.span))?;
        }
    }
    Ok(())
}

/// A built-in applied to ground terms, in any of its three forms. It is stuck if an argument is.
pub fn apply_builtin(call: &Application) -> Result<Option<Term>> {
    let Some(builtin) = builtin_of(&call.symbol) else {
        return Ok(None);
    };
    if let (Class::ShortCircuit(decisive), [Term::Literal(first), _]) =
        (builtin.signature.class, &call.arguments[..])
        && first.value() == Value::Bool(decisive)
    {
        return Ok(Some(call.arguments[0].clone()));
    }
    if call
        .arguments
        .iter()
        .flat_map(Term::subterms)
        .nth(RESULT_SYMBOLS)
        .is_some()
    {
        return Err(Error::evaluation(format!(
            "the arguments of `{}` are past the limit of {RESULT_SYMBOLS} symbols",
            builtin.signature.name
        )));
    }
    let (arena, mut symbols) = (Arena::new(), indexmap::IndexSet::new());
    let mut number =
        |head: Head| (!head.symbol.is_defined()).then(|| symbols.insert_full(head).0 as u32);
    let Some(arguments) = call
        .arguments
        .iter()
        .map(|term| term.value(&arena, &mut number))
        .collect::<Option<Vec<_>>>()
    else {
        return Ok(None);
    };
    let term = |value| Term::of_value(value, &|number| symbols[number as usize].symbol.clone());
    let mut tools = Tools::new(&arena);
    let result = match call.symbol {
        Symbol::Builtin(_, Form::Inverse) => invert_by_name(builtin, &mut tools, &arguments)
            .map(|values| Term::tuple(values.into_iter().map(term).collect())),
        Symbol::Builtin(_, Form::Injective) => {
            (builtin.forward)(&mut tools, &arguments).map(|result| {
                Term::tuple(vec![
                    term(result),
                    Term::list(call.arguments.clone(), Term::nil()),
                ])
            })
        }
        _ => (builtin.forward)(&mut tools, &arguments).map(term),
    };
    result.map(Some).map_err(|problem| {
        Error::evaluation(problem.message).with_optional_hint(problem.hint.map(String::from))
    })
}

/// `f_inv(result, trace)` in printed rules, where the trace is the list of the old arguments.
fn invert_by_name<'a>(
    builtin: &Builtin,
    tools: &mut Tools<'a>,
    given: &[Value<'a>],
) -> Result<Vec<Value<'a>>, Problem<'a>> {
    let (result, old) = (given[0], given[1].as_slice(tools.arena));
    if old.len() != builtin.signature.arity {
        return Err(Problem::new(format!(
            "{} is not a trace of `{}`",
            given[1], builtin.signature.name
        )));
    }
    let old_result = (builtin.forward)(tools, old)?;
    let arguments: Vec<Argument> = old
        .iter()
        .map(|&old| Argument {
            known: Known::old(old),
            parts: None,
        })
        .collect();
    let result = Edit::Typed(result, Site::root(tools.arena, Some(old_result), result));
    let edits = builtin.invert(
        tools,
        &Request {
            result,
            old_result: Some(old_result),
            arguments: &arguments,
        },
    );
    Ok(edits
        .map_err(|objection| Problem::new(crate::report::word_alone(&objection.reason).reason))?
        .into_iter()
        .map(|edit| edit.sketch(tools.arena))
        .collect())
}

impl<'a> Machine<'a> {
    #[cold]
    pub(super) fn invert_builtin(
        &mut self,
        builtin: &Builtin,
        given: &[Value<'a>],
    ) -> Result<Value<'a>, Problem<'a>> {
        let arguments = invert_by_name(builtin, &mut self.tools, given)?;
        let tuple = self
            .program
            .symbols
            .get_index_of(&Head {
                symbol: Symbol::Tuple,
                arity: arguments.len(),
            })
            .unwrap_or_default();
        Ok(Value::Term(
            tuple as u32,
            self.tools.arena.alloc_slice_copy(&arguments),
        ))
    }
}
