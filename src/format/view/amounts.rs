//! Numbers, money and percentages, as a spreadsheet respells them.

use std::borrow::Cow;

use crate::value::number;

/// A spreadsheet shows up to this many digits of a number before it rounds it.
const SHOWN_DIGITS: usize = 9;

/// A spreadsheet shows money and percentages with this many decimal places.
const SHOWN_PLACES: usize = 2;
const CURRENCIES: [char; 8] = ['$', '€', '£', '¥', '₹', '₩', '₽', '￥'];

/// A number as people write it: `$4.10`, `(6.97)`, `15%`.
struct WrittenAmount {
    /// The plain number; for a percentage, in hundredths.
    spelling: String,
    currency: Option<char>,
    is_percentage: bool,
    has_brackets: bool,
}

impl WrittenAmount {
    fn read(text: &str) -> Option<Self> {
        let text = text.trim();
        let bracketed = text
            .strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'));
        let text = bracketed.unwrap_or(text);
        let currency = text.chars().find(|sign| CURRENCIES.contains(sign));
        let mut digits = text.to_owned();
        if let Some(sign) = currency {
            digits = digits
                .replacen(sign, "", 1)
                .replace([' ', '\u{a0}', '\u{202f}'], "");
        }
        // `1.234,50`
        if digits.rfind(',') > digits.rfind('.') && digits.contains('.') {
            digits = digits.replace('.', "").replace(',', ".");
        }
        let sign = if bracketed.is_some() { "-" } else { "" };
        let spelling = format!("{sign}{}", bare_number(&digits)?);
        number::is_number(&spelling).then_some(Self {
            spelling,
            currency,
            is_percentage: text.ends_with('%'),
            has_brackets: bracketed.is_some(),
        })
    }

    /// The number in the unit that it is shown in, and its decimal places.
    fn as_shown(&self) -> Option<(f64, usize)> {
        let digits = self.spelling.strip_suffix("e-2").unwrap_or(&self.spelling);
        Some((digits.parse().ok()?, number::written_places(digits)?))
    }

    fn was_rounded_to(&self, new: &WrittenAmount) -> bool {
        let (Some((old_value, old_places)), Some((new_value, new_places))) =
            (self.as_shown(), new.as_shown())
        else {
            return false;
        };
        (self.currency.is_some() || self.is_percentage)
            && (self.currency, self.is_percentage) == (new.currency, new.is_percentage)
            && new_places == SHOWN_PLACES
            && old_places > SHOWN_PLACES
            && (old_value - new_value).abs() <= 0.005_000_1
    }
}

/// The plain number of an amount.
pub fn plain_amount(text: &str) -> Option<Cow<'_, str>> {
    bare_number(text).or_else(|| {
        let is_marked = text.starts_with('(') || text.contains(CURRENCIES);
        Some(
            is_marked
                .then(|| WrittenAmount::read(text))??
                .spelling
                .into(),
        )
    })
}

/// Whether `new` is the amount `old`, as a spreadsheet writes it.
pub fn is_same_amount(old_text: &str, new_text: &str) -> bool {
    let (Some(old), Some(new)) = (WrittenAmount::read(old_text), WrittenAmount::read(new_text))
    else {
        return false;
    };
    // A spreadsheet may drop a currency sign or brackets, but gives a plain number neither.
    let gained_currency = new.currency.is_some() && new.currency != old.currency;
    let gained_brackets = new.has_brackets && !old.has_brackets && old.currency.is_none();
    if gained_currency
        || gained_brackets
        || gained_zeros(old_text, new_text) && old.currency.is_none()
    {
        return false;
    }
    number::compare(&old.spelling, &new.spelling).is_eq()
        || lost_digits(&old.spelling, &new.spelling)
        || old.was_rounded_to(&new)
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
