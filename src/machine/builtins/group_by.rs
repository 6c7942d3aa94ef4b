//! `group_by(rows, field)`: a list of `{key, rows}`. The way back leaves the rows where they are in the source.

use super::builtin::Builtin;
use super::classes::{Classes, Dealt, by_class};
use super::flow::Flow;
use super::guarantee::Guarantee;
use super::pair::{pair, unpair};
use super::source_order::{field_of_each, in_source_order};
use super::undefined::text_of;
use super::{Assumed, InverseRequest, Tools, Undefined};
use crate::value::{
    Edit, Item, ListEdit, Member, Misfit, Objection, RecordEdit, ResultForm, Set, Slot, SlotIndex,
    Value, canonical,
};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] = [
    Builtin::invertible("group_by", 2, Flow::Group, group_by, ungroup)
        .guaranteeing(Guarantee::Groups),
];

static GROUP: [&str; 2] = ["key", "rows"];

fn group_by<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let arena = tools.arena;
    let rows = tools.list("group_by", values[0])?;
    let field = text_of("group_by", values[1])?;
    let keys = field_of_each("group_by", rows, field)?;
    for &key in &keys {
        key.measure(crate::limits::RECORD)
            .map_err(|_| Undefined::wrong_kind("group_by", "plain data to group by", key))?;
    }
    let classes = Classes::of(&keys, |key| match key {
        Value::Text(text) => GroupKey::Text(text),
        _ => GroupKey::Other(canonical(key)),
    });
    // The rows of all groups lie side by side, so that one run tells where each came from.
    let Dealt { positions, ends } = by_class(&classes.of_rows, classes.firsts.len());
    let positions = &*arena.alloc_slice_copy(&positions);
    let without = &*arena.alloc([field]);
    let output = &*arena.alloc_slice_fill_iter(
        positions
            .iter()
            .map(|&position| rows[position as usize].without(arena, without)),
    );
    tools.history.add_builtin(values[0], output, positions);
    tools.history.grouped.push(output);
    let mut start = 0;
    let group = |(&first, &end): (&u32, &usize)| {
        let rows = &output[std::mem::replace(&mut start, end)..end];
        pair(arena, &GROUP, [keys[first as usize], Value::List(rows)])
    };
    let groups = classes.firsts.iter().zip(&ends).map(group);
    Ok(Value::List(arena.alloc_slice_fill_iter(groups)))
}

/// What the rows of a group have in common. A text needs no copy.
#[derive(PartialEq, Eq, Hash)]
enum GroupKey<'a> {
    Text(&'a str),
    Other(Vec<u8>),
}

/// A group is no row of the source, so deleting it is no reason to delete rows that the view never showed.
fn check_deleted_groups<'a>(
    tools: &Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<(), Objection<'a>> {
    let surviving: Set<Slot> = request
        .list()?
        .iter()
        .filter_map(|group| group.slot)
        .collect();
    let deleted: Vec<Slot> = request
        .old_result
        .into_iter()
        .flat_map(Value::slots)
        .filter(|group| !surviving.contains(group))
        .collect();
    let filtered = if deleted.is_empty() {
        Set::default()
    } else {
        tools.history.filtered_lists()
    };
    match deleted.iter().find(|group| {
        group
            .0
            .field("rows")
            .is_some_and(|rows| filtered.contains(&rows.identity()))
    }) {
        Some(group) => Err(
            Misfit::GroupHidesRows(group.0.field("key").unwrap_or(Value::Null))
                .at(request.result.own_site()),
        ),
        None => Ok(()),
    }
}

fn ungroup<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let arena = tools.arena;
    let field = request.given_text("group_by", 1)?;
    check_deleted_groups(tools, request)?;
    let mut items = Vec::new();
    let mut ambiguities = request.result.ambiguities().to_vec();
    let mut keys = Set::default();
    for group in request.list()?.iter() {
        let [key, rows] = unpair(group.edit, &GROUP)?;
        // Neither matters unless the view shows the groups themselves.
        if rows.items().is_empty() || !keys.insert(canonical(key.sketch(arena))) {
            tools.assume(Assumed::Group, group.edit.own_site());
        }
        ambiguities.extend(rows.ambiguities());
        for row in rows.items().iter() {
            items.push(ungrouped(tools, *row, field, key)?);
        }
    }
    let unsure = Edit::List(arena.alloc(ListEdit {
        ambiguities: arena.alloc_slice_copy(&ambiguities),
        site: request.result.own_site(),
        ..ListEdit::default()
    }));
    Ok(request.changing(
        0,
        in_source_order(
            arena,
            items,
            &SlotIndex::new(request.known(0).old.unwrap_or(Value::List(&[]))),
            unsure,
        ),
    ))
}

/// A group's `row` as the source has it: with the group's `key` in `field`.
fn ungrouped<'a>(
    tools: &mut Tools<'a>,
    row: Item<'a>,
    field: &'a str,
    key: Edit<'a>,
) -> Result<Item<'a>, Objection<'a>> {
    let slot = row.slot.map(|slot| tools.history.input_of(slot));
    let old_key = slot
        .and_then(|slot| slot.0.field(field))
        .filter(|&old| key.is_hole() || key.whole() == Some(old));
    if let (Some(slot), Some(_), true) = (slot, old_key, row.is_untouched()) {
        return Ok(Item::kept(slot));
    }
    if !row.edit.is_record() || row.edit.field(field).is_some_and(|own| !own.is_hole()) {
        return Err(Misfit::Needs(ResultForm::GroupedRow(field)).at(row.edit.site()));
    }
    let members = tools.arena.alloc([Member {
        name: field,
        edit: old_key.map_or(key, Edit::Kept),
    }]);
    let edit = Edit::Record(tools.arena.alloc(RecordEdit {
        members,
        rest: Some(row.edit),
        base: slot.map(|slot| *slot.0),
        ordered: false,
        site: row.edit.own_site(),
    }));
    Ok(Item { slot, edit })
}
