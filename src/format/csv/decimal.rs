//! Decimal points and decimal commas. `1,234` can be read two ways, and is never guessed at.

use std::ops::{ControlFlow, Range};
use std::sync::{Arc, OnceLock};

use super::amount::{Amount, MarkEvidence};
use super::scan::last_cut;
use super::syntax::TableSyntax;
use super::walk::Walker;
use crate::format::settings::DecimalMark;
use crate::format::text::{Text, search_rows};
use crate::value::{CellType, number};

impl DecimalMark {
    /// The mark of a cell that is a number with one.
    pub(super) fn of(text: &str) -> Option<Self> {
        match (text.contains('.'), text.contains(',')) {
            (true, false) => number::is_number(text).then_some(Self::Point),
            (false, true) => number::is_number(&text.replace(',', ".")).then_some(Self::Comma),
            _ => None,
        }
    }

    /// The mark of the first of `cells` that is a plain number and leaves no doubt.
    pub fn evidence<'t>(cells: impl Iterator<Item = &'t str>) -> Option<Self> {
        cells
            .map(str::trim)
            .filter(|cell| !looks_grouped(cell))
            .find_map(Self::of)
    }

    /// The mark of the first of `cells` that is an amount with only one mark. They are from columns of numbers.
    pub(super) fn of_amounts<'t>(mut cells: impl Iterator<Item = &'t str>) -> Option<Self> {
        cells.find_map(|cell| match Amount::parse(cell.trim())?.evidence()? {
            MarkEvidence::Only(mark) => Some(mark),
            _ => None,
        })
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
pub fn looks_grouped(text: &str) -> bool {
    let parts = text.trim_start_matches(['-', '+']).split_once(['.', ',']);
    parts.is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
    })
}

/// A search of all the rows of a file for its mark, made when a number first depends on it.
#[derive(Debug)]
pub struct LaterMark {
    pub text: Arc<dyn Text>,
    pub rows: Range<usize>,
    pub found: OnceLock<Option<DecimalMark>>,
}

impl LaterMark {
    /// The mark of the first number that leaves no doubt. What cannot be read is for the reader to report.
    pub fn get(&self, syntax: &TableSyntax, types: &[CellType]) -> Option<DecimalMark> {
        *self.found.get_or_init(|| {
            let search = |_, rows: &[u8]| {
                mark_in(rows, syntax, types).map_or(ControlFlow::Continue(()), ControlFlow::Break)
            };
            search_rows(
                &*self.text,
                self.rows.clone(),
                |bytes| last_cut(bytes, syntax),
                search,
            )
            .ok()?
        })
    }
}

fn mark_in(rows: &[u8], syntax: &TableSyntax, types: &[CellType]) -> Option<DecimalMark> {
    // Between commas, a comma in a cell takes a quote.
    let sign_of_comma = if syntax.delimiter == b',' { b'"' } else { b',' };
    memchr::memchr2(b'.', sign_of_comma, rows)?;
    let mut walker = Walker::new(rows, 0, syntax);
    while walker.next_row().is_some() {
        for (cell, &kind) in walker.cells.iter().zip(types) {
            let spelling = &rows[cell.range.clone()];
            if kind == CellType::Number && memchr::memchr2(b'.', b',', spelling).is_some() {
                let spelling = String::from_utf8_lossy(spelling);
                if let Some(mark) =
                    DecimalMark::of_amounts([&*syntax.read(&spelling).0].into_iter())
                {
                    return Some(mark);
                }
            }
        }
    }
    None
}
