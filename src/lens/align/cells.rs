//! A table has no types, so its cells are read against the view that `get` would give.

use super::Aligner;
use crate::diagnostic::RefusalKind;
use crate::diagnostic::wording::{did_you_mean, names};
use crate::format::{Column, Columns, DecimalMark, TableDialect};
use crate::lens::policy::{ChangeKind, Respelled};
use crate::lens::respell::{has_other_line_breaks, is_respelled, lost_digits};
use crate::value::{Arena, Edit, Kind, Member, Objection, Site, Step, Value, number};

pub struct TableView<'a> {
    pub columns: Columns,
    names: Vec<&'a str>,
    dialect: TableDialect,
    /// It came from a spreadsheet's own file, where a cell that holds text was not respelled.
    is_sheet: bool,
}

impl<'a> TableView<'a> {
    /// Checks that the edited table, whose dialect is `read`, has the `columns` of the old one.
    /// It may lack those that the source has gained since the `base` was handed out.
    pub fn new(
        arena: &'a Arena,
        mut columns: Columns,
        keys: &[String],
        read: &TableDialect,
        base: Option<&TableDialect>,
        rows: Value<'a>,
        is_sheet: bool,
    ) -> Result<Self, Vec<Objection<'a>>> {
        // Where nothing is known of the rows, the first ones say what they are.
        if columns.by_name.is_empty() {
            columns.are_scalars = read.names == [Columns::OF_SCALARS];
            columns.by_name = read
                .names
                .iter()
                .map(|name| (name.clone(), Column::default()))
                .collect();
        }
        let missing: Vec<&String> = columns
            .by_name
            .keys()
            .filter(|name| {
                !read.names.contains(name)
                    && (keys.contains(name) || base.is_none_or(|base| base.names.contains(name)))
            })
            .collect();
        let is_unused = |name: &String| {
            name.starts_with("column_")
                && rows
                    .elements()
                    .all(|row| row.field(name).is_none_or(Value::is_blank))
        };
        let unknown = read
            .names
            .iter()
            .filter(|name| !columns.by_name.contains_key(*name) && !is_unused(name));
        let mut objections: Vec<Objection> = unknown
            .map(|name| {
                let hint = did_you_mean(name, missing.iter().map(|name| name.as_str()))
                    .unwrap_or_else(|| {
                        format!(
                            "remove it; the view's columns are {}",
                            names(columns.by_name.keys())
                        )
                    });
                Objection::new(
                    RefusalKind::Columns,
                    format!("the view has no column `{name}`"),
                    hint,
                )
            })
            .collect();
        objections.extend(missing.iter().map(|name| {
            Objection::new(
                RefusalKind::Columns,
                format!("the column `{name}` is missing"),
                "restore the column; a view is put back whole",
            )
        }));
        if !objections.is_empty() {
            return Err(objections);
        }
        let mut dialect = read.clone();
        let numeric: Vec<&String> = columns
            .by_name
            .iter()
            .filter(|(_, column)| column.kinds().is_only(Kind::Number))
            .map(|(name, _)| name)
            .collect();
        dialect.learn_decimal(rows.elements().flat_map(|row| {
            numeric
                .iter()
                .filter_map(move |name| row.field(name)?.cell())
        }));
        Ok(Self {
            names: columns
                .by_name
                .keys()
                .map(|name| &*arena.alloc_str(name))
                .collect(),
            columns,
            dialect,
            is_sheet,
        })
    }

    /// The table's rows without the all-empty ones that the `old` view does not account for.
    pub fn without_surplus_rows(arena: &'a Arena, old: Value<'a>, rows: Value<'a>) -> Value<'a> {
        let is_empty = |row: &Value| row.is_empty_row();
        let mut accounted = old.elements().filter(is_empty).count();
        if accounted == 0 {
            return rows;
        }
        let mut rows: Vec<Value> = rows.elements().collect();
        let (old_length, mut length) = (old.elements().count(), rows.len());
        // An empty row may also be one whose cells were all cleared, as long as the table has not grown by it.
        while length > old_length && rows.get(length - 1).is_some_and(is_empty) {
            length -= 1;
        }
        rows.truncate(length);
        if length > old_length {
            rows.retain(|row| {
                !is_empty(row)
                    || accounted
                        .checked_sub(1)
                        .map(|left| accounted = left)
                        .is_some()
            });
        }
        Value::list(arena, &rows)
    }
}

