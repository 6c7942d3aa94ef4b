//! Linear sums with exact coefficients. An operation gives `None` if it overflows.

use std::collections::BTreeMap;

use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, One, Signed, Zero};

use super::variable::Var;
use crate::value::number::Exact;

/// `2x - 3y + 5`
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    /// None of them is zero.
    pub coefficients: BTreeMap<Var, Exact>,
    pub constant: Exact,
}

/// The one `i128` without a negation counts as an overflow, so that no later step can panic on it.
fn negatable(number: Option<Exact>) -> Option<Exact> {
    number.filter(|number| *number.numer() != i128::MIN)
}

impl Sum {
    /// The sum without variables.
    pub fn constant(constant: Exact) -> Self {
        Self {
            coefficients: BTreeMap::new(),
            constant,
        }
    }

    /// The number of one variable.
    pub fn variable(var: Var) -> Self {
        Self {
            coefficients: BTreeMap::from([(var, Exact::one())]),
            constant: Exact::zero(),
        }
    }

    /// Its value, if it has no variables.
    pub fn as_constant(&self) -> Option<Exact> {
        self.coefficients.is_empty().then_some(self.constant)
    }

    /// `self + factor * other`
    pub fn plus_times(&self, factor: Exact, other: &Sum) -> Option<Sum> {
        let combine =
            |own: &Exact, added: &Exact| negatable(own.checked_add(&added.checked_mul(&factor)?));
        let mut sum = self.clone();
        sum.constant = combine(&self.constant, &other.constant)?;
        for (&var, added) in &other.coefficients {
            let own = sum.coefficients.remove(&var).unwrap_or_else(Exact::zero);
            let coefficient = combine(&own, added)?;
            if !coefficient.is_zero() {
                sum.coefficients.insert(var, coefficient);
            }
        }
        Some(sum)
    }

    /// `self + other`
    pub fn plus(&self, other: &Sum) -> Option<Sum> {
        self.plus_times(Exact::one(), other)
    }

    /// `self - other`
    pub fn minus(&self, other: &Sum) -> Option<Sum> {
        self.plus_times(-Exact::one(), other)
    }

    /// `factor * self`
    pub fn times(&self, factor: Exact) -> Option<Sum> {
        Sum::default().plus_times(factor, self)
    }

    /// `self / divisor`
    pub fn over(&self, divisor: Exact) -> Option<Sum> {
        self.times(Exact::one().checked_div(&divisor)?)
    }

    /// The positive multiple whose first coefficient is 1 or -1.
    pub fn normalized(&self) -> Option<Sum> {
        match self.coefficients.values().next() {
            Some(first) => self.over(first.abs()),
            None => Some(self.clone()),
        }
    }

    /// Its value, where a variable that `values` lacks is zero.
    pub fn value(&self, values: &BTreeMap<Var, Exact>) -> Option<Exact> {
        let mut total = self.constant;
        for (var, coefficient) in &self.coefficients {
            if let Some(value) = values.get(var) {
                total = negatable(total.checked_add(&coefficient.checked_mul(value)?))?;
            }
        }
        Some(total)
    }
}
