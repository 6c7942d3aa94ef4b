//! Says why the new view differs from the edited one. Where the inverse left a caveat, that is why.

use std::collections::BTreeMap;

use super::align::Difference;
use super::policy::ChangeKind;
use super::report::key_of;
use super::verify::{Mismatch, Problem};
use crate::diagnostic::wording::shorten;
use crate::diagnostic::{RefusalKind, SourceText, Span};
use crate::machine::{Caveat, Concern};
use crate::value::{Map, Objection, Site, Step, Value, canonical};

pub struct Blame<'a, 'b> {
    text: &'b SourceText,
    keys: &'b [String],
    /// The rule to name when no caveat names one.
    entry: Span,
    /// The first of each.
    by_concern: BTreeMap<Concern, Caveat<'a>>,
    /// By the address of the outermost row that they concern; those of no row are under 0.
    by_row: Map<usize, Caveat<'a>>,
    /// By the value that was typed.
    by_value: Map<Vec<u8>, Caveat<'a>>,
    /// The new rows, by their keys.
    inserted: Map<String, &'a Site<'a>>,
}

fn row_address(site: Option<&Site>) -> usize {
    site.and_then(|site| site.rows().last())
        .map_or(0, Site::address)
}

impl<'a, 'b> Blame<'a, 'b> {
    pub fn new(
        text: &'b SourceText,
        keys: &'b [String],
        entry: Span,
        caveats: &'b [Caveat<'a>],
        differences: &[Difference<'a>],
    ) -> Self {
        let (mut by_row, mut by_value) = (Map::<usize, Caveat>::default(), Map::default());
        for &caveat in caveats {
            let known = by_row.entry(row_address(caveat.site)).or_insert(caveat);
            *known = if caveat.concern < known.concern {
                caveat
            } else {
                *known
            };
            if let Some(value) = caveat
                .site
                .and_then(|site| site.new)
                .filter(|value| value.cell().is_some() && caveat.concern == Concern::Shared)
            {
                by_value.entry(canonical(value)).or_insert(caveat);
            }
        }
        let inserted = differences
            .iter()
            .filter(|difference| difference.kind == ChangeKind::Insert);
        Self {
            inserted: inserted
                .filter_map(|&Difference { site, .. }| Some((key_of(site.new?, keys)?, site)))
                .collect(),
            text,
            keys,
            entry,
            by_concern: caveats
                .iter()
                .rev()
                .map(|&caveat| (caveat.concern, caveat))
                .collect(),
            by_row,
            by_value,
        }
    }

