//! `lookup(table, field, value)`, through an index, with edits written through to the record.

use super::guarantee::Guarantee;
use super::index::agrees;
use super::table_search::TableSearch;
use super::undefined::text_of;
use super::{Assumed, Builtin, Flow, InverseRequest, Tools, Undefined};
use crate::machine::batch::Calls;
use crate::value::{
    Edit, Item, Kind, Member, Misfit, Objection, Reason, RecordEdit, ReferenceMisfit, ResultForm,
    Slot, Step, Value,
};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] =
    [
        Builtin::invertible("lookup", 3, Flow::Lookup, lookup, write_through)
            .on_batches(look_up_texts)
            .guaranteeing(Guarantee::LooksUp),
    ];

fn search<'a>(table: Value<'a>, field: &'a str) -> TableSearch<'a> {
    TableSearch {
        function: "lookup",
        table,
        field,
    }
}

fn lookup<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let slot = search(values[0], text_of("lookup", values[1])?).one(tools, values[2])?;
    let found = slot.map_or(Value::Null, |slot| *slot.0);
    if let Some(sought) = &mut tools.sought {
        sought.push(values[2]);
    }
    if let Some(latest) = &mut tools.looked_up {
        latest.rotate_right(1);
        latest[0] = Some(found);
    }
    Ok(found)
}

/// Answers the `calls` that look a text up in one table, and find one record or none.
fn look_up_texts<'a>(tools: &mut Tools<'a>, calls: &mut Calls<'_, 'a>) {
    let (Some(table), Some(Value::Text(field))) = (calls.shared(0), calls.shared(1)) else {
        return;
    };
    if let Some(sought) = &mut tools.sought {
        sought.extend(calls.arguments(2));
    }
    let index = search(table, field).index(tools);
    let Some(index) = index.ok().filter(|index| index.kinds.has(Kind::Text)) else {
        return;
    };
    calls.answer([2], |[value]| {
        let Value::Text(text) = value else {
            return None;
        };
        match index.records_with_text(text) {
            [] => Some(Value::Null),
            [only] => Some(*only.0),
            _ => None,
        }
    });
}

fn write_through<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let (record, reference) = (request.result, request.known(2));
    let is_redirected = reference
        .old
        .is_some_and(|old| reference.new.whole().is_some_and(|new| new != old));
    let is_as_before =
        record.is_hole() || request.old_result.is_some_and(|old| record.repeats(old));
    if is_as_before && !is_redirected {
        return Ok(request.unchanged());
    }
    let by_reference = search(request.table(0)?, request.given_text("lookup", 1)?);
    let reference_edit = new_reference(tools, request, by_reference)?;
    let answer = |table: Edit<'a>| Ok(vec![table, request.known(1).settled(), reference_edit]);
    let Some(value) = reference_edit.whole() else {
        tools.assume(Assumed::Reference, record.site());
        return answer(Edit::Kept(by_reference.table));
    };
    let slot = by_reference.one(tools, value)?;
    let only_refers = match reference.old {
        None => slot.is_some(),
        Some(old) => old != value,
    };
    if only_refers || (slot.is_none() && record.whole() == Some(Value::Null)) {
        tools.assume(Assumed::Reference, reference_edit.site());
        return answer(Edit::Kept(by_reference.table));
    }
    let edit = match slot {
        Some(_) if !record.is_record() => {
            return Err(ReferenceMisfit::DeletedLookedUp(value).into());
        }
        Some(slot) => {
            note_namesakes(tools, by_reference, slot, record);
            record
        }
        None => new_record(tools, record, by_reference.field, reference_edit)?,
    };
    tools.assume(Assumed::Shared, record.site());
    let items = tools.arena.alloc([Item { slot, edit }]);
    answer(Edit::Amended(tools.arena.alloc(by_reference.table), items))
}

