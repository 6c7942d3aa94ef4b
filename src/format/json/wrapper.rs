//! The records around a list of rows, as in `{"type": "FeatureCollection", "features": [ROWS]}`.

use super::gap::Gap;
use super::outline::Outline;
use super::parse::Parser;
use super::spans::{Child, children, skip_space};
use crate::format::malformed::Malformed;
use crate::format::text::{HEAD, Text, bom_length};
use crate::limits::RECORD;
use crate::value::{Arena, Value};

/// The most bytes that may stand around the rows. They are read again with each piece.
const LONGEST: usize = 8 << 20;

/// All of a file but its rows.
#[derive(Debug)]
pub struct Wrapper {
    /// The members that lead to the list.
    path: Vec<String>,
    /// A valid document, in which the list is empty.
    text: String,
    /// Where the rows were taken out.
    pub rows_start: usize,
}

impl Wrapper {
    /// What stands around the list at `path`. `None` if there is no such list, or the file has to be read whole,
    /// which also reports whatever is wrong with it.
    pub fn find(file: &dyn Text, path: &[String]) -> Option<Self> {
        let (mut text, bracket) = opening(file, path)?;
        let rows_start = text.len();
        let footer = list_end(file, rows_start)?..file.length();
        if rows_start + footer.len() > LONGEST {
            return None;
        }
        text += str::from_utf8(file.bytes(footer, &mut Vec::new())?).ok()?;
        // A later member of the same name would override the one that was found.
        let is_sound = Parser::document(&text, &Arena::new()).is_ok()
            && value_start(&text, path) == Some(bracket);
        is_sound.then(|| Self {
            path: path.to_vec(),
            text,
            rows_start,
        })
    }

    /// The text from the list's closing bracket on.
    pub fn footer(&self) -> &str {
        &self.text[self.rows_start..]
    }

    /// How many records lie around the list.
    pub fn depth(&self) -> usize {
        self.path.len()
    }

    /// The value of the file if it had just these `rows`.
    pub fn around<'a>(&'a self, rows: Value<'a>, arena: &'a Arena) -> Result<Value<'a>, Malformed> {
        let empty = Parser::document(&self.text, arena)?;
        Ok(replaced(empty, &self.path, rows, arena))
    }
}

/// `value`, with `new` at `path`.
fn replaced<'a>(value: Value<'a>, path: &[String], new: Value<'a>, arena: &'a Arena) -> Value<'a> {
    let Some((first, rest)) = path.split_first() else {
        return new;
    };
    let mut members: Vec<_> = value.members().collect();
    for (name, member) in &mut members {
        if name == first {
            *member = replaced(*member, rest, new, arena);
        }
    }
    Value::record(arena, &members)
}

/// Where the value at `path` starts, as far as `text` tells.
fn value_start(text: &str, path: &[String]) -> Option<usize> {
    let root = skip_space(text.as_bytes(), bom_length(text));
    path.iter().try_fold(root, |start, name| {
        let is_sought = |child: &Child| !child.name.is_empty() && child.name(text) == *name;
        Some(children(text, start).filter(is_sought).last()?.value.start)
    })
}

/// The text before the first row of the list at `path`, and the place of the list's bracket.
fn opening(file: &dyn Text, path: &[String]) -> Option<(String, usize)> {
    let (mut length, mut buffer) = (HEAD, Vec::new());
    loop {
        let head = file.bytes(0..length, &mut buffer)?;
        let head = head.utf8_chunks().next()?.valid();
        if let Some(bracket) = value_start(head, path)
            && head.as_bytes().get(bracket) == Some(&b'[')
        {
            let gap = Gap::at(head.as_bytes(), bracket + 1);
            if gap.comma.is_none() && gap.is_complete(head.as_bytes()) {
                return Some((head[..gap.lead.start].to_owned(), bracket));
            }
        }
        if length >= file.length().min(LONGEST) {
            return None;
        }
        length *= 2;
    }
}

/// Where the bracket stands that closes the list whose rows begin at `start`.
fn list_end(file: &dyn Text, start: usize) -> Option<usize> {
    let (mut window, mut buffer) = (start..start + 4 * HEAD, Vec::new());
    loop {
        let outline = Outline::of(file.bytes(window.clone(), &mut buffer)?);
        window = match (outline.end, outline.last_comma) {
            (Some(end), _) => return Some(window.start + end),
            (None, Some(comma)) => window.start + comma + 1..window.end + comma + 1,
            _ if window.end >= file.length() || window.len() > RECORD => return None,
            _ => window.start..window.end + window.len(),
        };
    }
}
