//! calamine is the oracle: whatever the quick reader does not give up on, both must read alike.

use std::io::{Cursor, Read, Write};

use calamine::{Reader, Xlsx};
use fastrand::Rng;
use pretty_assertions::assert_eq;
use rust_xlsxwriter::{Format, Workbook};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::{PlainSheet, StoredCell};

const PLAIN_TEXTS: [&str; 7] = ["a", " b ", "x < y & \"z\"", "é\nü", "007", "a_b", "</row>"];
const ODD_TEXTS: [&str; 3] = ["a\rb", "_x0041_", "\u{1}"];
const PLAIN_FORMATS: [&str; 6] = [
    "General",
    "0.00",
    "#,##0 €",
    "0%",
    "yyyy-mm-dd",
    "h:mm AM/PM",
];
const ODD_FORMATS: [&str; 4] = ["[h]:mm", "\"on\" d", "0.0E+00", "[$-409]mmm"];

/// A made-up workbook whose second sheet is called `view & more`.
fn workbook(rows: u32, texts: &[&str], formats: &[&str], random: &mut Rng) -> Vec<u8> {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write(0, 0, "other").unwrap();
    let sheet = workbook.add_worksheet().set_name("view & more").unwrap();
    for row in 0..rows {
        for column in [0, 1, 2, 26, 702] {
            let format = &Format::new().set_num_format(*random.choice(formats).unwrap());
            let number = [7.0, -0.25, 1e-30, 45000.5, random.f64()][random.usize(..5)];
            let text = format!(
                "{}{}",
                random.choice(texts).unwrap(),
                "1".repeat(random.usize(..2))
            );
            let written = match random.u8(..6) {
                0 => sheet.write_number(row, column, number),
                1 => sheet.write_number_with_format(row, column, number, format),
                2 => sheet.write_string_with_format(row, column, text, format),
                3 => sheet.write_boolean(row, column, random.bool()),
                4 => sheet.write_blank(row, column, format),
                _ => continue,
            };
            written.unwrap();
        }
    }
    workbook.save_to_buffer().unwrap()
}

/// The same workbook with `change` made to the text of its view, or of its shared strings.
fn changed(bytes: &[u8], mut change: impl FnMut(&str) -> String) -> Vec<u8> {
    let mut old = ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut new = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..old.len() {
        let mut part = old.by_index(index).unwrap();
        let name = part.enclosed_name().unwrap().display().to_string();
        let mut text = String::new();
        part.read_to_string(&mut text).unwrap();
        if name.ends_with("sheet2.xml") || name.ends_with("sharedStrings.xml") {
            text = change(&text);
        }
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        new.start_file(name.replace('\\', "/"), stored).unwrap();
        new.write_all(text.as_bytes()).unwrap();
    }
    new.finish().unwrap().into_inner()
}

/// Says whether the quick reader has read the sheet.
fn compare(bytes: &[u8]) -> bool {
    let title = "view & more";
    let Ok(mut file) = Xlsx::new(Cursor::new(bytes)) else {
        return false;
    };
    let has_1904_epoch = file.has_1904_epoch();
    let Ok(mut cells) = file.worksheet_cells_reader(title) else {
        return false;
    };
    let sheet = PlainSheet {
        bytes,
        title,
        styles: cells.styles(),
        has_1904_epoch,
    };
    let mut ours = Vec::new();
    let is_read = sheet.read(|cell| {
        ours.push(format!("{cell:?}"));
        Some(())
    });
    if is_read.is_none() {
        return false;
    }
    let mut theirs = Vec::new();
    while let Some((cell, style)) = cells.next_cell_with_style_id().unwrap() {
        let cell = StoredCell {
            position: cell.get_position(),
            value: cell.get_value().clone(),
            style,
        };
        theirs.push(format!("{cell:?}"));
    }
    assert_eq!(ours, theirs);
    true
}

#[test]
fn a_plain_sheet_of_any_length_is_read() {
    let random = &mut Rng::with_seed(1);
    for rows in [0, 1, 20, 3000] {
        let bytes = workbook(rows, &PLAIN_TEXTS, &PLAIN_FORMATS, random);
        assert!(compare(&bytes), "{rows} rows");
    }
}

#[test]
fn the_spellings_of_other_programs_are_read() {
    let bytes = workbook(20, &PLAIN_TEXTS, &PLAIN_FORMATS, &mut Rng::with_seed(2));
    let own_text = "<row r=\"30\"><c r=\"A30\" t=\"inlineStr\"><is><t>a&#38;b</t></is></c></row>";
    for (old, new) in [
        ("\"/>", "\" />"),
        ("\"/></row>", "\"></c></row>"),
        ("2\"><v>", "2\" t=\"n\"><v>"),
        ("</sheetData>", "<row r=\"30\" ht=\"9\"/></sheetData>"),
        ("</sheetData>", &format!("{own_text}</sheetData>")),
    ] {
        let bytes = changed(&bytes, |text| text.replace(old, new));
        assert!(compare(&bytes), "{new}");
    }
}

#[test]
fn odd_texts_and_formats_are_left_to_calamine() {
    let random = &mut Rng::with_seed(3);
    for text in ODD_TEXTS {
        assert!(
            !compare(&workbook(20, &[text], &PLAIN_FORMATS, random)),
            "{text:?}"
        );
    }
    for format in ODD_FORMATS {
        assert!(
            !compare(&workbook(20, &PLAIN_TEXTS, &[format], random)),
            "{format}"
        );
    }
}

#[test]
fn no_change_to_the_markup_makes_the_two_disagree() {
    const ROUNDS: usize = 1500;
    const PIECES: [&str; 14] = [
        "", " ", "\"", "<", ">", "/", "0", "9", "e", "A", "&#32;", "<!-- -->", "<f>1</f>", "\r",
    ];
    let random = &mut Rng::with_seed(4);
    let bytes = workbook(4, &PLAIN_TEXTS, &PLAIN_FORMATS, random);
    let mut read = 0;
    for _ in 0..ROUNDS {
        let mutate = |text: &str| {
            let mut text = text.to_owned();
            let first = text.find("<row").or(text.find("<si>")).unwrap();
            let start = text.floor_char_boundary(random.usize(first..text.len()));
            let end = text.floor_char_boundary(start + random.usize(..2));
            if random.bool() {
                text.replace_range(start..end, random.choice(PIECES).unwrap());
            }
            text
        };
        read += usize::from(compare(&changed(&bytes, mutate)));
    }
    assert!(
        (ROUNDS / 4..ROUNDS * 3 / 4).contains(&read),
        "{read} were read"
    );
}
