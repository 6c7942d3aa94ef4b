//! Bytes to which many short texts are added, a word at a time.

use super::text::as_word;

/// Unlike a `Vec`, it has room that is written already. So a whole word can be stored where only a part of it is wanted.
#[derive(Default)]
pub struct Appender {
    room: Vec<u8>,
    /// How much of that counts.
    end: usize,
}

impl Appender {
    /// Goes on after these `bytes`.
    #[inline(always)]
    pub fn after(bytes: Vec<u8>) -> Self {
        Self {
            end: bytes.len(),
            room: bytes,
        }
    }

    /// An empty one, with room for so many `bytes`.
    #[inline(always)]
    pub fn with_room(bytes: usize) -> Self {
        Self {
            room: vec![0; bytes],
            end: 0,
        }
    }

    /// How many bytes it has.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.end
    }

    /// Keeps no more than `length` bytes.
    #[inline(always)]
    pub fn truncate(&mut self, length: usize) {
        self.end = self.end.min(length);
    }

    /// Adds `bytes`.
    #[inline(always)]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.first_of(bytes, bytes.len());
    }

    /// Adds the first `length` of `bytes`.
    #[inline(always)]
    pub fn first_of(&mut self, bytes: &[u8], length: usize) {
        let needed = self.end + bytes.len();
        if needed > self.room.len() {
            self.room = grown(std::mem::take(&mut self.room), needed);
        }
        self.room[self.end..needed].copy_from_slice(bytes);
        self.end += length;
    }

    /// Adds `text`. That is quicker if it is a part of `source`.
    #[inline(always)]
    pub fn text(&mut self, text: &str, source: &str) {
        match as_word(text, source) {
            Some(word) => self.first_of(&word.to_le_bytes(), text.len()),
            None => self.bytes(text.as_bytes()),
        }
    }

    /// The same, and then the byte `last`.
    #[inline(always)]
    pub fn text_then(&mut self, text: &str, source: &str, last: u8) {
        match as_word(text, source) {
            Some(word) => self.word_then(word, text.len(), last),
            None => {
                self.bytes(text.as_bytes());
                self.bytes(&[last]);
            }
        }
    }

    /// The same for a text of this `length` that [`as_word`] has made a `word` of.
    #[inline(always)]
    pub fn word_then(&mut self, word: u64, length: usize, last: u8) {
        if length < 8 {
            let ended = word ^ u64::from(b'0' ^ last) << (8 * length);
            self.first_of(&ended.to_le_bytes(), length + 1);
        } else {
            self.bytes(&word.to_le_bytes());
            self.bytes(&[last]);
        }
    }

    /// All its bytes.
    #[inline(always)]
    pub fn finish(mut self) -> Vec<u8> {
        self.room.truncate(self.end);
        self.room
    }
}

/// It takes the vector and not its address, so that an appender can stay in the processor's registers.
#[cold]
fn grown(mut room: Vec<u8>, needed: usize) -> Vec<u8> {
    const LEAST: usize = 64;
    const MOST: usize = 8 << 10;
    room.resize(needed + needed.clamp(LEAST, MOST), 0);
    room
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    #[test]
    fn texts_of_any_length_follow_one_another() {
        let source = "abcdéfghijklmnopqrstuvwxyz0";
        let mut out = Appender::after(b">".to_vec());
        let mut expected = ">".to_owned();
        for end in (0..=source.len()).filter(|&end| source.is_char_boundary(end)) {
            for text in [&source[..end], &source[end..]] {
                out.text(text, source);
                out.text_then(text, "", b',');
                expected += &format!("{text}{text},");
            }
        }
        assert_eq!(String::from_utf8(out.finish()).unwrap(), expected);
    }
}
