//! A file's encoding and dialect are detected from its content, so an edit may change how the next reader reads it.

use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::views::Views;
use crate::diagnostic::{Error, Refusal, RefusalKind, Result};
use crate::format::{Dialect, HEAD, Patches, Settings, TableDialect, search_rows};
use crate::value::{Arena, Value};
use crate::workflow::blob::Blob;
use crate::workflow::decoding::would_be_guessed_again;
use crate::workflow::load::Sources;
use crate::workflow::opened::{Opened, Reading, detect_dialect};

/// Refuses patches after which a source would be read as other rows than those that were checked.
pub fn check(sources: &Sources, patches: &[Patches], views: &Views) -> Result<()> {
    let expected = sources.lens.expected_by_argument();
    for (position, (file, patches)) in sources.files.iter().zip(patches).enumerate() {
        if patches.is_empty() {
            continue;
        }
        let reading = Reading {
            format: file.format,
            settings: &sources.lens.settings(position),
            expected: &expected[position.min(expected.len() - 1)],
            related: "",
            is_thorough: true,
        };
        if let Some(hint) =
            misreading(file, reading, patches).map_err(|error| file.unreadable(error))?
        {
            let reason = format!(
                "after this edit {} could be read in two ways, and would be misread the next time",
                file.name
            );
            return Err(Error::refused(vec![Refusal::new(
                RefusalKind::CannotStore,
                &views.edited.name,
                reason,
                hint,
            )]));
        }
    }
    Ok(())
}

fn name_it(setting: &str) -> String {
    format!("say in the lens how the file is written, with `source.{setting}`")
}

/// How to keep the patched file from being refused with `error`. It never asks for a setting that is there.
fn remedy(error: &Error, settings: &Settings) -> String {
    if error
        .hint()
        .is_some_and(|hint| hint.contains("source.quoting"))
        && settings.quoting.is_none()
    {
        name_it("quoting")
    } else if settings.delimiter.is_none() {
        name_it("delimiter")
    } else if settings.header_line.is_none() {
        name_it("header_line")
    } else {
        format!("change the edit, after which {}", error.message())
    }
}

/// If the patched file would be misread, how to prevent that.
fn misreading(file: &Opened, reading: Reading, patches: &Patches) -> io::Result<Option<String>> {
    let new_text = || Blob::patched(file.text.clone(), patches);
    if file.is_encoding_guessed && !would_be_guessed_again(file.encoding, &new_text())? {
        return Ok(Some(name_it("encoding")));
    }
    let Some(table) = file.dialect.table() else {
        return Ok(None);
    };
    if !table.rests_on_all_rows() && begins_alike(file, table, reading, patches)? {
        return Ok(None);
    }
    let text = Arc::new(new_text());
    Ok(match detect_dialect(&file.name, &text, reading, &|_| 0) {
        Ok(new) => {
            let setting = new.table().and_then(|new| table.setting_unlike(new));
            match setting {
                Some(setting) if !read_alike(&text, &file.dialect, &new) => Some(name_it(setting)),
                _ => None,
            }
        }
        Err(error) => Some(remedy(&error, reading.settings)),
    })
}

/// Whether the new first rows are detected as the old ones were. That spares a pass over a large file.
fn begins_alike(
    file: &Opened,
    table: &TableDialect,
    reading: Reading,
    patches: &Patches,
) -> io::Result<bool> {
    let start = file.dialect.rows_start().unwrap_or(0);
    let length = start + 2 * HEAD;
    if patches
        .list
        .first()
        .is_none_or(|patch| patch.range.start > length)
    {
        return Ok(true);
    }
    // The footer is kept out of the beginning, and put back under it.
    let wanted = length + file.dialect.footer().len() + 1;
    let text = Blob::patched_beginning(file.text.clone(), patches, wanted);
    let mut bytes = text.read(0..wanted, &mut Vec::new())?.to_vec();
    if bytes.len() > length + file.dialect.footer().len() {
        bytes.truncate(start + file.dialect.last_cut(&bytes[start..length]).unwrap_or(0));
        bytes.extend_from_slice(file.dialect.footer().as_bytes());
    }
    let new = detect_dialect(&file.name, &Arc::new(Blob::from(bytes)), reading, &|_| 0);
    Ok(new.is_ok_and(|new| {
        new.table()
            .is_some_and(|new| table.setting_unlike(new).is_none())
    }))
}

/// Whether two dialects find the same rows in `text`.
fn read_alike(text: &Blob, old: &Dialect, new: &Dialect) -> bool {
    let rows = old.rows_start().unwrap_or(0).min(text.len())..text.len() - old.footer().len();
    let names = |dialect: &Dialect| dialect.table().map(|table| table.names.clone());
    // The header gains a line end with its first row, if it had none.
    let (start, mut buffer) = (new.rows_start().unwrap_or(0), Vec::new());
    let between = text.read(start.min(rows.start)..start.max(rows.start), &mut buffer);
    let starts_alike = between.is_ok_and(|bytes| bytes.iter().all(|byte| b"\r\n".contains(byte)));
    if !starts_alike
        || old.footer() != new.footer()
        || (names(old) != names(new) && !rows.is_empty())
    {
        return false;
    }
    let compare = |_, bytes: &[u8]| {
        let (arena, text) = (Arena::new(), String::from_utf8_lossy(bytes));
        let [old, new] = [old, new].map(|dialect| {
            dialect
                .read_piece(&text, 0, false, &arena)
                .ok()
                .map(|piece| Value::List(piece.rows))
        });
        if old.is_some() && old == new {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    search_rows(text, rows, |bytes| old.last_cut(bytes), compare) == Ok(None)
}
