//! What is read from a workbook's archive directly, because calamine does not tell it.

use std::io::{Cursor, Read};

use zip::ZipArchive;
use zip::result::ZipResult;

use crate::limits::XLSX_UNPACKED;

/// What the program that wrote a workbook says of it.
#[derive(Clone, Copy, Default)]
pub struct Provenance {
    /// It could not calculate, so it stored 0 for each formula and asks the next program to do better.
    pub has_placeholders: bool,
    /// It knows, unlike Excel, that 1900 had no 29 February.
    pub skips_leap_day: bool,
}

impl Provenance {
    /// Reads it from the bytes of a workbook.
    pub fn of(bytes: &[u8]) -> ZipResult<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes))?;
        let Ok(mut part) = archive.by_name("xl/workbook.xml") else {
            return Ok(Self::default());
        };
        let mut xml = Vec::new();
        part.read_to_end(&mut xml)?;
        let xml = String::from_utf8_lossy(&xml).replace('\'', "\"");
        Ok(Self {
            has_placeholders: xml.contains("fullCalcOnLoad=\"1\"")
                || xml.contains("fullCalcOnLoad=\"true\""),
            skips_leap_day: xml.contains("appName=\"Calc\""),
        })
    }
}

/// The size of an archive's content, found by unpacking it, since it can lie. Stops just past the limit.
pub fn unpacked_size(bytes: &[u8]) -> ZipResult<u64> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let mut size = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index)?;
        let is_sheet = part
            .enclosed_name()
            .is_some_and(|path| path.starts_with("xl/worksheets"));
        // Whatever is not a sheet is held in memory, at several times its size.
        let weight = if is_sheet { 1 } else { 4 };
        let room = (XLSX_UNPACKED - size) / weight + 1;
        size += weight * std::io::copy(&mut part.take(room), &mut std::io::sink())?;
        if size > XLSX_UNPACKED {
            break;
        }
    }
    Ok(size)
}
