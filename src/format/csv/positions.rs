//! Bit masks to lists of positions, without a branch for each bit.

use crate::format::simd::{Lanes, SPREAD};
use crate::value::Arena;

/// A growing list with room to write past its end, which saves a branch for each entry.
pub struct Positions<'a> {
    arena: &'a Arena,
    room: &'a mut [u32],
    pub count: usize,
}

impl<'a> Positions<'a> {
    /// An empty list with room for `expected` entries.
    pub fn new(arena: &'a Arena, expected: usize) -> Self {
        Self {
            arena,
            room: arena.alloc_slice_fill_copy(expected + SPREAD, 0),
            count: 0,
        }
    }

    #[inline(always)]
    fn window(&mut self) -> Option<&mut [u32; SPREAD]> {
        if self.room.len() < self.count + SPREAD {
            self.room = larger(self.arena, self.room);
        }
        self.room.get_mut(self.count..)?.first_chunk_mut()
    }

    /// Adds `offset` plus the position of each set bit.
    #[inline(always)]
    pub fn add_all(&mut self, lanes: impl Lanes, mask: u64, offset: u32) {
        if let Some(window) = self.window() {
            lanes.spread(mask, offset, window);
        }
        self.count += mask.count_ones() as usize;
    }

    /// Adds an entry for each set bit, of which there is seldom more than one.
    #[inline(always)]
    pub fn add_few(&mut self, mut mask: u64, entry: impl Fn(u64) -> u32) {
        loop {
            let Some([slot, ..]) = self.window() else {
                return;
            };
            *slot = entry(mask);
            self.count += usize::from(mask != 0);
            mask &= mask.wrapping_sub(1);
            if mask == 0 {
                break;
            }
        }
    }

    /// The entries so far.
    pub fn written(&self) -> &[u32] {
        &self.room[..self.count]
    }

    /// All the entries, for as long as the arena lives.
    pub fn finish(self) -> &'a [u32] {
        &self.room[..self.count]
    }
}

#[cold]
fn larger<'a>(arena: &'a Arena, room: &[u32]) -> &'a mut [u32] {
    let larger = arena.alloc_slice_fill_copy(2 * room.len(), 0);
    larger[..room.len()].copy_from_slice(room);
    larger
}
