//! The dates that were converted lately. A column has far fewer dates than rows, and equal ones stand near each other.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::value::same_text;

const SLOTS: usize = 128;

/// Each text has one slot that it can be in, and pushes out what was there.
#[derive(Debug)]
pub struct Recent<'a>(Box<[Option<Converted<'a>>; SLOTS]>);

/// A date's text in the source and in the view.
#[derive(Clone, Copy, Debug)]
pub struct Converted<'a> {
    pub text: &'a str,
    pub shown: &'a str,
}

impl Default for Recent<'_> {
    fn default() -> Self {
        Self(Box::new([None; SLOTS]))
    }
}

impl<'a> Recent<'a> {
    /// What `text` was converted to, if that is still known.
    #[inline]
    pub fn get(&self, text: &str) -> Option<&'a str> {
        let known = self.0[slot_of(text)]?;
        same_text(known.text, text).then_some(known.shown)
    }

    /// Remembers a conversion.
    #[inline]
    pub fn add(&mut self, converted: Converted<'a>) {
        self.0[slot_of(converted.text)] = Some(converted);
    }
}

#[inline]
fn slot_of(text: &str) -> usize {
    FixedState::default().hash_one(text) as usize % SLOTS
}
