//! Formulas, each stored once, so that equal ones have the same number.

use std::collections::BTreeSet;
use std::ops::Not;

use indexmap::IndexSet;
use num_traits::{Signed, Zero};

use super::sum::Sum;
use super::text_test::TextTest;
use super::variable::{Numbers, Sorts, Var};
use crate::term::Name;

/// A node of some [`Formulas`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula {
    pub(super) node: usize,
    pub(super) is_positive: bool,
}

/// A formula without parts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// The variable has one of these sorts.
    Is(Var, Sorts),
    /// The record has this field.
    Has(Var, Name),
    /// The record has no fields but these.
    Only(Var, BTreeSet<Name>),
    Zero(Sum),
    Negative(Sum),
    /// The variable's text passes the test.
    Passes(Var, TextTest),
    SameText(Var, Var),
    /// The first text sorts before the second.
    TextBefore(Var, Var),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum FormulaNode {
    Atom(Atom),
    All(Vec<Formula>),
}

/// What is known of a variable in every formula.
#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    pub sorts: Sorts,
    pub numbers: Numbers,
    /// What says which number it is. It is added to a problem that has that number in it.
    pub definition: Formula,
}

/// The store of variables and formulas.
pub struct Formulas {
    nodes: IndexSet<FormulaNode>,
    variables: Vec<Declaration>,
}

impl Formula {
    /// The conjunction of nothing.
    pub const TRUE: Formula = Formula::constant(true);
    /// Its negation.
    pub const FALSE: Formula = Formula::constant(false);

    /// `TRUE` or `FALSE`.
    pub const fn constant(truth: bool) -> Self {
        Self {
            node: 0,
            is_positive: truth,
        }
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        Self {
            node: self.node,
            is_positive: !self.is_positive,
        }
    }
}

impl Default for Formulas {
    fn default() -> Self {
        Self {
            nodes: IndexSet::from([FormulaNode::All(Vec::new())]),
            variables: Vec::new(),
        }
    }
}

impl Formulas {
    /// A new variable. They are numbered from 0.
    pub fn declare(&mut self, sorts: Sorts, numbers: Numbers) -> Var {
        self.variables.push(Declaration {
            sorts,
            numbers,
            definition: Formula::TRUE,
        });
        Var(self.variables.len() - 1)
    }

    /// Says which number `var` is. Whatever the other variables are, some number has to fit `definition`.
    pub fn define(&mut self, var: Var, definition: Formula) {
        self.variables[var.0].definition = definition;
    }

    /// What is known of `var`.
    pub fn declaration(&self, var: Var) -> Declaration {
        self.variables[var.0]
    }

    pub(super) fn node(&self, formula: Formula) -> &FormulaNode {
        &self.nodes[formula.node]
    }

    fn insert(&mut self, node: FormulaNode) -> Formula {
        Formula {
            node: self.nodes.insert_full(node).0,
            is_positive: true,
        }
    }

    /// `atom` as a formula, which is a constant if its truth is plain.
    pub fn atom(&mut self, atom: Atom) -> Formula {
        let truth = match &atom {
            Atom::Is(var, sorts) => self.declaration(*var).sorts.decide(*sorts),
            Atom::Zero(sum) => sum.as_constant().map(|number| number.is_zero()),
            Atom::Negative(sum) => sum.as_constant().map(|number| number.is_negative()),
            Atom::SameText(left, right) if left == right => Some(true),
            Atom::TextBefore(left, right) if left == right => Some(false),
            _ => None,
        };
        match truth {
            Some(truth) => Formula::constant(truth),
            None => self.insert(FormulaNode::Atom(atom)),
        }
    }

    /// The conjunction. The search takes its parts in this order.
    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut kept = IndexSet::new();
        for part in parts {
            if part == Formula::FALSE || kept.contains(&!part) {
                return Formula::FALSE;
            }
            if part != Formula::TRUE {
                kept.insert(part);
            }
        }
        match kept.first() {
            Some(&only) if kept.len() == 1 => only,
            _ => self.insert(FormulaNode::All(kept.into_iter().collect())),
        }
    }

    /// The disjunction. The search prefers the earlier parts.
    pub fn any(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.all(parts.into_iter().map(Not::not))
    }
}
