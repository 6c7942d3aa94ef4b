//! The search through the cases of a formula.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::One;

use super::formula::{Atom, Formula, FormulaNode, Formulas};
use super::numbers::{self, Constraint, Sign};
use super::texts::{TextDemand, TextOrder, Texts};
use super::variable::{Sorts, Var};
use super::work::{Answer, Work};
use crate::limits::deep;
use crate::term::Name;
use crate::value::Map;
use crate::value::number::Exact;

/// Values that satisfy a formula. What it leaves out may be anything.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub sorts: BTreeMap<Var, Sorts>,
    pub numbers: BTreeMap<Var, Exact>,
    pub texts: BTreeMap<Var, Name>,
    /// The fields that each record has.
    pub fields: BTreeMap<Var, BTreeSet<Name>>,
    /// For some records, lists of fields. The record has a field outside each.
    pub exceeded: BTreeMap<Var, Vec<BTreeSet<Name>>>,
}

/// Solves formulas, one after the other.
#[derive(Default)]
pub struct Solver {
    texts: Texts,
}

/// What is assumed on one branch of the search.
#[derive(Clone, Default)]
struct Branch {
    assumed: BTreeSet<Formula>,
    sorts: BTreeMap<Var, Sorts>,
    /// Disjunctions that are still to be satisfied, the next one first.
    choices: Vec<Vec<Formula>>,
}

struct CaseSearch<'s> {
    formulas: &'s Formulas,
    texts: &'s mut Texts,
    work: &'s mut Work,
}

/// The atoms of a branch, sorted by the theory that they belong to.
#[derive(Default)]
struct Theories {
    constraints: Vec<Constraint>,
    demands: BTreeMap<Var, Vec<TextDemand>>,
    orders: Vec<TextOrder>,
    closed: Vec<(Var, BTreeSet<Name>)>,
    model: Model,
}

impl Solver {
    /// Looks for values that make `formula` true.
    pub fn solve(
        &mut self,
        formula: Formula,
        formulas: &Formulas,
        work: &mut Work,
    ) -> Answer<Model> {
        let texts = &mut self.texts;
        CaseSearch {
            formulas,
            texts,
            work,
        }
        .explore(Branch::default(), formula)
    }
}

