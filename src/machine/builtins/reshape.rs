//! `entries`, `record`, `sort_by` and `group_by`. The last two leave rows where they are in the source.

use std::cmp::Ordering;

use indexmap::IndexMap;

use super::compare::order;
use super::guarantee::Guarantee;
use super::tools::{text_of, wrong_result};
use super::{Assumed, Builtin, Flow, Problem, Request, Tools};
use crate::diagnostic::RefusalKind;
use crate::machine::history::Run;
use crate::value::{
    Arena, Edit, Extent, Item, ListEdit, Map, Member, Objection, Reason, Record, RecordEdit, Set,
    Slot, SlotIndex, Value, canonical,
};

/// The built-ins of this file.
pub static ALL: [Builtin; 4] = [
    Builtin::invertible("entries", 1, Flow::Entries, entries, unentries)
        .guaranteeing(Guarantee::Entries),
    Builtin::invertible("record", 1, Flow::Record, record, unrecord),
    Builtin::invertible("sort_by", 2, Flow::Sort, sort_by, unsort)
        .guaranteeing(Guarantee::Reorders),
    Builtin::invertible("group_by", 2, Flow::Group, group_by, ungroup)
        .guaranteeing(Guarantee::Groups),
];

/// A record of two fields, whose names are shared by all like it.
pub fn pair<'a>(
    arena: &'a Arena,
    names: &'static [&'static str; 2],
    values: [Value<'a>; 2],
) -> Value<'a> {
    Value::Record(arena.alloc(Record {
        names,
        values: arena.alloc(values),
        origin: "",
    }))
}

/// The two fields of an edited record that has to have just those.
pub fn unpair<'a>(edit: Edit<'a>, names: &[&str; 2]) -> Result<[Edit<'a>; 2], Objection<'a>> {
    match names.map(|name| edit.field(name)) {
        [Some(first), Some(second)]
            if edit
                .members()
                .iter()
                .all(|member| names.contains(&member.name)) =>
        {
            Ok([first, second])
        }
        _ => Err(
            wrong_result(&format!("a record of `{}` and `{}`", names[0], names[1])).at(edit.site()),
        ),
    }
}

pub fn edit_pair<'a>(
    arena: &'a Arena,
    names: &[&'static str; 2],
    edits: [Edit<'a>; 2],
    slot: Option<Slot<'a>>,
) -> Item<'a> {
    let members = [0, 1].map(|position| Member {
        name: names[position],
        edit: edits[position],
    });
    Item {
        slot,
        edit: Edit::record(arena, &members, slot.map(|slot| *slot.0), None),
    }
}

static ENTRY: [&str; 2] = ["key", "value"];
static GROUP: [&str; 2] = ["key", "rows"];

fn entries<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Problem<'a>> {
    if !values[0].is_record() && values[0] != Value::Null {
        return Err(Problem::wrong_kind("entries", "a record", values[0]));
    }
    let entries: Vec<Value> = values[0]
        .members()
        .map(|(name, value)| pair(tools.arena, &ENTRY, [Value::Text(name), value]))
        .collect();
    tools.steps += entries.len() as u64;
    Ok(Value::list(tools.arena, &entries))
}

fn is_table_row(record: Value) -> bool {
    match record {
        Value::Rest(rest) => matches!(rest.base(), Value::Row(_)),
        _ => matches!(record, Value::Row(_)),
    }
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
    let edited: Set<&str> = items
        .iter()
        .filter(|item| !item.is_untouched())
        .filter_map(name)
        .collect();
    let is_replaced = |item: &Item<'a>| {
        let is_blank = item.is_untouched() && item.slot.is_some_and(|slot| is_blank_entry(*slot.0));
        is_blank && name(item).is_some_and(|name| edited.contains(name))
    };
    items
        .iter()
        .filter(|item| !is_replaced(item))
        .copied()
        .collect()
}

fn unentries<'a>(
    tools: &mut Tools<'a>,
    request: &Request<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let (mut members, mut names) = (Vec::new(), Map::default());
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
            return Err(wrong_result("text, since it names a member of an object")
                .at(key.site().or(item.edit.site())));
        };
        if let Some(earlier) = names.insert(name, key) {
            let reason = format!(
                "two rows would both be the member {} of one object",
                Value::Text(name)
            );
            return Err(Objection::new(
                RefusalKind::DuplicateKey,
                reason,
                "rename or remove one of them",
            )
            .at(key.site().or(earlier.site())));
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

fn record<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Problem<'a>> {
    let (mut members, mut names) = (Vec::new(), Set::default());
    for &entry in tools.list("record", values[0])? {
        let (Some(key), Some(value), 2) = (
            entry.field("key"),
            entry.field("value"),
            entry.field_count(),
        ) else {
            return Err(Problem::new(format!(
                "`record` needs records of just `key` and `value`, not {entry}"
            ))
            .about(entry));
        };
        if !names.insert(text_of("record", key)?) {
            return Err(Problem::new(format!("`record` is given the key {key} twice")).about(key));
        }
        members.push((text_of("record", key)?, value));
    }
    Ok(Value::record(tools.arena, &members))
}

