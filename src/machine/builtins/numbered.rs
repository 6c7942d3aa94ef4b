//! `numbered(list)`: `[{n, item}]`, counted from 1. The numbers are counted anew after an edit.

use super::pair::{pair, unpair};
use super::{Assumed, Builtin, Flow, Guarantee, InverseRequest, Tools, Undefined};
use crate::value::{Edit, Item, Objection, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] =
    [
        Builtin::invertible("numbered", 1, Flow::Numbered, numbered, unnumber)
            .guaranteeing(Guarantee::Numbers),
    ];

static ROW: [&str; 2] = ["n", "item"];

fn numbered<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let arena = tools.arena;
    let items = tools.list("numbered", values[0])?;
    let output = &*arena.alloc_slice_fill_with(items.len(), |position| {
        let number = Value::Number(arena.alloc_str(&(position + 1).to_string()));
        pair(arena, &ROW, [number, items[position]])
    });
    let positions = arena.alloc_slice_fill_with(items.len(), |position| position as u32);
    tools.history.add_builtin(values[0], output, positions);
    Ok(Value::List(output))
}

fn unnumber<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let mut items = Vec::new();
    for row in request.list()?.iter() {
        let [number, edit] = unpair(row.edit, &ROW)?;
        if number.site().is_some() {
            tools.assume(Assumed::ReadOnly, number.site());
        }
        let slot = row.slot.map(|slot| tools.input_of(slot));
        items.push(Item { slot, edit });
    }
    let mut list = Edit::list(tools.arena, &items, request.result);
    if let Edit::List(rows) = request.result {
        list = list.with(tools.arena, |list| list.skipped = rows.skipped);
    }
    Ok(vec![list])
}
