//! When two values of a view say the same.

use std::hash::BuildHasher;

use super::schema::{Schema, ViewSchema};
use crate::limits::deep;
use crate::value::{Canonical, Fields, Value, number};

/// Takes numbers by their value and records whatever the order of their fields, and looks past what
/// is read-only, since that follows from the rest.
#[derive(Clone, Copy)]
pub struct Equivalence<'s> {
    /// The form of the view.
    pub view: &'s ViewSchema,
    /// A table does not tell null, empty text and an absent field apart, nor a number from its digits.
    pub is_table: bool,
    /// Whether the order of rows says nothing, in any list.
    pub ignores_order: bool,
}

impl Equivalence<'_> {
    /// Whether both are equal, or would be the same cell of a table.
    #[inline(always)]
    pub fn are_same_cell(&self, a: Value, b: Value) -> bool {
        a == b || (self.is_table && a.cell().is_some() && a.cell() == b.cell())
    }

    /// Whether both say the same. Either may be absent.
    pub fn are_same(&self, a: Option<Value>, b: Option<Value>, schema: &Schema) -> bool {
        if schema.is_read_only {
            return true;
        }
        let (Some(a), Some(b)) = (a, b) else {
            let is_nothing = |value: Value| self.is_table && value.is_blank();
            return a.or(b).is_none_or(is_nothing);
        };
        if self.are_same_cell(a, b) {
            true
        } else if a.is_record() && b.is_record() {
            deep(|| self.are_same_records(a, b, schema))
        } else if a.is_list() && b.is_list() && a.elements().count() == b.elements().count() {
            let mut pairs = a.elements().zip(b.elements());
            deep(|| pairs.all(|(a, b)| self.are_same(Some(a), Some(b), schema.element())))
        } else {
            false
        }
    }

    fn are_same_records(&self, a: Value, b: Value, schema: &Schema) -> bool {
        let in_a = Fields::new(a);
        let in_b = Fields::new(b);
        let only_in_b = b.members().filter(|(name, _)| in_a.get(name).is_none());
        a.members().chain(only_in_b).all(|(name, _)| {
            let field = self.view.field(schema, name);
            self.are_same(in_a.get(name), in_b.get(name), field)
        })
    }

    /// A hash that values share if they say the same. It only proposes partners, which are then compared.
    pub fn digest(&self, value: Value, schema: &Schema) -> u64 {
        const NOTHING: u64 = 0;
        let hasher = foldhash::quality::FixedState::default();
        if schema.is_read_only || (self.is_table && value.is_blank()) {
            return NOTHING;
        }
        if let Some(text) = value.cell() {
            let cell = match self.is_table {
                true if number::is_number(text) => Value::Number(text),
                true => Value::Text(text),
                false => value,
            };
            let mut bytes = Vec::new();
            Canonical::write(cell, &mut bytes);
            return hasher.hash_one(bytes);
        }
        let is_ordered = !schema.is_unordered && !self.ignores_order;
        let mut sum = 1u64;
        deep(|| {
            for (name, member) in value.members() {
                let digest = self.digest(member, self.view.field(schema, name));
                if digest != NOTHING {
                    sum = sum.wrapping_add(hasher.hash_one((name, digest)));
                }
            }
            for (position, element) in value.elements().enumerate() {
                let digest = self.digest(element, schema.element());
                sum = sum.wrapping_add(hasher.hash_one((is_ordered.then_some(position), digest)));
            }
        });
        sum
    }

    /// A hash of those of the fields `names` that `row` has, if it has any.
    pub fn digest_of_fields(&self, row: Value, names: &[impl AsRef<str>]) -> Option<u64> {
        let values = names.iter().filter_map(|name| row.field(name.as_ref()));
        let digests = values.map(|value| self.digest(value, Schema::plain()));
        digests.reduce(|earlier, next| earlier.rotate_left(7) ^ next)
    }

    /// A hash of the key of `row`, if it has one.
    pub fn digest_of_key(&self, row: Value) -> Option<u64> {
        self.digest_of_fields(row, &self.view.keys)
    }
}
