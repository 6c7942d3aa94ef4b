//! A workbook stores a date as a count of days. It is read in the form that its column has.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time, date};
use jiff::fmt::strtime::BrokenDownTime;

use crate::format::view::rules::ColumnRules;

const MILLISECONDS_A_DAY: f64 = 86_400_000.0;
const DATE_FORMATS: [&str; 22] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y/%-m/%-d",
    "%Y.%m.%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%-d/%-m/%Y",
    "%-m/%-d/%Y",
    "%d.%m.%Y",
    "%-d.%-m.%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d/%m/%y",
    "%m/%d/%y",
    "%-m/%-d/%y",
    "%d.%m.%y",
    "%d-%b-%Y",
    "%d %b %Y",
    "%-d %b %Y",
    "%-d %B %Y",
    "%b %-d, %Y",
    "%B %-d, %Y",
];
const TIME_FORMATS: [&str; 8] = [
    "%H:%M",
    "%-H:%M",
    "%H:%M:%S",
    "%H:%M:%S%.3f",
    "%H:%M:%S%.6f",
    "%H:%M:%S%.f",
    "%-I:%M %p",
    "%-I:%M:%S %p",
];

/// The day from which a workbook counts.
#[derive(Clone, Copy)]
pub enum Epoch {
    /// Day 1 is 1 January 1900, and day 60 is a 29 February that never was.
    Excel,
    /// Day 0 is 30 December 1899, which is the same from March 1900 on.
    LibreOffice,
    /// Day 0 is 1 January 1904.
    Mac,
}

impl Epoch {
    /// The count of days by which `moment` is stored.
    pub fn days_until(self, moment: DateTime) -> f64 {
        let days = |first_day: Date| {
            let elapsed = moment.duration_since(first_day.at(0, 0, 0, 0));
            elapsed.as_millis() as f64 / MILLISECONDS_A_DAY
        };
        days(self.first_day(days(date(1899, 12, 31))))
    }

    /// Day 0, for a count of `days`.
    fn first_day(self, days: f64) -> Date {
        match self {
            Epoch::Mac => date(1904, 1, 1),
            Epoch::Excel if (1.0..60.0).contains(&days) => date(1899, 12, 31),
            Epoch::Excel | Epoch::LibreOffice => date(1899, 12, 30),
        }
    }
}

/// What a cell with the format of a date or a time holds.
#[derive(Clone, Copy)]
pub struct CellMoment {
    moment: DateTime,
    has_day: bool,
}

impl CellMoment {
    /// The moment that is stored as `days`. Unless the cell `shows_day`, less than a day is a time.
    pub fn new(days: f64, epoch: Epoch, shows_day: bool) -> Option<Self> {
        let first_day = epoch.first_day(days);
        let milliseconds = (days * MILLISECONDS_A_DAY).round() as i64;
        let elapsed = SignedDuration::from_millis(milliseconds);
        let moment = first_day.at(0, 0, 0, 0).checked_add(elapsed).ok()?;
        Some(Self {
            moment,
            has_day: shows_day || !(0.0..1.0).contains(&days),
        })
    }

    /// As ISO 8601 has it, with no more parts than it takes.
    pub fn iso(self) -> String {
        let format = if !self.has_day {
            "%H:%M:%S%.f"
        } else if self.moment.time() == Time::midnight() {
            "%Y-%m-%d"
        } else {
            "%Y-%m-%d %H:%M:%S%.f"
        };
        self.moment.strftime(format).to_string()
    }

    /// The text in a strftime `format`, unless that would drop or make up a part of it.
    fn in_format(self, format: &str) -> Option<String> {
        let text = BrokenDownTime::from(self.moment).to_string(format).ok()?;
        let read = BrokenDownTime::parse(format, &text).ok()?;
        let time = read.to_time().unwrap_or(Time::midnight());
        let has_day = read.year().is_some() || read.month().is_some();
        (time == self.moment.time() && has_day == self.has_day).then_some(text)
    }
}

/// The formats in which a column may write its dates. There are several if `01/02/2024` is all it has.
#[derive(Default)]
pub struct DateForm {
    formats: Vec<String>,
}

impl DateForm {
    /// The formats that the lens names for the column, or else those that fit most of its cells.
    pub fn of(column: &ColumnRules) -> Self {
        let mut formats = column.date_formats.clone();
        let has_digit = |text: &&String| text.contains(|digit: char| digit.is_ascii_digit());
        let examples: Vec<&String> = column.examples.iter().filter(has_digit).collect();
        if examples.is_empty() {
            return Self { formats };
        }
        if formats.is_empty() {
            formats = usual_formats();
        }
        let fitting = |format: &String| examples.iter().filter(|text| fits(format, text)).count();
        let counts: Vec<usize> = formats.iter().map(fitting).collect();
        let most = counts.iter().copied().max().unwrap_or(0);
        let best = formats.into_iter().zip(counts);
        let best = best.filter(|&(_, count)| count == most && 2 * count > examples.len());
        Self {
            formats: best.map(|(format, _)| format).collect(),
        }
    }

    /// Whether the column is known to hold dates or times.
    pub fn is_known(&self) -> bool {
        !self.formats.is_empty()
    }

    /// `moment` as the column would write it. If that is in doubt, what the cell has `shown` may settle it.
    pub fn write(&self, moment: CellMoment, shown: Option<&str>) -> Option<String> {
        let written = |format: &'_ String| Some((order_of(format), moment.in_format(format)?));
        let texts: Vec<(String, String)> = self.formats.iter().filter_map(written).collect();
        let (first_order, first) = texts.first()?;
        if texts.iter().all(|(order, _)| order == first_order) {
            return Some(first.clone());
        }
        let mut texts = texts.into_iter().map(|(_, text)| text);
        texts.find(|text| Some(text.as_str()) == shown)
    }
}

/// The order in which a format has the day, the month and the year.
fn order_of(format: &str) -> String {
    format.matches(['d', 'm', 'y', 'Y']).collect()
}

fn usual_formats() -> Vec<String> {
    let mut formats: Vec<String> = TIME_FORMATS.map(String::from).into();
    for day in DATE_FORMATS {
        formats.push(day.to_owned());
        formats.extend(TIME_FORMATS.map(|time| format!("{day} {time}")));
    }
    for zone in ["", "Z"] {
        formats.extend(TIME_FORMATS.map(|time| format!("%Y-%m-%dT{time}{zone}")));
    }
    formats
}

fn fits(format: &str, text: &str) -> bool {
    let written = BrokenDownTime::parse(format, text).and_then(|read| read.to_string(format));
    written.is_ok_and(|written| written == text)
}
