//! Files that are compressed with gzip. They are unpacked when they are opened, and worked on as plain ones.

use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::bufread::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::blob::{BLOCK, Blob, Spool};
use crate::diagnostic::{Error, Result};
use crate::format::{Format, has_gzip_name};
use crate::limits::{GZIP_ALLOWANCE, GZIP_RATIO};

/// The content of `packed`, if that is gzip. Its first bytes tell, so that it may also come through a pipe.
pub fn unpack(name: &str, packed: &Blob) -> Result<Option<Blob>> {
    let unreadable = |error| Error::io(format_args!("read {name}"), &error);
    if packed.read(0..3, &mut Vec::new()).map_err(unreadable)? != b"\x1F\x8B\x08" {
        return Ok(None);
    }
    let reader = BlobReader {
        blob: packed,
        at: 0,
        buffer: Vec::new(),
    };
    let mut decoder = MultiGzDecoder::new(BufReader::new(reader));
    let (mut spool, mut block, mut unpacked) = (Spool::default(), vec![0; BLOCK], 0);
    loop {
        let length = decoder.read(&mut block).map_err(|error| {
            Error::data(format!(
                "{name} is compressed with gzip, and cannot be unpacked: {error}"
            ))
            .with_hint("the file is damaged or cut short; fetch it again")
        })?;
        if length == 0 {
            return Ok(Some(spool.finish()));
        }
        // The limit grows with what was read so far, so that a file made to fill the disk is stopped early.
        unpacked += length as u64;
        if unpacked > GZIP_ALLOWANCE + GZIP_RATIO * decoder.get_ref().get_ref().at as u64 {
            let limit = format!(
                "{} MB plus {GZIP_RATIO} times its size",
                GZIP_ALLOWANCE >> 20
            );
            return Err(
                Error::data(format!("{name} unpacks past the limit of {limit}"))
                    .with_hint("if you trust the file, unpack it first"),
            );
        }
        spool.write_all(&block[..length]).map_err(unreadable)?;
    }
}

/// Whether a file at `path` should be compressed. If its name does not tell, it is if its original `was_packed`.
pub fn suits(path: &Path, was_packed: bool) -> bool {
    has_gzip_name(path) || (was_packed && Format::of_path(path).is_none())
}

struct BlobReader<'b> {
    blob: &'b Blob,
    at: usize,
    buffer: Vec<u8>,
}

impl Read for BlobReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let bytes = self
            .blob
            .read(self.at..self.at + out.len(), &mut self.buffer)?;
        out[..bytes.len()].copy_from_slice(bytes);
        self.at += bytes.len();
        Ok(bytes.len())
    }
}

/// A writer that compresses what it is given, or passes it on. It has to be [finished](Self::finish).
pub enum Packer<W: Write> {
    Plain(W),
    Gzip(Box<GzEncoder<W>>),
}

impl<W: Write> Packer<W> {
    /// Writes to `out`, compressed if it `is_packed`.
    pub fn new(out: W, is_packed: bool) -> Self {
        if is_packed {
            Self::Gzip(Box::new(GzEncoder::new(out, Compression::default())))
        } else {
            Self::Plain(out)
        }
    }

    /// Writes to `out`, compressed if `path` ends in `.gz`.
    pub fn for_path(path: &Path, out: W) -> Self {
        Self::new(out, has_gzip_name(path))
    }

    /// Writes what is left, and gives the writer back.
    pub fn finish(self) -> io::Result<W> {
        match self {
            Self::Plain(out) => Ok(out),
            Self::Gzip(encoder) => encoder.finish(),
        }
    }
}

impl<W: Write> Write for Packer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(out) => out.write(bytes),
            Self::Gzip(encoder) => encoder.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(out) => out.flush(),
            Self::Gzip(encoder) => encoder.flush(),
        }
    }
}
