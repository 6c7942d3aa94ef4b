//! The solver against a plain search of small domains.

use std::collections::BTreeMap;

use fastrand::Rng;
use pretty_assertions::assert_eq;

use super::formula::{Atom, Formula, FormulaNode, Formulas};
use super::search::Solver;
use super::sum::Sum;
use super::text_test::{TextPattern, TextTest};
use super::variable::{Numbers, Sort, Var};
use super::work::{Answer, Work};
use crate::machine::Case;
use crate::term::Name;
use crate::value::number::Exact;

#[derive(Default)]
struct Values {
    numbers: BTreeMap<Var, Exact>,
    texts: BTreeMap<Var, Name>,
}

fn holds(formula: Formula, formulas: &Formulas, values: &Values) -> bool {
    let text = |var| values.texts.get(var).map_or("", |text| text);
    let zero = Exact::from_integer(0);
    let of_node = match formulas.node(formula) {
        FormulaNode::All(parts) => parts.iter().all(|&part| holds(part, formulas, values)),
        FormulaNode::Atom(Atom::Zero(sum)) => sum.value(&values.numbers).unwrap() == zero,
        FormulaNode::Atom(Atom::Negative(sum)) => sum.value(&values.numbers).unwrap() < zero,
        FormulaNode::Atom(Atom::Passes(var, test)) => test.holds_of(text(var)).unwrap(),
        FormulaNode::Atom(Atom::SameText(left, right)) => text(left) == text(right),
        FormulaNode::Atom(Atom::TextBefore(left, right)) => text(left) < text(right),
        FormulaNode::Atom(other) => panic!("{other:?} is not generated"),
    };
    of_node == formula.is_positive
}

/// A conjunction of atoms and their negations, some of them in disjunctions.
fn formula(random: &mut Rng, formulas: &mut Formulas, atom: impl Fn(&mut Rng) -> Atom) -> Formula {
    let mut clauses = Vec::new();
    for _ in 0..random.usize(2..=5) {
        let mut options = Vec::new();
        for _ in 0..random.usize(1..=4).div_ceil(3) {
            let atom = formulas.atom(atom(random));
            options.push(if random.u8(..3) == 0 { !atom } else { atom });
        }
        clauses.push(formulas.any(options));
    }
    formulas.all(clauses)
}

/// Each model has to be one, and what is called impossible has to be so in all of `domain`.
fn compare(cases: u64, numbers: [Numbers; 2], domain: &[Values], atom: impl Fn(&mut Rng) -> Atom) {
    let mut solver = Solver::default();
    let (mut found, mut impossible) = (0, 0);
    for seed in 0..cases {
        let mut formulas = Formulas::default();
        for numbers in numbers {
            formulas.declare(Sort::Number.into(), numbers);
        }
        let formula = formula(&mut Rng::with_seed(seed), &mut formulas, &atom);
        match solver.solve(formula, &formulas, &mut Work::new(5_000_000)) {
            Answer::Found(model) => {
                let (numbers, texts) = (model.numbers, model.texts);
                assert!(
                    holds(formula, &formulas, &Values { numbers, texts }),
                    "seed {seed}"
                );
                found += 1;
            }
            Answer::Impossible => {
                let solution = domain
                    .iter()
                    .position(|values| holds(formula, &formulas, values));
                assert_eq!(solution, None, "seed {seed}");
                impossible += 1;
            }
            Answer::Unknown => {}
        }
    }
    assert!(
        found > cases / 10 && impossible > cases / 10,
        "{found} and {impossible}"
    );
    assert!(
        found + impossible > cases * 95 / 100,
        "{found} and {impossible}"
    );
}

#[test]
fn numbers_agree_with_a_search_of_a_grid() {
    let mut domain = Vec::new();
    for whole in -8..=8 {
        for quarters in -32..=32 {
            let point = [Exact::from_integer(whole), Exact::new(quarters, 4)];
            let numbers = (0..).map(Var).zip(point).collect();
            domain.push(Values {
                numbers,
                ..Values::default()
            });
        }
    }
    compare(
        600,
        [Numbers::Integers, Numbers::Decimals],
        &domain,
        |random| {
            let mut sum = Sum::constant(Exact::new(random.i128(-6..=6), 2));
            for var in [Var(0), Var(1)] {
                let factor = Exact::from_integer(random.i128(-3..=3));
                sum = sum.plus_times(factor, &Sum::variable(var)).unwrap();
            }
            if random.u8(..3) == 0 {
                Atom::Zero(sum)
            } else {
                Atom::Negative(sum)
            }
        },
    );
}

#[test]
fn texts_agree_with_a_search_of_short_texts() {
    const LETTERS: [&str; 8] = ["", "a", "b", "A", "ß", "Σ", " ", "\n"];
    const CONSTANTS: [&str; 8] = ["", "a", "ab", "A", "SS", "aς", "σ", "b "];
    const EXPRESSIONS: [&str; 6] = [
        "^a*$",
        r"\ba\b",
        "(?i)^A.",
        "(?m)^b$",
        "^..?$",
        r"[^\p{Ll}]$",
    ];
    let mut domain = Vec::new();
    for number in 0..LETTERS.len().pow(3) {
        let first = [1, 8, 64].map(|place| LETTERS[number / place % 8]).concat();
        let texts = [(Var(0), first.into()), (Var(1), LETTERS[number % 7].into())].into();
        domain.push(Values {
            texts,
            ..Values::default()
        });
    }
    compare(120, [Numbers::Decimals; 2], &domain, |random| {
        let constant = Name::from(random.choice(CONSTANTS).unwrap());
        let pattern = match random.u8(..12) {
            0 => return Atom::SameText(Var(0), Var(1)),
            1 => return Atom::TextBefore(Var(0), Var(1)),
            2 | 3 => TextPattern::Equal(constant),
            4 | 5 => TextPattern::Prefix(constant),
            6 => TextPattern::Suffix(constant),
            7 => TextPattern::Part(constant),
            8 | 9 => TextPattern::Before(constant),
            _ => TextPattern::Expression(random.choice(EXPRESSIONS).unwrap().into()),
        };
        let case = random
            .choice([None, None, Some(Case::Upper), Some(Case::Lower)])
            .unwrap();
        Atom::Passes(
            Var(usize::from(random.u8(..6) == 0)),
            TextTest { case, pattern },
        )
    });
}
