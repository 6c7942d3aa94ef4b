//! Lists that the view does not show as such, like the parts of a joined text, are compared on the way back.

use super::values::Differ;
use crate::delta::policy::{Align, KeyChange, Policy};
use crate::delta::schema::ViewSchema;
use crate::value::{Arena, Edit, Site, Value};

/// The part of a [`Policy`] that holds for such lists too.
#[derive(Clone, Copy, Default)]
pub struct InnerPairing {
    key_change: KeyChange,
    is_by_position: bool,
}

impl Policy {
    /// How the lists are paired that built-ins make of an edited value.
    pub fn for_inner_lists(&self) -> InnerPairing {
        InnerPairing {
            key_change: self.key_change,
            is_by_position: self.pairs_by_position(),
        }
    }
}

impl InnerPairing {
    /// The edit from the list `old` to the list `new`, whose elements have the field `key` if there is one.
    pub fn diff<'a>(
        self,
        arena: &'a Arena,
        old: Value<'a>,
        new: Value<'a>,
        key: Option<&str>,
        site: &'a Site<'a>,
    ) -> Edit<'a> {
        let view = ViewSchema {
            keys: key.into_iter().map(String::from).collect(),
            ..ViewSchema::default()
        };
        let is_by_position = self.is_by_position && key.is_none();
        let policy = Policy {
            key_change: self.key_change,
            align: if is_by_position {
                Align::Position
            } else {
                Align::Auto
            },
            ..Policy::default()
        };
        Differ::new(arena, &view, &policy)
            .values(old, new, site)
            .edit
    }
}
