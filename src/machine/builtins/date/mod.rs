//! `date(text, from, to)`, with strftime formats. Empty text and null pass through.

mod field;
pub(super) mod format;
mod overlay;
mod parts;
mod recent;
mod splice;

use self::format::{BadFormat, Conversion};
use self::overlay::{completed, overlay};
use self::parts::{Parts, Unit};
use self::recent::Converted;
use self::splice::OldDate;
use super::undefined::text_of;
use super::{Assumed, Builtin, Flow, Guarantee, InverseRequest, Tools, Undefined};
use crate::machine::batch::Calls;
use crate::value::{Edit, Kind, Objection, Unattainable, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 1] =
    [
        Builtin::invertible("date", 3, Flow::Convert(Kind::Text), date, undate)
            .on_batches(answer_recent_dates)
            .guaranteeing(Guarantee::Converts(Kind::Text))
            .showing_a_part()
            .tried_on(Value::Null),
    ];

fn date<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    if values[0].is_blank() && values[1..].iter().any(|format| format.is_blank()) {
        return Ok(values[0]);
    }
    let from = text_of("date", values[1])?;
    let to = text_of("date", values[2])?;
    let formats = tools.dates.get(from, to).map_err(bad_format)?;
    if values[0].is_blank() {
        return Ok(values[0]);
    }
    let text = text_of("date", values[0])?;
    if let Some(shown) = formats.recent.get(text) {
        // A copy, because the place of a text tells which row it was made from.
        return tools.text(shown);
    }
    let Some(parts) = formats.from.read(text) else {
        return Err(impossible(text, from, formats).about(values[0]));
    };
    formats.buffer.clear();
    if let Err(field) = formats.to.write(&parts, &mut formats.buffer) {
        return Err(Undefined::new(format!(
            "a date of the form {} cannot be written as {}: it does not tell `{}`",
            values[1], values[2], field.directive
        )));
    }
    let shown = &*tools.arena.alloc_str(&formats.buffer);
    formats.recent.add(Converted { text, shown });
    tools.make_room(shown.len())?;
    Ok(Value::Text(shown))
}

/// Answers the `calls` whose dates were converted lately.
fn answer_recent_dates<'a>(tools: &mut Tools<'a>, calls: &mut Calls<'_, 'a>) {
    let (Some(Value::Text(from)), Some(Value::Text(to))) = (calls.shared(1), calls.shared(2))
    else {
        return;
    };
    let Ok(formats) = tools.dates.get(from, to) else {
        return;
    };
    // Only where a text has to tell which row it was made from does each need a place of its own.
    let arena = tools.notes_derivations.then_some(tools.arena);
    calls.answer([0], |[text]| {
        let Value::Text(text) = text else {
            return None;
        };
        let shown = formats.recent.get(text)?;
        Some(Value::Text(
            arena.map_or(shown, |arena| arena.alloc_str(shown)),
        ))
    });
}

fn undate<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let Some(text) = request.text()?.filter(|text| !text.is_empty()) else {
        return Ok(request.changing(0, request.result));
    };
    let from = request.given_text("date", 1)?;
    let to = request.given_text("date", 2)?;
    let formats = tools.dates.get(from, to).map_err(bad_format)?;
    if let Some(directive) = formats.to.unreadable() {
        return Err(Unattainable::UnreadableDirective(directive.to_string()).into());
    }
    let edited = formats.to.scan(text, |_| {});
    let (Some(edited), Some(_)) = (edited, formats.to.read(text)) else {
        return Err(not_a_date(text, to)
            .hint("type a date that exists, written like the others")
            .into());
    };
    let old_text = request.known(0).settled().whole().and_then(Value::cell);
    let source = source_text(&edited, old_text, from, formats)?;
    let source = tools.text(&source)?;
    let shown = date(tools, &[source, Value::Text(from), Value::Text(to)])?;
    if shown == Value::Text(text) {
        return Ok(request.giving(source));
    }
    // A function further out may have changed the letter case of a month's name.
    if shown
        .cell()
        .is_some_and(|shown| shown.eq_ignore_ascii_case(text))
    {
        tools.assume(Assumed::Spelling, request.result.site());
        return Ok(request.giving(source));
    }
    Err(Unattainable::DateSpelling { format: to, shown }.into())
}

/// What the source holds after the edit. `from` is the text of its format.
fn source_text<'a>(
    edited: &Parts,
    old_text: Option<&str>,
    from: &str,
    formats: &Conversion,
) -> Result<String, Objection<'a>> {
    let old = old_text.and_then(|text| OldDate::new(text, &formats.from));
    let old_parts = old
        .as_ref()
        .map_or_else(|| completed(Parts::default()), |old| old.parts);
    let Some(new) = overlay(edited, &old_parts, formats) else {
        return Err(Unattainable::ImpossibleDate.into());
    };
    if let Some(text) = old.and_then(|old| old.changed_to(&new)) {
        return Ok(text);
    }
    let mut text = String::new();
    if formats.from.write(&new, &mut text).is_err() {
        return Err(Unattainable::IncompleteDate(from.to_owned()).into());
    }
    Ok(text)
}

fn not_a_date<'a>(text: &str, format: &str) -> Undefined<'a> {
    Undefined::new(format!(
        "{} is not a possible date of the form {}",
        Value::Text(text),
        Value::Text(format)
    ))
}

/// The source's `text` does not fit its format `from`.
#[cold]
fn impossible<'a>(text: &str, from: &str, formats: &Conversion) -> Undefined<'a> {
    let mut numbers = text.split(|mark: char| !mark.is_ascii_digit());
    if formats.from.has(Unit::Year) && numbers.all(|number| number.len() < 4) {
        return not_a_date(text, from).hint("`%Y` is a year of four digits, and `%y` one of two");
    }
    not_a_date(text, from)
}

fn bad_format<'a>(fault: BadFormat) -> Undefined<'a> {
    Undefined::new(match fault {
        BadFormat::TooLong(limit) => format!("a date's format is past the limit of {limit} bytes"),
        BadFormat::Unknown(directive) => format!("`{directive}` means nothing in a date's format"),
        BadFormat::Unreadable(directive) if directive.ends_with('Z') => format!(
            "`date` cannot read `{directive}`: use `%Q` for a zone's name, or `%z` for an offset"
        ),
        BadFormat::Unreadable(directive) => format!(
            "`date` cannot read `{directive}`: write out its parts, as in `%Y-%m-%d %H:%M:%S`"
        ),
    })
}
