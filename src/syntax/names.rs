//! Gives every symbol and variable a name that a notation can read, and that nothing else has.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use super::bare_name::is_bare_name;
use super::notation::Notation;
use super::rules::{KEYWORDS, is_identifier};
use crate::term::{Form, Head, Name, Rule, RuleSet, Symbol, Term};

pub struct Names {
    notation: Notation,
    symbols: BTreeMap<Head, String>,
    variables: BTreeMap<Name, String>,
}

fn heads(system: &RuleSet) -> impl Iterator<Item = Head> {
    let applied = system
        .rules
        .iter()
        .flat_map(Rule::terms)
        .flat_map(Term::subterms)
        .filter_map(Term::as_application);
    system
        .rules
        .iter()
        .map(Rule::head)
        .chain(applied.map(|application| application.head()))
}

/// COPS has `==` as a token, and keeps quotes and backslashes out of names.
fn is_cops_name(name: &str) -> bool {
    is_bare_name(name) && !name.contains("==") && !name.contains(['"', '\\'])
}

fn claim(mut name: String, taken: &mut BTreeSet<String>) -> String {
    while !taken.insert(name.clone()) {
        name.push('_');
    }
    name
}

impl Names {
    pub fn as_they_are(notation: Notation) -> Self {
        Self {
            notation,
            symbols: BTreeMap::new(),
            variables: BTreeMap::new(),
        }
    }

    /// The input's names are settled first, so that every stage of one input agrees on the rest.
    pub fn new(input: &RuleSet, derived: &RuleSet, notation: Notation) -> Self {
        let mut names = Self::as_they_are(notation);
        let mut taken = BTreeSet::new();
        if notation == Notation::Rules {
            let builtins = heads(input).filter(|head| head.symbol.builtin().is_some());
            taken.extend(builtins.flat_map(|head| {
                [Form::Injective, Form::Inverse].map(|form| head.in_form(form).name())
            }));
        }
        // Rule text tells a variable from a function by the brackets, and from a constructor by the first letter.
        let mut taken_by_variables = BTreeSet::new();
        for system in [input, derived] {
            heads(system).for_each(|head| names.name_symbol(head, &mut taken));
            for variable in system.rules.iter().flat_map(Rule::variables) {
                let taken = if notation == Notation::Rules {
                    &mut taken_by_variables
                } else {
                    &mut taken
                };
                let name = names.legal(&variable, Initial::Lower);
                names
                    .variables
                    .entry(variable)
                    .or_insert_with(|| claim(name, taken));
            }
        }
        names
    }

    fn name_symbol(&mut self, head: Head, taken: &mut BTreeSet<String>) {
        if !self.symbols.contains_key(&head) && head.symbol.builtin().is_none() {
            let initial = if head.symbol.is_defined() {
                Initial::Lower
            } else {
                Initial::Upper
            };
            let name = claim(self.legal(&head.name(), initial), taken);
            self.symbols.insert(head, name);
        }
    }

    fn legal(&self, name: &str, initial: Initial) -> String {
        let escape = |allowed: &dyn Fn(char) -> bool| -> String {
            name.chars()
                .map(|letter| {
                    if allowed(letter) {
                        letter.to_string()
                    } else {
                        format!("u{:x}", u32::from(letter))
                    }
                })
                .collect()
        };
        match self.notation {
            Notation::Rules => {
                initial.impose(escape(&|letter| letter.is_alphanumeric() || letter == '_'))
            }
            Notation::Trs if is_bare_name(name) => name.to_owned(),
            Notation::Cops if is_cops_name(name) => name.to_owned(),
            Notation::Trs | Notation::Cops => Some(escape(&char::is_alphanumeric))
                .filter(|name| !name.is_empty())
                .unwrap_or("empty".into()),
            Notation::Ari => escape(&|letter| letter != '|' && !letter.is_control()),
        }
    }

    pub fn symbol(&self, head: &Head) -> Cow<'_, str> {
        match (self.symbols.get(head), &head.symbol) {
            (Some(name), _) => name.into(),
            (None, Symbol::Tuple | Symbol::Label(_) | Symbol::Fraction)
                if self.notation == Notation::Rules =>
            {
                Initial::Upper.impose(head.name()).into()
            }
            (None, _) => head.name().into(),
        }
    }

    pub fn variable<'n>(&'n self, name: &'n Name) -> &'n str {
        self.variables.get(name).map_or(name, String::as_str)
    }
}

#[derive(Clone, Copy)]
enum Initial {
    Lower,
    Upper,
}

impl Initial {
    fn impose(self, name: String) -> String {
        let (first, rest) = name.split_at(name.chars().next().map_or(0, char::len_utf8));
        let (changed, prefix) = match self {
            Initial::Lower => (first.to_lowercase() + rest, "f"),
            Initial::Upper => (first.to_uppercase() + rest, "C"),
        };
        let fits = changed.starts_with(char::is_uppercase) == matches!(self, Initial::Upper);
        if fits && is_identifier(&changed) && !KEYWORDS.contains(&&*changed) && changed != "_" {
            changed
        } else {
            format!("{prefix}{name}")
        }
    }
}
