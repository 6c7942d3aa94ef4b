//! The names of records. Most records have those of the one before, which is quick to confirm.

use crate::value::{Map, Value};

/// The names of the last record at some depth. The next one most likely has the same.
#[derive(Clone, Copy, Default)]
pub struct RecordLayout<'a> {
    pub names: &'a [&'a str],
    /// Each name as it was written, from its opening quote to the start of its value.
    pub spellings: &'a [ExpectedBytes<'a>],
}

/// Bytes to look for, the first sixteen of them in a form that is compared at once.
#[derive(Clone, Copy)]
pub struct ExpectedBytes<'a> {
    pub bytes: &'a [u8],
    head: u128,
    mask: u128,
}

impl<'a> ExpectedBytes<'a> {
    /// Prepares `bytes` for comparing.
    pub fn new(bytes: &'a [u8]) -> Self {
        let (mut head, mut mask) = ([0; 16], [0; 16]);
        for (position, &byte) in bytes.iter().take(16).enumerate() {
            (head[position], mask[position]) = (byte, 0xFF);
        }
        Self {
            bytes,
            head: u128::from_le_bytes(head),
            mask: u128::from_le_bytes(mask),
        }
    }

    /// Whether `text` starts with these bytes.
    #[inline(always)]
    pub fn starts(&self, text: &[u8]) -> bool {
        match text.first_chunk::<16>() {
            Some(&head) if self.bytes.len() <= 16 => {
                u128::from_le_bytes(head) & self.mask == self.head
            }
            _ => text.starts_with(self.bytes),
        }
    }
}

/// Of members with one name, the last gives the value and the first the place, as in JavaScript.
pub fn remove_repeats(names: &mut Vec<(&str, &[u8])>, values: &mut Vec<Value>) {
    const FEW: usize = 24;
    if names.len() <= FEW
        && (1..names.len()).all(|last| {
            names[..last]
                .iter()
                .all(|earlier| earlier.0 != names[last].0)
        })
    {
        return;
    }
    let mut places = Map::default();
    for position in 0..names.len() {
        let count = places.len();
        let place = *places.entry(names[position].0).or_insert(count);
        (names[place], values[place]) = (names[position], values[position]);
    }
    names.truncate(places.len());
    values.truncate(places.len());
}
