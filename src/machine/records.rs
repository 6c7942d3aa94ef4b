//! Taking records apart and putting them together. A table's fields were resolved to columns when it was opened.

use super::code::{Program, Sieve};
use super::fault::RunError;
use super::ids::Address;
use super::state::Machine;
use crate::term::Literal;
use crate::value::{Row, Table, Value, as_word};

/// A short text to look for in one column of a table without quotes.
#[derive(Clone, Copy)]
struct PlainCell<'a> {
    table: &'a Table<'a>,
    column: usize,
    length: usize,
    word: u64,
    mask: u64,
}

impl<'a> PlainCell<'a> {
    fn new(row: &Value<'a>, field: u32, literal: &Literal) -> Option<Self> {
        let (Value::Row(Row { table, .. }), Literal::Text(text)) = (row, literal) else {
            return None;
        };
        let column = (*table.columns_of_fields.get(field as usize)?)? as usize;
        let word = as_word(text, "")?;
        let mask = u64::MAX >> (64 - 8 * text.len());
        (!table.has_quotes).then_some(Self {
            table,
            column,
            length: text.len(),
            word: word & mask,
            mask,
        })
    }

    /// `None` if it takes a closer look.
    #[inline(always)]
    fn is_in(self, row: &Value) -> Option<bool> {
        let Value::Row(row @ Row { decoded: [], .. }) = row else {
            return None;
        };
        if !std::ptr::eq(row.table, self.table) {
            return None;
        }
        let range = row.cell_range(self.column)?;
        let word = u64::from_le_bytes(
            *self
                .table
                .text
                .as_bytes()
                .get(range.start..)?
                .first_chunk()?,
        );
        Some((range.end.wrapping_sub(range.start) == self.length) & (word & self.mask == self.word))
    }
}

/// Some fields, as the columns of one table without quotes.
pub(super) struct PlainFields<'a> {
    table: &'a Table<'a>,
    columns: Vec<usize>,
}

impl<'a> PlainFields<'a> {
    /// These `fields` in the table of the first of the `records` that is a row.
    pub fn new<'r>(mut records: impl Iterator<Item = &'r Value<'a>>, fields: &[u32]) -> Option<Self>
    where
        'a: 'r,
    {
        let table = records.find_map(|record| match record {
            Value::Row(row) if !row.table.has_quotes => Some(row.table),
            _ => None,
        })?;
        let column = |&field: &u32| Some((*table.columns_of_fields.get(field as usize)?)? as usize);
        let columns = fields.iter().map(column).collect::<Option<_>>()?;
        Some(Self { table, columns })
    }

    /// Puts their values in `targets`. Says no if `record` is not a plain row of that table.
    #[inline(always)]
    pub fn take(&self, record: &Value<'a>, targets: &mut [Value<'a>]) -> bool {
        let Value::Row(&Row {
            table,
            start,
            ends,
            decoded,
        }) = *record
        else {
            return false;
        };
        if !std::ptr::eq(table, self.table) || decoded.len() > FEW_DECODED {
            return false;
        }
        let text = table.text;
        for (&column, target) in self.columns.iter().zip(&mut *targets) {
            let Some(cell) = plain_cell(text, start, ends, column) else {
                return false;
            };
            *target = Value::Text(cell);
        }
        for cell in decoded {
            for (&column, target) in self.columns.iter().zip(&mut *targets) {
                if column == cell.column {
                    *target = cell.value;
                }
            }
        }
        true
    }
}

/// So many decoded cells are gone through sooner than they are searched.
const FEW_DECODED: usize = 4;

/// A cell of the row of `text` that has this `start` and these `ends`, as it is written.
#[inline(always)]
fn plain_cell<'a>(text: &'a str, start: u32, ends: &[u32], column: usize) -> Option<&'a str> {
    let end = *ends.get(column)?;
    let start = ends
        .get(column.wrapping_sub(1))
        .map_or(start, |end| end + 1);
    text.get(start as usize..end as usize)
}

/// Whether `value` is a record, with just `count` fields if that is given.
#[inline(always)]
pub(super) fn is_record_of(value: &Value, count: Option<u32>) -> bool {
    value.is_record() && count.is_none_or(|count| value.field_count() == count as usize)
}

