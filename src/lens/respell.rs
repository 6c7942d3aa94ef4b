//! The ways in which a spreadsheet changes cells that nobody edited.

use std::borrow::Cow;

use crate::value::number;

/// A spreadsheet shows up to this many digits of a number before it rounds it.
const SHOWN_DIGITS: usize = 9;

/// Whether `new` is what a spreadsheet may have made of `old` by opening and saving it.
pub fn is_respelled(old: &str, new: &str) -> bool {
    let is_truth = |text: &str| {
        ["true", "false"]
            .iter()
            .any(|truth| text.trim().eq_ignore_ascii_case(truth))
    };
    old != new
        && (has_other_line_breaks(old, new)
            || (is_truth(old) && old.trim().eq_ignore_ascii_case(new) && new == new.to_uppercase())
            || bare_number(old)
                .zip(bare_number(new).filter(|_| !gained_zeros(old, new)))
                .is_some_and(|(old, new)| {
                    number::compare(&old, &new).is_eq() || lost_digits(&old, &new)
                })
            || Moment::read(old)
                .zip(Moment::read(new))
                .is_some_and(|(old, new)| old.became(&new))
            || is_serial_number(old, new)
            || is_formula_result(old, new)
            || lost_letters(old, new))
}

pub fn has_other_line_breaks(old: &str, new: &str) -> bool {
    old.contains(['\r', '\n']) && with_line_feeds(old) == with_line_feeds(new)
}

fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Whether the number `new` is the long number `old`, rounded as a spreadsheet rounds.
pub fn lost_digits(old: &str, new: &str) -> bool {
    let (had, has) = (
        number::significant_digits(old),
        number::significant_digits(new),
    );
    let (Ok(a), Ok(b)) = (old.parse::<f64>(), new.parse::<f64>()) else {
        return false;
    };
    let shown = if new.contains(['e', 'E']) {
        has.max(3)
    } else {
        has.max(SHOWN_DIGITS)
    };
    // One unit of the last digit is allowed for, since some spreadsheets cut and do not round.
    let unit = 10f64.powf(a.abs().log10().floor() + 1.0 - shown.min(15) as f64);
    had > has
        && had > shown.min(15)
        && has <= 17
        && (a - b).abs() <= unit
        && (had > 15 || new.contains(['e', 'E']) || (old.contains('.') && a.abs() < 1e9))
}

/// Whether `new` is `old` with zeros added at its ends. A spreadsheet only takes those away.
fn gained_zeros(old: &str, new: &str) -> bool {
    let [old_digits, new_digits] = [old, new].map(|text| text.trim_start_matches('0'));
    let after = new_digits
        .strip_prefix(old_digits)
        .filter(|_| new.len() - new_digits.len() >= old.len() - old_digits.len());
    let is_padding = |after: &str| {
        after
            .strip_prefix(['.', ','])
            .unwrap_or(after)
            .bytes()
            .all(|byte| byte == b'0')
    };
    !old.starts_with('.') && after.is_some_and(is_padding)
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

/// A number without what a spreadsheet adds or drops around it.
pub fn bare_number(text: &str) -> Option<Cow<'_, str>> {
    let text = text.trim();
    if number::is_number(text) {
        return Some(text.into());
    }
    let (percent, text) = text
        .strip_suffix('%')
        .map_or(("", text), |rest| ("e-2", rest.trim_end()));
    let grouped = text
        .split('.')
        .next()?
        .split(',')
        .skip(1)
        .all(|group| group.len() == 3)
        && !text.starts_with("0,");
    let bare = if grouped {
        text.replace(',', "")
    } else {
        text.replace(',', ".")
    } + percent;
    number::is_number(&bare).then_some(bare.into())
}

fn is_formula_result(old: &str, new: &str) -> bool {
    let is_error = new.starts_with("Err:") || (new.starts_with('#') && new.ends_with(['?', '!']));
    let is_sum = old
        .bytes()
        .all(|byte| byte.is_ascii_digit() || b"+-*/(). ".contains(&byte))
        && !number::is_number(old);
    match old.as_bytes() {
        [b'=', _, ..] => {
            !new.is_empty() && (!new.starts_with('=') || new.eq_ignore_ascii_case(old))
        }
        [b'+' | b'-' | b'@', _, ..] => {
            is_error || new.strip_prefix('=') == Some(old) || (is_sum && number::is_number(new))
        }
        _ => false,
    }
}

