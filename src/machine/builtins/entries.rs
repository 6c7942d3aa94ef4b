//! `entries(record)`: its fields, as a list of `{key, value}`.

use super::builtin::Builtin;
use super::flow::Flow;
use super::guarantee::Guarantee;
use super::pair::{pair, unpair};
use super::{Assumed, InverseRequest, Tools, Undefined};
use crate::value::{
    Edit, Extent, Item, Map, Member, Misfit, Objection, Reason, RecordEdit, ResultForm, Set, Value,
};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] =
    [
        Builtin::invertible("entries", 1, Flow::Entries, entries, unentries)
            .guaranteeing(Guarantee::Entries),
    ];

/// The fields of an entry.
pub static ENTRY: [&str; 2] = ["key", "value"];

fn entries<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    if !values[0].is_record() && values[0] != Value::Null {
        return Err(Undefined::wrong_kind("entries", "a record", values[0]));
    }
    let entries: Vec<Value> = values[0]
        .members()
        .map(|(name, value)| pair(tools.arena, &ENTRY, [Value::Text(name), value]))
        .collect();
    tools.steps += entries.len() as u64;
    Ok(Value::list(tools.arena, &entries))
}

/// Whether this is an entry with nothing in it, such as an empty cell of a wide table.
pub fn is_blank_entry(entry: Value) -> bool {
    entry
        .layout()
        .is_some_and(|names| std::ptr::eq(names, &ENTRY[..]))
        && entry.member_at(1).is_blank()
}

/// An edited entry takes the place of a blank one with its name, which the view has skipped.
fn without_filled_blanks<'a>(items: &[Item<'a>]) -> Vec<Item<'a>> {
    let name = |item: &Item<'a>| item.edit.field(ENTRY[0])?.whole()?.cell();
    let is_blank = |item: &Item<'a>| {
        item.is_untouched() && item.slot.is_some_and(|slot| is_blank_entry(*slot.0))
    };
    let filled: Set<&str> = items
        .iter()
        .filter(|item| !is_blank(item))
        .filter_map(name)
        .collect();
    let is_replaced =
        |item: &Item<'a>| is_blank(item) && name(item).is_some_and(|name| filled.contains(name));
    items
        .iter()
        .filter(|item| !is_replaced(item))
        .copied()
        .collect()
}

fn is_table_row(record: Value) -> bool {
    match record {
        Value::Rest(rest) => matches!(rest.base(), Value::Row(_)),
        _ => matches!(record, Value::Row(_)),
    }
}

fn unentries<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let mut members = Vec::new();
    let mut names = Map::default();
    let base = request.known(0).old.filter(|old| old.is_record());
    // Entries that are a row's own fields are what the row is there for.
    if request.result.extent() == Extent::Emptied
        && matches!(base, Some(Value::Rest(_) | Value::Row(_)))
    {
        return Err(Reason::ListLength { is_emptied: true }.into());
    }
    let mut items = without_filled_blanks(&request.list()?);
    if request.result.is_unordered() {
        items.sort_by_key(|item| item.slot.is_none());
    }
    for item in items {
        let [key, edit] = unpair(item.edit, &ENTRY)?;
        let Some(Value::Text(name)) = key.whole() else {
            return Err(Misfit::Needs(ResultForm::MemberName).at(key.site().or(item.edit.site())));
        };
        if let Some(earlier) = names.insert(name, key) {
            return Err(Misfit::MemberTwice(name).at(key.site().or(earlier.site())));
        }
        members.push(Member { name, edit });
    }
    // A row of a table has every column, so a deleted entry leaves an empty cell.
    if let Some(row) = base.filter(|&base| is_table_row(base)) {
        let cleared = row.members().filter(|(name, _)| !names.contains_key(name));
        let edit = Edit::typed(Value::Null, request.result.own_site());
        members.extend(cleared.map(|(name, _)| Member { name, edit }));
    }
    // Only an object of its own, and no table's row or remainder of one, keeps an order of fields.
    if !matches!(request.known(0).old, Some(Value::Record(_))) {
        tools.assume(Assumed::FieldOrder, None);
    }
    let members = tools.arena.alloc_slice_copy(&members);
    Ok(vec![Edit::Record(tools.arena.alloc(RecordEdit {
        members,
        rest: None,
        base,
        ordered: true,
        site: request.result.own_site(),
    }))])
}
