//! How a document lays out its lists and records, so that a new one can look the same.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::gap::Gap;
use super::spans::{Child, children, skip_space, skip_string, top_level_starts};
use crate::format::lines::has_line_end;
use crate::format::text::{HEAD, bom_length};
use crate::limits::deep;
use crate::value::Map;

/// One step from a value to a part of it. All elements of a list are at the same place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StyleTurn<'a> {
    Member(&'a str),
    AnyMember,
    Element,
}

/// The white space of one list or record.
#[derive(Clone, Debug)]
pub struct Spacing {
    pub after_open: String,
    /// With the comma.
    pub between: String,
    pub before_close: String,
    /// With the colon.
    pub after_name: String,
}

impl Spacing {
    /// The indentation of the children, if each has a line of its own.
    pub fn indent(&self) -> Option<&str> {
        self.between
            .rsplit_once(['\n', '\r'])
            .map(|(_, indent)| indent)
    }
}

/// What makes a value an example.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sought<'a> {
    /// It opens with this bracket, and is not empty.
    Opening(u8),
    /// It is a record with this member.
    Member(&'a str),
}

/// A value to take the layout from.
#[derive(Clone, Copy)]
pub struct StyleModel<'a> {
    /// The document that has it.
    pub text: &'a str,
    pub start: usize,
}

impl<'a> StyleModel<'a> {
    /// Whether it opens with `bracket` and has something in it.
    pub fn opens_with(self, bracket: u8) -> bool {
        let bytes = self.text.as_bytes();
        bytes.get(self.start) == Some(&bracket)
            && !matches!(
                bytes.get(skip_space(bytes, self.start + 1)),
                None | Some(b']' | b'}')
            )
    }

    /// Its elements or members.
    pub fn children(self) -> impl Iterator<Item = Child> {
        children(self.text, self.start)
    }

    /// The value of one of those.
    pub fn child(self, child: &Child) -> Self {
        Self {
            start: child.value.start,
            ..self
        }
    }
}

/// The punctuation of a document, as it is first written within a line.
#[derive(Clone, Debug)]
pub struct Marks {
    pub line_end: &'static str,
    /// One level of indentation, if the document is indented.
    unit: Option<String>,
    comma: String,
    colon: String,
    /// The space inside `{ "a": 1 }`, and that inside `[ 1 ]`.
    record_padding: String,
    list_padding: String,
}

impl Marks {
    /// Those of the beginning of `text`.
    pub fn of(text: &str) -> Self {
        let bytes = text.as_bytes();
        let (mut comma, mut colon, mut unit, mut has_content) = (None, None, None, false);
        let (mut record_padding, mut list_padding) = (None, None);
        let first = skip_space(bytes, bom_length(text));
        let (mut previous_end, mut at) = (first, first);
        while at < bytes.len().min(first + HEAD) {
            let end = if bytes[at] == b'"' {
                skip_string(bytes, at)
            } else {
                at + 1
            };
            let next = skip_space(bytes, end);
            let in_line = |start: usize| {
                text.get(start..next)
                    .filter(|mark| !mark.contains(['\n', '\r', '/']))
            };
            let is_before_value = !matches!(bytes.get(next), Some(b']' | b'}'));
            match bytes[at] {
                b',' if is_before_value => comma = comma.or(in_line(previous_end)),
                b':' => colon = colon.or(in_line(previous_end)),
                b'[' | b'{' if unit.is_none() && has_line_end(&bytes[at..next]) => {
                    unit = indent_at(text, next)
                        .strip_prefix(indent_at(text, at))
                        .filter(|unit| !unit.is_empty());
                }
                b'{' if is_before_value => record_padding = record_padding.or(in_line(end)),
                b'[' if is_before_value => list_padding = list_padding.or(in_line(end)),
                _ => {}
            }
            has_content |= !b"[]{}".contains(&bytes[at]);
            (previous_end, at) = (end, next);
        }
        // An empty list or record is laid out as views are.
        if !has_content && first < text.len() {
            unit = Some("  ");
        }
        let is_spaced = colon
            .or(comma)
            .map_or(unit.is_some(), |mark| mark.len() > 1);
        let head = &text[..text.floor_char_boundary(HEAD)];
        Self {
            line_end: ["\r\n", "\n", "\r"]
                .into_iter()
                .find(|end| head.contains(end))
                .unwrap_or("\n"),
            unit: unit.map(String::from),
            comma: comma
                .unwrap_or(if is_spaced { ", " } else { "," })
                .to_owned(),
            colon: colon
                .unwrap_or(if is_spaced { ": " } else { ":" })
                .to_owned(),
            record_padding: record_padding.unwrap_or("").to_owned(),
            list_padding: list_padding.unwrap_or("").to_owned(),
        }
    }

    /// The spacing of the list or record `model`, which has `children`, around the one at `near`.
    pub fn spacing(&self, model: StyleModel, children: &[Child], near: usize) -> Option<Spacing> {
        let (last, text) = (children.last()?, model.text);
        let gap_at = |start| Gap::at(text.as_bytes(), start).spacing(text);
        let before = &children[near.min(children.len() - 1).saturating_sub(1)];
        let after_open = gap_at(model.start + 1);
        let between = match children {
            [_, _, ..] => gap_at(before.whole.end),
            _ if after_open.is_empty() => self.comma.clone(),
            _ => format!(",{after_open}"),
        };
        let after_name = text
            .get(before.name.end..before.value.start)
            .filter(|mark| !mark.is_empty() && !mark.contains('/'));
        Some(Spacing {
            after_open,
            between,
            before_close: gap_at(last.whole.end),
            after_name: after_name.unwrap_or(&self.colon).to_owned(),
        })
    }

