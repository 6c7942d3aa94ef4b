//! One directive of a format, such as `%d`. Plain digits are read and written here, and the rest by `jiff`.

use std::ops::RangeInclusive;

use jiff::fmt::strtime::{BrokenDownTime, Meridiem};

use super::parts::{Parts, Unit};

/// A directive, taken apart.
#[derive(Clone, Debug)]
pub struct DateField {
    /// As it was written, such as `%-d`.
    pub directive: String,
    /// How its text looks.
    pub spelling: Spelling,
}

/// How the text of a field looks, and what it tells.
#[derive(Clone, Debug)]
pub enum Spelling {
    /// `%d`, `%Y`
    Digits(NumericField),
    /// `%b`, `%A`, `%p`, and the weekday's numbers `%u` and `%w`
    Name(Unit),
    /// `%f`, `%.f`, `%.3f`
    Fraction { has_dot: bool, width: Option<usize> },
    /// `%z`, `%:z`
    Offset,
    /// `%Q`: a zone's name, or else an offset
    Zone,
    /// `%s`
    Timestamp,
    /// `%Z`, `%q`, `%c`: these can only be written
    Unreadable,
}

/// A unit that is written as a number.
#[derive(Clone, Debug)]
pub struct NumericField {
    /// What the number counts.
    pub unit: Unit,
    /// The digits of its largest value.
    pub length: usize,
    /// The places that it is padded to.
    pub width: usize,
    padding: Padding,
    range: RangeInclusive<i64>,
}

/// What stands before a short number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Padding {
    Zeros,
    Spaces,
    Nothing,
}

impl DateField {
    /// The field that `directive` stands for, if there is one. It runs from the `%` to the letter.
    pub fn new(directive: &str) -> Option<Self> {
        let letter = directive.chars().next_back()?;
        let options = directive.strip_prefix('%')?.strip_suffix(letter)?;
        let has_dot = options.contains('.');
        let width = match options
            .trim_start_matches(['_', '0', '-', '^', '#', '.'])
            .trim_end_matches(':')
        {
            "" => None,
            digits => Some(usize::from(digits.parse::<u8>().ok()?)),
        };
        let spelling = match letter {
            'f' => Spelling::Fraction { has_dot, width },
            _ if has_dot => return None,
            'N' => Spelling::Fraction {
                has_dot,
                width: width.or(Some(9)),
            },
            'B' | 'b' | 'h' => Spelling::Name(Unit::Month),
            'A' | 'a' | 'u' | 'w' => Spelling::Name(Unit::Weekday),
            'P' | 'p' => Spelling::Name(Unit::Afternoon),
            'z' => Spelling::Offset,
            'Q' => Spelling::Zone,
            's' => Spelling::Timestamp,
            'c' | 'q' | 'r' | 'X' | 'x' | 'Z' => Spelling::Unreadable,
            _ => Spelling::Digits(NumericField::new(letter, options.chars().next(), width)?),
        };
        Some(Self {
            directive: directive.to_owned(),
            spelling,
        })
    }

    /// The unit that it tells, if it can be read.
    pub fn unit(&self) -> Option<Unit> {
        match &self.spelling {
            Spelling::Digits(digits) => Some(digits.unit),
            Spelling::Name(unit) => Some(*unit),
            Spelling::Fraction { .. } => Some(Unit::Nanosecond),
            Spelling::Offset | Spelling::Zone => Some(Unit::Offset),
            Spelling::Timestamp => Some(Unit::Timestamp),
            Spelling::Unreadable => None,
        }
    }

    /// Reads the start of `text` into `parts`, and gives the number of bytes that it took.
    #[inline]
    pub fn read<'t>(&self, text: &'t str, parts: &mut Parts<'t>) -> Option<usize> {
        match &self.spelling {
            Spelling::Digits(digits) => digits.read(text.as_bytes(), parts),
            _ => self.read_other(text, parts),
        }
    }

    fn read_other<'t>(&self, text: &'t str, parts: &mut Parts<'t>) -> Option<usize> {
        match self.spelling {
            Spelling::Offset if text.starts_with(['Z', 'z']) => {
                parts.set(Unit::Offset, 0);
                return Some(1);
            }
            Spelling::Zone if !text.starts_with(['+', '-']) => {
                let name = zone_name(text)?;
                parts.zone = Some(name);
                return Some(name.len());
            }
            Spelling::Fraction { has_dot: true, .. } if !text.starts_with('.') => return Some(0),
            _ => {}
        }
        let (time, length) = BrokenDownTime::parse_prefix(&self.directive, text).ok()?;
        let unit = self.unit()?;
        let value: i64 = match unit {
            Unit::Month => time.month()?.into(),
            Unit::Weekday => time.weekday()?.to_monday_one_offset().into(),
            Unit::Afternoon => (time.meridiem()? == Meridiem::PM).into(),
            Unit::Nanosecond => time.subsec_nanosecond()?.into(),
            Unit::Offset => time.offset()?.seconds().into(),
            _ => time.timestamp()?.as_second(),
        };
        parts.set(unit, value);
        Some(length)
    }

    /// Whether a short number has spaces before it, as under `%e`.
    pub fn is_padded_with_spaces(&self) -> bool {
        matches!(&self.spelling, Spelling::Digits(digits) if digits.padding == Padding::Spaces)
    }

    /// Appends its text for `parts`. Fails if they do not tell it.
    #[inline]
    pub fn write(&self, parts: &Parts, out: &mut String) -> Option<()> {
        match (&self.spelling, parts.zone) {
            (Spelling::Digits(digits), _) => match parts.get(digits.unit) {
                Some(value @ 0..) => digits.write(value, digits.padding, out),
                _ => self.write_other(parts, out)?,
            },
            (Spelling::Zone, Some(name)) => out.push_str(name),
            _ => self.write_other(parts, out)?,
        }
        Some(())
    }

    fn write_other(&self, parts: &Parts, out: &mut String) -> Option<()> {
        parts.broken_down()?.format(&self.directive, out).ok()
    }
}

