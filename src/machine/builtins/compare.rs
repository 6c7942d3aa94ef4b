//! What tests are made of. None of it takes an edit.

use std::cell::RefCell;
use std::cmp::Ordering;

use super::arithmetic::operand;
use super::guarantee::{Guarantee, Relation, Search};
use super::undefined::text_of;
use super::{Builtin, Flow, Tools, Undefined};
use crate::term::Class;
use crate::value::{Kind, Map, Value, number};

/// The built-ins of this file.
pub static ALL: [Builtin; 14] = [
    Builtin::read_only("equal", 2, Flow::Comparison, |_, values| {
        Ok(Value::Bool(values[0] == values[1]))
    })
    .guaranteeing(Guarantee::Compares(Relation::Equal))
    .written("=="),
    Builtin::read_only("unequal", 2, Flow::Comparison, |_, values| {
        Ok(Value::Bool(values[0] != values[1]))
    })
    .guaranteeing(Guarantee::Compares(Relation::Unequal))
    .written("!="),
    Builtin::read_only("less", 2, Flow::Comparison, |_, values| {
        ordered("<", values, Ordering::is_lt)
    })
    .guaranteeing(Guarantee::Compares(Relation::Less))
    .written("<"),
    Builtin::read_only("at_most", 2, Flow::Comparison, |_, values| {
        ordered("<=", values, Ordering::is_le)
    })
    .guaranteeing(Guarantee::Compares(Relation::AtMost))
    .written("<="),
    Builtin::read_only("greater", 2, Flow::Comparison, |_, values| {
        ordered(">", values, Ordering::is_gt)
    })
    .guaranteeing(Guarantee::Compares(Relation::Greater))
    .written(">"),
    Builtin::read_only("at_least", 2, Flow::Comparison, |_, values| {
        ordered(">=", values, Ordering::is_ge)
    })
    .guaranteeing(Guarantee::Compares(Relation::AtLeast))
    .written(">="),
    Builtin::read_only("member", 2, Flow::Comparison, |tools, values| {
        Ok(Value::Bool(
            tools.list("in", values[1])?.contains(&values[0]),
        ))
    })
    .guaranteeing(Guarantee::IsElement)
    .written("in"),
    Builtin::read_only("and", 2, Flow::Test, |_, values| {
        Ok(Value::Bool(
            truth("and", values[0])? & truth("and", values[1])?,
        ))
    })
    .guaranteeing(Guarantee::And)
    .written("and")
    .of_class(Class::ShortCircuit(false)),
    Builtin::read_only("or", 2, Flow::Test, |_, values| {
        Ok(Value::Bool(
            truth("or", values[0])? | truth("or", values[1])?,
        ))
    })
    .guaranteeing(Guarantee::Or)
    .written("or")
    .of_class(Class::ShortCircuit(true)),
    Builtin::read_only("not", 1, Flow::Test, |_, values| {
        Ok(Value::Bool(!truth("not", values[0])?))
    })
    .guaranteeing(Guarantee::Not)
    .written("not"),
    Builtin::read_only("starts_with", 2, Flow::Test, |_, values| {
        on_texts("starts_with", values, |text, start| {
            Ok(text.starts_with(start))
        })
    })
    .guaranteeing(Guarantee::Searches(Search::Prefix)),
    Builtin::read_only("ends_with", 2, Flow::Test, |_, values| {
        on_texts("ends_with", values, |text, end| Ok(text.ends_with(end)))
    })
    .guaranteeing(Guarantee::Searches(Search::Suffix)),
    Builtin::read_only("contains", 2, Flow::Test, contains)
        .guaranteeing(Guarantee::Searches(Search::Part)),
    Builtin::read_only("matches", 2, Flow::Test, matches)
        .guaranteeing(Guarantee::Searches(Search::Expression))
        .tried_on(Value::Text("")),
];

/// `None` if either is null.
pub fn order<'a>(
    function: &str,
    a: Value<'a>,
    b: Value<'a>,
) -> Result<Option<Ordering>, Undefined<'a>> {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => Ok(Some(number::compare(a, b))),
        (Value::Text(a), Value::Text(b)) => Ok(Some(a.cmp(b))),
        (Value::Bool(a), Value::Bool(b)) => Ok(Some(a.cmp(&b))),
        (Value::Null, _) | (_, Value::Null) => Ok(None),
        _ if a.kind() == Kind::Number || b.kind() == Kind::Number => {
            Ok(Some(operand(function, a)?.cmp(&operand(function, b)?)))
        }
        _ => Err(Undefined::wrong_kind(
            function,
            "two numbers or two texts",
            if a.kind() == Kind::Text { b } else { a },
        )),
    }
}

fn ordered<'a>(
    sign: &str,
    values: &[Value<'a>],
    holds: fn(Ordering) -> bool,
) -> Result<Value<'a>, Undefined<'a>> {
    Ok(Value::Bool(
        order(sign, values[0], values[1])?.is_some_and(holds),
    ))
}

/// Null is not true.
fn truth<'a>(function: &str, value: Value<'a>) -> Result<bool, Undefined<'a>> {
    match value {
        Value::Bool(truth) => Ok(truth),
        Value::Null => Ok(false),
        _ => Err(
            Undefined::wrong_kind(function, "true or false", value).hint(
                "compare it with `==`, or give a CSV column the type `bool` under `source.columns`",
            ),
        ),
    }
}

fn on_texts<'a>(
    function: &str,
    values: &[Value<'a>],
    holds: impl FnOnce(&'a str, &'a str) -> Result<bool, Undefined<'a>>,
) -> Result<Value<'a>, Undefined<'a>> {
    if values.contains(&Value::Null) {
        return Ok(Value::Bool(false));
    }
    holds(text_of(function, values[0])?, text_of(function, values[1])?).map(Value::Bool)
}

fn contains<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    if values[0].is_list() {
        return Ok(Value::Bool(
            tools.list("contains", values[0])?.contains(&values[1]),
        ));
    }
    on_texts("contains", values, |text, part| Ok(text.contains(part)))
}

thread_local! {
    /// The expressions that this thread has compiled. They outlast a run, since each piece of a source has its own.
    static COMPILED: RefCell<Map<String, regex::Regex>> = RefCell::default();
}

fn is_match(text: &str, expression: &str) -> Result<bool, regex::Error> {
    // Expressions may come from the data, one for each row.
    const REMEMBERED: usize = 64;
    COMPILED.with_borrow_mut(|compiled| {
        if let Some(regex) = compiled.get(expression) {
            return Ok(regex.is_match(text));
        }
        if compiled.len() > REMEMBERED {
            compiled.clear();
        }
        let regex = regex::Regex::new(expression)?;
        let is_match = regex.is_match(text);
        compiled.insert(expression.to_owned(), regex);
        Ok(is_match)
    })
}

fn matches<'a>(_: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    on_texts("matches", values, |text, expression| {
        is_match(text, expression).map_err(|error| {
            let message = error.to_string();
            let reason = message
                .lines()
                .last()
                .unwrap_or(&message)
                .replace("error: ", "");
            Undefined::new(format!(
                "{} is not a regular expression: {reason}",
                values[1]
            ))
        })
    })
}
