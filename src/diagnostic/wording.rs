//! Small turns of phrase that many messages share.

use std::fmt::Display;

/// "1 row", "2 rows".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "`a`, `b` and `c`", cut short if there are many.
pub fn names(names: impl IntoIterator<Item = impl Display>) -> String {
    list(
        names
            .into_iter()
            .map(|name| format!("`{}`", shorten(&name.to_string(), 60))),
        "and",
    )
}

/// "a, b or c", cut short if there are many.
pub fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    const MOST: usize = 12;
    let mut items: Vec<String> = items.into_iter().collect();
    if items.len() > MOST + 1 {
        let more = items.drain(MOST..).count();
        items.push(format!("{more} more"));
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// At most `width` characters of `text`, with nothing in it that a terminal would obey.
pub fn shorten(text: &str, width: usize) -> String {
    let mut short = String::new();
    for (index, character) in text.chars().enumerate() {
        if index == width {
            return short + "...";
        } else if character.is_control() {
            short.extend(character.escape_default());
        } else {
            short.push(character);
        }
    }
    short
}

/// The one of `known` that `word` is most likely a misspelling of.
pub fn nearest<'k>(word: &str, known: impl IntoIterator<Item = &'k str>) -> Option<&'k str> {
    let word = word.to_lowercase();
    let tolerance = word.chars().count().div_ceil(3).min(3);
    let distance = |name: &str| strsim::osa_distance(&word, &name.to_lowercase());
    let comparable =
        |name: &&str| word.len() < 200 && name.len().abs_diff(word.len()) <= 4 * tolerance;
    let closest = known
        .into_iter()
        .filter(comparable)
        .min_by_key(|name| distance(name))?;
    (distance(closest) <= tolerance && distance(closest) < word.chars().count()).then_some(closest)
}

pub fn did_you_mean<'k>(word: &str, known: impl IntoIterator<Item = &'k str>) -> Option<String> {
    nearest(word, known).map(|name| format!("did you mean `{name}`?"))
}
