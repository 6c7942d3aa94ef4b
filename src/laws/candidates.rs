//! Values worth typing into a cell: the rules' literals, the edges of their tests, and near misses of what is there.

use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub};
use regex_syntax::hir::{Class, Hir, HirKind};

use super::mutation::term;
use crate::term::{Literal, Rule, RuleSet, Term};
use crate::value::number::{self, Exact};
use crate::value::{Kind, Value};

/// Literals of the rules that are combined with each other, since a view may show one scaled or shifted.
const COMBINED: usize = 6;
const ODD_TEXTS: [&str; 9] = [
    "",
    " ",
    "x",
    "X y",
    "0",
    "12345",
    "a,b",
    "say \"é\"",
    "two\nlines",
];
const ODD_NUMBERS: [&str; 7] = ["0", "1", "-1", "0.5", "100", "1000000000", "-1000000000"];

#[derive(Default)]
pub struct Candidates {
    /// The literals themselves come first, and are tried in every cell; then what is near them.
    pub tiers: [Vec<Literal>; 2],
    /// Those of them that come from the rules, and are not tried with any lens.
    pub suggested: Vec<Literal>,
    texts: Vec<String>,
    numbers: Vec<Exact>,
}

pub fn text(text: &str) -> Literal {
    Literal::Text(text.into())
}

fn decimal(exact: Exact) -> Option<Literal> {
    number::spell(exact, number::places_needed(exact)?)
        .map(|spelling| Literal::Number(spelling.into()))
}

impl Candidates {
    pub fn of(rules: &RuleSet) -> Self {
        let mut found = Self::default();
        let mut add = |tier: usize, literal: Literal| found.tiers[tier].push(literal);
        let terms = || {
            rules
                .rules
                .iter()
                .flat_map(Rule::terms)
                .flat_map(Term::subterms)
        };
        let literals = || {
            terms().filter_map(|term| {
                if let Term::Literal(literal) = term {
                    Some(literal)
                } else {
                    None
                }
            })
        };
        literals().cloned().for_each(|literal| add(0, literal));
        let expressions = terms().filter_map(Term::as_call).filter(|call| {
            call.symbol
                .builtin()
                .is_some_and(|builtin| builtin.name == "matches")
        });
        let (mut numbers, mut texts) = (Vec::new(), Vec::new());
        for call in expressions {
            if let Some(Ok(expression)) = call.arguments.last().and_then(|last| {
                if let Term::Literal(Literal::Text(text)) = last {
                    Some(regex_syntax::parse(text))
                } else {
                    None
                }
            }) {
                add(0, text(&example_of(&expression)));
                texts.push(example_of(&expression));
            }
        }

        for literal in literals() {
            match literal {
                Literal::Number(spelling) => {
                    numbers.extend(number::exact(spelling).filter(|exact| !numbers.contains(exact)))
                }
                Literal::Text(text) => texts.push(text.to_string()),
                _ => {}
            }
        }
        for step in [Exact::new(1, 1), Exact::new(1, 100)] {
            numbers
                .iter()
                .flat_map(|edge| [edge.checked_add(&step), edge.checked_sub(&step)])
                .flatten()
                .filter_map(decimal)
                .for_each(|near| add(1, near));
        }
        for (a, b) in numbers
            .iter()
            .take(COMBINED)
            .flat_map(|a| numbers.iter().take(COMBINED).map(move |b| (a, b)))
        {
            [
                a.checked_mul(b),
                a.checked_add(b),
                a.checked_sub(b),
                a.checked_div(b),
            ]
            .into_iter()
            .flatten()
            .filter_map(decimal)
            .for_each(|near| add(1, near));
        }
        for own in &texts {
            [
                format!("{own}x"),
                format!("x{own}"),
                format!("x{own}x"),
                own.to_uppercase(),
                own.to_lowercase(),
            ]
            .iter()
            .for_each(|near| add(1, text(near)));
            number::is_number(own).then(|| add(1, Literal::Number(own.as_str().into())));
        }
        numbers
            .iter()
            .filter_map(|&edge| decimal(edge))
            .for_each(|edge| add(1, text(edge.value().cell().unwrap_or_default())));
        // A text may have to start with one literal and end with another.
        for (a, b) in texts
            .iter()
            .take(COMBINED)
            .flat_map(|a| texts.iter().take(COMBINED).map(move |b| (a, b)))
        {
            add(1, text(&format!("{a}{b}")));
        }
        found.suggested = found.tiers.concat();
        found.tiers[0].extend([
            Literal::Null,
            text(""),
            Literal::Bool(true),
            Literal::Bool(false),
        ]);
        found.tiers[1].extend(
            ODD_NUMBERS
                .map(|spelling| Literal::Number(spelling.into()))
                .into_iter()
                .chain(ODD_TEXTS.map(text)),
        );
        let mut seen = crate::value::Set::default();
        found.tiers.iter_mut().for_each(|tier| {
            tier.retain(|literal| seen.insert(crate::value::canonical(literal.value())))
        });
        Self {
            texts,
            numbers,
            ..found
        }
    }

