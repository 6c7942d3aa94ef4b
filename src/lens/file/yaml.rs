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
pub enum YamlNode {
    Scalar(Literal),
    /// True, false or null, with the word that it was written as.
    Word(Literal, String),
    List(Vec<YamlNode>),
    Map(indexmap::IndexMap<String, YamlNode>),
}

impl YamlNode {
    /// Whether it is null, or nothing at all.
    pub fn is_null(&self) -> bool {
        matches!(
            self,
            YamlNode::Scalar(Literal::Null) | YamlNode::Word(Literal::Null, _)
        )
    }

    /// The same value as a ground term.
    pub fn term(&self) -> Term {
        match self {
            YamlNode::Scalar(literal) | YamlNode::Word(literal, _) => {
                Term::Literal(literal.clone())
            }
            YamlNode::List(elements) => {
                Term::list(elements.iter().map(YamlNode::term).collect(), Term::nil())
            }
            YamlNode::Map(entries) => {
                let field = |(name, node): (&String, &YamlNode)| Field {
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
pub fn read(file: &SourceText) -> Result<YamlNode> {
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
    let pass = |guide: Option<&YamlNode>| {
        YamlReader(guide).deserialize(serde_yaml::Deserializer::from_str(&file.text))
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
fn merged(node: YamlNode) -> YamlNode {
    let entries = match node {
        YamlNode::List(elements) => {
            return YamlNode::List(elements.into_iter().map(merged).collect());
        }
        YamlNode::Map(entries) => entries,
        scalar => return scalar,
    };
    let is_map = |node: &YamlNode| matches!(node, YamlNode::Map(_));
    let mut all = indexmap::IndexMap::new();
    for (key, node) in entries {
        let inherited = match merged(node) {
            map if key == "<<" && is_map(&map) => vec![map],
            YamlNode::List(maps) if key == "<<" && maps.iter().all(is_map) => maps,
            own => {
                all.insert(key, own);
                continue;
            }
        };
        for map in inherited {
            if let YamlNode::Map(entries) = map {
                for (key, node) in entries {
                    all.entry(key).or_insert(node);
                }
            }
        }
    }
    YamlNode::Map(all)
}

/// Reads a node. On the second pass it has the node that the first one made.
struct YamlReader<'n>(Option<&'n YamlNode>);

impl<'de> DeserializeSeed<'de> for YamlReader<'_> {
    type Value = YamlNode;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<YamlNode, D::Error> {
        match self.0 {
            Some(YamlNode::Scalar(Literal::Number(_) | Literal::Bool(_) | Literal::Null)) => {
                deserializer.deserialize_str(self)
            }
            _ => deserializer.deserialize_any(self),
        }
    }
}

macro_rules! visit_numbers {
    ($($visit:ident: $kind:ty),*) => {$(
        fn $visit<E>(self, value: $kind) -> Result<YamlNode, E> {
            Ok(YamlNode::Scalar(Literal::Number(value.to_string().into())))
        }
    )*};
}

impl<'de> Visitor<'de> for YamlReader<'_> {
    type Value = YamlNode;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a value without a tag")
    }

    visit_numbers!(visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_bool<E>(self, truth: bool) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(Literal::Bool(truth)))
    }

    fn visit_unit<E>(self) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(Literal::Null))
    }

    fn visit_none<E>(self) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(Literal::Null))
    }

    /// What YAML takes for a number and is no decimal, such as `0x1F`, stays text.
    fn visit_str<E>(self, text: &str) -> Result<YamlNode, E> {
        Ok(match self.0 {
            Some(YamlNode::Scalar(Literal::Number(_))) if number::is_number(text) => {
                YamlNode::Scalar(Literal::Number(text.into()))
            }
            Some(YamlNode::Scalar(Literal::Null)) if text.is_empty() => {
                YamlNode::Scalar(Literal::Null)
            }
            Some(YamlNode::Scalar(word @ (Literal::Bool(_) | Literal::Null))) => {
                YamlNode::Word(word.clone(), text.to_owned())
            }
            _ => YamlNode::Scalar(Literal::Text(text.into())),
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<YamlNode, A::Error> {
        let mut guides = if let Some(YamlNode::List(guides)) = self.0 {
            guides.iter()
        } else {
            [].iter()
        };
        std::iter::from_fn(|| {
            sequence
                .next_element_seed(YamlReader(guides.next()))
                .transpose()
        })
        .collect::<Result<_, _>>()
        .map(YamlNode::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<YamlNode, A::Error> {
        let mut entries = indexmap::IndexMap::new();
        while let Some(key) = map.next_key::<String>()? {
            let guide = if let Some(YamlNode::Map(guides)) = self.0 {
                guides.get(&key)
            } else {
                None
            };
            if entries.contains_key(&key) {
                return Err(de::Error::custom(format!("`{key}` is given twice")));
            }
            entries.insert(key, map.next_value_seed(YamlReader(guide))?);
        }
        Ok(YamlNode::Map(entries))
    }
}
