//! What is known where a function is called.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::evaluate::Attempt;
use super::space::Space;
use super::symbolic::{Node, Sym, UnknownPlace};
use super::unknowns::SourceKind;
use crate::laws::solver::{Formula, Var};
use crate::machine::{Guarantee, guarantee_of};
use crate::term::{Condition, Field, Name, Role, Rule, RuleSet, Symbol, Term, Variables};

/// What a proof takes as given, besides the rules.
#[derive(Clone)]
pub struct ProofContext {
    pub sources: Vec<SourceKind>,
    pub allows_inserts: bool,
    /// The values of a new row's hidden fields.
    pub defaults: Vec<Field>,
    /// What deleting a row sets instead, if rows may be deleted and that is done softly.
    pub soft_delete: Option<Vec<Field>>,
}

/// One call that an edit can reach.
#[derive(Clone)]
pub struct CallSite {
    /// What holds of the new source whenever the way back has gone through this call.
    pub facts: Formula,
    /// What the callers need besides, for there to be a view. Only examples use it.
    pub needs: Vec<Formula>,
    /// Parts of the sources that something else than this call may write.
    pub shared: BTreeSet<Var>,
    /// Parts of the sources that are the same for every row of an enclosing traversal.
    pub outer: BTreeSet<Var>,
    /// The argument is known to lack this optional member, unless a rule gives it that.
    pub lacks: Option<Name>,
    /// The functions that may round one of their arguments.
    pub rounders: Rc<BTreeSet<Symbol>>,
    pub manner: Manner,
}

/// How the way back comes to a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Manner {
    /// It may be for a new row.
    pub may_be_new: bool,
    /// A caller may have switched to another rule.
    pub may_switch: bool,
    /// It is within a traversal.
    pub is_in_row: bool,
    /// The view shows all of its result, as it is.
    pub is_shown: bool,
    /// The callers count on nothing of its old result, and only write it.
    pub is_only_written: bool,
    /// If it has no result, a caller goes on to its next rule.
    pub is_in_guard: bool,
    /// Its result may be rounded.
    pub is_rounded: bool,
}

impl ProofContext {
    /// The defaults that a field of this name may get. One called `a.b` is for a `b` within an `a`.
    pub fn defaults_for(&self, name: &str) -> impl Iterator<Item = &Field> {
        self.defaults.iter().filter(move |default| {
            let prefix = default.name.strip_suffix(name);
            prefix.is_some_and(|prefix| prefix.is_empty() || prefix.ends_with('.'))
        })
    }
}

impl Manner {
    /// Whether a rule may be run without the values that it hid before.
    pub fn may_lack_trace(self) -> bool {
        self.may_be_new || self.may_switch
    }
}

impl CallSite {
    /// The call of `view`.
    pub fn entry(rules: &RuleSet) -> Self {
        Self {
            facts: Formula::TRUE,
            needs: Vec::new(),
            shared: BTreeSet::new(),
            outer: BTreeSet::new(),
            lacks: None,
            rounders: Rc::new(rounders(rules)),
            manner: Manner {
                may_be_new: false,
                may_switch: false,
                is_in_row: false,
                is_shown: true,
                is_only_written: true,
                is_in_guard: false,
                is_rounded: false,
            },
        }
    }

    /// The site of the call in the condition at `position` of a rule that is tried here.
    pub fn within(&self, space: &mut Space, attempt: &Attempt, position: usize) -> Self {
        let (rule, stage) = (attempt.rule, &attempt.stages[position]);
        let bound = stage.condition.right.variables();
        let mut inner = self.clone();
        inner.facts = space.formulas.all([self.facts, stage.before]);
        inner.needs.extend([attempt.is_reached, attempt.succeeds]);
        inner.lacks = None;
        let elsewhere = used_elsewhere(rule, position);
        let values = elsewhere
            .iter()
            .filter_map(|name| attempt.bindings.get(name));
        inner.shared.extend(space.roots(values.copied()));
        inner.manner.is_shown &= bound.is_subset(&rule.result.variables());
        inner.manner.is_in_guard |= stage.condition.role == Role::Guard;
        inner.manner.is_rounded = !bound.is_disjoint(&self.rounded_variables(rule));
        inner
    }

