//! What is kept of each row of a table, to find it again in a later view.

use super::plain_columns::PlainColumns;
use super::provenance::Provenance;
use crate::delta::{CellsHash, RowMark, ViewSchema};
use crate::value::{Derivations, Value, offset_in};

/// Makes the marks of one view's rows.
pub struct Marker<'a, 'p> {
    view: &'p ViewSchema,
    derivations: &'p Derivations<'a>,
    /// The names of the last row. The next one mostly shares them.
    layout: &'a [&'a str],
    /// The positions among those of the key's fields, unless they only say where the row stands.
    key_fields: Vec<usize>,
    /// The same for the fields that take edits, and are of the row's own record.
    own_fields: Vec<usize>,
    /// Whether the view shows what the rows of a group have in common, which may be a cell of any of them.
    has_group_key: bool,
    /// The fields of the row at hand, unless it has them side by side itself.
    fields: Vec<Value<'a>>,
    /// The texts of its own cells, and of what those were computed from.
    used: Vec<&'a str>,
    /// Where an earlier row with this layout had its fields from, if it only showed cells of its source.
    plain: Option<PlainColumns>,
}

impl<'a, 'p> Marker<'a, 'p> {
    /// For the rows of a `view` that was made with these `derivations`.
    pub fn new(view: &'p ViewSchema, derivations: &'p Derivations<'a>) -> Self {
        let mut group_keys = view.root.element().names(|field| field.is_group_key);
        Self {
            view,
            derivations,
            has_group_key: group_keys.next().is_some(),
            layout: NO_LAYOUT,
            key_fields: Vec::new(),
            own_fields: Vec::new(),
            fields: Vec::new(),
            used: Vec::new(),
            plain: None,
        }
    }

    /// The mark of a row, whose record `provenance` finds.
    pub fn mark(&mut self, row: Value<'a>, provenance: Provenance<'a, '_>) -> RowMark {
        self.take(row);
        let origins = provenance.origins;
        let record = self
            .telling_cell(row)
            .and_then(|&cell| origins.row_with(cell))
            .or_else(|| provenance.of_row(row, self.view.root.element()));
        self.mark_of(row, record.map(|record| origins.record(record).value))
    }

    /// The same, if `row` plainly stands for the row of a table that is `source`. That takes no search.
    #[inline(always)]
    pub fn mark_if_from(&mut self, row: Value<'a>, source: Value<'a>) -> Option<RowMark> {
        self.take(row);
        let Value::Row(line) = source else {
            return None;
        };
        let fields = fields_of(row, &self.fields);
        if let Some(mark) = self
            .plain
            .as_ref()
            .and_then(|plain| plain.mark(fields, line))
        {
            return Some(mark);
        }
        let (Value::Text(cell) | Value::Number(cell)) = self.telling_cell(row)? else {
            return None;
        };
        offset_in(line.line(), cell)?;
        if self.plain.is_none() && self.derivations.is_empty() {
            self.plain = PlainColumns::find(fields, &self.key_fields, &self.own_fields, line);
        }
        Some(self.mark_of(row, Some(source)))
    }

    /// Makes `row` the row at hand.
    #[inline(always)]
    fn take(&mut self, row: Value<'a>) {
        if !matches!(row, Value::Record(record) if std::ptr::eq(record.names, self.layout)) {
            self.take_any(row);
        }
    }

    fn take_any(&mut self, row: Value<'a>) {
        self.fields.clear();
        self.fields.extend(row.members().map(|(_, value)| value));
        match row.layout() {
            Some(names) if std::ptr::eq(names, self.layout) => {}
            Some(names) => self.find_fields(names),
            None if row.is_record() => {
                self.find_fields(&row.members().map(|(name, _)| name).collect::<Vec<_>>());
            }
            None => {
                self.fields.push(row);
                self.plain = None;
                self.key_fields.clear();
                self.own_fields = vec![0];
            }
        }
        self.layout = row.layout().unwrap_or(NO_LAYOUT);
    }

    fn find_fields(&mut self, names: &[&str]) {
        self.plain = None;
        let schema = self.view.root.element();
        let keys = self.view.keys.iter();
        let lasting = keys.filter(|key| !schema.field(key).is_positional);
        let position = |key: &String| names.iter().position(|name| name == key);
        self.key_fields = lasting.filter_map(position).collect();
        let is_own = |&position: &usize| {
            let field = schema.field(names[position]);
            !field.is_read_only && !field.is_borrowed()
        };
        self.own_fields = (0..names.len()).filter(is_own).collect();
    }

    /// The first own cell of the `row` at hand, which mostly tells what record it stands for.
    #[inline(always)]
    fn telling_cell(&self, row: Value<'a>) -> Option<&Value<'a>> {
        let first = self.own_fields.first().filter(|_| !self.has_group_key)?;
        fields_of(row, &self.fields).get(*first)
    }

    fn mark_of(&mut self, row: Value<'a>, record: Option<Value<'a>>) -> RowMark {
        let source = match record {
            Some(Value::Row(row)) => row.table.text,
            _ => "",
        };
        let fields = fields_of(row, &self.fields);
        let key = CellsHash::of(self.key_fields.iter().map(|&at| &fields[at]), source);
        let shown = CellsHash::of(self.own_fields.iter().map(|&at| &fields[at]), source);
        self.used.clear();
        for &at in &self.own_fields {
            self.derivations.trace(fields[at], |value| {
                if let Value::Text(text) | Value::Number(text) = value {
                    self.used.push(text);
                }
                false
            });
        }
        let hidden = record.map_or(CellsHash::EMPTY, |record| self.hidden_in(record, source));
        RowMark::new(key, shown, hidden)
    }

    /// The hash of the filled cells of `record` that no shown cell is, or was computed from.
    fn hidden_in(&self, record: Value<'a>, source: &str) -> CellsHash {
        let is_used = |text: &str| self.used.iter().any(|&used| std::ptr::eq(used, text));
        let mut hash = CellsHash::EMPTY;
        for (_, value) in record.members() {
            if matches!(value, Value::Text(text) | Value::Number(text) if !text.is_empty() && !is_used(text))
            {
                hash.add(&value, source);
            }
        }
        hash
    }
}

/// No record has these names, not even one without fields.
static NO_LAYOUT: &[&str] = &[""];

/// The fields of the `row` at hand, which were `copied` unless it has them side by side.
#[inline(always)]
fn fields_of<'f, 'a>(row: Value<'a>, copied: &'f [Value<'a>]) -> &'f [Value<'a>] {
    match row {
        Value::Record(record) => record.values,
        _ => copied,
    }
}
