//! `files(names, documents)`, which a source with `many: true` runs on: `[{file, data}]`.
//!
//! An edit goes to the document that its row came from. No file is made, renamed or removed.

use super::pair::{pair, unpair};
use super::{Builtin, Flow, Guarantee, InverseRequest, Tools, Undefined};
use crate::value::{Edit, Item, Misfit, Objection, SlotIndex, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] = [
    Builtin::invertible("files", 2, Flow::Files, files, documents).guaranteeing(Guarantee::Files),
];

static FILE: [&str; 2] = ["file", "data"];

fn files<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let names = tools.list("files", values[0])?;
    let documents = tools.list("files", values[1])?;
    if names.len() != documents.len() {
        return Err(Undefined::new("`files` needs one name for each document"));
    }
    let file = |(&name, &data)| pair(tools.arena, &FILE, [name, data]);
    Ok(Value::List(tools.arena.alloc_slice_fill_iter(
        names.iter().zip(documents).map(file),
    )))
}

fn documents<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let old_files = SlotIndex::new(request.old_result.unwrap_or(Value::List(&[])));
    let mut edits = vec![None; old_files.len()];
    for item in request.list()?.iter() {
        let [name, data] = unpair(item.edit, &FILE)?;
        let Some(position) = item.slot.and_then(|slot| old_files.position(slot)) else {
            let unknown = Misfit::UnknownFile(name.sketch(tools.arena));
            return Err(unknown.at(name.site().or(item.edit.site())));
        };
        if !name.is_hole() && !name.repeats(old_files.value(position).member_at(0)) {
            return Err(Misfit::RenamedFile.at(name.site()));
        }
        edits[position] = Some(data);
    }
    let mut items = Vec::new();
    let old_documents = request.known(1).old.into_iter().flat_map(Value::slots);
    for ((position, edit), slot) in edits.into_iter().enumerate().zip(old_documents) {
        let Some(edit) = edit else {
            let deleted = Misfit::DeletedFile(old_files.value(position).member_at(0));
            return Err(deleted.at(request.result.own_site()));
        };
        items.push(Item {
            slot: Some(slot),
            edit,
        });
    }
    Ok(request.changing(1, Edit::list(tools.arena, &items, Edit::Hole)))
}
