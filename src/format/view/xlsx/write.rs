//! Writes a view as a workbook that guides the person who edits it.

use rust_xlsxwriter::{Color, Format, FormatAlign, Note, Worksheet, XlsxError};

use super::limits::{CELL_UNITS, DIGITS, SHEET_COLUMNS, SHEET_ROWS, VIEW_SHEET};
use super::shown::spell;
use super::validation::Validations;
use crate::diagnostic::wording::shorten;
use crate::diagnostic::{Error, Result};
use crate::format::view::columns::Columns;
use crate::format::view::rules::ColumnRules;
use crate::format::view::writer::{CellRemark, ViewWriter};
use crate::value::{Kind, Map, Value, number};

const READ_ONLY_SHADE: Color = Color::RGB(0xE7E6E6);
const REMARK_SHADE: Color = Color::RGB(0xFFC7CE);

/// The bytes of the workbook with these `rows`.
pub fn write_workbook(writer: &ViewWriter, rows: Value) -> Result<Vec<u8>> {
    let workbook = WorkbookWriter {
        columns: writer.columns,
        rules: writer.rules,
        remarks: writer.remarks,
    };
    workbook.write(rows)
}

/// What a workbook holds besides the view's rows.
struct WorkbookWriter<'w> {
    columns: &'w Columns,
    rules: &'w [ColumnRules],
    remarks: &'w [CellRemark],
}

fn over_limit(what: impl std::fmt::Display) -> Error {
    Error::evaluation(format!("this view does not fit in a spreadsheet: {what}"))
        .with_hint("use `--to csv`, or show less in the lens")
}

impl WorkbookWriter<'_> {
    fn write(&self, rows: Value) -> Result<Vec<u8>> {
        let count = rows.elements().count();
        let width = self.columns.names().len();
        if count >= SHEET_ROWS {
            let limit = SHEET_ROWS - 1;
            return Err(over_limit(format!(
                "it has {count} rows, and the limit is {limit} under the header"
            )));
        }
        if width > SHEET_COLUMNS {
            return Err(over_limit(format!(
                "it has {width} columns, and the limit is {SHEET_COLUMNS}"
            )));
        }
        let mut sheet = Worksheet::new();
        let styles = self.start(&mut sheet).map_err(over_limit)?;
        self.write_rows(&mut sheet, rows, &styles)?;
        let choices = self.guide(&mut sheet, count as u32).map_err(over_limit)?;
        let mut workbook = rust_xlsxwriter::Workbook::new();
        workbook.push_worksheet(sheet);
        if let Some(choices) = choices {
            workbook.push_worksheet(choices);
        }
        workbook.save_to_buffer().map_err(over_limit)
    }

    /// Writes the header, and gives the style of each column.
    fn start(&self, sheet: &mut Worksheet) -> Result<Vec<ColumnStyle>, XlsxError> {
        sheet.set_name(VIEW_SHEET)?.set_freeze_panes(1, 0)?;
        let mut styles = Vec::new();
        for (name, position) in self.columns.names().into_iter().zip(0..) {
            let column = self.columns.by_name.get(name).copied().unwrap_or_default();
            let style = ColumnStyle::shaded(column.is_read_only.then_some(READ_ONLY_SHADE));
            // What is typed into a new row of a text column stays text too.
            if column.kinds().is_only(Kind::Text) {
                sheet.set_column_format(position, &style.text)?;
            } else {
                sheet.set_column_format(position, &style.general)?;
            }
            sheet.write_string_with_format(0, position, name, &style.text.clone().set_bold())?;
            styles.push(style);
        }
        Ok(styles)
    }

    fn write_rows(&self, sheet: &mut Worksheet, rows: Value, styles: &[ColumnStyle]) -> Result<()> {
        /// The room that the filter's button takes beside a name.
        const BUTTON: usize = 3;
        let names = self.columns.names();
        let mut widths: Vec<usize> = names.iter().map(|name| name.len() + BUTTON).collect();
        let notes = self.notes();
        let marked = ColumnStyle::shaded(Some(REMARK_SHADE));
        let mut cells = self.columns.cells();
        let mut values = Vec::new();
        for (row, line) in rows.elements().zip(1..) {
            values.clear();
            cells.for_each(&row, |&value| values.push(value));
            for (column, &value) in values.iter().enumerate() {
                let text = value.cell().unwrap_or_default();
                if text.len() > CELL_UNITS && text.encode_utf16().count() > CELL_UNITS {
                    return Err(over_limit(format!(
                        "`{}` in row {} is longer than the limit of {CELL_UNITS} characters",
                        names[column],
                        line + 1
                    )));
                }
                widths[column] = widths[column].max(text.len());
                let is_marked = notes.contains_key(&(line, column as u16));
                let style = if is_marked { &marked } else { &styles[column] };
                style
                    .write(sheet, line, column as u16, value)
                    .map_err(over_limit)?;
            }
        }
        for (width, column) in widths.into_iter().zip(0..) {
            let width = (width + 2).clamp(8, 60) as f64;
            sheet.set_column_width(column, width).map_err(over_limit)?;
        }
        for ((line, column), text) in notes {
            let note = Note::new(text)
                .set_author("putback")
                .add_author_prefix(false);
            let note = note.set_width(320).set_height(140);
            sheet.insert_note(line, column, &note).map_err(over_limit)?;
        }
        Ok(())
    }

    /// The text of the note on each cell that has remarks.
    fn notes(&self) -> Map<(u32, u16), String> {
        const LONGEST: usize = 4000;
        let mut notes = Map::<(u32, u16), String>::default();
        for remark in self.remarks {
            let line = remark.row.map_or(0, |row| row as u32 + 1);
            let note = notes.entry((line, remark.column as u16)).or_default();
            if note.len() < LONGEST {
                let lines = remark.text.lines().map(|line| shorten(line, LONGEST));
                note.extend(lines.take(4).map(|line| line + "\n"));
            }
        }
        notes
    }

    /// Adds the filter row and the validations. There is no sheet protection, which would forbid sorting.
    fn guide(&self, sheet: &mut Worksheet, rows: u32) -> Result<Option<Worksheet>, XlsxError> {
        let last_column = self.columns.names().len() as u16 - 1;
        sheet.autofilter(0, 0, rows, last_column)?;
        let mut validations = Validations::default();
        for rules in self.rules {
            let Some(column) = self.columns.by_name.get_index_of(&rules.name) else {
                continue;
            };
            if let Some(validation) = validations.of(rules)? {
                let (column, last_row) = (column as u16, SHEET_ROWS as u32 - 1);
                sheet.add_data_validation(1, column, last_row, column, &validation)?;
            }
        }
        validations.into_sheet()
    }
}

