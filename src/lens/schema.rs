//! What the analysis of the rules tells those who compare views.

use std::collections::BTreeSet;

use super::file::LensFile;
use super::shape::{Analysis, Shape, Turn};
use crate::delta::{Schema, ViewSchema};

/// The form of a lens's view.
pub fn of_view(analysis: &Analysis, file: &LensFile) -> ViewSchema {
    ViewSchema {
        root: of_shape(&analysis.view),
        keys: file.keys.clone(),
        generates_keys: file.new_key.is_some(),
        read_only_at_depth: analysis
            .read_only_at_depth
            .iter()
            .map(|name| name.to_string())
            .collect(),
    }
}

fn of_shape(shape: &Shape) -> Schema {
    let part = |part: &Option<Box<Shape>>| part.as_deref().map(|part| Box::new(of_shape(part)));
    let field = |(name, field): (&crate::term::Name, &Shape)| {
        let schema = Schema {
            references: references(shape, name, field),
            ..of_shape(field)
        };
        (name.to_string(), schema)
    };
    Schema {
        is_read_only: shape.is_read_only,
        is_partly_read_only: shape.is_partly_read_only,
        is_positional: shape.is_positional,
        is_unordered: shape.is_unordered,
        is_group: shape.is_group,
        is_group_key: shape.is_group_key,
        is_outer: shape.is_outer,
        is_looked_up: !shape.references.is_empty(),
        references: Vec::new(),
        fields: shape
            .fields
            .as_ref()
            .map(|fields| fields.iter().map(field).collect()),
        any_field: part(&shape.any_field),
        flattened: part(&shape.flattened),
        element: part(&shape.element),
    }
}

/// The other fields of `row` that say in which record its field `name` is looked up.
fn references(row: &Shape, name: &str, field: &Shape) -> Vec<String> {
    let paths: BTreeSet<_> = field.all().flat_map(|part| &part.references).collect();
    if paths.is_empty() || field.is_read_only {
        return Vec::new();
    }
    // A row that shows the rest of a record has the reference under its own name.
    let in_rest = paths.iter().filter_map(|path| {
        if let Some(Turn::Field(name)) = path.turns.last() {
            Some(name)
        } else {
            None
        }
    });
    let others: BTreeSet<_> = row
        .fields
        .iter()
        .flat_map(|fields| fields.keys())
        .chain(in_rest)
        .collect();
    let is_reference = |other: &str| {
        other != name
            && row
                .field(other)
                .origins()
                .iter()
                .any(|path| paths.contains(path))
    };
    others
        .into_iter()
        .filter(|other| is_reference(other))
        .map(|other| other.to_string())
        .collect()
}
