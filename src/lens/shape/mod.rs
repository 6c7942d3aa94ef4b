//! What can be told of a view from the rules alone: its fields, and where in the sources each comes from.

mod analysis;
mod flow;
mod leaves;
mod path;
mod patterns;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use indexmap::IndexMap;

pub use analysis::{Analysis, KindComparison, PatternUse};
pub use path::{Copied, Path, Turn};

use crate::limits::deep;
use crate::term::{Head, Literal, Name};
use crate::value::Kinds;

/// Everything that a value may be. The default shape is that of no value at all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    /// Parts of the sources, as they are.
    pub copies: BTreeSet<Copied>,
    /// Parts of the sources that it is computed from, and that an edit of it goes to.
    pub targets: BTreeSet<Path>,
    /// Parts of the sources that it depends on besides.
    pub inputs: BTreeSet<Path>,
    /// Parts of the sources that say in which record it is looked up.
    pub references: BTreeSet<Path>,
    /// The built-ins that it went through.
    pub functions: BTreeSet<&'static str>,
    /// The kinds that those give.
    pub computed: Kinds,
    pub literals: Vec<Literal>,
    /// Parts of the sources that decide which of the literals it is.
    pub deciders: BTreeSet<Path>,
    pub is_read_only: bool,
    /// It is read-only under some rules, and takes edits under others.
    pub is_editable_elsewhere: bool,
    /// It takes edits, but has a read-only value in it, and so may change though it is left alone.
    pub is_partly_read_only: bool,
    /// It says only where its row stands.
    pub is_positional: bool,
    /// Parts of the sources that have the only values which it can be given.
    pub choices: BTreeSet<Path>,
    /// What an empty cell means here.
    pub clearing: Clearing,

    /// The fields of a record that a rule built.
    pub fields: Option<IndexMap<Name, Shape>>,
    /// The values of a record whose names come from the data.
    pub any_field: Option<Box<Shape>>,
    /// For a record that `flatten` made, the value whose paths its names are.
    pub flattened: Option<Box<Shape>>,
    pub element: Option<Box<Shape>>,
    /// A list that is as long as the data makes it.
    pub can_grow: bool,
    /// A list whose order the source does not keep.
    pub is_unordered: bool,
    /// A list with a row for each of many files. Their order says nothing, but that of the rows in each does.
    pub is_files: bool,
    /// It is the list of a group's rows.
    pub is_group: bool,
    /// It is what the rows of a group have in common.
    pub is_group_key: bool,
    /// It belongs to the parent of a row that comes from several `for`.
    pub is_outer: bool,
    pub terms: BTreeMap<Head, Vec<Shape>>,
    /// The analysis gave up on it.
    pub is_unknown: bool,
}

/// What the rules make of a value that is taken away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Clearing {
    /// Nothing in particular: an empty cell is an empty text or a null in the source.
    #[default]
    Stores,
    /// The view has null where the source has no such member.
    GivesNull,
    /// The view has no such field where the source has no such member.
    Omits,
}

static NOTHING: LazyLock<Shape> = LazyLock::new(Shape::default);

