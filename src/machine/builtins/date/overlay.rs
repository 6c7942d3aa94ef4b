//! The date that an edit means: what the view shows, over what it leaves out of the old date.

use super::field::Spelling;
use super::format::Conversion;
use super::parts::{Parts, Unit};

/// The units of a day that need no working out.
const DAY_UNITS: [Unit; 9] = [
    Unit::Year,
    Unit::Month,
    Unit::Day,
    Unit::DayOfYear,
    Unit::WeekYear,
    Unit::IsoWeek,
    Unit::SundayWeek,
    Unit::MondayWeek,
    Unit::Weekday,
];

/// `parts` with every unit that follows from them. What they leave open is the start of the year and of the day.
pub fn completed(parts: Parts) -> Parts {
    let mut whole = Parts::default();
    whole.zone = parts.zone;
    for unit in [Unit::Month, Unit::Day, Unit::IsoWeek, Unit::Weekday] {
        whole.set(unit, 1);
    }
    let mut day = Parts::default();
    for &unit in parts.calendar() {
        if let Some(value) = parts.get(unit).or(whole.get(unit)) {
            day.set(unit, value);
        }
    }
    if let Some(date) = day.date() {
        whole.set_date(date);
    }
    copy_day(&parts, &mut whole);
    let half = parts.get(Unit::Afternoon).unwrap_or(0);
    whole.set_hour(parts.get(Unit::Hour).unwrap_or(half * 12));
    for unit in [Unit::Minute, Unit::Second, Unit::Nanosecond, Unit::Offset] {
        whole.set(unit, parts.get(unit).unwrap_or(0));
    }
    if let Some(seconds) = whole.seconds() {
        whole.set(Unit::Timestamp, seconds);
    }
    whole
}

/// `edited`, as it was scanned, over the [`completed`] `old`. Fails if together they are no possible date.
pub fn overlay<'t>(edited: &Parts<'t>, old: &Parts<'t>, formats: &Conversion) -> Option<Parts<'t>> {
    let mut new = *old;
    new.set(Unit::Nanosecond, fraction(edited, old, formats));
    if let Some(seconds) = edited.get(Unit::Timestamp) {
        new.set_instant(seconds, old.get(Unit::Offset)?)?;
        return Some(new);
    }
    overlay_day(edited, formats, &mut new)?;
    let half = edited.get(Unit::Afternoon).or(old.get(Unit::Afternoon))?;
    let clock = edited.get(Unit::ClockHour).or(old.get(Unit::ClockHour))?;
    new.set_hour(edited.get(Unit::Hour).unwrap_or(clock % 12 + half * 12));
    for unit in [Unit::Minute, Unit::Second, Unit::Offset] {
        new.set(unit, edited.get(unit).or(old.get(unit))?);
    }
    if formats
        .to
        .fields()
        .any(|field| matches!(field.spelling, Spelling::Zone))
    {
        new.zone = edited.zone;
    }
    if let Some(seconds) = new.seconds() {
        new.set(Unit::Timestamp, seconds);
    }
    Some(new)
}

/// Moves `new` to the day that `edited` names.
fn overlay_day(edited: &Parts, formats: &Conversion, new: &mut Parts) -> Option<()> {
    let has_century = [Unit::Year, Unit::Century, Unit::WeekYear, Unit::Timestamp]
        .into_iter()
        .any(|unit| formats.from.has(unit));
    let near = if has_century {
        new.get(Unit::Year)
    } else {
        None
    };
    let mut shown = *edited;
    if let Some(year) = edited.year(near) {
        shown.set_year(year);
    }
    if let Some(year) = edited.week_year(near) {
        shown.set(Unit::WeekYear, year);
    }
    let is_changed = |unit| shown.has(unit) && shown.get(unit) != new.get(unit);
    if !DAY_UNITS.into_iter().any(is_changed) {
        return Some(());
    }
    copy_day(&shown, new);
    let mut day = Parts::default();
    for &unit in shown.calendar() {
        match new.get(unit) {
            Some(value) => day.set(unit, value),
            // With no year, one calendar says nothing of another.
            None => return Some(()),
        }
    }
    new.set_date(day.date()?);
    Some(())
}

fn copy_day(from: &Parts, to: &mut Parts) {
    for unit in DAY_UNITS {
        match (unit, from.get(unit)) {
            (Unit::Year, Some(year)) => to.set_year(year),
            (_, Some(value)) => to.set(unit, value),
            (_, None) => {}
        }
    }
    if let Some(year) = from.get(Unit::WeekYear) {
        to.set(Unit::ShortWeekYear, year.rem_euclid(100));
    }
}

/// The digits of the second's fraction that the view shows, followed by the old ones that it does not.
fn fraction(edited: &Parts, old: &Parts, formats: &Conversion) -> i64 {
    let shown_digits = formats.to.fields().map(|field| match field.spelling {
        Spelling::Fraction { width, .. } => width.unwrap_or(9).min(9),
        _ => 0,
    });
    let last_place = 10_i64.pow(9 - shown_digits.max().unwrap_or(0) as u32);
    let [edited, old] = [edited, old].map(|parts| parts.get(Unit::Nanosecond).unwrap_or(0));
    edited - edited % last_place + old % last_place
}