    pub fn objection(&self, Mismatch { site, problem }: Mismatch<'a>) -> Objection<'a> {
        let outcome = match problem {
            Problem::ReadOnly(value) => {
                let reason = format!("this field is read-only, and would be {value}");
                return Objection::new(
                    RefusalKind::ReadOnly,
                    reason,
                    "restore it; in a new row, leave it empty",
                )
                .at(site)
                .in_rule(self.entry);
            }
            Problem::Shows(Some(shown @ Value::Text(text)))
                if site.new.and_then(Value::cell) == Some(text) =>
            {
                let hint =
                    format!("write {shown}, or give the column a type under `source.columns`");
                return Objection::new(
                    RefusalKind::WrongType,
                    "the source holds only text here",
                    hint,
                )
                .at(site);
            }
            Problem::Shows(Some(value)) => format!("the view would show {value} here"),
            Problem::Shows(None) => "the view would not have this field".to_owned(),
            Problem::RowMissing => "the view would not show this row".to_owned(),
            Problem::ExtraRow(row) => format!("the view would also show {row}"),
            Problem::Order => "the view would show this row in another place".to_owned(),
        };
        if let Problem::ExtraRow(row) = problem
            && let Some(&new_row) = key_of(row, self.keys).and_then(|key| self.inserted.get(&key))
        {
            let reason = format!("this new row would appear in more than one place: {outcome}");
            return Objection::new(
                RefusalKind::ShownTwice,
                reason,
                "if those places show the same fields, add it to each; otherwise add it to the source itself",
            )
            .at(new_row)
            .in_rule(self.entry);
        }
        let Some(caveat) = self.caveat_for(site, problem) else {
            return Objection::new(
                RefusalKind::ViewDiffers,
                format!("with this edit in the source, {outcome}"),
                unexplained_hint(problem),
            )
            .at(site)
            .in_rule(self.entry);
        };
        let objection = match caveat.concern {
            Concern::Reference => {
                let reason = format!(
                    "a row that is new or has a new reference has to show the fields of the record that it refers to: {outcome}"
                );
                Objection::new(
                    RefusalKind::ShownTwice,
                    reason,
                    "type what that record has; change the record itself in a second edit",
                )
            }
            Concern::Untested(test) => {
                let reason = format!(
                    "the test `{}` looks at a field that a new row leaves empty, and {outcome}",
                    shorten(&self.text.quote(test), 100)
                );
                Objection::new(
                    RefusalKind::NeedsDefault,
                    reason,
                    "give that field a value under `defaults` that passes the test",
                )
            }
            Concern::ReadOnly => Objection::new(
                RefusalKind::ReadOnly,
                format!("a part of this is read-only, so {outcome}"),
                "restore that part",
            ),
            Concern::Spelling => Objection::new(
                RefusalKind::CannotStore,
                format!("the source cannot spell a value like this, so {outcome}"),
                "write it as the view would show it",
            ),
            Concern::Group => {
                let reason = format!(
                    "a group exists only as long as it has rows, and no two groups have one key, so {outcome}"
                );
                Objection::new(
                    RefusalKind::NoSource,
                    reason,
                    "remove an empty group, and put rows with one key into one group",
                )
            }
            Concern::FieldOrder => Objection::new(
                RefusalKind::NoSource,
                format!("these rows stand for fields whose order is fixed, so {outcome}"),
                "keep them in their order, or use `--order ignore`",
            ),
            Concern::Position => {
                let reason = format!(
                    "this depends on the rows before it, and rows were added or removed, so {outcome}"
                );
                Objection::new(
                    RefusalKind::NoSource,
                    reason,
                    "wrap this field in `readonly(...)` in the lens",
                )
            }
            Concern::Grouping => {
                let reason =
                    format!("the rows of one parent stand together in the source, so {outcome}");
                Objection::new(
                    RefusalKind::NoSource,
                    reason,
                    "move the row next to the others of its parent, or use `--order ignore`",
                )
            }
            Concern::Shared if matches!(problem, Problem::ExtraRow(_)) => {
                let reason = format!("other rows of the source depend on this too, so {outcome}");
                Objection::new(
                    RefusalKind::ShownTwice,
                    reason,
                    "make this change in the source",
                )
                .at(caveat.site)
            }
            Concern::Shared if is_beside(site, problem, caveat) => {
                let reason = format!(
                    "this row shares its parent with rows that were there before, so {outcome}"
                );
                Objection::new(
                    RefusalKind::ShownTwice,
                    reason,
                    "type what the parent has; change the parent itself in a second edit",
                )
            }
            Concern::Shared => {
                let reason = format!(
                    "this and {} come from the same value of the source, and were not edited alike: {outcome}",
                    self.describe(caveat.site)
                );
                Objection::new(
                    RefusalKind::ShownTwice,
                    reason,
                    "make the same edit in both places, or wrap one of them in `readonly(...)` in the lens",
                )
            }
        };
        objection
            .at(site)
            .in_rule(caveat.rule.unwrap_or(self.entry))
    }

    fn caveat_for(&self, site: &'a Site<'a>, problem: Problem<'a>) -> Option<Caveat<'a>> {
        let any = |concern| self.by_concern.get(&concern).copied();
        let same_value = match problem {
            Problem::Shows(Some(value)) if value.cell().is_some() => {
                self.by_value.get(&canonical(value)).copied()
            }
            Problem::Order => {
                return [Concern::Grouping, Concern::FieldOrder, Concern::Shared]
                    .into_iter()
                    .find_map(any);
            }
            _ => None,
        };
        let applies = |caveat: &Caveat| {
            caveat.concern != Concern::Spelling || differs_in_spelling(site, problem)
        };
        let same_row = self
            .by_row
            .get(&row_address(Some(site)))
            .copied()
            .filter(applies);
        // A value that was typed and came out otherwise is not explained by what happened in other rows.
        let was_typed = matches!(problem, Problem::Shows(_)) && site.old.is_some();
        same_row
            .filter(|caveat| caveat.concern != Concern::Shared)
            .or(same_value)
            .or(same_row)
            .or_else(|| any(Concern::Shared).filter(|_| !was_typed))
            .or_else(|| any(Concern::Position))
            .or_else(|| any(Concern::Group))
            .or_else(|| any(Concern::FieldOrder))
    }

    fn describe(&self, site: Option<&'a Site<'a>>) -> String {
        let Some(site) = site else {
            return "an edited value".to_owned();
        };
        let row = site
            .rows()
            .next()
            .and_then(|row| key_of(row.new?, self.keys))
            .map(|key| format!(" in the row with {key}"))
            .unwrap_or_default();
        match (site.step, site.new) {
            (Step::Field(name), Some(new)) => format!("`{name}`{row} (now {new})"),
            _ => format!("what was edited{row}"),
        }
    }
}

/// Whether the caveat is about another field of the same new row, which is not the value that would be shown.
fn is_beside(site: &Site, problem: Problem, caveat: Caveat) -> bool {
    let (Some(other), Problem::Shows(shown)) = (caveat.site, problem) else {
        return false;
    };
    let is_new = site.rows().next().is_some_and(|row| row.old.is_none());
    is_new
        && row_address(Some(site)) == row_address(Some(other))
        && other.step != site.step
        && other.new != shown
}

/// Whether what was typed and what would be shown differ only in zeros, signs, marks, spaces and letter case.
fn differs_in_spelling(site: &Site, problem: Problem) -> bool {
    let essence = |value: Value| {
        value.cell().map(|text| {
            text.to_lowercase().replace(
                |letter: char| letter == '0' || !letter.is_alphanumeric(),
                "",
            )
        })
    };
    matches!((problem, site.new), (Problem::Shows(Some(shown)), Some(typed)) if essence(shown) == essence(typed))
}

fn unexplained_hint(problem: Problem) -> &'static str {
    match problem {
        Problem::Order => "move the row there, or use `--order ignore`",
        Problem::ExtraRow(_) => {
            "if the row was deleted softly, have the rules skip rows that are so marked"
        }
        _ => {
            "an earlier rule or a test probably takes the new value; choose another, and see what `putback check` finds"
        }
    }
}
