//! Range analysis (section 5.3): an automaton that accepts at least every result of a rule.
//!
//! A call gets a state for its function and the states of its arguments, so `id(s(x))` is known to
//! give `s(...)`. Past a few levels of calls, the arguments are taken to be anything.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::automaton::{Automaton, Letter, State, Transition};
use crate::limits::deep;
use crate::term::{Head, Name, Rule, RuleSet, Term};
use crate::value::Map;

/// How many calls deep the arguments are still told apart.
const CONTEXT_DEPTH: usize = 3;
/// With this many states, they no longer are at any depth.
const CONTEXT_STATES: usize = 20_000;
/// Pairs of transitions that all intersections together may look at.
const BUDGET: usize = 4_000_000;

type Bindings = BTreeMap<Name, State>;

pub struct Ranges<'s> {
    functions: IndexMap<Head, Vec<&'s Rule>>,
    automaton: Automaton,
    calls: Map<(Head, Vec<State>), State>,
    rules: Map<usize, State>,
}

impl<'s> Ranges<'s> {
    /// `system` is a pure constructor system.
    pub fn new(system: &'s RuleSet) -> Self {
        Self {
            functions: system.by_function(),
            automaton: Automaton::new(BUDGET),
            calls: Map::default(),
            rules: Map::default(),
        }
    }

    /// Whether the two rules can be shown never to give the same result.
    pub fn are_disjoint(&mut self, a: &Rule, b: &Rule) -> bool {
        let [a, b] = [a, b].map(|rule| match self.rules.get(&rule.number) {
            Some(&state) => state,
            None => {
                let state = self.results(rule, Bindings::new(), 0);
                *self.rules.entry(rule.number).or_insert(state)
            }
        });
        self.automaton.are_disjoint(a, b)
    }

    /// Conditions are assumed to hold; they only tell what the variables that they bind can be.
    fn results(&mut self, rule: &Rule, mut bindings: Bindings, depth: usize) -> State {
        for condition in rule
            .conditions
            .iter()
            .filter(|condition| condition.is_inverted())
        {
            let state = self.state(&condition.left, &bindings, depth);
            self.bind(&condition.right, state, &mut bindings);
        }
        self.state(&rule.result, &bindings, depth)
    }

    fn state(&mut self, term: &Term, bindings: &Bindings, depth: usize) -> State {
        if let Term::Variable(name) = term {
            return bindings.get(name).copied().unwrap_or(Automaton::ANYTHING);
        }
        let children = deep(|| {
            term.parts()
                .map(|part| self.state(part, bindings, depth))
                .collect()
        });
        match (term.as_call(), letter(term)) {
            (Some(call), _) if call.symbol.builtin().is_none() => {
                self.call(call.head(), children, depth)
            }
            (None, Some(letter)) => self
                .automaton
                .add_state(vec![Transition::Letter(letter, children)]),
            _ => Automaton::ANYTHING,
        }
    }

    fn call(&mut self, function: Head, mut arguments: Vec<State>, depth: usize) -> State {
        if depth >= CONTEXT_DEPTH || self.automaton.size() > CONTEXT_STATES {
            arguments.fill(Automaton::ANYTHING);
        }
        let key = (function, arguments);
        if let Some(&state) = self.calls.get(&key) {
            return state;
        }
        let state = self.automaton.add_state(Vec::new());
        self.calls.insert(key.clone(), state);
        for rule in self.functions.get(&key.0).cloned().unwrap_or_default() {
            let mut bindings = Bindings::new();
            if rule
                .patterns
                .iter()
                .zip(&key.1)
                .all(|(pattern, &argument)| self.bind(pattern, argument, &mut bindings))
            {
                let results = deep(|| self.results(rule, bindings, depth + 1));
                self.automaton
                    .add_transition(state, Transition::Epsilon(results));
            }
        }
        state
    }

    /// Binds what is known of the pattern's variables. `false` if it cannot match.
    fn bind(&self, pattern: &Term, state: State, bindings: &mut Bindings) -> bool {
        match (pattern, self.automaton.only_letter(state)) {
            (Term::Variable(name), _) => {
                bindings.entry(name.clone()).or_insert(state);
                true
            }
            (Term::Record(_), _) | (_, None) => true,
            (_, Some((found, children))) => {
                letter(pattern).as_ref() == Some(found)
                    && deep(|| {
                        pattern
                            .parts()
                            .zip(children)
                            .all(|(part, &child)| self.bind(part, child, bindings))
                    })
            }
        }
    }
}

fn letter(term: &Term) -> Option<Letter> {
    match term {
        Term::Variable(_) => None,
        Term::Literal(literal) => Some(Letter::Literal(literal.clone())),
        Term::Apply(application) => Some(Letter::Constructor(application.head())),
        Term::Record(record) => Some(Letter::Record {
            names: record
                .fields
                .iter()
                .map(|field| field.name.clone())
                .collect(),
            is_open: record.rest.is_some(),
        }),
    }
}
