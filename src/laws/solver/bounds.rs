//! What a formula says outright of single variables. It tells most rules of a long table apart without a search.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use num_traits::{CheckedDiv, Signed};

use super::formula::{Atom, Formula, FormulaNode, Formulas};
use super::sum::Sum;
use super::variable::Var;
use crate::term::Name;
use crate::value::number::Exact;

/// A number, or with `Less` or `Greater` a point just beside it.
type Point = (Exact, Ordering);

/// Facts that follow from a formula.
#[derive(Default)]
pub struct Bounds {
    is_false: bool,
    texts: Vec<(Var, Name)>,
    least: Vec<(Var, Point)>,
    most: Vec<(Var, Point)>,
}

impl Bounds {
    /// Those of the atoms that `formula` is a conjunction of.
    pub fn of(formula: Formula, formulas: &Formulas) -> Self {
        let mut bounds = Self {
            is_false: formula == Formula::FALSE,
            ..Self::default()
        };
        let mut pending = vec![formula];
        let mut seen = BTreeSet::new();
        while let Some(part) = pending.pop() {
            match formulas.node(part) {
                FormulaNode::All(parts) if part.is_positive && seen.insert(part) => {
                    pending.extend(parts)
                }
                FormulaNode::All(_) => {}
                FormulaNode::Atom(atom) => bounds.note(atom, part.is_positive),
            }
        }
        bounds
    }

    fn note(&mut self, atom: &Atom, holds: bool) {
        match atom {
            Atom::Passes(var, test) if holds => {
                self.texts
                    .extend(test.only_text().map(|text| (*var, text.clone())));
            }
            Atom::Zero(sum) if holds => {
                if let Some((var, root)) = root(sum) {
                    self.least.push((var, (root, Ordering::Equal)));
                    self.most.push((var, (root, Ordering::Equal)));
                }
            }
            Atom::Negative(sum) => {
                let Some((var, root)) = root(sum) else { return };
                match (holds, sum.coefficients[&var].is_positive()) {
                    (true, true) => self.most.push((var, (root, Ordering::Less))),
                    (true, false) => self.least.push((var, (root, Ordering::Greater))),
                    (false, true) => self.least.push((var, (root, Ordering::Equal))),
                    (false, false) => self.most.push((var, (root, Ordering::Equal))),
                }
            }
            _ => {}
        }
    }

    /// Whether the two formulas plainly cannot both hold.
    pub fn exclude(&self, other: &Bounds) -> bool {
        self.is_false
            || other.is_false
            || any_pair(&self.texts, &other.texts, PartialEq::ne)
            || any_pair(&self.least, &other.most, PartialOrd::gt)
            || any_pair(&other.least, &self.most, PartialOrd::gt)
    }
}

/// The variable of a sum that has just one, and the value that makes the sum zero.
fn root(sum: &Sum) -> Option<(Var, Exact)> {
    if sum.coefficients.len() > 1 {
        return None;
    }
    let (&var, &coefficient) = sum.coefficients.first_key_value()?;
    Some((var, sum.constant.checked_div(&-coefficient)?))
}

/// Whether two facts about one variable `clash`.
fn any_pair<T>(ours: &[(Var, T)], theirs: &[(Var, T)], clash: fn(&T, &T) -> bool) -> bool {
    ours.iter().any(|(var, our)| {
        theirs
            .iter()
            .any(|(other, their)| var == other && clash(our, their))
    })
}
