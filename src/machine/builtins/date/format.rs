//! A strftime format, taken apart once so that each row only has to walk through it.

use super::field::{DateField, Spelling};
use super::parts::{Parts, Unit};
use super::recent::Recent;
use crate::value::same_name;

/// The length of a format in bytes. It bounds the memory of its pieces, and the text that it gives.
const LONGEST: usize = 1000;

/// A format such as `%d.%m.%Y`.
#[derive(Clone, Debug)]
pub struct DateFormat {
    /// In the order of the text.
    pub pieces: Vec<FormatPiece>,
}

/// A stretch of a format.
#[derive(Clone, Debug)]
pub enum FormatPiece {
    /// Stands for itself.
    Literal(char),
    /// Is written as it is, and reads any amount of white space.
    Space(char),
    /// A space before a number that is padded with spaces. It reads just one, and leaves the rest to the number.
    Gap,
    /// A directive.
    Field(DateField),
}

/// Why a text is no format.
#[derive(Debug)]
pub enum BadFormat {
    /// It is past the limit of this many bytes.
    TooLong(usize),
    /// This is no directive.
    Unknown(String),
    /// This directive can be written, but the format is one to read with.
    Unreadable(String),
}

impl DateFormat {
    fn new(text: &str) -> Result<Self, BadFormat> {
        if text.len() > LONGEST {
            return Err(BadFormat::TooLong(LONGEST));
        }
        let mut format = Self { pieces: Vec::new() };
        format.append(text)?;
        Ok(format)
    }

    fn append(&mut self, mut text: &str) -> Result<(), BadFormat> {
        while let Some(first) = text.chars().next() {
            if first != '%' {
                self.pieces.push(if first.is_ascii_whitespace() {
                    FormatPiece::Space(first)
                } else {
                    FormatPiece::Literal(first)
                });
                text = &text[first.len_utf8()..];
                continue;
            }
            let is_option = |mark: char| mark.is_ascii_digit() || "_-^#:.".contains(mark);
            let mut after_options = text[1..].trim_start_matches(is_option).chars();
            let letter = after_options.next();
            let (directive, rest) = text.split_at(text.len() - after_options.as_str().len());
            match letter {
                Some('%') => self.pieces.push(FormatPiece::Literal('%')),
                Some('n') => self.pieces.push(FormatPiece::Space('\n')),
                Some('t') => self.pieces.push(FormatPiece::Space('\t')),
                Some('D') => self.append("%m/%d/%y")?,
                Some('F') => self.append("%Y-%m-%d")?,
                Some('R') => self.append("%H:%M")?,
                Some('T') => self.append("%H:%M:%S")?,
                _ => match DateField::new(directive) {
                    Some(field) => self.push_field(field),
                    None => return Err(BadFormat::Unknown(directive.to_owned())),
                },
            }
            text = rest;
        }
        Ok(())
    }

    fn push_field(&mut self, field: DateField) {
        if field.is_padded_with_spaces()
            && let Some(last @ FormatPiece::Space(' ')) = self.pieces.last_mut()
        {
            *last = FormatPiece::Gap;
        }
        self.pieces.push(FormatPiece::Field(field));
    }

    /// Its directives.
    pub fn fields(&self) -> impl Iterator<Item = &DateField> {
        self.pieces.iter().filter_map(|piece| match piece {
            FormatPiece::Field(field) => Some(field),
            _ => None,
        })
    }

    /// Whether one of its directives tells `unit`.
    pub fn has(&self, unit: Unit) -> bool {
        self.fields().any(|field| field.unit() == Some(unit))
    }

    /// The first directive that can only be written.
    pub fn unreadable(&self) -> Option<&str> {
        self.fields()
            .find(|field| matches!(field.spelling, Spelling::Unreadable))
            .map(|field| field.directive.as_str())
    }

    /// The units just as `text` has them. `each` is given the text of every piece.
    #[inline]
    pub fn scan<'t>(&self, mut text: &'t str, mut each: impl FnMut(&'t str)) -> Option<Parts<'t>> {
        let mut parts = Parts::default();
        for piece in &self.pieces {
            let length = match piece {
                FormatPiece::Literal(letter) if text.starts_with(*letter) => letter.len_utf8(),
                FormatPiece::Literal(_) => return None,
                FormatPiece::Space(_) => text.len() - text.trim_ascii_start().len(),
                FormatPiece::Gap => usize::from(text.starts_with(' ')),
                FormatPiece::Field(field) => field.read(text, &mut parts)?,
            };
            let (own, rest) = text.split_at_checked(length)?;
            each(own);
            text = rest;
        }
        text.is_empty().then_some(parts)
    }

    /// The date that `text` is, if it has this form and exists.
    #[inline]
    pub fn read<'t>(&self, text: &'t str) -> Option<Parts<'t>> {
        let mut parts = self.scan(text, |_| {})?;
        parts.settle()?;
        Some(parts)
    }

    /// Appends the text for `parts`, or gives the first field that they do not tell.
    #[inline]
    pub fn write(&self, parts: &Parts, out: &mut String) -> Result<(), &DateField> {
        for piece in &self.pieces {
            match piece {
                FormatPiece::Literal(letter) | FormatPiece::Space(letter) => out.push(*letter),
                FormatPiece::Gap => out.push(' '),
                FormatPiece::Field(field) => field.write(parts, out).ok_or(field)?,
            }
        }
        Ok(())
    }
}

/// The two formats of one call of `date`.
#[derive(Debug)]
pub struct Conversion<'a> {
    /// The source's.
    pub from: DateFormat,
    /// The view's.
    pub to: DateFormat,
    /// Room to write a result in.
    pub buffer: String,
    /// The last results.
    pub recent: Recent<'a>,
}

/// The conversions that were used lately, by the texts of their formats.
#[derive(Debug, Default)]
pub struct Conversions<'a>(Vec<([&'a str; 2], Conversion<'a>)>);

impl<'a> Conversions<'a> {
    /// Takes the formats apart, unless that was done before.
    #[inline]
    pub fn get(&mut self, from: &'a str, to: &'a str) -> Result<&mut Conversion<'a>, BadFormat> {
        let is_wanted =
            |[own_from, own_to]: [&str; 2]| same_name(own_from, from) && same_name(own_to, to);
        let position = match self.0.iter().position(|(texts, _)| is_wanted(*texts)) {
            Some(position) => position,
            None => self.add(from, to)?,
        };
        Ok(&mut self.0[position].1)
    }

    #[cold]
    fn add(&mut self, from: &'a str, to: &'a str) -> Result<usize, BadFormat> {
        // A lens has a few formats, but each row could bring its own.
        const KEPT: usize = 32;
        let conversion = Conversion {
            from: DateFormat::new(from)?,
            to: DateFormat::new(to)?,
            buffer: String::new(),
            recent: Recent::default(),
        };
        if let Some(directive) = conversion.from.unreadable() {
            return Err(BadFormat::Unreadable(directive.to_owned()));
        }
        self.0.truncate(KEPT - 1);
        self.0.push(([from, to], conversion));
        Ok(self.0.len() - 1)
    }
}
