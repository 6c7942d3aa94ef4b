//! A file's encoding and dialect are detected from its content, so an edit may change how the next reader reads it.

use std::io::{self, Write};

use super::Views;
use crate::diagnostic::{Error, Refusal, RefusalKind, Result};
use crate::format::{Dialect, Document, Patches, Replacement};
use crate::value::{Arena, Value};
use crate::workflow::blob::{BLOCK, Blob, Spool};
use crate::workflow::load::Sources;
use crate::workflow::opened::{HEAD, Opened};

/// Refuses patches after which a source would be read as other rows than those that were checked.
pub fn check(sources: &Sources, patches: &[Patches], views: &Views) -> Result<()> {
    for (position, (file, patches)) in sources.files.iter().zip(patches).enumerate() {
        let setting = if changes_encoding(file, patches).map_err(|error| file.unreadable(error))? {
            Some("encoding")
        } else {
            changed_setting(sources, position, patches)?
        };
        let Some(setting) = setting else { continue };
        let reason = format!(
            "after this edit {} could be read in two ways, and would be misread the next time",
            file.name
        );
        let hint = format!("say in the lens how the file is written, with `source.{setting}`");
        return Err(Error::refused(vec![Refusal::new(
            RefusalKind::CannotStore,
            &views.edited.name,
            reason,
            hint,
        )]));
    }
    Ok(())
}

fn changes_encoding(file: &Opened, patches: &Patches) -> io::Result<bool> {
    Ok(file.is_encoding_guessed
        && !patches.is_empty()
        && !file.would_be_guessed_again(&new_text(file, patches)?)?)
}

fn new_text(file: &Opened, patches: &Patches) -> io::Result<Blob> {
    let (mut text, mut buffer) = (io::BufWriter::new(Spool::default()), Vec::new());
    for piece in patches.pieces(file.text.len()) {
        match piece {
            Replacement::New(range) => text.write_all(patches.text[range].as_bytes())?,
            Replacement::Old(range) => range.clone().step_by(BLOCK).try_for_each(|start| {
                text.write_all(
                    file.text
                        .read(start..range.end.min(start + BLOCK), &mut buffer)?,
                )
            })?,
        }
    }
    Ok(text
        .into_inner()
        .map_err(io::IntoInnerError::into_error)?
        .finish())
}

/// The setting of a table that its new first rows would be taken to have otherwise.
fn changed_setting(
    sources: &Sources,
    position: usize,
    patches: &Patches,
) -> Result<Option<&'static str>> {
    let file = &sources.files[position];
    let Some(table) = file.dialect.table().filter(|_| {
        patches
            .list
            .first()
            .is_some_and(|patch| patch.range.start < HEAD)
    }) else {
        return Ok(None);
    };
    let (head, is_whole) = new_beginning(file, patches)?;
    let settings = sources.lens.settings(position);
    let mut detected = Dialect::detect(
        file.format,
        &head,
        is_whole,
        &settings,
        &sources.lens.expected(position),
    );
    if let Ok(Some(Dialect::Table(new))) = &mut detected {
        new.decimal = if new.lacks_decimal() {
            new.decimal_in(&head)
        } else {
            new.decimal
        };
        // What the head leaves open, the rows after it are taken to settle as before.
        if !is_whole {
            (new.decimal, new.later_decimal) =
                (new.decimal.or(table.decimal), table.later_decimal.clone());
        }
    }
    let arena = Arena::new();
    Ok(Some(match &detected {
        // Its first row is longer than what was looked at.
        Ok(None) => return Ok(None),
        Ok(Some(dialect))
            if rows(file, &head, dialect, &arena) == rows(file, &head, &file.dialect, &arena) =>
        {
            return Ok(None);
        }
        Ok(Some(Dialect::Table(new)))
            if new.delimiter == table.delimiter && new.names == table.names =>
        {
            "decimal"
        }
        Ok(Some(Dialect::Table(new))) if new.delimiter == table.delimiter => "header_line",
        _ => "delimiter",
    }))
}

fn rows<'a>(
    file: &'a Opened,
    text: &'a str,
    dialect: &'a Dialect,
    arena: &'a Arena,
) -> Option<Value<'a>> {
    Document::new(&file.name, text, dialect, file.encoding)
        .read(arena)
        .ok()
        .map(|document| document.value)
}

/// The first rows of the patched text, and whether they are all of it.
fn new_beginning(file: &Opened, patches: &Patches) -> Result<(String, bool)> {
    let (mut bytes, mut buffer) = (Vec::new(), Vec::new());
    for piece in patches.pieces(file.text.len()) {
        let room = HEAD + 1 - bytes.len();
        bytes.extend_from_slice(match piece {
            Replacement::New(range) => {
                &patches.text.as_bytes()[range.start..range.end.min(range.start + room)]
            }
            Replacement::Old(range) => file
                .text
                .read(range.start..range.end.min(range.start + room), &mut buffer)
                .map_err(|error| file.unreadable(error))?,
        });
        if bytes.len() > HEAD {
            let start = file.dialect.rows_start().unwrap_or(0).min(HEAD);
            bytes.truncate(start + file.dialect.last_cut(&bytes[start..HEAD]).unwrap_or(0));
            return Ok((String::from_utf8_lossy(&bytes).into_owned(), false));
        }
    }
    Ok((String::from_utf8_lossy(&bytes).into_owned(), true))
}
