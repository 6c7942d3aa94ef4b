//! `+ - * /` and `round`, exactly.
//!
//! The inverse of `round` is a range of numbers. Each operation maps that range back, and the
//! source gets the shortest decimal in what is left of it.

use std::ops::{Bound, RangeBounds};

use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, Signed, Zero};

use super::guarantee::{Guarantee, Operator};
use super::request::wrong_result;
use super::{Builtin, Flow, InverseRequest, Tools, Undefined};
use crate::machine::batch::Calls;
use crate::value::number::{Decimal, Exact};
use crate::value::{Approximate, Arena, Edit, Kind, Objection, Unattainable, Value, number};

/// The built-ins of this file.
pub static ALL: [Builtin; 5] = [
    Builtin::invertible(
        "plus",
        2,
        Flow::Arithmetic,
        |tools, values| PLUS.forward(tools, values),
        |tools, request| PLUS.inverse(tools, request),
    )
    .on_batches(|tools, calls| PLUS.on_batch(tools, calls))
    .guaranteeing(Guarantee::Calculates(Operator::Plus))
    .written("+"),
    Builtin::invertible(
        "minus",
        2,
        Flow::Arithmetic,
        |tools, values| MINUS.forward(tools, values),
        |tools, request| MINUS.inverse(tools, request),
    )
    .on_batches(|tools, calls| MINUS.on_batch(tools, calls))
    .guaranteeing(Guarantee::Calculates(Operator::Minus))
    .written("-"),
    Builtin::invertible(
        "times",
        2,
        Flow::Arithmetic,
        |tools, values| TIMES.forward(tools, values),
        |tools, request| TIMES.inverse(tools, request),
    )
    .on_batches(|tools, calls| TIMES.on_batch(tools, calls))
    .guaranteeing(Guarantee::Calculates(Operator::Times))
    .written("*"),
    Builtin::invertible(
        "over",
        2,
        Flow::Arithmetic,
        |tools, values| OVER.forward(tools, values),
        |tools, request| OVER.inverse(tools, request),
    )
    .on_batches(|tools, calls| OVER.on_batch(tools, calls))
    .guaranteeing(Guarantee::Calculates(Operator::Over))
    .written("/"),
    Builtin::invertible("round", 2, Flow::Arithmetic, round, unround)
        .on_batches(|tools, calls| answer_decimals(tools.arena, calls, short_rounding))
        .guaranteeing(Guarantee::Rounds)
        .tried_on(Value::Null),
];

/// Digits that a number in a calculation may have.
const DIGITS: u32 = 38;

type Calculation = fn(&Exact, &Exact) -> Option<Exact>;

struct Operation {
    sign: &'static str,
    result: Calculation,
    /// The same for short decimals, if the result is one.
    short_result: fn(Decimal, Decimal) -> Option<Decimal>,
    /// The left operand, from the result and the right one.
    left: Calculation,
    /// The right operand, from the result and the left one.
    right: Calculation,
}

const PLUS: Operation = Operation {
    sign: "+",
    result: Exact::checked_add,
    short_result: Decimal::plus,
    left: Exact::checked_sub,
    right: Exact::checked_sub,
};
const MINUS: Operation = Operation {
    sign: "-",
    result: Exact::checked_sub,
    short_result: Decimal::minus,
    left: Exact::checked_add,
    right: |result, left| left.checked_sub(result),
};
const TIMES: Operation = Operation {
    sign: "*",
    result: Exact::checked_mul,
    short_result: Decimal::times,
    left: Exact::checked_div,
    right: Exact::checked_div,
};
const OVER: Operation = Operation {
    sign: "/",
    result: Exact::checked_div,
    short_result: Decimal::over,
    left: Exact::checked_mul,
    right: |result, left| left.checked_div(result),
};

impl Operation {
    #[inline(always)]
    fn forward<'a>(
        &self,
        tools: &mut Tools<'a>,
        values: &[Value<'a>],
    ) -> Result<Value<'a>, Undefined<'a>> {
        match short_operands(values).and_then(|(left, right)| (self.short_result)(left, right)) {
            Some(result) => Ok(Value::Number(result.trimmed().spell(tools.arena))),
            None => self.with_fractions(tools, values),
        }
    }

