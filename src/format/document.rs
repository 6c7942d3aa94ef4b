//! A file's text together with the value that it holds.

use super::dialect::Dialect;
use super::encoding::Encoding;
use super::fixed_fields::FixedFields;
use super::patch::Patches;
use super::source::Parsed;
use crate::diagnostic::{Location, Result, line_at};
use crate::value::{Arena, Edit, Objection, Value, offset_in};

/// The text of a file, or of some of its rows, and its value.
#[derive(Clone, Copy)]
pub struct Document<'a> {
    pub name: &'a str,
    pub text: &'a str,
    pub value: Value<'a>,
    pub dialect: &'a Dialect,
    pub encoding: Encoding,
    /// The line of an offset, for text that is only an excerpt of its file, or to save counting.
    pub lines: Option<&'a (dyn Fn(usize) -> usize + Sync)>,
}

impl<'a> Document<'a> {
    /// A document whose value is still to be [`read`](Self::read).
    pub fn new(name: &'a str, text: &'a str, dialect: &'a Dialect, encoding: Encoding) -> Self {
        Self {
            name,
            text,
            value: Value::Null,
            dialect,
            encoding,
            lines: None,
        }
    }

    /// The same document, with the value of its text.
    pub fn read(self, arena: &'a Arena) -> Result<Self> {
        let value = self
            .dialect
            .read(self.text, arena)
            .map_err(|malformed| malformed.in_file(self.name, |offset| self.line(offset)))?;
        Ok(Self { value, ..self })
    }

    /// The fields that all its records have, if its format fixes them.
    pub fn fixed_fields(&self) -> Option<&'a dyn FixedFields> {
        Some(self.dialect.table()?)
    }

    fn line(&self, offset: usize) -> usize {
        self.lines.map_or_else(
            || line_at(&self.text.as_bytes()[..offset.min(self.text.len())]),
            |lines| lines(offset),
        )
    }

    /// Where a value stands in this file, if it or some part of it was read from here.
    pub fn offset_of(&self, value: Value) -> Option<usize> {
        value.find_origin(|origin| offset_in(self.text, origin))
    }

    /// The line where a value stands, for a message.
    pub fn locate(&self, value: Value) -> Option<Location> {
        self.offset_of(value)
            .map(|offset| Location::line(self.name, self.line(offset)))
    }

    /// The changes to the text that make its value the edited one, and leave every other byte alone.
    pub fn patches(&self, edit: Edit<'a>, arena: &'a Arena) -> Result<Patches, Vec<Objection<'a>>> {
        if edit.keeps(self.value) {
            return Ok(Patches::default());
        }
        let old = Parsed {
            text: self.dialect.without_footer(self.text),
            value: self.value,
            encoding: self.encoding,
        };
        self.dialect.patch(old, edit, arena)
    }

    /// This document as it will be read once it is patched.
    pub fn patched(&self, patches: &Patches, arena: &'a Arena) -> Result<Self> {
        if patches.is_empty() {
            return Ok(*self);
        }
        Self {
            text: arena.alloc_str(&patches.apply(self.text)),
            lines: None,
            ..*self
        }
        .read(arena)
    }
}