fn unrecord<'a>(
    tools: &mut Tools<'a>,
    request: &Request<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    if !request.result.is_record() {
        return Err(wrong_result("a record"));
    }
    let old = request.known(0).old.into_iter().flat_map(Value::slots);
    let slots: Map<&str, Slot> = old
        .filter_map(|slot| Some((slot.0.field("key")?.cell()?, slot)))
        .collect();
    let (arena, renames) = (tools.arena, renames(tools, request, &slots));
    let renamed = renames.items();
    let renamed: Map<&str, Slot> = renamed
        .iter()
        .filter_map(|item| Some((item.edit.field("key")?.whole()?.cell()?, item.slot?)))
        .collect();
    let item = |Member { name, edit }| {
        let key = Edit::typed(
            Value::Text(name),
            edit.own_site().filter(|_| !slots.contains_key(name)),
        );
        let slot = slots.get(name).or(renamed.get(name)).copied();
        // A renamed member has the value that it had.
        let edit = renamed
            .get(name)
            .filter(|_| !slots.contains_key(name))
            .and_then(|old| old.0.field("value"))
            .map_or(edit, Edit::Kept);
        edit_pair(arena, &ENTRY, [key, edit], slot)
    };
    let items: Vec<Item> = request.result.members().into_iter().map(item).collect();
    Ok(vec![in_source_order(
        arena,
        items,
        &SlotIndex::new(request.known(0).old.unwrap_or(Value::List(&[]))),
        renames,
    )])
}

/// If some members went and others came, the entries as they pair by key. `old` has the old ones by name.
fn renames<'a>(tools: &Tools<'a>, request: &Request<'a, '_>, old: &Map<&str, Slot>) -> Edit<'a> {
    let (arena, members) = (tools.arena, request.result.members());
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

fn field_of_each<'a>(
    function: &str,
    rows: &[Value<'a>],
    field: &str,
) -> Result<Vec<Value<'a>>, Problem<'a>> {
    let lacks = |row: Value<'a>| {
        Problem::new(format!(
            "`{function}` needs the field `{field}`, which {row} does not have"
        ))
        .about(row)
    };
    rows.iter()
        .map(|&row| row.field(field).ok_or_else(|| lacks(row)))
        .collect()
}

/// The positions of `rows` in sorted order. Nulls go last, as empty cells do in a spreadsheet.
fn sorted_positions<'a>(rows: &[Value<'a>], field: &str) -> Result<Vec<u32>, Problem<'a>> {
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

fn sort_by<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Problem<'a>> {
    let rows = tools.list("sort_by", values[0])?;
    let positions = tools
        .arena
        .alloc_slice_copy(&sorted_positions(rows, text_of("sort_by", values[1])?)?);
    let output = tools
        .arena
        .alloc_slice_fill_iter(positions.iter().map(|&position| rows[position as usize]));
    tools.history.add(Run {
        function: None,
        input: values[0],
        output,
        positions,
        steps: &[],
    });
    Ok(Value::List(output))
}

fn unsort<'a>(
    tools: &mut Tools<'a>,
    request: &Request<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let old = SlotIndex::new(request.known(0).old.unwrap_or(Value::List(&[])));
    let unsorted = |item: &Item<'a>| Item {
        slot: item.slot.map(|slot| {
            tools
                .history
                .provenance(slot)
                .map_or(slot, |from| from.input)
        }),
        ..*item
    };
    let items = request.list()?.iter().map(unsorted).collect();
    Ok(request.changing(0, in_source_order(tools.arena, items, &old, request.result)))
}

/// Old rows in the order that they had, and then the new ones.
fn in_source_order<'a>(
    arena: &'a Arena,
    mut items: Vec<Item<'a>>,
    old: &SlotIndex,
    from: Edit<'a>,
) -> Edit<'a> {
    items.sort_by_cached_key(|item| {
        item.slot
            .and_then(|slot| old.position(slot))
            .unwrap_or(usize::MAX)
    });
    Edit::List(arena.alloc(ListEdit {
        items: arena.alloc_slice_copy(&items),
        ambiguities: from.ambiguities(),
        is_unordered: true,

        site: from.own_site(),
        ..ListEdit::default()
    }))
}

