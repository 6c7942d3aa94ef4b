//! Records of two fields, such as `{key, value}`, which several built-ins give lists of.

use crate::value::{Arena, Edit, Item, Member, Misfit, Objection, Record, ResultForm, Slot, Value};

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
pub fn unpair<'a>(
    edit: Edit<'a>,
    names: &[&'static str; 2],
) -> Result<[Edit<'a>; 2], Objection<'a>> {
    match names.map(|name| edit.field(name)) {
        [Some(first), Some(second)]
            if edit
                .members()
                .iter()
                .all(|member| names.contains(&member.name)) =>
        {
            Ok([first, second])
        }
        _ => Err(Misfit::Needs(ResultForm::Pair(*names)).at(edit.site())),
    }
}

/// An item with these two fields, which continues `slot`.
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
