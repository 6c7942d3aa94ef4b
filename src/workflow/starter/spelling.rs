//! Text as a lens file spells it.

/// A string as both JSON and YAML read it, with nothing in it that YAML takes for a line end.
pub fn quoted(text: &str) -> String {
    let escape = |character: char| match character {
        '\u{7f}'..='\u{9f}' | '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => {
            format!("\\u{:04x}", u32::from(character))
        }
        _ => character.to_string(),
    };
    serde_json::Value::from(text)
        .to_string()
        .chars()
        .map(escape)
        .collect()
}

/// A YAML scalar that is read as this text.
pub fn yaml(text: &str) -> String {
    let is_word = text.starts_with(char::is_alphabetic)
        && !text.ends_with(' ')
        && text
            .chars()
            .all(|letter| letter.is_alphanumeric() || " _-.".contains(letter));
    if is_word && !["null", "true", "false"].contains(&&*text.to_lowercase()) {
        text.to_owned()
    } else {
        quoted(text)
    }
}
