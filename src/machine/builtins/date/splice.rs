//! The source's text for a changed date: the old text, with just the fields replaced that differ.

use super::field::{DateField, NumericField, Padding, Spelling};
use super::format::{DateFormat, FormatPiece};
use super::overlay::completed;
use super::parts::{Parts, Unit};

/// A date of the source, cut into the pieces of its format.
pub struct OldDate<'t, 'f> {
    format: &'f DateFormat,
    texts: Vec<&'t str>,
    /// What it says, [`completed`].
    pub parts: Parts<'t>,
}

impl<'t, 'f> OldDate<'t, 'f> {
    /// Fails if `text` is no date of this format.
    pub fn new(text: &'t str, format: &'f DateFormat) -> Option<Self> {
        let mut texts = Vec::new();
        let mut parts = format.scan(text, |piece| texts.push(piece))?;
        parts.settle()?;
        Some(Self {
            format,
            texts,
            parts: completed(parts),
        })
    }

    /// Its text, made to say `new`. Fails if the result would be read as another date, as can happen
    /// where an unpadded number touches the next.
    pub fn changed_to(&self, new: &Parts) -> Option<String> {
        let mut out = String::new();
        for (piece, old_text) in self.format.pieces.iter().zip(&self.texts) {
            match piece {
                FormatPiece::Field(field) if differs(field, &self.parts, new) => {
                    self.write_like(field, old_text, new, &mut out)?;
                }
                _ => out.push_str(old_text),
            }
        }
        let reread = completed(self.format.read(&out)?);
        let is_misread = |field: &DateField| {
            matches!(field.spelling, Spelling::Digits(_)) && differs(field, &reread, new)
        };
        if self.format.fields().any(is_misread) {
            return None;
        }
        Some(out)
    }

    /// Appends the field's new text, in the style of `old_text`.
    fn write_like(
        &self,
        field: &DateField,
        old_text: &str,
        new: &Parts,
        out: &mut String,
    ) -> Option<()> {
        let start = out.len();
        match &field.spelling {
            Spelling::Digits(digits) => {
                let (gap, number) = old_text.split_at(
                    old_text
                        .len()
                        .saturating_sub(digits.width.max(digits.length)),
                );
                out.extend(gap.matches(char::is_whitespace));
                match (new.get(digits.unit), self.padding(digits, number)) {
                    (Some(value @ 0..), Some(padding)) => digits.write(value, padding, out),
                    _ => field.write(new, out)?,
                }
            }
            Spelling::Fraction { has_dot, width } => {
                let all = format!("{:09}", new.get(Unit::Nanosecond)?);
                let needed = width.unwrap_or(all.trim_end_matches('0').len());
                let length = needed.max(old_text.trim_start_matches('.').len());
                if *has_dot {
                    out.push('.');
                }
                out.push_str(&all[..length.clamp(1, 9)]);
            }
            Spelling::Name(_) => {
                field.write(new, out)?;
                if !old_text.contains(char::is_lowercase) {
                    out[start..].make_ascii_uppercase();
                } else if !old_text.contains(char::is_uppercase) {
                    out[start..].make_ascii_lowercase();
                }
            }
            _ => field.write(new, out)?,
        }
        Some(())
    }

    /// How this date pads a number. The `15` of `3/15/2024` does not show it, but the `3` does.
    fn padding(&self, digits: &NumericField, text: &str) -> Option<Padding> {
        let partner = match digits.unit {
            Unit::Day => Unit::Month,
            Unit::Month => Unit::Day,
            _ => return padding_of(digits, text),
        };
        let partner_lacks_padding =
            self.format
                .pieces
                .iter()
                .zip(&self.texts)
                .any(|(piece, text)| {
                    matches!(piece, FormatPiece::Field(DateField { spelling: Spelling::Digits(other), .. })
                if other.unit == partner && other.is_padded_like(digits) && text.len() == 1)
                });
        padding_of(digits, text).or(partner_lacks_padding.then_some(Padding::Nothing))
    }
}

/// The padding that `text` shows, if its number is short enough to show any.
fn padding_of(digits: &NumericField, text: &str) -> Option<Padding> {
    let number = text.trim_ascii_start();
    if number.len() < digits.length {
        let is_spaced = number.len() < text.len();
        Some(if is_spaced {
            Padding::Spaces
        } else {
            Padding::Nothing
        })
    } else {
        number.starts_with('0').then_some(Padding::Zeros)
    }
}

fn differs(field: &DateField, old: &Parts, new: &Parts) -> bool {
    if matches!(field.spelling, Spelling::Zone) && (old.zone.is_some() || new.zone.is_some()) {
        return old.zone != new.zone;
    }
    field
        .unit()
        .is_some_and(|unit| old.get(unit) != new.get(unit))
}
