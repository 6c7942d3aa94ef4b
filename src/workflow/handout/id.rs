//! The names of hand-outs, of writes, and of a hand-out's rows.

use std::fmt;

use crate::diagnostic::{Error, Result};

/// Without vowels an id is no word, and no month that a spreadsheet would turn into a date.
const LETTERS: &[u8; 20] = b"bcdfghjklmnpqrstvwxz";
const LENGTH: usize = 8;

/// Eight letters. It is part of a file's name, so nothing else can be one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Id(String);

impl Id {
    /// One that the holder of another hand-out cannot guess.
    pub fn random() -> Result<Self> {
        let mut number = getrandom::u64()
            .map_err(|error| Error::io("make an id", &std::io::Error::other(error.to_string())))?;
        let mut letters = String::new();
        for _ in 0..LENGTH {
            letters.push(char::from(
                LETTERS[(number % LETTERS.len() as u64) as usize],
            ));
            number /= LETTERS.len() as u64;
        }
        Ok(Self(letters))
    }

    /// The id that `text` spells, in either letter case.
    pub fn parse(text: &str) -> Option<Self> {
        let is_id = text.len() == LENGTH && text.bytes().all(|byte| byte.is_ascii_alphabetic());
        is_id.then(|| Self(text.to_ascii_lowercase()))
    }

    /// Its letters.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The `_row` of this hand-out's row `number`.
    pub fn row(&self, number: usize) -> String {
        format!("{}{number}", self.row_prefix())
    }

    /// What stands before the number in that.
    pub fn row_prefix(&self) -> String {
        format!("{self}-")
    }

    /// The number of the row that `text` names, if that is a `_row` of this hand-out.
    pub fn number_in(&self, text: &str) -> Option<usize> {
        let (id, number) = text.split_at_checked(LENGTH)?;
        if !id.eq_ignore_ascii_case(&self.0) {
            return None;
        }
        number.strip_prefix('-')?.parse().ok()
    }

    /// The hand-out and the number that a `_row` names.
    pub fn parse_row(text: &str) -> Option<(Self, usize)> {
        let (id, number) = text.trim().split_once('-')?;
        Some((Self::parse(id)?, number.parse().ok()?))
    }
}

impl fmt::Display for Id {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}
