//! `lookup(table, field, value)`, through an index, with edits written through to the record.

use std::collections::hash_map::Entry;

use super::guarantee::Guarantee;
use super::tools::{text_of, wrong_result};
use super::{Assumed, Builtin, Flow, Problem, Request, Tools};
use crate::diagnostic::RefusalKind;
use crate::value::{
    Canonical, Edit, Item, Kind, Kinds, Map, Member, Objection, Reason, RecordEdit, Slot, Value,
    canonical,
};

pub static ALL: [Builtin; 1] =
    [
        Builtin::invertible("lookup", 3, Flow::Lookup, lookup, write_through)
            .guaranteeing(Guarantee::LooksUp),
    ];

pub struct Index {
    /// The position of the record with each value; none if several have it.
    positions: Map<Vec<u8>, Option<usize>>,
    kinds: Kinds,
}

impl Index {
    fn new<'a>(table: Value<'a>, field: &str) -> Result<Self, Problem<'a>> {
        let mut index = Self {
            positions: Map::default(),
            kinds: Kinds::default(),
        };
        for (position, value) in table
            .elements()
            .enumerate()
            .filter_map(|(position, record)| Some((position, record.field(field)?)))
        {
            index.kinds.add(Kinds::of(value.kind()));
            if value.cell().is_some() {
                index
                    .positions
                    .entry(canonical(value))
                    .and_modify(|found| *found = None)
                    .or_insert(Some(position));
            }
        }
        match table.uncons() {
            _ if !table.is_list() => Err(Problem::wrong_kind("lookup", "a list", table)),
            Some(_) if index.kinds == Kinds::default() => Err(Problem::new(format!(
                "no record that `lookup` is given has the field `{field}`"
            ))),
            _ => Ok(index),
        }
    }
}

fn find<'a>(
    tools: &mut Tools<'a>,
    table: Value<'a>,
    field: &'a str,
    value: Value<'a>,
) -> Result<Option<Slot<'a>>, Problem<'a>> {
    let index = match tools.indexes.entry((table.identity(), field)) {
        Entry::Occupied(known) if table.is_list() => known.into_mut(),
        entry => {
            let index = Index::new(table, field)?;
            tools.steps += index.positions.len() as u64;
            entry.or_insert(index)
        }
    };
    let is_crossed = |here, there| value.kind() == here && index.kinds.is_only(there);
    if is_crossed(Kind::Text, Kind::Number) && !value.is_blank()
        || is_crossed(Kind::Number, Kind::Text)
    {
        let problem = Problem::new(format!(
            "{value} is {}, and no `{field}` that it is looked up in is",
            value.kind().name()
        ))
        .about(value);
        return Err(
            problem.hint("give both columns the same type under `source.columns`, or convert with `number(...)` or `text(...)`")
        );
    } else if value.cell().is_none() {
        return Err(Problem::wrong_kind(
            "lookup",
            "a single value to look up",
            value,
        ));
    }
    tools.scratch.clear();
    Canonical::write(value, &mut tools.scratch);
    match (index.positions.get(&tools.scratch).filter(|_| value != Value::Null), table) {
        (None, _) => Ok(None),
        (Some(None), _) => {
            Err(Problem::new(format!("more than one record has {value} as its `{field}`, so `lookup` cannot choose"))
                .hint("keep just one such record; new rows that name one new record have to show the same fields for it")
                .about(value))
        }
        (Some(&Some(position)), Value::List(records)) => Ok(Some(Slot(&records[position]))),
        (Some(&Some(position)), _) => Ok(table.slots().nth(position)),
    }
}

fn lookup<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Problem<'a>> {
    let found = find(tools, values[0], text_of("lookup", values[1])?, values[2])?
        .map_or(Value::Null, |slot| *slot.0);
    if let Some(latest) = &mut tools.looked_up {
        latest.rotate_right(1);
        latest[0] = Some(found);
    }
    Ok(found)
}

fn write_through<'a>(
    tools: &mut Tools<'a>,
    request: &Request<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let (record, reference) = (request.result, request.known(2));
    let is_redirected = reference
        .old
        .is_some_and(|old| reference.new.whole().is_some_and(|new| new != old));
    if !is_redirected
        && (record.is_hole() || request.old_result.is_some_and(|old| record.repeats(old)))
    {
        return Ok(request.unchanged());
    }
    let (Some(table), field) = (request.known(0).old, request.given_text("lookup", 1)?) else {
        return Err(Objection::new(
            RefusalKind::NeedsDefault,
            "a new row has no table of its own to look this up in",
            "add the row to the source itself",
        ));
    };
    // The view may show the value in the row, or as the record's own field.
    let own = record
        .field(field)
        .filter(|own| own.site().is_some() && reference.new.is_hole());
    let reference_edit = own.unwrap_or(reference.settled());
    let answer = |table: Edit<'a>| Ok(vec![table, request.known(1).settled(), reference_edit]);
    let Some(value) = reference_edit.whole() else {
        tools.assume(Assumed::Reference, record.site());
        return answer(Edit::Kept(table));
    };
    let slot = find(tools, table, field, value)?;
    let is_new_row = reference.old.is_none();
    if (is_new_row && slot.is_some())
        || reference.old.is_some_and(|old| old != value)
        || (slot.is_none() && record.whole() == Some(Value::Null))
    {
        tools.assume(Assumed::Reference, reference_edit.site());
        return answer(Edit::Kept(table));
    } else if !record.is_record() {
        return Err(match slot {
            Some(_) => Objection::new(
                RefusalKind::NoSource,
                format!("{value} names a record, and a view never deletes one that it looks up"),
                "change the reference instead",
            ),
            None => wrong_result("a record or null"),
        });
    }
    let is_filled =
        |member: &Member| member.name != field && !member.edit.sketch(tools.arena).is_blank();
    if slot.is_none()
        && !record.members().iter().any(is_filled)
        && record.members().iter().any(|member| member.name != field)
    {
        return Err(Reason::UnknownReference(value).at(reference_edit.site()));
    }
    let mut edit = record;
    if slot.is_none() && record.field(field).is_none_or(Edit::is_hole) {
        let others = record
            .members()
            .into_iter()
            .filter(|member| member.name != field);
        let members: Vec<Member> = std::iter::once(Member {
            name: field,
            edit: reference_edit,
        })
        .chain(others)
        .collect();
        let (members, rest) = (
            &*tools.arena.alloc_slice_copy(&members),
            record.is_open().then_some(Edit::Hole),
        );
        edit = Edit::Record(tools.arena.alloc(RecordEdit {
            members,
            rest,
            base: None,
            ordered: false,
            site: record.site(),
        }));
    }
    tools.assume(Assumed::Shared, record.site());
    answer(Edit::Amended(
        tools.arena.alloc(table),
        tools.arena.alloc([Item { slot, edit }]),
    ))
}
