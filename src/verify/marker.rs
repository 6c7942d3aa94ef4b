//! What is kept of each row of a table, to find it again in a later view.

use super::provenance::Provenance;
use crate::delta::{RowMark, Schema};
use crate::value::{Identity, RecordId, Value};

/// Makes the marks of one view's rows.
pub struct Marker<'a, 'p> {
    provenance: Provenance<'a, 'p>,
    /// The names of the last row. The next one mostly shares them.
    layout: &'a [&'a str],
    /// The positions among those of the key's fields, unless they only say where the row stands.
    key_fields: Vec<usize>,
    /// The same for the fields that take edits, and are of the row's own record.
    own_fields: Vec<usize>,
    /// Whether the view shows what the rows of a group have in common, which may be a cell of any of them.
    has_group_key: bool,
    /// One row after the other uses these lists.
    key: Vec<Value<'a>>,
    shown: Vec<Value<'a>>,
    hidden: Vec<Value<'a>>,
    /// The shown cells, and what they were computed from.
    used: Vec<Identity>,
}

impl<'a, 'p> Marker<'a, 'p> {
    /// For the rows of the view that has this `provenance`.
    pub fn new(provenance: Provenance<'a, 'p>) -> Self {
        let mut group_keys = provenance
            .view
            .root
            .element()
            .names(|field| field.is_group_key);
        Self {
            provenance,
            has_group_key: group_keys.next().is_some(),
            layout: &[],
            key_fields: Vec::new(),
            own_fields: Vec::new(),
            key: Vec::new(),
            shown: Vec::new(),
            hidden: Vec::new(),
            used: Vec::new(),
        }
    }

    /// The mark of each row of the whole `view`.
    pub fn marks(mut self, view: Value<'a>) -> Vec<RowMark> {
        view.elements().map(|row| self.mark(row)).collect()
    }

    /// The mark of one row.
    pub fn mark(&mut self, row: Value<'a>) -> RowMark {
        self.take_shown(row);
        self.hidden.clear();
        if let Some(record) = self.record_of(row) {
            self.take_hidden(self.provenance.origins.record(record).value);
        }
        RowMark::new(&self.key, &self.shown, &self.hidden)
    }

    fn schema(&self) -> &'p Schema {
        self.provenance.view.root.element()
    }

    fn take_shown(&mut self, row: Value<'a>) {
        self.key.clear();
        self.shown.clear();
        if let Some(names) = row.layout() {
            if !std::ptr::eq(names, self.layout) {
                self.find_fields(names);
                self.layout = names;
            }
            self.take_fields(|position| row.member_at(position));
        } else if row.is_record() {
            let (names, cells): (Vec<&str>, Vec<Value>) = row.members().unzip();
            self.find_fields(&names);
            self.layout = &[];
            self.take_fields(|position| cells[position]);
        } else {
            self.shown.push(row);
        }
    }

    /// `cell` gives the field of the row at a position.
    fn take_fields(&mut self, cell: impl Fn(usize) -> Value<'a>) {
        self.key.extend(self.key_fields.iter().copied().map(&cell));
        self.shown
            .extend(self.own_fields.iter().copied().map(&cell));
    }

    fn find_fields(&mut self, names: &[&str]) {
        let schema = self.schema();
        let keys = self.provenance.view.keys.iter();
        let lasting = keys.filter(|key| !schema.field(key).is_positional);
        let position = |key: &String| names.iter().position(|name| name == key);
        self.key_fields = lasting.filter_map(position).collect();
        let is_own = |&position: &usize| {
            let field = schema.field(names[position]);
            !field.is_read_only && !field.is_borrowed()
        };
        self.own_fields = (0..names.len()).filter(is_own).collect();
    }

    /// The record that `row` stands for. Its first own cell mostly tells.
    fn record_of(&self, row: Value<'a>) -> Option<RecordId> {
        let origins = self.provenance.origins;
        if let Some(&first) = self.shown.first()
            && !self.has_group_key
            && let Some(record) = origins.row_with(first)
        {
            return Some(record);
        }
        self.provenance.of_row(row, self.schema())
    }

    /// Takes the filled cells of `record` that no shown cell is, or was computed from.
    fn take_hidden(&mut self, record: Value<'a>) {
        self.used.clear();
        for &cell in &self.shown {
            self.provenance.derivations.trace(cell, |value| {
                self.used.push(value.identity());
                false
            });
        }
        let mut take = |value: Value<'a>| {
            let (Value::Text(text) | Value::Number(text)) = value else {
                return;
            };
            if !text.is_empty() && !self.used.contains(&value.identity()) {
                self.hidden.push(value);
            }
        };
        match record {
            Value::Row(row) => (0..row.table.names.len()).for_each(|column| take(row.cell(column))),
            _ => record.members().for_each(|(_, value)| take(value)),
        }
    }
}
