//! `sort_by(rows, field)`. The way back leaves the rows where they are in the source.

use std::cmp::Ordering;

use super::builtin::Builtin;
use super::classes::{Classes, by_class};
use super::compare::order;
use super::flow::Flow;
use super::guarantee::Guarantee;
use super::source_order::{field_of_each, in_source_order};
use super::undefined::text_of;
use super::{InverseRequest, Tools, Undefined};
use crate::value::{Edit, Identity, Item, Kind, Objection, SlotIndex, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] = [
    Builtin::invertible("sort_by", 2, Flow::Sort, sort_by, unsort)
        .guaranteeing(Guarantee::Reorders),
];

/// The positions of `rows` in sorted order. Nulls go last, as empty cells do in a spreadsheet.
fn sorted_positions<'a>(rows: &[Value<'a>], field: &str) -> Result<Vec<u32>, Undefined<'a>> {
    let keys = field_of_each("sort_by", rows, field)?;
    // Keys repeat, and comparing two takes far longer than finding one again. So each is sorted just once.
    let classes = Classes::of(&keys, |key| match key {
        Value::Text(text) | Value::Number(text) => Spelling::Written(key.kind(), text),
        Value::Null | Value::Bool(_) => Spelling::Written(key.kind(), key.cell().unwrap_or("")),
        _ => Spelling::Other(key.identity()),
    });
    let distinct: Vec<Value> = classes
        .firsts
        .iter()
        .map(|&row| keys[row as usize])
        .collect();
    let ranks = ranks(&distinct)?;
    let of_rows = classes.of_rows.iter().map(|&class| ranks[class as usize]);
    Ok(by_class(&of_rows.collect::<Vec<_>>(), distinct.len()).positions)
}

/// Keys that share this are equal, though others may be too.
#[derive(PartialEq, Eq, Hash)]
enum Spelling<'a> {
    Written(Kind, &'a str),
    Other(Identity),
}

/// For each of `keys`, how many different values come before it.
fn ranks<'a>(keys: &[Value<'a>]) -> Result<Vec<u32>, Undefined<'a>> {
    let fraction = keys.iter().find(|key| matches!(key, Value::Fraction(_)));
    let model = fraction.or_else(|| keys.iter().find(|&&key| key != Value::Null));
    for &key in keys {
        order("sort_by", model.copied().unwrap_or(Value::Null), key)?;
    }
    let compare = |a: Value<'a>, b: Value<'a>| {
        let is_null = |key| matches!(key, Value::Null);
        let by_value = || order("sort_by", a, b).ok().flatten();
        let nulls_last = is_null(a).cmp(&is_null(b));
        nulls_last.then_with(|| by_value().unwrap_or(Ordering::Equal))
    };
    let mut sorted: Vec<(Value, usize)> = keys.iter().copied().zip(0..).collect();
    sorted.sort_by(|a, b| compare(a.0, b.0));
    let mut ranks = vec![0; keys.len()];
    for (equal, rank) in sorted.chunk_by(|a, b| compare(a.0, b.0).is_eq()).zip(0..) {
        for &(_, position) in equal {
            ranks[position] = rank;
        }
    }
    Ok(ranks)
}

fn sort_by<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let rows = tools.list("sort_by", values[0])?;
    let positions = tools
        .arena
        .alloc_slice_copy(&sorted_positions(rows, text_of("sort_by", values[1])?)?);
    let output = tools
        .arena
        .alloc_slice_fill_iter(positions.iter().map(|&position| rows[position as usize]));
    tools.history.add_builtin(values[0], output, positions);
    Ok(Value::List(output))
}

fn unsort<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let old = SlotIndex::new(request.known(0).old.unwrap_or(Value::List(&[])));
    let unsorted = |item: &Item<'a>| Item {
        slot: item.slot.map(|slot| tools.history.input_of(slot)),
        ..*item
    };
    let items = request.list()?.iter().map(unsorted).collect();
    Ok(request.changing(0, in_source_order(tools.arena, items, &old, request.result)))
}
