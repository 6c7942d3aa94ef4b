//! A view as a spreadsheet. Text is stored as text, so nothing is respelled or run.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};
use rust_xlsxwriter::{Color, Format, Workbook, Worksheet, XlsxError};

use super::Columns;
use crate::diagnostic::{Error, Location, Result};
use crate::limits::XLSX_UNPACKED;
use crate::value::{Kind, Value, number};

const SHEET_ROWS: usize = 1_048_576;
const SHEET_COLUMNS: usize = 16_384;
const CELL_UNITS: usize = 32_767;
/// A spreadsheet's numbers have this many significant digits.
const DIGITS: usize = 15;

pub fn write_sheet(columns: &Columns, rows: Value) -> Result<Vec<u8>> {
    let over_limit = |what: String| {
        Error::evaluation(format!("this view does not fit in a spreadsheet: {what}"))
            .with_hint("use `--to csv`, or show less in the lens")
    };
    let (names, count) = (columns.names(), rows.elements().count());
    if count >= SHEET_ROWS {
        return Err(over_limit(format!(
            "it has {count} rows, and the limit is {} under the header",
            SHEET_ROWS - 1
        )));
    } else if names.len() > SHEET_COLUMNS {
        return Err(over_limit(format!(
            "it has {} columns, and the limit is {SHEET_COLUMNS}",
            names.len()
        )));
    }
    let failed = |error: XlsxError| over_limit(error.to_string());
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    let styles = start_sheet(sheet, columns).map_err(failed)?;
    let (mut cells, mut values, mut widths) = (
        columns.cells(),
        Vec::new(),
        names
            .iter()
            .map(|name| name.chars().count())
            .collect::<Vec<_>>(),
    );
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
            write_cell(sheet, line, column as u16, value, &styles[column]).map_err(failed)?;
        }
    }
    for (width, column) in widths.into_iter().zip(0..) {
        sheet
            .set_column_width(column, (width + 2).clamp(8, 60) as f64)
            .map_err(failed)?;
    }
    workbook.save_to_buffer().map_err(failed)
}

/// The formats of one column's cells.
struct Style {
    general: Format,
    text: Format,
}

fn start_sheet(sheet: &mut Worksheet, columns: &Columns) -> Result<Vec<Style>, XlsxError> {
    const SHADE: Color = Color::RGB(0xE7E6E6);
    sheet.set_name("view")?.set_freeze_panes(1, 0)?;
    let start = |(name, position): (&str, u16)| {
        let column = columns.by_name.get(name).copied().unwrap_or_default();
        let general = if column.is_read_only {
            Format::new().set_background_color(SHADE)
        } else {
            Format::new()
        };
        let text = general.clone().set_num_format("@");
        // What is typed into a new row of a text column stays text too.
        sheet.set_column_format(
            position,
            if column.kinds().is_only(Kind::Text) {
                &text
            } else {
                &general
            },
        )?;
        sheet.write_string_with_format(0, position, name, &text.clone().set_bold())?;
        Ok(Style { general, text })
    };
    columns.names().into_iter().zip(0..).map(start).collect()
}

fn write_cell(
    sheet: &mut Worksheet,
    row: u32,
    column: u16,
    value: Value,
    style: &Style,
) -> Result<(), XlsxError> {
    let exact_float = |spelling: &str| {
        spelling.parse::<f64>().ok().filter(|float| {
            number::significant_digits(spelling) <= DIGITS
                && float.abs() < 1e15
                && number::compare(&spell(*float), spelling).is_eq()
        })
    };
    match value {
        Value::Bool(truth) => sheet.write_boolean_with_format(row, column, truth, &style.general),
        Value::Number(spelling) => {
            match (exact_float(spelling), number::written_places(spelling)) {
                (Some(float), Some(places @ 1..=DIGITS)) => sheet.write_number_with_format(
                    row,
                    column,
                    float,
                    &style
                        .general
                        .clone()
                        .set_num_format(format!("0.{}", "0".repeat(places))),
                ),
                (Some(float), _) if float.abs() >= 1e11 => sheet.write_number_with_format(
                    row,
                    column,
                    float,
                    &style.general.clone().set_num_format("0"),
                ),
                (Some(float), _) => {
                    sheet.write_number_with_format(row, column, float, &style.general)
                }
                (None, _) => sheet.write_string_with_format(row, column, spelling, &style.text),
            }
        }
        Value::Text(text) => sheet.write_string_with_format(row, column, text, &style.text),
        // A cell with a format is stored though it is empty, and so an all-empty row is too.
        _ => sheet.write_blank(
            row,
            column,
            &style
                .general
                .clone()
                .set_num_format("General")
                .set_align(rust_xlsxwriter::FormatAlign::Right),
        ),
    }
    .map(drop)
}

