//! A few characters that stand for all: one of each class that some automata can tell apart.

use std::collections::HashSet;
use std::sync::LazyLock;

use regex_syntax::hir::ClassUnicode;

use super::text_test::in_case;
use super::work::Work;
use crate::machine::Case;

/// The characters that `upper` or `lower` changes.
static CASED: LazyLock<Vec<char>> = LazyLock::new(|| {
    let is_cased = |&own: &char| own.to_uppercase().ne([own]) || own.to_lowercase().ne([own]);
    (char::MIN..=char::MAX).filter(is_cased).collect()
});

/// A character of a text, with what it becomes in each letter case.
pub struct TextLetter {
    pub plain: char,
    upper: String,
    lower: String,
}

impl TextLetter {
    fn new(plain: char) -> Self {
        let text = plain.to_string();
        Self {
            plain,
            upper: in_case(&text, Some(Case::Upper)),
            lower: in_case(&text, Some(Case::Lower)),
        }
    }

    /// A capital sigma has another small form at the end of a word. Allowing both anywhere loses no text.
    fn final_sigma() -> Self {
        Self {
            lower: "ς".to_owned(),
            ..Self::new('Σ')
        }
    }

    /// The characters that a test in this letter case reads for it.
    pub fn spelling(&self, case: Option<Case>) -> Vec<char> {
        match case {
            None => vec![self.plain],
            Some(Case::Upper) => self.upper.chars().collect(),
            Some(Case::Lower) => self.lower.chars().collect(),
        }
    }
}

/// The letters that `sets` tell apart in one of the `cases`, the most readable first.
pub fn alphabet(
    sets: &[&ClassUnicode],
    cases: &[Option<Case>],
    work: &mut Work,
) -> Vec<TextLetter> {
    let readable = ('a'..='z').chain('0'..='9').chain('A'..='Z');
    let mut starts: Vec<char> = readable.chain('!'..='~').chain([' ', '\0']).collect();
    let after = |letter: char| (letter..=char::MAX).nth(1);
    for range in sets.iter().flat_map(|set| set.ranges()) {
        starts.push(range.start());
        starts.extend(after(range.end()));
    }
    if cases.iter().any(Option::is_some) {
        for &letter in CASED.iter() {
            starts.push(letter);
            starts.extend(after(letter));
        }
    }
    work.spend(starts.len() * (sets.len() + 8) / 8);
    let memberships =
        |letter: char| -> Vec<bool> { sets.iter().map(|set| contains(set, letter)).collect() };
    let mut seen = HashSet::new();
    let mut letters: Vec<TextLetter> = starts.into_iter().map(TextLetter::new).collect();
    letters.push(TextLetter::final_sigma());
    letters.retain(|letter| {
        let in_one_case = |&case: &Option<Case>| -> Vec<Vec<bool>> {
            letter.spelling(case).into_iter().map(memberships).collect()
        };
        seen.insert(cases.iter().map(in_one_case).collect::<Vec<_>>())
    });
    letters
}

fn contains(set: &ClassUnicode, letter: char) -> bool {
    let ranges = set.ranges();
    let first_reaching = ranges.partition_point(|range| range.end() < letter);
    ranges
        .get(first_reaching)
        .is_some_and(|range| range.start() <= letter)
}