/// The value to look up. The view may show it in the row, as the record's own field, or not at all.
fn new_reference<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
    by_reference: TableSearch<'a>,
) -> Result<Edit<'a>, Objection<'a>> {
    let (record, reference) = (request.result, request.known(2));
    if !reference.new.is_hole() {
        return Ok(reference.settled());
    }
    if let Some(own) = record
        .field(by_reference.field)
        .filter(|own| own.site().is_some())
    {
        return Ok(own);
    }
    if reference.old.is_some() {
        return Ok(reference.settled());
    }
    if !tools.finds_references {
        tools.assume(Assumed::OpenReference, record.site());
        return Ok(reference.settled());
    }
    let Some(fitting) = records_like(tools, by_reference.table, record) else {
        return Ok(reference.settled());
    };
    let references: Vec<Value> = fitting
        .iter()
        .filter_map(|slot| slot.0.field(by_reference.field))
        .collect();
    match (&references[..], reference.default) {
        (&[only], _) => Ok(Edit::typed(only, record.site())),
        ([], Some(default)) => Ok(Edit::Kept(default)),
        (_, Some(default)) if references.contains(&default) => Ok(Edit::Kept(default)),
        ([], None) => Err(ReferenceMisfit::NoRecord.into()),
        _ => Err(ReferenceMisfit::SeveralRecords.into()),
    }
}

/// The records of `table` that have what a new row shows of one. `None` if it shows nothing.
fn records_like<'a>(
    tools: &mut Tools<'a>,
    table: Value<'a>,
    shown: Edit<'a>,
) -> Option<Vec<Slot<'a>>> {
    let members = shown.members();
    let is_filled = |member: &&Member<'a>| {
        member
            .edit
            .sketch(tools.arena)
            .leaves()
            .any(|leaf| !leaf.is_blank())
    };
    let Member { name, edit } = *members.iter().find(is_filled)?;
    let indexed = match edit {
        Edit::Typed(value, _) => search(table, name)
            .all(tools, value)
            .ok()
            .map(<[_]>::to_vec),
        _ => None,
    };
    let mut candidates = indexed.unwrap_or_else(|| table.slots().collect());
    candidates.retain(|slot| agrees(shown, *slot.0));
    Some(candidates)
}

/// The record to add for a reference that names none yet.
fn new_record<'a>(
    tools: &Tools<'a>,
    record: Edit<'a>,
    field: &'a str,
    reference: Edit<'a>,
) -> Result<Edit<'a>, Objection<'a>> {
    if !record.is_record() {
        return Err(Misfit::Needs(ResultForm::RecordOrNull).into());
    }
    let mut members = record.members().into_owned();
    members.retain(|member| member.name != field);
    if !members.is_empty()
        && members
            .iter()
            .all(|member| member.edit.sketch(tools.arena).is_blank())
    {
        return Err(Reason::UnknownReference(reference.sketch(tools.arena)).at(reference.site()));
    }
    if record.field(field).is_some_and(|own| own.site().is_some()) {
        return Ok(record);
    }
    // The reference is as new to the table as the record is, though the view showed it before.
    let mut edit = reference;
    if let (Edit::Kept(value), Some(site)) = (reference, record.site()) {
        let own_site = site.child(tools.arena, Step::Field(field), None, Some(value));
        edit = Edit::Typed(value, own_site);
    }
    members.insert(0, Member { name: field, edit });
    Ok(Edit::Record(tools.arena.alloc(RecordEdit {
        members: tools.arena.alloc_slice_copy(&members),
        rest: record.is_open().then_some(Edit::Hole),
        base: None,
        ordered: false,
        site: record.site(),
    })))
}

/// Who types another record's name over a looked-up one may think that the row now refers to that record.
fn note_namesakes<'a>(
    tools: &mut Tools<'a>,
    by_reference: TableSearch<'a>,
    own: Slot<'a>,
    record: Edit<'a>,
) {
    for &Member { name, edit } in record.members().iter() {
        let Edit::Typed(text @ Value::Text(_), site) = edit else {
            continue;
        };
        let by_name = search(by_reference.table, name);
        let is_taken = by_name
            .all(tools, text)
            .is_ok_and(|records| matches!(records, [other] if *other != own));
        // A value that records share already, such as a town, is no name.
        if is_taken && !text.is_blank() && by_name.index(tools).is_ok_and(|index| index.is_unique())
        {
            tools.assume(Assumed::Namesake, Some(site));
        }
    }
}
