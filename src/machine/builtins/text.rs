//! Conversions of one text or number.

use super::guarantee::{Case, Guarantee};
use super::request::wrong_result;
use super::undefined::text_of;
use super::{Assumed, Builtin, Flow, InverseRequest, Tools, Undefined};
use crate::value::{Edit, Kind, Objection, Tidiness, Unattainable, Value, number};

const TO_TEXT: Flow = Flow::Convert(Kind::Text);

/// The built-ins of this file.
pub static ALL: [Builtin; 5] = [
    Builtin::invertible(
        "number",
        1,
        Flow::Convert(Kind::Number),
        to_number,
        from_number,
    )
    .guaranteeing(Guarantee::Converts(Kind::Number)),
    Builtin::invertible("text", 1, TO_TEXT, to_text, from_text)
        .guaranteeing(Guarantee::Converts(Kind::Text)),
    Builtin::invertible(
        "upper",
        1,
        TO_TEXT,
        |tools, values| UPPER.forward(tools, values),
        |_, request| UPPER.inverse(request),
    )
    .guaranteeing(Guarantee::Cased(Case::Upper)),
    Builtin::invertible(
        "lower",
        1,
        TO_TEXT,
        |tools, values| LOWER.forward(tools, values),
        |_, request| LOWER.inverse(request),
    )
    .guaranteeing(Guarantee::Cased(Case::Lower)),
    Builtin::invertible(
        "trim",
        1,
        TO_TEXT,
        |tools, values| TRIM.forward(tools, values),
        |_, request| TRIM.inverse(request),
    )
    .guaranteeing(Guarantee::Converts(Kind::Text)),
];

fn to_number<'a>(_: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let text = if values[0] == Value::Null {
        ""
    } else {
        text_of("number", values[0])?.trim()
    };
    match text {
        "" => Ok(Value::Null),
        _ if number::is_number(text) => Ok(Value::Number(text)),
        _ => Err(Undefined::new(format!("{} is not a number", values[0])).about(values[0])),
    }
}

fn from_number<'a>(
    _: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    match request.result.whole() {
        Some(Value::Null) => Ok(request.giving(Value::Text(""))),
        Some(Value::Number(spelling)) => Ok(request.giving(Value::Text(spelling))),
        Some(Value::Fraction(_)) => Err(Unattainable::NoDecimal.into()),
        _ => Err(wrong_result(Kind::Number)),
    }
}

fn to_text<'a>(_: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    values[0].cell().map(Value::Text).ok_or_else(|| {
        Undefined::wrong_kind("text", "a decimal, text, true, false or null", values[0])
    })
}

/// The text goes back into the type that it came from. Where there was none, its look decides.
fn from_text<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let text = request.text()?.ok_or_else(|| wrong_result(Kind::Text))?;
    let was = request.known(0).old.map_or(Kind::Null, Value::kind);
    if was != Kind::Text {
        tools.assume(Assumed::Spelling, request.result.site());
    }
    Ok(request.giving(match (was, text) {
        (Kind::Text, _) => Value::Text(text),
        (_, "") => Value::Null,
        (Kind::Bool | Kind::Null, "true" | "false") => Value::Bool(text == "true"),
        (Kind::Number, _) if number::is_number(text) => Value::Number(text),
        (Kind::Null, _) if number::is_plain(text) => Value::Number(text),
        (Kind::Null, _) => Value::Text(text),
        _ => return Err(wrong_result(was)),
    }))
}

/// A function whose results it leaves as they are, so that an edited result can stand for its own argument.
struct Tidying {
    name: &'static str,
    apply: fn(&str) -> String,
    result: Tidiness,
}

const UPPER: Tidying = Tidying {
    name: "upper",
    apply: str::to_uppercase,
    result: Tidiness::Upper,
};
const LOWER: Tidying = Tidying {
    name: "lower",
    apply: str::to_lowercase,
    result: Tidiness::Lower,
};
const TRIM: Tidying = Tidying {
    name: "trim",
    apply: |text| text.trim().to_owned(),
    result: Tidiness::Trimmed,
};

impl Tidying {
    fn forward<'a>(
        &self,
        tools: &mut Tools<'a>,
        values: &[Value<'a>],
    ) -> Result<Value<'a>, Undefined<'a>> {
        if values[0] == Value::Null {
            Ok(Value::Null)
        } else {
            tools.text(&(self.apply)(text_of(self.name, values[0])?))
        }
    }

    fn inverse<'a>(
        &self,
        request: &InverseRequest<'a, '_>,
    ) -> Result<Vec<Edit<'a>>, Objection<'a>> {
        match request.text()?.map(|text| (text, (self.apply)(text))) {
            Some((text, tidy)) if tidy != text => {
                Err(Unattainable::Untidy(self.result, tidy).into())
            }
            _ => Ok(vec![request.result]),
        }
    }
}
