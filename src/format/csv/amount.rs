//! Numbers as statements and spreadsheets show them: `4,581.91`, `-$6.25`, `(6.97)`, `15 %`.

use crate::format::settings::DecimalMark;
use crate::value::number;

/// What may stand between thousands.
const SEPARATORS: [char; 8] = [',', '.', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
const SIGNS: [&str; 3] = ["-", "\u{2212}", "+"];
/// Currencies that are written in letters. Not any word will do: `CR` and `k` change the value.
const CURRENCIES: &str = "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES KRW MXN MYR \
    NGN NOK NZD PHP PKR PLN RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR Fr Ft Kč R RM Rp Rs TL kr lei zł лв руб грн 円 元 원";

/// A number with all that is written around it.
#[derive(Clone, Copy, Debug)]
pub struct Amount<'t> {
    /// From the first digit to the last, with marks and separators.
    digits: &'t str,
    sign: Option<SignStyle>,
    /// The currency or percent sign before the digits and after them, each with its space.
    units: [&'t str; 2],
}

/// How a minus or a plus is written.
#[derive(Clone, Copy, Debug, PartialEq)]
struct SignStyle {
    before: &'static str,
    after: &'static str,
    /// `$-5`, and not `-$5`.
    is_inside: bool,
}

/// What the digits of an amount say of the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MarkEvidence {
    /// `1234` is the same with either.
    Either,
    /// `2.5` and `1,234,567` are numbers only with a point.
    Only(DecimalMark),
    /// `1,234` is one number if this is the mark, and another if it is not.
    Ambiguous(DecimalMark),
}

#[derive(Clone, Copy, Debug)]
struct Grouping {
    separator: char,
    /// `12,34,567`, as in India.
    has_pairs: bool,
}

impl DecimalMark {
    fn character(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

fn is_unit(text: &str) -> bool {
    let text = text.trim();
    let is_symbol = |character| matches!(character, '$' | '¢'..='¥' | '฿' | '\u{20a0}'..='\u{20c0}' | '＄' | '￠' | '￡' | '￥' | '￦');
    match text.strip_suffix(is_symbol) {
        // `R$`, `US$`
        Some(country) => {
            country.len() <= 3 && country.bytes().all(|byte| byte.is_ascii_uppercase())
        }
        None => {
            let word = text.strip_suffix('.').unwrap_or(text);
            matches!(text, "" | "%") || CURRENCIES.split(' ').any(|currency| currency == word)
        }
    }
}

/// Takes the sign out of what stands `before` and `after` the digits.
fn without_sign<'t>(before: &'t str, after: &'t str) -> (Option<SignStyle>, [&'t str; 2]) {
    let leading = SIGNS.map(|sign| (sign, ""));
    for (opening, closing) in leading.into_iter().chain([("(", ")"), ("", "-")]) {
        let outside = before
            .strip_prefix(opening)
            .zip(after.strip_suffix(closing));
        let inside = before
            .strip_suffix(opening)
            .zip(after.strip_prefix(closing));
        if let Some((before, after)) = outside.or(inside) {
            let sign = SignStyle {
                before: opening,
                after: closing,
                is_inside: outside.is_none(),
            };
            return (Some(sign), [before, after]);
        }
    }
    (None, [before, after])
}

impl<'t> Amount<'t> {
    /// `text` has no spaces around it. Whether its digits make a number depends on the mark.
    pub fn parse(text: &'t str) -> Option<Self> {
        let is_digit = |character: char| character.is_ascii_digit();
        let Some(mut start) = text.find(is_digit) else {
            return Self::dash_for_zero(text);
        };
        let mut end = text.rfind(is_digit)? + 1;
        // `.5` and `5.` are numbers, but the point of `Rs.5` belongs to the currency.
        if text[..start]
            .strip_suffix(['.', ','])
            .is_some_and(|rest| !rest.ends_with(char::is_alphabetic))
        {
            start -= 1;
        } else if matches!(&text[end..], "." | ",") {
            end += 1;
        }
        let (sign, units) = without_sign(&text[..start], &text[end..]);
        units.into_iter().all(is_unit).then_some(Self {
            digits: &text[start..end],
            sign,
            units,
        })
    }

    /// `$-` and `- €`, as the accounting format of spreadsheets shows zero.
    fn dash_for_zero(text: &'t str) -> Option<Self> {
        let (before, after) = text.split_once('-')?;
        let zero = Self {
            digits: "0",
            sign: None,
            units: [before, after],
        };
        (is_unit(before) && is_unit(after) && zero.is_money()).then_some(zero)
    }

    /// Whether a currency sign stands beside it.
    pub fn is_money(self) -> bool {
        self.units
            .iter()
            .any(|unit| !matches!(unit.trim(), "" | "%"))
    }

