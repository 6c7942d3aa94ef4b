//! `flatten(x)`: the leaves of `x` as one record, each under its path.

use super::leaves::{EditedLeaf, paths_and_leaves, with_leaves};
use super::request::wrong_result;
use super::{Builtin, Flow, InverseRequest, Tools, Undefined};
use crate::value::{Edit, Kind, Member, Objection, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] = [Builtin::invertible(
    "flatten",
    1,
    Flow::Flatten,
    flatten,
    unflatten,
)];

fn flatten<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let leaves = paths_and_leaves(tools, values[0])?;
    Ok(Value::record(tools.arena, &leaves))
}

fn unflatten<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    if !request.result.is_record() {
        return Err(wrong_result(Kind::Record));
    }
    let old: Vec<_> = request
        .old_result
        .into_iter()
        .flat_map(Value::members)
        .collect();
    let leaf = |Member { name, edit }| EditedLeaf {
        path: name,
        value: edit,
        site: edit.site(),
    };
    let mut new: Vec<EditedLeaf> = request.result.members().iter().copied().map(leaf).collect();
    if request.result.is_open() {
        let unmentioned = old
            .iter()
            .filter(|(path, _)| request.result.field(path).is_some_and(Edit::is_hole));
        let unmentioned: Vec<_> = unmentioned
            .filter(|(path, _)| new.iter().all(|leaf| leaf.path != *path))
            .collect();
        new.extend(unmentioned.into_iter().map(|&(path, value)| EditedLeaf {
            path,
            value: Edit::Kept(value),
            site: None,
        }));
    }
    with_leaves(tools, request, &old, &new)
}
