//! A regular expression as a deterministic automaton on characters, built as far as it is run.
//!
//! The DFAs of `regex-automata` give up on `\b` outside ASCII, so this runs its NFA.

use std::collections::{BTreeSet, HashMap};

use indexmap::IndexSet;
use regex_automata::nfa::thompson::{self, NFA};
use regex_automata::util::look::Look;
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

use super::work::Work;

/// The bytes that an NFA may take.
const LARGEST: usize = 4 << 20;
/// What an assertion such as `\b` or `(?m)$` can tell of a character.
const ASSERTED: [&str; 4] = [r"\n", r"\r", r"(?-u:\w)", r"\w"];

/// A state, by its number. Every run starts at the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TextState(usize);

#[derive(Clone, PartialEq, Eq, Hash)]
enum MatchProgress {
    /// The expression was found, whatever follows.
    Found,
    Searching {
        threads: BTreeSet<StateID>,
        /// A character that assertions take for the last one read.
        previous: Option<char>,
    },
}

/// Accepts the texts in which an expression is found.
pub struct TextAutomaton {
    nfa: NFA,
    /// Two characters that are in the same ones of these sets are alike to it.
    pub sets: Vec<ClassUnicode>,
    has_assertions: bool,
    states: IndexSet<MatchProgress>,
    moves: HashMap<(TextState, char), TextState>,
}

impl TextAutomaton {
    /// `None` if the expression is faulty or too large.
    pub fn new(expression: &str) -> Option<Self> {
        let hir = regex_syntax::parse(expression).ok()?;
        let config = thompson::Config::new().nfa_size_limit(Some(LARGEST));
        let nfa = NFA::compiler()
            .configure(config)
            .build_from_hir(&hir)
            .ok()?;
        let mut sets = Vec::new();
        collect_sets(&hir, &mut sets)?;
        let assertions = nfa.look_set_any().remove(Look::Start).remove(Look::End);
        let has_assertions = !assertions.is_empty();
        if has_assertions {
            for class in ASSERTED {
                collect_sets(&regex_syntax::parse(class).ok()?, &mut sets)?;
            }
        }
        let start = MatchProgress::Searching {
            threads: BTreeSet::new(),
            previous: None,
        };
        Some(Self {
            nfa,
            sets,
            has_assertions,
            states: IndexSet::from([start]),
            moves: HashMap::new(),
        })
    }

    /// The state after one more character.
    pub fn read(&mut self, state: TextState, letter: char, work: &mut Work) -> TextState {
        if let Some(&known) = self.moves.get(&(state, letter)) {
            return known;
        }
        let progress = match self.ready_threads(state, Some(letter), work) {
            None => MatchProgress::Found,
            Some(mut threads) => {
                for &byte in letter.encode_utf8(&mut [0; 4]).as_bytes() {
                    threads = self.after_byte(threads, byte, work);
                }
                let previous = Some(self.stand_in(letter));
                MatchProgress::Searching { threads, previous }
            }
        };
        let next = TextState(self.states.insert_full(progress).0);
        self.moves.insert((state, letter), next);
        next
    }

    /// Whether a text that ends in this state has the expression in it.
    pub fn accepts(&self, state: TextState, work: &mut Work) -> bool {
        self.ready_threads(state, None, work).is_none()
    }

    fn stand_in(&self, letter: char) -> char {
        match letter {
            _ if !self.has_assertions => ' ',
            '\n' | '\r' => letter,
            _ if !regex_syntax::is_word_character(letter) => ' ',
            _ if letter.is_ascii() => 'a',
            _ => 'é',
        }
    }

    /// The threads that stand before `next`, a new one included. `None` if one has found the expression.
    fn ready_threads(
        &self,
        state: TextState,
        next: Option<char>,
        work: &mut Work,
    ) -> Option<BTreeSet<StateID>> {
        let MatchProgress::Searching { threads, previous } = &self.states[state.0] else {
            return None;
        };
        let around: String = previous.iter().chain(&next).collect();
        let between = previous.map_or(0, char::len_utf8);
        let matcher = self.nfa.look_matcher();
        let holds = |look| matcher.matches(look, around.as_bytes(), between);
        let started = threads.iter().copied().chain([self.nfa.start_anchored()]);
        let ready = self.closure(started.collect(), &holds, work);
        let has_found = |&id: &StateID| matches!(self.nfa.state(id), thompson::State::Match { .. });
        if ready.iter().any(has_found) {
            None
        } else {
            Some(ready)
        }
    }

    /// Everything that `pending` leads to without reading.
    fn closure(
        &self,
        mut pending: Vec<StateID>,
        holds: &dyn Fn(Look) -> bool,
        work: &mut Work,
    ) -> BTreeSet<StateID> {
        let mut reached = BTreeSet::new();
        while let Some(id) = pending.pop() {
            if !reached.insert(id) {
                continue;
            }
            match self.nfa.state(id) {
                thompson::State::Look { look, next } if holds(*look) => pending.push(*next),
                thompson::State::Capture { next, .. } => pending.push(*next),
                thompson::State::Union { alternates } => pending.extend(alternates),
                thompson::State::BinaryUnion { alt1, alt2 } => pending.extend([alt1, alt2]),
                _ => {}
            }
        }
        work.spend(reached.len() / 4);
        reached
    }

    fn after_byte(
        &self,
        threads: BTreeSet<StateID>,
        byte: u8,
        work: &mut Work,
    ) -> BTreeSet<StateID> {
        // No assertion stands within a character, and those before it have had their turn.
        let ready = self.closure(threads.into_iter().collect(), &|_| false, work);
        let advance = |id| match self.nfa.state(id) {
            thompson::State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
            thompson::State::Sparse(ranges) => ranges.matches_byte(byte),
            thompson::State::Dense(table) => table.matches_byte(byte),
            _ => None,
        };
        ready.into_iter().filter_map(advance).collect()
    }
}

/// Adds each set of characters that `hir` names. `None` if it names bytes that are no characters.
fn collect_sets(hir: &Hir, sets: &mut Vec<ClassUnicode>) -> Option<()> {
    match hir.kind() {
        HirKind::Literal(literal) => {
            for letter in std::str::from_utf8(&literal.0).ok()?.chars() {
                sets.push(ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]));
            }
        }
        HirKind::Class(Class::Unicode(class)) => sets.push(class.clone()),
        HirKind::Class(Class::Bytes(class)) => sets.push(class.to_unicode_class()?),
        other => {
            for part in other.subs() {
                collect_sets(part, sets)?;
            }
        }
    }
    Some(())
}
