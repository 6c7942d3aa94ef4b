//! Positions and traces.

use std::fmt;

use crate::diagnostic::{Error, Result};
use crate::limits::deep;
use crate::term::{Substitution, Term};

/// A path from the root of a term, each step counted from 0. It is written from 1: `1.2`, or `e` for the root.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TermPosition(pub Vec<u32>);

/// The steps taken, oldest first. It is written newest first, as in the paper.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace(pub Vec<TraceTerm>);

/// `β(p, σ, π1, ..., πn)`
#[derive(Clone, Debug, PartialEq)]
pub struct TraceTerm {
    /// The name of a rule, or of a built-in function.
    pub label: String,
    pub position: TermPosition,
    pub stored: Substitution,
    pub conditions: Vec<Trace>,
}

impl Drop for Trace {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}

impl TermPosition {
    pub fn parse(text: &str) -> Result<Self> {
        let step = |step: &str| step.parse::<u32>().ok()?.checked_sub(1);
        let steps = if matches!(text.trim(), "e" | "ε") {
            Some(Vec::new())
        } else {
            text.trim().split('.').map(step).collect()
        };
        steps.map(Self).ok_or_else(|| {
            Error::usage(format!("`{text}` is not a position"))
                .with_hint("write `e` for the root, `1.2` for the second argument of the first")
        })
    }

    /// `t|p`
    pub fn subterm<'t>(&self, term: &'t Term) -> Option<&'t Term> {
        self.0
            .iter()
            .try_fold(term, |term, &step| term.parts().nth(step as usize))
    }

    /// `t[s]p`
    pub fn replace(&self, term: &Term, replacement: Term) -> Term {
        let around = self.0.iter().scan(term, |inner, &step| {
            let outer = *inner;
            *inner = outer.parts().nth(step as usize)?;
            Some((outer, step as usize))
        });
        around
            .collect::<Vec<_>>()
            .into_iter()
            .rfold(replacement, |inner, (outer, step)| {
                let mut parts: Vec<Term> = outer.parts().cloned().collect();
                parts[step] = inner;
                outer.with_parts(parts)
            })
    }
}

impl fmt::Display for TermPosition {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Some((first, rest)) = self.0.split_first() else {
            return out.write_str("e");
        };
        write!(out, "{}", first + 1)?;
        rest.iter()
            .try_for_each(|step| write!(out, ".{}", step + 1))
    }
}
