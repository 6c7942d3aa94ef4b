//! Tests of one text against a constant.

use crate::machine::Case;
use crate::term::Name;

/// `starts_with(upper(x), "A")`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TextTest {
    /// The letter case that the text is put in first.
    pub case: Option<Case>,
    pub pattern: TextPattern,
}

/// A set of texts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TextPattern {
    Equal(Name),
    Prefix(Name),
    Suffix(Name),
    Part(Name),
    /// Those that sort before this one, by code point.
    Before(Name),
    /// Those in which this regular expression is found.
    Expression(Name),
}

impl TextTest {
    /// The one text that passes, if it is that kind of test.
    pub fn only_text(&self) -> Option<&Name> {
        match (&self.pattern, self.case) {
            (TextPattern::Equal(text), None) => Some(text),
            _ => None,
        }
    }

    /// Whether `text` passes. `None` if the regular expression is faulty.
    pub fn holds_of(&self, text: &str) -> Option<bool> {
        let text = in_case(text, self.case);
        Some(match &self.pattern {
            TextPattern::Equal(other) => *text == **other,
            TextPattern::Prefix(start) => text.starts_with(&**start),
            TextPattern::Suffix(end) => text.ends_with(&**end),
            TextPattern::Part(part) => text.contains(&**part),
            TextPattern::Before(other) => *text < **other,
            TextPattern::Expression(expression) => {
                regex::Regex::new(expression).ok()?.is_match(&text)
            }
        })
    }
}

/// `text` in a letter case, or as it is.
pub fn in_case(text: &str, case: Option<Case>) -> String {
    match case {
        None => text.to_owned(),
        Some(Case::Upper) => text.to_uppercase(),
        Some(Case::Lower) => text.to_lowercase(),
    }
}

impl TextPattern {
    /// A regular expression that is found in just these texts.
    pub fn expression(&self) -> String {
        use regex_syntax::escape;
        match self {
            TextPattern::Equal(text) => format!(r"\A{}\z", escape(text)),
            TextPattern::Prefix(text) => format!(r"\A{}", escape(text)),
            TextPattern::Suffix(text) => format!(r"{}\z", escape(text)),
            TextPattern::Part(text) => escape(text),
            TextPattern::Expression(expression) => expression.to_string(),
            // At some place the text ends, or has a smaller character. Before the empty text there is none.
            TextPattern::Before(text) => {
                let smaller = text.chars().rfold(r"[^\s\S]".to_owned(), |later, own| {
                    let own = format!(r"\x{{{:x}}}", u32::from(own));
                    format!(r"(?:\z|[^{own}-\x{{10ffff}}]|{own}{later})")
                });
                format!(r"\A{smaller}")
            }
        }
    }
}
