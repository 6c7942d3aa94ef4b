//! Changes and objections in the view's own terms: its lines, keys and fields.

use std::fmt;

use super::edited::Edited;
use super::outcome::Outcome;
use super::session::Session;
use crate::diagnostic::wording::shorten;
use crate::diagnostic::{Refusal, Warning, as_value};
use crate::report::{Sentence, Vocabulary, key_of};
use crate::value::{ChangeKind, Difference, Objection, Site, SiteId, Step, Value};

/// How many rows a `put` changes.
///
/// ```
/// use putback::{Input, Lens, Options};
///
/// let lens = Lens::parse("key: id\nrules: 'view(rows) -> rows'")?;
/// let update = lens.put(&[Input::bytes("s.csv", "id,n\na,1\n")], &Input::bytes("v.csv", "id,n\na,2\nb,3\n"), &Options::new())?;
/// assert_eq!(update.summary().to_string(), "1 edited, 1 inserted, 0 deleted");
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// Rows with at least one changed value.
    pub edited: usize,
    /// Rows that were added.
    pub inserted: usize,
    /// Rows that were removed.
    pub deleted: usize,
    /// The fewest rows that, moved, give the new order.
    pub moved: usize,
}

impl Summary {
    pub(crate) fn of(differences: &[Difference]) -> Self {
        let of_kind = |kind| {
            differences
                .iter()
                .filter(move |difference| difference.kind == kind)
        };
        let row_of = |difference: &Difference| difference.site.rows().next().map(Site::id);
        let mut edited: Vec<Option<SiteId>> = of_kind(ChangeKind::Edit).map(row_of).collect();
        edited.sort_unstable();
        edited.dedup();
        let [inserted, deleted, moved] = [ChangeKind::Insert, ChangeKind::Delete, ChangeKind::Move]
            .map(|kind| of_kind(kind).count());
        Self {
            edited: edited.len(),
            inserted,
            deleted,
            moved,
        }
    }

    pub(crate) fn add(&mut self, other: Summary) {
        *self = Self {
            edited: self.edited + other.edited,
            inserted: self.inserted + other.inserted,
            deleted: self.deleted + other.deleted,
            moved: self.moved + other.moved,
        };
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{} edited, {} inserted, {} deleted",
            self.edited, self.inserted, self.deleted
        )?;
        if self.moved > 0 {
            write!(out, ", {} moved", self.moved)
        } else {
            Ok(())
        }
    }
}

/// One change that a `put` makes, as the view shows it.
///
/// ```
/// use putback::{Input, Lens, Options};
///
/// let lens = Lens::parse("key: id\nrules: 'view(rows) -> rows'")?;
/// let options = Options::new().list_changes(true);
/// let update = lens.put(&[Input::bytes("s.csv", "id,n\na,1\n")], &Input::bytes("v.csv", "id,n\na,2\n"), &options)?;
/// assert_eq!(update.changes()[0].field.as_deref(), Some("n"));
/// assert_eq!(update.changes()[0].new.as_deref(), Some("\"2\""));
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Change {
    /// What happens.
    pub kind: ChangeKind,
    /// The line in the edited view. A deleted row has none.
    pub line: Option<usize>,
    /// The row's key, such as `id b1`, or its number if there is no key.
    pub key: Option<String>,
    /// The field of an edit, as a path from the row.
    pub field: Option<String>,
    /// The value or row before, written as JSON. It is serialized as that value.
    #[serde(serialize_with = "as_value", skip_serializing_if = "Option::is_none")]
    pub old: Option<String>,
    /// The value or row after, written likewise.
    #[serde(serialize_with = "as_value", skip_serializing_if = "Option::is_none")]
    pub new: Option<String>,
}

/// Where a change stands among those of the whole view: deleted rows follow the others, and moves come last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ChangeRank {
    is_move: bool,
    is_deleted: bool,
    row: usize,
}

