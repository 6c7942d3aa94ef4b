//! Writes one cell: its value as its column has them, and its quotes.

use super::amount::AmountStyle;
use super::syntax::needs_quotes;
use super::table::TableDialect;
use crate::format::encoding::Encoding;
use crate::format::patch::check_storable;
use crate::format::settings::Quoting;
use crate::value::{Arena, CellType, Edit, Objection, Row, Unquotable, Unstorable, Value, number};

/// Writes the cells of one table.
pub struct CellWriter<'a> {
    pub dialect: &'a TableDialect,
    pub encoding: Encoding,
    pub arena: &'a Arena,
}

impl<'a> CellWriter<'a> {
    /// The text for a cell of `column`, before any quotes. `model` is a cell there that shows how typed values are written.
    pub fn text(
        &self,
        edit: Edit<'a>,
        column: usize,
        model: &str,
    ) -> Result<String, Objection<'a>> {
        let text = self.typed_text(edit, column, model)?;
        self.check_needs_no_quotes(edit, column, &text)?;
        Ok(text)
    }

    fn typed_text(
        &self,
        edit: Edit<'a>,
        column: usize,
        model: &str,
    ) -> Result<String, Objection<'a>> {
        let (kind, name) = (self.dialect.types[column], &self.dialect.names[column]);
        let value = edit.whole().unwrap_or(Value::List(&[]));
        check_storable(edit, value, self.encoding)?;
        let wrong_type = || Unstorable::WrongType(name.clone(), kind).at(edit.site());
        Ok(match (value, kind) {
            (Value::Null, CellType::Text) => String::new(),
            (Value::Null, _) => self.dialect.missing.first().cloned().unwrap_or_default(),
            (Value::Number(spelling), CellType::Number) => {
                self.number_text(edit, spelling, column, model)?
            }
            (Value::Bool(truth), CellType::Bool) => match model.trim_matches(['"', ' ']) {
                "TRUE" | "FALSE" => truth.to_string().to_uppercase(),
                "True" | "False" => (if truth { "True" } else { "False" }).to_owned(),
                _ => truth.to_string(),
            },
            (Value::Text(text), _)
                if kind == CellType::Text
                    || self.dialect.typed_value(kind, text, self.arena).is_ok() =>
            {
                text.to_owned()
            }
            (_, CellType::Number | CellType::Bool) => return Err(wrong_type()),
            (_, CellType::Text) => value.cell().ok_or_else(wrong_type)?.to_owned(),
        })
    }

    /// A number in the style of the `model` cell, and in that of its column where that cell shows none.
    fn number_text(
        &self,
        edit: Edit<'a>,
        plain: &str,
        column: usize,
        model: &str,
    ) -> Result<String, Objection<'a>> {
        let dialect = self.dialect;
        let is_missing = |text: &str| dialect.is_missing(text.trim());
        let model = dialect.syntax.read(model).0;
        let mark = dialect.mark_for([plain, &model].into_iter());
        let own_style = AmountStyle::of(
            [&*model].into_iter().filter(|model| !is_missing(model)),
            mark,
        );
        let text = own_style.or(&dialect.styles[column]).write(plain, mark);
        if is_missing(&text) {
            return Err(Unstorable::MeansMissing(plain.to_owned()).at(edit.site()));
        }
        Ok(text)
    }

    /// Whether a cell would make its line a blank one or a comment, unless it is quoted.
    fn would_hide_row(&self, column: usize, text: &str) -> bool {
        column == 0
            && ((self.dialect.names.len() == 1 && text.is_empty())
                || self.dialect.syntax.is_comment(text.as_bytes()))
    }

    /// Refuses what only quotes could hold, if the table has none.
    fn check_needs_no_quotes(
        &self,
        edit: Edit<'a>,
        column: usize,
        text: &str,
    ) -> Result<(), Objection<'a>> {
        let syntax = &self.dialect.syntax;
        if syntax.quoting != Quoting::None {
            return Ok(());
        }
        let unquotable = match text.bytes().find(|&byte| syntax.is_separator(byte)) {
            Some(separator) => Unquotable::Separator(separator),
            None if self.would_hide_row(column, text) => Unquotable::SkippedRow,
            None => return Ok(()),
        };
        Err(Unstorable::NeedsQuotes(unquotable).at(edit.site()))
    }

    /// A cell as it is written in place of the `old` one.
    pub fn quoted(&self, column: usize, text: &str, is_quoted: bool, old: &str) -> String {
        self.dialect
            .syntax
            .write(text, is_quoted || self.would_hide_row(column, text), old)
    }

    /// Whether the neighbours would quote this cell though it needs no quotes.
    pub fn quotes_like(&self, neighbours: &[&Row], column: usize, text: &str) -> bool {
        let look = |text: &str| (text.is_empty(), number::is_number(text));
        // A cell that needs its quotes says nothing of the style.
        let style = |row: &&Row, column: usize, fits: &dyn Fn(&str) -> bool| {
            let spelling = row.cell_range(column).map(|_| row.spelling(column))?;
            let inside = spelling
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'));
            Some(inside.unwrap_or(spelling))
                .filter(|text| !needs_quotes(text, self.dialect.delimiter) && fits(text))
                .map(|_| inside.is_some())
        };
        let in_column = |fits: &dyn Fn(&str) -> bool| {
            neighbours.iter().find_map(|row| style(row, column, fits))
        };
        let anywhere = || {
            neighbours.iter().find_map(|row| {
                (0..row.ends.len().min(64))
                    .find_map(|column| style(row, column, &|other| look(other) == look(text)))
            })
        };
        in_column(&|other| look(other) == look(text))
            .or_else(|| text.is_empty().then(anywhere).flatten())
            .or_else(|| in_column(&|other| !other.is_empty()))
            .or_else(anywhere)
            .unwrap_or(self.dialect.quotes_needlessly)
    }
}