    #[inline(always)]
    fn on_batch<'a>(&self, tools: &mut Tools<'a>, calls: &mut Calls<'_, 'a>) {
        let result = |left, right| (self.short_result)(left, right).map(Decimal::trimmed);
        answer_decimals(tools.arena, calls, result);
    }

    fn with_fractions<'a>(
        &self,
        tools: &mut Tools<'a>,
        values: &[Value<'a>],
    ) -> Result<Value<'a>, Undefined<'a>> {
        let (Some(left), Some(right)) = (
            operand(self.sign, values[0])?,
            operand(self.sign, values[1])?,
        ) else {
            return Ok(Value::Null);
        };
        if self.sign == "/" && right.is_zero() {
            return Err(Undefined::new(format!("{} is divided by zero", values[0]))
                .about(values[1])
                .hint("keep such rows out with a test, or give them a rule of their own"));
        }
        (self.result)(&left, &right)
            .and_then(|result| value_of(tools.arena, result))
            .ok_or_else(|| overflow(values[0]))
    }

    fn inverse<'a>(
        &self,
        tools: &mut Tools<'a>,
        request: &InverseRequest<'a, '_>,
    ) -> Result<Vec<Edit<'a>>, Objection<'a>> {
        let (target, solve) = if request.known(0).is_fixed {
            (1, self.right)
        } else {
            (0, self.left)
        };
        let Some(wanted) = edited_number(request)? else {
            return Ok(request.changing(target, request.result));
        };
        let other = request.given(1 - target)?;
        let unreachable = || {
            Objection::from(Unattainable::NoSolution {
                operator: self.sign,
                other,
            })
        };
        let other = operand(self.sign, other)?.ok_or_else(unreachable)?;
        let back = |result: &Exact| {
            solve(result, &other).filter(|solution| {
                let (left, right) = if target == 0 {
                    (solution, &other)
                } else {
                    (&other, solution)
                };
                (self.result)(left, right) == Some(*result)
            })
        };
        if let Edit::Approximate(range) = request.result {
            let range = range_through(range, back).ok_or_else(unreachable)?;
            return Ok(request.changing(target, approximate(tools.arena, range)?));
        }
        let solution = back(&wanted).ok_or_else(unreachable)?;
        Ok(request.changing(
            target,
            request
                .result
                .part(value_of(tools.arena, solution).ok_or_else(|| overflow(Value::Null))?),
        ))
    }
}

/// Both arguments, if they are short decimals.
#[inline(always)]
fn short_operands(values: &[Value]) -> Option<(Decimal, Decimal)> {
    Some((short_operand(&values[0])?, short_operand(&values[1])?))
}

#[inline(always)]
fn short_operand(value: &Value) -> Option<Decimal> {
    let Value::Number(spelling) = value else {
        return None;
    };
    Decimal::parse(spelling)
}

/// Answers the `calls` whose arguments and `result` are short decimals.
#[inline(always)]
fn answer_decimals<'a>(
    arena: &'a Arena,
    calls: &mut Calls<'_, 'a>,
    result: impl Fn(Decimal, Decimal) -> Option<Decimal>,
) {
    let shared = [0, 1].map(|position| short_operand(&calls.shared(position)?));
    calls.answer_spelt(
        [0, 1],
        arena,
        Value::Number,
        #[inline(always)]
        |[left, right], out| {
            let left = shared[0].or_else(|| short_operand(left))?;
            let right = shared[1].or_else(|| short_operand(right))?;
            result(left, right)?.write_short(out)
        },
    );
}

fn round<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    match short_operands(values).and_then(|(number, places)| short_rounding(number, places)) {
        Some(rounded) => Ok(Value::Number(rounded.spell(tools.arena))),
        None => round_fraction(tools, values),
    }
}

#[inline(always)]
fn short_rounding(number: Decimal, places: Decimal) -> Option<Decimal> {
    number.rounded(places.as_count()?)
}