impl<'a> Outcome<'a> {
    /// The rank of each change, by which those of several excerpts are put in order.
    pub fn ranks(&self, edited: Edited<'a, '_>) -> impl Iterator<Item = ChangeRank> {
        self.differences
            .iter()
            .map(move |&Difference { kind, site }| {
                let row = site.rows().last().unwrap_or(site);
                ChangeRank {
                    is_move: kind == ChangeKind::Move && row.id() == site.id(),
                    is_deleted: row.new.is_none(),
                    row: position_in_view(row, edited),
                }
            })
    }

    /// How many rows change.
    pub fn summary(&self) -> Summary {
        Summary::of(&self.differences)
    }
}

impl<'a> Session<'a> {
    /// The objections of `outcome`, in words.
    pub fn refusals(&self, outcome: &Outcome<'a>, edited: Edited<'a, '_>) -> Vec<Refusal> {
        let refusal = |objection| self.refusal(objection, edited);
        outcome.objections.iter().map(refusal).collect()
    }

    /// Each change of `outcome`.
    pub fn changes(&self, outcome: &Outcome<'a>, edited: Edited<'a, '_>) -> Vec<Change> {
        let change = |&difference| self.describe(difference, edited, Value::to_json);
        outcome.differences.iter().map(change).collect()
    }

    /// What was taken as it stands in `outcome`, but may be a mistake.
    pub fn warnings(&self, outcome: &Outcome<'a>, edited: Edited<'a, '_>) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for resemblance in outcome
            .resemblances
            .iter()
            .take(crate::limits::LISTED_REFUSALS)
        {
            let Some(new) = resemblance.site.new else {
                continue;
            };
            let Sentence { reason, hint } = self.vocabulary().resemblance(resemblance.old, new);
            warnings.push(Warning {
                message: reason,
                hint: Some(hint),
                location: edited.document.locate(new),
            });
        }
        for &site in outcome.revived.iter().take(crate::limits::LISTED_REFUSALS) {
            let Sentence { reason, hint } = crate::report::revived();
            warnings.push(Warning {
                message: reason,
                hint: Some(hint),
                location: site.new.and_then(|row| edited.document.locate(row)),
            });
        }
        let mut named = crate::value::Set::default();
        for site in outcome
            .namesakes
            .iter()
            .take(crate::limits::LISTED_REFUSALS)
        {
            let (Step::Field(field), Some(name)) = (site.step, site.new) else {
                continue;
            };
            if named.insert((field, name.cell())) {
                let Sentence { reason, hint } = crate::report::namesake(field, name);
                let location = edited.document.locate(name);
                warnings.push(Warning {
                    message: reason,
                    hint: Some(hint),
                    location,
                });
            }
        }
        warnings
    }

