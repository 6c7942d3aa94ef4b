//! A built-in that has no result for its arguments.

use crate::diagnostic::Error;
use crate::value::{Objection, Unattainable, Value};

/// Why a built-in has no result.
#[derive(Debug)]
pub struct Undefined<'a> {
    pub message: String,
    pub hint: Option<&'static str>,
    pub culprit: Option<Value<'a>>,
}

impl<'a> Undefined<'a> {
    /// With this message, no hint and no culprit.
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            hint: None,
            culprit: None,
        }
    }

    /// Adds what to do about it.
    pub fn hint(self, hint: &'static str) -> Self {
        Self {
            hint: Some(hint),
            ..self
        }
    }

    /// Names the value at fault, by which its row is found.
    pub fn about(self, culprit: Value<'a>) -> Self {
        Self {
            culprit: Some(culprit),
            ..self
        }
    }

    /// `function` was given a value of another kind than it needs.
    pub fn wrong_kind(function: &str, wanted: &str, found: Value<'a>) -> Self {
        let undefined = Self::new(format!(
            "`{function}` needs {wanted}, but {found} is {}",
            found.kind().name()
        ))
        .about(found);
        match found {
            Value::Text(_) if wanted.contains("number") => undefined.hint(
                "a JSON number has no quotes; a CSV column gets its type under `source.columns`; `number(...)` converts text",
            ),
            Value::Number(_) | Value::Bool(_) if wanted == "text" => undefined.hint("convert it with `text(...)`"),
            _ => undefined,
        }
    }
}

impl From<Undefined<'_>> for Error {
    fn from(undefined: Undefined) -> Self {
        Error::evaluation(undefined.message).with_optional_hint(undefined.hint.map(String::from))
    }
}

/// On the way back, a value that a function cannot work on is one that it cannot have produced.
impl<'a> From<Undefined<'a>> for Objection<'a> {
    fn from(undefined: Undefined<'a>) -> Self {
        Unattainable::Undefined(undefined.into()).into()
    }
}

/// The text that `function` needs `value` to be.
#[inline(always)]
pub fn text_of<'a>(function: &str, value: Value<'a>) -> Result<&'a str, Undefined<'a>> {
    if let Value::Text(text) = value {
        Ok(text)
    } else {
        Err(Undefined::wrong_kind(function, "text", value))
    }
}
