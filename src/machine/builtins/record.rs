//! `record(entries)`: the record that a list of `{key, value}` stands for.

use super::builtin::Builtin;
use super::entries::ENTRY;
use super::flow::Flow;
use super::pair::{edit_pair, pair};
use super::request::wrong_result;
use super::source_order::in_source_order;
use super::undefined::text_of;
use super::{InverseRequest, Tools, Undefined};
use crate::value::{Edit, Item, Kind, Map, Member, Objection, Set, Slot, SlotIndex, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] = [Builtin::invertible(
    "record",
    1,
    Flow::Record,
    record,
    unrecord,
)];

fn record<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let mut members = Vec::new();
    let mut names = Set::default();
    for &entry in tools.list("record", values[0])? {
        let (Some(key), Some(value), 2) = (
            entry.field("key"),
            entry.field("value"),
            entry.field_count(),
        ) else {
            return Err(Undefined::new(format!(
                "`record` needs records of just `key` and `value`, not {entry}"
            ))
            .about(entry));
        };
        if !names.insert(text_of("record", key)?) {
            return Err(
                Undefined::new(format!("`record` is given the key {key} twice")).about(key),
            );
        }
        members.push((text_of("record", key)?, value));
    }
    Ok(Value::record(tools.arena, &members))
}

fn unrecord<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    if !request.result.is_record() {
        return Err(wrong_result(Kind::Record));
    }
    let old = request.known(0).old.into_iter().flat_map(Value::slots);
    let slots: Map<&str, Slot> = old
        .filter_map(|slot| Some((slot.0.field("key")?.cell()?, slot)))
        .collect();
    let arena = tools.arena;
    let renames = renames(tools, request, &slots);
    let renamed = renames.items();
    let renamed: Map<&str, Slot> = renamed
        .iter()
        .filter_map(|item| Some((item.edit.field("key")?.whole()?.cell()?, item.slot?)))
        .collect();
    let item = |Member { name, edit }| {
        if let Some(&slot) = slots.get(name) {
            return edit_pair(
                arena,
                &ENTRY,
                [Edit::Kept(Value::Text(name)), edit],
                Some(slot),
            );
        }
        let key = Edit::typed(Value::Text(name), edit.own_site());
        let slot = renamed.get(name).copied();
        // A renamed member has the value that it had.
        let edit = slot
            .and_then(|old| old.0.field("value"))
            .map_or(edit, Edit::Kept);
        edit_pair(arena, &ENTRY, [key, edit], slot)
    };
    let items: Vec<Item> = request.result.members().iter().copied().map(item).collect();
    Ok(vec![in_source_order(
        arena,
        items,
        &SlotIndex::new(request.known(0).old.unwrap_or(Value::List(&[]))),
        renames,
    )])
}

/// If some members went and others came, the entries as they pair by key. `old` has the old ones by name.
fn renames<'a>(
    tools: &Tools<'a>,
    request: &InverseRequest<'a, '_>,
    old: &Map<&str, Slot>,
) -> Edit<'a> {
    let arena = tools.arena;
    let members = request.result.members().into_owned();
    let survivors = members
        .iter()
        .filter(|member| old.contains_key(member.name))
        .count();
    let (Some(pairing), Some(entries), Some(site), true) = (
        tools.pairing,
        request.known(0).old,
        request.result.own_site(),
        survivors < members.len().min(old.len()),
    ) else {
        return Edit::list(arena, &[], request.result);
    };
    // Neighbours count, so the members are taken in the order in which they were written.
    let places: Map<&str, usize> = site
        .new
        .into_iter()
        .flat_map(Value::members)
        .map(|(name, _)| name)
        .zip(0..)
        .collect();
    let mut members = members;
    members.sort_by_key(|member| places.get(member.name));
    let new = members.iter().map(|member| {
        pair(
            arena,
            &ENTRY,
            [Value::Text(member.name), member.edit.sketch(arena)],
        )
    });
    pairing.diff(
        arena,
        entries,
        Value::List(arena.alloc_slice_fill_iter(new)),
        Some(ENTRY[0]),
        site,
    )
}