fn round_fraction<'a>(
    tools: &mut Tools<'a>,
    values: &[Value<'a>],
) -> Result<Value<'a>, Undefined<'a>> {
    let places = places(values[1])?;
    let Some(exact) = operand("round", values[0])? else {
        return Ok(Value::Null);
    };
    let spelling = rounded(exact, places)
        .and_then(|rounded| number::spell(rounded, places))
        .ok_or_else(|| overflow(values[0]))?;
    Ok(Value::Number(tools.arena.alloc_str(&spelling)))
}

fn unround<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let places = places(request.given(1)?)?;
    let (Some(ideal), Some(chosen)) = (edited_number(request)?, request.result.whole()) else {
        return Ok(request.changing(0, request.result));
    };
    if rounded(ideal, places) != Some(ideal) {
        return Err(Unattainable::Unrounded(places as usize).into());
    }
    let half = number::power_of_ten(places)
        .and_then(|scale| scale.checked_mul(2))
        .map(|halves| Exact::new(1, halves));
    let (low, high) = half
        .and_then(|half| ideal.checked_sub(&half).zip(ideal.checked_add(&half)))
        .ok_or_else(|| overflow(chosen))?;
    // A half goes away from zero, so the edge that is nearer to zero belongs to this value.
    let low = if ideal.is_positive() {
        Bound::Included(low)
    } else {
        Bound::Excluded(low)
    };
    let high = if ideal.is_negative() {
        Bound::Included(high)
    } else {
        Bound::Excluded(high)
    };
    let site = request
        .result
        .site()
        .unwrap_or_else(|| crate::value::Site::root(tools.arena, None, chosen));
    Ok(request.changing(
        0,
        approximate(
            tools.arena,
            Approximate {
                chosen,
                ideal,
                low,
                high,
                site,
            },
        )?,
    ))
}

/// Chooses the decimal with the fewest places in the range, and of those the nearest to the ideal.
fn approximate<'a>(arena: &'a Arena, range: Approximate<'a>) -> Result<Edit<'a>, Undefined<'a>> {
    let at_places = |places| {
        let scale = Exact::from_integer(number::power_of_ten(places)?);
        let scaled = range.ideal.checked_mul(&scale)?;
        let nearest = rounded(scaled, 0)?;
        let other =
            nearest.checked_add(&Exact::from_integer(if nearest < scaled { 1 } else { -1 }))?;
        [nearest, other]
            .into_iter()
            .filter_map(|whole| whole.checked_div(&scale))
            .find(|candidate| (range.low, range.high).contains(candidate))
    };
    let chosen = (0..=DIGITS)
        .find_map(at_places)
        .and_then(|chosen| value_of(arena, chosen))
        .ok_or_else(|| overflow(range.chosen))?;
    Ok(Edit::Approximate(
        arena.alloc(Approximate { chosen, ..range }),
    ))
}

/// Half away from zero.
fn rounded(exact: Exact, places: u32) -> Option<Exact> {
    let scale = number::power_of_ten(places)?;
    let scaled = exact.checked_mul(&Exact::from_integer(scale))?;
    let whole = scaled.numer() / scaled.denom();
    let remainder = (scaled.numer() % scaled.denom()).abs();
    let away = if remainder >= scaled.denom() - remainder {
        scaled.numer().signum()
    } else {
        0
    };
    Some(Exact::new(
        whole.checked_add(away).filter(|&sum| sum != i128::MIN)?,
        scale,
    ))
}

fn places(value: Value<'_>) -> Result<u32, Undefined<'_>> {
    let whole = operand("round", value)?
        .filter(Exact::is_integer)
        .and_then(|places| u32::try_from(places.to_integer()).ok());
    whole.filter(|&places| places < DIGITS).ok_or_else(|| {
        Undefined::new(format!(
            "`round` takes from 0 to {} places, not {value}",
            DIGITS - 1
        ))
    })
}

/// `None` for null.
pub fn operand<'a>(function: &str, value: Value<'a>) -> Result<Option<Exact>, Undefined<'a>> {
    match value {
        Value::Null => Ok(None),
        Value::Fraction(exact) => Ok(Some(*exact)),
        Value::Number(spelling) => number::exact(spelling)
            .map(Some)
            .ok_or_else(|| overflow(value)),
        _ => Err(Undefined::wrong_kind(function, "a number", value)),
    }
}

