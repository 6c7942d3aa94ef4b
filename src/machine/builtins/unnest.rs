//! `unnest`, which a comprehension with several `for` runs on: `[{parent, children}]` to `[{parent, child}]`.
//!
//! On the way back each row finds its parent again. An old row has one; a new row names one by
//! the outer fields that it shows.

use super::families::{ChildRow, Family, Housing};
use super::guarantee::Guarantee;
use super::pair::{pair, unpair};
use super::{Assumed, Builtin, Flow, InverseRequest, Tools, Undefined};
use crate::value::{
    Arena, Edit, Item, Map, Misfit, Objection, Placed, Record, Slot, SlotIndex, Value, arrange,
};

/// The built-ins of this file.
pub static ALL: [Builtin; 2] = [
    Builtin::invertible("unnest", 1, Flow::Unnest, unnest, nest).guaranteeing(Guarantee::Unnests),
    Builtin::invertible("combine", 1, Flow::Unnest, unnest, separate),
];

/// What one row of the result takes.
const ROW_BYTES: usize = 4 * size_of::<Value>() + size_of::<Record>();

static ROW: [&str; 2] = ["parent", "child"];

fn unnest<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let mut rows = Vec::new();
    let mut positions = Vec::new();
    for (&family, position) in tools.list("unnest", values[0])?.iter().zip(0..) {
        let (Some(parent), Some(children)) = (family.field("parent"), family.field("children"))
        else {
            return Err(Undefined::wrong_kind(
                "unnest",
                "records of `parent` and `children`",
                family,
            ));
        };
        if children == Value::Null {
            continue;
        }
        let children = tools.list("for", children)?;
        if (rows.len() + children.len()).saturating_mul(ROW_BYTES) > tools.memory {
            return Err(Undefined::new(format!(
                "these `for`s give more rows than fit in the limit of {} MB of memory",
                tools.memory >> 20
            )));
        }
        rows.extend(
            children
                .iter()
                .map(|&child| pair(tools.arena, &ROW, [parent, child])),
        );
        if tools.history.is_complete {
            positions.resize(rows.len(), position);
        }
    }
    let output = &*tools.arena.alloc_slice_copy(&rows);
    if tools.history.is_complete {
        let positions = tools.arena.alloc_slice_copy(&positions);
        tools.history.add_builtin(values[0], output, positions);
    }
    Ok(Value::List(output))
}

fn nest<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let old = request.known(0).old.into_iter().flat_map(Value::slots);
    let field = |slot: Slot<'a>, name| slot.0.field(name).unwrap_or(Value::Null);
    let mut families: Vec<Family> = old
        .map(|slot| Family {
            slot: Some(slot),
            parent: Edit::Kept(field(slot, "parent")),
            children: Vec::new(),
            hidden: Vec::new(),
        })
        .collect();
    let origins: Vec<(usize, Slot)> = families
        .iter()
        .enumerate()
        .flat_map(|(home, family)| {
            family
                .slot
                .into_iter()
                .flat_map(|slot| field(slot, "children").slots())
                .map(move |child| (home, child))
        })
        .collect();
    let shown = SlotIndex::new(request.old_result.unwrap_or(Value::List(&[])));
    let mut rows = Vec::new();
    for (position, item) in request.list()?.iter().enumerate() {
        let [parent, edit] = unpair(item.edit, &ROW)?;
        let origin = item
            .slot
            .and_then(|slot| origins.get(shown.position(slot)?));
        if request.result.is_skipped(position)
            && let Some(&(home, child)) = origin
        {
            families[home].hidden.push(Item::kept(child));
            continue;
        }
        rows.push(ChildRow {
            parent,
            child: Item {
                slot: origin.map(|&(_, child)| child),
                edit,
            },
            home: origin.map(|&(home, _)| home),
        });
    }
    let mut order = Housing {
        tools,
        families: &mut families,
        by_parts: Map::default(),
        origins: None,
    }
    .house(&rows)?;

    if request.result.is_unordered() {
        order.sort_unstable();
    } else if !order.is_sorted() {
        tools.assume(Assumed::Grouping, None);
    }
    let items = in_order(tools.arena, &families, order, request.result);
    Ok(vec![Edit::list(tools.arena, &items, request.result)])
}

/// The families that have rows, in `order`, among the others, which stay where they are.
fn in_order<'a>(
    arena: &'a Arena,
    families: &[Family<'a>],
    order: Vec<usize>,
    rows: Edit<'a>,
) -> Vec<Item<'a>> {
    let item = |family: &Family<'a>| family.item(arena, rows);
    let is_ordered: crate::value::Set<usize> = order.iter().copied().collect();
    let placed = order
        .into_iter()
        .map(|number| Placed {
            position: families[number].slot.map(|_| number),
            item: item(&families[number]),
        })
        .collect();
    let staying = families
        .iter()
        .enumerate()
        .filter(|(number, _)| !is_ordered.contains(number))
        .map(|(number, family)| (number, item(family)));
    arrange(placed, staying)
}

/// `combine` is `unnest` where all parents have the same children, as in a join. A row then belongs to neither list.
fn separate<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    if request
        .list()?
        .iter()
        .filter(|item| item.slot.is_some())
        .count()
        < request.old_result.map_or(0, |old| old.elements().count())
    {
        return Err(Misfit::DeletedCombination.into());
    }
    nest(tools, request)
}