    /// What its digits say of the decimal mark. `None` if they are no number with either.
    pub fn evidence(self) -> Option<MarkEvidence> {
        let fits = |mark| self.grouping(mark).is_some();
        match (fits(DecimalMark::Point), fits(DecimalMark::Comma)) {
            (false, false) => None,
            (true, false) => Some(MarkEvidence::Only(DecimalMark::Point)),
            (false, true) => Some(MarkEvidence::Only(DecimalMark::Comma)),
            _ if self.digits.contains('.') => Some(MarkEvidence::Ambiguous(DecimalMark::Point)),
            _ if self.digits.contains(',') => Some(MarkEvidence::Ambiguous(DecimalMark::Comma)),
            _ => Some(MarkEvidence::Either),
        }
    }

    /// The digits before the mark, and those after it.
    fn parts(self, mark: DecimalMark) -> (&'t str, Option<&'t str>) {
        match self.digits.split_once(mark.character()) {
            Some((whole, fraction)) => (whole, Some(fraction)),
            None => (self.digits, None),
        }
    }

    /// How its thousands are set apart, if they are. The outer `None` says that it is no number with this `mark`.
    fn grouping(self, mark: DecimalMark) -> Option<Option<Grouping>> {
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let (whole, fraction) = self.parts(mark);
        let Some(separator) = whole
            .chars()
            .find(|character| SEPARATORS.contains(character))
        else {
            let is_plain = is_digits(whole) && fraction.is_none_or(is_digits);
            return (is_plain
                || number::is_number(&self.digits.replacen(mark.character(), ".", 1)))
            .then_some(None);
        };
        let groups: Vec<&str> = whole.split(separator).collect();
        let [first, middle @ .., last] = &groups[..] else {
            return None;
        };
        let has_pairs = middle.first().is_some_and(|group| group.len() == 2);
        let size = if has_pairs { 2 } else { 3 };
        let is_regular = (1..=size).contains(&first.len())
            && !first.starts_with('0')
            && middle.iter().all(|group| group.len() == size)
            && last.len() == 3;
        let is_sound = is_regular
            && groups.iter().all(|group| is_digits(group))
            && fraction.is_none_or(is_digits);
        is_sound.then_some(Some(Grouping {
            separator,
            has_pairs,
        }))
    }

    /// The plain number, with a point. `None` if it is no number with this `mark`.
    pub fn plain(self, mark: DecimalMark) -> Option<String> {
        let separator = self.grouping(mark)?.map(|grouping| grouping.separator);
        let mut plain = String::with_capacity(self.digits.len() + 1);
        if let Some(sign) = self.sign {
            plain.push(if sign.before == "+" { '+' } else { '-' });
        }
        for character in self
            .digits
            .chars()
            .filter(|&character| Some(character) != separator)
        {
            plain.push(if character == mark.character() {
                '.'
            } else {
                character
            });
        }
        Some(plain)
    }
}

/// How to write a number so that it looks like others.
#[derive(Clone, Debug, Default)]
pub struct AmountStyle {
    /// As in [`Amount`]. `None` until an amount was seen.
    units: Option<[String; 2]>,
    /// Whether it is money with two decimal places. A workbook cannot tell `4.50` from `4.5`.
    has_cents: bool,
    minus: Option<SignStyle>,
    /// Only a style with units adds a plus: that of a plain number is shown in the view, and can be edited there.
    plus: Option<SignStyle>,
    /// `None` until an amount of a thousand or more was seen.
    grouping: Option<Option<Grouping>>,
}

