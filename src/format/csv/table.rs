//! How one table is written, and what its typed cells mean.

use std::sync::Arc;

use super::amount::{Amount, AmountStyle, MarkEvidence};
use super::decimal::{LaterMark, looks_grouped};
use super::guard::unguarded;
use super::quoting::Grid;
use super::syntax::TableSyntax;
use crate::format::malformed::PossibleMisreading;
use crate::format::settings::DecimalMark;
use crate::value::{Arena, CellType, Value, number, same_text};

/// The columns of a table, and how its cells are written.
#[derive(Clone, Debug)]
pub struct TableDialect {
    /// That of its syntax.
    pub delimiter: u8,
    /// Distinct, and spelt as the lens spells them.
    pub names: Vec<String>,
    pub types: Vec<CellType>,
    /// Which mark numbers have, if the settings or the first rows tell.
    pub decimal: Option<DecimalMark>,
    /// Set if the first rows suggest that the file is not read as it was meant.
    pub misgiving: Option<PossibleMisreading>,
    pub(super) syntax: TableSyntax,
    pub(super) quoting_basis: QuotingBasis,
    /// What the later rows tell of the mark.
    pub(super) later_decimal: Option<Arc<LaterMark>>,
    /// The mark to go by if no number tells. It is too weak a guess to take the other for a separator of thousands.
    pub(super) likely_decimal: DecimalMark,
    /// For each column, how the numbers in its first rows are written.
    pub(super) styles: Vec<AmountStyle>,
    pub(super) has_header: bool,
    pub(super) rows_start: usize,
    /// The lines after the last row.
    pub(super) footer: String,
    /// The lens does not mention the footer.
    pub(super) is_footer_guessed: bool,
    pub(super) missing: Vec<String>,
    /// The header has quotes that it does not need, which is all that a first row can go by.
    pub(super) quotes_needlessly: bool,
    pub(super) columns_of_fields: Vec<Option<u32>>,
    pub(super) is_view: bool,
    pub(super) keeps_empty_rows: bool,
    pub(super) has_guarded_text: bool,
}

/// Why a table is read with the quoting of its syntax.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum QuotingBasis {
    /// The lens says so, or it is a view.
    Given,
    /// Nothing that was seen speaks against doubled quotes. A row that does is an error.
    Assumed,
    /// Some row spoke against doubled quotes, and all rows were weighed.
    Weighed,
}

/// Why a cell is not of its column's type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Untyped {
    /// `1,234`, where nothing tells the mark.
    AmbiguousMark,
    /// `2,5` among numbers with a point.
    OtherMark,
    /// `about 5`, or `n/a`.
    Unreadable,
}

impl TableDialect {
    /// The type of the column with this name, if there is one.
    pub fn type_of(&self, column: &str) -> Option<CellType> {
        let position = self.names.iter().position(|name| name == column)?;
        Some(self.types[position])
    }

    /// Whether the column with this name can store `value`.
    pub fn can_hold(&self, column: &str, value: Value, arena: &Arena) -> bool {
        match (self.type_of(column), value) {
            (Some(CellType::Number), Value::Number(_)) => true,
            (Some(kind), _) => value.cell().is_some_and(|text| {
                kind == CellType::Text || self.typed_value(kind, text, arena).is_ok()
            }),
            (None, _) => false,
        }
    }

    /// Whether a row anywhere in the file may have decided how it is read, and not just one of the first.
    pub fn rests_on_all_rows(&self) -> bool {
        self.quoting_basis == QuotingBasis::Weighed || self.has_searched_for_mark()
    }

    fn has_searched_for_mark(&self) -> bool {
        let later = self.later_decimal.as_ref();
        later.is_some_and(|later| later.found.get().is_some_and(Option::is_some))
    }

