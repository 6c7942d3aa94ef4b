//! Tells a person, before they edit, what each field of the view is and takes.

mod column_rules;
mod explanation;
mod fields;
mod hidden;
mod places;
mod skipped;

use indexmap::IndexSet;

pub use explanation::{Access, Explanation, FieldExplanation, NewField};

use self::fields::FieldList;
use self::places::Places;
use super::shape::Shape;
use super::{ChangeKind, Compiled};
use crate::format::Document;
use crate::value::Value;

impl Compiled {
    /// `sources` may be none. `view` is theirs, if they have one.
    pub fn explain(&self, sources: &[Document], view: Option<Value>) -> Explanation {
        let places = Places {
            lens: self,
            sources,
        };
        let mut list = FieldList {
            places,
            fields: Default::default(),
            shown: Default::default(),
        };
        list.value(&self.analysis.view, view.as_slice(), "", None);
        let hidden = places.hidden(&list.shown);
        let takes_rows = |shape: &Shape| {
            let is_source_list = shape.copies.iter().any(|copy| places.is_list(&copy.path));
            !shape.is_read_only && (shape.can_grow || is_source_list)
        };
        let has_rows = self.analysis.view.all().any(takes_rows);
        let (new_row, is_complete) = places.new_row(&hidden, &list.shown);
        let can_insert = has_rows && is_complete && self.file.policy.allows(ChangeKind::Insert);
        let hidden: IndexSet<String> = hidden.iter().map(|path| places.name(path)).collect();
        Explanation {
            about: self.file.about.clone(),
            fields: list.fields.into_values().collect(),
            hidden: hidden.into_iter().collect(),
            can_insert,
            can_delete: has_rows && self.file.policy.allows(ChangeKind::Delete),
            new_row: if can_insert { new_row } else { Vec::new() },
            warnings: Vec::new(),
        }
    }
}