fn group_by<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Problem<'a>> {
    let (arena, rows, field) = (
        tools.arena,
        tools.list("group_by", values[0])?,
        text_of("group_by", values[1])?,
    );
    let keys = field_of_each("group_by", rows, field)?;
    let mut groups = IndexMap::<Vec<u8>, Vec<u32>, foldhash::fast::RandomState>::default();
    for (&key, position) in keys.iter().zip(0..) {
        key.measure(crate::limits::RECORD)
            .map_err(|_| Problem::wrong_kind("group_by", "plain data to group by", key))?;
        groups.entry(canonical(key)).or_default().push(position);
    }
    // The rows of all groups lie side by side, so that one run tells where each came from.
    let positions =
        &*arena.alloc_slice_copy(&groups.values().flatten().copied().collect::<Vec<_>>());
    let without = &*arena.alloc([field]);
    let output = &*arena.alloc_slice_fill_iter(
        positions
            .iter()
            .map(|&position| rows[position as usize].without(arena, without)),
    );
    tools.history.add(Run {
        function: None,
        input: values[0],
        output,
        positions,
        steps: &[],
    });
    tools
        .history
        .grouped
        .push(output.as_ptr_range().start as usize..output.as_ptr_range().end as usize);
    let mut remaining = output;
    let group = |positions: &Vec<u32>| {
        let (rows, later) = remaining.split_at(positions.len());
        remaining = later;
        pair(
            arena,
            &GROUP,
            [keys[positions[0] as usize], Value::List(rows)],
        )
    };
    Ok(Value::List(
        arena.alloc_slice_fill_iter(groups.values().map(group)),
    ))
}

/// A group is no row of the source, so deleting it is no reason to delete rows that the view never showed.
fn check_deleted_groups<'a>(
    tools: &Tools<'a>,
    request: &Request<'a, '_>,
) -> Result<(), Objection<'a>> {
    let surviving: Set<usize> = request
        .list()?
        .iter()
        .filter_map(|group| group.slot)
        .map(Slot::address)
        .collect();
    let deleted: Vec<Slot> = request
        .old_result
        .into_iter()
        .flat_map(Value::slots)
        .filter(|group| !surviving.contains(&group.address()))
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
        Some(group) => {
            let reason = format!(
                "the group {} also has rows that the view does not show",
                group.0.field("key").unwrap_or(Value::Null)
            );
            Err(Objection::new(
                RefusalKind::NoSource,
                reason,
                "keep the group, with no rows in it; or have the lens filter before it groups",
            )
            .at(request.result.own_site()))
        }
        None => Ok(()),
    }
}

fn ungroup<'a>(
    tools: &mut Tools<'a>,
    request: &Request<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let (arena, field) = (tools.arena, request.given_text("group_by", 1)?);
    check_deleted_groups(tools, request)?;
    let (mut items, mut ambiguities, mut keys) = (
        Vec::new(),
        request.result.ambiguities().to_vec(),
        Set::default(),
    );
    for group in request.list()?.iter() {
        let [key, rows] = unpair(group.edit, &GROUP)?;
        // Neither matters unless the view shows the groups themselves.
        if rows.items().is_empty() || !keys.insert(canonical(key.sketch(arena))) {
            tools.assume(Assumed::Group, group.edit.own_site());
        }
        ambiguities.extend(rows.ambiguities());
        for row in rows.items().iter() {
            let slot = row.slot.map(|slot| {
                tools
                    .history
                    .provenance(slot)
                    .map_or(slot, |from| from.input)
            });
            let old_key = slot
                .and_then(|slot| slot.0.field(field))
                .filter(|&old| key.is_hole() || key.whole() == Some(old));
            if let (Some(slot), Some(_), true) = (slot, old_key, row.is_untouched()) {
                items.push(Item::kept(slot));
            } else if !row.edit.is_record()
                || row.edit.field(field).is_some_and(|own| !own.is_hole())
            {
                return Err(wrong_result(&format!(
                    "a record without `{field}`, which its group gives it"
                ))
                .at(row.edit.site()));
            } else {
                let members = arena.alloc([Member {
                    name: field,
                    edit: old_key.map_or(key, Edit::Kept),
                }]);
                let edit = RecordEdit {
                    members,
                    rest: Some(row.edit),
                    base: slot.map(|slot| *slot.0),
                    ordered: false,
                    site: row.edit.own_site(),
                };
                items.push(Item {
                    slot,
                    edit: Edit::Record(arena.alloc(edit)),
                });
            }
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
