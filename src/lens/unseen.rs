//! Fields that a lens names and no JSON record has. JSON has no header, so this takes a look at all the data.

use super::Compiled;
use super::shape::{Path, PatternUse};
use crate::diagnostic::wording::did_you_mean;
use crate::diagnostic::{Span, Warning};
use crate::format::Document;
use crate::term::{Name, Term};

/// A field that no record has been seen to have yet.
#[derive(Clone)]
pub struct Unseen {
    name: Name,
    naming: Naming,
    places: Vec<Path>,
    /// The names that the records there do have, if there are any records.
    others: Option<Vec<String>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Naming {
    Pattern(Span),
    /// A pattern that is not meant to match every record, such as that of an optional member.
    Alternative(Span),
    /// `defaults`, and nothing else. Such a default is used only where other records have the field.
    Default,
    /// `soft_delete`, or `defaults` for a field that the rules name too.
    Setting,
}

impl Compiled {
    /// The fields that the lens names and these sources do not have.
    pub fn unseen_fields(&self, sources: &[Document]) -> Vec<Unseen> {
        let is_json = |uses: &&PatternUse| {
            uses.built.is_none()
                && !uses.meets_unknown
                && (uses.pattern.is_optional
                    || uses
                        .copies
                        .iter()
                        .all(|copy| sources[copy.path.source].fixed_fields().is_none()))
        };
        let patterns = || self.analysis.patterns.values().filter(is_json);
        let places = |uses: &PatternUse| {
            uses.copies
                .iter()
                .map(|copy| copy.path.generalized())
                .collect::<Vec<_>>()
        };
        let in_patterns = patterns().flat_map(|uses| {
            let fields = uses.pattern.fields.iter();
            fields.map(move |field| {
                let naming = if uses.has_fallback {
                    Naming::Alternative(field.span)
                } else {
                    Naming::Pattern(field.span)
                };
                Unseen::new(field.name.clone(), naming, places(uses))
            })
        });
        let in_settings = self.filled_fields().into_iter().filter_map(|name| {
            let mut tables = sources.iter().filter_map(|source| source.fixed_fields());
            let naming = if tables.any(|table| table.type_of(&name).is_some()) {
                return None;
            } else if self.is_only_a_default(&name) {
                Naming::Default
            } else {
                Naming::Setting
            };
            Some(Unseen::new(
                name.into(),
                naming,
                patterns().flat_map(places).collect(),
            ))
        });
        let mut unseen = in_patterns.chain(in_settings).collect();
        Unseen::look_in(&mut unseen, sources);
        unseen
    }

    fn is_only_a_default(&self, name: &str) -> bool {
        let is_mark = matches!(&self.file.soft_delete, Some(Term::Record(marks)) if marks.field(name).is_some());
        let mut patterns = self.analysis.patterns.values();
        !is_mark && patterns.all(|uses| uses.pattern.field(last_step(name)).is_none())
    }

    /// The warnings about such fields.
    pub fn warn_of(&self, unseen: &[Unseen]) -> Vec<Warning> {
        let warning = |Unseen {
                           name,
                           naming,
                           others,
                           ..
                       }: &Unseen| {
            let hint = did_you_mean(name, others.as_ref()?.iter().map(String::as_str));
            let (consequence, location) = match *naming {
                Naming::Pattern(span) => (
                    "so this pattern never matches".to_owned(),
                    Some(self.file.rules.locate(span)),
                ),
                // The lens may be there to add this member.
                Naming::Alternative(span) => {
                    others.as_ref()?.iter().find(|other| is_slip(name, other))?;
                    (
                        "which may be misspelt".to_owned(),
                        Some(self.file.rules.locate(span)),
                    )
                }
                Naming::Default => (
                    format!("so its default in {} is never used", self.file.rules.name),
                    None,
                ),
                // A setting may well bring in a new field, so only what looks like a slip is mentioned.
                Naming::Setting => hint.as_ref().map(|_| {
                    (
                        format!("which {} gives a value", self.file.rules.name),
                        None,
                    )
                })?,
            };
            Some(Warning {
                message: format!("no record of the source has the field `{name}`, {consequence}"),
                hint,
                location,
            })
        };
        unseen.iter().filter_map(warning).collect()
    }
}

/// The `type` of `geometry.type`, which is how a setting names a field of an inner record.
fn last_step(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// Whether `name` is `other` but for capitals, or for one letter of a longer word.
fn is_slip(name: &str, other: &str) -> bool {
    const SHORT_WORD: usize = 4;
    let name = name.to_lowercase();
    let other = other.to_lowercase();
    let is_numbered = |word: &str| word.ends_with(|last: char| last.is_ascii_digit());
    let may_differ = name.len().max(other.len()) >= SHORT_WORD && !is_numbered(&name);
    name == other
        || (may_differ
            && name.len().abs_diff(other.len()) <= 1
            && strsim::osa_distance(&name, &other) == 1)
}

impl Unseen {
    fn new(name: Name, naming: Naming, places: Vec<Path>) -> Self {
        Self {
            name,
            naming,
            places,
            others: None,
        }
    }

    /// Takes those out of `unseen` that a record of `sources` has.
    pub fn look_in(unseen: &mut Vec<Unseen>, sources: &[Document]) {
        unseen.retain_mut(
            |Unseen {
                 name,
                 naming,
                 places,
                 others,
             }| {
                let inner = if matches!(naming, Naming::Default | Naming::Setting) {
                    last_step(name)
                } else {
                    &**name
                };
                let by_place = || {
                    places.iter().map(|path| {
                        path.values(sources[path.source].value)
                            .filter(|value| value.is_record())
                    })
                };
                if others.is_none() {
                    for first in by_place().filter_map(|mut records| records.next()) {
                        others
                            .get_or_insert_default()
                            .extend(first.members().take(1000).map(|(name, _)| name.to_owned()));
                    }
                }
                by_place().flatten().all(|record| {
                    record.field(name).is_none()
                        && (inner.len() == name.len() || record.field(inner).is_none())
                })
            },
        );
    }

    /// Keeps in `unseen` only those that were not seen in `other` either.
    pub fn keep_common(unseen: &mut Vec<Unseen>, other: &[Unseen]) {
        unseen.retain(|field| {
            other
                .iter()
                .any(|other| other.naming == field.naming && other.name == field.name)
        });
    }
}
