//! The cells of a hand-out, with their types and spellings. There may be millions, so many share one text.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::diagnostic::line_at;
use crate::format::TextRow;
use crate::value::{Kind, Value, same_text};

/// The type of a cell. Its number is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellKind {
    Text = 0,
    Number = 1,
    Bool = 2,
    Null = 3,
}

impl CellKind {
    /// That of a field of a flat row.
    #[inline(always)]
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Text(_) => Self::Text,
            Value::Number(_) => Self::Number,
            Value::Bool(_) => Self::Bool,
            _ => Self::Null,
        }
    }
}

/// Cells side by side, row after row.
#[derive(Debug, Default)]
pub struct CellBlock {
    /// What a table shows for each.
    pub text: String,
    /// Where each ends in that.
    pub ends: Vec<usize>,
    pub kinds: Vec<CellKind>,
    /// How many make a row.
    pub width: usize,
    /// Whether any of them takes more than one line.
    pub has_line_breaks: bool,
}

impl CellBlock {
    /// No cells yet, for rows of this `width`.
    pub fn new(width: usize) -> Self {
        Self {
            width,
            ..Self::default()
        }
    }

    /// Adds a field of a flat row.
    #[inline]
    pub fn push(&mut self, value: &Value) {
        let text = value.cell().unwrap_or_default();
        self.has_line_breaks |= line_breaks(text) > 0;
        self.text.push_str(text);
        self.ends.push(self.text.len());
        self.kinds.push(CellKind::of(value));
    }

    /// Its `count` rows.
    pub fn rows(self: &Arc<Self>, count: usize) -> impl Iterator<Item = StoredRow> {
        (0..count).map(|row| StoredRow {
            block: self.clone(),
            first: row * self.width,
        })
    }

    /// The text of the cell with this number.
    #[inline(always)]
    pub fn text_of(&self, cell: usize) -> &str {
        let start = cell.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[cell]]
    }
}

/// The cells of one row.
#[derive(Clone, Debug)]
pub struct StoredRow {
    block: Arc<CellBlock>,
    first: usize,
}

impl StoredRow {
    /// How many cells it has.
    pub fn width(&self) -> usize {
        self.block.width
    }

    /// What a table shows in a column.
    #[inline(always)]
    pub fn text(&self, column: usize) -> &str {
        self.block.text_of(self.first + column)
    }

    /// The type of the value in a column.
    #[inline(always)]
    pub fn kind(&self, column: usize) -> Kind {
        match self.block.kinds[self.first + column] {
            CellKind::Text => Kind::Text,
            CellKind::Number => Kind::Number,
            CellKind::Bool => Kind::Bool,
            CellKind::Null => Kind::Null,
        }
    }

    /// The value in a column.
    #[inline(always)]
    pub fn value(&self, column: usize) -> Value<'_> {
        let text = self.text(column);
        match self.block.kinds[self.first + column] {
            CellKind::Text => Value::Text(text),
            CellKind::Number => Value::Number(text),
            CellKind::Bool => Value::Bool(text == "true"),
            CellKind::Null => Value::Null,
        }
    }

    /// What a table shows in each column.
    #[inline(always)]
    pub fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        let block = &*self.block;
        let mut start = self.first.checked_sub(1).map_or(0, |last| block.ends[last]);
        let ends = &block.ends[self.first..][..block.width];
        ends.iter()
            .map(move |&end| &block.text[std::mem::replace(&mut start, end)..end])
    }

    /// How many lines it takes in a table.
    pub fn line_count(&self) -> usize {
        if !self.block.has_line_breaks {
            return 1;
        }
        1 + self.texts().map(line_breaks).sum::<usize>()
    }

    /// The value in each column.
    pub fn values(&self) -> impl Iterator<Item = Value<'_>> {
        (0..self.width()).map(|column| self.value(column))
    }

    /// Whether both have the same type and spelling in a column.
    pub fn agrees_in(&self, other: &Self, column: usize) -> bool {
        self.block.kinds[self.first + column] == other.block.kinds[other.first + column]
            && same_text(self.text(column), other.text(column))
    }

    /// Whether one is a clone of the other, as the versions of a row are until it is edited.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.block, &other.block) && self.first == other.first
    }
}

impl TextRow for StoredRow {
    #[inline(always)]
    fn text(&self, column: usize) -> &str {
        self.text(column)
    }

    #[inline(always)]
    fn source(&self) -> &str {
        &self.block.text
    }
}

impl PartialEq for StoredRow {
    fn eq(&self, other: &Self) -> bool {
        let agrees = |column| self.agrees_in(other, column);
        self.is(other) || (self.width() == other.width() && (0..self.width()).all(agrees))
    }
}

impl<'v> FromIterator<Value<'v>> for StoredRow {
    fn from_iter<I: IntoIterator<Item = Value<'v>>>(values: I) -> Self {
        let mut block = CellBlock::default();
        for value in values {
            block.push(&value);
            block.width += 1;
        }
        Self {
            block: Arc::new(block),
            first: 0,
        }
    }
}

/// How many line breaks a `cell` has in it.
pub fn line_breaks(cell: &str) -> usize {
    line_at(cell.as_bytes()) - 1
}

/// A cell in a record's JSON. A number is an object, so that it keeps its spelling.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum JsonCell<Text> {
    Text(Text),
    Number { number: Text },
    Bool(bool),
    Null,
}

impl Serialize for StoredRow {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(self.values().map(|value| match value {
            Value::Text(text) => JsonCell::Text(text),
            Value::Number(number) => JsonCell::Number { number },
            Value::Bool(truth) => JsonCell::Bool(truth),
            _ => JsonCell::Null,
        }))
    }
}

impl<'de> Deserialize<'de> for StoredRow {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let cells = Vec::<JsonCell<String>>::deserialize(input)?;
        let values = cells.iter().map(|cell| match cell {
            JsonCell::Text(text) => Value::Text(text),
            JsonCell::Number { number } => Value::Number(number),
            JsonCell::Bool(truth) => Value::Bool(*truth),
            JsonCell::Null => Value::Null,
        });
        Ok(values.collect())
    }
}