impl Shape {
    /// The shape of a place that no value reaches.
    pub fn nothing() -> &'static Shape {
        &NOTHING
    }

    fn copy(path: Path) -> Self {
        Self {
            copies: BTreeSet::from([Copied::whole(path)]),
            ..Self::default()
        }
    }

    fn list(element: Shape, can_grow: bool) -> Self {
        Self {
            element: Some(Box::new(element)),
            can_grow,
            ..Self::default()
        }
    }

    fn record(fields: impl IntoIterator<Item = (Name, Shape)>) -> Self {
        Self {
            fields: Some(fields.into_iter().collect()),
            ..Self::default()
        }
    }

    fn join(&mut self, other: &Shape) {
        let takes_edits = |shape: &Shape| {
            !(shape.is_read_only || shape.copies.is_empty() && shape.targets.is_empty())
        };
        self.is_editable_elsewhere |= other.is_editable_elsewhere
            || (self.is_read_only && takes_edits(other))
            || (other.is_read_only && takes_edits(self));
        self.is_outer |= other.is_outer;
        self.clearing = self.clearing.max(other.clearing);
        self.is_positional |= other.is_positional;
        self.choices.extend(other.choices.iter().cloned());

        self.copies.extend(other.copies.iter().cloned());
        self.targets.extend(other.targets.iter().cloned());
        self.inputs.extend(other.inputs.iter().cloned());
        self.references.extend(other.references.iter().cloned());
        self.deciders.extend(other.deciders.iter().cloned());
        self.functions.extend(&other.functions);
        self.computed.add(other.computed);
        let new: Vec<Literal> = other
            .literals
            .iter()
            .filter(|literal| !self.literals.contains(literal))
            .cloned()
            .collect();
        self.literals.extend(new);
        self.is_read_only |= other.is_read_only;
        self.is_partly_read_only |= other.is_partly_read_only;
        self.can_grow |= other.can_grow;
        self.is_unordered |= other.is_unordered;
        self.is_files |= other.is_files;
        self.is_unknown |= other.is_unknown;
        self.is_group |= other.is_group;
        self.is_group_key |= other.is_group_key;
        deep(|| self.join_parts(other));
    }

    fn join_parts(&mut self, other: &Shape) {
        if let Some(fields) = &other.fields {
            let own = self.fields.get_or_insert_default();
            fields
                .iter()
                .for_each(|(name, shape)| own.entry(name.clone()).or_default().join(shape));
        }
        other
            .any_field
            .iter()
            .for_each(|shape| self.any_field.get_or_insert_default().join(shape));
        other
            .flattened
            .iter()
            .for_each(|shape| self.flattened.get_or_insert_default().join(shape));
        other
            .element
            .iter()
            .for_each(|shape| self.element.get_or_insert_default().join(shape));
        for (head, arguments) in &other.terms {
            let own = self
                .terms
                .entry(head.clone())
                .or_insert_with(|| vec![Shape::default(); arguments.len()]);
            own.iter_mut()
                .zip(arguments)
                .for_each(|(own, other)| own.join(other));
        }
    }

    /// A part of this value: what a rule `built` for it, or the source's own part.
    fn part(&self, built: Option<&Shape>, turn: impl Fn(&Copied) -> Option<Turn>) -> Shape {
        let mut part = built.cloned().unwrap_or_default();
        part.copies.extend(
            self.copies
                .iter()
                .filter_map(|copy| Some(Copied::whole(copy.path.then(turn(copy)?)))),
        );
        if self.is_read_only {
            part.is_read_only = true;
            part.inputs.extend(self.inputs.iter().cloned());
        }
        part.is_unknown |= self.is_unknown;
        part.is_outer |= self.is_outer;
        part.references.extend(self.references.iter().cloned());
        part
    }

    /// The shape of the field `name`.
    pub fn field(&self, name: &str) -> Shape {
        let named = self.fields.as_ref().and_then(|fields| fields.get(name));
        let leaf = self
            .flattened
            .as_ref()
            .and_then(|whole| whole.at_path(name));
        let leaf = leaf.map(|leaf| leaf.cleared_by(Clearing::Omits));
        let built = named.or(leaf.as_ref()).or(self.any_field.as_deref());
        self.part(built, |copy| {
            (!copy.without.contains(name)).then(|| Turn::Field(name.into()))
        })
    }

    /// The shape of this list's elements.
    pub fn element(&self) -> Shape {
        self.part(self.element.as_deref(), |_| Some(Turn::Element))
    }

    /// The element as far as rules built it.
    pub fn built_element(&self) -> &Shape {
        self.element.as_deref().unwrap_or(Self::nothing())
    }

    fn without(&self, names: &[Name]) -> Shape {
        let mut rest = Shape {
            any_field: self.any_field.clone(),
            flattened: self.flattened.clone(),
            is_unknown: self.is_unknown,
            is_outer: self.is_outer,
            is_read_only: self.is_read_only,
            ..Shape::default()
        };
        rest.references = self.references.clone();
        rest.fields = self.fields.as_ref().map(|fields| {
            fields
                .iter()
                .filter(|(name, _)| !names.contains(name))
                .map(|(name, _)| (name.clone(), self.field(name)))
                .collect()
        });
        rest.copies = self
            .copies
            .iter()
            .map(|copy| Copied {
                without: copy.without.iter().chain(names).cloned().collect(),
                ..copy.clone()
            })
            .collect();
        rest
    }

    /// The shapes directly inside this one.
    pub fn parts(&self) -> impl Iterator<Item = &Shape> {
        let fields = self.fields.iter().flat_map(IndexMap::values);
        fields
            .chain(self.any_field.as_deref())
            .chain(self.element.as_deref())
            .chain(self.terms.values().flatten())
    }

    fn parts_mut(&mut self) -> impl Iterator<Item = &mut Shape> {
        let fields = self.fields.iter_mut().flat_map(IndexMap::values_mut);
        fields
            .chain(self.any_field.as_deref_mut())
            .chain(self.flattened.as_deref_mut())
            .chain(self.element.as_deref_mut())
            .chain(self.terms.values_mut().flatten())
    }

    /// This shape and all in it.
    pub fn all(&self) -> impl Iterator<Item = &Shape> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let shape = pending.pop()?;
            pending.extend(shape.parts());
            Some(shape)
        })
    }

    /// The parts of the sources that an edit of this very value goes to.
    pub fn origins(&self) -> BTreeSet<Path> {
        let is_choice = self.literals.len() > 1;
        let chosen = is_choice.then_some(&self.deciders).into_iter().flatten();
        self.copies
            .iter()
            .map(|copy| &copy.path)
            .chain(&self.targets)
            .chain(chosen)
            .cloned()
            .collect()
    }

    /// Every part of the sources that anything in here depends on.
    fn dependencies(&self) -> BTreeSet<Path> {
        self.all()
            .flat_map(|shape| {
                shape
                    .origins()
                    .into_iter()
                    .chain(shape.inputs.iter().cloned())
            })
            .collect()
    }

    fn mark_outer(&mut self) {
        self.is_outer = true;
        self.parts_mut().for_each(Shape::mark_outer);
    }

    /// Forgets what lies deeper than `depth`, so that recursions come to rest.
    fn truncate(&mut self, depth: usize) {
        match depth.checked_sub(1) {
            Some(depth) => self.parts_mut().for_each(|part| part.truncate(depth)),
            None => {
                *self = Shape {
                    is_unknown: true,
                    ..Shape::default()
                }
            }
        }
    }
}
