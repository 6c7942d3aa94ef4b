//! The cells of a row as `.putback/` stores them. A hand-out may have millions, so most need no memory of their own.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::de::{self, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smol_str::SmolStr;

use crate::value::Value;

/// A number is stored as a record with this one member, so that it keeps its spelling.
const NUMBER: &str = "number";

/// A cell of a view, with its type and its spelling.
#[derive(Clone, Debug, PartialEq)]
pub enum StoredCell {
    Null,
    Bool(bool),
    Text(SmolStr),
    Number { number: SmolStr },
}

impl StoredCell {
    /// The cell of a flat row's `value`. A field that the row lacks is an empty cell.
    pub fn of(value: Option<Value>) -> Self {
        match value {
            Some(Value::Bool(truth)) => Self::Bool(truth),
            Some(Value::Text(text)) => Self::Text(text.into()),
            Some(Value::Number(spelling)) => Self::Number {
                number: spelling.into(),
            },
            _ => Self::Null,
        }
    }

    /// Its value.
    pub fn value(&self) -> Value<'_> {
        match self {
            Self::Null => Value::Null,
            Self::Bool(truth) => Value::Bool(*truth),
            Self::Text(text) => Value::Text(text),
            Self::Number { number } => Value::Number(number),
        }
    }

    /// What a table shows for it.
    pub fn text(&self) -> &str {
        self.value().cell().unwrap_or_default()
    }
}

impl Serialize for StoredCell {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => out.serialize_unit(),
            Self::Bool(truth) => out.serialize_bool(*truth),
            Self::Text(text) => out.serialize_str(text),
            Self::Number { number } => {
                let mut record = out.serialize_map(Some(1))?;
                record.serialize_entry(NUMBER, number.as_str())?;
                record.end()
            }
        }
    }
}

impl<'de> Deserialize<'de> for StoredCell {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(CellVisitor)
    }
}

/// Reads a cell at once, where a derived reader would keep a copy and try one variant after the other.
struct CellVisitor;

impl<'de> Visitor<'de> for CellVisitor {
    type Value = StoredCell;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a cell")
    }

    fn visit_unit<E>(self) -> Result<StoredCell, E> {
        Ok(StoredCell::Null)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<StoredCell, E> {
        Ok(StoredCell::Bool(truth))
    }

    fn visit_str<E>(self, text: &str) -> Result<StoredCell, E> {
        Ok(StoredCell::Text(text.into()))
    }

    fn visit_map<M: MapAccess<'de>>(self, mut record: M) -> Result<StoredCell, M::Error> {
        match record.next_entry()? {
            Some((NUMBER, StoredCell::Text(number))) => Ok(StoredCell::Number { number }),
            _ => Err(de::Error::missing_field(NUMBER)),
        }
    }
}

/// The cells of one row. Its versions share them for as long as it is not edited.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(from = "Vec<StoredCell>")]
pub struct StoredRow(Arc<[StoredCell]>);

impl Serialize for StoredRow {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.0[..].serialize(out)
    }
}

impl From<Vec<StoredCell>> for StoredRow {
    fn from(cells: Vec<StoredCell>) -> Self {
        Self(cells.into())
    }
}

impl FromIterator<StoredCell> for StoredRow {
    fn from_iter<I: IntoIterator<Item = StoredCell>>(cells: I) -> Self {
        Self(cells.into_iter().collect())
    }
}

impl Deref for StoredRow {
    type Target = [StoredCell];

    fn deref(&self) -> &[StoredCell] {
        &self.0
    }
}
