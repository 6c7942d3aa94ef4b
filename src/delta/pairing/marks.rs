//! Finds rows again, days after they were handed out, by marks that were kept of their records.

use std::num::NonZeroU64;
use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::outcome::{Pairing, Position};
use crate::value::{Map, Value, as_word, canonical, word_at};

/// What is kept of a row to find it again. It holds hashes only, and is stored data: they must never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct RowMark {
    /// Of its key, if it has one that stays with the row.
    #[serde(rename = "k", default, skip_serializing_if = "Option::is_none")]
    key: Option<NonZeroU64>,
    /// Of what it shows.
    #[serde(rename = "s")]
    shown: NonZeroU64,
    /// Of what its records hide, if they hide anything.
    #[serde(rename = "h", default, skip_serializing_if = "Option::is_none")]
    hidden: Option<NonZeroU64>,
}

impl RowMark {
    /// The mark of a row with these cells.
    pub fn new(key: CellsHash, shown: CellsHash, hidden: CellsHash) -> Self {
        let unless_empty = |cells: CellsHash| cells.has_cells.then(|| cells.finish());
        Self {
            key: unless_empty(key),
            shown: shown.finish(),
            hidden: unless_empty(hidden),
        }
    }

    /// Its three hashes, with 0 for one that it lacks.
    pub fn to_words(self) -> [u64; 3] {
        [self.key, Some(self.shown), self.hidden].map(|hash| hash.map_or(0, u64::from))
    }

    /// The mark that gave these words, if any did.
    pub fn from_words([key, shown, hidden]: [u64; 3]) -> Option<Self> {
        Some(Self {
            key: NonZeroU64::new(key),
            shown: NonZeroU64::new(shown)?,
            hidden: NonZeroU64::new(hidden),
        })
    }
}

/// The hash of some cells. Unlike the hashers of maps, it is the same in every release and on every machine.
#[derive(Clone, Copy)]
pub struct CellsHash {
    hash: u64,
    has_cells: bool,
}

impl CellsHash {
    /// 2⁶⁴ divided by the golden ratio, whose multiples spread evenly.
    const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

    /// That of no cells.
    pub const EMPTY: Self = Self {
        hash: Self::SPREAD,
        has_cells: false,
    };

    /// That of `cells`. It is the same for any `source`, but quicker if they are parts of it.
    #[inline(always)]
    pub fn of<'c>(cells: impl IntoIterator<Item = &'c Value<'c>>, source: &str) -> Self {
        let mut hash = Self::EMPTY;
        for cell in cells {
            hash.add(cell, source);
        }
        hash
    }

    /// Takes one more cell in.
    #[inline(always)]
    pub fn add(&mut self, cell: &Value, source: &str) {
        self.has_cells = true;
        self.hash = match *cell {
            Value::Text(text) => {
                let word = as_word(text, source).unwrap_or_else(|| xxh3_64(text.as_bytes()));
                self.mixed_with(word).wrapping_add(text.len() as u64)
            }
            other => !self.mixed_with(xxh3_64(&canonical(other))),
        };
    }

    /// The same for the cell whose text is at `range` of `source`.
    #[inline(always)]
    pub fn add_text_at(&mut self, source: &str, range: Range<usize>) {
        let Some(word) = word_at(source, range.clone()) else {
            return self.add(&Value::Text(source.get(range).unwrap_or_default()), "");
        };
        self.has_cells = true;
        self.hash = self.mixed_with(word).wrapping_add(range.len() as u64);
    }

    #[inline(always)]
    fn mixed_with(self, word: u64) -> u64 {
        let product = u128::from(self.hash ^ word) * u128::from(Self::SPREAD);
        product as u64 ^ (product >> 64) as u64
    }

    #[inline(always)]
    fn finish(self) -> NonZeroU64 {
        NonZeroU64::new(self.mixed_with(Self::SPREAD)).unwrap_or(NonZeroU64::MIN)
    }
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
    finder.join_leading();
    finder.join_equal();
    finder.join_unique(|mark| mark.key);
    if !finder.pairing.from.contains(&None) {
        return finder.pairing;
    }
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

    /// Pairs the equal rows at the start of both lists, which are mostly all, and passes over those that were edited.
    fn join_leading(&mut self) {
        for ((base, today), row) in self.base.iter().zip(self.today).zip(0..) {
            if base == today {
                self.pairing.from[row as usize] = Some(row);
            } else if base.key.is_none() || base.key != today.key {
                break;
            }
        }
    }

    /// Records that are alike in every field can stand in for each other, so they pair in order.
    fn join_equal(&mut self) {
        let is_found = self.pairing.survivors(self.base.len());
        let mut first_waiting = Map::default();
        let mut next_equal: Vec<Option<Position>> = vec![None; self.base.len()];
        for (row, mark) in self.base.iter().enumerate().rev() {
            if !is_found[row] {
                next_equal[row] = first_waiting.insert(mark, Some(row as Position)).flatten();
            }
        }
        for (mark, from) in self.today.iter().zip(&mut self.pairing.from) {
            if from.is_none()
                && let Some(waiting) = first_waiting.get_mut(mark)
            {
                *from = *waiting;
                *waiting = waiting.and_then(|row| next_equal[row as usize]);
            }
        }
    }

    fn join_unique(&mut self, key: impl Fn(&RowMark) -> Option<NonZeroU64>) {
        for alike in self.grouped(key) {
            if alike.base.len() == 1 && alike.today.len() == 1 {
                self.join(&alike);
            }
        }
    }

    /// Half of a keyless row may agree by chance, so the row also has to follow the one that it followed.
    fn join_in_place(&mut self, half: impl Fn(&RowMark) -> Option<NonZeroU64>) {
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
            let [shown, hidden] =
                [shown, hidden].map(|text| CellsHash::of(&[Value::Text(text)], ""));
            RowMark::new(CellsHash::EMPTY, shown, hidden)
        };
        rows.iter().map(mark).collect()
    }

    #[test]
    fn hashes_stay_as_they_were_stored() {
        assert_eq!(
            CellsHash::of(&[Value::Text("a"), Value::Number("1.50")], "")
                .finish()
                .get(),
            0x907977b22135c49c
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
