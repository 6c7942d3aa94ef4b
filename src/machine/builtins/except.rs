//! `except(list, table, field)`: the rows of `list` whose field no record of `table` has.
//!
//! No row ever leaves `list`. One that is deleted from the result gets a record in `table`, and one
//! that comes back loses its records there.

use super::index::agrees;
use super::table_search::TableSearch;
use super::undefined::text_of;
use super::{Assumed, Builtin, Flow, InverseRequest, Tools, Undefined};
use crate::value::{
    Edit, Item, Map, Member, Misfit, Objection, Placed, RecordEdit, Set, Site, Slot, SlotIndex,
    Step, Value, arrange, canonical,
};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] = [Builtin::invertible(
    "except",
    3,
    Flow::Except,
    except,
    move_between,
)];

fn search<'a>(table: Value<'a>, field: &'a str) -> TableSearch<'a> {
    TableSearch {
        function: "except",
        table,
        field,
    }
}

/// The positions of the rows that are shown.
fn remaining<'a>(
    tools: &mut Tools<'a>,
    rows: &[Value<'a>],
    table: TableSearch<'a>,
) -> Result<Vec<u32>, Undefined<'a>> {
    let mut positions = Vec::new();
    for (row, position) in rows.iter().zip(0..) {
        if table
            .all(tools, row.field(table.field).unwrap_or(Value::Null))?
            .is_empty()
        {
            positions.push(position);
        }
    }
    Ok(positions)
}

fn except<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let arena = tools.arena;
    let rows = tools.list("except", values[0])?;
    let positions = remaining(
        tools,
        rows,
        search(values[1], text_of("except", values[2])?),
    )?;
    let positions = &*arena.alloc_slice_copy(&positions);
    let output =
        &*arena.alloc_slice_fill_iter(positions.iter().map(|&position| rows[position as usize]));
    tools.history.add_builtin(values[0], output, positions);
    Ok(Value::List(output))
}

/// The records that `table` gains and loses.
struct TableChanges<'a> {
    table: TableSearch<'a>,
    added: Vec<Item<'a>>,
    /// The values that were added, so that two rows with one value get one record.
    added_values: Set<Vec<u8>>,
    removed: Set<Slot<'a>>,
}

fn move_between<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let arena = tools.arena;
    let list = request.known(0).old.unwrap_or(Value::List(&[]));
    let table = search(request.table(1)?, request.given_text("except", 2)?);
    let rows = SlotIndex::new(list);
    let shown_rows = SlotIndex::new(request.old_result.unwrap_or(Value::Null));
    let positions = remaining(tools, list.as_slice(arena), table)?;
    let mut left_out = left_out_rows(list, &positions, table.field);
    let mut changes = TableChanges {
        table,
        added: Vec::new(),
        added_values: Set::default(),
        removed: Set::default(),
    };

    let mut placed = Vec::new();
    let mut is_placed = vec![false; rows.len()];
    for item in request.list()?.iter() {
        let position = item
            .slot
            .and_then(|slot| shown_rows.position(slot))
            .map(|shown| positions[shown] as usize);
        match position {
            Some(position) => is_placed[position] = true,
            None if item.slot.is_some() => {}
            None if changes.bring_back(tools, item.edit, &mut left_out)? => continue,
            None => {}
        }
        let slot = item.slot.map(|slot| tools.input_of(slot));
        placed.push(Placed {
            position,
            item: Item {
                slot,
                edit: item.edit,
            },
        });
    }
    for &position in positions
        .iter()
        .filter(|&&position| !is_placed[position as usize])
    {
        changes.leave_out(
            tools,
            rows.value(position as usize),
            request.result.own_site(),
        )?;
    }
    let staying = (0..rows.len()).filter(|&position| !is_placed[position]);
    let items = arrange(
        placed,
        staying.map(|position| (position, Item::kept(rows.slot(position)))),
    );
    let list = Edit::list(arena, &items, request.result);
    Ok(vec![list, changes.edit(tools), request.known(2).settled()])
}

/// The rows that are not at the `shown` positions, by their field.
fn left_out_rows<'a>(list: Value<'a>, shown: &[u32], field: &str) -> Map<Vec<u8>, Vec<Value<'a>>> {
    let mut rows = Map::<_, Vec<_>>::default();
    for (row, position) in list.elements().zip(0..) {
        if let (Err(_), Some(value)) = (shown.binary_search(&position), row.field(field)) {
            rows.entry(canonical(value)).or_default().push(row);
        }
    }
    rows
}

impl<'a> TableChanges<'a> {
    /// Removes the records that would leave out the new `row`. Says whether the list has that row already.
    fn bring_back(
        &mut self,
        tools: &mut Tools<'a>,
        row: Edit<'a>,
        left_out: &mut Map<Vec<u8>, Vec<Value<'a>>>,
    ) -> Result<bool, Objection<'a>> {
        let Some(value) = row.field(self.table.field).and_then(Edit::whole) else {
            return Ok(false);
        };
        let site = row.site();
        let records = self.table.all(tools, value)?.to_vec();
        for record in records {
            self.removed.insert(record);
            let step = Step::Field(self.table.field);
            let revoked = site.map(|site| site.child(tools.arena, step, Some(*record.0), None));
            tools.assume(Assumed::Revoked, revoked);
        }
        let Some(namesakes) = left_out
            .get_mut(&canonical(value))
            .filter(|rows| !rows.is_empty())
        else {
            return Ok(false);
        };
        let Some(same) = namesakes.iter().position(|&old| agrees(row, old)) else {
            return Err(Misfit::ReturnsChanged(namesakes[0]).at(site));
        };
        namesakes.remove(same);
        tools.assume(Assumed::Placement, site);
        Ok(true)
    }

    /// Adds the record that leaves out the deleted `row`.
    fn leave_out(
        &mut self,
        tools: &mut Tools<'a>,
        row: Value<'a>,
        site: Option<&'a Site<'a>>,
    ) -> Result<(), Objection<'a>> {
        let name = self.table.field;
        let Some(value) = row.field(name).filter(|value| !value.is_blank()) else {
            return Err(Misfit::NothingToExcept(name).at(site));
        };
        // Other rows may have this value too, and would go with it.
        tools.assume(Assumed::Shared, None);
        if self.added_values.insert(canonical(value)) {
            let members = tools.arena.alloc([Member {
                name,
                edit: Edit::typed(value, site),
            }]);
            let record = RecordEdit {
                members,
                rest: Some(Edit::Hole),
                base: None,
                ordered: false,
                site,
            };
            self.added
                .push(Item::new(Edit::Record(tools.arena.alloc(record))));
        }
        Ok(())
    }

    fn edit(self, tools: &Tools<'a>) -> Edit<'a> {
        let table = self.table.table;
        if self.added.is_empty() && self.removed.is_empty() {
            return Edit::Kept(table);
        }
        let kept = table
            .slots()
            .filter(|slot: &Slot| !self.removed.contains(slot));
        let items: Vec<Item> = kept
            .map(Item::kept)
            .chain(self.added.iter().copied())
            .collect();
        Edit::list(tools.arena, &items, Edit::Hole)
    }
}
