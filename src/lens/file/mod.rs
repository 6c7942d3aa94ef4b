//! The lens file: what each key means.

mod arguments;
mod entry;
mod source;
mod spellings;
mod yaml;

use std::collections::BTreeMap;

use self::arguments::Source;
use self::entry::YamlEntry;
use self::source::{FORMATS, SETTINGS};
use self::spellings::Spellings;
use self::yaml::YamlNode;
use crate::delta::{Absent, Align, KeyChange, Order, Policy, Respelled};
use crate::diagnostic::wording::{did_you_mean, names};
use crate::diagnostic::{Error, Result, SourceText};
use crate::format::{Document, Format};
use crate::term::{Literal, Term};
use crate::value::ChangeKind;
use crate::value::{Arena, Value, number};

/// The newest version of the lens format that this release reads.
const VERSION: usize = 1;
const POLICIES: [&str; 8] = [
    "allow",
    "absent",
    "order",
    "align",
    "key_change",
    "respelled",
    "soft_delete",
    "new_key",
];
const AS_BLOCK: &str =
    "write the rules as a block: `rules: |` and then each rule on a line of its own, indented";

/// What a lens file says, with its rules still as text.
#[derive(Clone, Debug)]
pub struct LensFile {
    pub about: Option<String>,
    pub rules: SourceText,
    pub parameters: BTreeMap<String, Term>,
    pub sources: Vec<Source>,
    /// The files that a source with `many: true` stands for, once they are known.
    pub file_names: Vec<String>,
    pub view_format: Option<Format>,
    pub keys: Vec<String>,
    /// For an error about the keys.
    pub keys_at: Option<crate::diagnostic::Location>,
    /// A record.
    pub defaults: Term,
    default_spellings: Spellings,
    pub policy: Policy,
    /// `put.order`, if the file says anything of it.
    pub stated_order: Option<Order>,
    /// The parameters that were given other values, each with the text that it was given.
    pub overrides: Vec<(String, String)>,
    /// A record of the fields that deleting a row sets.
    pub soft_delete: Option<Term>,
    soft_delete_spellings: Spellings,
    /// How a new row without a key gets one.
    pub new_key: Option<NewKey>,
    pub examples: Vec<Example>,
}

/// The values of `put.new_key`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NewKey {
    /// The source's highest number, plus one.
    Next,
    /// A random UUID.
    Uuid,
}

/// One of the lens's `tests`.
#[derive(Clone, Debug, Default)]
pub struct Example {
    pub name: String,
    pub source: Option<Term>,
    pub view: Option<Term>,
    pub edit: Option<Term>,
    pub result: Option<Term>,
    pub refused: Option<String>,
}

