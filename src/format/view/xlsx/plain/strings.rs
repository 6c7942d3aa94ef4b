//! The texts that the cells of a workbook name by their numbers.

use std::io::Read;

use super::markup::Runs;

/// All of them, one after the other.
#[derive(Default)]
pub struct SharedStrings {
    text: String,
    ends: Vec<usize>,
}

impl SharedStrings {
    /// Reads their `part`, if all are plain.
    pub fn read(part: impl Read) -> Option<Self> {
        let mut strings = Self::default();
        Runs::new(part, "</si>").for_each_in("sst", |markup| {
            markup.expect("<si>")?;
            if !markup.eat("<t/>") {
                strings.text += &markup.text_element()?;
            }
            strings.ends.push(strings.text.len());
            markup.expect("</si>")
        })?;
        Some(strings)
    }

    /// The one with this number.
    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<&str> {
        let end = *self.ends.get(number)?;
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.text.get(start..end)
    }
}