    /// The variables of `rule` whose values may end up being rounded.
    pub fn rounded_variables(&self, rule: &Rule) -> Variables {
        let mut rounded = Variables::new();
        if self.manner.is_rounded {
            rounded = rule.result.variables();
        }
        for condition in rule.conditions.iter().rev().filter(|own| own.is_inverted()) {
            let may_round = condition
                .left
                .calls()
                .any(|call| self.rounders.contains(&call.symbol));
            if may_round || !condition.right.variables().is_disjoint(&rounded) {
                rounded.extend(condition.left.variables());
            }
        }
        rounded
    }

    /// The part of a source that `value` is, if nothing but this call can write it.
    pub fn private(&self, space: &Space, value: Sym) -> Option<Var> {
        let &Node::Unknown(var) = space.node(value) else {
            return None;
        };
        let is_shared = self
            .shared
            .iter()
            .any(|&other| space.unknowns.overlap(var, other));
        (space.place(value) != UnknownPlace::Elsewhere && !is_shared).then_some(var)
    }
}

/// `round`, and the functions that may lead to it.
fn rounders(rules: &RuleSet) -> BTreeSet<Symbol> {
    let mut callers = BTreeMap::<&Symbol, BTreeSet<&Symbol>>::new();
    for rule in &rules.rules {
        let inverted = rule.conditions.iter().filter(|own| own.is_inverted());
        for call in inverted.flat_map(|condition| condition.left.calls()) {
            callers
                .entry(&call.symbol)
                .or_default()
                .insert(&rule.function);
        }
    }
    let mut pending: Vec<&Symbol> = callers.keys().copied().collect();
    pending.retain(|symbol| guarantee_of(symbol) == Guarantee::Rounds);
    let mut found = BTreeSet::new();
    while let Some(symbol) = pending.pop() {
        if found.insert(symbol.clone()) {
            pending.extend(callers.get(symbol).into_iter().flatten());
        }
    }
    found
}

/// The variables that are bound more than once, and so have to have equal values.
pub fn repeated_variables(rule: &Rule) -> Variables {
    let conditions = rule.conditions.iter().map(|condition| &condition.right);
    repeated(rule.patterns.iter().chain(conditions))
}

fn repeated<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Variables {
    let mut seen = BTreeSet::new();
    let occurrences = terms.into_iter().flat_map(Term::occurrences);
    occurrences
        .filter(|&name| !seen.insert(name))
        .cloned()
        .collect()
}

/// The variables that have another use in `rule` than a single one in the call at `position`.
fn used_elsewhere(rule: &Rule, position: usize) -> Variables {
    let mut used = rule.result.variables();
    used.extend(repeated_variables(rule));
    for (other, condition) in rule.conditions.iter().enumerate() {
        if other == position {
            used.extend(repeated([&condition.left]));
        } else {
            used.extend(condition.left.variables());
        }
    }
    // What this call and the later ones give is written only by way of their arguments.
    let mut known = rule.left().variables();
    for condition in &rule.conditions[..position] {
        known.extend(condition.right.variables());
    }
    &used & &known
}

/// The conditions that are run forward again on the way back.
pub fn checks(rule: &Rule) -> impl Iterator<Item = &Condition> {
    let is_check =
        |condition: &&Condition| !condition.is_inverted() && condition.role != Role::Result;
    rule.conditions.iter().filter(is_check)
}

/// The variables that those checks depend on.
pub fn checked_variables(rule: &Rule) -> Variables {
    let both_sides = |check: &Condition| &check.left.variables() | &check.right.variables();
    checks(rule).flat_map(both_sides).collect()
}
