//! Constraints on texts. The tests of one text are run side by side, as a product of automata.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use indexmap::{IndexMap, IndexSet};

use super::alphabet::{TextLetter, alphabet};
use super::automaton::{TextAutomaton, TextState};
use super::numbers::{self, Constraint, Sign};
use super::sum::Sum;
use super::text_test::{TextPattern, TextTest};
use super::variable::{Numbers, Var};
use super::work::{Answer, Work};
use crate::term::Name;

/// The steps that the search for one text may take.
const STEPS: usize = 400_000;

/// A text has to pass a test, or to fail it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TextDemand {
    pub test: TextTest,
    pub passes: bool,
}

/// `left - right` has this sign, if texts are taken for numbers in the same order.
#[derive(Clone, Copy, Debug)]
pub struct TextOrder {
    pub left: Var,
    pub right: Var,
    pub sign: Sign,
}

/// Finds texts, and remembers what it has worked out.
#[derive(Default)]
pub struct Texts {
    automata: IndexMap<TextPattern, Option<TextAutomaton>>,
    answers: HashMap<Vec<TextDemand>, Answer<Name>>,
}

impl TextDemand {
    fn new(pattern: TextPattern, passes: bool) -> Self {
        let test = TextTest {
            case: None,
            pattern,
        };
        Self { test, passes }
    }

    fn only_text(&self) -> Option<&Name> {
        self.test.only_text().filter(|_| self.passes)
    }

    fn is_broken_by(&self, text: &str) -> bool {
        self.test.holds_of(text) == Some(!self.passes)
    }
}

impl TextOrder {
    /// What this asks of one side, once the other is known to be `text`.
    fn demand(&self, is_of_left: bool, text: &Name) -> TextDemand {
        let equal = |passes| TextDemand::new(TextPattern::Equal(text.clone()), passes);
        let before = |bound: Name, passes| TextDemand::new(TextPattern::Before(bound), passes);
        let successor = || Name::from(format!("{text}\0"));
        match (self.sign, is_of_left) {
            (Sign::Zero, _) => equal(true),
            (Sign::NotZero, _) => equal(false),
            (Sign::Negative, true) => before(text.clone(), true),
            (Sign::Negative, false) => before(successor(), false),
            (Sign::NotPositive, true) => before(successor(), true),
            (Sign::NotPositive, false) => before(text.clone(), false),
        }
    }
}

impl Texts {
    /// A text for each variable that has `demands` or stands in one of the `orders`.
    pub fn solve(
        &mut self,
        demands: &BTreeMap<Var, Vec<TextDemand>>,
        orders: &[TextOrder],
        work: &mut Work,
    ) -> Answer<BTreeMap<Var, Name>> {
        let ranks = match rank(orders, work) {
            Answer::Found(ranks) => ranks,
            Answer::Impossible => return Answer::Impossible,
            Answer::Unknown => return Answer::Unknown,
        };
        let of_class = |class: &BTreeSet<Var>| -> Vec<TextDemand> {
            let own = class.iter().filter_map(|var| demands.get(var));
            own.flatten().cloned().collect()
        };
        let is_forced = |class: &BTreeSet<Var>| {
            of_class(class)
                .iter()
                .any(|demand| demand.only_text().is_some())
        };
        let mut classes = equal_classes(demands, orders);
        classes.sort_by_cached_key(|class| {
            (
                !is_forced(class),
                class.first().and_then(|var| ranks.get(var)),
            )
        });
        let mut forced = BTreeMap::new();
        let mut chosen = BTreeMap::new();
        let mut is_complete = true;
        for class in &classes {
            // Only what is forced can make a text impossible. Another choice might have suited it.
            let certain = [of_class(class), inherited(class, orders, &forced)].concat();
            if self.find(certain, work).is_impossible() {
                return Answer::Impossible;
            }
            let all = [of_class(class), inherited(class, orders, &chosen)].concat();
            let Answer::Found(text) = self.find(all, work) else {
                is_complete = false;
                continue;
            };
            chosen.extend(class.iter().map(|&var| (var, text.clone())));
            if is_forced(class) {
                forced.extend(class.iter().map(|&var| (var, text.clone())));
            }
        }
        if is_complete {
            Answer::Found(chosen)
        } else {
            Answer::Unknown
        }
    }

    fn find(&mut self, demands: Vec<TextDemand>, work: &mut Work) -> Answer<Name> {
        work.spend(demands.len());
        if let Some(known) = self.answers.get(&demands) {
            return known.clone();
        }
        let answer = work.limited(STEPS, |work| self.find_anew(&demands, work));
        self.answers.insert(demands, answer.clone());
        answer
    }

    fn find_anew(&mut self, demands: &[TextDemand], work: &mut Work) -> Answer<Name> {
        if let Some(text) = demands.iter().find_map(TextDemand::only_text) {
            if demands.iter().any(|demand| demand.is_broken_by(text)) {
                return Answer::Impossible;
            }
            return Answer::Found(text.clone());
        }
        // A table of codes rules out many single texts. Each gets its automaton only if the search hits it.
        let (mut waiting, mut active): (Vec<&TextDemand>, Vec<&TextDemand>) =
            demands.iter().partition(|demand| {
                !demand.passes && matches!(demand.test.pattern, TextPattern::Equal(_))
            });
        loop {
            let text = match self.shortest(&active, work) {
                Answer::Found(text) => text,
                other => return other,
            };
            match waiting.iter().position(|demand| demand.is_broken_by(&text)) {
                Some(hit) => active.push(waiting.swap_remove(hit)),
                None if active.iter().any(|demand| demand.is_broken_by(&text)) => {
                    return Answer::Unknown;
                }
                None => return Answer::Found(text),
            }
        }
    }