impl Program {
    #[inline(never)]
    fn field_by_name<'a>(&self, record: &Value<'a>, field: u32) -> Option<Value<'a>> {
        record.field(&self.fields[field as usize])
    }

    #[inline(always)]
    pub(super) fn field_is(&self, record: &Value, field: u32, literal: &Literal) -> bool {
        if let (Value::Row(row), Literal::Text(text)) = (record, literal)
            && let (Some(&Some(column)), []) =
                (row.table.columns_of_fields.get(field as usize), row.decoded)
        {
            return crate::value::same_text(row.text(column as usize), text);
        }
        self.field_by_name(record, field)
            .is_some_and(|value| literal.is(&value))
    }

    /// Puts the positions of the elements that pass first in `positions`, and says how many they are.
    pub(super) fn sift(&self, elements: &[Value], sieve: Sieve, positions: &mut [u32]) -> usize {
        let literal = &self.literals[sieve.literal as usize];
        let plain = elements
            .first()
            .and_then(|first| PlainCell::new(first, sieve.field, literal));
        let mut count = 0;
        for (element, position) in elements.iter().zip(0..) {
            let passes = plain
                .and_then(|plain| plain.is_in(element))
                .unwrap_or_else(|| self.field_is(element, sieve.field, literal));
            positions[count] = position;
            count += usize::from(passes);
        }
        count
    }

    /// Puts the values of `fields` in `targets`, if the record has them all.
    #[inline(always)]
    pub(super) fn take_fields<'a>(
        &self,
        record: &Value<'a>,
        fields: &[u32],
        targets: &mut [Value<'a>],
    ) -> bool {
        if let Value::Row(&Row {
            table,
            start,
            ends,
            decoded,
        }) = *record
            && decoded.len() <= FEW_DECODED
            && !table.has_quotes
        {
            let text = table.text;
            let columns = table.columns_of_fields;
            let take = |(&field, target): (&u32, &mut Value<'a>)| {
                let column = (*columns.get(field as usize)?)? as usize;
                if let Some(cell) = decoded.iter().find(|cell| cell.column == column) {
                    *target = cell.value;
                    return Some(());
                }
                *target = Value::Text(plain_cell(text, start, ends, column)?);
                Some(())
            };
            if fields
                .iter()
                .zip(&mut *targets)
                .try_for_each(take)
                .is_some()
            {
                return true;
            }
        }
        self.take_any_fields(record, fields, targets)
    }

    /// The same without the short way for plain rows.
    #[inline(never)]
    pub(super) fn take_any_fields<'a>(
        &self,
        record: &Value<'a>,
        fields: &[u32],
        targets: &mut [Value<'a>],
    ) -> bool {
        let columns = if let Value::Row(row) = record {
            row.table.columns_of_fields
        } else {
            &[]
        };
        for (&field, target) in fields.iter().zip(targets) {
            match (record, columns.get(field as usize)) {
                (Value::Row(row), Some(&Some(column))) => *target = row.cell(column as usize),
                _ => match self.field_by_name(record, field) {
                    Some(value) => *target = value,
                    None => return false,
                },
            }
        }
        true
    }
}

impl<'a> Machine<'a> {
    /// `{fields of record, ..rest}`
    pub(super) fn extend(
        &mut self,
        at: Address,
        record: Value<'a>,
        rest: Value<'a>,
    ) -> Result<Value<'a>, RunError<'a>> {
        if !rest.is_record() {
            return Err(self.wrong_rest(at, rest, "a record"));
        }
        let arena = self.tools.arena;
        let mut values = Vec::with_capacity(record.field_count() + 16);
        values.extend(record.parts());
        // The rows of one table give the same names again and again, and a writer is quicker when they share them.
        let mut names = self.memo.names(at);
        let mut same_names = true;
        for (name, value) in rest.members() {
            same_names &= names
                .get(values.len())
                .is_some_and(|known| std::ptr::eq(*known, name) || *known == name);
            values.push(value);
        }
        if !same_names || names.len() != values.len() {
            if let Some((name, _)) = record
                .members()
                .find(|(name, _)| rest.field(name).is_some())
            {
                return Err(self.repeated_field(at, name));
            }
            names = arena.alloc_slice_copy(
                &record
                    .members()
                    .chain(rest.members())
                    .map(|(name, _)| name)
                    .collect::<Vec<_>>(),
            );
            self.memo.keep_names(at, names);
        }
        Ok(Value::built_record(
            arena,
            names,
            arena.alloc_slice_copy(&values),
        ))
    }
}
