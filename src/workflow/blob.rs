//! Bytes that can be read at any offset, from several threads: in memory, in a file, or others with patches.
//!
//! A file is read and never mapped, because a mapped file that someone truncates kills the process.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::diagnostic::line_at;
use crate::format::{Patches, Replacement, Text};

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
    Patched(PatchedBytes),
}

/// Other bytes as patches leave them, put together when they are read.
#[derive(Debug)]
struct PatchedBytes {
    old: Arc<Blob>,
    /// What the patches write.
    new: String,
    /// In order, each with where it ends.
    pieces: Vec<(Replacement, usize)>,
}

impl PatchedBytes {
    fn read_at(&self, mut buffer: &mut [u8], mut offset: usize) -> io::Result<()> {
        /// From this length on, a read of its own takes less time than a second copy.
        const LONG_PIECE: usize = 16 << 10;
        let first = self.pieces.partition_point(|&(_, end)| end <= offset);
        let mut old = Window::new(&self.old, buffer.len().min(2 * LONG_PIECE));
        for (piece, end) in &self.pieces[first..] {
            if buffer.is_empty() {
                break;
            }
            let (Replacement::Old(range) | Replacement::New(range)) = piece;
            let start = range.end - (end - offset);
            let (part, later) = buffer.split_at_mut((end - offset).min(buffer.len()));
            let range = start..start + part.len();
            match piece {
                Replacement::Old(_) if part.len() >= LONG_PIECE => self.old.read_at(part, start)?,
                Replacement::Old(_) => part.copy_from_slice(old.read(range)?),
                Replacement::New(_) => part.copy_from_slice(&self.new.as_bytes()[range]),
            }
            offset += part.len();
            buffer = later;
        }
        Ok(())
    }
}

/// Reads many short parts of a [`Blob`] that mostly follow one another, with few reads of its file.
pub struct Window<'b> {
    blob: &'b Blob,
    /// So many bytes are read at a time, if the parts go on where the last ones ended.
    reach: usize,
    /// What `buffer` holds.
    held: Range<usize>,
    buffer: Vec<u8>,
}

impl<'b> Window<'b> {
    /// On `blob`, of which it reads about `reach` bytes ahead.
    pub fn new(blob: &'b Blob, reach: usize) -> Self {
        Self {
            blob,
            reach,
            held: 0..0,
            buffer: Vec::new(),
        }
    }

    /// The bytes of `range`, as far as there are any.
    pub fn read(&mut self, range: Range<usize>) -> io::Result<&[u8]> {
        /// A part that begins within so many bytes of those held is taken to go on from them.
        const NEAR: usize = 4 << 10;
        let length = self.blob.len();
        let range = range.start.min(length)..range.end.min(length);
        if let Some(bytes) = self.blob.in_memory() {
            return Ok(&bytes[range]);
        }
        if range.start < self.held.start || range.end > self.held.end {
            let goes_on = self.held.is_empty()
                || (self.held.start..self.held.end + NEAR).contains(&range.start);
            let ahead = if goes_on { self.reach } else { 0 };
            let end = range.end.max(range.start + ahead).min(length);
            self.held = 0..0;
            self.blob.read(range.start..end, &mut self.buffer)?;
            self.held = range.start..end;
        }
        Ok(&self.buffer[range.start - self.held.start..range.end - self.held.start])
    }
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

    /// What `patches` make of `old`. Nothing is copied until it is read.
    pub fn patched(old: Arc<Blob>, patches: &Patches) -> Self {
        Self::patched_beginning(old, patches, usize::MAX)
    }

    /// The same, cut off somewhere after the `wanted` bytes.
    pub fn patched_beginning(old: Arc<Blob>, patches: &Patches, wanted: usize) -> Self {
        let mut length = 0;
        let mut pieces = Vec::new();
        for piece in patches.pieces(old.len()) {
            if length >= wanted {
                break;
            }
            let (Replacement::Old(range) | Replacement::New(range)) = &piece;
            length += range.len();
            pieces.push((piece, length));
        }
        let new = patches.text.clone();
        Self {
            store: Backing::Patched(PatchedBytes { old, new, pieces }),
            length,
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
        if let Some(bytes) = self.in_memory() {
            return Ok(&bytes[range]);
        }
        if buffer.len() < range.len() {
            *buffer = vec![0; range.len()];
        }
        self.read_at(&mut buffer[..range.len()], range.start)?;
        Ok(&buffer[..range.len()])
    }

    /// Fills `buffer` with the bytes from `offset` on, of which there have to be enough.
    fn read_at(&self, buffer: &mut [u8], offset: usize) -> io::Result<()> {
        let read = match &self.store {
            Backing::Memory(bytes) => bytes.get(offset..).unwrap_or_default().read_exact(buffer),
            Backing::File(file) => read_exact_at(file, buffer, offset as u64),
            Backing::Patched(bytes) => bytes.read_at(buffer, offset),
        };
        read.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                io::Error::other("it became shorter while it was being read")
            }
            _ => error,
        })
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
    use std::io::Seek;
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

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    #[test]
    fn any_part_of_patched_bytes_is_that_of_the_patched_text() {
        let mut random = fastrand::Rng::with_seed(1);
        let old: String = (0..80_000).map(|_| random.alphanumeric()).collect();
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(old.as_bytes()).unwrap();
        let blob = Arc::new(Blob::of_file(file, old.len() as u64));
        let mut patches = Patches::default();
        // The first half stays in one long piece.
        for start in (old.len() / 2..old.len()).step_by(500) {
            let elsewhere = random.usize(..old.len() - 50);
            match random.u8(..3) {
                0 => patches.replace(start..start + random.usize(..500), "new"),
                1 => patches.remove(start..start + 500),
                _ => patches.insert_moved(start, elsewhere..elsewhere + 50, &Patches::default()),
            }
        }
        let new = patches.apply(&old).into_bytes();
        let patched = Blob::patched(blob, &patches);
        assert_eq!(patched.len(), new.len());
        let mut window = Window::new(&patched, 1000);
        for _ in 0..500 {
            let start = random.usize(..=new.len());
            let longest = if random.u8(..8) == 0 { 50_000 } else { 3000 };
            let end = start + random.usize(..longest);
            assert_eq!(
                window.read(start..end).unwrap(),
                &new[start..end.min(new.len())]
            );
        }
    }
}