/// The name at the start of `text`, such as `America/Port-au-Prince` or `Etc/GMT+1`.
fn zone_name(text: &str) -> Option<&str> {
    let is_inside = |letter: char| letter.is_ascii_alphanumeric() || "/_.+-".contains(letter);
    let name = text.split(|letter| !is_inside(letter)).next()?;
    let starts_well = |first: char| first.is_ascii_alphabetic() || "_.".contains(first);
    name.split('/')
        .all(|part| part.starts_with(starts_well))
        .then_some(name)
}

impl NumericField {
    fn new(letter: char, flag: Option<char>, width: Option<usize>) -> Option<Self> {
        let (unit, length, range) = match letter {
            'Y' => (Unit::Year, 4, -9999..=9999),
            'G' => (Unit::WeekYear, 4, -9999..=9999),
            'C' => (Unit::Century, 2, -99..=99),
            'y' => (Unit::ShortYear, 2, 0..=99),
            'g' => (Unit::ShortWeekYear, 2, 0..=99),
            'm' => (Unit::Month, 2, 1..=12),
            'd' | 'e' => (Unit::Day, 2, 1..=31),
            'j' => (Unit::DayOfYear, 3, 1..=366),
            'V' => (Unit::IsoWeek, 2, 1..=53),
            'U' => (Unit::SundayWeek, 2, 0..=53),
            'W' => (Unit::MondayWeek, 2, 0..=53),
            'H' | 'k' => (Unit::Hour, 2, 0..=23),
            'I' | 'l' => (Unit::ClockHour, 2, 1..=12),
            'M' => (Unit::Minute, 2, 0..=59),
            'S' => (Unit::Second, 2, 0..=60),
            _ => return None,
        };
        let padding = match (flag, letter) {
            (Some('-'), _) => Padding::Nothing,
            (Some('0'), _) => Padding::Zeros,
            (Some('_'), _) | (_, 'e' | 'k' | 'l' | 'C') => Padding::Spaces,
            _ => Padding::Zeros,
        };
        let usual_width = if unit == Unit::Century { 0 } else { length };
        Some(Self {
            unit,
            length,
            width: width.unwrap_or(usual_width),
            padding,
            range,
        })
    }

    #[inline]
    fn read(&self, text: &[u8], parts: &mut Parts) -> Option<usize> {
        let is_signed = *self.range.start() < 0 && matches!(text.first(), Some(b'+' | b'-'));
        let mut start = usize::from(is_signed);
        while text.get(start)?.is_ascii_whitespace() {
            start += 1;
        }
        let longest = match self.padding {
            Padding::Zeros => self.length.max(self.width),
            _ => self.length,
        };
        let mut value = 0_i64;
        let mut length = 0;
        while length < longest
            && let Some(digit @ b'0'..=b'9') = text.get(start + length)
        {
            value = value.checked_mul(10)?.checked_add((digit - b'0').into())?;
            length += 1;
        }
        if is_signed && text[0] == b'-' {
            value = -value;
        }
        // Under `%Y`, `24` is far more likely a mistake than the year 24.
        let is_full_year = self.length == 4 && self.padding == Padding::Zeros && !is_signed;
        let shortest = if is_full_year {
            self.width.clamp(1, 4)
        } else {
            1
        };
        if length < shortest || !self.range.contains(&value) {
            return None;
        }
        let is_leap_second = self.unit == Unit::Second && value == 60;
        parts.set(self.unit, value - i64::from(is_leap_second));
        Some(start + length)
    }

    /// Whether the format pads both numbers in one way.
    pub fn is_padded_like(&self, other: &Self) -> bool {
        self.padding == other.padding
    }

    /// Appends `value`, which is not negative.
    #[inline]
    pub fn write(&self, value: i64, padding: Padding, out: &mut String) {
        let length = value.checked_ilog10().map_or(1, |power| power as usize + 1);
        for _ in length..self.width {
            match padding {
                Padding::Zeros => out.push('0'),
                Padding::Spaces => out.push(' '),
                Padding::Nothing => {}
            }
        }
        push_number(value, out);
    }
}

fn push_number(value: i64, out: &mut String) {
    if value >= 10 {
        push_number(value / 10, out);
    }
    out.push(char::from(b'0' + (value % 10) as u8));
}
