//! Decimal points and decimal commas. `1,234` can be read two ways, and is never guessed at.

use std::sync::LazyLock;

use super::TableDialect;
use super::scan::scan;
use crate::value::{Arena, CellType, number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// A search of a whole file for its mark, made when it is first needed.
pub type LaterMark = LazyLock<Option<DecimalMark>, Box<dyn FnOnce() -> Option<DecimalMark> + Send>>;

impl DecimalMark {
    pub const HINT: &str = "numbers take no separator for thousands, and one decimal mark throughout; say which with `source.decimal: \",\"` or `\".\"`";

    /// The mark of a cell that is a number with one.
    fn of(text: &str) -> Option<Self> {
        match (text.contains('.'), text.contains(',')) {
            (true, false) => number::is_number(text).then_some(Self::Point),
            (false, true) => number::is_number(&text.replace(',', ".")).then_some(Self::Comma),
            _ => None,
        }
    }

    /// The mark of the first of `cells` that leaves no doubt.
    pub(super) fn evidence<'t>(cells: impl Iterator<Item = &'t str>) -> Option<Self> {
        cells
            .map(str::trim)
            .filter(|cell| !looks_grouped(cell))
            .find_map(Self::of)
    }

    /// Where cells are separated by semicolons, it is because the comma is taken.
    pub(super) fn usual_with(delimiter: u8) -> Self {
        if delimiter == b';' {
            Self::Comma
        } else {
            Self::Point
        }
    }

    /// Whether `text` fails to be a number because of its marks.
    pub fn may_explain(text: &str) -> bool {
        let digits: String = text
            .chars()
            .filter(|character| !".,' \u{a0}\u{202f}".contains(*character))
            .collect();
        number::is_number(&digits)
    }
}

/// Whether the mark in `text` could be a separator for thousands.
fn looks_grouped(text: &str) -> bool {
    let parts = text.trim_start_matches(['-', '+']).split_once(['.', ',']);
    parts.is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
    })
}

impl TableDialect {
    /// Whether it takes more rows than the first to know the mark of its numbers.
    pub fn lacks_decimal(&self) -> bool {
        self.decimal.is_none() && self.types.contains(&CellType::Number)
    }

    /// The mark that the columns of numbers have in `rows`, if they leave no doubt.
    pub fn decimal_in(&self, rows: &str) -> Option<DecimalMark> {
        let arena = Arena::new();
        scan(rows.as_bytes(), 0, self.delimiter, &arena)
            .lines(rows, 0)
            .find_map(|(_, cells)| {
                let numbers = cells
                    .iter()
                    .zip(&self.types)
                    .filter(|&(_, &kind)| kind == CellType::Number);
                DecimalMark::evidence(numbers.map(|(cell, _)| cell.as_str()))
            })
    }

    pub fn known_decimal(&self) -> Option<DecimalMark> {
        self.decimal.or_else(|| ***self.later_decimal.as_ref()?)
    }

    /// A number in this table's notation, spelt with a point.
    #[inline]
    pub fn number<'a>(&self, text: &'a str, arena: &'a Arena) -> Option<&'a str> {
        let is_certain = |mark| {
            self.known_decimal().map_or_else(
                || mark == DecimalMark::usual_with(self.delimiter) || !looks_grouped(text),
                |known| known == mark,
            )
        };
        if number::is_number(text) {
            // Between commas a point is so usual that `1.234` is not worth a search of the file.
            let is_usual =
                || self.decimal.is_none() && self.delimiter == b',' && looks_grouped(text);
            let has_point = self.decimal == Some(DecimalMark::Point);
            return (has_point
                || !text.contains('.')
                || is_usual()
                || is_certain(DecimalMark::Point))
            .then_some(text);
        }
        (DecimalMark::of(text) == Some(DecimalMark::Comma) && is_certain(DecimalMark::Comma))
            .then(|| &*arena.alloc_str(&text.replace(',', ".")))
    }

    pub(super) fn spell_number(&self, spelling: &str) -> String {
        let has_comma = || {
            self.known_decimal()
                .unwrap_or(DecimalMark::usual_with(self.delimiter))
                == DecimalMark::Comma
        };
        if spelling.contains('.') && has_comma() {
            spelling.replace('.', ",")
        } else {
            spelling.to_owned()
        }
    }
}
