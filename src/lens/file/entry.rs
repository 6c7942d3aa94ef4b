//! A value of the lens file together with its place, so that what is wrong with it can be shown there.

use super::yaml::YamlNode;
use crate::diagnostic::wording::{did_you_mean, list, names};
use crate::diagnostic::{Error, Result, SourceText};
use crate::term::Literal;

/// One value of a lens file, with the place where it stands.
#[derive(Clone, Copy)]
pub struct YamlEntry<'y> {
    pub key: &'y str,
    pub node: &'y YamlNode,
    /// Where its key stands in the file. YAML gives no places, so this is found by searching.
    pub at: usize,
    pub file: &'y SourceText,
}

impl<'y> YamlEntry<'y> {
    /// An error at this entry.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::rules(message).located(self.file.locate_in_file(self.at, self.key.len()))
    }

    /// The error for a value that is not what is `wanted`.
    pub fn must_be(&self, wanted: &str) -> Error {
        self.error(format!("`{}` must be {wanted}", self.key))
    }

    fn find_key(&self, key: &str, from: usize) -> usize {
        const REACH: usize = 1 << 16;
        let text = &self.file.text[..self
            .file
            .text
            .floor_char_boundary(from.saturating_add(REACH))];
        let is_key = |at: &usize| {
            let before = text[..*at].trim_end_matches(['"', '\'']);
            let is_placed = if self.key.is_empty() {
                before.is_empty() || before.ends_with('\n')
            } else {
                before.ends_with([' ', '{', ',', '\n'])
            };
            is_placed
                && text[at + key.len()..]
                    .trim_start_matches(['"', '\'', ' '])
                    .starts_with(':')
        };
        text[from..]
            .match_indices(key)
            .map(|(at, _)| from + at)
            .find(is_key)
            .unwrap_or(from)
    }

    /// The entries of a mapping. Nothing at all counts as an empty one.
    pub fn entries(&self) -> Result<Vec<YamlEntry<'y>>> {
        let mut at = self.at;
        let entry = |(key, node): (&'y String, &'y YamlNode)| {
            at = self.find_key(key, at);
            YamlEntry {
                key,
                node,
                at,
                file: self.file,
            }
        };
        match self.node {
            YamlNode::Map(entries) => Ok(entries.iter().map(entry).collect()),
            node if node.is_null() => Ok(Vec::new()),
            _ => Err(self.must_be("a mapping, such as `{name: value}`")),
        }
    }

    /// The error for a name that is not among the `known` ones.
    pub fn unknown(&self, known: &[&str]) -> Error {
        let hint = did_you_mean(self.key, known.iter().copied())
            .unwrap_or_else(|| format!("the keys here are {}", names(known)));
        self.error(format!("unknown key `{}`", self.key))
            .with_hint(hint)
    }

    /// The elements of a list; a single value counts as a list of one.
    pub fn elements(&self) -> Vec<YamlEntry<'y>> {
        let mut from = self.at;
        // A mapping is found by its first key.
        let element = |node: &'y YamlNode| {
            let Some(key) = (if let YamlNode::Map(entries) = node {
                entries.keys().next()
            } else {
                None
            }) else {
                return YamlEntry { node, ..*self };
            };
            let at = self.find_key(key, from);
            from = self.file.text.ceil_char_boundary(at + 1);
            YamlEntry { node, at, ..*self }
        };
        match self.node {
            YamlNode::List(elements) => elements.iter().map(element).collect(),
            node if node.is_null() => Vec::new(),
            _ => vec![*self],
        }
    }

    /// Any scalar, as it was written.
    pub fn text(&self) -> Result<String> {
        match self.node {
            YamlNode::Word(_, spelling) => Ok(spelling.clone()),
            YamlNode::Scalar(Literal::Null) => Ok("null".to_owned()),
            YamlNode::Scalar(literal) => Ok(literal.value().cell().unwrap_or_default().to_owned()),
            _ => Err(self.must_be("text")),
        }
    }

    /// The value as a list of texts.
    pub fn texts(&self) -> Result<Vec<String>> {
        self.elements().iter().map(YamlEntry::text).collect()
    }

    /// True or false, in any of YAML's spellings.
    pub fn truth(&self) -> Result<bool> {
        match self.node {
            YamlNode::Word(Literal::Bool(truth), _) => Ok(*truth),
            _ => Err(self.must_be("`true` or `false`")),
        }
    }

    /// The value as a whole number that is not negative.
    pub fn count(&self) -> Result<usize> {
        self.text()
            .ok()
            .and_then(|text| text.parse().ok())
            .filter(|&count| count > 0)
            .ok_or_else(|| self.must_be("a whole number, from 1"))
    }

    /// The one of the `choices` that the value names.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text().unwrap_or_default();
        choices
            .iter()
            .find(|(name, _)| *name == text)
            .map(|&(_, choice)| choice)
            .ok_or_else(|| {
                let wanted = list(choices.iter().map(|(name, _)| format!("`{name}`")), "or");
                self.must_be(&format!("{wanted}, not `{text}`"))
                    .with_optional_hint(did_you_mean(&text, choices.iter().map(|(name, _)| *name)))
            })
    }
}
