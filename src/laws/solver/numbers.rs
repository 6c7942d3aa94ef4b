//! Linear constraints: Fourier-Motzkin elimination over the fractions, and a split in two wherever
//! its solution is no integer, no decimal or a value that is ruled out.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Bound, RangeBounds};

use indexmap::IndexMap;
use num_traits::{CheckedDiv, CheckedMul, One, Signed, Zero};

use super::sum::Sum;
use super::variable::{Numbers, Var};
use super::work::{Answer, Work};
use crate::value::number::{Exact, places_needed, power_of_ten};

/// Splits within each other. Over the integers there need be no end to them.
const SPLITS: usize = 24;
/// The steps that one set of constraints may take.
const STEPS: usize = 100_000;
/// The most decimal places of a solution.
const PLACES: u32 = 30;

/// A number for each variable.
pub type Solution = BTreeMap<Var, Exact>;

/// How a sum compares with zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sign {
    Zero,
    NotZero,
    Negative,
    NotPositive,
}

/// `sum` has this `sign`.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub sum: Sum,
    pub sign: Sign,
}

impl Sign {
    fn holds_of(self, number: Exact) -> bool {
        match self {
            Sign::Zero => number.is_zero(),
            Sign::NotZero => !number.is_zero(),
            Sign::Negative => number.is_negative(),
            Sign::NotPositive => !number.is_positive(),
        }
    }
}

/// Solves `constraints`, where each variable ranges over what `numbers` says.
pub fn solve(
    constraints: &[Constraint],
    numbers: &dyn Fn(Var) -> Numbers,
    work: &mut Work,
) -> Answer<Solution> {
    work.limited(STEPS, |work| {
        solve_by_splitting(constraints, numbers, SPLITS, work)
    })
}

fn solve_by_splitting(
    constraints: &[Constraint],
    numbers: &dyn Fn(Var) -> Numbers,
    splits_left: usize,
    work: &mut Work,
) -> Answer<Solution> {
    let solution = match solve_over_fractions(constraints, numbers, work) {
        Some(Answer::Found(solution)) => solution,
        Some(answer) => return answer,
        None => return Answer::Unknown,
    };
    let halves = match halves_without(&solution, constraints, numbers) {
        Some(halves) if halves.is_empty() => return Answer::Found(solution),
        Some(halves) if splits_left > 0 => halves,
        _ => return Answer::Unknown,
    };
    let mut answer = Answer::Impossible;
    for half in halves {
        let narrowed = [constraints, &[half]].concat();
        answer = answer.or_else(|| solve_by_splitting(&narrowed, numbers, splits_left - 1, work));
    }
    answer
}

/// Two constraints that rule `solution` out, one of which every true solution meets. None if it is one itself.
fn halves_without(
    solution: &Solution,
    constraints: &[Constraint],
    numbers: &dyn Fn(Var) -> Numbers,
) -> Option<Vec<Constraint>> {
    let either_side = |sum: &Sum, below: Exact, above: Exact, sign: Sign| {
        let halves = [
            Sum::constant(above).minus(sum)?,
            sum.minus(&Sum::constant(below))?,
        ];
        Some(halves.map(|sum| Constraint { sum, sign }).to_vec())
    };
    for (&var, &value) in solution {
        if numbers(var) == Numbers::Integers && !value.is_integer() {
            let below = floor(value);
            let above = below + Exact::one();
            return either_side(&Sum::variable(var), below, above, Sign::NotPositive);
        }
    }
    for constraint in constraints {
        if constraint.sign == Sign::NotZero && constraint.sum.value(solution)?.is_zero() {
            let zero = Exact::zero();
            return either_side(&constraint.sum, zero, zero, Sign::Negative);
        }
    }
    for (&var, &value) in solution {
        if numbers(var) == Numbers::Decimals && places_needed(value).is_none() {
            return either_side(&Sum::variable(var), value, value, Sign::Negative);
        }
    }
    Some(Vec::new())
}

fn floor(number: Exact) -> Exact {
    Exact::from_integer(number.numer().div_euclid(*number.denom()))
}

