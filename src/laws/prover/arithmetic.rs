//! `+ - * /` and `round` on symbolic values. What is not linear becomes an unknown.

use num_traits::One;

use super::compare::{is_zero, number_of};
use super::space::Space;
use super::symbolic::{Evaluated, Node, NumberSpelling, Sym, UnknownOrigin};
use crate::laws::solver::{Atom, Formula, Sort, Sorts, Sum};
use crate::machine::Operator;
use crate::term::Symbol;
use crate::value::number::{Exact, power_of_ten};

const NUMBER: Sorts = Sorts::of(&[Sort::Number]);
/// An example makes a product linear by giving one factor one of these values, each a fraction.
const FACTORS: [(i128, i128); 6] = [(2, 1), (1, 1), (10, 1), (1, 2), (-1, 1), (0, 1)];

/// `left + right`, or what else `operator` says. `symbol` is that built-in.
pub fn calculate(
    space: &mut Space,
    symbol: &Symbol,
    operator: Operator,
    left: Sym,
    right: Sym,
) -> Evaluated {
    let number = space.map_cases(left, |space, left| {
        number_of(space, left)?;
        Some(space.map_cases(right, |space, right| {
            let operands = [number_of(space, left)?, number_of(space, right)?];
            let sum = linear(operator, &operands).unwrap_or_else(|| {
                let origin = UnknownOrigin::Call(symbol.clone(), vec![left, right]);
                let result = Sum::variable(space.var(origin, NUMBER));
                wish_linear(space, operator, &operands, &result);
                result
            });
            Some(space.make(Node::Number(sum, NumberSpelling::Fewest)))
        }))
    });
    unless_null(space, number, &[left, right])
}

/// `None` if the result is not linear, or overflows.
fn linear(operator: Operator, [left, right]: &[Sum; 2]) -> Option<Sum> {
    match (operator, left.as_constant()) {
        (Operator::Plus, _) => left.plus(right),
        (Operator::Minus, _) => left.minus(right),
        (Operator::Times, Some(factor)) => right.times(factor),
        (Operator::Times, None) => left.times(right.as_constant()?),
        (Operator::Over, _) => left.over(right.as_constant()?),
    }
}

/// Asks of an example that `result` really is the result, with one operand a small constant.
fn wish_linear(space: &mut Space, operator: Operator, operands: &[Sum; 2], result: &Sum) {
    let mut options = Vec::new();
    for (numerator, denominator) in FACTORS {
        for fixed in [1, 0] {
            let mut simpler = operands.clone();
            simpler[fixed] = Sum::constant(Exact::new(numerator, denominator));
            let operand_gap = operands[fixed].minus(&simpler[fixed]);
            let result_gap = linear(operator, &simpler).and_then(|sum| sum.minus(result));
            if let (Some(operand_gap), Some(result_gap)) = (operand_gap, result_gap) {
                let both = [is_zero(space, operand_gap), is_zero(space, result_gap)];
                options.push(space.formulas.all(both));
            }
        }
    }
    let wish = space.formulas.any(options);
    space.wishes.insert(wish);
}

/// `number` if all `operands` are numbers, and null if some are null instead.
fn unless_null(space: &mut Space, number: Sym, operands: &[Sym]) -> Evaluated {
    let mut all_are = |sorts: Sorts| {
        let each: Vec<Formula> = operands
            .iter()
            .map(|&operand| space.is(operand, sorts))
            .collect();
        space.formulas.all(each)
    };
    let are_numbers = all_are(NUMBER);
    let is_defined = all_are(NUMBER.or_null());
    space.wishes.extend([is_defined, are_numbers]);
    space.misfits += usize::from(is_defined == Formula::FALSE);
    let null = space.make(Node::Null);
    Evaluated {
        value: space.choice([(are_numbers, number), (!are_numbers, null)]),
        is_defined,
    }
}

/// `round(value, places)`. `None` unless `places` is a constant, and nothing overflows.
pub fn round(space: &mut Space, value: Sym, places: Sym) -> Option<Evaluated> {
    let places = number_of(space, places)?
        .as_constant()
        .filter(Exact::is_integer)?;
    let places = u32::try_from(places.to_integer()).ok()?;
    let mut cases = Vec::new();
    for (when, case) in space.cases(value) {
        if let Some(sum) = number_of(space, case) {
            let rounded = rounded(space, sum, places)?;
            cases.push((
                when,
                space.make(Node::Number(rounded, NumberSpelling::Places(places))),
            ));
        }
    }
    let number = space.choice(cases);
    Some(unless_null(space, number, &[value]))
}

/// A whole number `k` over ten to the `places`, where `k` is within a half of the scaled sum.
fn rounded(space: &mut Space, sum: Sum, places: u32) -> Option<Sum> {
    let scale = Exact::from_integer(power_of_ten(places)?);
    let scaled = sum.times(scale)?;
    let whole = space.var(UnknownOrigin::Rounded(sum, places), NUMBER);
    let excess = scaled.minus(&Sum::variable(whole))?;
    let half = Sum::constant(Exact::new(1, 2));
    let mut within_half = |excess: &Sum| {
        let is_below = space.formulas.atom(Atom::Negative(excess.minus(&half)?));
        let is_too_low = space.formulas.atom(Atom::Negative(excess.plus(&half)?));
        Some(space.formulas.all([is_below, !is_too_low]))
    };
    // A half goes away from zero, so below zero it is the other edge that belongs to `k`.
    let upward = within_half(&excess)?;
    let downward = within_half(&excess.times(-Exact::one())?)?;
    let is_negative = space.formulas.atom(Atom::Negative(scaled));
    let options = [
        space.formulas.all([!is_negative, upward]),
        space.formulas.all([is_negative, downward]),
    ];
    let definition = space.formulas.any(options);
    space.formulas.define(whole, definition);
    Sum::variable(whole).over(scale)
}
