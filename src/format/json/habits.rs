//! The habits of a file as a whole. They are taken from the file and not from the rows that are being patched, so that
//! an edit comes out the same however many of its rows are at hand.

use std::sync::{Arc, OnceLock};

use super::escapes::Foreign;
use super::style::{Marks, Style};
use crate::format::source::SourceFormat;
use crate::format::text::Text;

/// In a list of rows, models for new values are looked for in this many bytes from its start.
const SAMPLE: usize = 1 << 20;

/// Each habit is looked for when an edit first depends on it.
#[derive(Debug, Default)]
pub struct Habits {
    text: Option<Arc<dyn Text>>,
    first_rows: OnceLock<Option<(String, Marks)>>,
    foreign: OnceLock<Foreign>,
}

impl Habits {
    /// Those of the file with this `text`.
    pub fn of(text: &Arc<dyn Text>) -> Self {
        Self {
            text: Some(text.clone()),
            ..Self::default()
        }
    }

    /// How characters that are not ASCII are written.
    pub fn foreign(&self) -> Foreign {
        *self
            .foreign
            .get_or_init(|| self.text.as_deref().map_or(Foreign::Plain, Foreign::of))
    }

    /// The style of the file's first rows, or that of the `document` at hand if the file is no list of rows.
    pub fn style<'a>(&'a self, format: &dyn SourceFormat, document: &'a str) -> Style<'a> {
        let first_rows = self.first_rows.get_or_init(|| {
            let text = first_rows(self.text.as_deref()?, format)?;
            let marks = Marks::of(&text);
            Some((text, marks))
        });
        match first_rows {
            Some((text, marks)) => Style::new(text, marks.clone()),
            None => Style::new(document, Marks::of(document)),
        }
    }
}

fn first_rows(text: &dyn Text, format: &dyn SourceFormat) -> Option<String> {
    let (start, mut buffer) = (format.rows_start()?, Vec::new());
    if start + SAMPLE + format.footer().len() >= text.length() {
        return String::from_utf8(text.bytes(0..text.length(), &mut buffer)?.to_vec()).ok();
    }
    let bytes = text.bytes(0..start + SAMPLE, &mut buffer)?;
    let mut rows =
        String::from_utf8(bytes[..start + format.last_cut(&bytes[start..])?].to_vec()).ok()?;
    format.close(&mut rows);
    Some(rows)
}
