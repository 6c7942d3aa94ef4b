//! What the rules have to know while a recursion tries a new row in the place of an old one.

use crate::machine::builtins::Known;
use crate::value::{Edit, Site, Value};

/// A new row that is being undone in the place of an old one.
#[derive(Clone, Copy)]
pub struct RowProbe<'a> {
    /// The site of the new row.
    pub row: &'a Site<'a>,
    /// The arguments of the recursion, which all its rows may draw on.
    pub(super) shared: &'a [Value<'a>],
}

impl<'a> RowProbe<'a> {
    /// Whether `edit` is the new row, or was made of a part of it.
    pub fn made(&self, edit: Edit<'a>) -> bool {
        edit.own_site().is_some_and(|site| site.is_within(self.row))
    }

    /// What is known of an argument, without what belongs to the old row.
    pub fn forget(&self, known: Known<'a>) -> Known<'a> {
        let is_shared =
            |old: &Value| known.is_fixed || self.shared.iter().any(|shared| shared.is(*old));
        Known {
            old: known.old.filter(is_shared),
            ..known
        }
    }
}
