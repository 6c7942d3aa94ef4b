//! Nondeterministic tree automata, read from the root down, and the emptiness of an intersection.

use std::collections::BTreeSet;

use crate::term::{Head, Literal, Name};
use crate::value::Map;

/// Stands for the set of terms that it accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State(usize);

/// What a term has at its root.
#[derive(Clone, Debug, PartialEq)]
pub enum Letter {
    Constructor(Head),
    Literal(Literal),
    /// One child for each name. An open record may have other fields too.
    Record {
        names: Vec<Name>,
        is_open: bool,
    },
}

#[derive(Clone, Debug)]
pub enum Transition {
    /// Every term.
    Anything,
    /// Whatever another state accepts.
    Epsilon(State),
    Letter(Letter, Vec<State>),
}

pub struct Automaton {
    transitions: Vec<Vec<Transition>>,
    /// Work left. When it is used up, every answer is the cautious one.
    budget: usize,
}

impl Automaton {
    pub const ANYTHING: State = State(0);

    pub fn new(budget: usize) -> Self {
        Self {
            transitions: vec![vec![Transition::Anything]],
            budget,
        }
    }

    pub fn size(&self) -> usize {
        self.transitions.len()
    }

    pub fn add_state(&mut self, transitions: Vec<Transition>) -> State {
        self.transitions.push(transitions);
        State(self.transitions.len() - 1)
    }

    pub fn add_transition(&mut self, state: State, transition: Transition) {
        self.transitions[state.0].push(transition);
    }

    /// The letter and children of a state that has just one of them.
    pub fn only_letter(&self, state: State) -> Option<(&Letter, &[State])> {
        if let [Transition::Letter(letter, children)] = &self.transitions[state.0][..] {
            Some((letter, children))
        } else {
            None
        }
    }

    /// The transitions of `state` and of all that it reaches by epsilon transitions.
    fn closure(&self, state: State) -> Vec<&Transition> {
        let (mut seen, mut pending, mut found) = (BTreeSet::from([state]), vec![state], Vec::new());
        while let Some(state) = pending.pop() {
            for transition in &self.transitions[state.0] {
                match transition {
                    Transition::Epsilon(next) => {
                        pending.extend(seen.insert(*next).then_some(*next))
                    }
                    other => found.push(other),
                }
            }
        }
        found
    }

    /// Whether no term is accepted by both states. It is `false` if the budget does not last to find out.
    pub fn are_disjoint(&mut self, a: State, b: State) -> bool {
        // A table of codes has a pair of literals for each pair of rules, which would eat the budget.
        if let (Some((Letter::Literal(a), _)), Some((Letter::Literal(b), _))) =
            (self.only_letter(a), self.only_letter(b))
        {
            return a != b;
        }
        let mut budget = self.budget;
        let product = (budget > 0)
            .then(|| self.intersection(a, b, &mut budget))
            .flatten();
        self.budget = if product.is_some() { budget } else { 0 };
        product.is_some_and(|product| product.is_empty())
    }

    /// The part of the product automaton that its first state, the pair of `a` and `b`, can reach.
    fn intersection(&self, a: State, b: State, budget: &mut usize) -> Option<Product> {
        let mut pairs = indexmap::IndexSet::from([[a, b]]);
        let mut product = Product::default();
        while let Some(&[a, b]) = pairs.get_index(product.states) {
            let (from_a, from_b) = (self.closure(a), self.closure(b));
            *budget = budget.checked_sub((from_a.len() + 1) * (from_b.len() + 1))?;
            for children in from_a
                .iter()
                .flat_map(|a| from_b.iter().filter_map(move |b| paired_children(a, b)))
            {
                let children = children
                    .into_iter()
                    .map(|pair| pairs.insert_full(pair).0)
                    .collect();
                product.transitions.push(ProductTransition {
                    state: product.states,
                    children,
                });
            }
            product.states += 1;
        }
        Some(product)
    }
}

/// The pairs of states that the children of a term must satisfy for it to take both transitions.
fn paired_children(a: &Transition, b: &Transition) -> Option<Vec<[State; 2]>> {
    use Transition::Letter as On;
    match (a, b) {
        (
            On(
                Letter::Record {
                    names: a,
                    is_open: a_open,
                },
                a_children,
            ),
            On(
                Letter::Record {
                    names: b,
                    is_open: b_open,
                },
                b_children,
            ),
        ) => {
            let shared = a.iter().zip(a_children).filter_map(|(name, &child)| {
                Some([child, b_children[b.iter().position(|other| other == name)?]])
            });
            let shared: Vec<_> = shared.collect();
            ((*b_open || shared.len() == a.len()) && (*a_open || shared.len() == b.len()))
                .then_some(shared)
        }
        (On(a, a_children), On(b, b_children)) => (a == b).then(|| {
            a_children
                .iter()
                .zip(b_children)
                .map(|(&a, &b)| [a, b])
                .collect()
        }),
        (On(_, children), _) | (_, On(_, children)) => Some(
            children
                .iter()
                .map(|&child| [child, Automaton::ANYTHING])
                .collect(),
        ),
        _ => Some(Vec::new()),
    }
}

#[derive(Default)]
struct Product {
    states: usize,
    transitions: Vec<ProductTransition>,
}

struct ProductTransition {
    state: usize,
    children: Vec<usize>,
}

impl Product {
    /// A state accepts a term once all children of one of its transitions do.
    fn is_empty(&self) -> bool {
        let mut waiting_for: Map<usize, Vec<usize>> = Map::default();
        for (index, transition) in self.transitions.iter().enumerate() {
            transition
                .children
                .iter()
                .for_each(|&child| waiting_for.entry(child).or_default().push(index));
        }
        let mut missing: Vec<usize> = self
            .transitions
            .iter()
            .map(|transition| transition.children.len())
            .collect();
        let mut accepting: Vec<usize> = self
            .transitions
            .iter()
            .filter(|leaf| leaf.children.is_empty())
            .map(|leaf| leaf.state)
            .collect();
        while let Some(state) = accepting.pop() {
            if state == 0 {
                return false;
            }
            for index in waiting_for.remove(&state).unwrap_or_default() {
                missing[index] -= 1;
                accepting.extend((missing[index] == 0).then_some(self.transitions[index].state));
            }
        }
        true
    }
}
