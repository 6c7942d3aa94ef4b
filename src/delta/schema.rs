//! What comparing views needs to know of their form, whatever the data.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::value::{Arena, LeafPath, LeafStep, same_text};

/// What is known of one place in a view. The default is that of plain data, of which nothing is.
#[derive(Clone, Debug, Default)]
pub struct Schema {
    /// It is computed again after each edit.
    pub is_read_only: bool,
    /// It takes edits, but has a read-only value in it, and so may change though it is left alone.
    pub is_partly_read_only: bool,
    /// It says only where its row stands, so it changes whenever earlier rows come or go.
    pub is_positional: bool,
    /// A list whose order the source does not keep.
    pub is_unordered: bool,
    /// The list of a group's rows, which can move to another group.
    pub is_group: bool,
    /// It is what the rows of a group have in common.
    pub is_group_key: bool,
    /// It belongs to the parent of a row that comes from several `for`.
    pub is_outer: bool,
    /// It belongs to a record that the row looks up.
    pub is_looked_up: bool,
    /// The fields of the same row that say which record that is.
    pub references: Vec<String>,
    /// The fields of a record that a rule built.
    pub fields: Option<IndexMap<String, Schema>>,
    /// The values of a record whose names come from the data. Its members count as rows.
    pub any_field: Option<Box<Schema>>,
    /// For a record of leaves, the value whose paths its names are.
    pub flattened: Option<Box<Schema>>,
    /// The elements of a list that a rule built.
    pub element: Option<Box<Schema>>,
}

static PLAIN: Schema = Schema::blank();
static READ_ONLY: Schema = {
    let mut schema = Schema::blank();
    schema.is_read_only = true;
    schema
};

impl Schema {
    const fn blank() -> Self {
        Self {
            is_read_only: false,
            is_partly_read_only: false,
            is_positional: false,
            is_unordered: false,
            is_group: false,
            is_group_key: false,
            is_outer: false,
            is_looked_up: false,
            references: Vec::new(),
            fields: None,
            any_field: None,
            flattened: None,
            element: None,
        }
    }

    /// The schema of plain data.
    pub fn plain() -> &'static Self {
        &PLAIN
    }

    /// The schema of a field of this record.
    pub fn field(&self, name: &str) -> &Self {
        /// Among so many, a name is found sooner than it is hashed.
        const FEW: usize = 16;
        let named = self.fields.as_ref().and_then(|fields| {
            if fields.len() > FEW {
                return fields.get(name);
            }
            let found = fields.iter().find(|(own, _)| same_text(own, name));
            found.map(|(_, field)| field)
        });
        let named = named.or_else(|| self.flattened.as_ref()?.at_path(name));
        named.or(self.any_field.as_deref()).unwrap_or(&PLAIN)
    }

    /// The part at the path that `text` spells, if it spells one.
    fn at_path(&self, text: &str) -> Option<&Self> {
        let arena = Arena::new();
        let path = LeafPath::parse(text, &arena)?;
        Some(path.0.iter().fold(self, |whole, &step| match step {
            _ if whole.is_read_only => whole,
            LeafStep::Member(name) => whole.field(name),
            LeafStep::Element(_) => whole.element(),
        }))
    }

    /// The schema of the rows of this list.
    pub fn element(&self) -> &Self {
        self.element.as_deref().unwrap_or(&PLAIN)
    }

    /// The names of the fields that are `wanted`.
    pub fn names(&self, wanted: impl Fn(&Schema) -> bool) -> impl Iterator<Item = &str> {
        let fields = self.fields.iter().flatten();
        fields.filter_map(move |(name, field)| wanted(field).then_some(name.as_str()))
    }

    /// Whether it is or holds a list of groups, or of records that a rule built. Those can move to another such list.
    pub fn has_built_rows(&self) -> bool {
        let fields = self.fields.iter().flat_map(IndexMap::values);
        let others = [&self.any_field, &self.flattened, &self.element];
        let mut parts = fields.chain(others.into_iter().filter_map(Option::as_deref));
        self.is_group || self.element().fields.is_some() || parts.any(Schema::has_built_rows)
    }

    /// Whether it comes from a record that the row shares with others: its parent, or one that it looks up.
    pub fn is_borrowed(&self) -> bool {
        self.is_outer || self.is_looked_up
    }
}

/// The form of a whole view.
#[derive(Clone, Debug, Default)]
pub struct ViewSchema {
    /// The schema of the view itself.
    pub root: Schema,
    /// The fields that tell rows apart. Each list uses those that its rows have.
    pub keys: Vec<String>,
    /// Whether a new row gets a key if it is left without one.
    pub generates_keys: bool,
    /// A tree is deeper than any schema. Down there, fields of these names are read-only.
    pub read_only_at_depth: BTreeSet<String>,
}

impl ViewSchema {
    /// The schema of a field of `record`, at any depth.
    #[inline]
    pub fn field<'s>(&self, record: &'s Schema, name: &str) -> &'s Schema {
        if record.fields.is_none() && self.read_only_at_depth.contains(name) {
            &READ_ONLY
        } else {
            record.field(name)
        }
    }
}

/// Finds the schemas of one record's fields, at once if they are asked for in their order.
pub struct FieldSchemas<'s> {
    view: &'s ViewSchema,
    record: &'s Schema,
    next: usize,
}

impl<'s> FieldSchemas<'s> {
    /// For a `record` at any depth of `view`.
    pub fn new(view: &'s ViewSchema, record: &'s Schema) -> Self {
        Self {
            view,
            record,
            next: 0,
        }
    }

    /// The schema of the field `name`.
    #[inline(always)]
    pub fn get(&mut self, name: &str) -> &'s Schema {
        let fields = self.record.fields.as_ref();
        match fields.and_then(|fields| fields.get_index(self.next)) {
            Some((own, field)) if same_text(own, name) => {
                self.next += 1;
                field
            }
            _ => self.view.field(self.record, name),
        }
    }
}
