//! `label(table, code_field, code, name_field)`: a reference shown by its record's name. An edit changes the reference.

use super::table_search::TableSearch;
use super::undefined::text_of;
use super::{Builtin, Flow, InverseRequest, Tools, Undefined};
use crate::value::{Edit, Objection, ReferenceMisfit, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] = [Builtin::invertible(
    "label",
    4,
    Flow::Label,
    label,
    store_code,
)];

fn search<'a>(table: Value<'a>, field: &'a str) -> TableSearch<'a> {
    TableSearch {
        function: "label",
        table,
        field,
    }
}

fn label<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let by_code = search(values[0], text_of("label", values[1])?);
    let name_field = text_of("label", values[3])?;
    let Some(record) = by_code.one(tools, values[2])? else {
        return Ok(Value::Null);
    };
    // The name is copied, because the cell is the row's own and not that record's.
    match record.0.field(name_field) {
        Some(Value::Text(name)) => tools.text(name),
        Some(Value::Number(name)) => Ok(Value::Number(tools.arena.alloc_str(name))),
        Some(name) if name.is_leaf() => Ok(name),
        Some(other) => Err(Undefined::wrong_kind(
            "label",
            "a single value for a name",
            other,
        )),
        // That no record at all has the field is a mistake in the lens.
        None => search(values[0], name_field)
            .index(tools)
            .map(|_| Value::Null),
    }
}

fn store_code<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let table = request.table(0)?;
    let name = request.result.sketch(tools.arena);
    let code_field = request.given_text("label", 1)?;
    let by_name = search(table, request.given_text("label", 3)?);
    let mut code = Value::Null;
    if !name.is_blank() {
        let records = by_name.all(tools, name).unwrap_or_default();
        let codes: Vec<Value> = records
            .iter()
            .filter_map(|record| record.0.field(code_field))
            .collect();
        // The view may show the code too, and then that settles which of two namesakes is meant.
        let shown = request
            .known(2)
            .new
            .whole()
            .filter(|shown| codes.contains(shown));
        code = match (shown, &codes[..]) {
            (Some(only), _) | (None, &[only]) => only,
            (None, []) => {
                let known = table
                    .elements()
                    .filter_map(|record| record.field(by_name.field)?.cell());
                return Err(ReferenceMisfit::UnknownName {
                    name,
                    known: known.collect(),
                }
                .into());
            }
            _ => return Err(ReferenceMisfit::SeveralRecords.into()),
        };
    }
    Ok(request.changing(2, Edit::typed(code, request.result.site())))
}
