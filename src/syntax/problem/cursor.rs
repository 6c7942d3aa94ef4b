//! Reads the text of a problem, token by token.

use crate::diagnostic::{Error, Result, Span};

/// A place in text that is being read.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'t> {
    pub(super) text: &'t str,
    pub(super) at: usize,
    /// What starts a comment that runs to the end of the line.
    pub(super) comment: Option<char>,
}

impl<'t> Cursor<'t> {
    /// The text from the next token on.
    pub(super) fn ahead(&mut self) -> &'t str {
        let mut rest = self.text[self.at..].trim_start();
        while self.comment.is_some_and(|mark| rest.starts_with(mark)) {
            rest = rest
                .trim_start_matches(|character| !matches!(character, '\n' | '\r'))
                .trim_start();
        }
        self.at = self.text.len() - rest.len();
        rest
    }

    /// Where the next token starts.
    pub(super) fn start(&mut self) -> usize {
        self.ahead();
        self.at
    }

    pub(super) fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.text[..self.at].trim_end().len().max(start))
    }

    pub(super) fn takes(&mut self, token: &str) -> bool {
        let found = self.ahead().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<()> {
        if self.takes(token) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{token}`")))
        }
    }

    pub(super) fn expected(&mut self, wanted: &str) -> Error {
        let found = self.ahead().split_whitespace().next();
        let found = found.map_or("the end".to_owned(), |word| {
            format!("`{}`", crate::diagnostic::wording::shorten(word, 20))
        });
        Error::rules(format!("expected {wanted}, found {found}"))
            .at(Span::new(self.at, self.at + 1))
    }

    /// A name between bars, or else one that runs until `ends` says so of the text ahead.
    pub(super) fn name(&mut self, ends: impl Fn(&str, usize) -> bool) -> Result<&'t str> {
        let ahead = self.ahead();
        if let Some((name, _)) = ahead
            .strip_prefix('|')
            .and_then(|quoted| quoted.split_once('|'))
        {
            self.at += name.len() + 2;
            return Ok(name);
        }
        let length = ahead
            .char_indices()
            .map(|(at, _)| at)
            .find(|&at| ends(&ahead[at..], at))
            .unwrap_or(ahead.len());
        self.at += length;
        if length == 0 {
            Err(self.expected("a name"))
        } else {
            Ok(&ahead[..length])
        }
    }

    /// Moves past the bracket that closes the one just read.
    pub(super) fn skip_to_close(&mut self) -> Result<()> {
        let mut depth = 1;
        for (offset, byte) in self.text[self.at..].bytes().enumerate() {
            depth += i64::from(byte == b'(') - i64::from(byte == b')');
            if depth == 0 {
                self.at += offset + 1;
                return Ok(());
            }
        }
        Err(Error::rules("this section is never closed")
            .with_hint("the brackets in free text must balance too")
            .at(Span::new(self.at, self.at + 1)))
    }
}
