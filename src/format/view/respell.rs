//! The ways in which a spreadsheet changes cells that nobody edited.

pub use super::amounts::{bare_number, lost_digits};
pub use crate::delta::Respelled;

use super::amounts::{is_same_amount, plain_amount};
use super::moments::{Moment, is_same_moment};
use crate::format::csv::needs_guard;
use crate::value::{Objection, Respelling, TableFlaw, number};

impl Respelling {
    /// How a spreadsheet may have made `new`, whatever the cell held before.
    pub fn of_any(new: &str) -> Option<Self> {
        is_error_value(new).then_some(Self::ErrorValue)
    }

    /// How a spreadsheet may have made `new` of `old`, in a cell that a workbook stores as text.
    pub fn of_stored_text(old: &str, new: &str) -> Option<Self> {
        let is_guarded = |text: &str| text.strip_prefix('\'').is_some_and(needs_guard);
        let quoted_text = old
            .strip_prefix("=\"")
            .and_then(|rest| rest.strip_suffix('"'));
        if old == new {
            None
        } else if is_error_value(new) {
            Some(Self::ErrorValue)
        } else if needs_guard(old)
            && is_guarded(new)
            && (!old.starts_with('\'') || new.strip_prefix('\'') == Some(old))
        {
            Some(Self::Apostrophe)
        } else if has_other_line_breaks(old, new) {
            Some(Self::LineBreaks)
        } else if has_decoded_escapes(old, new) {
            Some(Self::DecodedEscape)
        } else {
            (quoted_text == Some(new)).then_some(Self::Spelling)
        }
    }

    /// How a spreadsheet may have made `new` of `old` by opening and saving it.
    pub fn of(old: &str, new: &str) -> Option<Self> {
        // The commonest edit by far, and quick to tell from all respellings.
        if is_small_integer(old) && is_small_integer(new) {
            return None;
        }
        let spelling = || (old != new && is_spelt_anew(old, new)).then_some(Self::Spelling);
        Self::of_stored_text(old, new).or_else(spelling)
    }

    /// Why a cell that has come back as `text` is refused.
    pub fn objection<'a>(self, text: &str) -> Objection<'a> {
        TableFlaw::Respelled(self, text.to_owned()).into()
    }
}

/// Whether `new` is what a spreadsheet may have made of this very text `old`, by opening and saving it.
pub fn is_respelled(old: &str, new: &str) -> bool {
    match Respelling::of(old, new) {
        // These two befall a cell whatever it held, and so do not tell what that was.
        Some(Respelling::ErrorValue) => is_formula_result(old, new),
        Some(Respelling::Apostrophe) => new.strip_prefix('\'') == Some(old),
        respelling => respelling.is_some(),
    }
}

/// Whether this is a whole number that every spreadsheet shows in full, and spells just so.
fn is_small_integer(text: &str) -> bool {
    const LONGEST: usize = 8;
    match text.strip_prefix('-').unwrap_or(text).as_bytes() {
        [b'1'..=b'9', rest @ ..] => rest.len() < LONGEST && rest.iter().all(u8::is_ascii_digit),
        _ => text == "0",
    }
}

fn is_spelt_anew(old: &str, new: &str) -> bool {
    let is_truth = |text: &str| {
        ["true", "false"]
            .iter()
            .any(|truth| text.trim().eq_ignore_ascii_case(truth))
    };
    (is_truth(old) && old.trim().eq_ignore_ascii_case(new) && new == new.to_uppercase())
        || is_same_amount(old, new)
        || is_same_moment(old, new)
        || is_formula_result(old, new)
        || lost_letters(old, new)
}

/// Whether this is what Excel, LibreOffice or Google Sheets shows for a formula that failed.
fn is_error_value(text: &str) -> bool {
    /// In English, and as German, French, Spanish, Italian, Dutch and Portuguese versions save them.
    const ERRORS: &str = "#N/A #VALUE! #REF! #DIV/0! #NUM! #NAME? #NULL! #SPILL! #CALC! #FIELD! #BLOCKED! \
        #CONNECT! #BUSY! #UNKNOWN! #GETTING_DATA #ERROR! #NV #WERT! #BEZUG! #ZAHL! #VALEUR! #NOM? #NOMBRE! \
        #N/D #¡VALOR! #¡REF! #¡DIV/0! #¿NOMBRE? #¡NUM! #VALORE! #RIF! #NOME? #N/B #WAARDE! #VERW! #NAAM? #VALOR!";
    let text = text.trim();
    let is_code = |code: &str| code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_digit());
    (text.starts_with('#') && ERRORS.split_whitespace().any(|error| error == text))
        || text.strip_prefix("Err:").is_some_and(is_code)
}

/// Whether `new` is `old` with some `_xHHHH_` turned into the character of that code.
fn has_decoded_escapes(old: &str, new: &str) -> bool {
    let escape = |text: &str| {
        let digits = text.strip_prefix("_x")?.get(..5)?.strip_suffix('_')?;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    };
    if !old.contains("_x") {
        return false;
    }
    let new = with_line_feeds(new);
    let old = with_line_feeds(old);
    let (mut old, mut new) = (old.as_str(), new.as_str());
    while let Some(first) = old.chars().next() {
        let (length, character) = match escape(old) {
            Some('\r') if !new.starts_with(&old[..7]) => (7, '\n'),
            Some(decoded) if !new.starts_with(&old[..7]) => (7, decoded),
            _ => (first.len_utf8(), first),
        };
        let Some(rest) = new.strip_prefix(character) else {
            return false;
        };
        (old, new) = (&old[length..], rest);
    }
    new.is_empty()
}

fn has_other_line_breaks(old: &str, new: &str) -> bool {
    old.contains(['\r', '\n']) && with_line_feeds(old) == with_line_feeds(new)
}

fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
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

/// Appends bytes that a cell and its respellings almost always share, for finding candidates by hash.
pub fn write_outline(cell: &str, out: &mut Vec<u8>) {
    let cell = cell.trim_start_matches('\'');
    if is_small_integer(cell) {
        return out.extend_from_slice(cell.as_bytes());
    }
    let outline =
        if let Some(float) = plain_amount(cell).and_then(|spelling| spelling.parse::<f64>().ok()) {
            let places = if float.abs() < 1e11 { 7 } else { 2 };
            let rounded = format!("{float:.places$e}").parse().unwrap_or(float);
            // Adding zero drops the sign of a negative zero.
            (rounded + 0.0).to_string()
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
            ("$12345.678912", "$12,345.68"),
            ("$4.10", "4.1"),
            ("$4.1", "$4.10"),
            ("-$4.10", "($4.10)"),
            ("4,1 €", "4,10 €"),
            ("(6.97)", "-6.97"),
            ("12.3456%", "12.35%"),
            ("15%", "0.15"),
            ("38:30", "38:30:00"),
            ("1:02.5", "00:01:02.50"),
            ("09:30", "0.395833333333333"),
            ("@kim", "'@kim"),
            ("a_x0020_b", "a b"),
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
            ("$4.10", "$4.11"),
            ("$4.10", "$4"),
            ("$4.10", "€4.10"),
            ("4.10", "$4.10"),
            ("(6.97)", "6.97"),
            ("15%", "20%"),
            ("12.6%", "13%"),
            ("1:02.5", "1:02.7"),
            ("tis", "'tis"),
            ("a_x0020_b", "a-b"),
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
