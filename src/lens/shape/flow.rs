//! The shape of a built-in's result, by the way that values flow through it.

use super::analysis::Analyzer;
use super::{Clearing, Shape, Turn};
use crate::diagnostic::Span;
use crate::machine::{Flow, flow_of};
use crate::term::{Application, Form, Literal, Name};
use crate::value::{Kind, Kinds};

impl Analyzer<'_> {
    /// The shape of what `call` gives for these arguments.
    pub(super) fn builtin(&mut self, call: &Application, arguments: &[Shape]) -> Shape {
        let is_plain = call.symbol == call.symbol.in_form(Form::Plain);
        let (Some(flow), Some(signature), true) =
            (flow_of(&call.symbol), call.symbol.builtin(), is_plain)
        else {
            return Shape {
                is_unknown: true,
                ..Shape::default()
            };
        };
        let name = signature.operator.unwrap_or(signature.name);
        let first = &arguments[0];
        self.note_arguments(flow, name, call.span, arguments);
        match flow {
            Flow::Arithmetic => computed(
                name,
                arguments,
                Kind::Number,
                arguments.iter().find(|argument| !is_constant(argument)),
            ),
            Flow::Convert(kind) => computed(name, arguments, kind, Some(first)),
            Flow::Comparison | Flow::Test => computed(name, arguments, Kind::Bool, None),
            Flow::Total { .. } => computed(name, arguments, Kind::Number, None),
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
            Flow::Join => joined(name, arguments),
            Flow::Split => Shape::list(computed(name, arguments, Kind::Text, Some(first)), true),
            Flow::Entries => entries(first),
            Flow::Record => Shape {
                any_field: Some(Box::new(first.element().field("value"))),
                can_grow: true,
                ..Shape::default()
            },
            Flow::Sort => self.sorted(call, arguments),
            Flow::Group => self.groups(call, arguments),
            Flow::Lookup => self.lookup(call, arguments),
            Flow::Numbered => numbered(name, first),
            Flow::Label => self.label(call, arguments),
            Flow::Except => self.except(call, arguments),
            Flow::Leaves => unordered(pair(
                ["path", "value"],
                [member_names(first), first.any_leaf()],
            )),
            Flow::Flatten => first.flatten(),
            Flow::Leaf => leaf(first, &arguments[1]),
            Flow::Files => files(&arguments[1]),
            Flow::Unnest => unnested(first),
        }
    }

    /// Notes what a built-in expects of its arguments' kinds, and which of them it flattens.
    fn note_arguments(&mut self, flow: Flow, name: &str, span: Span, arguments: &[Shape]) {
        let first = &arguments[0];
        match flow {
            Flow::Arithmetic => {
                for argument in arguments {
                    self.compare(argument, &of_kind(Kind::Number), span);
                }
            }
            Flow::Comparison if name == "in" => self.compare(first, &arguments[1].element(), span),
            Flow::Comparison => self.compare(first, &arguments[1], span),
            Flow::Total { of_numbers: true } => {
                self.compare(&first.element(), &of_kind(Kind::Number), span)
            }
            Flow::Leaves | Flow::Flatten | Flow::Leaf => self.note_flattened(first),
            _ => {}
        }
    }

    fn sorted(&mut self, call: &Application, arguments: &[Shape]) -> Shape {
        let rows = &arguments[0];
        self.field_of_rows(rows, &field_name(&arguments[1]), call.span);
        Shape {
            is_group: rows.is_group,
            ..unordered(rows.element())
        }
    }

    fn groups(&mut self, call: &Application, arguments: &[Shape]) -> Shape {
        let field = field_name(&arguments[1]);
        let rows = Shape {
            is_group: true,
            ..unordered(arguments[0].element().without(std::slice::from_ref(&field)))
        };
        let key = Shape {
            is_group_key: true,
            ..self.field_of_rows(&arguments[0], &field, call.span)
        };
        unordered(pair(["key", "rows"], [key, rows]))
    }

    fn lookup(&mut self, call: &Application, arguments: &[Shape]) -> Shape {
        let table = &arguments[0];
        let reference = &arguments[2];
        let key = self.field_of_rows(table, &field_name(&arguments[1]), call.span);
        self.compare(&key, reference, call.span);
        self.note_table(table);
        let mut found = table.element();
        found.literals.push(Literal::Null);
        found.references.extend(key.origins());
        found.references.extend(reference.dependencies());
        found.references.extend(reference.references.clone());
        found
    }

    fn except(&mut self, call: &Application, arguments: &[Shape]) -> Shape {
        let rows = &arguments[0];
        let field = field_name(&arguments[2]);
        let listed = self.field_of_rows(&arguments[1], &field, call.span);
        self.compare(&rows.element().field(&field), &listed, call.span);
        self.note_table(&arguments[1]);
        Shape {
            is_unordered: rows.is_unordered,
            ..Shape::list(rows.element(), true)
        }
    }

    /// The name is read from the table, and an edit of it goes to the code.
    fn label(&mut self, call: &Application, arguments: &[Shape]) -> Shape {
        let table = &arguments[0];
        let code = &arguments[2];
        let [code_field, name_field] = [1, 3].map(|position| field_name(&arguments[position]));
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

/// The field that an argument names. One that the data names is the empty name, which matches no known field.
fn field_name(argument: &Shape) -> Name {
    text_literal(argument).unwrap_or_else(|| "".into())
}

fn of_kind(kind: Kind) -> Shape {
    Shape {
        computed: Kinds::of(kind),
        ..Shape::default()
    }
}

fn pair(names: [&str; 2], shapes: [Shape; 2]) -> Shape {
    Shape::record(names.map(Name::from).into_iter().zip(shapes))
}

/// A list that can grow, and whose order the source does not keep.
fn unordered(element: Shape) -> Shape {
    Shape {
        is_unordered: true,
        ..Shape::list(element, true)
    }
}

fn is_constant(shape: &Shape) -> bool {
    shape.origins().is_empty() || (shape.is_read_only && shape.inputs.is_empty())
}

/// A value that the built-in `name` makes of all `arguments`. An edit of it goes to `target`.
fn computed(name: &'static str, arguments: &[Shape], kind: Kind, target: Option<&Shape>) -> Shape {
    let inner = arguments
        .iter()
        .flat_map(Shape::all)
        .flat_map(|shape| &shape.functions);
    let read_only = Shape {
        inputs: arguments.iter().flat_map(Shape::dependencies).collect(),
        functions: inner.copied().chain([name]).collect(),
        is_read_only: true,
        ..of_kind(kind)
    };
    let Some(target) = target else {
        return read_only;
    };
    Shape {
        targets: target.origins(),
        references: target.references.clone(),
        is_read_only: target.is_read_only,
        is_outer: target.is_outer,
        is_partly_read_only: target.is_partly_read_only,
        ..read_only
    }
}

fn joined(name: &'static str, arguments: &[Shape]) -> Shape {
    let parts = &arguments[0];
    let text = computed(name, arguments, Kind::Text, Some(&parts.element()));
    Shape {
        is_read_only: parts.is_read_only,
        is_partly_read_only: text.is_read_only || text.is_partly_read_only,
        ..text
    }
}

fn member_names(record: &Shape) -> Shape {
    Shape {
        computed: Kinds::of(Kind::Text),
        ..record.part(None, |_| Some(Turn::AnyName))
    }
}

fn entries(record: &Shape) -> Shape {
    let mut values = record.part(record.any_field.as_deref(), |_| Some(Turn::AnyField));
    for (_, shape) in record.fields.iter().flatten() {
        values.join(shape);
    }
    Shape::list(pair(["key", "value"], [member_names(record), values]), true)
}

fn numbered(name: &'static str, rows: &Shape) -> Shape {
    let position = Shape {
        is_read_only: true,
        is_positional: true,
        functions: [name].into(),
        ..of_kind(Kind::Number)
    };
    Shape {
        is_unordered: rows.is_unordered,
        ..Shape::list(pair(["n", "item"], [position, rows.element()]), true)
    }
}

fn leaf(whole: &Shape, path: &Shape) -> Shape {
    let known = match text_literal(path) {
        Some(text) if path.copies.is_empty() => whole.at_path(&text),
        _ => None,
    };
    let mut leaf = known.unwrap_or_else(|| whole.any_leaf());
    leaf.literals.push(Literal::Null);
    leaf.cleared_by(Clearing::GivesNull)
}

fn files(documents: &Shape) -> Shape {
    let file = pair(["file", "data"], [of_kind(Kind::Text), documents.element()]);
    Shape {
        is_unordered: true,
        is_files: true,
        ..Shape::list(file, false)
    }
}

fn unnested(families: &Shape) -> Shape {
    let children = families.element().field("children");
    let mut parent = families.element().field("parent");
    parent.mark_outer();
    let row = pair(["parent", "child"], [parent, children.element()]);
    Shape {
        is_unordered: (families.is_unordered && !families.is_files) || children.is_unordered,
        ..Shape::list(row, true)
    }
}
