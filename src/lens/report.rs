//! Changes and objections in the view's own terms: its lines, keys and fields.

use std::fmt;

use super::align::Difference;
use super::policy::ChangeKind;
use crate::diagnostic::wording::shorten;
use crate::diagnostic::{Refusal, SourceText, as_value};
use crate::format::Document;
use crate::value::{Objection, Set, Site, Step, Value};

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
        let edited: Set<Option<usize>> = of_kind(ChangeKind::Edit)
            .map(|difference| difference.site.rows().next().map(Site::address))
            .collect();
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

/// `id 3`, or `order 1, sku a`.
pub fn key_of(row: Value, keys: &[String]) -> Option<String> {
    let part = |key: &String| {
        let value = row.field(key)?;
        Some(format!(
            "{key} {}",
            value
                .cell()
                .filter(|text| !text.is_empty())
                .map_or_else(|| value.to_string(), |text| shorten(text, 60))
        ))
    };
    Some(keys.iter().filter_map(part).collect::<Vec<_>>().join(", ")).filter(|key| !key.is_empty())
}

/// Turns sites into lines, keys and fields.
pub struct Reporter<'a, 'r> {
    pub view: &'r Document<'a>,
    pub keys: &'r [String],
    pub rules: &'r SourceText,
    pub excerpt: Option<super::SomeRows<'r>>,
}

impl<'a> Reporter<'a, '_> {
    pub fn change(&self, difference: Difference<'a>) -> Change {
        self.describe(difference, Value::to_json)
    }

    fn describe(
        &self,
        Difference { kind, site }: Difference<'a>,
        write: fn(Value<'a>) -> String,
    ) -> Change {
        // A built-in may have taken a cell apart, which the user sees whole.
        let is_cell = |site: &&Site| {
            [site.old, site.new]
                .iter()
                .all(|value| value.is_some_and(|value| value.cell().is_some()))
        };
        let site = site.outward().filter(is_cell).last().unwrap_or(site);
        let line = site
            .outward()
            .take_while(|site| site.new.is_some() || matches!(site.step, Step::Field(_)))
            .find_map(|site| match site.step {
                Step::Root if site.new.is_some_and(Value::is_list) => None,
                _ => self.view.locate(site.new?),
            });
        let mut rows: Vec<&Site> = site.rows().collect();
        rows.reverse();
        let name = |(depth, row): (usize, &&Site)| {
            let Step::Row(position) = row.step else {
                return None;
            };
            let whole = self
                .excerpt
                .filter(|_| depth == 0)
                .and_then(|rows| {
                    if row.new.is_some() {
                        rows.numbers
                    } else {
                        rows.old_numbers
                    }
                    .get(position)
                })
                .map_or(position, |&number| number as usize);
            row.old
                .or(row.new)
                .and_then(|row| key_of(row, self.keys))
                .or_else(|| Some(format!("row {}", whole + 1)))
        };
        let key = rows
            .iter()
            .enumerate()
            .filter_map(name)
            .collect::<Vec<_>>()
            .join(", ");
        let fields = site.outward().map_while(|site| {
            if let Step::Field(name) = site.step {
                Some(name)
            } else {
                None
            }
        });
        let field = fields
            .map(str::to_owned)
            .reduce(|inner, outer| format!("{outer}.{inner}"));
        let show = |value: Option<Value<'a>>| {
            value
                .filter(|_| site.step != Step::Root || value.and_then(Value::cell).is_some())
                .map(write)
        };
        // Two whole rows side by side would say less than the new one alone.
        let is_as_before = site.new.is_some_and(|new| {
            site.old == Some(new) || (new.is_record() && site.old.is_some_and(Value::is_record))
        });
        Change {
            kind,
            line: line.map(|at| at.line),
            key: Some(key).filter(|key| !key.is_empty()),
            field,
            old: show(site.old).filter(|_| !is_as_before),
            new: show(site.new),
        }
    }

    pub fn refusal(&self, objection: Objection<'a>) -> Refusal {
        let mut refusal = Refusal::new(
            objection.kind,
            self.view.name,
            objection.reason,
            objection.hint,
        );
        if let Some(site) = objection.site {
            let Change {
                line,
                key,
                field,
                old,
                new,
                ..
            } = self.describe(
                Difference {
                    kind: ChangeKind::Edit,
                    site,
                },
                |value| format!("{value:.200}"),
            );
            refusal = Refusal {
                line,
                key,
                field,
                old,
                new,
                ..refusal
            };
        }
        if let Some(span) = objection.rule {
            let at = self.rules.locate(span);
            refusal = Refusal {
                rule: Some(shorten(&self.rules.quote(span), 160)),
                rule_location: Some(format!("{}:{}", at.file, at.line)),
                ..refusal
            };
        }
        refusal
    }
}
