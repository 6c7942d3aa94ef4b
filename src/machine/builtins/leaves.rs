//! `leaves(x)`: a row for each value in `x` that is no record or list, with its path.

use super::pair::{pair, unpair};
use super::paths::{Changes, shown_path};
use super::{Builtin, Flow, InverseRequest, Tools, Undefined};
use crate::value::{Edit, Map, Misfit, Objection, PathMisfit, ResultForm, Site, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] = [Builtin::invertible("leaves", 1, Flow::Leaves, leaves, grow)];

static LEAF: [&str; 2] = ["path", "value"];

/// A leaf of the edited view.
pub struct EditedLeaf<'a> {
    pub path: &'a str,
    pub value: Edit<'a>,
    pub site: Option<&'a Site<'a>>,
}

/// The path and the value of each leaf of `whole`.
pub fn paths_and_leaves<'a>(
    tools: &mut Tools<'a>,
    whole: Value<'a>,
) -> Result<Vec<(&'a str, Value<'a>)>, Undefined<'a>> {
    // A value that shares its parts can have far more leaves than it takes memory.
    const LEAF_BYTES: usize = 4 * size_of::<Value>();
    let mut found = Vec::new();
    let mut bytes = 0;
    whole.for_each_leaf(&mut |path, leaf| {
        bytes += LEAF_BYTES + path.len();
        if bytes > tools.memory {
            let limit = tools.memory >> 20;
            return Err(Undefined::new(format!(
                "these leaves would pass the limit of {limit} MB of memory"
            )));
        }
        found.push((&*tools.arena.alloc_str(path), leaf));
        Ok(())
    })?;
    tools.steps += found.len() as u64;
    Ok(found)
}

/// The edit of the first argument that turns its `old` leaves into the `new` ones. Leaves are known by their paths alone.
pub fn with_leaves<'a>(
    tools: &Tools<'a>,
    request: &InverseRequest<'a, '_>,
    old: &[(&'a str, Value<'a>)],
    new: &[EditedLeaf<'a>],
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let arena = tools.arena;
    let old_values: Map<&str, Value> = old.iter().copied().collect();
    let mut sites = Map::default();
    let mut changes = Changes::default();
    for &EditedLeaf { path, value, site } in new {
        if let Some(earlier) = sites.insert(path, site) {
            return Err(PathMisfit::PathTwice(path).at(site.or(earlier)));
        }
        if value.is_record() || value.is_list() {
            return Err(Misfit::Needs(ResultForm::Leaf).at(site));
        }
        if !old_values
            .get(path)
            .is_some_and(|&old| value.is_hole() || value.repeats(old))
        {
            changes.set(
                &shown_path(path, arena).map_err(|objection| objection.at(site))?,
                value,
                site,
            );
        }
    }
    for (path, _) in old.iter().filter(|(path, _)| !sites.contains_key(path)) {
        changes.remove(&shown_path(path, arena)?, request.result.own_site());
    }
    Ok(vec![changes.apply(arena, request.known(0).old)?])
}

fn leaves<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let arena = tools.arena;
    let rows = paths_and_leaves(tools, values[0])?.into_iter();
    let rows = rows.map(|(path, leaf)| pair(arena, &LEAF, [Value::Text(path), leaf]));
    Ok(Value::List(arena.alloc_slice_fill_iter(rows)))
}

fn grow<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let old_rows = request.old_result.into_iter().flat_map(Value::elements);
    let old: Vec<_> = old_rows
        .filter_map(|row| Some((row.member_at(0).cell()?, row.member_at(1))))
        .collect();
    let mut new = Vec::new();
    for item in request.list()?.iter() {
        let [path, value] = unpair(item.edit, &LEAF)?;
        let site = path.site().or(value.site()).or(item.edit.site());
        let Some(Value::Text(path)) = path.whole() else {
            return Err(Misfit::Needs(ResultForm::Path).at(site));
        };
        new.push(EditedLeaf { path, value, site });
    }
    with_leaves(tools, request, &old, &new)
}