    /// The setting that would make `other` be read as this table is, if they may differ.
    pub fn setting_unlike(&self, other: &Self) -> Option<&'static str> {
        if self.delimiter != other.delimiter {
            Some("delimiter")
        } else if self.syntax != other.syntax {
            Some("quoting")
        } else if self.has_header
            && (self.names != other.names || self.rows_start != other.rows_start)
        {
            Some("header_line")
        } else if self.footer != other.footer {
            Some("footer_lines")
        } else if self.likely_decimal != other.likely_decimal
            || self.decimal != other.decimal
            || (self.has_searched_for_mark() && self.known_decimal() != other.known_decimal())
        {
            Some("decimal")
        } else {
            None
        }
    }

    pub(super) fn grid(&self) -> Grid<'_> {
        Grid {
            syntax: &self.syntax,
            width: self.names.len(),
        }
    }

    /// Whether cells of text may start with a space or an apostrophe that is no part of them.
    pub(super) fn has_marked_text(&self) -> bool {
        self.has_guarded_text || (self.is_view && self.syntax.is_padded)
    }

    /// Whether any cell in `text` may be so.
    #[inline(always)]
    pub(super) fn may_have_marks(&self, text: &str) -> bool {
        (self.is_view && self.syntax.is_padded) || (self.has_guarded_text && text.contains('\''))
    }

    /// The `text` of a cell without that space or apostrophe, if it has any. A space inside quotes is its own.
    pub(super) fn unmarked<'t>(
        &self,
        column: usize,
        spelling: &str,
        text: &'t str,
    ) -> Option<&'t str> {
        let is_padded = self.is_view && self.syntax.is_padded && column > 0;
        let unpadded = if is_padded && self.syntax.opening_quote(spelling.as_bytes()).is_none() {
            text.strip_prefix(' ')
        } else {
            None
        };
        if self.has_guarded_text {
            return unguarded(unpadded.unwrap_or(text)).or(unpadded);
        }
        unpadded
    }

    /// Takes the decimal mark that `find` gives, unless that is settled.
    pub fn learn_decimal(&mut self, find: impl FnOnce() -> Option<DecimalMark>) {
        self.decimal = self.decimal.or_else(find);
    }

    fn known_decimal(&self) -> Option<DecimalMark> {
        self.decimal
            .or_else(|| self.later_decimal.as_ref()?.get(&self.syntax, &self.types))
    }

    /// The mark to write `cells`, or to learn their style, with. The file is searched only if they have a mark.
    pub(super) fn mark_for<'t>(&self, mut cells: impl Iterator<Item = &'t str>) -> DecimalMark {
        let known = if cells.any(|cell| cell.contains(['.', ','])) {
            self.known_decimal()
        } else {
            self.decimal
        };
        known.unwrap_or(self.likely_decimal)
    }

    /// A plain number in this table's notation, spelt with a point. It is what a view may have: no amount.
    #[inline]
    pub fn number<'a>(&self, text: &'a str, arena: &'a Arena) -> Option<&'a str> {
        let is_certain = |mark| match self.known_decimal() {
            Some(known) => known == mark,
            None => mark == self.likely_decimal || !looks_grouped(text),
        };
        if number::is_number(text) {
            return (!text.contains('.') || is_certain(DecimalMark::Point)).then_some(text);
        }
        (DecimalMark::of(text) == Some(DecimalMark::Comma) && is_certain(DecimalMark::Comma))
            .then(|| &*arena.alloc_str(&text.replace(',', ".")))
    }

    /// The plain number of a cell that may have separators, a currency or brackets.
    #[inline]
    fn amount<'a>(&self, text: &'a str, arena: &'a Arena) -> Result<&'a str, Untyped> {
        if number::is_number(text)
            && (self.decimal == Some(DecimalMark::Point) || !text.contains('.'))
        {
            return Ok(text);
        }
        let amount = Amount::parse(text).ok_or(Untyped::Unreadable)?;
        if let Some(plain) = self.decimal.and_then(|mark| amount.plain(mark)) {
            return Ok(arena.alloc_str(&plain));
        }
        let mark = match amount.evidence().ok_or(Untyped::Unreadable)? {
            MarkEvidence::Either => self.likely_decimal,
            MarkEvidence::Only(mark) => self.known_decimal().unwrap_or(mark),
            MarkEvidence::Ambiguous(written) => match self.known_decimal() {
                Some(known) => known,
                // Money seldom has three places.
                None if written == self.likely_decimal && !amount.is_money() => written,
                None => return Err(Untyped::AmbiguousMark),
            },
        };
        Ok(arena.alloc_str(&amount.plain(mark).ok_or(Untyped::OtherMark)?))
    }

    /// The value of a cell in a typed column.
    #[inline(always)]
    pub(super) fn typed_value<'a>(
        &self,
        kind: CellType,
        text: &'a str,
        arena: &'a Arena,
    ) -> Result<Value<'a>, Untyped> {
        let is_count = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        if kind == CellType::Number && is_count && !self.is_missing(text) {
            return Ok(Value::Number(text));
        }
        self.any_typed_value(kind, text, arena)
    }

    /// Whether `text` is a spelling that stands for no value.
    #[inline]
    pub(super) fn is_missing(&self, text: &str) -> bool {
        self.missing
            .iter()
            .any(|spelling| same_text(spelling, text))
    }

    fn any_typed_value<'a>(
        &self,
        kind: CellType,
        text: &'a str,
        arena: &'a Arena,
    ) -> Result<Value<'a>, Untyped> {
        let trimmed = text.trim();
        match kind {
            _ if trimmed.is_empty() || self.is_missing(trimmed) => Ok(Value::Null),
            CellType::Bool if trimmed.eq_ignore_ascii_case("true") => Ok(Value::Bool(true)),
            CellType::Bool if trimmed.eq_ignore_ascii_case("false") => Ok(Value::Bool(false)),
            CellType::Number => self.amount(trimmed, arena).map(Value::Number),
            _ => Err(Untyped::Unreadable),
        }
    }
}
