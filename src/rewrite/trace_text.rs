//! Traces as text: `[b1(1.1, {}), b3(e, {y -> 0}, [b4(e, {})])]`.

use super::{TermPosition, Trace, TraceTerm};
use crate::diagnostic::{Error, Result, wording::shorten};
use crate::limits::{TERM_SIZE, deep};
use crate::syntax::TermSyntax;
use crate::term::Substitution;

pub fn print_trace(trace: &Trace, terms: &TermSyntax) -> Result<String> {
    let mut out = String::new();
    write(trace, terms, &mut out).map(|()| out)
}

fn write(trace: &Trace, terms: &TermSyntax, out: &mut String) -> Result<()> {
    out.push('[');
    for (index, step) in trace.0.iter().rev().enumerate() {
        let stored = step
            .stored
            .0
            .iter()
            .map(|(name, term)| Ok(format!("{} -> {}", variable(name), terms.print(term)?)));
        let stored = stored.collect::<Result<Vec<_>>>()?.join(", ");
        *out += &format!(
            "{}{}({}, {{{stored}}}",
            if index > 0 { ", " } else { "" },
            step.label,
            step.position
        );
        if out.len() > 16 * TERM_SIZE {
            return Err(Error::evaluation(format!(
                "the trace is too large to print: the limit is {} bytes",
                16 * TERM_SIZE
            )));
        }
        for condition in &step.conditions {
            *out += ", ";
            deep(|| write(condition, terms, out))?;
        }
        out.push(')');
    }
    out.push(']');
    Ok(())
}

/// ARI lets a name hold almost anything, between bars.
fn variable(name: &str) -> String {
    let is_bare = !name.is_empty()
        && !name.starts_with('}')
        && !name.contains(char::is_whitespace)
        && !name.contains("->")
        && !name.ends_with('-');
    if is_bare {
        name.to_owned()
    } else {
        format!("|{name}|")
    }
}

pub fn read_trace(text: &str, terms: &TermSyntax) -> Result<Trace> {
    let mut reader = TraceReader { rest: text, terms };
    let trace = reader.trace()?;
    if reader.rest.trim().is_empty() {
        Ok(trace)
    } else {
        Err(reader.expected("its end"))
    }
}

struct TraceReader<'t> {
    rest: &'t str,
    terms: &'t TermSyntax<'t>,
}

impl<'t> TraceReader<'t> {
    fn expected(&self, wanted: &str) -> Error {
        Error::usage(format!(
            "the trace needs {wanted} at `{}`",
            shorten(self.rest.trim(), 20)
        ))
        .with_hint("a trace looks like `[b1(1.1, {}), b3(e, {y -> 0}, [b4(e, {})])]`")
    }

    fn takes(&mut self, token: &str) -> bool {
        self.rest
            .trim_start()
            .strip_prefix(token)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.takes(token) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{token}`")))
        }
    }

    fn up_to(&mut self, token: &str) -> Result<&'t str> {
        let (before, rest) = self
            .rest
            .split_once(token)
            .ok_or_else(|| self.expected(&format!("`{token}`")))?;
        self.rest = rest;
        Ok(before.trim())
    }

    /// A variable and the arrow after it.
    fn variable(&mut self) -> Result<&'t str> {
        let Some((name, rest)) = self
            .rest
            .trim_start()
            .strip_prefix('|')
            .and_then(|quoted| quoted.split_once('|'))
        else {
            return self.up_to("->");
        };
        self.rest = rest;
        self.expect("->").map(|()| name)
    }

    fn trace(&mut self) -> Result<Trace> {
        self.expect("[")?;
        let mut steps = Vec::new();
        while !self.takes("]") {
            if !steps.is_empty() {
                self.expect(",")?;
            }
            steps.push(deep(|| self.step())?);
        }
        steps.reverse();
        Ok(Trace(steps))
    }

    fn step(&mut self) -> Result<TraceTerm> {
        let label = self.up_to("(")?.to_owned();
        let position = TermPosition::parse(self.up_to(",")?)?;
        let mut stored = Substitution::default();
        self.expect("{")?;
        while !self.takes("}") {
            if !stored.0.is_empty() {
                self.expect(",")?;
            }
            let name = self.variable()?;
            let (term, rest) = self.terms.read_start(self.rest)?;
            self.rest = rest;
            if stored.0.insert(name.into(), term).is_some() {
                return Err(Error::usage(format!(
                    "the trace gives `{name}` two values in one step"
                )));
            }
        }
        let mut conditions = Vec::new();
        while self.takes(",") {
            conditions.push(self.trace()?);
        }
        self.expect(")")?;
        Ok(TraceTerm {
            label,
            position,
            stored,
            conditions,
        })
    }
}
