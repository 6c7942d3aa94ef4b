//! Writes typed rows as [`Signatures`].

use super::signatures::{END_OF_KEY, Signatures};
use crate::delta::schema::Schema;
use crate::value::{Canonical, Value};

/// What the fields of a list's rows say of which row each is.
#[derive(Clone, Default)]
pub struct RowIdentity<'s> {
    /// The fields that tell rows apart.
    pub keys: Vec<&'s str>,
    /// The fields that belong to a row's parent, or to a record that it looks up.
    pub borrowed: Vec<&'s str>,
    /// Those, and the read-only ones. They may differ though it is the same row.
    pub weak: Vec<&'s str>,
    /// The fields that are left out altogether.
    pub left_out: Vec<&'s str>,
}

impl<'s> RowIdentity<'s> {
    /// For pairing an edited list with the one that it was edited from.
    pub fn new(keys: &'s [String], row: &'s Schema) -> Self {
        let is_weak = |field: &Schema| field.is_borrowed() || field.is_read_only;
        Self {
            keys: keys.iter().map(String::as_str).collect(),
            borrowed: row.names(Schema::is_borrowed).collect(),
            weak: row.names(is_weak).collect(),
            left_out: Vec::new(),
        }
    }

    /// For pairing two lists that the lens gave at different times, between which computed fields changed by themselves.
    pub fn across_time(keys: &'s [String], row: &'s Schema) -> Self {
        let mut identity = Self::new(keys, row);
        identity.keys.retain(|key| !row.field(key).is_positional);
        let computed = row.names(|field| field.is_read_only);
        identity.left_out = computed
            .filter(|name| !identity.keys.contains(name))
            .collect();
        identity
    }
}

/// The signatures of rows whose values have types.
pub fn encode_rows(rows: &[Value], identity: &RowIdentity) -> Signatures {
    let is_borrowed = |key| identity.borrowed.contains(key);
    let mut signatures = Signatures {
        borrowed_keys: identity.keys.iter().map(is_borrowed).collect(),
        weak_names: identity.weak.iter().map(|&name| name.to_owned()).collect(),
        ..Signatures::default()
    };
    let mut order = FieldOrder::default();
    for &row in rows {
        if let Some(names) = row.layout() {
            if !order.layout.is_some_and(|last| std::ptr::eq(last, names)) {
                order = FieldOrder::of(names, identity);
                order.layout = Some(names);
            }
            order.encode(names, |position| row.member_at(position), &mut signatures);
        } else {
            let (names, values): (Vec<&str>, Vec<Value>) = row.members().unzip();
            order = FieldOrder::of(&names, identity);
            order.encode(&names, |position| values[position], &mut signatures);
        }
        if !row.is_record() {
            Canonical::write(row, &mut signatures.bytes);
            signatures.bytes.push(Canonical::END_OF_FIELD);
        }
        signatures.ends.push(signatures.bytes.len());
    }
    signatures
}

/// The positions of a record's key fields, and of its others in the order of their names.
#[derive(Default)]
struct FieldOrder<'a> {
    /// The names that this was worked out for. Most rows share them with the row before.
    layout: Option<&'a [&'a str]>,
    keys: Vec<Option<usize>>,
    others: Vec<usize>,
}

impl FieldOrder<'_> {
    fn of(names: &[&str], identity: &RowIdentity) -> Self {
        let position = |key| names.iter().position(|name| name == key);
        let is_other = |name| !identity.keys.contains(name) && !identity.left_out.contains(name);
        let mut others: Vec<usize> = (0..names.len()).collect();
        others.retain(|&position| is_other(&names[position]));
        others.sort_unstable_by_key(|&position| names[position]);
        Self {
            layout: None,
            keys: identity.keys.iter().map(position).collect(),
            others,
        }
    }

    #[inline]
    fn encode<'v>(&self, names: &[&str], value: impl Fn(usize) -> Value<'v>, out: &mut Signatures) {
        let bytes = &mut out.bytes;
        for &key in &self.keys {
            if let Some(position) = key {
                Canonical::write(value(position), bytes);
                out.has_keys = true;
            }
            bytes.push(Canonical::END_OF_FIELD);
        }
        bytes.push(END_OF_KEY);
        for &position in &self.others {
            bytes.extend_from_slice(names[position].as_bytes());
            bytes.push(Canonical::END_OF_NAME);
            Canonical::write(value(position), bytes);
            bytes.push(Canonical::END_OF_FIELD);
        }
    }
}
