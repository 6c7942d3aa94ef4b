//! A view as JSON.

use crate::limits::deep;
use crate::value::{Value, number, quote_json};

/// Indented at this `level`, or else on one line.
#[inline]
pub fn write(value: Value, level: Option<usize>, out: &mut Vec<u8>) {
    match value {
        Value::Text(text) => quote_json(text, out),
        Value::Number(spelling) => out.extend_from_slice(number::plain(spelling).as_bytes()),
        Value::Bool(true) => out.extend_from_slice(b"true"),
        Value::Bool(false) => out.extend_from_slice(b"false"),
        _ if value.is_list() || value.is_record() => deep(|| write_container(value, level, out)),
        _ => out.extend_from_slice(b"null"),
    }
}

fn write_container(value: Value, level: Option<usize>, out: &mut Vec<u8>) {
    let [open, close] = if value.is_list() { *b"[]" } else { *b"{}" };
    let inner = level.map(|level| level + 1);
    let mut is_empty = true;
    let mut part = |name: Option<&str>, value: Value| {
        out.push(if std::mem::take(&mut is_empty) {
            open
        } else {
            b','
        });
        new_line(inner, out);
        if let Some(name) = name {
            quote_json(name, out);
            out.push(b':');
            out.extend(level.map(|_| b' '));
        }
        write(value, inner, out);
    };
    match value {
        Value::Record(record) => record
            .names
            .iter()
            .zip(record.values)
            .for_each(|(name, &value)| part(Some(name), value)),
        Value::Row(_) | Value::Rest(_) => value
            .members()
            .for_each(|(name, value)| part(Some(name), value)),
        _ => value.elements().for_each(|element| part(None, element)),
    }
    if is_empty {
        out.push(open);
    } else {
        new_line(level, out);
    }
    out.push(close);
}

#[inline]
fn new_line(level: Option<usize>, out: &mut Vec<u8>) {
    if let Some(level) = level {
        out.push(b'\n');
        out.resize(out.len() + 2 * level, b' ');
    }
}
