//! Runs the rules forward on symbolic values, all of a function's rules at once.

use indexmap::IndexMap;

use super::builtins;
use super::compare::equal;
use super::patterns::{SymbolicBindings, all_match, construct, instance, matches};
use super::space::Space;
use super::symbolic::{Evaluated, Mark, Node, Sym, UnknownOrigin};
use crate::laws::solver::{Formula, Sort, Sorts};
use crate::limits::deep;
use crate::machine::{Guarantee, guarantee_of};
use crate::term::{Application, Class, Condition, Head, Name, Role, Rule, RuleSet, Symbol, Term};
use crate::transform::Traversal;
use crate::value::Map;

/// One rule, tried on some arguments.
pub struct Attempt<'r> {
    pub rule: &'r Rule,
    pub bindings: SymbolicBindings,
    /// Its patterns match and its conditions hold.
    pub applies: Formula,
    /// No earlier rule applies.
    pub is_reached: Formula,
    /// It applies, and the calls in its result have values.
    pub succeeds: Formula,
    pub result: Sym,
    pub stages: Vec<ConditionStage<'r>>,
    /// It can never succeed, and asks a value to be of a sort that it cannot have.
    pub is_misfit: bool,
}

/// One condition of an attempt.
pub struct ConditionStage<'r> {
    pub condition: &'r Condition,
    /// What holds when its turn comes.
    pub before: Formula,
    pub outcome: Evaluated,
}

/// Any one element of a list.
#[derive(Clone, Copy)]
pub struct AnyElement {
    pub value: Sym,
    /// The list has that element.
    pub exists: Formula,
}

/// The rules, and the values made with them so far.
pub struct Evaluator<'r> {
    pub space: Space,
    rules: &'r RuleSet,
    functions: IndexMap<Head, Vec<&'r Rule>>,
    traversals: &'r [Traversal],
    calls: Map<(Symbol, Vec<Sym>), Evaluated>,
    /// The functions that are being evaluated. A recursive call is not looked into.
    running: Vec<Head>,
}

impl<'r> Evaluator<'r> {
    /// `rules` is a pure constructor system with the steps of its `traversals`.
    pub fn new(rules: &'r RuleSet, traversals: &'r [Traversal], space: Space) -> Self {
        Self {
            space,
            rules,
            functions: rules.by_function(),
            traversals,
            calls: Map::default(),
            running: Vec::new(),
        }
    }

    /// The rules of `function`, in order.
    pub fn rules_of(&self, function: &Head) -> &[&'r Rule] {
        self.functions.get(function).map_or(&[], Vec::as_slice)
    }

