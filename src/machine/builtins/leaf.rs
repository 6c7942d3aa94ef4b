//! `leaf(x, path)`: the value at one path of `x`, or null.

use super::paths::{Changes, PATH_FORMS};
use super::tools::text_of;
use super::{Builtin, Flow, Problem, Request, Tools};
use crate::value::{Edit, LeafPath, LeafStep, Objection, Value};

pub static ALL: [Builtin; 1] =
    [Builtin::invertible("leaf", 2, Flow::Leaf, leaf, set_leaf).tried_on(Value::Null)];

/// A record with more members than this gets an index, since every row of a view may look into it.
const FEW_MEMBERS: usize = 32;

fn parse<'a>(tools: &Tools<'a>, path: Value<'a>) -> Result<LeafPath<'a>, Problem<'a>> {
    LeafPath::parse(text_of("leaf", path)?, tools.arena).ok_or_else(|| {
        Problem::new(format!("{path} is not a path"))
            .hint(PATH_FORMS)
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

fn leaf<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Problem<'a>> {
    let path = parse(tools, values[1])?;
    let found = path
        .0
        .iter()
        .try_fold(values[0], |whole, &step| part(tools, whole, step));
    Ok(found.unwrap_or(Value::Null))
}

fn set_leaf<'a>(
    tools: &mut Tools<'a>,
    request: &Request<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let path = parse(tools, request.given(1)?)?;
    let (new, site) = (request.result, request.result.site());
    let mut changes = Changes::default();
    changes.remove(&path, site);
    if new.whole() != Some(Value::Null) {
        changes.set(&path, new, site);
    }
    Ok(request.changing(0, changes.apply(tools.arena, request.known(0).old)?))
}
