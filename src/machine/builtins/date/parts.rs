//! What the text of a date says, as numbers. A format may give any selection of them.

use jiff::Timestamp;
use jiff::civil::{Date, Weekday};
use jiff::fmt::strtime::{BrokenDownTime, Meridiem};
use jiff::tz::Offset;

/// One thing that a date can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Year,
    Century,
    /// The last two digits of the year.
    ShortYear,
    Month,
    Day,
    DayOfYear,
    /// The year that an ISO week belongs to.
    WeekYear,
    ShortWeekYear,
    IsoWeek,
    SundayWeek,
    MondayWeek,
    /// From 1 for Monday.
    Weekday,
    Hour,
    /// From 1 to 12.
    ClockHour,
    /// 1 from noon on, and 0 before.
    Afternoon,
    Minute,
    Second,
    Nanosecond,
    /// Seconds east of UTC.
    Offset,
    /// Seconds since 1970.
    Timestamp,
}

const UNITS: usize = Unit::Timestamp as usize + 1;

/// The ways to name a day. The first unit of each shows that it is the one in use.
const CALENDARS: [&[Unit]; 5] = [
    &[Unit::Day, Unit::Month, Unit::Year],
    &[Unit::DayOfYear, Unit::Year],
    &[Unit::IsoWeek, Unit::Weekday, Unit::WeekYear],
    &[Unit::SundayWeek, Unit::Weekday, Unit::Year],
    &[Unit::MondayWeek, Unit::Weekday, Unit::Year],
];

/// The year near which two digits are read if nothing else is known. It gives 1969 to 2068, as POSIX does.
const USUAL_YEAR: i64 = 2019;

/// The units that are known of one date.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parts<'t> {
    numbers: [i64; UNITS],
    /// A bit for each unit.
    known: u32,
    /// A name such as `Europe/Paris`.
    pub zone: Option<&'t str>,
}

