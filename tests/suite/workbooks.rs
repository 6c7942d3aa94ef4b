//! Workbooks as people save them, and as putback writes them.

use std::io::{Cursor, Read};

use pretty_assertions::assert_eq;
use putback::{Format, Input, Lens, Options};
use rust_xlsxwriter::{Formula, Workbook, Worksheet};

const TEXT: &str = "key: id\nrules: 'view(rows) -> [{id, v} for {id, v, ..} in rows]'";
const NUMBERS: &str = "key: id\nsource: {columns: {v: number}}\nrules: 'view(rows) -> [{id, v} for {id, v, ..} in rows]'";
const DATES: &str = r#"
key: id
rules: 'view(rows) -> [{id, v: date(v, "%Y%m%d", "%m/%d/%Y")} for {id, v, ..} in rows]'
"#;
/// 6 July 2031.
const DAY: f64 = 48035.0;

/// A sheet with the row `a`, which has the text `old`.
fn sheet(name: &str, old: &str) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap();
    sheet
        .write_row_matrix(0, 0, [["id", "v"], ["a", old]])
        .unwrap();
    sheet
}

/// The new source, or the error.
fn put(lens: &str, source: &str, sheets: Vec<Worksheet>) -> String {
    let mut workbook = Workbook::new();
    sheets
        .into_iter()
        .for_each(|sheet| workbook.push_worksheet(sheet));
    let view = Input::bytes("v.xlsx", workbook.save_to_buffer().unwrap());
    let source = [Input::bytes("s.csv", source)];
    match Lens::parse(lens)
        .unwrap()
        .put(&source, &view, &Options::new())
    {
        Ok(update) => String::from_utf8(update.to_bytes(0).unwrap()).unwrap(),
        Err(error) => error.to_string(),
    }
}

/// What becomes of the cell `old` when a `number` in a `format` is typed over it.
fn typed(lens: &str, old: &str, number: f64, format: &str) -> String {
    let mut sheet = sheet("view", old);
    let format = rust_xlsxwriter::Format::new().set_num_format(format);
    sheet
        .write_number_with_format(1, 1, number, &format)
        .unwrap();
    let result = put(lens, &format!("id,v\na,{old}\n"), vec![sheet]);
    result
        .strip_prefix("id,v\na,")
        .unwrap_or(&result)
        .trim_end()
        .to_owned()
}

#[test]
fn a_cell_is_read_as_a_person_sees_it() {
    let cells = [
        (TEXT, "3%", 0.125, "0.0%", "12.5%"),
        (TEXT, "£2.00", 7.5, "[$£-809]0.00", "£7.50"),
        (TEXT, "(1.00)", -3.0, "0.00_);(0.00)", "(3.00)"),
        (TEXT, "0041", 42.0, "0000", "0042"),
        (TEXT, "x", 0.1 + 0.2, "General", "0.3"),
        (TEXT, "40:00", 1.5 + 10.0 / 1440.0, "[h]:mm", "36:10"),
        (TEXT, "08:15", 9.75 / 24.0, "h:mm AM/PM", "09:45"),
        (
            TEXT,
            "10:00:00.500",
            36001.25 / 86400.0,
            "hh:mm:ss.00",
            "10:00:01.250",
        ),
        (TEXT, "25.12.2030", DAY, "m/d/yy", "06.07.2031"),
        (
            TEXT,
            "2030-12-25T08:00:00Z",
            DAY + 0.5,
            "d mmm yyyy h:mm",
            "2031-07-06T12:00:00Z",
        ),
        (TEXT, "01/02/2030", DAY, "mm/dd/yyyy", "07/06/2031"),
        (TEXT, "01/02/2030", DAY, "d mmm yy", "2031-07-06"),
        (
            TEXT,
            "2030-12-25",
            DAY + 0.25,
            "dd/mm/yyyy hh:mm",
            "2031-07-06 06:00:00",
        ),
        (TEXT, "1901-01-01", -363.0, "yyyy-mm-dd", "1899-01-01"),
        (TEXT, "1901-01-01", 32.0, "yyyy-mm-dd", "1900-02-01"),
        (TEXT, "01/02/2030", DAY + 87.0, "d mmm yy", "2031-10-01"),
        (TEXT, "soon", DAY, "d mmm yyyy", "6 Jul 2031"),
        (DATES, "20300102", DAY, "dd.mm.yy", "20310706"),
        (NUMBERS, "2", 1234.567, "[$$-409]0.00", "1234.567"),
        (NUMBERS, "0.3", 0.45, "0%", "0.45"),
        (NUMBERS, "30", 0.45, "0%", "45"),
        (NUMBERS, "30", 30.0, "0%", "30"),
    ];
    for (lens, old, number, format, expected) in cells {
        assert_eq!(
            typed(lens, old, number, format),
            expected,
            "{old}, {format}"
        );
    }
}

