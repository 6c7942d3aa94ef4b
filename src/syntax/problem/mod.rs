//! The formats of the public problem sets: WST and COPS (`.trs`), and ARI.

mod ari;
mod first_order;
mod prefix;
mod sections;
mod trs;

use std::collections::BTreeSet;

pub use ari::{print_ari, read_ari};
pub use first_order::first_order;
pub use prefix::{is_bare_name, print_term, read_term};
pub use trs::{print_cops, print_trs, read_trs};

use super::show_prefix;
use crate::diagnostic::{Error, Result, Span};
use crate::term::{Condition, Form, Head, Rule, RuleSet, Symbol, Term, Variables};

/// A system as it was read, with the names that its file declares as variables.
pub struct Problem {
    pub rules: RuleSet,
    pub variables: Variables,
    /// What the file says that is not followed, or could be meant otherwise.
    pub remarks: Vec<Remark>,
}

/// A warning about a place in the file.
pub struct Remark {
    /// In one line.
    pub message: String,
    /// What to do about it.
    pub hint: &'static str,
    /// Where it is.
    pub span: Span,
}

/// A remark, unless `strategy` is the one that evaluation follows or allows any order.
fn remark_on_strategy(strategy: &str, span: Span) -> Option<Remark> {
    let strategy = strategy.to_lowercase();
    if ["innermost", "full", ""].contains(&strategy.as_str()) {
        return None;
    }
    Some(Remark {
        message: format!(
            "the file asks for the {strategy} strategy, but putback rewrites innermost"
        ),
        hint: "the result can differ, or never come; `eval --at` takes steps at positions of your choice",
        span,
    })
}

fn several_systems(span: Span) -> Error {
    Error::rules("this file holds more than one system")
        .with_hint("give each system a file of its own")
        .at(span)
}

/// A rule in which every symbol is still taken for a constructor.
struct Unresolved {
    left: Term,
    right: Term,
    conditions: Vec<Condition>,
    span: Span,
}

fn unsupported(what: impl std::fmt::Display, span: Span) -> Error {
    Error::rules(format!("{what} cannot be rewritten reversibly"))
        .with_hint("putback takes deterministic systems with oriented conditions, and nothing more")
        .at(span)
}

/// Makes functions of the symbols that are `defined`.
fn resolve(term: &Term, defined: &BTreeSet<Head>) -> Term {
    let resolved = term.map(|part| resolve(part, defined));
    let Some(application) = resolved.as_application() else {
        return resolved;
    };
    let Symbol::Constructor(name) = &application.symbol else {
        return resolved;
    };
    let function = Head {
        symbol: Symbol::Function(name.clone(), Form::Plain),
        arity: application.arguments.len(),
    };
    if defined.contains(&function) {
        Term::apply_at(
            function.symbol,
            application.arguments.clone(),
            application.span,
        )
    } else {
        resolved
    }
}

/// Tells functions from constructors, and checks that the system is deterministic.
fn assemble(written: Vec<Unresolved>) -> Result<RuleSet> {
    let heads = written
        .iter()
        .filter_map(|rule| rule.left.as_application())
        .map(|left| left.head());
    let defined = heads
        .map(|head| Head {
            symbol: Symbol::function(&head.name()),
            ..head
        })
        .collect();
    let rule = |(written, number): (Unresolved, usize)| {
        let left = resolve(&written.left, &defined);
        let Some(call) = left.as_application() else {
            return Err(
                Error::rules(format!("the left side of rule {number} is a variable"))
                    .at(written.span),
            );
        };
        let rule = Rule {
            number,
            label: None,
            function: call.symbol.clone(),
            patterns: call.arguments.clone(),
            result: resolve(&written.right, &defined),
            conditions: written
                .conditions
                .iter()
                .map(|condition| condition.map(|term| resolve(term, &defined)))
                .collect(),
            span: written.span,
        };
        check_determinism(&rule).map(|()| rule)
    };
    written.into_iter().zip(1..).map(rule).collect()
}

fn check_determinism(rule: &Rule) -> Result<()> {
    let mut bound = rule.left().variables();
    let require = |term: &Term, bound: &Variables, place: &str, span| match term
        .occurrences()
        .find(|name| !bound.contains(*name))
    {
        Some(name) => {
            let message = format!(
                "rule {} for `{}` is not deterministic: the extra variable `{name}` in {place} is not bound before it",
                rule.number,
                show_prefix(&rule.left())
            );
            Err(Error::rules(message)
                .with_hint("a variable must first occur on the left side, or on the right of an earlier condition")
                .at(span))
        }
        None => Ok(()),
    };
    for condition in &rule.conditions {
        require(&condition.left, &bound, "a condition", condition.span)?;
        bound.extend(condition.right.variables());
    }
    require(&rule.result, &bound, "its right side", rule.span)
}

/// A place in text that is being read.
#[derive(Clone, Copy)]
struct Cursor<'t> {
    text: &'t str,
    at: usize,
    /// What starts a comment that runs to the end of the line.
    comment: Option<char>,
}

impl<'t> Cursor<'t> {
    /// The text from the next token on.
    fn ahead(&mut self) -> &'t str {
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
    fn start(&mut self) -> usize {
        self.ahead();
        self.at
    }

    fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.text[..self.at].trim_end().len().max(start))
    }

    fn takes(&mut self, token: &str) -> bool {
        let found = self.ahead().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.takes(token) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{token}`")))
        }
    }

    fn expected(&mut self, wanted: &str) -> Error {
        let found = self.ahead().split_whitespace().next();
        let found = found.map_or("the end".to_owned(), |word| {
            format!("`{}`", crate::diagnostic::wording::shorten(word, 20))
        });
        Error::rules(format!("expected {wanted}, found {found}"))
            .at(Span::new(self.at, self.at + 1))
    }

    /// A name between bars, or else one that runs until `ends` says so of the text ahead.
    fn name(&mut self, ends: impl Fn(&str, usize) -> bool) -> Result<&'t str> {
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
    fn skip_to_close(&mut self) -> Result<()> {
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
