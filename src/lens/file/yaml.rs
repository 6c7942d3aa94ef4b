//! YAML to a tree of plain nodes. This is the only file that knows `serde_yaml`.
//!
//! It reads numbers as floats, so the text is read twice: once for the types, and once more,
//! guided by those, for the exact spelling of each number, and of words such as `TRUE` and `NULL`.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::diagnostic::{Error, Result, SourceText, Span};
use crate::term::{Field, Literal, Term};
use crate::value::number;

/// A YAML value.
#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    Scalar(Literal),
    /// True, false or null, with the word that it was written as.
    Word(Literal, String),
    List(Vec<Node>),
    Map(indexmap::IndexMap<String, Node>),
}

impl Node {
    /// Whether it is null, or nothing at all.
    pub fn is_null(&self) -> bool {
        matches!(
            self,
            Node::Scalar(Literal::Null) | Node::Word(Literal::Null, _)
        )
    }

    /// The same value as a ground term.
    pub fn term(&self) -> Term {
        match self {
            Node::Scalar(literal) | Node::Word(literal, _) => Term::Literal(literal.clone()),
            Node::List(elements) => {
                Term::list(elements.iter().map(Node::term).collect(), Term::nil())
            }
            Node::Map(entries) => {
                let field = |(name, node): (&String, &Node)| Field {
                    name: name.as_str().into(),
                    term: node.term(),
                    span: Span::default(),
                };
                Term::record(entries.iter().map(field).collect(), None, Span::default())
            }
        }
    }
}

/// Parses a file of YAML.
pub fn read(file: &SourceText) -> Result<Node> {
    // The YAML scanner takes time in proportion to this sum.
    const NESTING_WORK: usize = 1 << 28;
    let depths = file.text.bytes().scan(0usize, |depth, byte| {
        *depth = (*depth + usize::from(b"[{".contains(&byte)))
            .saturating_sub(usize::from(b"]}".contains(&byte)));
        Some(*depth)
    });
    if depths.sum::<usize>() > NESTING_WORK {
        return Err(Error::rules(format!(
            "{} is nested past the limit",
            file.name
        )));
    }
    let pass = |guide: Option<&Node>| {
        Reader(guide).deserialize(serde_yaml::Deserializer::from_str(&file.text))
    };
    pass(None)
        .and_then(|typed| {
            if typed.is_null() {
                Ok(typed)
            } else {
                pass(Some(&typed))
            }
        })
        .map(merged)
        .map_err(|error| {
            let text = error.to_string();
            let message = format!(
                "this is not valid YAML: {}",
                text.split(" at line ").next().unwrap_or_default()
            );
            let at = error.location().map_or(0, |at| {
                file.text
                    .split_inclusive('\n')
                    .take(at.line() - 1)
                    .map(str::len)
                    .sum::<usize>()
                    + at.column()
                    - 1
            });
            Error::rules(message).located(file.locate_in_file(at, 1))
        })
}

/// `node` with each `<<` replaced by the entries of the mappings that it names. A mapping's own entries win.
fn merged(node: Node) -> Node {
    let entries = match node {
        Node::List(elements) => return Node::List(elements.into_iter().map(merged).collect()),
        Node::Map(entries) => entries,
        scalar => return scalar,
    };
    let is_map = |node: &Node| matches!(node, Node::Map(_));
    let mut all = indexmap::IndexMap::new();
    for (key, node) in entries {
        let inherited = match merged(node) {
            map if key == "<<" && is_map(&map) => vec![map],
            Node::List(maps) if key == "<<" && maps.iter().all(is_map) => maps,
            own => {
                all.insert(key, own);
                continue;
            }
        };
        for map in inherited {
            if let Node::Map(entries) = map {
                for (key, node) in entries {
                    all.entry(key).or_insert(node);
                }
            }
        }
    }
    Node::Map(all)
}

/// Reads a node. On the second pass it has the node that the first one made.
struct Reader<'n>(Option<&'n Node>);

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        match self.0 {
            Some(Node::Scalar(Literal::Number(_) | Literal::Bool(_) | Literal::Null)) => {
                deserializer.deserialize_str(self)
            }
            _ => deserializer.deserialize_any(self),
        }
    }
}

macro_rules! visit_numbers {
    ($($visit:ident: $kind:ty),*) => {$(
        fn $visit<E>(self, value: $kind) -> Result<Node, E> {
            Ok(Node::Scalar(Literal::Number(value.to_string().into())))
        }
    )*};
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = Node;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a value without a tag")
    }

    visit_numbers!(visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_bool<E>(self, truth: bool) -> Result<Node, E> {
        Ok(Node::Scalar(Literal::Bool(truth)))
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::Scalar(Literal::Null))
    }

    fn visit_none<E>(self) -> Result<Node, E> {
        Ok(Node::Scalar(Literal::Null))
    }

    /// What YAML takes for a number and is no decimal, such as `0x1F`, stays text.
    fn visit_str<E>(self, text: &str) -> Result<Node, E> {
        Ok(match self.0 {
            Some(Node::Scalar(Literal::Number(_))) if number::is_number(text) => {
                Node::Scalar(Literal::Number(text.into()))
            }
            Some(Node::Scalar(Literal::Null)) if text.is_empty() => Node::Scalar(Literal::Null),
            Some(Node::Scalar(word @ (Literal::Bool(_) | Literal::Null))) => {
                Node::Word(word.clone(), text.to_owned())
            }
            _ => Node::Scalar(Literal::Text(text.into())),
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Node, A::Error> {
        let mut guides = if let Some(Node::List(guides)) = self.0 {
            guides.iter()
        } else {
            [].iter()
        };
        std::iter::from_fn(|| {
            sequence
                .next_element_seed(Reader(guides.next()))
                .transpose()
        })
        .collect::<Result<_, _>>()
        .map(Node::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node, A::Error> {
        let mut entries = indexmap::IndexMap::new();
        while let Some(key) = map.next_key::<String>()? {
            let guide = if let Some(Node::Map(guides)) = self.0 {
                guides.get(&key)
            } else {
                None
            };
            if entries.contains_key(&key) {
                return Err(de::Error::custom(format!("`{key}` is given twice")));
            }
            entries.insert(key, map.next_value_seed(Reader(guide))?);
        }
        Ok(Node::Map(entries))
    }
}