impl CaseSearch<'_> {
    fn explore(&mut self, mut branch: Branch, formula: Formula) -> Answer<Model> {
        if !self.work.spend(4 + branch.assumed.len() / 4) {
            return Answer::Unknown;
        }
        if !self.assume(&mut branch, formula) || !self.propagate(&mut branch) {
            return Answer::Impossible;
        }
        let answer = self.ask_theories(&branch);
        if answer.is_impossible() || branch.choices.is_empty() {
            return answer;
        }
        let mut answer = Answer::Impossible;
        for option in branch.choices.remove(0) {
            answer = answer.or_else(|| deep(|| self.explore(branch.clone(), option)));
            if matches!(answer, Answer::Found(_)) {
                break;
            }
            if self.work.is_spent() {
                return Answer::Unknown;
            }
        }
        answer
    }

    /// Adds `formula` to what is assumed. False if that is a plain contradiction.
    fn assume(&mut self, branch: &mut Branch, formula: Formula) -> bool {
        let mut pending = vec![formula];
        let mut choices = Vec::new();
        while let Some(part) = pending.pop() {
            self.work.spend(1);
            if branch.assumed.contains(&!part) {
                return false;
            }
            if !branch.assumed.insert(part) {
                continue;
            }
            match self.formulas.node(part) {
                FormulaNode::All(parts) if part.is_positive => pending.extend(parts.iter().rev()),
                FormulaNode::All(parts) => choices.push(parts.iter().map(|&part| !part).collect()),
                FormulaNode::Atom(Atom::Is(var, sorts)) => {
                    let known = self.sorts(branch, *var);
                    let left = if part.is_positive {
                        known.within(*sorts)
                    } else {
                        known.without(*sorts)
                    };
                    if left.is_empty() {
                        return false;
                    }
                    branch.sorts.insert(*var, left);
                }
                FormulaNode::Atom(Atom::Zero(sum) | Atom::Negative(sum)) => {
                    let definition = |&var| self.formulas.declaration(var).definition;
                    pending.extend(sum.coefficients.keys().map(definition));
                }
                FormulaNode::Atom(_) => {}
            }
        }
        branch.choices.splice(..0, choices);
        true
    }

    fn sorts(&self, branch: &Branch, var: Var) -> Sorts {
        let declared = self.formulas.declaration(var).sorts;
        branch.sorts.get(&var).copied().unwrap_or(declared)
    }

    /// Drops the choices that are met and the options that are ruled out, and takes each option that is left alone.
    fn propagate(&mut self, branch: &mut Branch) -> bool {
        loop {
            let mut known = Map::default();
            let mut forced = Vec::new();
            for mut options in std::mem::take(&mut branch.choices) {
                let mut truth = |option: Formula| self.truth(branch, option, &mut known);
                if options.iter().any(|&option| truth(option) == Some(true)) {
                    continue;
                }
                options.retain(|&option| truth(option).is_none());
                match options[..] {
                    [] => return false,
                    [only] => forced.push(only),
                    _ => branch.choices.push(options),
                }
            }
            if forced.is_empty() {
                return true;
            }
            if !forced
                .into_iter()
                .rev()
                .all(|only| self.assume(branch, only))
            {
                return false;
            }
        }
    }

    /// Whether `formula` holds, if what is assumed settles that. `known` remembers the answers for conjunctions.
    fn truth(
        &mut self,
        branch: &Branch,
        formula: Formula,
        known: &mut Map<usize, Option<bool>>,
    ) -> Option<bool> {
        self.work.spend(1);
        if branch.assumed.contains(&formula) {
            return Some(true);
        }
        if branch.assumed.contains(&!formula) {
            return Some(false);
        }
        let of_node = match self.formulas.node(formula) {
            FormulaNode::Atom(Atom::Is(var, sorts)) => self.sorts(branch, *var).decide(*sorts),
            FormulaNode::Atom(_) => None,
            FormulaNode::All(_) if known.contains_key(&formula.node) => known[&formula.node],
            FormulaNode::All(parts) => {
                let mut all = Some(true);
                for &part in parts {
                    match deep(|| self.truth(branch, part, known)) {
                        Some(true) => {}
                        None => all = None,
                        Some(false) => {
                            all = Some(false);
                            break;
                        }
                    }
                }
                known.insert(formula.node, all);
                all
            }
        };
        of_node.map(|truth| truth == formula.is_positive)
    }

    fn ask_theories(&mut self, branch: &Branch) -> Answer<Model> {
        let mut theories = Theories::default();
        for &formula in &branch.assumed {
            if let FormulaNode::Atom(atom) = self.formulas.node(formula)
                && theories.add(atom, formula.is_positive).is_none()
            {
                return Answer::Unknown;
            }
        }
        if theories.has_surplus_field() {
            return Answer::Impossible;
        }
        let ranges = |var| self.formulas.declaration(var).numbers;
        let numbers = numbers::solve(&theories.constraints, &ranges, self.work);
        if numbers.is_impossible() {
            return Answer::Impossible;
        }
        let texts = self
            .texts
            .solve(&theories.demands, &theories.orders, self.work);
        match (numbers, texts) {
            (_, Answer::Impossible) => Answer::Impossible,
            (Answer::Found(numbers), Answer::Found(texts)) => Answer::Found(Model {
                sorts: branch.sorts.clone(),
                numbers,
                texts,
                ..theories.model
            }),
            _ => Answer::Unknown,
        }
    }
}

impl Theories {
    /// `None` on overflow.
    fn add(&mut self, atom: &Atom, holds: bool) -> Option<()> {
        let mut constrain = |sum, sign| self.constraints.push(Constraint { sum, sign });
        let mut order =
            |&left: &Var, &right: &Var, sign| self.orders.push(TextOrder { left, right, sign });
        match (atom, holds) {
            (Atom::Zero(sum), true) => constrain(sum.clone(), Sign::Zero),
            (Atom::Zero(sum), false) => constrain(sum.clone(), Sign::NotZero),
            (Atom::Negative(sum), true) => constrain(sum.clone(), Sign::Negative),
            (Atom::Negative(sum), false) => constrain(sum.times(-Exact::one())?, Sign::NotPositive),
            (Atom::SameText(left, right), true) => order(left, right, Sign::Zero),
            (Atom::SameText(left, right), false) => order(left, right, Sign::NotZero),
            (Atom::TextBefore(left, right), true) => order(left, right, Sign::Negative),
            (Atom::TextBefore(left, right), false) => order(right, left, Sign::NotPositive),
            (Atom::Passes(var, test), passes) => {
                let test = test.clone();
                self.demands
                    .entry(*var)
                    .or_default()
                    .push(TextDemand { test, passes });
            }
            (Atom::Has(var, name), true) => {
                self.model
                    .fields
                    .entry(*var)
                    .or_default()
                    .insert(name.clone());
            }
            (Atom::Only(var, names), true) => self.closed.push((*var, names.clone())),
            (Atom::Only(var, names), false) => {
                self.model
                    .exceeded
                    .entry(*var)
                    .or_default()
                    .push(names.clone());
            }
            (Atom::Is(..), _) | (Atom::Has(..), false) => {}
        }
        Some(())
    }

    /// Whether a record has to have a field that it may not have.
    fn has_surplus_field(&self) -> bool {
        self.closed.iter().any(|(var, allowed)| {
            let fields = self.model.fields.get(var);
            fields.is_some_and(|fields| !fields.is_subset(allowed))
        })
    }
}
