//! `date(text, from, to)`, with strftime formats. Empty text and null pass through.

use jiff::fmt::strtime::BrokenDownTime;

use super::tools::text_of;
use super::{Builtin, Concern, Flow, Problem, Request, Tools};
use crate::diagnostic::RefusalKind;
use crate::value::{Edit, Kind, Objection, Value};

pub static ALL: [Builtin; 1] =
    [Builtin::invertible("date", 3, Flow::Convert(Kind::Text), date, undate).showing_a_part()];

fn date<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Problem<'a>> {
    if values[0].is_blank() {
        return Ok(values[0]);
    }
    let [text, from, to] = [0, 1, 2].map(|position| text_of("date", values[position]));
    let (text, from, to) = (text?, from?, to?);
    let time = read(text, from).map_err(|_| impossible(text, from).about(values[0]))?;
    let unwritable = |error| {
        Problem::new(format!(
            "a date of the form {} cannot be written as {}: {error}",
            values[1], values[2]
        ))
    };
    tools.text(&time.to_string(to).map_err(unwritable)?)
}

fn undate<'a>(
    tools: &mut Tools<'a>,
    request: &Request<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let Some(text) = request.text()?.filter(|text| !text.is_empty()) else {
        return Ok(request.changing(0, request.result));
    };
    let (from, to) = (
        request.given_text("date", 1)?,
        request.given_text("date", 2)?,
    );
    let old_text = request
        .known(0)
        .settled()
        .whole()
        .and_then(Value::cell)
        .unwrap_or_default();
    let old = read(old_text, from).unwrap_or_default();
    // `%.f` reads any number of digits and writes as few as it can.
    let mut exact = (1..=9).map(|digits| from.replace("%.f", &format!("%.{digits}f")));
    let as_before = exact.find(|format| {
        !to.contains("%.f") && old.to_string(format).is_ok_and(|text| text == old_text)
    });
    let edited = read(text, to).map_err(|_| {
        impossible(text, to).hint("type a date that exists, written like the others")
    })?;
    let whole = overlay(edited, &old, to).map_err(|_| {
        let reason = "together with the parts of the old date that the view does not show, this is no possible date";
        Objection::new(RefusalKind::NoSource, reason, "make this change in the source, or show the whole date in the lens")
    })?;
    let source = tools.text(
        &whole
            .to_string(as_before.as_deref().unwrap_or(from))
            .map_err(|_| {
                let reason = format!(
                    "the source writes dates as {}, and this does not give all of those parts",
                    Value::Text(from)
                );
                Objection::new(
                    RefusalKind::NeedsDefault,
                    reason,
                    "give the source's field a whole date under `defaults`",
                )
            })?,
    )?;
    let shown = date(tools, &[source, Value::Text(from), Value::Text(to)])?;
    // A function further out may have changed the letter case of a month's name.
    if shown != Value::Text(text)
        && shown
            .cell()
            .is_some_and(|shown| shown.eq_ignore_ascii_case(text))
    {
        tools.caveat(Concern::Spelling, request.result.site());
    } else if shown != Value::Text(text) {
        let reason = format!(
            "this column writes dates as {}, so it would show {shown}",
            Value::Text(to)
        );
        return Err(Objection::new(
            RefusalKind::NoSource,
            reason,
            "write every part of the date in full, like the others",
        ));
    }
    Ok(request.giving(source))
}

fn impossible<'a>(text: &str, format: &str) -> Problem<'a> {
    Problem::new(format!(
        "{} is not a possible date of the form {}",
        Value::Text(text),
        Value::Text(format)
    ))
}

fn read(text: &str, format: &str) -> Result<BrokenDownTime, jiff::Error> {
    let time = BrokenDownTime::parse(format, text)?;
    match time.timestamp() {
        Some(instant) => Ok(BrokenDownTime::from(instant)),
        None => existing(time),
    }
}

fn existing(time: BrokenDownTime) -> Result<BrokenDownTime, jiff::Error> {
    const LEAP_YEAR: i16 = 2000;
    if let (Some(month), Some(day)) = (time.month(), time.day()) {
        jiff::civil::Date::new(time.year().unwrap_or(LEAP_YEAR), month, day)?;
    }
    Ok(time)
}

/// `edited`, with what its format omits taken from `old`, or else from the start of the year and of the day.
fn overlay(
    mut edited: BrokenDownTime,
    old: &BrokenDownTime,
    format: &str,
) -> Result<BrokenDownTime, jiff::Error> {
    // A day of the year needs its year to be a date, and a week needs a day.
    if let Ok(old) = old.to_date() {
        if edited.day_of_year().is_some() {
            edited.set_year(edited.year().or(Some(old.year())))?;
        }
        if edited.iso_week().is_some() {
            edited
                .set_iso_week_year(edited.iso_week_year().or(Some(old.iso_week_date().year())))?;
            edited.set_weekday(edited.weekday().or(Some(old.weekday())));
        }
    }
    let parts = |time: &BrokenDownTime| {
        time.to_date()
            .map_or((time.year(), time.month(), time.day()), |date| {
                (Some(date.year()), Some(date.month()), Some(date.day()))
            })
    };
    let ((mut year, month, day), (old_year, old_month, old_day)) = (parts(&edited), parts(old));
    if let (true, Some(shown), Some(old)) = (
        format.contains("%y") || format.contains("%D"),
        year,
        old_year,
    ) {
        year = Some(old - old.rem_euclid(100) + shown.rem_euclid(100));
    }
    let mut time = BrokenDownTime::default();
    time.set_year(year.or(old_year))?;
    time.set_month(month.or(old_month).or(Some(1)))?;
    time.set_day(day.or(old_day).or(Some(1)))?;
    let hides_half =
        (format.contains("%I") || format.contains("%l")) && edited.meridiem().is_none();
    let hour = edited.hour().map(|hour| {
        if hides_half {
            hour % 12 + old.hour().unwrap_or(0) / 12 * 12
        } else {
            hour
        }
    });
    time.set_hour(hour.or(old.hour()).or(Some(0)))?;
    time.set_minute(edited.minute().or(old.minute()).or(Some(0)))?;
    time.set_second(edited.second().or(old.second()).or(Some(0)))?;
    time.set_subsec_nanosecond(
        edited
            .subsec_nanosecond()
            .or(old.subsec_nanosecond())
            .or(Some(0)),
    )?;
    time.set_offset(
        edited
            .offset()
            .or(old.offset())
            .or(Some(jiff::tz::Offset::UTC)),
    );
    existing(time)
}
