//! Which records a row of a view came from.
//!
//! Rules never copy a text or a number: a cell of the view is the very cell of the source, or a
//! built-in computed it and noted from what. So it is enough to number the source's records and
//! to know whose each cell is. No rule has to carry anything along, and `get` pays nothing.

use std::cell::Cell;
use std::collections::hash_map::Entry;
use std::ops::Range;

use super::equal::Identity;
use super::{Map, Row, Value};
use crate::limits::deep;

/// A record, or an element of a list, numbered in the order of reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RecordId(pub u32);

/// A list, numbered in the order of reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ListId(pub u32);

/// Where an element stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ListPlace {
    /// Its list.
    pub list: ListId,
    /// Its position there.
    pub position: u32,
}

/// What is known of one record.
#[derive(Clone, Copy, Debug)]
pub struct RecordInfo<'a> {
    /// The record, or the plain value that is an element of a list.
    pub value: Value<'a>,
    /// The record that it lies in.
    pub parent: Option<RecordId>,
    /// None unless it is an element of a list.
    pub place: Option<ListPlace>,
    /// The records in it have the ids between its own and this one.
    end: u32,
}

/// What is known of one list.
#[derive(Clone, Copy, Debug)]
pub struct ListInfo<'a> {
    /// The list.
    pub value: Value<'a>,
    /// Which of the indexed values it is, or lies in.
    pub root: usize,
    /// Whether it is that value itself.
    pub is_root: bool,
    /// The record that it lies in.
    pub parent: Option<RecordId>,
}