impl LensFile {
    /// Bare rule text, as `compile` prints it, is a lens file with no other key.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let text = text
            .trim_start_matches('\u{feff}')
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let file = SourceText::whole(name, &text);
        let mut lens = Self {
            about: None,
            rules: file.clone(),
            parameters: BTreeMap::new(),
            sources: Vec::new(),
            file_names: Vec::new(),
            view_format: None,
            keys: Vec::new(),
            keys_at: None,
            defaults: YamlNode::Map(Default::default()).term(),
            policy: Policy::default(),
            stated_order: None,
            overrides: Vec::new(),
            soft_delete: None,
            default_spellings: Spellings::default(),
            soft_delete_spellings: Spellings::default(),
            new_key: None,
            examples: Vec::new(),
        };
        if is_rule_text(&text) {
            return Ok(lens);
        }
        let root = yaml::read(&file).map_err(|error| {
            let is_in_rule = error
                .location()
                .and_then(|at| at.excerpt.as_ref())
                .is_some_and(|line| line.contains("->"));
            error.with_optional_hint(is_in_rule.then(|| AS_BLOCK.to_owned()))
        })?;
        let root = YamlEntry {
            key: "",
            node: &root,
            at: 0,
            file: &file,
        };
        let entries = root
            .entries()
            .map_err(|_| root.error("a lens file is a YAML mapping with the key `rules`"))?;
        // A newer format may have keys that are unknown here, and its version is the better thing to report.
        entries
            .iter()
            .filter(|entry| entry.key == "version")
            .try_for_each(check_version)?;
        entries.iter().try_for_each(|entry| lens.read(entry))?;
        if entries.iter().all(|entry| entry.key != "rules") {
            return Err(root.error("the lens has no `rules`").with_hint(AS_BLOCK));
        }
        if lens.new_key.is_some() && lens.keys.is_empty() {
            let error = root.error("`put.new_key` makes keys, and the lens has no `key`");
            return Err(error.with_hint("name the field that is to get them: `key: id`"));
        }
        Ok(lens)
    }

    fn read(&mut self, entry: &YamlEntry) -> Result<()> {
        match entry.key {
            "version" => {}
            "about" => self.about = Some(entry.text()?.trim().to_owned()),
            "rules" => self.rules = rules(entry)?,
            "params" => {
                self.parameters = entry
                    .entries()?
                    .iter()
                    .map(|parameter| (parameter.key.to_owned(), parameter.node.term()))
                    .collect()
            }
            "source" | "sources" if !self.sources.is_empty() => {
                return Err(entry.error("a lens has `source` or `sources`, not both"));
            }
            "source" => self.sources = vec![Source::read(entry, None)?],
            "sources" => self.sources = Source::read_all(entry)?,
            "view" => {
                for setting in entry.entries()? {
                    self.view_format = Some(if setting.key == "format" {
                        setting.choice(&FORMATS)
                    } else {
                        Err(setting.unknown(&["format"]))
                    }?);
                }
            }
            "key" => {
                (self.keys, self.keys_at) = (entry.texts()?, entry.error("").location().cloned())
            }
            "defaults" => {
                self.defaults = record(entry)?.unwrap_or(self.defaults.clone());
                self.default_spellings = Spellings::of(entry.node);
            }
            "put" => entry
                .entries()?
                .iter()
                .try_for_each(|policy| self.read_policy(policy))?,
            "tests" => {
                self.examples = entry
                    .elements()
                    .iter()
                    .map(example)
                    .collect::<Result<_>>()?
            }
            key => {
                let error = entry.unknown(&[
                    "version", "about", "rules", "params", "source", "sources", "view", "key",
                    "defaults", "put", "tests",
                ]);
                let home = [("source", SETTINGS), ("put", &POLICIES)]
                    .into_iter()
                    .find(|(_, keys)| keys.contains(&key));
                return Err(error.with_optional_hint(
                    home.map(|(home, _)| format!("it belongs under `{home}`")),
                ));
            }
        }
        Ok(())
    }

    fn read_policy(&mut self, entry: &YamlEntry) -> Result<()> {
        let policy = &mut self.policy;
        match entry.key {
            "allow" => {
                let kinds = [
                    ("edit", ChangeKind::Edit),
                    ("insert", ChangeKind::Insert),
                    ("delete", ChangeKind::Delete),
                ];
                policy.allow = entry
                    .elements()
                    .iter()
                    .map(|kind| kind.choice(&kinds))
                    .collect::<Result<_>>()?;
            }
            "order" => {
                policy.order =
                    entry.choice(&[("follow", Order::Follow), ("ignore", Order::Ignore)])?;
                self.stated_order = Some(policy.order);
            }
            "align" => {
                policy.align =
                    entry.choice(&[("auto", Align::Auto), ("position", Align::Position)])?
            }
            "key_change" => {
                policy.key_change = entry.choice(&[
                    ("refuse", KeyChange::Refuse),
                    ("rename", KeyChange::Rename),
                    ("replace", KeyChange::Replace),
                ])?
            }
            "respelled" => {
                policy.respelled = entry.choice(&[
                    ("refuse", Respelled::Refuse),
                    ("keep", Respelled::Keep),
                    ("take", Respelled::Take),
                ])?
            }
            "absent" => {
                policy.absent =
                    Some(entry.choice(&[("delete", Absent::Delete), ("keep", Absent::Keep)])?)
            }
            "new_key" => {
                self.new_key =
                    Some(entry.choice(&[("next", NewKey::Next), ("uuid", NewKey::Uuid)])?)
            }
            "soft_delete" => {
                self.soft_delete = record(entry)?;
                self.soft_delete_spellings = Spellings::of(entry.node);
            }
            _ => return Err(entry.unknown(&POLICIES)),
        }
        Ok(())
    }

    /// The source that the file at this position belongs to.
    pub fn source(&self, position: usize) -> Option<&Source> {
        self.sources
            .get(position)
            .or(self.sources.last().filter(|last| last.is_many))
    }

    /// Whether the last source is any number of files.
    pub fn takes_many(&self) -> bool {
        self.sources.last().is_some_and(|last| last.is_many)
    }

    /// The record of `defaults`, as these sources store it.
    pub fn defaults_for<'a>(&self, sources: &[Document], arena: &'a Arena) -> Value<'a> {
        self.default_spellings
            .record(&self.defaults, sources, arena)
    }

    /// The record of `soft_delete`, as these sources store it.
    pub fn soft_delete_for<'a>(&self, sources: &[Document], arena: &'a Arena) -> Option<Value<'a>> {
        let marks = self.soft_delete.as_ref()?;
        Some(self.soft_delete_spellings.record(marks, sources, arena))
    }

    /// Overrides a parameter with `text`, which is read as the type of its default.
    pub fn set_parameter(&mut self, name: &str, text: &str) -> Result<()> {
        let Some(default) = self.parameters.get(name) else {
            let known = if self.parameters.is_empty() {
                "it has none".to_owned()
            } else {
                format!("it has {}", names(self.parameters.keys()))
            };
            let hint =
                did_you_mean(name, self.parameters.keys().map(String::as_str)).unwrap_or(known);
            return Err(Error::usage(format!("the lens has no parameter `{name}`")).with_hint(hint));
        };
        let value = parameter(default, text).ok_or_else(|| {
            Error::usage(format!(
                "`{text}` is not of the type of the parameter `{name}`, whose default is {}",
                crate::syntax::show(default)
            ))
        })?;
        self.parameters.insert(name.to_owned(), value);
        self.overrides.push((name.to_owned(), text.to_owned()));
        Ok(())
    }
}