/// The formats of one column's cells.
struct ColumnStyle {
    general: Format,
    text: Format,
}

impl ColumnStyle {
    fn shaded(shade: Option<Color>) -> Self {
        let general = shade.map_or_else(Format::new, |shade| {
            Format::new().set_background_color(shade)
        });
        Self {
            text: general.clone().set_num_format("@"),
            general,
        }
    }

    fn write(
        &self,
        sheet: &mut Worksheet,
        row: u32,
        column: u16,
        value: Value,
    ) -> Result<(), XlsxError> {
        match value {
            Value::Bool(truth) => {
                sheet.write_boolean_with_format(row, column, truth, &self.general)
            }
            Value::Number(spelling) => match exact_float(spelling) {
                Some(float) => {
                    let format = self.of_number(spelling, float);
                    sheet.write_number_with_format(row, column, float, &format)
                }
                None => sheet.write_string_with_format(row, column, spelling, &self.text),
            },
            Value::Text(text) => sheet.write_string_with_format(row, column, text, &self.text),
            // A cell with a format is stored though it is empty, and so an all-empty row is too.
            _ => {
                let format = self.general.clone().set_num_format("General");
                sheet.write_blank(row, column, &format.set_align(FormatAlign::Right))
            }
        }
        .map(drop)
    }

    /// The format that shows all the digits of a number.
    fn of_number(&self, spelling: &str, float: f64) -> Format {
        let general = self.general.clone();
        match number::written_places(spelling) {
            Some(places @ 1..=DIGITS) => {
                general.set_num_format(format!("0.{}", "0".repeat(places)))
            }
            _ if float.abs() >= 1e11 => general.set_num_format("0"),
            _ => general,
        }
    }
}

/// The float that a spreadsheet would show as just this number, if there is one.
fn exact_float(spelling: &str) -> Option<f64> {
    let float: f64 = spelling.parse().ok()?;
    let is_exact = number::significant_digits(spelling) <= DIGITS
        && float.abs() < 1e15
        && number::compare(&spell(float), spelling).is_eq();
    is_exact.then_some(float)
}
