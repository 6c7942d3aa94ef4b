//! One file of `.putback/`: a line of JSON with a record and a checksum, which may end in spaces.
//! The rows of a hand-out follow that line, as its attachment.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use xxhash_rust::xxh3::Xxh3Default;

use crate::workflow::atomic::Temporary;
use crate::workflow::blob::BLOCK;
use crate::workflow::threads::both;

/// The newest format that this release reads, and the one that it writes.
pub const VERSION: u64 = 1;

/// A record as it is stored.
#[derive(Serialize, Deserialize)]
pub struct Envelope<'r> {
    pub version: u64,
    /// Of the record and its attachment.
    checksum: u64,
    #[serde(borrow)]
    pub record: &'r RawValue,
}

impl Envelope<'_> {
    /// Whether its checksum is that of its record and this `attachment`.
    pub fn fits(&self, attachment: &[u8]) -> bool {
        let mut hasher = hasher_after(self.record);
        hasher.update(attachment);
        self.checksum == hasher.digest()
    }
}

/// The line that stores `record` before this `attachment`, without its end.
pub fn record_line(record: &impl Serialize, attachment: impl Read) -> io::Result<Vec<u8>> {
    let record = serde_json::value::to_raw_value(record)?;
    let mut hasher = hasher_after(&record);
    let mut attachment = BufReader::with_capacity(BLOCK, attachment);
    while let block @ [_, ..] = attachment.fill_buf()? {
        hasher.update(block);
        let length = block.len();
        attachment.consume(length);
    }
    let envelope = Envelope {
        version: VERSION,
        checksum: hasher.digest(),
        record: &record,
    };
    Ok(serde_json::to_vec(&envelope)?)
}

/// A checksum that has taken in `record`, and is ready for its attachment.
fn hasher_after(record: &RawValue) -> Xxh3Default {
    let mut hasher = Xxh3Default::new();
    hasher.update(record.get().as_bytes());
    hasher
}

/// A file whose attachment is being written. Its record follows last, in the room that was left for it.
pub struct RecordDraft {
    file: File,
    temporary: Temporary,
    room: usize,
}

impl RecordDraft {
    /// Begins one in `folder`, for a record that is going to take no more room than this `longest` one.
    pub fn new(folder: &Path, longest: &impl Serialize) -> io::Result<Self> {
        /// The most digits that a checksum can have.
        const CHECKSUM: usize = 20;
        let room = record_line(longest, io::empty())?.len() + CHECKSUM;
        let (mut file, temporary) = Temporary::in_folder(folder, ".tmp", true)?;
        file.write_all(format!("{}\n", " ".repeat(room)).as_bytes())?;
        Ok(Self {
            file,
            temporary,
            room,
        })
    }

    /// Adds `bytes` to the attachment.
    pub fn attach(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)
    }

    /// Puts the `record` before its attachment, waits for the disk, and moves the file to `path`.
    pub fn publish(
        mut self,
        record: &impl Serialize,
        path: &Path,
        threads: usize,
    ) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.room as u64 + 1))?;
        // The attachment goes to the disk while it is read for the checksum.
        let (line, synced) = both(
            threads,
            || record_line(record, &self.file),
            || self.file.sync_data(),
        );
        synced?;
        let line = line?;
        if line.len() > self.room {
            return Err(io::Error::other("its record is longer than was foreseen"));
        }
        self.file.rewind()?;
        self.file.write_all(&line)?;
        self.file.sync_all()?;
        drop(self.file);
        fs::rename(self.temporary.path(), path)
    }
}