    /// The shortest text that meets all `demands`. It is empty only if no other is found.
    fn shortest(&mut self, demands: &[&TextDemand], work: &mut Work) -> Answer<Name> {
        for demand in demands {
            let pattern = &demand.test.pattern;
            if !self.automata.contains_key(pattern) {
                work.spend(200);
                let automaton = TextAutomaton::new(&pattern.expression());
                self.automata.insert(pattern.clone(), automaton);
            }
        }
        let Some(letters) = self.letters(demands, work) else {
            return Answer::Unknown;
        };
        let answer = self.search(demands, &letters, work);
        let may_be_empty = !demands.iter().any(|demand| demand.is_broken_by(""));
        if may_be_empty {
            answer.or_else(|| Answer::Found("".into()))
        } else {
            answer
        }
    }

    fn letters(&self, demands: &[&TextDemand], work: &mut Work) -> Option<Vec<TextLetter>> {
        let mut sets = Vec::new();
        for demand in demands {
            for set in &self.automata[&demand.test.pattern].as_ref()?.sets {
                if !sets.contains(&set) {
                    sets.push(set);
                }
            }
        }
        let cases: IndexSet<_> = demands.iter().map(|demand| demand.test.case).collect();
        Some(alphabet(&sets, &Vec::from_iter(cases), work))
    }

    /// Goes through the product breadth first, for a text that is not empty.
    fn search(
        &mut self,
        demands: &[&TextDemand],
        letters: &[TextLetter],
        work: &mut Work,
    ) -> Answer<Name> {
        let mut reached = IndexMap::<Vec<TextState>, String>::new();
        let mut from = (vec![TextState::default(); demands.len()], String::new());
        for next in 0.. {
            for letter in letters {
                let Some(states) = self.read(demands, &from.0, letter, work) else {
                    return Answer::Unknown;
                };
                if reached.contains_key(&states) {
                    continue;
                }
                let text = format!("{}{}", from.1, letter.plain);
                if self.accepts(demands, &states, work) {
                    return Answer::Found(text.into());
                }
                reached.insert(states, text);
            }
            match reached.get_index(next) {
                Some((states, text)) => from = (states.clone(), text.clone()),
                None => break,
            }
        }
        Answer::Impossible
    }

    /// `None` when the work is spent.
    fn read(
        &mut self,
        demands: &[&TextDemand],
        states: &[TextState],
        letter: &TextLetter,
        work: &mut Work,
    ) -> Option<Vec<TextState>> {
        let mut after = states.to_vec();
        for (demand, state) in demands.iter().zip(&mut after) {
            let automaton = self.automata[&demand.test.pattern].as_mut()?;
            for character in letter.spelling(demand.test.case) {
                *state = automaton.read(*state, character, work);
            }
        }
        work.spend(demands.len() + 1).then_some(after)
    }

    fn accepts(&self, demands: &[&TextDemand], states: &[TextState], work: &mut Work) -> bool {
        demands.iter().zip(states).all(|(demand, &state)| {
            let automaton = self.automata[&demand.test.pattern].as_ref();
            automaton.is_some_and(|automaton| automaton.accepts(state, work) == demand.passes)
        })
    }
}

/// Numbers in the order that the texts must have. Where there are none, there are no such texts.
fn rank(orders: &[TextOrder], work: &mut Work) -> Answer<numbers::Solution> {
    let constraint = |order: &TextOrder| {
        let sum = Sum::variable(order.left).minus(&Sum::variable(order.right))?;
        let sign = order.sign;
        Some(Constraint { sum, sign })
    };
    let constraints: Vec<Constraint> = orders.iter().filter_map(constraint).collect();
    numbers::solve(&constraints, &|_| Numbers::Fractions, work)
}

/// All the variables, with those together that are said to be equal.
fn equal_classes(
    demands: &BTreeMap<Var, Vec<TextDemand>>,
    orders: &[TextOrder],
) -> Vec<BTreeSet<Var>> {
    let mut variables: BTreeSet<Var> = demands.keys().copied().collect();
    variables.extend(orders.iter().flat_map(|order| [order.left, order.right]));
    let mut classes: Vec<_> = variables.iter().map(|&var| BTreeSet::from([var])).collect();
    for order in orders.iter().filter(|order| order.sign == Sign::Zero) {
        let is_joined =
            |class: &mut BTreeSet<Var>| class.contains(&order.left) || class.contains(&order.right);
        let joined = classes.extract_if(.., is_joined).flatten().collect();
        classes.push(joined);
    }
    classes
}

/// What the `orders` ask of a class, given the texts that are `known`.
fn inherited(
    class: &BTreeSet<Var>,
    orders: &[TextOrder],
    known: &BTreeMap<Var, Name>,
) -> Vec<TextDemand> {
    let mut demands = Vec::new();
    for order in orders {
        for (own, other) in [(order.left, order.right), (order.right, order.left)] {
            if class.contains(&own)
                && let Some(text) = known.get(&other)
            {
                demands.push(order.demand(own == order.left, text));
            }
        }
    }
    demands
}
