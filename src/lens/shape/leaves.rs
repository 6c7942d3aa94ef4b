//! The shapes of `leaves`, `flatten` and `leaf`, which reach to any depth.

use super::{Clearing, Copied, Shape, Turn};
use crate::value::{Arena, LeafPath, LeafStep};

impl Shape {
    /// Whatever a leaf of this value may be.
    pub(super) fn any_leaf(&self) -> Shape {
        let mut leaf = Shape::default();
        for shape in self.all() {
            let deepest = |copy: &Copied| Copied::whole(copy.path.then(Turn::AnyLeaf));
            leaf.join(&Shape {
                copies: shape.copies.iter().map(deepest).collect(),
                fields: None,
                any_field: None,
                element: None,
                flattened: None,
                terms: Default::default(),
                can_grow: false,
                ..shape.clone()
            });
        }
        leaf.is_partly_read_only |= leaf.is_read_only;
        leaf.is_read_only = self.is_read_only;
        leaf
    }

    /// The part at the path that `text` spells, if it spells one.
    pub(super) fn at_path(&self, text: &str) -> Option<Shape> {
        let arena = Arena::new();
        let path = LeafPath::parse(text, &arena)?;
        Some(path.0.iter().fold(self.clone(), |whole, &step| match step {
            LeafStep::Member(name) => whole.field(name),
            LeafStep::Element(position) => {
                whole.part(whole.element.as_deref(), |_| Some(Turn::Position(position)))
            }
        }))
    }

    /// `flatten` of this value.
    pub(super) fn flatten(&self) -> Shape {
        Shape {
            any_field: Some(Box::new(self.any_leaf().cleared_by(Clearing::Omits))),
            flattened: Some(Box::new(self.clone())),
            is_outer: self.is_outer,
            ..Shape::default()
        }
    }

    pub(super) fn cleared_by(self, clearing: Clearing) -> Shape {
        Shape { clearing, ..self }
    }
}
