//! Which rows of a large source look which values up. An edit of a looked-up record reaches those rows and no others.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::FixedState;

use crate::value::{Set, Value, canonical, offset_in};
use crate::workflow::pieces::Stretch;

/// A hash of a value that is looked up. Two values may share one, and then only seem to reach more rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sought(u32);

impl Sought {
    /// `None` for a blank, which is alike in all rows and so does not tell which one it is of.
    #[inline(always)]
    pub fn of(value: Value) -> Option<Self> {
        let hash = match value {
            _ if value.is_blank() => return None,
            Value::Text(text) => FixedState::default().hash_one(text),
            _ => FixedState::default().hash_one(canonical(value)),
        };
        Some(Self(hash as u32))
    }
}

/// A row of the source, shown or not, and one value that it looks up.
#[derive(Clone, Copy)]
struct Reader {
    start: usize,
    length: u32,
    sought: Sought,
}

/// All such rows, in order.
#[derive(Default)]
pub struct Readers(Vec<Reader>);

impl Readers {
    /// Those of a `stretch` whose view has `sought` these values. `None` unless each is a cell of one of its rows.
    pub fn of(stretch: &Stretch, sought: &[Value]) -> Option<Self> {
        let mut readers = Vec::with_capacity(sought.len());
        let mut row = 0;
        for &value in sought {
            let Some(sought) = Sought::of(value) else {
                continue;
            };
            let offset = offset_in(stretch.document.text, value.origin()?)?;
            row = stretch.row_around(offset, row)?;
            let range = stretch.range_of(row);
            readers.push(Reader {
                start: range.start,
                length: range.len() as u32,
                sought,
            });
        }
        readers.sort_by_key(|reader| reader.start);
        Some(Self(readers))
    }

    /// Adds those of a later stretch.
    pub fn append(&mut self, mut later: Self) {
        self.0.append(&mut later.0);
    }

    /// The first value that the row looks up which begins at `start`.
    pub fn first_sought_by(&self, start: usize) -> Option<Sought> {
        let first = self
            .0
            .get(self.0.partition_point(|reader| reader.start < start))?;
        (first.start == start).then_some(first.sought)
    }

    /// The places of the rows that look up any of these `values`.
    pub fn of_any(&self, values: &Set<Sought>) -> Vec<Range<usize>> {
        let readers = self
            .0
            .iter()
            .filter(|reader| values.contains(&reader.sought));
        let place = |reader: &Reader| reader.start..reader.start + reader.length as usize;
        let mut places: Vec<_> = readers.map(place).collect();
        places.dedup();
        places
    }
}
