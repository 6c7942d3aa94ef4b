//! The settings of one source.

use super::entry::YamlEntry;
use super::yaml::YamlNode;
use crate::diagnostic::Result;
use crate::format::{DecimalMark, Encoding, Format, Quoting, Settings};
use crate::value::CellType;

/// The names of the formats. The last one is for views only.
pub const FORMATS: [(&str, Format); 5] = [
    ("csv", Format::Csv),
    ("tsv", Format::Tsv),
    ("json", Format::Json),
    ("jsonl", Format::Jsonl),
    ("xlsx", Format::Xlsx),
];
/// The keys under `source`.
pub const SETTINGS: &[&str] = &[
    "format",
    "columns",
    "missing",
    "delimiter",
    "encoding",
    "decimal",
    "header_line",
    "many",
    "header",
    "quoting",
    "comment",
    "footer_lines",
];
const TYPES: [(&str, CellType); 3] = [
    ("number", CellType::Number),
    ("bool", CellType::Bool),
    ("text", CellType::Text),
];
const MARKS: [(&str, DecimalMark); 4] = [
    (".", DecimalMark::Point),
    (",", DecimalMark::Comma),
    ("point", DecimalMark::Point),
    ("comma", DecimalMark::Comma),
];
const QUOTINGS: [(&str, Quoting); 3] = [
    ("double", Quoting::Double),
    ("backslash", Quoting::Backslash),
    ("none", Quoting::None),
];

/// Reads the mapping under `source`, or one of those under `sources`.
pub fn settings(source: &YamlEntry) -> Result<Settings> {
    let mut settings = Settings::default();
    for entry in source.entries()? {
        match entry.key {
            "format" => settings.format = Some(entry.choice(&FORMATS[..4])?),
            "columns" => {
                for column in entry.entries()? {
                    settings
                        .columns
                        .insert(column.key.to_owned(), column.choice(&TYPES)?);
                }
            }
            "missing" => settings.missing = missing(&entry)?,
            "delimiter" => settings.delimiter = Some(delimiter(&entry)?),
            "encoding" => settings.encoding = Some(encoding(&entry)?),
            "decimal" => settings.decimal = Some(entry.choice(&MARKS)?),
            "header_line" => settings.header_line = Some(entry.count()?),
            "quoting" => settings.quoting = Some(entry.choice(&QUOTINGS)?),
            "header" => settings.header = Some(entry.truth()?),
            "comment" => settings.comment = Some(comment(&entry)?),
            "footer_lines" => settings.footer_lines = Some(footer_lines(&entry)?),
            // It says how many files there are, and not how one is read.
            "many" => {}
            _ => return Err(entry.unknown(SETTINGS)),
        }
    }
    Ok(settings)
}

/// `missing: NULL` is a list of that one word, and not an empty one.
fn missing(entry: &YamlEntry) -> Result<Vec<String>> {
    match entry.node {
        YamlNode::Word(_, word) => Ok(vec![word.clone()]),
        _ => entry.texts(),
    }
}

fn delimiter(entry: &YamlEntry) -> Result<u8> {
    match entry.text()?.as_bytes() {
        b"tab" | br"\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err(entry.must_be("one ASCII character other than a quote, or `tab`")),
    }
}

fn encoding(entry: &YamlEntry) -> Result<Encoding> {
    let name = entry.text()?;
    Encoding::named(&name).ok_or_else(|| {
        entry
            .must_be(&format!(
                "an encoding such as `utf-8`, `windows-1252` or `shift_jis`, not `{name}`"
            ))
            .with_hint(
                "a file in an encoding that putback does not have can be converted to UTF-8 first",
            )
    })
}

fn comment(entry: &YamlEntry) -> Result<String> {
    let mark = entry.text()?;
    // An unquoted `#` starts a comment of YAML's own, which leaves nothing.
    if entry.node.is_null()
        || mark.is_empty()
        || mark.starts_with('"')
        || mark.contains(['\n', '\r'])
    {
        return Err(
            entry.must_be("the first characters of a comment line, in quotes, such as `\"#\"`")
        );
    }
    Ok(mark)
}

fn footer_lines(entry: &YamlEntry) -> Result<usize> {
    entry
        .text()?
        .parse()
        .map_err(|_| entry.must_be("a whole number, from 0"))
}