    /// The traversal that `function` is, if it is one.
    pub fn traversal(&self, function: &Head) -> Option<&'r Traversal> {
        self.traversals.iter().find(|own| own.function == *function)
    }

    /// Each rule of `function`, tried on `arguments`.
    pub fn attempts(&mut self, function: &Head, arguments: &[Sym]) -> Vec<Attempt<'r>> {
        self.running.push(function.clone());
        let mut attempts = Vec::new();
        let mut is_reached = Formula::TRUE;
        for rule in self.rules_of(function).to_vec() {
            if !self.space.work.spend(10) {
                break;
            }
            let attempt = deep(|| self.attempt(rule, arguments, is_reached));
            is_reached = self.space.formulas.all([!attempt.applies, is_reached]);
            attempts.push(attempt);
        }
        self.running.pop();
        attempts
    }

    fn attempt(&mut self, rule: &'r Rule, arguments: &[Sym], is_reached: Formula) -> Attempt<'r> {
        let misfits = self.space.misfits;
        let mut bindings = SymbolicBindings::new();
        let mut applies = all_match(&mut self.space, &rule.patterns, arguments, &mut bindings);
        let mut succeeds = applies;
        let mut stages = Vec::new();
        for condition in &rule.conditions {
            let outcome = self.evaluate(&condition.left, &mut bindings);
            let mut new = condition.right.variables();
            new.retain(|name| !bindings.contains_key(name));
            let fits = matches(
                &mut self.space,
                &condition.right,
                outcome.value,
                &mut bindings,
            );
            if !condition.is_inverted() && !condition.left.is_ground() {
                for (_, value) in bindings.iter_mut().filter(|(name, _)| new.contains(*name)) {
                    *value = self.space.make(Node::Marked(Mark::ReadOnly, *value));
                }
            }
            let before = succeeds;
            stages.push(ConditionStage {
                condition,
                before,
                outcome,
            });
            let holds = self.space.formulas.all([fits, outcome.is_defined]);
            succeeds = self.space.formulas.all([succeeds, holds]);
            if condition.role != Role::Result {
                applies = self.space.formulas.all([applies, holds]);
            }
        }
        Attempt {
            rule,
            result: instance(&mut self.space, &rule.result, &mut bindings),
            bindings,
            applies,
            is_reached,
            succeeds,
            stages,
            is_misfit: succeeds == Formula::FALSE && self.space.misfits > misfits,
        }
    }

    /// The value of any term.
    pub fn evaluate(&mut self, term: &Term, bindings: &mut SymbolicBindings) -> Evaluated {
        if term.as_variable().is_some() {
            return Evaluated::surely(instance(&mut self.space, term, bindings));
        }
        let mut values = Vec::new();
        let mut defined = Vec::new();
        for part in term.parts() {
            let outcome = deep(|| self.evaluate(part, bindings));
            values.push(outcome.value);
            defined.push(outcome.is_defined);
        }
        let value = match term.as_call() {
            None => construct(&mut self.space, term, values),
            Some(call) => {
                self.excuse_skipped(call, &values, &mut defined);
                let outcome = self.call(&call.head(), &values);
                defined.push(outcome.is_defined);
                outcome.value
            }
        };
        let is_defined = self.space.formulas.all(defined);
        Evaluated { value, is_defined }
    }

    /// The second argument of `and` or `or` needs no value if the first decides.
    fn excuse_skipped(&mut self, call: &Application, values: &[Sym], defined: &mut [Formula]) {
        let class = call.symbol.builtin().map(|builtin| builtin.class);
        if let (Some(Class::ShortCircuit(decisive)), [_, second]) = (class, defined) {
            let sort = if decisive { Sort::True } else { Sort::False };
            let is_skipped = self.space.is(values[0], sort);
            *second = self.space.formulas.any([*second, is_skipped]);
        }
    }

    /// What `function` gives for `arguments`.
    pub fn call(&mut self, function: &Head, arguments: &[Sym]) -> Evaluated {
        let symbol = &function.symbol;
        if symbol.builtin().is_some() && guarantee_of(symbol) != Guarantee::LooksUp {
            return builtins::apply(&mut self.space, symbol, arguments);
        }
        let key = (symbol.clone(), arguments.to_vec());
        if let Some(&known) = self.calls.get(&key) {
            return known;
        }
        let outcome = if symbol.builtin().is_some() {
            self.look_up(symbol, arguments)
        } else if self.running.contains(function) || self.traversal(function).is_some() {
            self.unopened(function, arguments)
        } else {
            self.by_rules(function, arguments)
        };
        self.calls.insert(key, outcome);
        outcome
    }

    fn by_rules(&mut self, function: &Head, arguments: &[Sym]) -> Evaluated {
        let mut results = Vec::new();
        let mut successes = Vec::new();
        for attempt in self.attempts(function, arguments).iter() {
            let formulas = &mut self.space.formulas;
            let is_chosen = formulas.all([attempt.applies, attempt.is_reached]);
            results.push((is_chosen, attempt.result));
            successes.push(formulas.all([attempt.succeeds, attempt.is_reached]));
            if attempt.applies == Formula::TRUE {
                break;
            }
        }
        Evaluated {
            value: self.space.choice(results),
            is_defined: self.space.formulas.any(successes),
        }
    }

    /// A call of which only this is known: equal arguments give equal results, and a traversal gives a list.
    fn unopened(&mut self, function: &Head, arguments: &[Sym]) -> Evaluated {
        let traversal = self.traversal(function);
        let sorts = if traversal.is_some() {
            Sorts::LIST
        } else {
            Sorts::ANY
        };
        let origin = UnknownOrigin::Call(function.symbol.clone(), arguments.to_vec());
        let mut value = self.space.unknown(origin, sorts);
        if let Some(mark) = self.mark_of_result(function, arguments) {
            value = self.space.make(Node::Marked(mark, value));
        } else if let Some(traversal) = traversal {
            let is_empty = self.space.is(arguments[traversal.list], Sort::Nil);
            let nil = self.space.make(Node::Nil);
            value = self.space.choice([(!is_empty, value), (is_empty, nil)]);
        }
        let is_defined = self.space.flag(UnknownOrigin::Succeeds(
            function.symbol.clone(),
            arguments.to_vec(),
        ));
        Evaluated { value, is_defined }
    }

    fn mark_of_result(&mut self, function: &Head, arguments: &[Sym]) -> Option<Mark> {
        let marks = self.space.marks(arguments.iter().copied());
        if marks.contains(&Mark::Unordered) {
            return Some(Mark::Unordered);
        }
        let makes_marks = |condition: &Condition| match condition.left.as_call() {
            Some(_) if condition.role == Role::Test => false,
            Some(call) if call.symbol.is_read_only() => !condition.left.is_ground(),
            Some(call) => matches!(
                guarantee_of(&call.symbol),
                Guarantee::Reorders | Guarantee::Groups | Guarantee::Numbers | Guarantee::Files
            ),
            None => false,
        };
        self.space.work.spend(self.rules.rules.len());
        let reached = self.rules.reachable([function.clone()]);
        let rules = reached.iter().flat_map(|function| self.rules_of(function));
        let mut conditions = rules.flat_map(|rule| &rule.conditions);
        (!marks.is_empty() || conditions.any(makes_marks)).then_some(Mark::Holder)
    }

    /// `lookup(table, field, value)` is null, or some element that has the value.
    fn look_up(&mut self, symbol: &Symbol, arguments: &[Sym]) -> Evaluated {
        let (&[table, _, value], Some(name)) = (arguments, self.field_name(arguments)) else {
            return builtins::apply(&mut self.space, symbol, arguments);
        };
        let record = self.element(table);
        let (has, own) = self.space.field(record.value, &name);
        let is_record = self.space.is(record.value, Sort::Record);
        let is_same = equal(&mut self.space, own, value);
        let is_found = self
            .space
            .formulas
            .all([record.exists, is_record, has, is_same]);
        let null = self.space.make(Node::Null);
        let is_list = self.space.is(table, Sorts::LIST);
        self.space.wishes.insert(is_list);
        Evaluated::surely(
            self.space
                .choice([(is_found, record.value), (!is_found, null)]),
        )
    }

    /// The second argument, if it is a constant text.
    pub fn field_name(&self, arguments: &[Sym]) -> Option<Name> {
        match self.space.node(*arguments.get(1)?) {
            Node::Text(name) => Some(name.clone()),
            _ => None,
        }
    }
}
