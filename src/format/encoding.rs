//! Text encodings. A file is worked on as UTF-8, and only what was edited is encoded again.

use std::borrow::Cow;

use encoding_rs::{Decoder, DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::repertoire::{ASCII, Meaning, Repertoire, meaning};
use crate::value::Set;

/// A way to write text as bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encoding {
    table: &'static encoding_rs::Encoding,
    /// Set if only some of the table's characters may be written.
    subset: Option<Repertoire>,
}

impl Encoding {
    /// The encoding that all text is worked on in.
    pub const UTF_8: Self = Self::of(UTF_8);

    const fn of(table: &'static encoding_rs::Encoding) -> Self {
        Self {
            table,
            subset: None,
        }
    }

    /// Takes the labels of the web, and the names that Python and Windows use.
    pub fn named(name: &str) -> Option<Self> {
        match meaning(name) {
            Meaning::Part(subset) => Some(Self {
                subset: Some(subset),
                ..Self::named(subset.table)?
            }),
            Meaning::Table(label) => {
                let labelled =
                    |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
                let table = labelled(&label).or_else(|| labelled(name))?;
                // An encoding with states cannot be patched in the middle.
                (table != encoding_rs::ISO_2022_JP).then_some(Self::of(table))
            }
        }
    }

    /// The name of an encoding that extends this one and has `character`.
    pub fn wider_with(self, character: char) -> Option<&'static str> {
        let subset = self.subset?;
        Self::of(self.table)
            .can_write(character)
            .then_some(subset.table)
    }

    /// How many of the first `bytes` are not ruled out by the encoding's name alone.
    pub fn admitted_length(self, bytes: &[u8]) -> usize {
        match self.subset {
            Some(subset) if subset.name == ASCII => encoding_rs::Encoding::ascii_valid_up_to(bytes),
            _ => bytes.len(),
        }
    }

    /// The name that messages use.
    pub fn name(self) -> &'static str {
        self.subset.map_or(self.table.name(), |subset| subset.name)
    }

    /// What a byte order mark says, or the zero bytes of UTF-16 without one.
    pub fn marked(head: &[u8]) -> Option<Self> {
        if let Some((encoding, _)) = encoding_rs::Encoding::for_bom(head) {
            return Some(Self::of(encoding));
        }
        let first_line = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
        if first_line.len() > 1 && str::from_utf8(first_line).is_ok() && !first_line.contains(&0) {
            return None;
        }
        let units = &head.as_chunks::<2>().0[..(head.len() / 2).min(512)];
        let [big, little] = [0, 1].map(|side| units.iter().filter(|unit| unit[side] == 0).count());
        (big.max(little) * 4 > units.len().max(4) && big.min(little) * 4 < big.max(little))
            .then_some(Self::of(if big > little { UTF_16BE } else { UTF_16LE }))
    }

    /// The likeliest code page of `sample`, which is not UTF-8. Words of `related` text, read
    /// rightly before, outweigh the statistics. `None` if it is UTF-8 with a few broken bytes.
    pub fn guess(sample: &[u8], related: &str) -> Option<Self> {
        let (valid, broken) = sample.utf8_chunks().fold((0, 0), |(valid, broken), chunk| {
            (
                valid
                    + chunk
                        .valid()
                        .chars()
                        .filter(|character| !character.is_ascii())
                        .count(),
                broken + chunk.invalid().len(),
            )
        });
        if valid >= broken {
            return None;
        }
        let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
        detector.feed(sample, false);
        let guess = detector.guess(None, chardetng::Utf8Detection::Deny);
        let decode = |encoding: &'static encoding_rs::Encoding| {
            encoding.decode_without_bom_handling(sample).0
        };
        let western = decode(WINDOWS_1252);
        let guess = if decode(guess) == western || is_plainly_western(&western) {
            WINDOWS_1252
        } else {
            guess
        };
        let known: Set<&str> = foreign_words(related).collect();
        let labels = [
            "1252", "1250", "1251", "1253", "1254", "1255", "1256", "1257",
        ]
        .map(|page| format!("windows-{page}"));
        let others = labels
            .iter()
            .map(String::as_str)
            .chain(["cp932", "cp936", "cp949", "cp950", "macintosh"])
            .filter_map(Self::named);
        let candidates =
            std::iter::once(Self::of(guess)).chain(others.filter(|_| !known.is_empty()));
        candidates.min_by_key(|candidate| {
            std::cmp::Reverse(
                foreign_words(&decode(candidate.table))
                    .filter(|word| known.contains(word))
                    .count(),
            )
        })
    }

    /// A decoder that takes a byte order mark for a character, so that it is kept.
    pub fn decoder(self) -> Decoder {
        self.table.new_decoder_without_bom_handling()
    }

    /// Appends the text of `bytes` to `out`, and says whether they were well formed.
    pub fn decode_more(
        decoder: &mut Decoder,
        bytes: &[u8],
        is_last: bool,
        out: &mut String,
    ) -> bool {
        out.reserve(3 * bytes.len() + 16);
        decoder
            .decode_to_string_without_replacement(bytes, out, is_last)
            .0
            == DecoderResult::InputEmpty
    }

    /// The first character of `text` that would not be read back as itself.
    pub fn first_unwritable(self, text: &str) -> Option<char> {
        if self == Self::UTF_8 {
            return None;
        }
        text.chars().find(|&character| !self.can_write(character))
    }

    /// Whether `character` is read back as itself, also by a program that takes the encoding's name at its word.
    pub fn can_write(self, character: char) -> bool {
        if character.is_ascii() {
            return true;
        }
        let mut buffer = [0; 4];
        let text = &*character.encode_utf8(&mut buffer);
        let bytes = self.encode(text);
        // The web fills the gaps of Windows's code pages with control characters.
        let is_in_gap = character.is_control() && self.table.name().starts_with("windows-");
        !is_in_gap
            && self.subset.is_none_or(|subset| (subset.has)(&bytes))
            && self.table.decode_without_bom_handling(&bytes).0 == text
    }

    /// The bytes of `text`, all of whose characters it [can write](Self::can_write).
    pub fn encode(self, text: &str) -> Cow<'_, [u8]> {
        match self.table {
            little if little == UTF_16LE => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            big if big == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            other => other.encode(text).0,
        }
    }
}

