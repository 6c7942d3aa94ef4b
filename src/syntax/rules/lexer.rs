//! Rule text to tokens. Indentation decides where a rule ends.

use crate::diagnostic::{Error, Result, Span, wording::shorten};
use crate::value::number;

pub const KEYWORDS: [&str; 9] = [
    "if", "for", "in", "and", "or", "not", "true", "false", "null",
];

/// Longer marks come before the marks that they start with.
const MARKS: [&str; 24] = [
    "->>", "->", "..", "==", "!=", "<=", ">=", "<", ">", "+", "-", "*", "/", "(", ")", "[", "]",
    "{", "}", ",", ":", ".", "=", "?",
];

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'t> {
    Word(&'t str),
    Number(&'t str),
    Text(String),
    /// `$name`
    Parameter(&'t str),
    Mark(&'static str),
    /// The end of a rule, or of the text.
    End,
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_word_character)
}

pub struct Lexer<'t> {
    text: &'t str,
    at: usize,
    /// The indentation of the line that the current rule began on. A lone term has none.
    rule_indent: Option<usize>,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str) -> Self {
        Self {
            text,
            at: 0,
            rule_indent: None,
        }
    }

    /// Moves to the next rule, if there is one.
    pub fn start_rule(&mut self) -> bool {
        self.at = self.next_start();
        self.rule_indent = Some(
            self.text[..self.at]
                .bytes()
                .rev()
                .take_while(|&byte| byte != b'\n')
                .count(),
        );
        self.at < self.text.len()
    }

    /// Where the next token starts, after spaces and comments.
    fn next_start(&self) -> usize {
        let mut rest = self.text[self.at..].trim_start();
        while rest.starts_with('#') {
            rest = rest
                .trim_start_matches(|character| character != '\n')
                .trim_start();
        }
        self.text.len() - rest.len()
    }

    pub fn next(&mut self) -> Result<(Token<'t>, Span)> {
        let start = self.next_start();
        let rest = &self.text[start..];
        let indent = self.text[self.at..start]
            .rsplit_once('\n')
            .map(|(_, indent)| indent.len());
        let outdented = indent
            .zip(self.rule_indent)
            .is_some_and(|(indent, rule)| indent <= rule);
        if rest.is_empty() || (outdented && !rest.starts_with([')', ']', '}'])) {
            return Ok((Token::End, Span::new(self.at, self.at)));
        }
        let (token, length) =
            token_at(rest).map_err(|error| error.at(Span::new(start, start + 1)))?;
        self.at = start + length;
        Ok((token, Span::new(start, self.at)))
    }
}

fn token_at(text: &str) -> Result<(Token<'_>, usize)> {
    let word_length = |text: &str| {
        text.find(|character| !is_word_character(character))
            .unwrap_or(text.len())
    };
    if text.starts_with('"') {
        string_at(text)
    } else if text.starts_with(|first: char| first.is_ascii_digit()) {
        let spelling = &text[..number_length(text)];
        if !number::is_number(spelling) {
            return Err(Error::rules(format!("`{spelling}` is not a number"))
                .with_hint("a name that starts with a digit needs quotes"));
        }
        Ok((Token::Number(spelling), spelling.len()))
    } else if let Some(name) = text.strip_prefix('$').filter(|name| word_length(name) > 0) {
        Ok((
            Token::Parameter(&name[..word_length(name)]),
            1 + word_length(name),
        ))
    } else if word_length(text) > 0 {
        Ok((Token::Word(&text[..word_length(text)]), word_length(text)))
    } else if let Some(mark) = MARKS.into_iter().find(|mark| text.starts_with(mark)) {
        Ok((Token::Mark(mark), mark.len()))
    } else {
        let character: String = text.chars().take(1).collect();
        let hint = match &*character {
            "'" | "“" | "”" | "‘" | "’" => {
                Some("text goes in straight double quotes: \"text\"")
            }
            "&" | "|" | "!" => Some("tests are combined with `and`, `or` and `not`"),
            _ => None,
        };
        Err(
            Error::rules(format!("unexpected `{}`", shorten(&character, 1)))
                .with_optional_hint(hint.map(String::from)),
        )
    }
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let continues = |at: usize| match bytes[at] {
        b'.' => bytes.get(at + 1).is_some_and(u8::is_ascii_digit),
        b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E'),
        other => other.is_ascii_alphanumeric() || other == b'_',
    };
    (1..bytes.len())
        .find(|&at| !continues(at))
        .unwrap_or(bytes.len())
}

fn string_at(text: &str) -> Result<(Token<'_>, usize)> {
    let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
    match strings.next() {
        Some(Ok(string)) => Ok((Token::Text(string), strings.byte_offset())),
        Some(Err(error)) if error.to_string().contains("escape") => Err(Error::rules(
            "this text has an escape that JSON does not have",
        )
        .with_hint(r#"write a backslash twice, as in "\\d+""#)),
        _ => Err(Error::rules("this text is not closed on its line")
            .with_hint(r#"end it with `"`; write a tab as \t and a line break as \n"#)),
    }
}
