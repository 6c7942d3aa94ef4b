//! Built-ins on the terms of rules: constants, ground calls, and the inverses that printed rules name.

use super::builtin::Builtin;
use super::builtin_of;
use super::request::{Argument, InverseRequest, Known};
use super::tools::Tools;
use super::undefined::Undefined;
use crate::diagnostic::{Error, Result};
use crate::limits::RESULT_SYMBOLS;
use crate::machine::state::Machine;
use crate::term::{Application, Class, Form, Head, Rule, RuleSet, Symbol, Term};
use crate::value::{Arena, Edit, Site, Value};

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
                .map_err(|undefined| Error::rules(undefined.message).at(call.span))?;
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
    let arena = Arena::new();
    let mut symbols = indexmap::IndexSet::new();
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
    result.map(Some).map_err(Error::from)
}

/// `f_inv(result, trace)` in printed rules, where the trace is the list of the old arguments.
fn invert_by_name<'a>(
    builtin: &Builtin,
    tools: &mut Tools<'a>,
    given: &[Value<'a>],
) -> Result<Vec<Value<'a>>, Undefined<'a>> {
    let result = given[0];
    let old = given[1].as_slice(tools.arena);
    if old.len() != builtin.signature.arity {
        return Err(Undefined::new(format!(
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
        &InverseRequest {
            result,
            old_result: Some(old_result),
            arguments: &arguments,
        },
    );
    Ok(edits
        .map_err(|objection| Undefined::new(crate::report::word_alone(&objection.reason).reason))?
        .into_iter()
        .map(|edit| edit.sketch(tools.arena))
        .collect())
}

impl<'a> Machine<'a> {
    #[cold]
    pub(in crate::machine) fn invert_builtin(
        &mut self,
        builtin: &Builtin,
        given: &[Value<'a>],
    ) -> Result<Value<'a>, Undefined<'a>> {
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