impl AmountStyle {
    /// The style of the amounts among `cells`. Where they differ, the first counts.
    pub fn of<'t>(cells: impl Iterator<Item = &'t str>, mark: DecimalMark) -> Self {
        let mut style = Self::default();
        for amount in cells.filter_map(|cell| Amount::parse(cell.trim())) {
            let Some(grouping) = amount.grouping(mark) else {
                continue;
            };
            let is_plus = |sign: &SignStyle| sign.before == "+";
            if style.units.is_none() {
                style.units = Some(amount.units.map(String::from));
                let places = amount.parts(mark).1.map(str::len);
                style.has_cents = amount.is_money() && places == Some(2);
                style.plus = amount
                    .sign
                    .filter(|sign| is_plus(sign) && amount.units != ["", ""]);
            }
            style.minus = style.minus.or(amount.sign.filter(|sign| !is_plus(sign)));
            if amount.parts(mark).0.len() > 3 {
                style.grouping.get_or_insert(grouping);
            }
        }
        style
    }

    /// This style, with what it leaves open taken from `other`.
    pub fn or(self, other: &Self) -> Self {
        let with_units = if self.units.is_some() { &self } else { other };
        Self {
            plus: with_units.plus,
            has_cents: with_units.has_cents,
            units: self.units.or_else(|| other.units.clone()),
            minus: self.minus.or(other.minus),
            grouping: self.grouping.or(other.grouping),
        }
    }

    /// Writes the `plain` number. Its digits stay as they were typed, but cents are filled up with zeros.
    pub fn write(&self, plain: &str, mark: DecimalMark) -> String {
        let typed = |before| SignStyle {
            before,
            after: "",
            is_inside: false,
        };
        let sign = match plain.as_bytes().first() {
            Some(b'-') => self.minus.unwrap_or(typed("-")),
            Some(b'+') => self.plus.unwrap_or(typed("+")),
            _ => self.plus.unwrap_or(typed("")),
        };
        let unsigned = plain.trim_start_matches(['-', '+']);
        let (whole, rest) = unsigned.split_at(unsigned.find('.').unwrap_or(unsigned.len()));
        let has_exponent = unsigned.contains(['e', 'E']);
        let can_group = !whole.starts_with('0') && !has_exponent;
        let rest = if self.has_cents && !has_exponent {
            format!(".{:0<2}", rest.trim_start_matches('.'))
        } else {
            rest.to_owned()
        };
        let mut digits = whole.to_owned();
        if let Some(grouping) = self.grouping.flatten().filter(|_| can_group) {
            let step = if grouping.has_pairs { 2 } else { 3 };
            for at in (1..whole.len().saturating_sub(2)).rev().step_by(step) {
                digits.insert(at, grouping.separator);
            }
        }
        digits.extend(rest.chars().map(|character| {
            if character == '.' {
                mark.character()
            } else {
                character
            }
        }));
        let [unit_before, unit_after] = self
            .units
            .as_ref()
            .map_or(["", ""], |[before, after]| [before, after]);
        let SignStyle {
            before,
            after,
            is_inside,
        } = sign;
        let amount = if is_inside {
            format!("{unit_before}{before}{digits}{after}{unit_after}")
        } else {
            format!("{before}{unit_before}{digits}{unit_after}{after}")
        };
        amount.trim().to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::for_all;
    use DecimalMark::{Comma, Point};
    use pretty_assertions::assert_eq;

    /// An amount, its mark, its value, and -1234567.5 in its style.
    const AMOUNTS: [(&str, DecimalMark, &str, &str); 12] = [
        ("7,020.10", Point, "7020.10", "-1,234,567.5"),
        ("7.020,10 €", Comma, "7020.10", "-1.234.567,50 €"),
        ("7\u{202f}020", Comma, "7020", "-1\u{202f}234\u{202f}567,5"),
        ("CHF 7'020.10", Point, "7020.10", "-CHF 1'234'567.50"),
        ("₹70,20,100", Point, "7020100", "-₹12,34,567.5"),
        ("($7,020)", Point, "-7020", "($1,234,567.5)"),
        ("$ (7.02)", Point, "-7.02", "$ (1234567.50)"),
        ("R$-7,02", Comma, "-7.02", "R$-1234567,50"),
        ("7,02-", Comma, "-7.02", "1234567,5-"),
        ("\u{2212}7 %", Point, "-7", "\u{2212}1234567.5 %"),
        ("Rs.702", Point, "702", "-Rs.1234567.5"),
        ("+.7e2", Point, "+.7e2", "-1234567.5"),
    ];

    fn read(text: &str, mark: DecimalMark) -> Option<String> {
        Amount::parse(text)?.plain(mark)
    }

    #[test]
    fn amounts_are_read_and_written_in_their_style() {
        for (text, mark, value, other) in AMOUNTS {
            let style = AmountStyle::of([text].into_iter(), mark);
            assert_eq!(read(text, mark).as_deref(), Some(value));
            assert_eq!(style.write(value, mark), text);
            assert_eq!(style.write("-1234567.5", mark), other);
        }
    }

    #[test]
    fn what_only_resembles_an_amount_is_none() {
        for text in [
            "12,34",
            "1,2345",
            "0,123.5",
            "01.03.2025",
            "(5",
            "-(5)",
            "--5",
            "5 CR",
            "5k",
            "1-2",
            "1 2",
            "5%%",
            "-",
            "-%",
            "1,234 567",
        ] {
            assert_eq!(read(text, Point), None, "{text}");
        }
    }

    #[test]
    fn any_number_comes_back_from_any_style() {
        for_all(
            2000,
            (0..AMOUNTS.len(), r"-?[0-9]{1,12}(\.[0-9]{1,4})?(e[0-9])?"),
            |(model, number)| {
                let (text, mark, ..) = AMOUNTS[model];
                let written = AmountStyle::of([text].into_iter(), mark).write(&number, mark);
                let back = read(&written, mark).unwrap();
                assert!(back.starts_with(&number), "{written}");
                assert!(number::compare(&back, &number).is_eq(), "{written}");
            },
        );
    }
}
