//! Where the parts of a workbook lie in its archive, if they lie where they usually do.

use std::io::{BufReader, Read, Seek};

use quick_xml::events::Event;
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use crate::value::Map;

const WORKBOOK: &str = "xl/workbook.xml";
/// The part with the texts of cells.
pub const SHARED_STRINGS: &str = "xl/sharedStrings.xml";

/// The attributes of an element, by their names without a prefix.
type Attributes = Map<String, String>;

/// The name of the part that has the sheet with this `title`.
pub fn sheet_path(archive: &mut ZipArchive<impl Read + Seek>, title: &str) -> Option<String> {
    let roots = elements(archive, "_rels/.rels", "Relationship")?;
    let root = only(&roots, "Type", |kind| kind.ends_with("/officeDocument"))?;
    if root.get("Target")?.trim_start_matches('/') != WORKBOOK {
        return None;
    }
    let sheets = elements(archive, WORKBOOK, "sheet")?;
    let id = only(&sheets, "name", |name| name == title)?.get("id")?;
    let links = elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")?;
    let target = only(&links, "Id", |own| own == id)?.get("Target")?;
    Some(match target.strip_prefix('/') {
        Some(whole) => whole.to_owned(),
        None => format!("xl/{target}"),
    })
}

/// The one of `elements` whose `attribute` is wanted, unless another's is too.
fn only<'e>(
    elements: &'e [Attributes],
    attribute: &str,
    is_wanted: impl Fn(&str) -> bool,
) -> Option<&'e Attributes> {
    let has_it = |element: &&Attributes| element.get(attribute).is_some_and(|own| is_wanted(own));
    let mut found = elements.iter().filter(has_it);
    found.next().filter(|_| found.next().is_none())
}

/// The elements called `name` in a `part`.
fn elements(
    archive: &mut ZipArchive<impl Read + Seek>,
    part: &str,
    name: &str,
) -> Option<Vec<Attributes>> {
    let mut xml = Reader::from_reader(BufReader::new(archive.by_name(part).ok()?));
    let mut buffer = Vec::new();
    let mut found = Vec::new();
    loop {
        buffer.clear();
        let element = match xml.read_event_into(&mut buffer).ok()? {
            Event::Eof => return Some(found),
            Event::Start(own) | Event::Empty(own) if own.local_name().as_ref() == name => own,
            _ => continue,
        };
        let mut attributes = Attributes::default();
        for attribute in element.attributes() {
            let attribute = attribute.ok()?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).ok()?;
            let name = attribute.key.local_name().as_ref().to_owned();
            attributes.insert(name, value.into_owned());
        }
        found.push(attributes);
    }
}
