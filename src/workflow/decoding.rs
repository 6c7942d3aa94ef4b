//! Finds a file's encoding, and gives its text in UTF-8.

use std::io::{self, Write};
use std::sync::Arc;

use super::blob::{Blob, Spool};
use super::input::Snapshot;
use crate::diagnostic::{Error, Location, Result};
use crate::format::{Encoding, HEAD};

/// The text of a file, and how it was got.
pub struct Decoding {
    pub text: Arc<Blob>,
    pub encoding: Encoding,
    /// Neither the file nor the lens names the encoding, and it is not UTF-8.
    pub is_guessed: bool,
}

/// What helps to tell an encoding.
#[derive(Clone, Copy)]
pub struct Clues<'c> {
    /// The one that the lens names.
    pub named: Option<Encoding>,
    /// Text that the file probably shares words with.
    pub related: &'c str,
    /// Look at all of a large file, and not just at its beginning.
    pub is_thorough: bool,
}

impl Decoding {
    /// Text that is taken for UTF-8 is not checked here, but as it is read.
    pub fn of(file: &Snapshot, clues: Clues) -> Result<Self> {
        let unreadable = |error| Error::io(format_args!("read {}", file.name), &error);
        let mut buffer = Vec::new();
        let head = file
            .bytes
            .read(0..4 * HEAD, &mut buffer)
            .map_err(unreadable)?;
        refuse_other_than_text(&file.name, head)?;
        // A byte order mark is surer than any setting, and the zero bytes of UTF-16 are less sure.
        let marked = Encoding::marked(head);
        let has_bom = head.first().is_some_and(|byte| !byte.is_ascii());
        let known = if has_bom {
            marked.or(clues.named)
        } else {
            clues.named.or(marked)
        };
        let looks_fine = |bytes| match simdutf8::compat::from_utf8(bytes) {
            Ok(_) => true,
            Err(error) => error.error_len().is_none() && bytes.len() < file.bytes.len(),
        };
        let guess = if known.is_some()
            || file
                .bytes
                .in_memory()
                .map_or(!clues.is_thorough && looks_fine(head), looks_fine)
        {
            None
        } else {
            Encoding::guess(
                &foreign_lines(&file.bytes).map_err(unreadable)?,
                clues.related,
            )
        };
        let encoding = known.or(guess).unwrap_or(Encoding::UTF_8);
        let text = if encoding == Encoding::UTF_8 {
            file.bytes.clone()
        } else {
            Arc::new(decode(file, encoding)?)
        };
        Ok(Self {
            text,
            encoding,
            is_guessed: guess.is_some(),
        })
    }
}

fn refuse_other_than_text(name: &str, head: &[u8]) -> Result<()> {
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
    Ok(())
}

/// Whether `text`, written in an `encoding` that was guessed, would be guessed to say the same.
pub fn would_be_guessed_again(encoding: Encoding, text: &Blob) -> io::Result<bool> {
    let sample =
        String::from_utf8_lossy(&foreign_lines(text)?).replace(char::REPLACEMENT_CHARACTER, "");
    let bytes = encoding.encode(&sample).into_owned();
    let guess = Encoding::guess(&foreign_lines(&Blob::from(bytes.clone()))?, "");
    Ok(guess.unwrap_or(Encoding::UTF_8).encode(&sample) == bytes)
}

/// The error for a line of a file that is otherwise UTF-8.
pub fn not_utf8(name: &str, line: usize) -> Error {
    Error::data("this line is not valid UTF-8, though the file otherwise is")
        .with_hint("mend the line, or save the file as UTF-8; a source's encoding can also be named with `source.encoding`")
        .located(Location::line(name, line))
}

/// Some of the lines that are not ASCII, both of those that are UTF-8 and of those that are not.
fn foreign_lines(bytes: &Blob) -> io::Result<Vec<u8>> {
    let (mut valid, mut broken) = (Vec::new(), Vec::new());
    bytes.for_each_block(|block| {
        if block.is_ascii() {
            return Ok(());
        }
        for line in block
            .split_inclusive(|&byte| byte == b'\n')
            .filter(|line| !line.is_ascii())
        {
            let sample = if str::from_utf8(line).is_ok() {
                &mut valid
            } else {
                &mut broken
            };
            if sample.len() < HEAD {
                sample.extend_from_slice(line);
            }
        }
        Ok(())
    })?;
    Ok([valid, broken].concat())
}

fn decode(file: &Snapshot, encoding: Encoding) -> Result<Blob> {
    let (mut decoder, mut spool, mut text) = (encoding.decoder(), Spool::default(), String::new());
    let (mut left, mut is_sound) = (file.bytes.len(), true);
    let decoded = file.bytes.for_each_block(|block| {
        left -= block.len();
        text.clear();
        let admitted = &block[..encoding.admitted_length(block)];
        is_sound = is_sound
            && Encoding::decode_more(&mut decoder, admitted, left == 0, &mut text)
            && admitted.len() == block.len();
        spool.write_all(text.as_bytes())
    });
    decoded.map_err(|error| Error::io(format_args!("read {}", file.name), &error))?;
    let text = spool.finish();
    if is_sound {
        return Ok(text);
    }
    let error = Error::data(format!("this line is not valid {}", encoding.name()))
        .with_hint("mend the line; or, if the file is in another encoding, name that one with `source.encoding`");
    Err(error.located(Location::line(&file.name, text.line_at(text.len()))))
}