#[test]
fn a_cell_that_a_spreadsheet_took_for_a_number_is_no_edit() {
    for (old, number, format) in [
        ("$9876.54321", 9876.54321, "$#,##0.00"),
        ("6%", 0.06, "0.00%"),
        ("007", 7.0, "General"),
    ] {
        assert!(
            typed(TEXT, old, number, format).contains("respelled"),
            "{old}"
        );
    }
}

#[test]
fn a_truth_value_among_text_is_spelt_like_the_others() {
    for (old, expected) in [("maybe", "TRUE"), ("false", "true"), ("False", "True")] {
        let mut sheet = sheet("view", old);
        sheet.write_boolean(1, 1, true).unwrap();
        let result = put(TEXT, &format!("id,v\na,{old}\n"), vec![sheet]);
        assert_eq!(result, format!("id,v\na,{expected}\n"));
    }
}

#[test]
fn a_formula_counts_only_with_a_result() {
    let results = [
        (None, "never calculated"),
        (Some("#REF!"), "formula that failed"),
        (Some("9"), "a,9\n"),
    ];
    for (result, expected) in results {
        let mut sheet = sheet("view", "5");
        let formula = result
            .into_iter()
            .fold(Formula::new("=3*3"), Formula::set_result);
        sheet.write_formula(1, 1, formula).unwrap();
        let said = put(NUMBERS, "id,v\na,5\n", vec![sheet]);
        assert!(said.contains(expected), "{said}");
    }
}

#[test]
fn text_that_lost_an_escape_is_refused() {
    let said = put(
        TEXT,
        "id,v\na,Due_x0020_date\n",
        vec![sheet("view", "Due date")],
    );
    assert!(said.contains("code of a character"), "{said}");
}

#[test]
fn a_merged_cell_counts_for_all_its_rows() {
    let mut sheet = sheet("view", "");
    sheet.write_column(2, 0, ["b", "c", "d"]).unwrap();
    sheet
        .merge_range(1, 1, 3, 1, "north", &Default::default())
        .unwrap();
    let result = put(TEXT, "id,v\na,n\nb,n\nc,n\nd,n\n", vec![sheet]);
    assert_eq!(result, "id,v\na,north\nb,north\nc,north\nd,\n");
}

#[test]
fn the_sheet_is_never_guessed() {
    let source = "id,v\na,old\n";
    let mut memo = Worksheet::new();
    memo.write(0, 0, "see the next sheet").unwrap();
    assert_eq!(
        put(TEXT, source, vec![memo, sheet("mine", "new")]),
        "id,v\na,new\n"
    );
    assert_eq!(
        put(
            TEXT,
            source,
            vec![sheet("draft", "x"), sheet("view", "new")]
        ),
        "id,v\na,new\n"
    );
    let said = put(
        TEXT,
        source,
        vec![sheet("draft", "x"), sheet("final", "new")],
    );
    assert!(said.contains("`draft` and `final`"), "{said}");
}

