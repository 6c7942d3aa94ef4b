//! Finds rows again, days after they were handed out, by marks that were kept of their records.

use super::outcome::{Pairing, Position};
use crate::value::{Canonical, Map, Value, canonical};

/// What is kept of a row to find it again. It holds hashes only, and is stored data: they must never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct RowMark {
    /// Of its key, if it has one that stays with the row.
    #[serde(rename = "k", default, skip_serializing_if = "Option::is_none")]
    key: Option<u64>,
    /// Of what it shows.
    #[serde(rename = "s")]
    shown: u64,
    /// Of what its records hide, if they hide anything.
    #[serde(rename = "h", default, skip_serializing_if = "Option::is_none")]
    hidden: Option<u64>,
}

impl RowMark {
    /// The mark of a row with these cells.
    pub fn new(key: &[Value], shown: &[Value], hidden: &[Value]) -> Self {
        let unless_empty = |cells: &[Value]| (!cells.is_empty()).then(|| stable_hash(cells));
        Self {
            key: unless_empty(key),
            shown: stable_hash(shown),
            hidden: unless_empty(hidden),
        }
    }
}

/// FNV-1a of the cells' canonical bytes. Unlike the hashers of maps, it is the same in every release and on every machine.
fn stable_hash(cells: &[Value]) -> u64 {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x0000_0100_0000_01b3;
    let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(PRIME);
    let mut hash = OFFSET_BASIS;
    for &cell in cells {
        hash = match cell {
            Value::Text(text) => text
                .as_bytes()
                .iter()
                .fold(mix(hash, &Canonical::TEXT), mix),
            _ => canonical(cell).iter().fold(hash, mix),
        };
        hash = mix(hash, &Canonical::END_OF_FIELD);
    }
    hash
}

/// The rows of either list that are not paired yet, and have one thing in common.
#[derive(Default)]
struct UnpairedAlike {
    base: Vec<Position>,
    today: Vec<Position>,
}

struct Finder<'m> {
    base: &'m [RowMark],
    today: &'m [RowMark],
    pairing: Pairing,
}

/// Pairs today's rows with those that were handed out. A row that cannot be told for sure counts as gone.
pub fn pair_by_marks(base: &[RowMark], today: &[RowMark]) -> Pairing {
    let pairing = Pairing::by_position(0, today.len());
    let mut finder = Finder {
        base,
        today,
        pairing,
    };
    finder.join_equal();
    finder.join_unique(|mark| mark.key);
    finder.join_in_place(|mark| mark.hidden);
    finder.join_in_place(|mark| Some(mark.shown));
    finder.pairing
}

impl Finder<'_> {
    fn grouped<K: std::hash::Hash + Eq>(
        &self,
        key: impl Fn(&RowMark) -> Option<K>,
    ) -> Vec<UnpairedAlike> {
        let is_found = self.pairing.survivors(self.base.len());
        let mut groups = Map::<K, UnpairedAlike>::default();
        for (mark, row) in self.base.iter().zip(0..) {
            if let (false, Some(key)) = (is_found[row as usize], key(mark)) {
                groups.entry(key).or_default().base.push(row);
            }
        }
        for (mark, row) in self.today.iter().zip(0..) {
            if let (None, Some(key)) = (self.pairing.from[row as usize], key(mark)) {
                groups.entry(key).or_default().today.push(row);
            }
        }
        groups.into_values().collect()
    }

    fn join(&mut self, alike: &UnpairedAlike) {
        for (&base, &today) in alike.base.iter().zip(&alike.today) {
            self.pairing.from[today as usize] = Some(base);
        }
    }

    /// Records that are alike in every field can stand in for each other, so they pair in order.
    fn join_equal(&mut self) {
        let mut first_waiting = Map::with_capacity_and_hasher(self.base.len(), Default::default());
        let mut next_equal: Vec<Option<Position>> = vec![None; self.base.len()];
        for (row, mark) in self.base.iter().enumerate().rev() {
            next_equal[row] = first_waiting.insert(mark, Some(row as Position)).flatten();
        }
        for (mark, from) in self.today.iter().zip(&mut self.pairing.from) {
            if let Some(waiting) = first_waiting.get_mut(mark) {
                *from = *waiting;
                *waiting = waiting.and_then(|row| next_equal[row as usize]);
            }
        }
    }

    fn join_unique(&mut self, key: impl Fn(&RowMark) -> Option<u64>) {
        for alike in self.grouped(key) {
            if alike.base.len() == 1 && alike.today.len() == 1 {
                self.join(&alike);
            }
        }
    }

    /// Half of a keyless row may agree by chance, so the row also has to follow the one that it followed.
    fn join_in_place(&mut self, half: impl Fn(&RowMark) -> Option<u64>) {
        let is_found = self.pairing.survivors(self.base.len());
        let found_in_base = is_found.iter().zip(0..);
        let before_in_base = latest(found_in_base.map(|(is_found, row)| is_found.then_some(row)));
        let before_today = latest(self.pairing.from.iter().copied());
        let keyless_half = |mark: &RowMark| match mark.key {
            Some(_) => None,
            None => half(mark),
        };
        for alike in self.grouped(keyless_half) {
            if let (&[base], &[today]) = (&alike.base[..], &alike.today[..])
                && before_in_base[base as usize] == before_today[today as usize]
            {
                self.join(&alike);
            }
        }
    }
}

/// For each place, the last of `rows` up to there.
fn latest(rows: impl Iterator<Item = Option<Position>>) -> Vec<Option<Position>> {
    let mut last = None;
    rows.map(|row| {
        last = row.or(last);
        last
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    fn keyless(rows: &[[&'static str; 2]]) -> Vec<RowMark> {
        let mark = |[shown, hidden]: &[&'static str; 2]| {
            RowMark::new(&[], &[Value::Text(shown)], &[Value::Text(hidden)])
        };
        rows.iter().map(mark).collect()
    }

    #[test]
    fn hashes_stay_as_they_were_stored() {
        assert_eq!(
            stable_hash(&[Value::Text("a"), Value::Number("1.50")]),
            0xb052c989cd1c5ef1
        );
    }

    #[test]
    fn a_row_is_found_by_either_half_only_in_its_place() {
        let base = keyless(&[["a", "1"], ["a", "2"], ["b", "3"], ["c", "4"], ["d", "5"]]);
        let today = keyless(&[["y", "5"], ["a", "2"], ["x", "3"], ["c", "9"]]);
        let found = pair_by_marks(&base, &today).from;
        assert_eq!(found, [None, Some(1), Some(2), Some(3)]);
    }
}
