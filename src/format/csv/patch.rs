//! An edited table to patches: changed cells only, and new rows that look like their neighbours.

use std::ops::Range;

use super::amount::AmountStyle;
use super::syntax::needs_quotes;
use super::table::TableDialect;
use crate::diagnostic::RefusalKind;
use crate::diagnostic::wording::did_you_mean;
use crate::format::lines::{self, RowWriter};
use crate::format::patch::{Patches, cannot_store, check_storable, entries};
use crate::format::settings::Quoting;
use crate::format::source::Parsed;
use crate::value::{
    Ambiguity, Arena, CellType, Edit, Item, Map, Member, Objection, Row, Value, number,
};

/// The changes that make the rows of `document` the edited ones.
pub fn patch<'a>(
    document: Parsed<'a>,
    dialect: &'a TableDialect,
    edit: Edit<'a>,
    arena: &'a Arena,
) -> Result<Patches, Vec<Objection<'a>>> {
    if !edit.is_list() {
        return Err(vec![cannot_store(
            edit,
            "the source is a table, so it has to stay a list of rows",
            "restore the list",
        )]);
    }
    let rows: Vec<&Row> = document
        .value
        .elements()
        .filter_map(|row| {
            if let Value::Row(row) = row {
                Some(row)
            } else {
                None
            }
        })
        .collect();
    // Cells past the last column are hidden too, though no rule knows of them.
    if !edit.ambiguities().is_empty() && rows.iter().any(|row| row.has_extra_cells()) {
        return Err(edit
            .ambiguities()
            .iter()
            .map(Ambiguity::objection)
            .collect());
    }
    let columns = dialect.names.iter().map(String::as_str).zip(0..).collect();
    let mut writer = Writer {
        document,
        dialect,
        rows,
        columns,
        arena,
        objections: Vec::new(),
    };
    let patches = lines::patch(
        document.text,
        dialect.rows_start.min(document.text.len()),
        writer.rows.len(),
        &entries(document.value, edit),
        &mut writer,
    );
    if writer.objections.is_empty() {
        Ok(patches)
    } else {
        Err(writer.objections)
    }
}

struct Writer<'a> {
    document: Parsed<'a>,
    dialect: &'a TableDialect,
    rows: Vec<&'a Row<'a>>,
    columns: Map<&'a str, usize>,
    arena: &'a Arena,
    objections: Vec<Objection<'a>>,
}

/// The new text of a cell, before any quotes.
struct Cell {
    column: usize,
    text: String,
}

impl<'a> RowWriter<'a> for Writer<'a> {
    fn range(&self, position: usize) -> Range<usize> {
        self.rows[position].range()
    }

    fn change(&mut self, position: usize, item: Item<'a>, out: &mut Patches) {
        let row = self.rows[position];
        let cells = self
            .changed_cells(item.edit, Some(row), Some(row))
            .unwrap_or_else(|objection| self.object(objection));
        let mut written = row.ends.len();
        for Cell { column, text } in cells {
            let Some(range) = row.cell_range(column) else {
                let delimiters = char::from(self.dialect.delimiter)
                    .to_string()
                    .repeat(column + 1 - written);
                out.insert(
                    row.range().end,
                    &(delimiters + &self.quoted(column, &text, false, "")),
                );
                written = column + 1;
                continue;
            };
            // The spaces before an opening quote stay.
            let opening = self
                .dialect
                .syntax
                .opening_quote(row.spelling(column).as_bytes());
            let range = range.start + opening.unwrap_or(0)..range.end;
            let old = &self.document.text[range.clone()];
            let new = self.quoted(column, &text, opening.is_some(), old);
            // Spaces around a typed value are layout, not a part of it.
            let is_padded = self.dialect.types[column] != CellType::Text
                && !new.starts_with('"')
                && !old.trim().is_empty();
            let (start, end) = if is_padded {
                (
                    range.end - old.trim_start().len(),
                    range.start + old.trim_end().len(),
                )
            } else {
                (range.start, range.end)
            };
            if self.document.text[start..end] != new {
                out.replace(start..end, &new);
            }
        }
    }

    fn insert(&mut self, at: usize, position: usize, item: Item<'a>, out: &mut Patches) {
        let nearby = [position.wrapping_sub(1), position, 0];
        let neighbours: Vec<&Row> = nearby
            .into_iter()
            .filter_map(|position| self.rows.get(position).copied())
            .collect();
        let cells = self
            .changed_cells(item.edit, None, neighbours.first().copied())
            .unwrap_or_else(|objection| self.object(objection));
        let mut texts = vec![String::new(); self.dialect.names.len()];
        cells
            .into_iter()
            .for_each(|cell| texts[cell.column] = cell.text);
        for (column, text) in texts.into_iter().enumerate() {
            if column > 0 {
                out.insert(
                    at,
                    char::from(self.dialect.delimiter).encode_utf8(&mut [0; 4]),
                );
            }
            let is_quoted = self.quotes_like(&neighbours, column, &text);
            let cell = self.quoted(column, &text, is_quoted, "");
            // Spaces before a typed value are layout.
            let model = neighbours
                .first()
                .filter(|_| self.dialect.types[column] != CellType::Text && !cell.starts_with('"'))
                .map_or("", |row| row.spelling(column));
            out.insert(
                at,
                if model.starts_with(' ') && !cell.is_empty() {
                    " "
                } else {
                    ""
                },
            );
            out.insert(at, &cell);
        }
    }
}

impl<'a> Writer<'a> {
    fn object(&mut self, objection: Objection<'a>) -> Vec<Cell> {
        self.objections.push(objection);
        Vec::new()
    }

