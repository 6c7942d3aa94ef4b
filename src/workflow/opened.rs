//! A file whose encoding and dialect are known, and whose text can be read as UTF-8.

use std::borrow::Cow;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::blob::{Blob, Spool};
use super::input::Snapshot;
use crate::diagnostic::{Error, Location, Result, Warning};
use crate::format::{
    DecimalMark, Dialect, Document, Encoding, Expected, Format, LaterMark, Settings, TableDialect,
    read_sheet,
};
use crate::limits::{RECORD, WHOLE_FILE};
use crate::value::Arena;

/// Bytes from which a dialect is detected, unless one row is longer.
pub const HEAD: usize = 64 << 10;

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
    /// Set when a file that was taken for UTF-8 on the strength of its beginning turns out not to be.
    pub is_misread: AtomicBool,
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
    /// Look at all of a large file before deciding on its encoding.
    pub is_thorough: bool,
}

impl Opened {
    pub fn new(file: &Snapshot, reading: Reading) -> Result<Self> {
        let (name, unreadable) = (&file.name, |error| {
            Error::io(format_args!("read {}", file.name), &error)
        });
        let mut buffer = Vec::new();
        let (mut encoding, mut warning, mut row_starts) = (Encoding::UTF_8, None, None);
        let text = if reading.format == Format::Xlsx {
            let sheet = read_sheet(
                name,
                file.bytes
                    .read(0..file.bytes.len(), &mut buffer)
                    .map_err(unreadable)?,
                reading.expected,
            )?;
            row_starts = Some(sheet.row_starts);
            Arc::new(Blob::from(sheet.text.into_bytes()))
        } else {
            (encoding, warning) = find_encoding(file, reading)?;
            if encoding == Encoding::UTF_8 {
                file.bytes.clone()
            } else {
                Arc::new(decode(file, encoding)?)
            }
        };
        let counted = text.clone();
        let lines = move |offset| {
            row_starts.as_ref().map_or_else(
                || counted.line_at(offset),
                |starts| starts.partition_point(|&start| start <= offset),
            )
        };
        let mut length = HEAD;
        let mut dialect = loop {
            let head = text.read(0..length, &mut buffer).map_err(unreadable)?;
            let (valid, is_whole) = (
                head.utf8_chunks().next().map_or("", |chunk| chunk.valid()),
                length >= text.len(),
            );
            if head.len() - valid.len() > if is_whole { 0 } else { 3 } {
                return Err(not_utf8(name, lines(valid.len())));
            }
            match Dialect::detect(
                reading.format,
                valid,
                is_whole,
                reading.settings,
                reading.expected,
            )
            .map_err(|malformed| malformed.in_file(name, &lines))?
            {
                Some(dialect) => break dialect,
                None if length > RECORD || is_whole => return Err(too_long(name, 1)),
                None => length *= 4,
            }
        };
        if let (Some(start), Dialect::Table(table)) = (dialect.rows_start(), &mut dialect)
            && table.lacks_decimal()
        {
            let (text, known) = (text.clone(), Dialect::Table(table.clone()));
            table.later_decimal = Some(Arc::new(LaterMark::new(Box::new(move || {
                find_decimal(&text, start, &known)
            }))));
        }
        let misgiving = dialect
            .table()
            .and_then(|table| table.misgiving)
            .map(|misgiving| Warning {
                message: format!("{name} {}", misgiving.reason),
                hint: Some(misgiving.hint.to_owned()),
                location: None,
            });
        Ok(Self {
            name: name.clone(),
            format: reading.format,
            encoding,
            dialect,
            bytes: file.bytes.clone(),
            text,
            is_encoding_guessed: warning.is_some(),
            warnings: warning.into_iter().chain(misgiving).collect(),
            is_misread: AtomicBool::new(false),
            lines: Box::new(lines),
        })
    }

    pub fn line_at(&self, offset: usize) -> usize {
        (self.lines)(offset)
    }

    /// Whether the `new` text, written in this file's guessed encoding, would be guessed to say the same.
    pub fn would_be_guessed_again(&self, new: &Blob) -> std::io::Result<bool> {
        let sample =
            String::from_utf8_lossy(&foreign_lines(new)?).replace(char::REPLACEMENT_CHARACTER, "");
        let bytes = self.encoding.encode(&sample).into_owned();
        let guess = Encoding::guess(&foreign_lines(&Blob::from(bytes.clone()))?, "")
            .unwrap_or(Encoding::UTF_8);
        Ok(guess.encode(&sample) == bytes)
    }

    pub fn unreadable(&self, error: std::io::Error) -> Error {
        Error::io(format_args!("read {}", self.name), &error)
    }

