//! What the issues of a pairing mean for the rows that they concern.

use super::outcome::{Diff, Resemblance};
use crate::delta::equivalence::Equivalence;
use crate::delta::pairing::{Pairing, PairingIssue, Position};
use crate::delta::schema::{Schema, ViewSchema};
use crate::value::{
    Ambiguity, Arena, Difference, Objection, Reason, Set, Site, Slot, Step, Unclear, Value,
};

/// A row, with its position in the whole list.
#[derive(Clone, Copy)]
pub struct ListRow<'a> {
    /// The row.
    pub slot: Slot<'a>,
    /// Its position.
    pub position: usize,
}

/// The rows of both versions of a list that are paired with each other.
pub struct Sides<'a, 's> {
    /// Where sites are made.
    pub arena: &'a Arena,
    /// The old rows.
    pub old: Vec<ListRow<'a>>,
    /// The edited ones.
    pub new: Vec<ListRow<'a>>,
    /// The site of the list.
    pub site: &'a Site<'a>,
    /// The schema of a row.
    pub schema: &'s Schema,
}

impl<'a> Sides<'a, '_> {
    /// The rows of `list` that take part.
    pub fn rows(list: Value<'a>, takes_part: impl Fn(Slot<'a>) -> bool) -> Vec<ListRow<'a>> {
        let rows = list.slots().enumerate();
        let rows = rows.map(|(position, slot)| ListRow { slot, position });
        rows.filter(|row| takes_part(row.slot)).collect()
    }

    /// An old row, by its place in the pairing.
    pub fn old_row(&self, row: Position) -> Value<'a> {
        *self.old[row as usize].slot.0
    }

    /// The site of an edited row, by its place in the pairing.
    pub fn new_site(&self, row: Position, old: Option<Value<'a>>) -> &'a Site<'a> {
        let ListRow { slot, position } = self.new[row as usize];
        self.site
            .child(self.arena, Step::Row(position), old, Some(*slot.0))
    }

    fn old_site(&self, row: Position) -> &'a Site<'a> {
        let ListRow { slot, position } = self.old[row as usize];
        self.site
            .child(self.arena, Step::Row(position), Some(*slot.0), None)
    }

    /// Refuses a repeated key at once, and gives what matters only if the rows hide something.
    pub fn judge(
        &self,
        pairing: &Pairing,
        view: &ViewSchema,
        found: &mut Diff<'a>,
    ) -> Vec<Ambiguity<'a>> {
        let mut ambiguities = Vec::new();
        for &issue in &pairing.issues {
            let (unclear, site) = match issue {
                PairingIssue::DuplicateKey { new } => {
                    if !self.awaits_key(new, view) {
                        let site = self.new_site(new, None);
                        found.objections.push(Reason::DuplicateKey.at(site));
                    }
                    continue;
                }
                PairingIssue::Resemblance { old, new } => {
                    found.resemblances.push(Resemblance {
                        old: self.old_row(old),
                        site: self.new_site(new, None),
                    });
                    continue;
                }
                PairingIssue::KeyChange { old, new } => {
                    (self.key_change(old, new, view), self.new_site(new, None))
                }
                PairingIssue::LooksMoved { old, new } => {
                    let position = self.old[old as usize].position;
                    (Unclear::LooksMoved(position), self.new_site(new, None))
                }
                PairingIssue::RespelledAlike { old, new } => (
                    Unclear::RespelledKey(self.old_row(old)),
                    self.new_site(new, None),
                ),
                PairingIssue::Unexplained {
                    old,
                    new,
                    is_ambiguous,
                } => {
                    let new = new.map(|new| self.new_site(new, None));
                    let site = new.or(old.map(|old| self.old_site(old)));
                    let unclear = if is_ambiguous {
                        Unclear::AlikeRows
                    } else {
                        Unclear::MixedChanges
                    };
                    (unclear, site.unwrap_or(self.site))
                }
            };
            let site = Some(site);
            ambiguities.push(Ambiguity { unclear, site });
        }
        ambiguities
    }

    /// Whether a new row leaves its key empty, to be computed or generated.
    fn awaits_key(&self, row: Position, view: &ViewSchema) -> bool {
        let row = *self.new[row as usize].slot.0;
        view.keys.iter().any(|key| {
            let is_given_later = view.generates_keys || self.schema.field(key).is_read_only;
            is_given_later && row.field(key).is_none_or(Value::is_blank)
        })
    }

    fn key_change(&self, old: Position, new: Position, view: &ViewSchema) -> Unclear<'a> {
        let old = self.old_row(old);
        let new = *self.new[new as usize].slot.0;
        let is_spelt_alike = |key: &String| {
            let [old, new] = [old, new].map(|row| row.field(key).map(Value::cell));
            old == new && old != Some(None)
        };
        if view.keys.iter().all(is_spelt_alike) {
            Unclear::KeyType
        } else {
            Unclear::KeyChange(old)
        }
    }
}

/// The records outside any list whose key was edited.
pub fn rekeyed_records<'a>(
    differences: &[Difference<'a>],
    view: &ViewSchema,
) -> impl Iterator<Item = &'a Site<'a>> {
    let is_key = |site: &&Site| matches!(site.step, Step::Field(name) if view.keys.iter().any(|key| key == name));
    let sites = differences.iter().map(|difference| difference.site);
    let rekeyed = sites.filter(is_key).filter_map(|site| site.parent);
    rekeyed.filter(|record| matches!(record.step, Step::Field(_)))
}

/// A record outside any list pairs by its place. That is wrong if its new or old key is that of a row that went or came.
pub fn traded_places<'a>(differences: &[Difference<'a>], view: &ViewSchema) -> Vec<Objection<'a>> {
    let equivalence = Equivalence {
        view,
        is_table: false,
        ignores_order: false,
    };
    let identity = |record: Value<'a>| {
        let names: std::collections::BTreeSet<&str> =
            record.members().map(|(name, _)| name).collect();
        Some((equivalence.digest_of_key(record)?, names))
    };
    let sites = || differences.iter().map(|difference| difference.site);
    let mut lone: Vec<&Site> = rekeyed_records(differences, view).collect();
    if lone.is_empty() {
        return Vec::new();
    }
    let came_or_went = sites()
        .filter(|site| site.is_row())
        .filter_map(|row| row.old.xor(row.new));
    let rows: Set<_> = came_or_went.filter_map(identity).collect();
    lone.retain(|record| {
        record
            .old
            .into_iter()
            .chain(record.new)
            .filter_map(identity)
            .any(|own| rows.contains(&own))
    });
    lone.into_iter()
        .map(|record| Reason::Unclear(Unclear::TradedPlaces).at(record))
        .collect()
}
