//! Which elements of a recursion's arguments each row of its result stands for.

use crate::limits::deep;
use crate::value::{Derivations, ListPlace, Map, Origins, RecordId, Value};

/// A cell that a row shows as it is says more of whose row it is than one that went into a calculation.
const SHOWN: u32 = 4;
const COMPUTED: u32 = 1;

/// Finds the elements of rows.
pub struct ElementFinder<'a, 'f> {
    /// The records and elements in the arguments.
    pub origins: &'f Origins<'a>,
    /// What was computed from them.
    pub derivations: &'f Derivations<'a>,
    /// For each argument, whether the recursion takes it apart.
    pub consumes: &'f [bool],
}

/// How much one row has from one element.
#[derive(Clone, Copy)]
struct ElementShare {
    element: RecordId,
    weight: u32,
}

impl<'a> ElementFinder<'a, '_> {
    /// The elements of each of the `rows`.
    ///
    /// An element that several rows draw on, as with a running total, belongs to those that have most from it.
    pub fn of_rows(&self, rows: impl Iterator<Item = Value<'a>>) -> Vec<Vec<ListPlace>> {
        let shares: Vec<Vec<ElementShare>> = rows.map(|row| self.shares(row)).collect();
        let mut largest = Map::<RecordId, u32>::default();
        for share in shares.iter().flatten() {
            let known = largest.entry(share.element).or_default();
            *known = share.weight.max(*known);
        }
        let places = |shares: &Vec<ElementShare>| {
            let own = shares
                .iter()
                .filter(|share| share.weight == largest[&share.element]);
            own.filter_map(|share| self.origins.record(share.element).place)
                .collect()
        };
        shares.iter().map(places).collect()
    }

    fn shares(&self, row: Value<'a>) -> Vec<ElementShare> {
        let mut shares = Vec::new();
        self.add_shares(row, false, &mut shares);
        if shares.is_empty() {
            self.add_shares(row, true, &mut shares);
        }
        if shares.len() < 2 {
            return shares;
        }
        // A row may show fields of its parent, and of a table that the recursion only searches.
        let ancestors = |share: &ElementShare| self.origins.with_ancestors(share.element).skip(1);
        let parents: Vec<RecordId> = shares.iter().flat_map(ancestors).collect();
        shares.retain(|share| !parents.contains(&share.element));
        if shares.iter().any(|share| self.is_consumed(share)) {
            shares.retain(|share| self.is_consumed(share));
        }
        shares.sort_by_key(|share| share.element);
        shares
    }

    fn is_consumed(&self, share: &ElementShare) -> bool {
        let place = self.origins.record(share.element).place;
        place.is_some_and(|place| self.consumes[self.origins.list(place.list).root])
    }

    fn add_shares(&self, value: Value<'a>, enters_lists: bool, shares: &mut Vec<ElementShare>) {
        let mut add = |record: RecordId, weight: u32| {
            let Some(element) = self.origins.element_around(record) else {
                return;
            };
            match shares.iter_mut().rfind(|share| share.element == element) {
                Some(share) => share.weight += weight,
                None => shares.push(ElementShare { element, weight }),
            }
        };
        if let Some(record) = self.origins.owner(value) {
            add(record, SHOWN * value.field_count().max(1) as u32);
        } else if value.cell().is_some() {
            self.origins
                .trace(value, self.derivations, |record| add(record, COMPUTED));
        } else if enters_lists || !value.is_list() {
            for part in value.parts() {
                deep(|| self.add_shares(part, enters_lists, shares));
            }
        }
    }
}