    /// `bytes`, which start at `offset`, as text.
    pub fn as_text<'b>(&self, bytes: &'b [u8], offset: usize) -> Result<&'b str> {
        simdutf8::basic::from_utf8(bytes).map_err(|_| {
            self.is_misread.store(true, Ordering::Relaxed);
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
            .filter(|start| start + length < self.text.len() && length <= RECORD)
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

/// The mark of the first number from `start` on that leaves no doubt. What cannot be read is for the reader to report.
fn find_decimal(text: &Blob, mut start: usize, dialect: &Dialect) -> Option<DecimalMark> {
    let (mut buffer, mut length) = (Vec::new(), HEAD);
    while start < text.len() && length <= 2 * RECORD {
        let bytes = text.read(start..start + length, &mut buffer).ok()?;
        let Some(cut) = if start + length < text.len() {
            dialect.last_cut(bytes)
        } else {
            Some(bytes.len())
        }
        .filter(|&cut| cut > 0) else {
            length *= 2;
            continue;
        };
        let has_marks = |table: &&TableDialect| {
            memchr::memchr2(
                b'.',
                if table.delimiter == b',' { b'"' } else { b',' },
                &bytes[..cut],
            )
            .is_some()
        };
        if let Some(mark) = dialect
            .table()
            .filter(has_marks)
            .and_then(|table| table.decimal_in(&String::from_utf8_lossy(&bytes[..cut])))
        {
            return Some(mark);
        }
        start += cut;
    }
    None
}

fn not_utf8(name: &str, line: usize) -> Error {
    Error::data("this line is not valid UTF-8, though the file otherwise is")
        .with_hint("mend the line, or save the file as UTF-8; a source's encoding can also be named with `source.encoding`")
        .located(Location::line(name, line))
}

pub fn too_long(name: &str, line: usize) -> Error {
    Error::data(format!(
        "a row that starts here is longer than the limit of {} MB",
        RECORD >> 20
    ))
    .with_hint("look for a quote that is never closed")
    .located(Location::line(name, line))
}

fn find_encoding(file: &Snapshot, reading: Reading) -> Result<(Encoding, Option<Warning>)> {
    let (name, unreadable) = (&file.name, |error| {
        Error::io(format_args!("read {}", file.name), &error)
    });
    let mut buffer = Vec::new();
    let head = file
        .bytes
        .read(0..4 * HEAD, &mut buffer)
        .map_err(unreadable)?;
    if head.starts_with(b"PK\x03\x04") || head.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(Error::data(format!(
            "{name} is a spreadsheet's own file or an archive, not text"
        ))
        .with_hint("save it as CSV; a view can also be .xlsx"));
    } else if head.starts_with(b"\xFF\xFE\0\0") || head.starts_with(b"\0\0\xFE\xFF") {
        return Err(Error::data(format!(
            "{name} is in the encoding UTF-32, which cannot be read"
        ))
        .with_hint("save it as UTF-8"));
    }
    // A byte order mark is surer than any setting.
    let marked = Encoding::marked(head);
    if let Some(encoding) = marked
        .filter(|_| !head[..head.len().min(1)].is_ascii())
        .or(reading.settings.encoding)
        .or(marked)
    {
        return Ok((encoding, None));
    }
    let looks_fine = |bytes| {
        simdutf8::compat::from_utf8(bytes).map_or_else(
            |error| error.error_len().is_none() && bytes.len() < file.bytes.len(),
            |_| true,
        )
    };
    if file
        .bytes
        .in_memory()
        .map_or(!reading.is_thorough && looks_fine(head), looks_fine)
    {
        return Ok((Encoding::UTF_8, None));
    }
    let Some(encoding) = Encoding::guess(
        &foreign_lines(&file.bytes).map_err(unreadable)?,
        reading.related,
    ) else {
        return Ok((Encoding::UTF_8, None));
    };
    let hint = if reading.expected.is_view {
        "if that is wrong, save it as UTF-8"
    } else {
        "`source.encoding` settles it"
    };
    Ok((
        encoding,
        Some(Warning {
            message: format!("{name} is not UTF-8, and is read as {}", encoding.name()),
            hint: Some(hint.to_owned()),
            location: None,
        }),
    ))
}

/// Some of the lines that are not ASCII, both of those that are UTF-8 and of those that are not.
fn foreign_lines(bytes: &Blob) -> std::io::Result<Vec<u8>> {
    let (mut valid, mut broken) = (Vec::new(), Vec::new());
    bytes.for_each_block(|block| {
        for line in block
            .split_inclusive(|&byte| byte == b'\n')
            .filter(|_| !block.is_ascii())
            .filter(|line| !line.is_ascii())
        {
            let sample = if str::from_utf8(line).is_ok() {
                &mut valid
            } else {
                &mut broken
            };
            sample.extend(
                line.iter()
                    .filter(|_| sample.len() < HEAD)
                    .copied()
                    .collect::<Vec<_>>(),
            );
        }
        Ok(())
    })?;
    Ok([valid, broken].concat())
}

fn decode(file: &Snapshot, encoding: Encoding) -> Result<Blob> {
    let (mut decoder, mut spool, mut text, mut is_sound) =
        (encoding.decoder(), Spool::default(), String::new(), true);
    let mut left = file.bytes.len();
    let decoded = file.bytes.for_each_block(|block| {
        left -= block.len();
        text.clear();
        is_sound = is_sound && Encoding::decode_more(&mut decoder, block, left == 0, &mut text);
        spool.write_all(text.as_bytes())
    });
    decoded.map_err(|error| Error::io(format_args!("read {}", file.name), &error))?;
    let text = spool.finish();
    if is_sound {
        return Ok(text);
    }
    let error = Error::data(format!("this line is not valid {}", encoding.name())).with_hint(
        "save the file as UTF-8; a source's encoding can also be named with `source.encoding`",
    );
    Err(error.located(Location::line(&file.name, text.line_at(text.len()))))
}