impl<'a> Aligner<'a, '_> {
    pub(super) fn table_row(
        &mut self,
        table: &TableView<'a>,
        old: Option<Value<'a>>,
        row: Value<'a>,
        site: &'a Site<'a>,
    ) -> Edit<'a> {
        if matches!(row, Value::Row(row) if row.table.is_view && row.has_extra_cells()) {
            let reason =
                "this row has more cells than the header, so some of what was typed would be lost";
            let hint = if table.is_sheet {
                "keep notes out of the view"
            } else {
                "put quotes around a cell that has the separator in it, and keep notes out of the view"
            };
            self.objections
                .push(Objection::new(RefusalKind::Columns, reason, hint).at(site));
            return old.map_or(Edit::Typed(row, site), Edit::Kept);
        }
        let (mut members, mut is_kept) = (Vec::with_capacity(table.names.len()), true);
        for (&name, column) in table.names.iter().zip(table.columns.by_name.values()) {
            let old_cell = if table.columns.are_scalars {
                old
            } else {
                old.and_then(|old| old.field(name))
            };
            let text = row.field(name).and_then(Value::cell).unwrap_or_default();
            let mut edit = old_cell.map(Edit::Kept);
            if old.is_none() || old_cell.and_then(Value::cell).unwrap_or_default() != text {
                let cell = Cell {
                    name,
                    column,
                    old: old_cell,
                    text,
                    was_text: table.is_sheet && is_quoted(row, name),
                };
                edit = self.cell(table, &cell, site).or(edit);
                if let (Some(Edit::Typed(_, site)), Some(_)) = (edit, old) {
                    self.note(ChangeKind::Edit, site);
                    is_kept = false;
                }
            }
            members.extend(edit.map(|edit| Member { name, edit }));
        }
        match old {
            Some(old) if is_kept => Edit::Kept(old),
            _ if table.columns.are_scalars => {
                members.first().map_or(Edit::Hole, |member| member.edit)
            }
            _ => Edit::record(self.arena, &members, None, Some(site)),
        }
    }

    /// `None` if the cell turns out not to be edited, or is refused.
    fn cell(
        &mut self,
        table: &TableView<'a>,
        cell: &Cell<'a, '_>,
        row: &'a Site<'a>,
    ) -> Option<Edit<'a>> {
        let typed = cell.typed(&table.dialect, self.arena);
        let new = *typed.as_ref().unwrap_or(&Value::Text(cell.text));
        if cell.old == Some(new) {
            return None;
        }
        let site = row.child(self.arena, Step::Field(cell.name), cell.old, Some(new));
        let is_respelled = match (cell.old, new) {
            (Some(Value::Text(old)), _) if cell.was_text => has_other_line_breaks(old, cell.text),
            (Some(Value::Text(old)), _) => is_respelled(old, cell.text),
            (Some(Value::Number(old)), Value::Number(new)) => {
                !cell.was_text && lost_digits(old, new)
            }
            _ => false,
        };
        let objection = match (typed, self.policy.respelled) {
            (Err(objection), _) => objection,
            (_, Respelled::Keep) if is_respelled => return None,
            // A sheet has just one kind of line break, so nobody can have meant another.
            (_, Respelled::Refuse) if is_respelled && cell.was_text => return None,
            (_, Respelled::Refuse) if is_respelled => Objection::new(
                RefusalKind::Respelled,
                "a spreadsheet seems to have respelled this cell, as they do on opening a file",
                "`--respelled keep` ignores such changes and `--respelled take` accepts them; text in an xlsx view is left alone",
            ),
            _ => return Some(Edit::Typed(new, site)),
        };
        self.objections.push(objection.at(site));
        cell.old.is_none().then_some(Edit::Typed(Value::Null, site))
    }
}

fn is_quoted(row: Value, name: &str) -> bool {
    matches!(row, Value::Row(row) if row.table.names.iter().position(|other| *other == name).is_some_and(|column| row.spelling(column).starts_with('"')))
}

/// A cell whose text is not that of the old value.
struct Cell<'a, 'c> {
    name: &'a str,
    column: &'c Column,
    old: Option<Value<'a>>,
    text: &'a str,
    /// The spreadsheet stored it as text.
    was_text: bool,
}

impl<'a> Cell<'a, '_> {
    /// The cell's value, in the type of the value that it replaces, or else of its column.
    fn typed(&self, dialect: &TableDialect, arena: &'a Arena) -> Result<Value<'a>, Objection<'a>> {
        let (kinds, trimmed) = (self.column.kinds(), self.text.trim());
        let was = self.old.map(Value::kind).filter(|&kind| kind != Kind::Null);
        let may_be_text = kinds.has(Kind::Text) || kinds.is_unknown();
        let is_either = |kind| was == Some(kind) || (was.is_none() && kinds.has(kind));
        let as_number = dialect.number(trimmed, arena).filter(|spelling| {
            was == Some(Kind::Number) || !may_be_text || number::is_plain(spelling)
        });
        let as_truth = ["false", "true"]
            .iter()
            .position(|truth| trimmed.eq_ignore_ascii_case(truth));
        match (as_number, as_truth) {
            _ if was == Some(Kind::Text) => Ok(Value::Text(self.text)),
            _ if trimmed.is_empty() && (was.is_some() || !may_be_text) => Ok(Value::Null),
            (Some(spelling), _) if is_either(Kind::Number) => Ok(Value::Number(spelling)),
            (_, Some(truth)) if is_either(Kind::Bool) => Ok(Value::Bool(truth == 1)),
            _ if may_be_text => Ok(Value::Text(self.text)),
            (Some(spelling), _) if kinds.has(Kind::Number) => Ok(Value::Number(spelling)),
            (_, Some(truth)) if kinds.has(Kind::Bool) => Ok(Value::Bool(truth == 1)),
            _ if kinds.has(Kind::Number) => {
                let hint = match DecimalMark::may_explain(trimmed) {
                    true => {
                        "write it without a separator for thousands, and with the decimal mark that the other rows have"
                    }
                    false => "type a number, or leave the cell empty",
                };
                Err(Objection::new(
                    RefusalKind::WrongType,
                    format!(
                        "`{}` is a column of numbers, and this is not one",
                        self.name
                    ),
                    hint,
                ))
            }
            _ => Err(Objection::new(
                RefusalKind::WrongType,
                format!("`{}` is a column of true and false", self.name),
                "type true or false, or leave the cell empty",
            )),
        }
    }
}
