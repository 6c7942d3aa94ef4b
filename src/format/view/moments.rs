//! Dates, times and durations, as a spreadsheet respells them.

use crate::value::number;

const MONTHS: &str =
    "january february march april may june july august september october november december";
const SECONDS_A_DAY: f64 = 86_400.0;

/// Whether `new` is the date, time or duration `old`, as a spreadsheet writes it.
pub fn is_same_moment(old: &str, new: &str) -> bool {
    if let Some(is_same) = is_same_duration(old, new) {
        return is_same;
    }
    let moments = Moment::read(old).zip(Moment::read(new));
    moments.is_some_and(|(old, new)| old.became(&new)) || is_serial_number(old, new)
}

/// The seconds of `38:30`, `1:02:03` or `1:02.5`, and how many digits follow their point.
fn duration(text: &str) -> Option<(f64, usize)> {
    let text = text.trim();
    if !text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || b":.".contains(&byte))
    {
        return None;
    }
    let parts = text.split(':').map(|part| part.parse::<f64>().ok());
    let places = text
        .split_once('.')
        .map_or(0, |(_, fraction)| fraction.len());
    let seconds = match parts.collect::<Option<Vec<_>>>()?[..] {
        [minutes, seconds] if places > 0 => 60.0 * minutes + seconds,
        [hours, minutes] => 3600.0 * hours + 60.0 * minutes,
        [hours, minutes, seconds] => 3600.0 * hours + 60.0 * minutes + seconds,
        _ => return None,
    };
    Some((seconds, places))
}

/// None where the two are better compared as times of day.
fn is_same_duration(old: &str, new: &str) -> Option<bool> {
    let (old_seconds, old_places) = duration(old)?;
    if number::is_number(new) {
        let days: f64 = new.parse().ok()?;
        return Some(new.contains('.') && (days * SECONDS_A_DAY - old_seconds).abs() < 0.001);
    }
    let (new_seconds, new_places) = duration(new)?;
    if old_places == 0 && new_places == 0 {
        return None;
    }
    // Digits that were dropped may have been rounded or cut off.
    let tolerance = if new_places < old_places {
        0.1f64.powi(new_places as i32)
    } else {
        0.0
    };
    let difference = (old_seconds - new_seconds).abs();
    Some(difference < 1e-7 || difference < tolerance - 1e-7)
}

/// Whether `new` is the count of days by which a spreadsheet stores the date `old`.
fn is_serial_number(old: &str, new: &str) -> bool {
    const DAY_ZERO: jiff::civil::Date = jiff::civil::date(1899, 12, 30);
    let days = || {
        old.parse::<jiff::civil::Date>()
            .ok()?
            .since(DAY_ZERO)
            .ok()
            .map(|span| span.get_days())
    };
    new.len() == 5
        && old.contains('-')
        && new
            .parse()
            .ok()
            .is_some_and(|serial| days() == Some(serial))
}

/// What may be a date, a time of day, or both.
pub struct Moment {
    /// As they are written, a month's name as its number.
    parts: Vec<u32>,
    separator: Option<char>,
    names_month: bool,
    /// Hours and minutes as one number, and then seconds.
    time: Option<(u32, Option<u32>)>,
}

impl Moment {
    /// None if `text` is neither.
    pub fn read(text: &str) -> Option<Self> {
        let text = Some(text.trim())
            .filter(|text| {
                text.len() < 40
                    && text.contains(|digit: char| digit.is_ascii_digit())
                    && !number::is_number(text)
            })?
            .to_ascii_lowercase();
        let time_start = text.find(':').map(|colon| {
            text[..colon]
                .trim_end_matches(|digit: char| digit.is_ascii_digit())
                .len()
        });
        let (date, time) = text.split_at(time_start.unwrap_or(text.len()));
        let date = date.trim_end_matches(if time.is_empty() {
            &[' '][..]
        } else {
            &[' ', 't', ','][..]
        });
        let (mut parts, mut names_month, mut rest) = (Vec::new(), false, date);
        while let Some(first) = rest.chars().next() {
            let (word, after) = rest.split_at(
                rest.find(|next: char| {
                    next.is_ascii_digit() != first.is_ascii_digit() || !next.is_ascii_alphanumeric()
                })
                .unwrap_or(rest.len()),
            );
            let month = || {
                MONTHS
                    .split(' ')
                    .position(|month| word.len() >= 3 && month.starts_with(word))
                    .map(|index| index as u32 + 1)
            };
            parts.push(
                word.parse()
                    .ok()
                    .filter(|_| word.len() <= 4)
                    .or_else(|| month().inspect(|_| names_month = true))?,
            );
            rest = after.trim_start_matches(['-', '/', '.', ' ', ',']);
        }
        let time = if time.is_empty() {
            None
        } else {
            Some(read_time(time)?)
        };
        let separator = date
            .chars()
            .find(|character| !character.is_ascii_alphanumeric());
        (matches!(parts.len(), 2 | 3) || (parts.is_empty() && time.is_some())).then_some(Self {
            parts,
            separator,
            names_month,
            time,
        })
    }

    /// The parts in order of size, with years by their last two digits.
    pub fn date(&self) -> Vec<u32> {
        let mut parts: Vec<u32> = self.parts.iter().map(|part| part % 100).collect();
        parts.sort_unstable();
        parts
    }

    fn became(&self, new: &Moment) -> bool {
        let ((old_minutes, old_seconds), (new_minutes, new_seconds)) =
            (self.time.unwrap_or_default(), new.time.unwrap_or_default());
        let same_time = old_minutes == new_minutes
            && new_seconds.is_none_or(|seconds| seconds == old_seconds.unwrap_or(0));
        let year_position = |moment: &Moment| moment.parts.iter().position(|&part| part > 99);
        let same_form = (
            self.separator,
            self.names_month,
            self.parts.len(),
            year_position(self),
        ) == (
            new.separator,
            new.names_month,
            new.parts.len(),
            year_position(new),
        );
        let mut unmatched = new.date();
        let all_there = self.date().iter().all(|part| {
            unmatched
                .iter()
                .position(|other| other == part)
                .map(|at| unmatched.remove(at))
                .is_some()
        });
        // Within one form, a day and a month that changed places were edited.
        same_time
            && if same_form {
                self.parts == new.parts
            } else {
                all_there && !self.parts.is_empty() && (new.parts.len() == 3 || new.names_month)
            }
    }
}

fn read_time(text: &str) -> Option<(u32, Option<u32>)> {
    let (clock, half) = [("am", 0), ("pm", 12)]
        .into_iter()
        .find_map(|(mark, half)| Some((text.strip_suffix(mark)?, Some(half))))
        .unwrap_or((text, None));
    let mut parts = clock
        .trim()
        .trim_end_matches('z')
        .split('.')
        .next()?
        .split(':')
        .map(|part| part.parse::<u16>().ok().map(u32::from));
    let (hours, minutes) = (parts.next()??, parts.next()??);
    Some((
        half.map_or(hours, |half| hours % 12 + half) * 60 + minutes,
        parts.next().flatten(),
    ))
}