/// A float as a spreadsheet shows it.
fn spell(float: f64) -> String {
    let rounded: f64 = format!("{float:.*e}", DIGITS - 1).parse().unwrap_or(float);
    if rounded == 0.0 || (1e-20..1e21).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A workbook's first sheet, as CSV in which just the cells that hold text are quoted.
pub struct Sheet {
    pub text: String,
    /// Where each of the sheet's rows starts in the text.
    pub row_starts: Vec<usize>,
}

pub fn read_sheet(name: &str, bytes: &[u8], _expected: &crate::format::Expected) -> Result<Sheet> {
    let unreadable = |error: &dyn std::fmt::Display| {
        Error::data(format!("{name} cannot be read as an xlsx file: {error}"))
    };
    let too_large = || {
        Error::data(format!(
            "{name} unpacks to more than the limit of {} MB",
            XLSX_UNPACKED >> 20
        ))
    };
    if unpacked_size(bytes).map_err(|error| unreadable(&error))? > XLSX_UNPACKED {
        return Err(too_large());
    }
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| unreadable(&error))?;
    let sheets = workbook.sheet_names();
    let title = sheets
        .iter()
        .find(|title| *title == "view")
        .or(sheets.first())
        .ok_or_else(|| unreadable(&"it has no sheet"))?;
    let mut cells = workbook
        .worksheet_cells_reader(title)
        .map_err(|error| unreadable(&error))?;
    let mut sheet = Sheet {
        text: String::new(),
        row_starts: vec![0],
    };
    let (mut last_column, mut width) = (None, 0);
    while let Some(cell) = cells
        .next_cell_with_formula_metadata()
        .map_err(|error| unreadable(&error))?
    {
        let (row, column) = (cell.pos.0 as usize, cell.pos.1 as usize);
        if row >= SHEET_ROWS
            || column >= SHEET_COLUMNS
            || row + 1 < sheet.row_starts.len()
            || (row + 1 == sheet.row_starts.len() && Some(column) <= last_column)
        {
            return Err(unreadable(&"its cells are out of order"));
        }
        while sheet.row_starts.len() <= row {
            // A row without cells is an all-empty row, which a blank line would not be.
            sheet.text += if last_column.take().is_none_or(|last| last == 0) && width > 1 {
                ",\n"
            } else {
                "\n"
            };
            sheet.row_starts.push(sheet.text.len());
        }
        let text = cell_text(&cell.value, cell.formula.is_some())
            .map_err(|error| error.located(Location::line(name, row + 1)))?;
        sheet.text.extend(std::iter::repeat_n(
            ',',
            column - last_column.replace(column).unwrap_or(0),
        ));
        if !text.is_empty() {
            let quote = if matches!(cell.value, DataRef::String(_) | DataRef::SharedString(_))
                || text.contains(['"', ','])
            {
                "\""
            } else {
                ""
            };
            sheet
                .text
                .extend([quote, &text.replace('"', "\"\""), quote]);
            width = width.max(column + 1);
        }
        if sheet.text.len() as u64 > XLSX_UNPACKED / 2 {
            return Err(too_large());
        }
    }
    sheet.text += if last_column == Some(0) && width > 1 {
        ",\n"
    } else {
        "\n"
    };
    Ok(sheet)
}

/// By unpacking it, since an archive can lie about its sizes. It stops just past the limit.
fn unpacked_size(bytes: &[u8]) -> zip::result::ZipResult<u64> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut size = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index)?;
        // Whatever is not a sheet is held in memory, at several times its size.
        let weight = if part
            .enclosed_name()
            .is_some_and(|path| path.starts_with("xl/worksheets"))
        {
            1
        } else {
            4
        };
        size += weight
            * std::io::copy(
                &mut part.take((XLSX_UNPACKED - size) / weight + 1),
                &mut std::io::sink(),
            )?;
        if size > XLSX_UNPACKED {
            break;
        }
    }
    Ok(size)
}

fn cell_text(cell: &DataRef, has_formula: bool) -> Result<String> {
    Ok(match cell {
        DataRef::Empty if has_formula => {
            return Err(
                Error::data("a cell in this row has a formula that was never calculated")
                    .with_hint("open the file in a spreadsheet and save it, or type a value"),
            );
        }
        DataRef::Empty => String::new(),
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(float) => spell(*float),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::DateTime(moment) if !(0.0..3e6).contains(&moment.as_f64()) => {
            spell(moment.as_f64())
        }
        DataRef::DateTime(moment) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let (date, time) = (
                format!("{year:04}-{month:02}-{day:02}"),
                format!("{hour:02}:{minute:02}:{second:02}"),
            );
            match moment.as_f64() {
                serial if serial < 1.0 => time,
                serial if serial.fract() == 0.0 => date,
                _ => format!("{date} {time}"),
            }
        }
        DataRef::Error(error) => {
            return Err(
                Error::data(format!("a cell in this row shows the error {error}"))
                    .with_hint("mend its formula, or type a value"),
            );
        }
    })
}