/// What each computed text or number was computed from.
#[derive(Default)]
pub struct Derivations<'a>(Map<Identity, &'a [Value<'a>]>);

impl<'a> Derivations<'a> {
    /// Notes that `result` was computed from `arguments`.
    pub fn note(&mut self, result: Value<'a>, arguments: &'a [Value<'a>]) {
        if is_traceable(result) {
            self.0.entry(result.identity()).or_insert(arguments);
        }
    }

    /// Whether nothing was computed.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Calls `is_found` on `cell` and, wherever it says no, on what that was computed from.
    /// Says whether it got to the end; a running total is followed only a few steps back.
    #[inline(always)]
    pub fn trace(&self, cell: Value<'a>, mut is_found: impl FnMut(Value<'a>) -> bool) -> bool {
        is_found(cell) || self.0.is_empty() || self.trace_arguments(cell, is_found)
    }

    fn trace_arguments(
        &self,
        cell: Value<'a>,
        mut is_found: impl FnMut(Value<'a>) -> bool,
    ) -> bool {
        const REACH: usize = 24;
        let mut pending = vec![cell];
        let mut next = 0;
        while let Some(&value) = pending.get(next) {
            if pending.len() > REACH {
                return false;
            }
            if next == 0 || !is_found(value) {
                let arguments = self.0.get(&value.identity()).copied();
                pending.extend(arguments.into_iter().flatten());
                pending.extend(value.elements().take(REACH));
            }
            next += 1;
        }
        true
    }
}

/// `null`, `true`, `false` and empty values are alike everywhere, so they tell nothing of where they stood.
fn is_traceable(value: Value) -> bool {
    value.identity() != Value::Null.identity()
}

/// A row of a table, by the memory that its line takes. Its cells need no entries of their own.
struct RowMemory {
    bytes: Range<usize>,
    record: Option<RecordId>,
}

impl RowMemory {
    #[inline(always)]
    fn holds(&self, part: &Range<usize>) -> bool {
        self.bytes.start <= part.start && part.end <= self.bytes.end
    }
}

/// The records of some values, such as a lens's sources, and the record of each of their cells.
#[derive(Default)]
pub struct Origins<'a> {
    records: Vec<RecordInfo<'a>>,
    lists: Vec<ListInfo<'a>>,
    list_ids: Map<Identity, ListId>,
    /// None for a value that stands in several records, and so tells none.
    owners: Map<Identity, Option<RecordId>>,
    lines: Vec<RowMemory>,
    /// How far apart they start, on average.
    line_length: usize,
    /// The line that was found last. A row's cells are asked for one after the other.
    latest: Cell<usize>,
}

/// Where the indexing has got to.
#[derive(Clone, Copy)]
struct Surroundings {
    root: usize,
    is_root: bool,
    parent: Option<RecordId>,
    place: Option<ListPlace>,
}

impl<'a> Origins<'a> {
    /// Numbers the records in `roots`.
    pub fn of(roots: impl IntoIterator<Item = Value<'a>>) -> Self {
        let mut origins = Self::default();
        for (root, value) in roots.into_iter().enumerate() {
            let around = Surroundings {
                root,
                is_root: true,
                parent: None,
                place: None,
            };
            origins.add(value, around);
        }
        origins.lines.sort_by_key(|line| line.bytes.start);
        origins.lines.dedup_by(|again, first| {
            let is_same = again.bytes == first.bytes;
            if is_same {
                first.record = None;
            }
            is_same
        });
        let bytes: usize = origins.lines.iter().map(|line| line.bytes.len()).sum();
        origins.line_length = 1 + bytes.div_ceil(origins.lines.len().max(1));
        origins
    }

    fn add(&mut self, value: Value<'a>, around: Surroundings) {
        if let Value::Row(row) = value {
            return self.add_row(row, around);
        }
        let mut owner = around.parent;
        let own_index = self.records.len();
        let is_numbered = value.is_record() || around.place.is_some();
        if is_numbered {
            owner = Some(RecordId(own_index as u32));
            self.records.push(RecordInfo {
                value,
                parent: around.parent,
                place: around.place,
                end: 0,
            });
        }
        if self.claim(value, owner) && value.cell().is_none() {
            deep(|| self.add_parts(value, owner, around));
        }
        if is_numbered {
            self.records[own_index].end = self.records.len() as u32;
        }
    }

    #[inline(always)]
    fn add_row(&mut self, row: &'a Row<'a>, around: Surroundings) {
        let number = self.records.len() as u32;
        let record = Some(RecordId(number));
        self.records.push(RecordInfo {
            value: Value::Row(row),
            parent: around.parent,
            place: around.place,
            end: number + 1,
        });
        let bytes = memory_of(row.line());
        for cell in row.decoded {
            let is_in_line = |text| bytes.contains(&memory_of(text).start);
            if !cell.value.origin().is_some_and(is_in_line) {
                self.claim(cell.value, record);
            }
        }
        self.lines.push(RowMemory { bytes, record });
    }

    fn add_parts(&mut self, value: Value<'a>, parent: Option<RecordId>, around: Surroundings) {
        let mut inside = Surroundings {
            root: around.root,
            is_root: false,
            parent,
            place: None,
        };
        if !value.is_list() {
            return value.parts().for_each(|part| self.add(part, inside));
        }
        let list = ListId(self.lists.len() as u32);
        self.lists.push(ListInfo {
            value,
            root: around.root,
            is_root: around.is_root,
            parent,
        });
        if is_traceable(value) {
            self.list_ids.insert(value.identity(), list);
        }
        if let Value::List(rows @ [Value::Row(_), ..]) = value {
            self.records.reserve(rows.len());
            self.lines.reserve(rows.len());
        }
        for (element, position) in value.slots().zip(0..) {
            inside.place = Some(ListPlace { list, position });
            match *element.0 {
                Value::Row(row) => self.add_row(row, inside),
                other => self.add(other, inside),
            }
        }
    }

    /// Enters whose `value` is. Says whether its parts have to be looked at: the second time that
    /// marks them as shared too, and a third would only make shared structure take exponential time.
    fn claim(&mut self, value: Value<'a>, owner: Option<RecordId>) -> bool {
        if !is_traceable(value) || owner.is_none() {
            return true;
        }
        match self.owners.entry(value.identity()) {
            Entry::Vacant(entry) => entry.insert(owner).is_some(),
            Entry::Occupied(entry) if *entry.get() == owner => false,
            Entry::Occupied(mut entry) => entry.insert(None).is_some(),
        }
    }

    /// How many records there are.
    pub fn record_count(&self) -> usize {
        self.records.len()
    }

    /// The ids of all records.
    pub fn ids(&self) -> impl Iterator<Item = RecordId> + use<> {
        (0..self.records.len() as u32).map(RecordId)
    }

    /// What is known of a record.
    pub fn record(&self, id: RecordId) -> &RecordInfo<'a> {
        &self.records[id.0 as usize]
    }

    /// What is known of a list.
    pub fn list(&self, id: ListId) -> &ListInfo<'a> {
        &self.lists[id.0 as usize]
    }

    /// The id of a list that is not empty.
    pub fn list_id(&self, list: Value) -> Option<ListId> {
        self.list_ids.get(&list.identity()).copied()
    }

    /// Those of the indexed values that are lists themselves.
    pub fn root_lists(&self) -> impl Iterator<Item = ListId> {
        let ids = (0..self.lists.len() as u32).map(ListId);
        ids.filter(|&id| self.list(id).is_root)
    }

    /// A record's own id, and then those of the records in it.
    pub fn with_descendants(&self, id: RecordId) -> Range<u32> {
        id.0..self.record(id).end
    }

    /// A record's own id, and then those of the records around it.
    pub fn with_ancestors(&self, id: RecordId) -> impl Iterator<Item = RecordId> {
        std::iter::successors(Some(id), |&id| self.record(id).parent)
    }

    /// The nearest element of a list that this record is or lies in.
    pub fn element_around(&self, id: RecordId) -> Option<RecordId> {
        self.with_ancestors(id)
            .find(|&id| self.record(id).place.is_some())
    }

    /// The record that `value` is, or is a cell of.
    pub fn owner(&self, value: Value) -> Option<RecordId> {
        if !self.lines.is_empty()
            && !matches!(value, Value::Record(_))
            && let Some(line) = value.origin().and_then(|text| self.line_around(text))
        {
            return line.record;
        }
        if let Some(&owner) = self.owners.get(&value.identity()) {
            return owner;
        }
        match value {
            Value::Rest(rest) => self.owner(rest.base()),
            _ => None,
        }
    }

    /// The row of a table that `cell` is a part of.
    #[inline(always)]
    pub fn row_with(&self, cell: Value) -> Option<RecordId> {
        let (Value::Text(text) | Value::Number(text)) = cell else {
            return None;
        };
        let latest = self.lines.get(self.latest.get())?;
        if latest.holds(&memory_of(text)) {
            return latest.record;
        }
        self.line_around(text)?.record
    }

    fn line_around(&self, text: &str) -> Option<&RowMemory> {
        /// Each look at a line far away misses the cache, and a binary search takes some twenty.
        const GUESSES: usize = 8;
        let part = memory_of(text);
        let mut guess = self.latest.get();
        for _ in 0..GUESSES {
            let line = self.lines.get(guess)?;
            if line.holds(&part) {
                self.latest.set(guess);
                return Some(line);
            }
            let lines_between = |bytes: usize| 1 + bytes / self.line_length;
            let next = match part.start.checked_sub(line.bytes.end) {
                Some(bytes) => Some(guess + lines_between(bytes)),
                None => {
                    guess.checked_sub(lines_between(line.bytes.start.saturating_sub(part.start)))
                }
            };
            match next {
                Some(next) if next < self.lines.len() => guess = next,
                _ => break,
            }
        }
        let after = self
            .lines
            .partition_point(|line| line.bytes.start <= part.start);
        let line = self.lines.get(after.checked_sub(1)?)?;
        line.holds(&part).then(|| {
            self.latest.set(after - 1);
            line
        })
    }

    /// The records that the cells of `row` came from.
    pub fn of_row(&self, row: Value<'a>, derivations: &Derivations<'a>) -> Vec<RecordId> {
        let mut records = Vec::new();
        for cell in row.cells() {
            self.trace(cell, derivations, |record| records.push(record));
        }
        records
    }

    /// Calls `found` on each record that `cell` came from. Says whether those were all.
    pub fn trace(
        &self,
        cell: Value<'a>,
        derivations: &Derivations<'a>,
        mut found: impl FnMut(RecordId),
    ) -> bool {
        derivations.trace(cell, |value| self.owner(value).map(&mut found).is_some())
    }
}

fn memory_of(text: &str) -> Range<usize> {
    let start = text.as_ptr() as usize;
    start..start + text.len()
}
