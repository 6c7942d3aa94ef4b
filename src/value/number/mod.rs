//! Numbers are kept as spelt. They are compared digit by digit, at any size, and calculated with as exact fractions.

mod decimal;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::io::Write;

pub use decimal::Decimal;

/// A number as a quotient, with which arithmetic loses nothing.
pub type Exact = num_rational::Ratio<i128>;

/// A number's spelling, taken apart.
#[derive(Clone, Copy)]
struct Digits<'a> {
    negative: bool,
    whole: &'a str,
    fraction: &'a str,
    exponent: &'a str,
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(
        text.bytes()
            .position(|byte| !byte.is_ascii_digit())
            .unwrap_or(text.len()),
    )
}

impl<'a> Digits<'a> {
    /// Takes what JSON takes, and also `+1`, `007`, `.5` and `5.`.
    fn parse(text: &'a str) -> Option<Self> {
        let (whole, rest) = split_digits(text.strip_prefix(['-', '+']).unwrap_or(text));
        let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), split_digits);
        let exponent = match rest.strip_prefix(['e', 'E']) {
            Some(exponent) => {
                let (digits, rest) =
                    split_digits(exponent.strip_prefix(['-', '+']).unwrap_or(exponent));
                (!digits.is_empty() && rest.is_empty()).then_some(exponent)?
            }
            None => rest.is_empty().then_some("")?,
        };
        (whole.len() + fraction.len() > 0).then_some(Self {
            negative: text.starts_with('-'),
            whole,
            fraction,
            exponent,
        })
    }

    /// The value is `0.` followed by the significant digits, times ten to the power of the magnitude.
    fn normal(self) -> Normal<'a> {
        let exponent = match self.exponent {
            "" => 0,
            huge => huge.parse().unwrap_or(if huge.starts_with('-') {
                i128::MIN / 2
            } else {
                i128::MAX / 2
            }),
        };
        let mut whole = self.whole.trim_start_matches('0');
        let mut fraction = self.fraction;
        let mut point = whole.len() as i128;
        if whole.is_empty() {
            fraction = fraction.trim_start_matches('0');
            point -= (self.fraction.len() - fraction.len()) as i128;
        }
        fraction = fraction.trim_end_matches('0');
        if fraction.is_empty() {
            whole = whole.trim_end_matches('0');
        }
        match whole.len() + fraction.len() {
            0 => Normal::ZERO,
            _ => Normal {
                sign: if self.negative { -1 } else { 1 },
                magnitude: point.saturating_add(exponent),
                whole,
                fraction,
            },
        }
    }
}

struct Normal<'a> {
    sign: i8,
    magnitude: i128,
    whole: &'a str,
    fraction: &'a str,
}

impl<'a> Normal<'a> {
    const ZERO: Self = Self {
        sign: 0,
        magnitude: 0,
        whole: "",
        fraction: "",
    };

    fn of(spelling: &'a str) -> Self {
        Digits::parse(spelling).map_or(Self::ZERO, Digits::normal)
    }

    fn digits(&self) -> impl Iterator<Item = u8> {
        self.whole.bytes().chain(self.fraction.bytes())
    }
}

/// Whether `text` spells a number.
#[inline]
pub fn is_number(text: &str) -> bool {
    (!text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()))
        || Digits::parse(text).is_some()
}

/// Whether `text` is a number spelt the way JSON asks.
pub fn is_plain(text: &str) -> bool {
    Digits::parse(text).is_some_and(|digits| {
        let padded = digits.whole.len() > 1 && digits.whole.starts_with('0');
        let bare_point =
            digits.whole.is_empty() || (digits.fraction.is_empty() && text.contains('.'));
        !(padded || bare_point || text.starts_with('+'))
    })
}

/// The nearest spelling that JSON takes.
pub fn plain(spelling: &str) -> Cow<'_, str> {
    if is_plain(spelling) {
        return spelling.into();
    }
    let Some(digits) = Digits::parse(spelling) else {
        return spelling.into();
    };
    let sign = if digits.negative { "-" } else { "" };
    let whole = Some(digits.whole.trim_start_matches('0'))
        .filter(|whole| !whole.is_empty())
        .unwrap_or("0");
    let point = if digits.fraction.is_empty() { "" } else { "." };
    let mark = if digits.exponent.is_empty() { "" } else { "e" };
    format!(
        "{sign}{whole}{point}{}{mark}{}",
        digits.fraction, digits.exponent
    )
    .into()
}

/// Orders two spellings by their values.
pub fn compare(a: &str, b: &str) -> Ordering {
    if let (Ok(a), Ok(b)) = (a.parse::<i64>(), b.parse::<i64>()) {
        return a.cmp(&b);
    }
    let (a, b) = (Normal::of(a), Normal::of(b));
    let by_size = a
        .magnitude
        .cmp(&b.magnitude)
        .then_with(|| a.digits().cmp(b.digits()));
    a.sign.cmp(&b.sign).then(if a.sign < 0 {
        by_size.reverse()
    } else {
        by_size
    })
}

