//! Reads a test that is written over the names of columns.
//!
//! In a rule, `State` would be a constructor and `name.first` a field of a variable. Here both are
//! columns, and so is any name between backticks.

use crate::diagnostic::{Error, Result};
use crate::syntax::KEYWORDS;

/// `test` as rule text, on one line. `column` gives the expression for a column, or says that there is none such.
pub fn translate(test: &str, mut column: impl FnMut(&str) -> Result<String>) -> Result<String> {
    let mut text = String::new();
    let mut rest = test.trim();
    if rest.is_empty() {
        return Err(
            Error::usage("the test is empty").with_hint(r#"write one such as `kind == "book"`"#)
        );
    }
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' => text_length(rest),
            '`' => rest[1..].find('`').map_or(1, |end| end + 2),
            _ if is_word_character(first) => name_length(rest),
            _ => first.len_utf8(),
        };
        let (token, after) = rest.split_at(length);
        let is_call = after.trim_start().starts_with('(');
        let is_number = crate::value::number::is_number(token) || first.is_ascii_digit();
        match first {
            '`' if length > 1 => text += &column(&token[1..length - 1])?,
            '\'' => {
                let error = Error::usage("the test has text in single quotes");
                return Err(
                    error.with_hint(r#"text goes in double quotes: --where 'kind == "book"'"#)
                );
            }
            _ if is_word_character(first)
                && !is_call
                && !is_number
                && !KEYWORDS.contains(&token) =>
            {
                text += &column(token)?;
            }
            _ => text += &token.replace(['\n', '\r'], " "),
        }
        rest = after;
    }
    Ok(text)
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The length of the quoted text that `rest` starts with, or of all of it if that is never closed.
fn text_length(rest: &str) -> usize {
    let mut texts = serde_json::Deserializer::from_str(rest).into_iter::<String>();
    match texts.next() {
        Some(Ok(_)) => texts.byte_offset(),
        _ => rest.len(),
    }
}

/// The length of the `word`, `name.first` or `tags[0]` that `rest` starts with.
fn name_length(rest: &str) -> usize {
    let mut after = rest.trim_start_matches(is_word_character);
    if KEYWORDS.contains(&&rest[..rest.len() - after.len()]) {
        return rest.len() - after.len();
    }
    loop {
        let member = after
            .strip_prefix('.')
            .filter(|name| name.starts_with(is_word_character));
        let position = after.strip_prefix('[').and_then(|inner| {
            inner
                .trim_start_matches(|digit: char| digit.is_ascii_digit())
                .strip_prefix(']')
        });
        match (member, position) {
            (Some(name), _) => after = name.trim_start_matches(is_word_character),
            (_, Some(later)) => after = later,
            _ => return rest.len() - after.len(),
        }
    }
}