#[test]
fn a_copy_of_the_sheet_is_warned_of() {
    let mut workbook = Workbook::new();
    workbook.push_worksheet(sheet("view", "old"));
    workbook.push_worksheet(sheet("view (2)", "new"));
    let view = Input::bytes("v.xlsx", workbook.save_to_buffer().unwrap());
    let source = [Input::bytes("s.csv", "id,v\na,old\n")];
    let update = Lens::parse(TEXT)
        .unwrap()
        .put(&source, &view, &Options::new())
        .unwrap();
    assert_eq!(update.summary().edited, 0);
    assert!(update.warnings()[0].message.contains("view (2)"));
}

#[test]
fn a_workbook_has_the_rules_of_its_lens() {
    let lens = r#"
source: {columns: {age: number, paid: bool, score: number}}
rules: |
  view(rows) -> [{size: size(size), town: town(town), age, paid, twice: readonly(2 * age), score, band: readonly(band(score))}
    for {size, town, age, paid, score} in rows if age >= 18 and 99 >= age]
  size("s") -> "small"
  size("l") -> "large"
  town("a") -> "Ayr, north"
  town("b") -> "=Bude"
  band(score) -> "low" if score < 5
  band(score) -> "high"
"#;
    let source = [Input::bytes(
        "s.csv",
        "size,town,age,paid,score\ns,a,30,true,1\n",
    )];
    let view = Lens::parse(lens)
        .unwrap()
        .get(&source, &Options::new().view_format(Format::Xlsx));
    let mut archive =
        zip::ZipArchive::new(Cursor::new(view.unwrap().into_bytes().unwrap())).unwrap();
    let mut xml = String::new();
    archive
        .by_name("xl/worksheets/sheet1.xml")
        .unwrap()
        .read_to_string(&mut xml)
        .unwrap();
    let validation = |column: &str| {
        let mut all = xml.split("<dataValidation ");
        all.find(|own| own.contains(&format!("sqref=\"{column}2:")))
            .unwrap_or_default()
    };
    assert!(xml.contains("<autoFilter ref=\"A1:G2\"") && !xml.contains("Protection"));
    assert!(validation("A").contains("\"small,large\""));
    assert!(validation("B").contains("'putback choices'!$A$1:$A$2"));
    assert!(validation("C").contains("<formula1>18</formula1><formula2>99</formula2>"));
    assert!(validation("D").contains("\"TRUE,FALSE\""));
    assert!(validation("E").contains("Read-only"));
    assert_eq!(
        validation("F"),
        "",
        "a test that only picks a word is no bound"
    );
}

#[test]
fn any_number_format_gives_a_cell() {
    let pieces = r#"0 # ? . , % E+ e- / ; " \ _ * @ [ ] [h] [ss] [Red] [$€-407] [>9] y yyyy m mmmmm d dddd h s .000 .0000000000000000000000 AM/PM A/P B2 é 99999999999 General"#;
    let pieces: Vec<&str> = pieces.split(' ').collect();
    let numbers = [
        0.0,
        -1.5,
        1e-300,
        0.999_999_999,
        60.0,
        DAY,
        3e6,
        1e19,
        -1e308,
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut sheet = sheet("view", "x");
    let mut source = "id,v\na,x\n".to_owned();
    for row in 2..4000 {
        let code: String = (0..rng.usize(1..8))
            .map(|_| pieces[rng.usize(..pieces.len())])
            .collect();
        let format = rust_xlsxwriter::Format::new().set_num_format(code);
        sheet.write(row, 0, format!("r{row}")).unwrap();
        sheet
            .write_number_with_format(row, 1, numbers[rng.usize(..numbers.len())], &format)
            .unwrap();
        source += &format!("r{row},old\n");
    }
    let result = put(TEXT, &source, vec![sheet]);
    assert_eq!(
        (result.lines().count(), result.contains(",old")),
        (4000, false),
        "{result:.300}"
    );
}
