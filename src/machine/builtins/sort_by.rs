//! `sort_by(rows, field)`. The way back leaves the rows where they are in the source.

use std::cmp::Ordering;

use super::builtin::Builtin;
use super::compare::order;
use super::flow::Flow;
use super::guarantee::Guarantee;
use super::source_order::{field_of_each, in_source_order};
use super::undefined::text_of;
use super::{InverseRequest, Tools, Undefined};
use crate::value::{Edit, Item, Objection, SlotIndex, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] = [
    Builtin::invertible("sort_by", 2, Flow::Sort, sort_by, unsort)
        .guaranteeing(Guarantee::Reorders),
];

/// The positions of `rows` in sorted order. Nulls go last, as empty cells do in a spreadsheet.
fn sorted_positions<'a>(rows: &[Value<'a>], field: &str) -> Result<Vec<u32>, Undefined<'a>> {
    let keys = field_of_each("sort_by", rows, field)?;
    let first = keys
        .iter()
        .find(|&&key| key != Value::Null)
        .copied()
        .unwrap_or(Value::Null);
    let fraction = keys
        .iter()
        .find(|key| matches!(key, Value::Fraction(_)))
        .copied();
    keys.iter()
        .try_for_each(|&key| order("sort_by", fraction.unwrap_or(first), key).map(drop))?;
    let mut positions: Vec<u32> = (0..rows.len() as u32).collect();
    positions.sort_by(|&a, &b| {
        let [a, b] = [keys[a as usize], keys[b as usize]];
        (a == Value::Null).cmp(&(b == Value::Null)).then_with(|| {
            order("sort_by", a, b)
                .ok()
                .flatten()
                .unwrap_or(Ordering::Equal)
        })
    });
    Ok(positions)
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