/// A few letters fit many code pages, and statistics cannot choose. If all are everyday Western ones, they are meant.
fn is_plainly_western(text: &str) -> bool {
    let next = text.chars().skip(1).chain([' ']);
    text.chars()
        .zip(next)
        .filter(|(own, _)| !own.is_ascii())
        .all(|(own, next)| match own {
            '£' | '½' | '¼' => next.is_ascii() && !next.is_alphabetic(),
            _ => next.is_ascii() && "éèàâäçëïôöüáíóúßÉÄÖÜ€°µ©®§’–".contains(own),
        })
}

fn foreign_words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| character.is_ascii() && !character.is_alphanumeric())
        .filter(|word| !word.is_ascii())
}

/// Finds where offsets of the decoded text lie in the file's own bytes, as those stream past.
pub struct OffsetMap {
    decoder: Decoder,
    /// Sorted offsets in the text, and those in the bytes for as many of them as were passed.
    in_text: Vec<usize>,
    in_bytes: Vec<usize>,
    decoded: usize,
    read: usize,
}

impl OffsetMap {
    /// A map for just these `offsets` of the text.
    pub fn new(encoding: Encoding, mut offsets: Vec<usize>) -> Self {
        offsets.sort_unstable();
        offsets.dedup();
        Self {
            decoder: encoding.decoder(),
            in_text: offsets,
            in_bytes: Vec::new(),
            decoded: 0,
            read: 0,
        }
    }

    /// Takes the next bytes of the file.
    pub fn feed(&mut self, mut bytes: &[u8]) {
        let mut scratch = String::new();
        while let Some(&wanted) = self.in_text.get(self.in_bytes.len()) {
            if self.decoded >= wanted {
                self.in_bytes.push(self.read);
                continue;
            } else if bytes.is_empty() {
                return;
            }
            // No byte gives more than four, so this stride cannot overshoot.
            let (stride, rest) = bytes.split_at(
                ((wanted - self.decoded) / 4)
                    .saturating_sub(1)
                    .clamp(1, bytes.len()),
            );
            scratch.clear();
            Encoding::decode_more(&mut self.decoder, stride, false, &mut scratch);
            (self.decoded, self.read, bytes) =
                (self.decoded + scratch.len(), self.read + stride.len(), rest);
        }
    }

    /// Where one of the offsets lies in the bytes, once all were fed.
    pub fn in_bytes(&self, offset: usize) -> usize {
        self.in_text
            .binary_search(&offset)
            .ok()
            .and_then(|position| self.in_bytes.get(position))
            .copied()
            .unwrap_or(self.read)
    }
}