impl Parts<'_> {
    /// The value of `unit`, if it is known.
    #[inline]
    pub fn get(&self, unit: Unit) -> Option<i64> {
        self.has(unit).then_some(self.numbers[unit as usize])
    }

    /// Whether `unit` is known.
    #[inline]
    pub fn has(&self, unit: Unit) -> bool {
        self.known & (1 << unit as u32) != 0
    }

    /// Sets `unit` and nothing that follows from it.
    #[inline]
    pub fn set(&mut self, unit: Unit, value: impl Into<i64>) {
        self.numbers[unit as usize] = value.into();
        self.known |= 1 << unit as u32;
    }

    /// Sets the year, with its century and its last two digits.
    pub fn set_year(&mut self, year: i64) {
        self.set(Unit::Year, year);
        self.set(Unit::Century, year / 100);
        self.set(Unit::ShortYear, year.rem_euclid(100));
    }

    /// Sets the hour on both kinds of clock.
    pub fn set_hour(&mut self, hour: i64) {
        self.set(Unit::Hour, hour);
        self.set(Unit::ClockHour, (hour + 11) % 12 + 1);
        self.set(Unit::Afternoon, hour >= 12);
    }

    /// Sets the day in every calendar.
    pub fn set_date(&mut self, date: Date) {
        let week = date.iso_week_date();
        let weekday = date.weekday();
        let weeks = |into_week: i8| (date.day_of_year() + 6 - i16::from(into_week)) / 7;
        self.set_year(date.year().into());
        self.set(Unit::Month, date.month());
        self.set(Unit::Day, date.day());
        self.set(Unit::DayOfYear, date.day_of_year());
        self.set(Unit::WeekYear, week.year());
        self.set(Unit::ShortWeekYear, week.year().rem_euclid(100));
        self.set(Unit::IsoWeek, week.week());
        self.set(Unit::SundayWeek, weeks(weekday.to_sunday_zero_offset()));
        self.set(Unit::MondayWeek, weeks(weekday.to_monday_zero_offset()));
        self.set(Unit::Weekday, weekday.to_monday_one_offset());
    }

    /// Sets the day and the time to what a clock at `offset` shows at this many seconds since 1970.
    pub fn set_instant(&mut self, seconds: i64, offset: i64) -> Option<()> {
        let zone = Offset::from_seconds(offset.try_into().ok()?).ok()?;
        let local = zone.to_datetime(Timestamp::from_second(seconds).ok()?);
        self.set_date(local.date());
        self.set_hour(local.hour().into());
        self.set(Unit::Minute, local.minute());
        self.set(Unit::Second, local.second());
        self.set(Unit::Offset, offset);
        self.set(Unit::Timestamp, seconds);
        Some(())
    }

    /// The year that these parts name. Two digits go to the century nearest to `near`.
    pub fn year(&self, near: Option<i64>) -> Option<i64> {
        if self.has(Unit::Year) {
            return self.get(Unit::Year);
        }
        match (self.get(Unit::Century), self.get(Unit::ShortYear)) {
            (Some(century), Some(short)) => Some(century * 100 + short),
            (Some(century), None) => Some(century * 100 + near.unwrap_or(0).rem_euclid(100)),
            (None, short) => Some(nearest_year(short?, near)),
        }
    }

    /// As [`Self::year`], for the year of an ISO week.
    pub fn week_year(&self, near: Option<i64>) -> Option<i64> {
        self.get(Unit::WeekYear)
            .or_else(|| Some(nearest_year(self.get(Unit::ShortWeekYear)?, near)))
    }

    /// Works out what follows from the units as they were read. Fails if there is no such day.
    #[inline]
    pub fn settle(&mut self) -> Option<()> {
        const LEAP_YEAR: i64 = 2000;
        if let Some(seconds) = self.get(Unit::Timestamp) {
            self.zone = None;
            self.set(Unit::Nanosecond, self.get(Unit::Nanosecond).unwrap_or(0));
            return self.set_instant(seconds, 0);
        }
        if let Some(year) = self.year(None) {
            self.set_year(year);
        }
        if let Some(year) = self.week_year(None) {
            self.set(Unit::WeekYear, year);
        }
        if let Some(hour) = self.get(Unit::Hour).or(self.get(Unit::ClockHour)) {
            let half = self.get(Unit::Afternoon);
            self.set_hour(half.map_or(hour, |half| hour % 12 + half * 12));
        }
        if let (Some(month), Some(day)) = (self.get(Unit::Month), self.get(Unit::Day)) {
            let year = self.get(Unit::Year).unwrap_or(LEAP_YEAR);
            Date::new(year.try_into().ok()?, month as i8, day as i8).ok()?;
        }
        Some(())
    }

    /// The units by which these parts name a day.
    pub fn calendar(&self) -> &'static [Unit] {
        let is_used = |calendar: &&[Unit]| self.has(calendar[0]);
        CALENDARS.into_iter().find(is_used).unwrap_or(CALENDARS[0])
    }

    /// The day, if enough is known and it exists. Units that only repeat others are not compared.
    pub fn date(&self) -> Option<Date> {
        let mut needed = Parts::default();
        for &unit in self.calendar() {
            needed.set(unit, self.get(unit)?);
        }
        needed.broken_down()?.to_date().ok()
    }

    /// Seconds since 1970, if the day, the time and the offset are known.
    pub fn seconds(&self) -> Option<i64> {
        let days = self.date()?.duration_since(Date::constant(1970, 1, 1));
        let minutes = self.get(Unit::Hour)? * 60 + self.get(Unit::Minute)?;
        Some(days.as_secs() + minutes * 60 + self.get(Unit::Second)? - self.get(Unit::Offset)?)
    }

    /// The same as `jiff` holds it, but for the zone's name. Fails if a number is out of range.
    pub fn broken_down(&self) -> Option<BrokenDownTime> {
        // The readers keep each of these within its type, and the setters check the rest.
        let small = |unit| self.get(unit).map(|value| value as i8);
        let medium = |unit| self.get(unit).map(|value| value as i16);
        let large = |unit| self.get(unit).map(|value| value as i32);
        let mut time = BrokenDownTime::default();
        time.set_year(medium(Unit::Year)).ok()?;
        time.set_month(small(Unit::Month)).ok()?;
        time.set_day(small(Unit::Day)).ok()?;
        time.set_day_of_year(medium(Unit::DayOfYear)).ok()?;
        time.set_iso_week_year(medium(Unit::WeekYear)).ok()?;
        time.set_iso_week(small(Unit::IsoWeek)).ok()?;
        time.set_sunday_based_week(small(Unit::SundayWeek)).ok()?;
        time.set_monday_based_week(small(Unit::MondayWeek)).ok()?;
        time.set_hour(small(Unit::Hour)).ok()?;
        time.set_minute(small(Unit::Minute)).ok()?;
        time.set_second(small(Unit::Second)).ok()?;
        time.set_subsec_nanosecond(large(Unit::Nanosecond)).ok()?;
        if let Some(weekday) = small(Unit::Weekday) {
            time.set_weekday(Some(Weekday::from_monday_one_offset(weekday).ok()?));
        }
        if let Some(offset) = large(Unit::Offset) {
            time.set_offset(Some(Offset::from_seconds(offset).ok()?));
        }
        time.set_meridiem(self.get(Unit::Afternoon).map(|half| match half {
            0 => Meridiem::AM,
            _ => Meridiem::PM,
        }));
        Some(time)
    }
}

/// The year that ends in the two digits `short`, from 50 years before `near` to 49 after it.
fn nearest_year(short: i64, near: Option<i64>) -> i64 {
    let earliest = near.unwrap_or(USUAL_YEAR) - 50;
    earliest + (short - earliest).rem_euclid(100)
}