/// Passes over the constraints that a sum is not zero. `None` on overflow, or when the work is spent.
fn solve_over_fractions(
    constraints: &[Constraint],
    numbers: &dyn Fn(Var) -> Numbers,
    work: &mut Work,
) -> Option<Answer<Solution>> {
    // The last to be eliminated gets its value first and has the most choice, so that is an integer.
    let variables: BTreeSet<(Numbers, Var)> = constraints
        .iter()
        .flat_map(|constraint| constraint.sum.coefficients.keys())
        .map(|&var| (numbers(var), var))
        .collect();
    let mut remaining = constraints.to_vec();
    remaining.retain(|constraint| {
        constraint.sign != Sign::NotZero || constraint.sum.coefficients.is_empty()
    });
    let mut eliminated = Vec::new();
    for (_, var) in variables {
        if !work.spend(remaining.len() + 1) {
            return None;
        }
        let (own, others): (Vec<_>, Vec<_>) = remaining
            .into_iter()
            .partition(|constraint| constraint.sum.coefficients.contains_key(&var));
        let own = strongest(own)?;
        remaining = others;
        remaining.extend(eliminate(var, &own, work)?);
        eliminated.push((var, own));
    }
    let holds = |constraint: &Constraint| constraint.sign.holds_of(constraint.sum.constant);
    if !remaining.iter().all(holds) {
        return Some(Answer::Impossible);
    }
    let mut solution = Solution::new();
    for (var, own) in eliminated.into_iter().rev() {
        let value = choose(var, &own, &solution)?;
        solution.insert(var, value);
    }
    Some(Answer::Found(solution))
}

/// Of the inequalities that differ only in their constants, keeps the one that implies the others.
fn strongest(constraints: Vec<Constraint>) -> Option<Vec<Constraint>> {
    let mut equations = Vec::new();
    let mut inequalities = IndexMap::<_, Constraint>::new();
    let strength = |bound: &Constraint| (bound.sum.constant, bound.sign == Sign::Negative);
    for Constraint { sum, sign } in constraints {
        let sum = sum.normalized()?;
        let constraint = Constraint { sum, sign };
        if sign == Sign::Zero {
            equations.push(constraint);
            continue;
        }
        let known = inequalities.get(&constraint.sum.coefficients);
        if known.is_none_or(|known| strength(known) < strength(&constraint)) {
            inequalities.insert(constraint.sum.coefficients.clone(), constraint);
        }
    }
    equations.extend(inequalities.into_values());
    Some(equations)
}

/// What `constraints`, which all have `var`, ask of the other variables.
fn eliminate(var: Var, constraints: &[Constraint], work: &mut Work) -> Option<Vec<Constraint>> {
    let coefficient = |constraint: &Constraint| constraint.sum.coefficients[&var];
    let cancel = |kept: &Constraint, used: &Constraint, sign: Sign| {
        let factor = (-coefficient(kept)).checked_div(&coefficient(used))?;
        let sum = kept.sum.plus_times(factor, &used.sum)?;
        Some(Constraint { sum, sign })
    };
    if let Some(equation) = constraints.iter().find(|own| own.sign == Sign::Zero) {
        let substituted = constraints
            .iter()
            .map(|other| cancel(other, equation, other.sign));
        return substituted.collect();
    }
    let (uppers, lowers): (Vec<_>, Vec<_>) = constraints
        .iter()
        .partition(|constraint| coefficient(constraint).is_positive());
    if !work.spend(4 * uppers.len() * lowers.len()) {
        return None;
    }
    let mut combined = Vec::new();
    for upper in &uppers {
        for lower in &lowers {
            let sign = if upper.sign == Sign::Negative {
                Sign::Negative
            } else {
                lower.sign
            };
            combined.push(cancel(upper, lower, sign)?);
        }
    }
    Some(combined)
}

/// A plain value for `var` that meets its `constraints`, given those of the other variables.
fn choose(var: Var, constraints: &[Constraint], others: &Solution) -> Option<Exact> {
    let mut ranges = Vec::new();
    let mut edges = Vec::new();
    for Constraint { sum, sign } in constraints {
        let coefficient = sum.coefficients[&var];
        let edge = sum.value(others)?.checked_div(&-coefficient)?;
        let bound = match sign {
            Sign::Zero => return Some(edge),
            Sign::Negative => Bound::Excluded(edge),
            _ => Bound::Included(edge),
        };
        edges.push(edge);
        if coefficient.is_positive() {
            ranges.push((Bound::Unbounded, bound));
        } else {
            ranges.push((bound, Bound::Unbounded));
        }
    }
    let fits = |value: &Exact| ranges.iter().all(|range| range.contains(value));
    if fits(&Exact::one()) {
        return Some(Exact::one());
    }
    let near_an_edge = |places| {
        let candidates = edges.iter().filter_map(|&edge| neighbours(edge, places));
        candidates.flatten().filter(fits).min_by_key(Signed::abs)
    };
    (0..=PLACES)
        .find_map(near_an_edge)
        .or_else(|| edges.iter().copied().find(fits))
}

/// The decimals with so many places that are at or next to `number`.
fn neighbours(number: Exact, places: u32) -> Option<[Exact; 3]> {
    let scale = power_of_ten(places)?;
    let below = floor(number.checked_mul(&Exact::from_integer(scale))?).to_integer();
    let lower = below.checked_sub(2)? + 1;
    Some([lower, below, below.checked_add(1)?].map(|scaled| Exact::new(scaled, scale)))
}
