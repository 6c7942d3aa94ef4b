//! Short decimals in machine integers. Most numbers are such, and calculating with them needs no fractions.
//!
//! Every operation gives `None` where its result does not fit, and the caller then takes exact fractions.

use crate::value::Appender;

/// The most digits that always fit, and so the most places.
const DIGITS: usize = 18;

const POWERS_OF_TEN: [i64; DIGITS + 1] = {
    let mut powers = [1; DIGITS + 1];
    let mut exponent = 1;
    while exponent <= DIGITS {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// `12.50` is 1250 units and 2 places.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    units: i64,
    places: usize,
}

impl Decimal {
    /// A number that is spelt with just a minus, digits and a point.
    #[inline]
    pub fn parse(spelling: &str) -> Option<Self> {
        let (sign, digits) = match spelling.as_bytes() {
            [b'-', digits @ ..] => (-1, digits),
            digits => (1, digits),
        };
        if digits.is_empty() || digits.len() > DIGITS {
            return None;
        }
        let mut units = 0;
        let mut places = None;
        for (position, &byte) in digits.iter().enumerate() {
            match byte {
                b'0'..=b'9' => units = 10 * units + i64::from(byte - b'0'),
                b'.' if places.is_none() => places = Some(digits.len() - position - 1),
                _ => return None,
            }
        }
        Some(Self {
            units: sign * units,
            places: places.unwrap_or(0),
        })
    }

    /// Its value, if it is written as a whole number and is not negative.
    #[inline]
    pub fn as_count(self) -> Option<usize> {
        if self.places != 0 {
            return None;
        }
        usize::try_from(self.units).ok()
    }

    /// `self + other`
    #[inline]
    pub fn plus(self, other: Self) -> Option<Self> {
        let places = self.places.max(other.places);
        let units = self
            .units_at(places)?
            .checked_add(other.units_at(places)?)?;
        Some(Self { units, places })
    }

    /// `self - other`
    #[inline]
    pub fn minus(self, other: Self) -> Option<Self> {
        let units = other.units.checked_neg()?;
        self.plus(Self { units, ..other })
    }

    /// `self * other`
    #[inline]
    pub fn times(self, other: Self) -> Option<Self> {
        let units = self.units.checked_mul(other.units)?;
        let places = self.places + other.places;
        (places <= DIGITS).then_some(Self { units, places })
    }

    /// `self / other`, if the division comes to an end.
    #[inline]
    pub fn over(self, other: Self) -> Option<Self> {
        // Each further place cancels a factor 2 and a factor 5 of the divisor, and no other factor.
        let mut rest = other.units;
        let mut fives = 0;
        while rest != 0 && rest % 5 == 0 {
            (rest, fives) = (rest / 5, fives + 1);
        }
        let more = fives.max(other.units.trailing_zeros() as usize);
        let places = (self.places + more).saturating_sub(other.places);
        let dividend = self.units_at(places + other.places)?;
        let is_exact = dividend.checked_rem(other.units)? == 0;
        (is_exact && places <= DIGITS).then(|| Self {
            units: dividend / other.units,
            places,
        })
    }

    /// With just so many places. A half goes away from zero.
    #[inline]
    pub fn rounded(self, places: usize) -> Option<Self> {
        let units = if places > DIGITS {
            return None;
        } else if places >= self.places {
            self.units_at(places)?
        } else {
            let scale = POWERS_OF_TEN[self.places - places];
            self.units.checked_add(self.units.signum() * (scale / 2))? / scale
        };
        Some(Self { units, places })
    }

    /// Without zeros at the end of its fraction.
    #[inline]
    pub fn trimmed(mut self) -> Self {
        while self.places > 0 && self.units % 10 == 0 {
            self.units /= 10;
            self.places -= 1;
        }
        self
    }

    /// Its spelling, with all its places.
    #[inline]
    pub fn spell(self, arena: &bumpalo::Bump) -> &str {
        let mut buffer = itoa::Buffer::new();
        let all = buffer.format(self.units);
        if self.places == 0 {
            return arena.alloc_str(all);
        }
        let (sign, digits) = all.split_at(usize::from(self.units < 0));
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(self.places));
        let length = sign.len() + whole.len().max(1) + 1 + self.places;
        let mut text = bumpalo::collections::String::with_capacity_in(length, arena);
        // These are a few characters each, which is less than a call to copy them is worth.
        let mut add = |part: &str| {
            part.bytes()
                .for_each(|byte| text.push(char::from(byte & 0x7F)))
        };
        add(sign);
        add(if whole.is_empty() { "0" } else { whole });
        add(".");
        (fraction.len()..self.places).for_each(|_| add("0"));
        add(fraction);
        text.into_bump_str()
    }

    /// Adds the same spelling to `out`, if it has eight digits at most. That takes no loop.
    #[inline(always)]
    pub fn write_short(self, out: &mut Appender) -> Option<()> {
        const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
        let units = self.units.unsigned_abs();
        if units >= 100_000_000 || self.places >= 8 {
            return None;
        }
        let digits = eight_digits(units);
        let whole_places = 8 - self.places;
        let leading_zeros = (digits.trailing_zeros() as usize / 8).min(whole_places - 1);
        let from = |place: usize| ((digits | ZEROS) >> (8 * place)).to_le_bytes();
        out.first_of(b"-", usize::from(self.units < 0));
        out.first_of(&from(leading_zeros), whole_places - leading_zeros);
        if self.places > 0 {
            out.bytes(b".");
            out.first_of(&from(whole_places), self.places);
        }
        Some(())
    }

    /// Its units when it is written with more `places`.
    #[inline]
    fn units_at(self, places: usize) -> Option<i64> {
        let scale = POWERS_OF_TEN.get(places.checked_sub(self.places)?)?;
        self.units.checked_mul(*scale)
    }
}

/// The eight decimal digits of `number`, one in each byte and the first in the lowest.
///
/// The word is split into two halves, four quarters and eight bytes. Each step divides all parts at once, by multiplying.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let halves = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((halves * 10_486) >> 20) & 0x7F_0000_007F;
    let quarters = hundreds | ((halves - 100 * hundreds) << 16);
    let tens = ((quarters * 103) >> 10) & 0x000F_000F_000F_000F;
    tens | ((quarters - 10 * tens) << 8)
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    #[test]
    fn both_ways_to_spell_a_short_decimal_agree() {
        let arena = bumpalo::Bump::new();
        // Each half of the eight digits takes every value.
        let halves = (0..10_000).flat_map(|half| [half, half * 10_000, -half * 10_001]);
        for (units, places) in halves.zip((0..8).cycle()) {
            let decimal = Decimal { units, places };
            let mut out = Appender::default();
            assert_eq!(decimal.write_short(&mut out), Some(()));
            assert_eq!(
                String::from_utf8(out.finish()).unwrap(),
                decimal.spell(&arena)
            );
        }
        for (units, places) in [(100_000_000, 0), (1, 8), (i64::MIN, 2)] {
            assert_eq!(
                Decimal { units, places }.write_short(&mut Appender::default()),
                None
            );
        }
    }
}
