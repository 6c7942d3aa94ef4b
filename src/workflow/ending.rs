//! Refuses an edited table whose last row is a total, or was cut off.

use super::load::Sources;
use super::opened::Opened;
use crate::diagnostic::{Error, Refusal, Result};
use crate::format::{Document, Ending, Format, is_suspect_line};
use crate::report::{Sentence, word_alone};
use crate::value::{Arena, Value};

/// Bytes at the end of a view in which its last line is looked for.
const TAIL: usize = 64 << 10;

/// Looks at the last line of the edited `view`, and only if that is odd at all its rows.
pub fn check(sources: &Sources, view: &Opened) -> Result<()> {
    if !has_suspect_end(view)? {
        return Ok(());
    }
    let text = view.whole_text()?;
    let texts = std::cell::OnceCell::new();
    let arena = Arena::new();
    let document = view.document(&text, &arena)?;
    let old_rows = || {
        let read = sources.texts(None)?;
        let documents = sources.documents(texts.get_or_init(|| read), &arena)?;
        let mut machine = sources.lens.machine(&documents, &arena);
        let old = sources.lens.view(&mut machine, &documents)?;
        Ok(old.elements().collect())
    };
    let table = EndedTable {
        document: &document,
        format: view.format,
        keys: &sources.lens.file.keys,
        ignored_columns: &sources.options.ignored_columns,
    };
    match table.refusal(old_rows)? {
        Some(refusal) => Err(Error::refused(vec![refusal])),
        None => Ok(()),
    }
}

fn has_suspect_end(view: &Opened) -> Result<bool> {
    let Some(table) = view.dialect.table() else {
        return Ok(false);
    };
    let mut buffer = Vec::new();
    let length = view.text.len();
    let tail = view
        .text
        .read(length.saturating_sub(TAIL)..length, &mut buffer);
    let tail = String::from_utf8_lossy(tail.map_err(|error| view.unreadable(error))?);
    let last_row = last_row(&tail);
    let delimiter = char::from(table.delimiter);
    Ok(!tail.ends_with(['\n', '\r']) || is_suspect_line(last_row, delimiter, table.names.len()))
}

/// The last row in `tail`: its last line, with those above it that a quoted cell runs through.
fn last_row(tail: &str) -> &str {
    let tail = tail.trim_end_matches(['\n', '\r']);
    let mut is_in_quotes = false;
    for (position, byte) in tail.bytes().enumerate().rev() {
        match byte {
            b'"' => is_in_quotes = !is_in_quotes,
            b'\n' | b'\r' if !is_in_quotes => return &tail[position + 1..],
            _ => {}
        }
    }
    // No quote opens the last one, so that is plain text.
    tail.rsplit(['\n', '\r']).next().unwrap_or(tail)
}

/// An edited table, read whole.
pub struct EndedTable<'a, 't> {
    pub document: &'t Document<'a>,
    pub format: Format,
    pub keys: &'t [String],
    pub ignored_columns: &'t [String],
}

impl EndedTable<'_, '_> {
    /// Why its last row is no row, if it is none. `old_rows` gives the view that it was edited from.
    pub fn refusal<'o>(
        &self,
        old_rows: impl FnOnce() -> Result<Vec<Value<'o>>>,
    ) -> Result<Option<Refusal>> {
        let document = self.document;
        let arena = Arena::new();
        let mut rows = document.value.as_slice(&arena);
        while let [above @ .., last] = rows
            && last.is_empty_row()
        {
            rows = above;
        }
        let (Some(table), Some((&last, above))) = (document.dialect.table(), rows.split_last())
        else {
            return Ok(None);
        };
        let mut names = table.names.clone();
        names.retain(|name| !self.ignored_columns.contains(name));
        let ending = Ending {
            names: &names,
            keys: self.keys,
            above,
            last,
            has_line_end: document.text.ends_with(['\n', '\r']),
            can_be_cut: self.format != Format::Xlsx,
        };
        Ok(ending.objection(old_rows)?.map(|objection| {
            let Sentence { reason, hint } = word_alone(&objection.reason);
            Refusal {
                line: document.locate(last).map(|at| at.line),
                row: Some(above.len()),
                ..Refusal::new(objection.kind(), document.name, reason, hint)
            }
        }))
    }
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    #[test]
    fn the_last_row_may_have_several_lines() {
        for (tail, row) in [
            ("a,b\n1,x\r\n", "1,x"),
            ("a,b\n1,\"x \"\"y\"\"\nz\"\n", "1,\"x \"\"y\"\"\nz\""),
            ("a,b\n1,x\n2,5\" nail\n", "2,5\" nail"),
        ] {
            assert_eq!(super::last_row(tail), row);
        }
    }
}
