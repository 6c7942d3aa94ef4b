//! What a write replaces in a text. With that, the new text tells the hash of the old one too.

use std::ops::Range;

use xxhash_rust::xxh3::Xxh3Default;

use crate::diagnostic::Result;
use crate::format::{Patches, Replacement};
use crate::workflow::blob::{BLOCK, Window};
use crate::workflow::opened::Opened;

/// A stretch that patches replace.
pub struct Replaced {
    /// Where it is in the old text.
    pub was: Range<usize>,
    /// Where it is in the new one.
    pub is: Range<usize>,
    /// What stood there.
    pub old_text: String,
}

/// What `patches` replace in `file`. Those that touch count as one.
pub fn replaced_by(file: &Opened, patches: &Patches) -> Result<Vec<Replaced>> {
    let mut changes: Vec<Replaced> = Vec::new();
    for patch in &patches.list {
        let (Replacement::New(with) | Replacement::Old(with)) = &patch.with;
        match changes.last_mut() {
            Some(Replaced { was, is, .. }) if was.end == patch.range.start => {
                was.end = patch.range.end;
                is.end += with.len();
            }
            last => {
                let (old_end, new_end) = last.map_or((0, 0), |last| (last.was.end, last.is.end));
                let start = new_end + patch.range.start - old_end;
                changes.push(Replaced {
                    was: patch.range.clone(),
                    is: start..start + with.len(),
                    old_text: String::new(),
                });
            }
        }
    }
    let mut window = Window::new(&file.text, BLOCK);
    for change in &mut changes {
        let bytes = window.read(change.was.clone());
        let bytes = bytes.map_err(|error| file.unreadable(error))?;
        change.old_text = file.as_text(bytes, change.was.start)?.to_owned();
    }
    Ok(changes)
}

/// Hashes the old text while the new one is read, which spares a pass over a large file.
pub struct OldHash<'c> {
    /// The changes that are still to come.
    changes: &'c [Replaced],
    /// How much of the new text has been read.
    offset: usize,
    /// Where the last change has ended in that.
    resumes: usize,
    hasher: Xxh3Default,
}

impl<'c> OldHash<'c> {
    /// For the text that had these `changes`.
    pub fn new(changes: &'c [Replaced]) -> Self {
        Self {
            changes,
            offset: 0,
            resumes: 0,
            hasher: Xxh3Default::new(),
        }
    }

    /// Takes the next `part` of the new text.
    pub fn read_new(&mut self, part: &[u8]) {
        let start = self.offset;
        self.offset += part.len();
        let kept = |range: Range<usize>| {
            let in_part = range.start.saturating_sub(start)..range.end.saturating_sub(start);
            part.get(in_part).unwrap_or_default()
        };
        while let [change, later @ ..] = self.changes
            && change.is.start <= self.offset
        {
            self.hasher.update(kept(self.resumes..change.is.start));
            self.hasher.update(change.old_text.as_bytes());
            self.resumes = change.is.end;
            self.changes = later;
        }
        self.hasher.update(kept(self.resumes..self.offset));
    }

    /// The hash, once all of the new text has been read.
    pub fn finish(self) -> u64 {
        self.hasher.digest()
    }
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;
    use xxhash_rust::xxh3::xxh3_64;

    use super::*;

    #[test]
    fn the_old_hash_is_the_same_however_the_new_text_is_cut() {
        let [old, new] = ["abcdefghij", "XXbcfgYYYYYh"];
        let change = |was: Range<usize>, is| Replaced {
            old_text: old[was.clone()].to_owned(),
            was,
            is,
        };
        let changes = [
            change(0..1, 0..2),
            change(3..5, 4..4),
            change(7..7, 6..11),
            change(8..10, 12..12),
        ];
        for length in 1..=new.len() {
            let mut hash = OldHash::new(&changes);
            for part in new.as_bytes().chunks(length) {
                hash.read_new(part);
            }
            assert_eq!(hash.finish(), xxh3_64(old.as_bytes()), "parts of {length}");
        }
    }
}
