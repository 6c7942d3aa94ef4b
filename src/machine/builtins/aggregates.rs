//! `readonly` and the aggregates. They are recomputed, never inverted.

use std::cmp::Ordering;

use num_traits::{CheckedAdd, Zero};

use super::arithmetic::{operand, overflow, value_of};
use super::compare::order;
use super::guarantee::Guarantee;
use super::{Builtin, Flow, Tools, Undefined};
use crate::value::Value;
use crate::value::number::Exact;

/// The built-ins of this file.
pub static ALL: [Builtin; 5] = [
    Builtin::read_only("readonly", 1, Flow::Protect, |_, values| Ok(values[0]))
        .guaranteeing(Guarantee::Same),
    Builtin::read_only("count", 1, Flow::Total { of_numbers: false }, count),
    Builtin::read_only("sum", 1, Flow::Total { of_numbers: true }, sum),
    Builtin::read_only("min", 1, Flow::Extreme, |tools, values| {
        extreme("min", tools, values[0], Ordering::Less)
    }),
    Builtin::read_only("max", 1, Flow::Extreme, |tools, values| {
        extreme("max", tools, values[0], Ordering::Greater)
    }),
];

fn count<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let length = tools.list("count", values[0])?.len();
    Ok(Value::Number(tools.arena.alloc_str(&length.to_string())))
}

/// Nulls are passed over, as empty cells are in a spreadsheet.
fn sum<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let mut total = Exact::zero();
    for &element in tools.list("sum", values[0])? {
        total = total
            .checked_add(&operand("sum", element)?.unwrap_or_default())
            .ok_or_else(|| overflow(element))?;
    }
    value_of(tools.arena, total).ok_or_else(|| overflow(values[0]))
}

fn extreme<'a>(
    function: &str,
    tools: &mut Tools<'a>,
    list: Value<'a>,
    wanted: Ordering,
) -> Result<Value<'a>, Undefined<'a>> {
    tools
        .list(function, list)?
        .iter()
        .try_fold(Value::Null, |best, &element| {
            Ok(
                if best == Value::Null || order(function, element, best)? == Some(wanted) {
                    element
                } else {
                    best
                },
            )
        })
}
