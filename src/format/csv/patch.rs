//! An edited table to patches: changed cells only, and new rows that look like their neighbours.

use std::borrow::Cow;
use std::ops::Range;

use super::cell::CellWriter;
use super::table::TableDialect;
use crate::diagnostic::wording::nearest;
use crate::format::lines;
use crate::format::lines::RowWriter;
use crate::format::patch::{Patches, entries};
use crate::format::source::Parsed;
use crate::value::{
    Ambiguity, Arena, CellType, Edit, Item, Map, Member, Objection, Row, Unstorable, Value,
};

/// The changes that make the rows of `document` the edited ones.
pub fn patch<'a>(
    document: Parsed<'a>,
    dialect: &'a TableDialect,
    edit: Edit<'a>,
    arena: &'a Arena,
) -> Result<Patches, Vec<Objection<'a>>> {
    if !edit.is_list() {
        return Err(vec![Unstorable::TableNoList.at(edit.site())]);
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
        cell: CellWriter {
            dialect,
            encoding: document.encoding,
            arena,
        },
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
    cell: CellWriter<'a>,
    objections: Vec<Objection<'a>>,
}

/// The new text of a cell, before any quotes.
struct ChangedCell {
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
        for ChangedCell { column, text } in cells {
            let Some(range) = row.cell_range(column) else {
                let delimiters = char::from(self.dialect.delimiter)
                    .to_string()
                    .repeat(column + 1 - written);
                out.insert(
                    row.range().end,
                    &(delimiters + &self.cell.quoted(column, &text, false, "")),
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
            let new = self.cell.quoted(column, &text, opening.is_some(), old);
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
            let is_quoted = self.cell.quotes_like(&neighbours, column, &text);
            let cell = self.cell.quoted(column, &text, is_quoted, "");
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
    fn object(&mut self, objection: Objection<'a>) -> Vec<ChangedCell> {
        self.objections.push(objection);
        Vec::new()
    }

    /// The cells that differ from those of `old`, by column. `model` shows how typed values are written.
    fn changed_cells(
        &self,
        edit: Edit<'a>,
        old: Option<&'a Row<'a>>,
        model: Option<&Row>,
    ) -> Result<Vec<ChangedCell>, Objection<'a>> {
        if !edit.is_record() {
            return Err(Unstorable::RowNoRecord.at(edit.site()));
        } else if old.is_some_and(|old| edit.keeps(Value::Row(old))) {
            return Ok(Vec::new());
        }
        let members = match (edit, old) {
            (Edit::Record(record), Some(old)) if record.keeps_rest_of(Value::Row(old)) => {
                Cow::Borrowed(record.members)
            }
            _ => self.all_members(edit, old.is_some())?,
        };
        let mut cells = Vec::new();
        for &Member { name, edit } in members.iter().filter(|member| !member.edit.is_hole()) {
            let Some(&column) = self.columns.get(name) else {
                let near = nearest(name, self.columns.keys().copied()).map(String::from);
                return Err(Unstorable::UnknownColumn { name, near }.at(edit.site()));
            };
            if !old.is_some_and(|old| edit.repeats(old.cell(column))) {
                let text =
                    self.cell
                        .text(edit, column, model.map_or("", |row| row.spelling(column)))?;
                cells.push(ChangedCell { column, text });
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
            return Err(Unstorable::EmptyRow.at(edit.site()));
        }
        Ok(cells)
    }

    /// An old row's record has to have every column still.
    fn all_members(
        &self,
        edit: Edit<'a>,
        is_old: bool,
    ) -> Result<Cow<'a, [Member<'a>]>, Objection<'a>> {
        let members = edit.members();
        let is_short = is_old && members.len() < self.dialect.names.len() && !edit.is_open();
        match self
            .dialect
            .names
            .iter()
            .find(|name| is_short && members.iter().all(|member| member.name != *name))
        {
            Some(name) => Err(Unstorable::MissingColumn(name.clone()).at(edit.own_site())),
            None => Ok(members),
        }
    }
}
