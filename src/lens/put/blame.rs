//! Says why the new view differs from the edited one. Where the inverse made an assumption, that is why.

use std::collections::BTreeMap;

use crate::diagnostic::Span;
use crate::machine::{Assumed, Assumption};
use crate::report::key_of;
use crate::value::{
    Cause, ChangeKind, Deviation, Difference, Map, Objection, Reason, Site, SiteId, Value,
    canonical,
};
use crate::verify::Mismatch;

/// The assumptions of one proposal, ready to be held against its mismatches.
pub struct Blame<'a, 'b> {
    keys: &'b [String],
    /// The rule to name when no assumption names one.
    entry: Option<Span>,
    /// The first of each kind.
    by_kind: BTreeMap<Assumed, Assumption<'a>>,
    /// By the outermost row that they concern, the weightiest first.
    by_row: Map<Option<SiteId>, Vec<Assumption<'a>>>,
    /// Those about a shared value, by what was typed for it.
    by_value: Map<Vec<u8>, Vec<Assumption<'a>>>,
    /// The new rows, by their keys.
    inserted: Map<String, &'a Site<'a>>,
}

fn row_of(site: Option<&Site>) -> Option<SiteId> {
    site?.rows().last().map(Site::id)
}

impl<'a, 'b> Blame<'a, 'b> {
    /// `entry` is the first rule of `view`.
    pub fn new(
        keys: &'b [String],
        entry: Option<Span>,
        assumptions: &[Assumption<'a>],
        differences: &[Difference<'a>],
    ) -> Self {
        let mut blame = Self {
            keys,
            entry,
            by_kind: BTreeMap::new(),
            by_row: Map::default(),
            by_value: Map::default(),
            inserted: Map::default(),
        };
        for &assumption in assumptions.iter().filter(|one| {
            !matches!(
                one.assumed,
                Assumed::Placement | Assumed::Revoked | Assumed::Namesake
            )
        }) {
            blame
                .by_kind
                .entry(assumption.assumed)
                .or_insert(assumption);
            blame
                .by_row
                .entry(row_of(assumption.site))
                .or_default()
                .push(assumption);
            let typed = assumption.site.and_then(|site| site.new);
            if let (Assumed::Shared, Some(typed)) = (
                assumption.assumed,
                typed.filter(|typed| typed.cell().is_some()),
            ) {
                blame
                    .by_value
                    .entry(canonical(typed))
                    .or_default()
                    .push(assumption);
            }
        }
        for in_row in blame.by_row.values_mut() {
            in_row.sort_by_key(|assumption| assumption.assumed);
        }
        for &Difference { kind, site } in differences {
            if let (ChangeKind::Insert, Some(key)) =
                (kind, site.new.and_then(|row| key_of(row, keys)))
            {
                blame.inserted.insert(key, site);
            }
        }
        blame
    }

    /// The objection for one mismatch.
    pub fn objection(&self, Mismatch { site, deviation }: Mismatch<'a>) -> Objection<'a> {
        let objection = |cause, site, rule: Option<Span>| Objection {
            rule: rule.or(self.entry),
            ..Reason::Deviates(deviation, cause).at(site)
        };
        match deviation {
            Deviation::ReadOnly(_) => return objection(Cause::ReadOnly, site, None),
            Deviation::Shows(Some(shown))
                if shown.cell().is_some() && shown.cell() == site.new.and_then(Value::cell) =>
            {
                return objection(Cause::StoredKind, site, None);
            }
            Deviation::ExtraRow(row) => {
                if let Some(&new_row) =
                    key_of(row, self.keys).and_then(|key| self.inserted.get(&key))
                {
                    return objection(Cause::NewRowTwice, new_row, None);
                }
            }
            _ => {}
        }
        let Some(assumption) = self.explanation(site, deviation) else {
            return objection(Cause::Unexplained, site, None);
        };
        let cause = match assumption.assumed {
            Assumed::Reference | Assumed::OpenReference => Cause::Reference,
            Assumed::Untested(test) => Cause::Untested(test),
            Assumed::ReadOnly => Cause::ReadOnly,
            Assumed::Spelling => Cause::Spelling,
            Assumed::Group => Cause::Group,
            Assumed::FieldOrder => Cause::FieldOrder,
            Assumed::Position => Cause::Position,
            Assumed::Grouping | Assumed::Placement => Cause::Grouping,
            Assumed::Shared if matches!(deviation, Deviation::ExtraRow(_)) => {
                return objection(
                    Cause::SharedWithHidden,
                    assumption.site.unwrap_or(site),
                    assumption.rule,
                );
            }
            Assumed::Revoked | Assumed::Namesake | Assumed::Deferred(_) => Cause::Unexplained,
            Assumed::JoinsParent => Cause::JoinsParent,
            Assumed::Shared | Assumed::Overlap => Cause::SharedWith(assumption.site),
        };
        objection(cause, site, assumption.rule)
    }

    fn explanation(&self, site: &'a Site<'a>, deviation: Deviation<'a>) -> Option<Assumption<'a>> {
        let any = |kinds: &[Assumed]| {
            kinds
                .iter()
                .find_map(|kind| self.by_kind.get(kind).copied())
        };
        if let Deviation::Order = deviation {
            return any(&[
                Assumed::Grouping,
                Assumed::FieldOrder,
                Assumed::Position,
                Assumed::Shared,
            ]);
        }
        // A cell never disagrees with itself, nor with the row that it is in.
        let is_elsewhere = |assumption: &&Assumption<'a>| {
            !assumption.site.is_some_and(|other| site.is_within(other))
        };
        let in_row = || self.by_row.get(&row_of(Some(site))).into_iter().flatten();
        let own = in_row().find(|assumption| match assumption.assumed {
            Assumed::Spelling => differs_in_spelling(site, deviation),
            Assumed::Overlap => is_elsewhere(assumption),
            Assumed::Shared | Assumed::JoinsParent | Assumed::Grouping => false,
            _ => true,
        });
        let same_value = match deviation {
            Deviation::Shows(Some(shown)) if shown.cell().is_some() => {
                self.by_value.get(&canonical(shown))
            }
            _ => None,
        };
        let same_value = same_value.into_iter().flatten().find(is_elsewhere);
        let joins = in_row().find(|assumption| assumption.assumed == Assumed::JoinsParent);
        // A value that was typed and came out otherwise is not explained by what other cells may share.
        let was_typed = matches!(deviation, Deviation::Shows(_)) && site.old.is_some();
        let shared = in_row().filter(|assumption| assumption.assumed == Assumed::Shared);
        let shared = shared
            .chain(self.by_kind.get(&Assumed::Shared))
            .find(is_elsewhere);
        let shared = if was_typed { None } else { shared };
        let found = own.or(same_value).or(joins).or(shared).copied();
        found.or_else(|| any(&[Assumed::Position, Assumed::Group, Assumed::FieldOrder]))
    }
}

/// Whether what was typed and what would be shown differ only in zeros, signs, marks, spaces and letter case.
fn differs_in_spelling(site: &Site, deviation: Deviation) -> bool {
    let essence = |value: Value| {
        let is_dressing = |letter: char| letter == '0' || !letter.is_alphanumeric();
        value
            .cell()
            .map(|text| text.to_lowercase().replace(is_dressing, ""))
    };
    matches!((deviation, site.new), (Deviation::Shows(Some(shown)), Some(typed)) if essence(shown) == essence(typed))
}
