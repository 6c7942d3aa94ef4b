//! A lens together with the settings that it is checked under.

use crate::diagnostic::Span;
use crate::diagnostic::wording::shorten;
use crate::format::Format;
use crate::lens::{Compiled, Policy};
use crate::machine::Program;

/// The characters of a rule that a report quotes.
const QUOTED: usize = 120;

/// What every part of `check` works from.
#[derive(Clone)]
pub struct Checker<'l> {
    pub(super) lens: &'l Compiled,
    pub(super) program: &'l Program,
    pub(super) policy: Policy,
    /// The view's format, if one was asked for.
    pub(super) chosen_format: Option<Format>,
    /// One for each source, of which there is at least one.
    pub(super) source_formats: Vec<Format>,
}

impl<'l> Checker<'l> {
    /// `source_formats` has the format of each of the lens's sources.
    pub fn new(
        lens: &'l Compiled,
        policy: Policy,
        chosen_format: Option<Format>,
        source_formats: Vec<Format>,
    ) -> Self {
        Self {
            lens,
            program: lens.both_ways(),
            policy,
            chosen_format,
            source_formats,
        }
    }

    /// The rule at `span`, after its file and line.
    pub(super) fn describe(&self, span: Span) -> String {
        let text = &self.lens.file.rules;
        let at = text.locate(span);
        format!(
            "{}:{}: {}",
            at.file,
            at.line,
            shorten(&text.quote(span), QUOTED)
        )
    }
}
