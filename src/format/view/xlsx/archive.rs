//! What is read from a workbook's archive directly, because calamine does not tell it.

use std::io::{Cursor, Read};

use memchr::memmem;
use zip::ZipArchive;
use zip::result::ZipResult;

use crate::limits::XLSX_UNPACKED;

/// What the program that wrote a workbook says of it.
#[derive(Clone, Copy, Default)]
pub struct WorkbookMaker {
    /// It could not calculate, so it stored 0 for each formula and asks the next program to do better.
    pub has_placeholders: bool,
    /// It knows, unlike Excel, that 1900 had no 29 February.
    pub skips_leap_day: bool,
}

impl WorkbookMaker {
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

/// What unpacking all of an archive shows. Its directory can lie about the size.
#[derive(Default)]
pub struct Contents {
    /// Counted until just past the limit.
    pub size: u64,
    /// Without this, no sheet has to be searched for formulas.
    pub may_have_formulas: bool,
    /// Without this, no sheet has to be searched for merged cells.
    pub may_have_merged_cells: bool,
}

impl Contents {
    /// Unpacks the bytes of a workbook, and keeps none of them.
    pub fn of(bytes: &[u8]) -> ZipResult<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes))?;
        let mut contents = Self::default();
        for index in 0..archive.len() {
            let part = archive.by_index(index)?;
            let is_sheet = part
                .enclosed_name()
                .is_some_and(|path| path.starts_with("xl/worksheets"));
            // Whatever is not a sheet is held in memory, at several times its size.
            let weight = if is_sheet { 1 } else { 4 };
            let room = (XLSX_UNPACKED - contents.size) / weight + 1;
            contents.size += weight * contents.search(part.take(room))?;
            if contents.size > XLSX_UNPACKED {
                break;
            }
        }
        Ok(contents)
    }

    /// Looks through one part, and says how long it is.
    fn search(&mut self, mut part: impl Read) -> std::io::Result<u64> {
        const BLOCK: u64 = 128 << 10;
        /// So much of a block is kept for the next, since a name may lie across the two.
        const OVERLAP: usize = 16;
        let (mut xml, mut length) = (Vec::new(), 0);
        loop {
            let count = part.by_ref().take(BLOCK).read_to_end(&mut xml)?;
            if count == 0 {
                return Ok(length);
            }
            length += count as u64;
            self.may_have_formulas |= has_formula_tag(&xml);
            self.may_have_merged_cells |= memmem::find(&xml, b"mergeCell").is_some();
            xml.drain(..xml.len().saturating_sub(OVERLAP));
        }
    }
}

/// Whether an element called `f` may start in `xml`, with or without a prefix.
fn has_formula_tag(xml: &[u8]) -> bool {
    memchr::memchr_iter(b'f', xml).any(|at| {
        let starts_name = matches!(xml[..at].last(), Some(b'<' | b':'));
        starts_name && matches!(xml.get(at + 1), Some(b'>' | b'/' | ..=b' '))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use pretty_assertions::assert_eq;

    #[test]
    fn formulas_and_merged_cells_are_noticed_across_blocks() {
        let cases = [
            ("<f>A1</f>", (true, false)),
            ("<x:f\nt=\"shared\"/>", (true, false)),
            ("<mergeCell ref=\"A1:A2\"/>", (false, true)),
            ("<formula1>1</formula1><t>f</t>", (false, false)),
        ];
        for (tag, expected) in cases {
            for before in (128 << 10) - 12..(128 << 10) + 2 {
                let (xml, mut contents) = (" ".repeat(before) + tag, Contents::default());
                assert_eq!(contents.search(xml.as_bytes()).unwrap(), xml.len() as u64);
                let found = (contents.may_have_formulas, contents.may_have_merged_cells);
                assert_eq!(found, expected, "{tag} at {before}");
            }
        }
    }
}