    /// A value of the kind of `old`, put together at random from the literals. Few are of use, so they have to be tried cheaply.
    pub fn guess(&self, old: Value, random: &mut fastrand::Rng) -> Option<Term> {
        const LONGEST_LIST: i128 = 200;
        let literal = match old {
            Value::Number(spelling) => {
                decimal(self.guess_number(number::exact(spelling)?, random)?)?
            }
            Value::Text(old) => text(&self.guess_text(old, random)),
            Value::Bool(truth) => Literal::Bool(!truth),
            _ => {
                let length = self
                    .guess_number(Exact::from_integer(random.i128(0..10)), random)?
                    .to_integer()
                    .clamp(0, LONGEST_LIST);
                let elements: Vec<Term> = old
                    .elements()
                    .filter(|element| element.cell().is_some())
                    .map(term)
                    .collect();
                return (!elements.is_empty()).then(|| {
                    Term::list(
                        elements.into_iter().cycle().take(length as usize).collect(),
                        Term::nil(),
                    )
                });
            }
        };
        Some(Term::Literal(literal))
    }

    fn guess_number(&self, old: Exact, random: &mut fastrand::Rng) -> Option<Exact> {
        let [a, b] = [(); 2].map(|()| {
            self.numbers
                .get(random.usize(..=self.numbers.len()))
                .copied()
                .unwrap_or(old)
        });
        let near = [
            Some(a),
            Some(a),
            a.checked_add(&b),
            a.checked_sub(&b),
            a.checked_mul(&b),
            a.checked_div(&b),
        ][random.usize(..6)]?;
        let unit = Exact::new(1, [1, 1, 100, 1000][random.usize(..4)]);
        near.checked_div(&unit)?
            .round()
            .checked_add(&Exact::from_integer(random.i128(-1..=1)))?
            .checked_mul(&unit)
    }

    /// A literal, or several in a row with fillers, or one literal written over an end of `old`.
    fn guess_text(&self, old: &str, random: &mut fastrand::Rng) -> String {
        let (count, style) = (random.usize(1..=6), random.u8(..10));
        if style >= 6 {
            return random.choice(&self.texts).cloned().unwrap_or_default();
        }

        let mut piece = || {
            self.texts
                .get(random.usize(..=self.texts.len()))
                .map_or("x", String::as_str)
        };
        match (style, piece()) {
            (0, start) => format!("{start}{}", old.get(start.len()..).unwrap_or_default()),
            (1, end) => format!(
                "{}{end}",
                old.get(..old.len().saturating_sub(end.len()))
                    .unwrap_or_default()
            ),

            _ => (0..count).map(|_| piece()).collect(),
        }
    }

    /// A value much like `old`.
    pub fn near(&self, old: Value, random: &mut fastrand::Rng) -> Literal {
        match old {
            Value::Bool(truth) => Literal::Bool(!truth),
            Value::Number(spelling) => {
                let (old, step) = (
                    number::exact(spelling).unwrap_or_default(),
                    Exact::from_integer(random.i128(-20..=20)),
                );
                let near = if random.bool() {
                    old.checked_add(&step)
                } else {
                    old.checked_mul(&step)
                };
                near.and_then(decimal)
                    .unwrap_or(Literal::Number("1".into()))
            }
            _ => {
                let old = old.cell().unwrap_or_default();
                let positions: Vec<usize> = old
                    .char_indices()
                    .filter(|(_, letter)| letter.is_ascii_alphanumeric())
                    .map(|(at, _)| at)
                    .collect();
                let (mut new, words) = (
                    old.to_owned(),
                    old.split(|letter: char| !letter.is_alphanumeric())
                        .filter(|word| !word.is_empty())
                        .collect::<Vec<_>>(),
                );
                match (
                    random.choice(positions),
                    random.choice(words),
                    random.choice(&self.texts),
                ) {
                    (_, Some(word), Some(literal)) if random.u8(..3) == 0 => {
                        new = old.replacen(word, literal, 1)
                    }
                    (Some(at), ..) => new.replace_range(
                        at..=at,
                        like(old.as_bytes()[at], random).encode_utf8(&mut [0; 4]),
                    ),
                    _ => new.push(random.lowercase()),
                }
                text(&new)
            }
        }
    }
}

/// Whether `literal` may be typed where the column has these kinds.
pub fn fits(literal: &Literal, kinds: crate::value::Kinds) -> bool {
    let kind = literal.value().kind();
    kinds.has(kind)
        || (kind == Kind::Null && !kinds.has(Kind::Text))
        || (kind == Kind::Text && kinds.is_unknown())
}

fn like(byte: u8, random: &mut fastrand::Rng) -> char {
    match byte {
        b'0'..=b'9' => random.digit(10),
        b'A'..=b'Z' => random.uppercase(),
        _ => random.lowercase(),
    }
}

/// A short text that the regular expression matches.
fn example_of(expression: &Hir) -> String {
    const LONGEST: usize = 1000;
    match expression.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).into_owned(),
        HirKind::Class(Class::Unicode(class)) => class
            .iter()
            .flat_map(|range| range.start()..=range.end())
            .find(|letter| !letter.is_control())
            .into_iter()
            .collect(),
        HirKind::Repetition(repetition) => Some(example_of(&repetition.sub))
            .map(|once| once.repeat((repetition.min as usize).min(LONGEST / once.len().max(1))))
            .unwrap_or_default(),
        HirKind::Capture(capture) => example_of(&capture.sub),
        HirKind::Concat(parts) => parts.iter().map(example_of).collect(),
        HirKind::Alternation(choices) => choices.first().map(example_of).unwrap_or_default(),
        _ => String::new(),
    }
}
