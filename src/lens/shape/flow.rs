//! The shape of a built-in's result, by the way that values flow through it.

use super::analysis::Analyzer;
use super::{Clearing, Shape, Turn};
use crate::machine::{Flow, flow_of};
use crate::term::{Application, Form, Literal, Name};
use crate::value::{Kind, Kinds};

impl Analyzer<'_> {
    pub(super) fn builtin(&mut self, call: &Application, arguments: &[Shape]) -> Shape {
        let (Some(flow), Some(signature)) = (
            flow_of(&call.symbol).filter(|_| call.symbol == call.symbol.in_form(Form::Plain)),
            call.symbol.builtin(),
        ) else {
            return Shape {
                is_unknown: true,
                ..Shape::default()
            };
        };
        let name = signature.operator.unwrap_or(signature.name);
        let number = Shape {
            computed: Kinds::of(Kind::Number),
            ..Shape::default()
        };
        // `target` takes the edit; the result depends on all arguments.
        let computed = |kind: Kind, target: Option<&Shape>| Shape {
            computed: Kinds::of(kind),
            targets: target.map(Shape::origins).unwrap_or_default(),
            references: target
                .map(|target| target.references.clone())
                .unwrap_or_default(),
            inputs: arguments.iter().flat_map(Shape::dependencies).collect(),
            functions: arguments
                .iter()
                .flat_map(Shape::all)
                .flat_map(|shape| &shape.functions)
                .copied()
                .chain([name])
                .collect(),
            is_read_only: target.is_none_or(|target| target.is_read_only),
            is_outer: target.is_some_and(|target| target.is_outer),
            is_partly_read_only: target.is_some_and(|target| target.is_partly_read_only),

            ..Shape::default()
        };
        let (first, field) = (
            &arguments[0],
            arguments.get(1).and_then(text_literal).unwrap_or_default(),
        );
        let pair = |names: [&str; 2], shapes: [Shape; 2]| {
            Shape::record(names.map(Name::from).into_iter().zip(shapes))
        };
        match flow {
            Flow::Arithmetic => {
                arguments
                    .iter()
                    .for_each(|argument| self.compare(argument, &number, call.span));
                computed(
                    Kind::Number,
                    arguments.iter().find(|argument| {
                        let is_constant = argument.origins().is_empty()
                            || (argument.is_read_only && argument.inputs.is_empty());
                        !is_constant
                    }),
                )
            }
            Flow::Convert(kind) => computed(kind, Some(first)),
            Flow::Comparison => {
                self.compare(
                    first,
                    &if name == "in" {
                        arguments[1].element()
                    } else {
                        arguments[1].clone()
                    },
                    call.span,
                );
                computed(Kind::Bool, None)
            }
            Flow::Test => computed(Kind::Bool, None),
            Flow::Total { of_numbers } => {
                of_numbers.then(|| self.compare(&first.element(), &number, call.span));
                computed(Kind::Number, None)
            }
            Flow::Protect => Shape {
                is_read_only: true,
                is_editable_elsewhere: false,
                inputs: first.dependencies(),
                ..first.clone()
            },
            Flow::Extreme => Shape {
                is_read_only: true,
                inputs: first.dependencies(),
                functions: [name].into(),
                ..first.element()
            },
            Flow::Join => {
                let text = computed(Kind::Text, Some(&first.element()));
                Shape {
                    is_read_only: first.is_read_only,
                    is_partly_read_only: text.is_read_only || text.is_partly_read_only,
                    ..text
                }
            }
            Flow::Split => Shape::list(computed(Kind::Text, Some(first)), true),
            Flow::Entries => {
                let mut values = first.part(first.any_field.as_deref(), |_| Some(Turn::AnyField));
                first
                    .fields
                    .iter()
                    .flatten()
                    .for_each(|(_, shape)| values.join(shape));
                let names = Shape {
                    computed: Kinds::of(Kind::Text),
                    ..first.part(None, |_| Some(Turn::AnyName))
                };
                Shape::list(pair(["key", "value"], [names, values]), true)
            }
            Flow::Record => Shape {
                any_field: Some(Box::new(first.element().field("value"))),
                can_grow: true,
                ..Shape::default()
            },
            Flow::Sort => {
                self.field_of_rows(first, &field, call.span);
                Shape {
                    is_unordered: true,
                    is_group: first.is_group,
                    ..Shape::list(first.element(), true)
                }
            }
            Flow::Group => {
                let rows = Shape {
                    is_unordered: true,
                    is_group: true,
                    ..Shape::list(first.element().without(std::slice::from_ref(&field)), true)
                };
                Shape {
                    is_unordered: true,
                    ..Shape::list(
                        pair(
                            ["key", "rows"],
                            [
                                Shape {
                                    is_group_key: true,
                                    ..self.field_of_rows(first, &field, call.span)
                                },
                                rows,
                            ],
                        ),
                        true,
                    )
                }
            }
            Flow::Lookup => {
                let key = self.field_of_rows(first, &field, call.span);
                self.compare(&key, &arguments[2], call.span);
                self.note_table(first);
                let mut found = first.element();
                found.literals.push(Literal::Null);
                found.references.extend(
                    [
                        key.origins(),
                        arguments[2].dependencies(),
                        arguments[2].references.clone(),
                    ]
                    .into_iter()
                    .flatten(),
                );
                found
            }
            Flow::Numbered => {
                let position = Shape {
                    is_read_only: true,
                    is_positional: true,
                    functions: [name].into(),
                    ..number
                };
                Shape {
                    is_unordered: first.is_unordered,
                    ..Shape::list(pair(["n", "item"], [position, first.element()]), true)
                }
            }
            Flow::Label => self.label(call, arguments),
            Flow::Except => {
                let field = text_literal(&arguments[2]).unwrap_or_default();
                let listed = self.field_of_rows(&arguments[1], &field, call.span);
                self.compare(&first.element().field(&field), &listed, call.span);
                self.note_table(&arguments[1]);
                Shape {
                    is_unordered: first.is_unordered,
                    ..Shape::list(first.element(), true)
                }
            }
            Flow::Leaves => {
                self.note_flattened(first);
                let names = Shape {
                    computed: Kinds::of(Kind::Text),
                    ..first.part(None, |_| Some(Turn::AnyName))
                };
                Shape {
                    is_unordered: true,
                    ..Shape::list(pair(["path", "value"], [names, first.any_leaf()]), true)
                }
            }
            Flow::Flatten => {
                self.note_flattened(first);
                first.flatten()
            }
            Flow::Leaf => {
                self.note_flattened(first);
                let path = text_literal(&arguments[1]).filter(|_| arguments[1].copies.is_empty());
                let leaf = path.and_then(|path| first.at_path(&path));
                let mut leaf = leaf.unwrap_or_else(|| first.any_leaf());
                leaf.literals.push(Literal::Null);
                leaf.cleared_by(Clearing::GivesNull)
            }
            Flow::Files => {
                let names = Shape {
                    computed: Kinds::of(Kind::Text),
                    ..Shape::default()
                };
                Shape {
                    is_unordered: true,
                    is_files: true,
                    ..Shape::list(
                        pair(["file", "data"], [names, arguments[1].element()]),
                        false,
                    )
                }
            }
            Flow::Unnest => {
                let (family, children) = (first.element(), first.element().field("children"));
                let mut parent = family.field("parent");
                parent.mark_outer();
                let row = pair(["parent", "child"], [parent, children.element()]);
                Shape {
                    is_unordered: (first.is_unordered && !first.is_files) || children.is_unordered,
                    ..Shape::list(row, true)
                }
            }
        }
    }

    /// The name is read from the table, and an edit of it goes to the code.
    fn label(&mut self, call: &Application, arguments: &[Shape]) -> Shape {
        let (table, code) = (&arguments[0], &arguments[2]);
        let [code_field, name_field] =
            [1, 3].map(|position| text_literal(&arguments[position]).unwrap_or_default());
        let names = table.element().field(&name_field);
        let codes = self.field_of_rows(table, &code_field, call.span);
        self.compare(&codes, code, call.span);
        self.note_table(table);
        Shape {
            targets: code.origins(),
            inputs: code
                .dependencies()
                .into_iter()
                .chain(names.dependencies())
                .collect(),
            choices: names.copies.iter().map(|copy| copy.path.clone()).collect(),
            references: code.references.clone(),
            functions: code.functions.iter().copied().chain(["label"]).collect(),
            computed: names.computed,
            is_read_only: code.is_read_only,
            is_outer: code.is_outer,
            clearing: Clearing::GivesNull,
            ..Shape::default()
        }
    }

    fn note_table(&mut self, table: &Shape) {
        let paths = table.element().dependencies().into_iter();
        self.found
            .tables
            .extend(paths.map(|path| super::Path::root(path.source)));
    }

    fn note_flattened(&mut self, whole: &Shape) {
        let paths = whole.copies.iter().map(|copy| copy.path.generalized());
        self.found.flattened.extend(paths);
    }
}

fn text_literal(shape: &Shape) -> Option<Name> {
    if let [Literal::Text(text)] = &shape.literals[..] {
        Some(text.clone())
    } else {
        None
    }
}
