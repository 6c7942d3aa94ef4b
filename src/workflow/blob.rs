//! Bytes that can be read at any offset, from several threads: in memory, or in a file.
//!
//! A file is read and never mapped, because a mapped file that someone truncates kills the process.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::OnceLock;

use crate::diagnostic::line_at;
use crate::format::Text;

/// Bytes that are read at a time when all are gone through.
pub const BLOCK: usize = 256 << 10;
/// The line is known at every multiple of this.
const LINE_MARK: usize = 2 << 10;

/// The content of a file or a stream.
#[derive(Debug)]
pub struct Blob {
    store: Backing,
    length: usize,
    lines: OnceLock<Vec<usize>>,
}

#[derive(Debug)]
enum Backing {
    Memory(Vec<u8>),
    File(File),
}

impl From<Vec<u8>> for Blob {
    fn from(bytes: Vec<u8>) -> Self {
        Self {
            length: bytes.len(),
            store: Backing::Memory(bytes),
            lines: OnceLock::new(),
        }
    }
}

impl Blob {
    /// The first `length` bytes of an open file.
    pub fn of_file(file: File, length: u64) -> Self {
        Self {
            store: Backing::File(file),
            length: length as usize,
            lines: OnceLock::new(),
        }
    }

    /// How many bytes it has.
    pub fn len(&self) -> usize {
        self.length
    }

    /// All its bytes, unless they would have to be read.
    pub fn in_memory(&self) -> Option<&[u8]> {
        if let Backing::Memory(bytes) = &self.store {
            Some(bytes)
        } else {
            None
        }
    }

    /// The bytes of `range`, as far as there are any. They are read into `buffer` if they have to be read.
    pub fn read<'b>(
        &'b self,
        range: Range<usize>,
        buffer: &'b mut Vec<u8>,
    ) -> io::Result<&'b [u8]> {
        let range = range.start.min(self.length)..range.end.min(self.length);
        match &self.store {
            Backing::Memory(bytes) => Ok(&bytes[range]),
            Backing::File(file) => {
                if buffer.len() < range.len() {
                    *buffer = vec![0; range.len()];
                }
                read_exact_at(file, &mut buffer[..range.len()], range.start as u64).map_err(
                    |error| match error.kind() {
                        io::ErrorKind::UnexpectedEof => {
                            io::Error::other("it became shorter while it was being read")
                        }
                        _ => error,
                    },
                )?;
                Ok(&buffer[..range.len()])
            }
        }
    }

    /// Hands all its bytes to `each`, in order.
    pub fn for_each_block(&self, mut each: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let mut buffer = Vec::new();
        (0..self.length)
            .step_by(BLOCK)
            .try_for_each(|start| each(self.read(start..start + BLOCK, &mut buffer)?))
    }

    /// The line of an offset, from 1. The first call goes through all the bytes.
    pub fn line_at(&self, offset: usize) -> usize {
        // One byte more is looked at, so that CRLF across a mark counts once.
        let ends = |range: Range<usize>, buffer: &mut Vec<u8>| {
            let bytes = self
                .read(range.start..range.end + 1, buffer)
                .unwrap_or_default();
            let (own, next) = bytes.split_at(range.len().min(bytes.len()));
            line_at(own) - 1 - usize::from(own.ends_with(b"\r") && next == b"\n")
        };
        let mut buffer = Vec::new();
        let lines = self.lines.get_or_init(|| {
            let later = (0..self.length).step_by(LINE_MARK).scan(1, |line, start| {
                *line += ends(start..start + LINE_MARK, &mut buffer);
                Some(*line)
            });
            std::iter::once(1).chain(later).collect()
        });
        let (offset, mark) = (offset.min(self.length), offset.min(self.length) / LINE_MARK);
        lines[mark] + ends(mark * LINE_MARK..offset, &mut buffer)
    }
}

impl Text for Blob {
    fn length(&self) -> usize {
        self.length
    }

    fn bytes<'b>(&'b self, range: Range<usize>, buffer: &'b mut Vec<u8>) -> Option<&'b [u8]> {
        self.read(range, buffer).ok()
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(not(unix))]
fn read_exact_at(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    use std::io::{Read, Seek};
    static CURSOR: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = CURSOR.lock();
    file.seek(io::SeekFrom::Start(offset))
        .and_then(|_| file.read_exact(buffer))
}

/// Collects bytes in memory, and in a nameless temporary file once there are many.
#[derive(Default)]
pub struct Spool {
    bytes: Vec<u8>,
    file: Option<File>,
    length: u64,
}

impl Spool {
    /// All that was written.
    pub fn finish(self) -> Blob {
        self.file.map_or_else(
            || Blob::from(self.bytes),
            |file| Blob::of_file(file, self.length),
        )
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const IN_MEMORY: usize = 16 << 20;
        if self.file.is_none() && self.bytes.len() + bytes.len() > IN_MEMORY {
            self.file
                .insert(tempfile::tempfile()?)
                .write_all(&std::mem::take(&mut self.bytes))?;
        }
        match &mut self.file {
            Some(file) => file.write_all(bytes)?,
            None => self.bytes.extend_from_slice(bytes),
        }
        self.length += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
