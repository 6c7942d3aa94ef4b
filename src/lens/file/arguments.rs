//! The sources of a lens, which are the arguments of `view`.

use super::entry::YamlEntry;
use super::source::settings;
use crate::diagnostic::Result;
use crate::format::Settings;

/// One argument of `view`.
#[derive(Clone, Debug, Default)]
pub struct Source {
    pub name: Option<String>,
    pub settings: Settings,
    /// It is any number of files.
    pub is_many: bool,
}

impl Source {
    /// Reads the mapping under `source`, or one of those under `sources`.
    pub fn read(entry: &YamlEntry, name: Option<&str>) -> Result<Self> {
        let entries = entry.entries()?;
        let many = entries.iter().find(|setting| setting.key == "many");
        Ok(Self {
            name: name.map(String::from),
            settings: settings(entry)?,
            is_many: many.map_or(Ok(false), YamlEntry::truth)?,
        })
    }

    /// Reads the mapping under `sources`.
    pub fn read_all(entry: &YamlEntry) -> Result<Vec<Self>> {
        let entries = entry.entries()?;
        let mut sources = Vec::new();
        for named in &entries {
            let source = Self::read(named, Some(named.key))?;
            if source.is_many && sources.len() + 1 < entries.len() {
                let error = named.error("only the last source can be many files");
                return Err(error.with_hint("move it to the end, and its argument of `view` too"));
            }
            sources.push(source);
        }
        Ok(sources)
    }
}
