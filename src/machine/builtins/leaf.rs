//! `leaf(x, path)`: the value at one path of `x`, or null.

use super::paths::Changes;
use super::undefined::text_of;
use super::{Builtin, Flow, InverseRequest, Tools, Undefined};
use crate::value::{Edit, LeafPath, LeafStep, Map, Objection, PathMisfit, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] =
    [Builtin::invertible("leaf", 2, Flow::Leaf, leaf, set_leaf).tried_on(Value::Null)];

/// A record with more members than this gets an index, since every row of a view may look into it.
const FEW_MEMBERS: usize = 32;

fn parse<'a>(tools: &Tools<'a>, path: Value<'a>) -> Result<LeafPath<'a>, Undefined<'a>> {
    LeafPath::parse(text_of("leaf", path)?, tools.arena).ok_or_else(|| {
        Undefined::new(format!("{path} is not a path"))
            .hint(LeafPath::FORMS)
            .about(path)
    })
}

fn part<'a>(tools: &mut Tools<'a>, whole: Value<'a>, step: LeafStep<'a>) -> Option<Value<'a>> {
    match (step, whole.layout()) {
        (LeafStep::Member(name), Some(names)) if names.len() > FEW_MEMBERS => {
            let index = tools.member_indexes.entry(names.as_ptr_range());
            let index = index.or_insert_with(|| names.iter().copied().zip(0..).collect());
            Some(whole.member_at(*index.get(name)?))
        }
        _ => whole.at(step),
    }
}

fn leaf<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let path = parse(tools, values[1])?;
    let found = path
        .0
        .iter()
        .try_fold(values[0], |whole, &step| part(tools, whole, step));
    Ok(found.unwrap_or(Value::Null))
}

fn set_leaf<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let edit = set_leaves(
        tools,
        request.known(0).old,
        &[(request.given(1)?, request.result)],
    )?;
    Ok(request.changing(0, edit))
}

/// The edit of `old` that gives each path its new value. Null removes what is there.
pub fn set_leaves<'a>(
    tools: &Tools<'a>,
    old: Option<Value<'a>>,
    leaves: &[(Value<'a>, Edit<'a>)],
) -> Result<Edit<'a>, Objection<'a>> {
    let mut changes = Changes::default();
    let mut given = Map::default();
    for &(text, new) in leaves {
        let site = new.site();
        let path = parse(tools, text).map_err(|problem| Objection::from(problem).at(site))?;
        let value = new.sketch(tools.arena);
        if given
            .insert(path.0.clone(), value)
            .is_some_and(|earlier| earlier != value)
        {
            return Err(PathMisfit::LeafTwice(text_of("leaf", text)?).at(site));
        }
        changes.remove(&path, site);
        if new.whole() != Some(Value::Null) || path.0.is_empty() {
            changes.set(&path, new, site);
        }
    }
    changes.apply(tools.arena, old)
}