    /// The cells that differ from those of `old`, by column. `model` shows how typed values are written.
    fn changed_cells(
        &self,
        edit: Edit<'a>,
        old: Option<&'a Row<'a>>,
        model: Option<&Row>,
    ) -> Result<Vec<Cell>, Objection<'a>> {
        if !edit.is_record() {
            return Err(cannot_store(
                edit,
                "the source is a table, so each of its rows has to be a record",
                "give the row its fields",
            ));
        } else if old.is_some_and(|old| edit.keeps(Value::Row(old))) {
            return Ok(Vec::new());
        }
        let members = match (edit, old) {
            (Edit::Record(record), Some(old)) if record.keeps_rest_of(Value::Row(old)) => {
                record.members.to_vec()
            }
            _ => self.all_members(edit, old.is_some())?,
        };
        let mut cells = Vec::new();
        for Member { name, edit } in members.into_iter().filter(|member| !member.edit.is_hole()) {
            let Some(&column) = self.columns.get(name) else {
                let hint = did_you_mean(name, self.columns.keys().copied())
                    .unwrap_or_else(|| "add the column to the source first".to_owned());
                return Err(Objection::new(
                    RefusalKind::Columns,
                    format!("the source has no column `{name}`, and its header is never changed"),
                    hint,
                )
                .at(edit.site()));
            };
            if !old.is_some_and(|old| edit.repeats(old.cell(column))) {
                let text =
                    self.cell_text(edit, column, model.map_or("", |row| row.spelling(column)))?;
                self.check_needs_no_quotes(edit, column, &text)?;
                cells.push(Cell { column, text });
            }
        }
        cells.sort_unstable_by_key(|cell| cell.column);
        let is_empty = |column| {
            cells.iter().find(|cell| cell.column == column).map_or(
                old.is_none_or(|old| matches!(old.spelling(column), "" | "\"\"")),
                |cell| cell.text.is_empty(),
            )
        };
        if self.dialect.names.len() > 1
            && (0..old
                .map_or(0, |old| old.ends.len())
                .max(self.dialect.names.len()))
                .all(is_empty)
        {
            return Err(cannot_store(
                edit,
                "this would leave every cell of the source's row empty, and such a row is skipped",
                "fill in a cell, or delete the row",
            ));
        }
        Ok(cells)
    }

    /// An old row's record has to have every column still.
    fn all_members(&self, edit: Edit<'a>, is_old: bool) -> Result<Vec<Member<'a>>, Objection<'a>> {
        let members = edit.members();
        let is_short = is_old && members.len() < self.dialect.names.len() && !edit.is_open();
        match self
            .dialect
            .names
            .iter()
            .find(|name| is_short && members.iter().all(|member| member.name != *name))
        {
            Some(name) => Err(Objection::new(
                RefusalKind::Columns,
                format!("the field `{name}` is missing, and every row of the source has it"),
                "restore it; it may be empty",
            )
            .at(edit.own_site())),
            None => Ok(members),
        }
    }

    fn cell_text(
        &self,
        edit: Edit<'a>,
        column: usize,
        model: &str,
    ) -> Result<String, Objection<'a>> {
        let (kind, name) = (self.dialect.types[column], &self.dialect.names[column]);
        let value = edit.whole().unwrap_or(Value::List(&[]));
        check_storable(edit, value, self.document.encoding)?;
        let wrong_type = |wanted: &str| {
            Objection::new(
                RefusalKind::WrongType,
                format!("the source's column `{name}` holds {wanted}"),
                format!("type {wanted}, or leave it empty"),
            )
            .at(edit.site())
        };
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
            (_, CellType::Number) => return Err(wrong_type("a number")),
            (_, CellType::Bool) => return Err(wrong_type("true or false")),
            (_, CellType::Text) => value
                .cell()
                .ok_or_else(|| wrong_type("text, never a list or a record"))?
                .to_owned(),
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
        let is_missing = |text: &str| {
            dialect
                .missing
                .iter()
                .any(|spelling| spelling == text.trim())
        };
        let model = dialect.syntax.read(model).0;
        let mark = dialect.mark_for([plain, &model].into_iter());
        let own_style = AmountStyle::of(
            [&*model].into_iter().filter(|model| !is_missing(model)),
            mark,
        );
        let text = own_style.or(&dialect.styles[column]).write(plain, mark);
        if is_missing(&text) {
            return Err(cannot_store(
                edit,
                format!("in the source, {plain} stands for no value"),
                "leave the cell empty, or type another number",
            ));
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
        let problem = match text.bytes().find(|&byte| syntax.is_separator(byte)) {
            Some(b'\t') => "a tab in a cell".to_owned(),
            Some(b'\n' | b'\r') => "a line break in a cell".to_owned(),
            Some(delimiter) => format!("a `{}` in a cell", char::from(delimiter)),
            None if self.would_hide_row(column, text) => {
                "a row that looks like a comment or a blank line".to_owned()
            }
            None => return Ok(()),
        };
        Err(cannot_store(
            edit,
            format!("the source has no quoting, so it cannot hold {problem}"),
            "write it another way",
        ))
    }

    /// A cell as it is written in place of the `old` one.
    fn quoted(&self, column: usize, text: &str, is_quoted: bool, old: &str) -> String {
        self.dialect
            .syntax
            .write(text, is_quoted || self.would_hide_row(column, text), old)
    }

    /// Whether the neighbours would quote this cell though it needs no quotes.
    fn quotes_like(&self, neighbours: &[&Row], column: usize, text: &str) -> bool {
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
