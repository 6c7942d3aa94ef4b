//! A file whose encoding and dialect are known, and whose text can be read as UTF-8.

use std::borrow::Cow;
use std::sync::Arc;

use super::blob::Blob;
use super::decoding::{Clues, Decoding, not_utf8};
use super::input::Snapshot;
use crate::diagnostic::{Error, ErrorKind, Location, Result, Warning};
use crate::format::{
    Dialect, Document, Encoding, Expected, Format, HEAD, Patches, Probe, Settings, Text,
    view_format,
};
use crate::limits::{RECORD, WHOLE_FILE};
use crate::value::Arena;

/// A source or a view, ready to be read.
pub struct Opened {
    pub name: String,
    pub format: Format,
    pub encoding: Encoding,
    pub is_encoding_guessed: bool,
    pub dialect: Dialect,
    /// The file as it is.
    pub bytes: Arc<Blob>,
    /// The file in UTF-8; for a spreadsheet, its first sheet as CSV.
    pub text: Arc<Blob>,
    pub warnings: Vec<Warning>,
    lines: Box<dyn Fn(usize) -> usize + Send + Sync>,
}

/// How a file is to be read.
#[derive(Clone, Copy)]
pub struct Reading<'r> {
    pub format: Format,
    pub settings: &'r Settings,
    pub expected: &'r Expected,
    /// Text that the file probably shares words with, which helps to tell its code page.
    pub related: &'r str,
    /// Look at all of a large file before deciding how it is written.
    pub is_thorough: bool,
}

impl Opened {
    /// Finds out how `file` is written.
    pub fn new(file: &Snapshot, reading: Reading) -> Result<Self> {
        match Self::detect(file, reading) {
            Err(error) if !reading.is_thorough && is_about(&error, &file.name) => Self::detect(
                file,
                Reading {
                    is_thorough: true,
                    ..reading
                },
            ),
            outcome => outcome,
        }
    }

    fn detect(file: &Snapshot, reading: Reading) -> Result<Self> {
        let name = &file.name;
        let mut passed_over = Vec::new();
        let (decoding, row_starts) = if let Some(unpack) = view_format(reading.format).unpacker() {
            let mut buffer = Vec::new();
            let bytes = file
                .bytes
                .read(0..file.bytes.len(), &mut buffer)
                .map_err(|error| unreadable(name, &error))?;
            let sheet = unpack(name, bytes, reading.expected)?;
            passed_over = sheet.passed_over;
            let text = Arc::new(Blob::from(sheet.text.into_bytes()));
            (
                Decoding {
                    text,
                    encoding: Encoding::UTF_8,
                    is_guessed: false,
                },
                Some(sheet.row_starts),
            )
        } else {
            let clues = Clues {
                named: reading.settings.encoding,
                related: reading.related,
                is_thorough: reading.is_thorough,
            };
            (Decoding::of(file, clues)?, None)
        };
        let counted = decoding.text.clone();
        let lines = move |offset| match &row_starts {
            Some(starts) => starts.partition_point(|&start| start <= offset),
            None => counted.line_at(offset),
        };
        let dialect = detect_dialect(name, &decoding.text, reading, &lines)?;
        let mut warnings = warnings(name, &decoding, &dialect, reading.expected.is_view);
        warnings.extend(passed_over.iter().map(|title| unread_sheet(name, title)));
        Ok(Self {
            name: name.clone(),
            format: reading.format,
            encoding: decoding.encoding,
            is_encoding_guessed: decoding.is_guessed,
            warnings,
            dialect,
            bytes: file.bytes.clone(),
            text: decoding.text,
            lines: Box::new(lines),
        })
    }

    /// The file as it will be once its text has these `patches`. Its `bytes` are that text.
    pub fn patched(&self, patches: &Patches) -> Self {
        let text = Arc::new(Blob::patched(self.text.clone(), patches));
        let counted = text.clone();
        Self {
            name: self.name.clone(),
            dialect: self.dialect.clone(),
            bytes: text.clone(),
            text,
            warnings: Vec::new(),
            lines: Box::new(move |offset| counted.line_at(offset)),
            ..*self
        }
    }

    /// Whether `error` may come of having judged this file by its beginning.
    pub fn may_be_misread(&self, error: &Error) -> bool {
        is_about(error, &self.name)
    }

    /// The line of an offset in the text, from 1.
    pub fn line_at(&self, offset: usize) -> usize {
        (self.lines)(offset)
    }

    /// Where the text ends that pieces are cut from. A footer comes after that.
    pub fn rows_end(&self) -> usize {
        self.text.len() - self.dialect.footer().len()
    }

    /// The error for a failure to read it.
    pub fn unreadable(&self, error: std::io::Error) -> Error {
        unreadable(&self.name, &error)
    }

    /// The error for text that is not what it was when it was first read.
    pub fn changed_meanwhile(&self) -> Error {
        self.unreadable(std::io::Error::other("it changed while it was being read"))
    }

