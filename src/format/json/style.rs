//! How a document lays out its lists and records, so that a new one can look the same.

use super::spans::{Child, children, skip_space, skip_string};
use crate::limits::deep;
use crate::value::Map;

/// One step from a value to a part of it. All elements of a list are at the same place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Turn<'a> {
    Member(&'a str),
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

pub struct Style<'a> {
    text: &'a str,
    /// Where the values start that paths lead from.
    roots: Vec<usize>,
    line_end: &'static str,
    /// One level of indentation, if the document is indented.
    unit: Option<&'a str>,
    comma: &'a str,
    colon: &'a str,
    examples: Map<(Vec<Turn<'a>>, Sought<'a>), Option<usize>>,
}

impl<'a> Style<'a> {
    pub fn new(text: &'a str, roots: Vec<usize>, may_indent: bool) -> Self {
        const SAMPLE: usize = 1 << 16;
        let bytes = text.as_bytes();
        let (mut comma, mut colon, mut unit, mut has_content) = (None, None, None, false);
        let mut at = roots.first().copied().unwrap_or(text.len());
        while at < bytes.len().min(SAMPLE) {
            let next = if bytes[at] == b'"' {
                skip_string(bytes, at)
            } else {
                skip_space(bytes, at + 1)
            };
            let token = || Some(&text[at..next]).filter(|token| !token.contains(['\n', '\r']));
            match bytes[at] {
                b',' => comma = comma.or_else(token),
                b':' => colon = colon.or_else(token),
                b'[' | b'{' if unit.is_none() && token().is_none() => {
                    unit = indent_at(text, next)
                        .strip_prefix(indent_at(text, at))
                        .filter(|unit| !unit.is_empty())
                }
                _ => {}
            }
            has_content |= !b"[]{}".contains(&bytes[at]);
            at = next;
        }
        // An empty document is laid out as views are.
        let unit = if has_content { unit } else { Some("  ") }.filter(|_| may_indent);
        let is_spaced = colon
            .or(comma)
            .map_or(unit.is_some(), |mark| mark.len() > 1);
        let line_end = ["\r\n", "\n", "\r"]
            .into_iter()
            .find(|end| text[..text.floor_char_boundary(SAMPLE)].contains(end))
            .unwrap_or("\n");
        let (comma, colon) = (
            comma.unwrap_or(if is_spaced { ", " } else { "," }),
            colon.unwrap_or(if is_spaced { ": " } else { ":" }),
        );
        Self {
            text,
            roots,
            line_end,
            unit,
            comma,
            colon,
            examples: Map::default(),
        }
    }

    /// The spacing of the list or record at `start`, which has `children`, around the one at `near`.
    pub fn spacing(&self, start: usize, children: &[Child], near: usize) -> Option<Spacing> {
        let (first, last, text) = (children.first()?, children.last()?, self.text);
        let near = near.min(children.len() - 1);
        let after_open = &text[start + 1..first.whole.start];
        let between = match children.get(near.max(1) - 1..near.max(1) + 1) {
            Some([before, after]) => text[before.whole.end..after.whole.start].to_owned(),
            _ if after_open.is_empty() => self.comma.to_owned(),
            _ => format!(",{after_open}"),
        };
        let model = &children[near.saturating_sub(1)];
        Some(Spacing {
            after_open: after_open.to_owned(),
            between,
            before_close: text[last.whole.end..skip_space(text.as_bytes(), last.whole.end)]
                .to_owned(),
            after_name: if model.name.is_empty() {
                self.colon
            } else {
                &text[model.name.end..model.value.start]
            }
            .to_owned(),
        })
    }

    /// The spacing of a value that has no model. `indent` is that of its line, if it may take more lines.
    pub fn plain_spacing(&self, indent: Option<&str>) -> Spacing {
        let after_name = self.colon.to_owned();
        match indent.zip(self.unit) {
            Some((indent, unit)) => {
                let after_open = format!("{}{indent}{unit}", self.line_end);
                Spacing {
                    between: format!(",{after_open}"),
                    after_open,
                    before_close: format!("{}{indent}", self.line_end),
                    after_name,
                }
            }
            None => Spacing {
                after_open: String::new(),
                between: self.comma.to_owned(),
                before_close: String::new(),
                after_name,
            },
        }
    }

    /// Where the first such value at `path` starts.
    pub fn example(&mut self, path: &[Turn<'a>], sought: Sought<'a>) -> Option<usize> {
        const DEEPEST: usize = 64;
        if path.len() > DEEPEST {
            return None;
        }
        let (text, roots) = (self.text, &self.roots);
        *self
            .examples
            .entry((path.to_vec(), sought))
            .or_insert_with(|| {
                roots
                    .iter()
                    .find_map(|&root| find_example(text, root, path, sought))
            })
    }
}

fn find_example(text: &str, start: usize, path: &[Turn], sought: Sought) -> Option<usize> {
    let Some((turn, rest)) = path.split_first() else {
        return match sought {
            Sought::Opening(bracket) => is_model(text, start, bracket),
            Sought::Member(name) => {
                is_model(text, start, b'{')
                    && children(text, start).any(|child| child.name(text) == name)
            }
        }
        .then_some(start);
    };
    let leads_on = |child: &Child| match turn {
        Turn::Member(name) => !child.name.is_empty() && child.name(text) == *name,
        Turn::Element => child.name.is_empty(),
    };
    deep(|| {
        children(text, start)
            .filter(leads_on)
            .find_map(|child| find_example(text, child.value.start, rest, sought))
    })
}

/// Whether the value at `start` opens with `bracket` and has something in it.
pub fn is_model(text: &str, start: usize, bracket: u8) -> bool {
    text.as_bytes()[start] == bracket
        && !matches!(
            text.as_bytes()[skip_space(text.as_bytes(), start + 1)],
            b']' | b'}'
        )
}

/// The white space that the line of `at` starts with.
pub fn indent_at(text: &str, at: usize) -> &str {
    let line =
        &text[memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[..at]).map_or(0, |end| end + 1)..];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}