/// Appends the one spelling that all numbers of this value share.
pub fn write_normal_form(spelling: &str, out: &mut Vec<u8>) {
    const WRITTEN_OUT: std::ops::RangeInclusive<i128> = 0..=40;
    let normal = Normal::of(spelling);
    if normal.sign < 0 {
        out.push(b'-');
    }
    let mut digits = normal.digits();
    if WRITTEN_OUT.contains(&normal.magnitude) {
        out.extend((0..normal.magnitude).map(|_| digits.next().unwrap_or(b'0')));
        out.push(b'.');
        out.extend(digits);
    } else {
        out.extend(digits);
        // Writing to a vector cannot fail.
        let _ = write!(out, "e{}", normal.magnitude);
    }
}

/// How many digits a number has, without the zeros around them.
pub fn significant_digits(spelling: &str) -> usize {
    Normal::of(spelling).digits().count()
}

/// How many digits are written after the point, unless there is an exponent.
pub fn written_places(spelling: &str) -> Option<usize> {
    Digits::parse(spelling)
        .filter(|digits| digits.exponent.is_empty())
        .map(|digits| digits.fraction.len())
}

/// Ten to this power, unless that is too large.
pub fn power_of_ten(exponent: u32) -> Option<i128> {
    10i128.checked_pow(exponent)
}

/// `None` if the number is too long to calculate with.
pub fn exact(spelling: &str) -> Option<Exact> {
    if let Ok(whole) = spelling.parse::<i64>() {
        return Some(Exact::from_integer(whole.into()));
    }
    let normal = Normal::of(spelling);
    let mantissa = normal.digits().try_fold(0i128, |sum, digit| {
        sum.checked_mul(10)?.checked_add((digit - b'0').into())
    })?;
    let exponent = normal
        .magnitude
        .checked_sub((normal.whole.len() + normal.fraction.len()) as i128)?;
    let scale = power_of_ten(exponent.unsigned_abs().try_into().ok()?)?;
    let mantissa = mantissa * i128::from(normal.sign);
    Some(if exponent < 0 {
        Exact::new(mantissa, scale)
    } else {
        Exact::from_integer(mantissa.checked_mul(scale)?)
    })
}

/// How many places it takes to write `exact` as a decimal, if any number of them does.
pub fn places_needed(exact: Exact) -> Option<u32> {
    let twos = exact.denom().trailing_zeros();
    let mut rest = exact.denom() >> twos;
    let mut fives = 0;
    while rest != 1 && rest % 5 == 0 {
        (rest, fives) = (rest / 5, fives + 1);
    }
    (rest == 1).then_some(twos.max(fives))
}

/// Writes `exact`, which needs at most `places`, with just that many. `None` if it is too long.
pub fn spell(exact: Exact, places: u32) -> Option<String> {
    let scaled = exact
        .numer()
        .checked_mul(power_of_ten(places)? / exact.denom())?;
    let places = places as usize;
    let mut text = format!(
        "{}{:02$}",
        if scaled < 0 { "-" } else { "" },
        scaled.unsigned_abs(),
        places + 1
    );
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    Some(text)
}

#[cfg(test)]
mod tests {
    use super::*;
    use pretty_assertions::assert_eq;

    #[test]
    fn spellings_compare_by_value_at_any_size() {
        let ascending: &[&[&str]] = &[
            &["-1e999999999"],
            &["-12.5", "-0012.50", "-1.25e1"],
            &["0", "-0", "0.00", "0e9"],
            &["1e-50"],
            &[".097", "0.0970", "97E-3"],
            &["100", "1e2", "+100."],
            &["9007199254740992"],
            &["9007199254740993"],
            &["1e999999999"],
        ];
        let ranked = || {
            ascending
                .iter()
                .enumerate()
                .flat_map(|(rank, same)| same.iter().map(move |text| (rank, *text)))
        };
        let normal = |text| {
            let mut bytes = Vec::new();
            write_normal_form(text, &mut bytes);
            bytes
        };
        for ((rank_a, a), (rank_b, b)) in ranked().flat_map(|a| ranked().map(move |b| (a, b))) {
            assert_eq!(compare(a, b), rank_a.cmp(&rank_b), "{a} and {b}");
            assert_eq!(normal(a) == normal(b), rank_a == rank_b, "{a} and {b}");
        }
    }

    #[test]
    fn loose_spellings_become_json() {
        for (loose, json) in [
            (".097", "0.097"),
            ("007", "7"),
            ("+5.", "5"),
            ("-00.50", "-0.50"),
            ("1E3", "1E3"),
        ] {
            assert_eq!(plain(loose), json);
        }
    }
}
