//! A value, and the records and rows that hold values in turn.

use super::collections::Arena;
use super::kind::Kind;
use super::number;

/// Anything that a source holds or a rule gives.
// With a tag of one byte, values are copied in odd pieces, which the processor is slow at.
#[derive(Clone, Copy, Debug)]
#[repr(u32)]
pub enum Value<'a> {
    Null,
    Bool(bool),
    /// An exact decimal, as it was spelt.
    Number(&'a str),
    /// A quotient that no decimal equals, on its way to `round`.
    Fraction(&'a number::Exact),
    Text(&'a str),
    List(&'a [Value<'a>]),
    /// `[head, ..tail]`, built without copying the tail.
    Cons(&'a [Value<'a>; 2]),
    Record(&'a Record<'a>),
    /// A record that is a row of a table; its cells are decoded when they are looked at.
    Row(&'a Row<'a>),
    /// A record without some of its fields.
    Rest(&'a Rest<'a>),
    /// A constructor, by its number in the program, with its arguments.
    Term(u32, &'a [Value<'a>]),
}

/// A record with all its values at hand.
#[derive(Debug)]
pub struct Record<'a> {
    /// No name occurs twice. Records of one layout share this slice.
    pub names: &'a [&'a str],
    pub values: &'a [Value<'a>],
    /// The text that the record was read from; empty if a rule built it.
    pub origin: &'a str,
}

/// What `..rest` binds. The fields that it stands for are never copied.
#[derive(Debug)]
pub struct Rest<'a> {
    pub of: Value<'a>,
    pub without: &'a [&'a str],
}

/// What the rows read from one piece of text share.
#[derive(Debug)]
pub struct Table<'a> {
    pub text: &'a str,
    pub names: &'a [&'a str],
    /// It is an edited view, in which cells past the last column were typed and not hidden.
    pub is_view: bool,
    /// Whether any of its cells is quoted.
    pub has_quotes: bool,
    /// The column of each field that the reader was asked to resolve, by the field's number.
    pub columns_of_fields: &'a [Option<u32>],
}

/// A cell whose value is not simply its text: it is typed, or has escapes.
#[derive(Clone, Copy, Debug)]
pub struct Decoded<'a> {
    pub column: usize,
    pub value: Value<'a>,
}

/// A row of a table: a slice of its text, and the places of the separators.
#[derive(Debug)]
pub struct Row<'a> {
    pub table: &'a Table<'a>,
    pub start: u32,
    /// Where each cell ends in the table's text. The next one starts a byte later.
    pub ends: &'a [u32],
    /// Sorted by column.
    pub decoded: &'a [Decoded<'a>],
}

impl<'a> Value<'a> {
    /// Its type, as a user thinks of it.
    #[inline]
    pub fn kind(self) -> Kind {
        match self {
            Value::Null => Kind::Null,
            Value::Bool(_) => Kind::Bool,
            Value::Number(_) | Value::Fraction(_) => Kind::Number,
            Value::Text(_) => Kind::Text,
            Value::List(_) | Value::Cons(_) => Kind::List,
            Value::Record(_) | Value::Row(_) | Value::Rest(_) => Kind::Record,
            Value::Term(..) => Kind::Term,
        }
    }

    /// `*target = *self`, for a value that may just have been made.
    ///
    /// A plain copy is one wide read, which has to wait until the narrow writes before it have
    /// reached the cache. This reads the commonest values just as they were written.
    #[inline(always)]
    pub fn copy_to(&self, target: &mut Self) {
        // With an arm for each kind, the compiler would see that this is a plain copy, and make one.
        let (Value::Text(text) | Value::Number(text)) = *self else {
            *target = *self;
            return;
        };
        *target = if matches!(self, Value::Text(_)) {
            Value::Text(text)
        } else {
            Value::Number(text)
        };
    }

    /// Whether it is a list, in either form.
    pub fn is_list(self) -> bool {
        self.kind() == Kind::List
    }

    /// Whether it is a record, in any of the three forms.
    pub fn is_record(self) -> bool {
        self.kind() == Kind::Record
    }

    /// A text that is copied into `arena`.
    pub fn text(arena: &'a Arena, text: &str) -> Self {
        Value::Text(arena.alloc_str(text))
    }

    /// What a table shows for this value, if it fits in a cell.
    #[inline(always)]
    pub fn cell(self) -> Option<&'a str> {
        // Two plain tests for the usual cases. A jump through a table is hard to predict where texts and numbers alternate.
        if let Value::Number(text) | Value::Text(text) = self {
            return Some(text);
        }
        let truth = if let Value::Bool(truth) = self {
            Some(truth)
        } else {
            None
        };
        cell_without_text(matches!(self, Value::Null), truth)
    }

    /// Whether a table shows nothing for this value.
    pub fn is_blank(self) -> bool {
        self.cell() == Some("")
    }

    /// Whether this is a row for which a table shows only empty cells.
    pub fn is_empty_row(self) -> bool {
        self.is_blank() || (self.is_record() && self.parts().all(Value::is_blank))
    }

    /// The text that this value was read from, by which a file can tell where it stood.
    pub fn origin(self) -> Option<&'a str> {
        match self {
            Value::Number(text) | Value::Text(text) => Some(text),
            Value::Record(record) => Some(record.origin).filter(|text| !text.is_empty()),
            Value::Row(row) => Some(row.line()),
            Value::Rest(rest) => rest.base().origin(),
            _ => None,
        }
    }

    /// The first origin in or under this value that `find` recognises.
    pub fn find_origin<T>(self, find: impl Fn(&'a str) -> Option<T>) -> Option<T> {
        const REACH: usize = 64;
        if let Some(found) = self.origin().and_then(&find) {
            return Some(found);
        }
        let mut pending = std::collections::VecDeque::from([self]);
        for _ in 0..REACH {
            let value = pending.pop_front()?;
            if let Some(found) = value.origin().and_then(&find) {
                return Some(found);
            }
            pending.extend(value.parts().take(REACH));
        }
        None
    }

    /// All plain values in this one, at any depth.
    pub fn cells(self) -> impl Iterator<Item = Value<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                let value = pending.pop()?;
                if value.cell().is_some() {
                    return Some(value);
                }
                pending.extend(value.parts());
            }
        })
    }

    /// The elements of a list, the values of a record or the arguments of a constructor.
    pub fn parts(self) -> impl Iterator<Item = Value<'a>> {
        let arguments = if let Value::Term(_, arguments) = self {
            arguments
        } else {
            &[]
        };
        self.elements()
            .chain(self.members().map(|(_, value)| value))
            .chain(arguments.iter().copied())
    }
}

/// What a table shows for a null or a `truth` value.
#[inline(never)]
fn cell_without_text(is_null: bool, truth: Option<bool>) -> Option<&'static str> {
    match truth {
        Some(truth) => Some(if truth { "true" } else { "false" }),
        None => is_null.then_some(""),
    }
}