    /// `bytes`, which start at `offset`, as text.
    pub fn as_text<'b>(&self, bytes: &'b [u8], offset: usize) -> Result<&'b str> {
        simdutf8::basic::from_utf8(bytes).map_err(|_| {
            not_utf8(
                &self.name,
                self.line_at(
                    offset
                        + bytes
                            .utf8_chunks()
                            .next()
                            .map_or(0, |chunk| chunk.valid().len()),
                ),
            )
        })
    }

    /// All of its text, in memory.
    pub fn whole_text(&self) -> Result<Cow<'_, str>> {
        if self.text.len() as u64 > WHOLE_FILE {
            let error = Error::data(format!(
                "{} is past the limit of 4 GB for a file that is held in memory",
                self.name
            ));
            return Err(error.with_hint(
                "a lens whose `view` is one traversal of a list of rows works on files of any size",
            ));
        } else if let Some(bytes) = self.text.in_memory() {
            return self.as_text(bytes, 0).map(Cow::Borrowed);
        }
        let mut bytes = Vec::new();
        self.as_text(
            self.text
                .read(0..self.text.len(), &mut bytes)
                .map_err(|error| self.unreadable(error))?,
            0,
        )?;
        Ok(Cow::Owned(String::from_utf8(bytes).unwrap_or_default()))
    }

    /// The document of `text`, which is all of this file or a beginning of it that was closed.
    pub fn document<'a>(&'a self, text: &'a str, arena: &'a Arena) -> Result<Document<'a>> {
        Document {
            lines: Some(&*self.lines),
            ..Document::new(&self.name, text, &self.dialect, self.encoding)
        }
        .read(arena)
    }

    /// The first rows as a whole document, or all of it if it is no list of rows.
    pub fn beginning(&self, mut length: usize) -> Result<Cow<'_, str>> {
        let mut buffer = Vec::new();
        while let Some(start) = self
            .dialect
            .rows_start()
            .filter(|start| start + length < self.rows_end() && length <= RECORD)
        {
            let bytes = self
                .text
                .read(0..start + length, &mut buffer)
                .map_err(|error| self.unreadable(error))?;
            if let Some(cut) = self.dialect.last_cut(&bytes[start..]) {
                let mut text = self.as_text(&bytes[..start + cut], 0)?.to_owned();
                self.dialect.close(&mut text);
                return Ok(text.into());
            }
            length *= 2;
        }
        self.whole_text()
    }
}

fn is_about(error: &Error, name: &str) -> bool {
    error.kind() == ErrorKind::InvalidData && error.location().is_some_and(|at| at.file == name)
}

fn unreadable(name: &str, error: &std::io::Error) -> Error {
    Error::io(format_args!("read {name}"), error)
}

/// Offers a longer beginning of `text` until its format can tell how it is written.
pub fn detect_dialect(
    name: &str,
    text: &Arc<Blob>,
    reading: Reading,
    lines: &dyn Fn(usize) -> usize,
) -> Result<Dialect> {
    let (mut length, mut buffer) = (HEAD, Vec::new());
    loop {
        let bytes = text
            .read(0..length, &mut buffer)
            .map_err(|error| unreadable(name, &error))?;
        let head = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let is_whole = length >= text.len();
        // A beginning may end inside a character.
        if bytes.len() - head.len() > if is_whole { 0 } else { 3 } {
            return Err(not_utf8(name, lines(head.len())));
        }
        let probe = Probe {
            format: reading.format,
            text: &(text.clone() as Arc<dyn Text>),
            head,
            is_thorough: reading.is_thorough,
            settings: reading.settings,
            expected: reading.expected,
        };
        match Dialect::detect(&probe).map_err(|malformed| malformed.in_file(name, lines))? {
            Some(dialect) => return Ok(dialect),
            None if length > RECORD || is_whole => return Err(too_long(name, 1)),
            None => length *= 4,
        }
    }
}

fn warnings(name: &str, decoding: &Decoding, dialect: &Dialect, is_view: bool) -> Vec<Warning> {
    let warning = |reason: &str, hint: &str| Warning {
        message: format!("{name} {reason}"),
        hint: Some(hint.to_owned()),
        location: None,
    };
    let mut warnings = Vec::new();
    if decoding.is_guessed {
        let hint = if is_view {
            "if that is wrong, save it as UTF-8"
        } else {
            "`source.encoding` settles it"
        };
        warnings.push(warning(
            &format!("is not UTF-8, and is read as {}", decoding.encoding.name()),
            hint,
        ));
    }
    warnings.extend(
        dialect
            .misgivings()
            .iter()
            .map(|misgiving| warning(misgiving.reason, misgiving.hint)),
    );
    warnings
}

fn unread_sheet(name: &str, title: &str) -> Warning {
    Warning {
        message: format!(
            "the sheet {title:?} of {name} has the view's columns too, and is not read"
        ),
        hint: Some("if that is the one that was edited, call it `view`".to_owned()),
        location: None,
    }
}

/// The error for a row without an end.
pub fn too_long(name: &str, line: usize) -> Error {
    Error::data(format!(
        "a row that starts here is longer than the limit of {} MB",
        RECORD >> 20
    ))
    .with_hint("look for a quote that is never closed")
    .located(Location::line(name, line))
}