/// Letters turned into `?` by a code page that lacks them, or into two or three by the wrong one.
fn lost_letters(old: &str, new: &str) -> bool {
    let is_replaced = |(old, new): (char, char)| {
        old == new || (!old.is_ascii() && matches!(new, '?' | '\u{fffd}'))
    };
    !old.is_ascii()
        && ((old.chars().count() == new.chars().count()
            && old.chars().zip(new.chars()).all(is_replaced))
            || encoding_rs::WINDOWS_1252
                .decode_without_bom_handling(old.as_bytes())
                .0
                == new)
}

/// What may be a date, a time of day, or both.
struct Moment {
    /// As they are written, a month's name as its number.
    parts: Vec<u32>,
    separator: Option<char>,
    names_month: bool,
    /// Hours and minutes as one number, and then seconds.
    time: Option<(u32, Option<u32>)>,
}

impl Moment {
    fn read(text: &str) -> Option<Self> {
        const MONTHS: [&str; 12] = [
            "january",
            "february",
            "march",
            "april",
            "may",
            "june",
            "july",
            "august",
            "september",
            "october",
            "november",
            "december",
        ];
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
                    .iter()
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
    fn date(&self) -> Vec<u32> {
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

/// Appends bytes that a cell and its respellings almost always share, for finding candidates by hash.
pub fn write_outline(cell: &str, out: &mut Vec<u8>) {
    let outline =
        if let Some(float) = bare_number(cell).and_then(|spelling| spelling.parse::<f64>().ok()) {
            format!(
                "{:.*e}",
                if float.abs() < 1e11 { 7 } else { 2 },
                float + 0.0
            )
        } else if let Some(moment) = Moment::read(cell) {
            format!("{:?}", moment.date())
        } else {
            cell.chars()
                .filter(char::is_ascii_alphanumeric)
                .map(|letter| letter.to_ascii_lowercase())
                .collect()
        };
    out.extend_from_slice(outline.as_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;
    use pretty_assertions::assert_eq;

    #[test]
    fn tells_respellings_from_edits() {
        let respellings = [
            ("007", "7"),
            ("1.50", "1.5"),
            ("1.50", "1,5"),
            ("0E8", "0.00E+00"),
            ("+4930123", "4930123"),
            ("5%", "5.00%"),
            ("123456789012345678", "1.23E+17"),
            ("123456789012345678", "1.23457E+17"),
            ("123456789012345678", "123456789012345000"),
            ("8.9495599999999996", "8.94956"),
            ("54.1071421904233", "54.10714219"),
            ("2024-02-03", "03/02/2024"),
            ("2024-02-03", "2/3/24"),
            ("2024-02-03", "03.02.2024"),
            ("2024-03-05", "45356"),
            (".5", "0.5"),
            ("1955/1/1", "1955/01/01"),
            ("2024-02-03T09:30:00", "2/3/2024 9:30"),
            ("21:30", "09:30:00 PM"),
            ("1-2", "02-Jan"),
            ("SEPT2", "2-Sep"),
            ("true", "TRUE"),
            ("a\r\nb", "a\nb"),
            ("=1+1", "2"),
            ("-abc", "#NAME?"),
            ("Zoë", "ZoÃ«"),
            ("東京", "??"),
        ];
        let edits = [
            ("007", "8"),
            ("0", "1"),
            ("7", "007"),
            ("1.5", "1.50"),
            ("0", "0.00"),
            ("1.50", "1.51"),
            ("3.14159265358979", "3.14"),
            ("123456789012345678", "123456789012345679"),
            ("12345678901", "12345678900"),
            ("2024-02-03", "2024-03-02"),
            ("3/12/2024", "12/3/2024"),
            ("2024-02-03", "04/02/2024"),
            ("09:30", "09:31"),
            ("1.2.3", "1.3.2"),
            ("true", "false"),
            ("bolt", "BOLT"),
            ("=1+1", "=1+2"),
            ("Zoë", "Zoé"),
            ("A1", "A01"),
        ];
        assert_eq!(
            respellings
                .into_iter()
                .filter(|(old, new)| !is_respelled(old, new))
                .collect::<Vec<_>>(),
            []
        );
        assert_eq!(
            edits
                .into_iter()
                .filter(|(old, new)| is_respelled(old, new))
                .collect::<Vec<_>>(),
            []
        );
    }
}
