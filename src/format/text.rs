//! The text of a whole file, for what its beginning does not tell.

use std::fmt::Debug;
use std::ops::{ControlFlow, Range};

use crate::limits::RECORD;

/// Bytes from which a dialect is detected, unless one row is longer.
pub const HEAD: usize = 64 << 10;

/// A file's content in UTF-8, which may be too large to hold in memory.
pub trait Text: Debug + Send + Sync {
    /// How many bytes it has.
    fn length(&self) -> usize;

    /// The bytes of `range`, as far as there are any. They are read into `buffer` if they have to be read.
    /// `None` if they cannot be read, which the reader of the rows will find and report.
    fn bytes<'b>(&'b self, range: Range<usize>, buffer: &'b mut Vec<u8>) -> Option<&'b [u8]>;
}

impl Text for String {
    fn length(&self) -> usize {
        self.len()
    }

    fn bytes<'b>(&'b self, range: Range<usize>, _: &'b mut Vec<u8>) -> Option<&'b [u8]> {
        self.as_bytes()
            .get(range.start.min(self.len())..range.end.min(self.len()))
    }
}

/// Calls `each` with the offset and the bytes of one run of whole rows after the other, until it breaks off.
/// `last_cut` finds the end of a run. `Err` has the offset of a row that cannot be read or has no end.
pub fn search_rows<T>(
    text: &dyn Text,
    rows: Range<usize>,
    last_cut: impl Fn(&[u8]) -> Option<usize>,
    mut each: impl FnMut(usize, &[u8]) -> ControlFlow<T>,
) -> Result<Option<T>, usize> {
    let mut buffer = Vec::new();
    let (mut start, mut length) = (rows.start, HEAD);
    while start < rows.end {
        let end = rows.end.min(start + length);
        let bytes = text.bytes(start..end, &mut buffer).ok_or(start)?;
        let cut = if end < rows.end {
            last_cut(bytes)
        } else {
            Some(bytes.len())
        };
        match cut {
            Some(cut) if cut > 0 => {
                if let ControlFlow::Break(found) = each(start, &bytes[..cut]) {
                    return Ok(Some(found));
                }
                start += cut;
            }
            _ if length > RECORD => return Err(start),
            _ => length *= 2,
        }
    }
    Ok(None)
}

/// The length of the byte order mark that `text` starts with, if it does.
pub fn bom_length(text: &str) -> usize {
    text.len() - text.trim_start_matches('\u{feff}').len()
}