    fn vocabulary(&self) -> Vocabulary<'a> {
        Vocabulary {
            rules: &self.lens.file.rules,
            keys: &self.lens.file.keys,
        }
    }

    fn refusal(&self, objection: &Objection<'a>, edited: Edited<'a, '_>) -> Refusal {
        let Sentence { reason, hint } = self.vocabulary().word(&objection.reason);
        let mut refusal = Refusal::new(objection.kind(), edited.document.name, reason, hint);
        if let Some(site) = objection.site {
            let difference = Difference {
                kind: ChangeKind::Edit,
                site,
            };
            let Change {
                line,
                key,
                field,
                old,
                new,
                ..
            } = self.describe(difference, edited, |value| format!("{value:.200}"));
            refusal = Refusal {
                line,
                key,
                field,
                old,
                new,
                ..refusal
            };
            if let Some(
                row @ &Site {
                    step: Step::Row(_), ..
                },
            ) = site.rows().last()
            {
                let position = if row.new.is_some() {
                    &mut refusal.row
                } else {
                    &mut refusal.base_row
                };
                *position = Some(position_in_view(row, edited));
            }
        }
        if let Some(span) = objection.rule {
            let rules = &self.lens.file.rules;
            let at = rules.locate(span);
            refusal.rule = Some(shorten(&rules.quote(span), 160));
            refusal.rule_location = Some(format!("{}:{}", at.file, at.line));
        }
        refusal
    }

    fn describe(
        &self,
        Difference { kind, site }: Difference<'a>,
        edited: Edited<'a, '_>,
        write: fn(Value<'a>) -> String,
    ) -> Change {
        // A built-in may have taken a cell apart, which the user sees whole.
        let is_plain = |value: Option<Value>| value.and_then(Value::cell).is_some();
        let cell = site
            .outward()
            .filter(|site| is_plain(site.old) && is_plain(site.new))
            .last();
        let site = cell.unwrap_or(site);
        let fields = site.outward().map_while(|site| {
            if let Step::Field(name) = site.step {
                Some(name.to_owned())
            } else {
                None
            }
        });
        let show = |value: Option<Value<'a>>| {
            value
                .filter(|value| site.step != Step::Root || value.cell().is_some())
                .map(|value| write(self.without_ignored(value, edited)))
        };
        // Two whole rows side by side would say less than the new one alone.
        let is_record = |value: Option<Value>| value.is_some_and(Value::is_record);
        let shows_old = site.new.is_none()
            || (site.old != site.new && !(is_record(site.old) && is_record(site.new)));
        Change {
            kind,
            line: line_of(site, edited),
            key: self.name_of(site, edited),
            field: fields.reduce(|inner, outer| format!("{outer}.{inner}")),
            old: if shows_old { show(site.old) } else { None },
            new: show(site.new),
        }
    }

    /// `value`, without the columns that are none of the view's if it is a row of the edited table.
    fn without_ignored(&self, value: Value<'a>, edited: Edited<'a, '_>) -> Value<'a> {
        let ignored = edited.file.ignored_columns;
        if ignored.is_empty() || !matches!(value, Value::Row(_)) {
            return value;
        }
        let mut members: Vec<(&str, Value)> = value.members().collect();
        members.retain(|(name, _)| !ignored.iter().any(|column| column == name));
        Value::record(self.arena, &members)
    }

    /// The key of each row around `site`, or else its number, from the outside in.
    fn name_of(&self, site: &'a Site<'a>, edited: Edited<'a, '_>) -> Option<String> {
        let name = |row: &'a Site<'a>| {
            let key = row
                .old
                .or(row.new)
                .and_then(|row| key_of(row, &self.lens.file.keys));
            key.unwrap_or_else(|| format!("row {}", position_in_view(row, edited) + 1))
        };
        site.rows()
            .map(name)
            .reduce(|inner, outer| format!("{outer}, {inner}"))
    }
}

/// The position of a row in its list, counting the rows too that an excerpt leaves out.
fn position_in_view<'a>(row: &'a Site<'a>, edited: Edited) -> usize {
    let (Step::Row(position) | Step::UnseenRow(position)) = row.step else {
        return 0;
    };
    match edited.excerpt {
        Some(rows) if row.rows().count() == 1 => {
            let numbers = if row.new.is_some() {
                rows.numbers
            } else {
                rows.old_numbers
            };
            numbers
                .get(position)
                .map_or(position, |&number| number as usize)
        }
        _ => position,
    }
}

/// The line of the edited file on which `site` stands, or the nearest value around it. A deleted row has none.
fn line_of<'a>(site: &'a Site<'a>, edited: Edited<'a, '_>) -> Option<usize> {
    let in_file = site
        .outward()
        .take_while(|site| site.new.is_some() || matches!(site.step, Step::Field(_)));
    let mut values = in_file.filter_map(|site| {
        site.new
            .filter(|new| site.step != Step::Root || !new.is_list())
    });
    Some(values.find_map(|value| edited.document.locate(value))?.line)
}