fn parameter(default: &Term, text: &str) -> Option<Term> {
    let as_yaml = || yaml::read(&SourceText::whole("", text)).ok();
    Some(match default {
        Term::Literal(Literal::Text(_)) => Term::Literal(Literal::Text(text.into())),
        Term::Literal(Literal::Number(_)) => Term::Literal(Literal::Number(
            Some(text).filter(|text| number::is_number(text))?.into(),
        )),
        Term::Literal(Literal::Bool(_)) => Term::Literal(Literal::Bool(text.parse().ok()?)),
        Term::Literal(Literal::Null) => as_yaml()?.term(),
        Term::Record(_) => as_yaml()
            .filter(|node| matches!(node, YamlNode::Map(_)))?
            .term(),
        _ if text.starts_with('[') => as_yaml()?.term(),
        list => {
            let model = list
                .as_list()
                .0
                .first()
                .copied()
                .cloned()
                .unwrap_or(Term::Literal(Literal::Text("".into())));
            Term::list(
                text.split(',')
                    .filter(|_| !text.is_empty())
                    .map(|element| parameter(&model, element))
                    .collect::<Option<_>>()?,
                Term::nil(),
            )
        }
    })
}

/// Whether the first thing in the text is the left side of a rule.
fn is_rule_text(text: &str) -> bool {
    let first = text
        .lines()
        .find(|line| !line.trim().is_empty() && !line.trim_start().starts_with('#'));
    first
        .and_then(|line| line.split_once('('))
        .is_some_and(|(name, _)| crate::syntax::is_identifier(name.trim()))
}

fn check_version(entry: &YamlEntry) -> Result<()> {
    match entry.count()? {
        newer if newer > VERSION => Err(entry
            .error(format!("this lens has format version {newer}, and this putback reads up to version {VERSION}"))
            .with_hint("install a newer putback")),
        _ => Ok(()),
    }
}

fn record(entry: &YamlEntry) -> Result<Option<Term>> {
    Ok((!entry.entries()?.is_empty()).then(|| entry.node.term()))
}

fn rules(entry: &YamlEntry) -> Result<SourceText> {
    let rule = |rule: &YamlEntry| match rule.node {
        // The lines of one item are one rule, whatever their indentation.
        YamlNode::Scalar(Literal::Text(text)) if matches!(entry.node, YamlNode::List(_)) => {
            Ok(text.trim().replace('\n', "\n  "))
        }
        YamlNode::Scalar(Literal::Text(text)) => Ok(text.to_string()),
        _ => Err(entry
            .error(
                "YAML did not read this as the text of a rule, as happens when it has `: ` in it",
            )
            .with_hint(AS_BLOCK)),
    };
    let text = entry
        .elements()
        .iter()
        .map(rule)
        .collect::<Result<Vec<_>>>()?
        .join("\n");
    Ok(SourceText::embedded(
        &entry.file.name,
        &text,
        &entry.file.text,
        entry.at,
    ))
}

/// YAML cuts an unquoted rule off at ` #` and joins the lines under `rules: >`, which the rule's own error would not reveal.
pub fn block_hint(text: &SourceText, error: Error) -> Error {
    let line = error
        .location()
        .and_then(|at| at.excerpt.as_deref())
        .unwrap_or_default();
    let is_cut = line.contains(" #") && !text.text.contains(line.trim());
    let is_folded = text.file().lines().any(|line| {
        line.strip_prefix("rules:")
            .is_some_and(|style| style.trim().starts_with('>'))
    });
    error.with_optional_hint((is_cut || is_folded).then(|| AS_BLOCK.to_owned()))
}

fn example(test: &YamlEntry) -> Result<Example> {
    let mut example = Example::default();
    for entry in test.entries()? {
        match entry.key {
            "name" => example.name = entry.text()?,
            "source" => example.source = Some(entry.node.term()),
            "view" => example.view = Some(entry.node.term()),
            "edit" => example.edit = Some(entry.node.term()),
            "result" => example.result = Some(entry.node.term()),
            "refused" => example.refused = Some(entry.text()?),
            _ => {
                return Err(entry.unknown(&["name", "source", "view", "edit", "result", "refused"]));
            }
        }
    }
    let problem = match &example {
        Example { name, .. } if name.is_empty() => "a `name`",
        Example { source: None, .. } => "a `source`",
        Example {
            edit: None,
            result: Some(_),
            ..
        }
        | Example {
            edit: None,
            refused: Some(_),
            ..
        } => "an `edit`",
        Example {
            result: Some(_),
            refused: Some(_),
            ..
        } => "`result` or `refused`, not both",
        _ => return Ok(example),
    };
    Err(test.error(format!("the test `{}` needs {problem}", example.name)))
}
