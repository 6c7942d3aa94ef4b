//! Where a source or a view comes from.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::atomic::{Stamp, settle};
use super::blob::{Blob, Spool};
use super::gzip;
use crate::diagnostic::{Error, Result, Warning};

/// Files up to this size are read once, and then worked on in memory.
const HELD_IN_MEMORY: u64 = 1 << 20;

/// A source or a view to be read: a file, some bytes, or a stream.
///
/// ```
/// use putback::Input;
///
/// let from_disk = Input::path("shop.csv");
/// let from_memory = Input::bytes("shop.csv", "id,price\nb1,12.50\n");
/// assert_eq!(from_disk.name(), from_memory.name());
/// ```
#[derive(Clone, Debug)]
pub struct Input {
    name: String,
    place: InputPlace,
}

#[derive(Clone, Debug)]
enum InputPlace {
    Path(PathBuf),
    Held(Arc<Blob>),
}

/// An input's bytes as they were at one moment.
pub(super) struct Snapshot {
    pub name: String,
    /// Unpacked, if the input is compressed.
    pub bytes: Arc<Blob>,
    /// The input as it is, if it is compressed.
    pub packed: Option<Arc<Blob>>,
    /// For a regular file.
    pub stamp: Option<Stamp>,
    /// Says that an interrupted write to it had to be ended first.
    pub recovery: Option<Warning>,
}

impl Input {
    /// A file, which is opened when it is needed.
    pub fn path(path: impl AsRef<Path>) -> Self {
        Self {
            name: path.as_ref().display().to_string(),
            place: InputPlace::Path(path.as_ref().to_owned()),
        }
    }

    /// Bytes, under a `name` that messages use and whose extension tells the format.
    pub fn bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.to_owned(),
            place: InputPlace::Held(Arc::new(Blob::from(bytes.into()))),
        }
    }

    /// All that `reader` gives, named as for [`Input::bytes`]. If it is much, it is kept in a temporary file.
    pub fn reader(name: &str, reader: impl Read) -> Result<Self> {
        Ok(Self {
            name: name.to_owned(),
            place: InputPlace::Held(Arc::new(drain(name, reader)?)),
        })
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same input under another name.
    pub(super) fn named(self, name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..self
        }
    }

    pub(super) fn as_path(&self) -> Option<&Path> {
        if let InputPlace::Path(path) = &self.place {
            Some(path)
        } else {
            None
        }
    }

    /// The `inputs` as they were together, even if a write to several of them goes on meanwhile.
    pub(super) fn snapshots(inputs: &[Input]) -> Result<Vec<Snapshot>> {
        // A file that keeps changing, such as a log, is in the end taken as it is.
        const ROUNDS: usize = 3;
        let mut snapshots = inputs
            .iter()
            .map(Input::snapshot)
            .collect::<Result<Vec<_>>>()?;
        if inputs.len() == 1 {
            return Ok(snapshots);
        }
        for _ in 0..ROUNDS {
            let mut is_steady = true;
            for (input, snapshot) in inputs.iter().zip(&mut snapshots) {
                let Some(stamp) = &snapshot.stamp else {
                    continue;
                };
                let recovery = settle(&stamp.path)?.or(snapshot.recovery.take());
                if stamp.check_unchanged(None).is_err() {
                    *snapshot = input.snapshot()?;
                    is_steady = false;
                }
                snapshot.recovery = recovery;
            }
            if is_steady {
                break;
            }
        }
        Ok(snapshots)
    }

    pub(super) fn snapshot(&self) -> Result<Snapshot> {
        let snapshot = |stored: Arc<Blob>, stamp, recovery| {
            let (bytes, packed) = match gzip::unpack(&self.name, &stored)? {
                Some(content) => (Arc::new(content), Some(stored)),
                None => (stored, None),
            };
            Ok(Snapshot {
                name: self.name.clone(),
                bytes,
                packed,
                stamp,
                recovery,
            })
        };
        let path = match &self.place {
            InputPlace::Held(bytes) => return snapshot(bytes.clone(), None, None),
            InputPlace::Path(path) => path,
        };
        let unreadable = |error| Error::io(format_args!("read {}", self.name), &error);
        let recovery = settle(path)?;
        let file = File::open(path).map_err(unreadable)?;
        let metadata = file.metadata().map_err(unreadable)?;
        let stamp = metadata.is_file().then(|| Stamp::new(path, &metadata));
        // Windows may refuse to replace a file that is open, so there a large one is worked on in a copy.
        let bytes = if cfg!(unix) && metadata.is_file() && metadata.len() > HELD_IN_MEMORY {
            Blob::of_file(file, metadata.len())
        } else {
            drain(&self.name, file)?
        };
        snapshot(Arc::new(bytes), stamp, recovery)
    }
}

fn drain(name: &str, mut reader: impl Read) -> Result<Blob> {
    let mut spool = Spool::default();
    std::io::copy(&mut reader, &mut spool)
        .map_err(|error| Error::io(format_args!("read {name}"), &error))?;
    Ok(spool.finish())
}