    /// The spacing of a value that opens with `bracket` and has no model. `indent` is that of its line, if it may take more lines.
    pub fn plain_spacing(&self, bracket: u8, indent: Option<&str>) -> Spacing {
        let after_name = self.colon.clone();
        if let Some((indent, unit)) = indent.zip(self.unit.as_ref()) {
            let after_open = format!("{}{indent}{unit}", self.line_end);
            return Spacing {
                between: format!(",{after_open}"),
                after_open,
                before_close: format!("{}{indent}", self.line_end),
                after_name,
            };
        }
        let padding = if bracket == b'{' {
            &self.record_padding
        } else {
            &self.list_padding
        };
        Spacing {
            after_open: padding.clone(),
            between: self.comma.clone(),
            before_close: padding.clone(),
            after_name,
        }
    }
}

/// A document's marks, and the examples that it has for each place.
pub struct Style<'a> {
    text: &'a str,
    pub marks: Marks,
    examples: Map<(Vec<StyleTurn<'a>>, Sought<'a>), Option<StyleModel<'a>>>,
    /// The document's one value, unless it is a stream of several.
    root: OnceCell<Option<StyleModel<'a>>>,
    /// For the records that paths have led through, by where they start, the value of each member.
    members: Map<usize, Map<Cow<'a, str>, StyleModel<'a>>>,
}

impl<'a> Style<'a> {
    /// The style of `text`, which has these `marks`.
    pub fn new(text: &'a str, marks: Marks) -> Self {
        Self {
            text,
            marks,
            examples: Map::default(),
            root: OnceCell::new(),
            members: Map::default(),
        }
    }

    /// The first such value at `path`.
    pub fn example(
        &mut self,
        path: &[StyleTurn<'a>],
        sought: Sought<'a>,
    ) -> Option<StyleModel<'a>> {
        const DEEPEST: usize = 64;
        if path.len() > DEEPEST {
            return None;
        }
        let key = (path.to_vec(), sought);
        if let Some(&known) = self.examples.get(&key) {
            return known;
        }
        let example = self.search(path, sought);
        self.examples.insert(key, example);
        example
    }

    /// A catalogue has thousands of paths, so names are looked up instead of reading the document again for each.
    fn search(&mut self, mut path: &[StyleTurn<'a>], sought: Sought<'a>) -> Option<StyleModel<'a>> {
        let text = self.text;
        let mut values =
            top_level_starts(text, bom_length(text)).map(|start| StyleModel { text, start });
        let only = || values.next().filter(|_| values.next().is_none());
        let root = match path.first() {
            Some(StyleTurn::Member(_)) => *self.root.get_or_init(only),
            _ => None,
        };
        let Some(mut value) = root else {
            let mut starts = top_level_starts(text, bom_length(text));
            return starts.find_map(|start| find_example(StyleModel { text, start }, path, sought));
        };
        while let [StyleTurn::Member(name), rest @ ..] = path {
            let members = self.members.entry(value.start).or_insert_with(|| {
                let named = value.children().filter(|child| !child.name.is_empty());
                named
                    .map(|child| (child.name(text), value.child(&child)))
                    .collect()
            });
            (value, path) = (*members.get(*name)?, rest);
        }
        find_example(value, path, sought)
    }

    /// A model for a value at `path` that opens with `bracket`. For a record, one beside it will do.
    pub fn model(&mut self, path: &[StyleTurn<'a>], bracket: u8) -> Option<StyleModel<'a>> {
        let sought = Sought::Opening(bracket);
        self.example(path, sought).or_else(|| match path {
            [outer @ .., StyleTurn::Member(_)] if bracket == b'{' => {
                self.example(&[outer, &[StyleTurn::AnyMember]].concat(), sought)
            }
            _ => None,
        })
    }
}

fn find_example<'a>(
    value: StyleModel<'a>,
    path: &[StyleTurn],
    sought: Sought,
) -> Option<StyleModel<'a>> {
    let Some((turn, rest)) = path.split_first() else {
        let fits = match sought {
            Sought::Opening(bracket) => value.opens_with(bracket),
            Sought::Member(name) => {
                value.opens_with(b'{')
                    && value.children().any(|child| child.name(value.text) == name)
            }
        };
        return fits.then_some(value);
    };
    let leads_on = |child: &Child| match turn {
        StyleTurn::Member(name) => !child.name.is_empty() && child.name(value.text) == *name,
        StyleTurn::AnyMember => !child.name.is_empty(),
        StyleTurn::Element => child.name.is_empty(),
    };
    deep(|| {
        value
            .children()
            .filter(leads_on)
            .find_map(|child| find_example(value.child(&child), rest, sought))
    })
}

/// The white space that the line of `at` starts with.
pub fn indent_at(text: &str, at: usize) -> &str {
    let line =
        &text[memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[..at]).map_or(0, |end| end + 1)..];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}