fn edited_number<'a>(request: &InverseRequest<'a, '_>) -> Result<Option<Exact>, Objection<'a>> {
    let value = request
        .result
        .whole()
        .filter(|value| matches!(value.kind(), Kind::Number | Kind::Null));
    Ok(operand(
        "",
        value.ok_or_else(|| wrong_result(Kind::Number))?,
    )?)
}

/// The range of the numbers that `back` makes of those in `range`.
fn range_through<'a>(
    range: &Approximate<'a>,
    back: impl Fn(&Exact) -> Option<Exact>,
) -> Option<Approximate<'a>> {
    let bound = |bound: Bound<Exact>| match bound {
        Bound::Included(edge) => back(&edge).map(Bound::Included),
        Bound::Excluded(edge) => back(&edge).map(Bound::Excluded),
        Bound::Unbounded => None,
    };
    let ideal = back(&range.ideal)?;
    let (mut low, mut high) = (bound(range.low)?, bound(range.high)?);
    if !(low, Bound::Unbounded).contains(&ideal) {
        (low, high) = (high, low);
    }
    Some(Approximate {
        ideal,
        low,
        high,
        ..*range
    })
}

/// A decimal without trailing zeros if there is one, else a fraction.
pub fn value_of(arena: &Arena, exact: Exact) -> Option<Value<'_>> {
    // This one number has no negation, which later steps may take.
    if *exact.numer() == i128::MIN {
        return None;
    }
    match number::places_needed(exact) {
        Some(places) => Some(Value::Number(
            arena.alloc_str(&number::spell(exact, places)?),
        )),
        None => Some(Value::Fraction(arena.alloc(exact))),
    }
}

/// A number has more digits than exact arithmetic holds.
pub fn overflow(culprit: Value<'_>) -> Undefined<'_> {
    Undefined::new(format!("overflow: this calculation needs more than {DIGITS} digits, and a number is never rounded silently"))
        .about(culprit)
}

#[cfg(test)]
mod tests {
    use super::*;
    use pretty_assertions::assert_eq;

    fn spelling(random: &mut fastrand::Rng) -> String {
        let sign = random.choice(["", "-"]).unwrap();
        let [whole, fraction] = [1, 0].map(|least| -> String {
            let most = random.choice([1, 3, 10, 19]).unwrap();
            let digits = random
                .choice(["0123456789", "025", "9"])
                .unwrap()
                .as_bytes();
            (0..random.usize(least..=most))
                .map(|_| char::from(*random.choice(digits).unwrap()))
                .collect()
        });
        let point = if fraction.is_empty() { "" } else { "." };
        format!("{sign}{whole}{point}{fraction}")
    }

    #[test]
    fn short_decimals_give_just_what_fractions_give() {
        let mut random = fastrand::Rng::with_seed(5);
        let arena = Arena::new();
        let tools = &mut Tools::new(&arena);
        let shown = |outcome: Result<Value, Undefined>| {
            format!("{:?}", outcome.map_err(|problem| problem.message))
        };
        for _ in 0..20_000 {
            let places = random.u8(..22).to_string();
            let [left, right, places] = [spelling(&mut random), spelling(&mut random), places]
                .map(|text| Value::Number(arena.alloc_str(&text)));
            for operation in [PLUS, MINUS, TIMES, OVER] {
                assert_eq!(
                    shown(operation.forward(tools, &[left, right])),
                    shown(operation.with_fractions(tools, &[left, right])),
                    "{left} {} {right}",
                    operation.sign
                );
            }
            assert_eq!(
                shown(round(tools, &[left, places])),
                shown(round_fraction(tools, &[left, places])),
                "round({left}, {places})"
            );
        }
    }
}
