//! Conditional rewrite rules, and systems of them.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::{Head, Name, Symbol, Term, Variables};
use crate::diagnostic::Span;

/// `function(patterns) -> result if conditions`
#[derive(Clone, Debug)]
pub struct Rule {
    /// Its place in the input, from 1. A derived rule has the number of the rule that it came from.
    pub number: usize,
    pub label: Option<Name>,
    pub function: Symbol,
    pub patterns: Vec<Term>,
    pub result: Term,
    pub conditions: Vec<Condition>,
    pub span: Span,
}

/// `left ->> right`
#[derive(Clone, Debug)]
pub struct Condition {
    pub left: Term,
    pub right: Term,
    pub role: Role,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The paper's oriented condition. If it fails, the next rule is tried.
    Guard,
    /// A call that flattening took out of the result. By then the rule has been chosen.
    Result,
    /// Must come out true. It stores nothing, and is run again on the way back.
    Test,
}

impl Condition {
    /// Whether the way back runs this condition's inverse.
    pub fn is_inverted(&self) -> bool {
        self.role != Role::Test && !self.left.is_read_only()
    }

    pub fn map(&self, mut replace: impl FnMut(&Term) -> Term) -> Self {
        Self {
            left: replace(&self.left),
            right: replace(&self.right),
            ..*self
        }
    }
}

impl Rule {
    pub fn head(&self) -> Head {
        Head {
            symbol: self.function.clone(),
            arity: self.patterns.len(),
        }
    }

    pub fn left(&self) -> Term {
        Term::apply(self.function.clone(), self.patterns.clone())
    }

    /// The name that traces know it by.
    pub fn name(&self) -> String {
        self.label
            .as_ref()
            .map_or_else(|| format!("b{}", self.number), Name::to_string)
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let conditions = self
            .conditions
            .iter()
            .flat_map(|condition| [&condition.left, &condition.right]);
        self.patterns.iter().chain(conditions).chain([&self.result])
    }

    pub fn variables(&self) -> Variables {
        self.terms().flat_map(Term::occurrences).cloned().collect()
    }

    pub fn map(&self, mut replace: impl FnMut(&Term) -> Term) -> Self {
        Self {
            patterns: self.patterns.iter().map(&mut replace).collect(),
            conditions: self
                .conditions
                .iter()
                .map(|condition| condition.map(&mut replace))
                .collect(),
            result: replace(&self.result),
            ..self.clone()
        }
    }

    /// The variables that a step cannot be undone without, as in the paper's definition of a safe pair:
    ///
    /// `Var(l) \ Var(r, s1..sn, t1..tn)`, and for each `i`, `Var(ti) \ Var(r, s(i+1)..sn)`.
    ///
    /// `undone` picks the conditions that are run backward; the others recover nothing.
    pub fn stored_variables(&self, undone: impl Fn(&Condition) -> bool) -> Variables {
        let mut recovered = self.result.variables();
        let mut stored = Variables::new();
        for condition in self
            .conditions
            .iter()
            .rev()
            .filter(|condition| undone(condition))
        {
            stored.extend(condition.right.variables().difference(&recovered).cloned());
            recovered.extend(condition.left.variables());
        }
        let on_the_left = self.patterns.iter().flat_map(Term::occurrences);
        stored.extend(
            on_the_left
                .filter(|name| !recovered.contains(*name))
                .cloned(),
        );
        stored
    }
}

/// Rules in the order in which they are tried.
#[derive(Clone, Debug, Default)]
pub struct RuleSet {
    pub rules: Vec<Rule>,
}

impl RuleSet {
    pub fn by_function(&self) -> IndexMap<Head, Vec<&Rule>> {
        let mut functions = IndexMap::<_, Vec<_>>::new();
        for rule in &self.rules {
            functions.entry(rule.head()).or_default().push(rule);
        }
        functions
    }

    /// The functions that a call of one of `roots` may lead to, those included.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Head>) -> BTreeSet<Head> {
        let functions = self.by_function();
        let mut reached = BTreeSet::new();
        let mut pending: Vec<Head> = roots.into_iter().collect();
        while let Some(head) = pending.pop() {
            if reached.insert(head.clone()) {
                let terms = functions
                    .get(&head)
                    .into_iter()
                    .flatten()
                    .flat_map(|rule| rule.terms());
                pending.extend(terms.flat_map(Term::calls).map(|call| call.head()));
            }
        }
        reached
    }
}

impl FromIterator<Rule> for RuleSet {
    fn from_iter<I: IntoIterator<Item = Rule>>(rules: I) -> Self {
        Self {
            rules: rules.into_iter().collect(),
        }
    }
}

/// A supply of names that are not in use.
#[derive(Default)]
pub struct Fresh {
    taken: Variables,
    counters: std::collections::BTreeMap<String, usize>,
}

impl Fresh {
    pub fn avoiding(taken: Variables) -> Self {
        Self {
            taken,
            ..Self::default()
        }
    }

    /// `stem` itself if it is free, else numbered.
    pub fn like(&mut self, stem: &str) -> Name {
        if self.taken.insert(stem.into()) {
            stem.into()
        } else {
            self.numbered(stem)
        }
    }

    pub fn numbered(&mut self, stem: &str) -> Name {
        let counter = self.counters.entry(stem.to_owned()).or_default();
        loop {
            *counter += 1;
            let name = Name::from(format!("{stem}{counter}"));
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }

    pub fn variable(&mut self, stem: &str) -> Term {
        Term::Variable(self.numbered(stem))
    }
}
