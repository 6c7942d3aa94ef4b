//! Changes to a text, as ranges to replace.

use std::ops::Range;

use super::encoding::Encoding;
use crate::value::{Edit, Item, Objection, SlotIndex, Unstorable, Value};

/// One range of the old text, and what takes its place.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    pub range: Range<usize>,
    pub with: Replacement,
}

/// A piece of the new text.
#[derive(Clone, Debug, PartialEq)]
pub enum Replacement {
    /// A range of [`Patches::text`].
    New(Range<usize>),
    /// A range of the old text, which is how a moved row takes its very bytes along.
    Old(Range<usize>),
}

/// In order of position, without overlaps. Patches at one position apply one after the other.
#[derive(Clone, Debug, Default)]
pub struct Patches {
    pub list: Vec<Patch>,
    pub text: String,
}

impl Patches {
    /// Whether the text stays as it is.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Puts `text` in the place of `range`, which lies after all earlier patches.
    pub fn replace(&mut self, range: Range<usize>, text: &str) {
        let start = self.text.len();
        self.text += text;
        match self.list.last_mut() {
            _ if range.is_empty() && text.is_empty() => {}
            // Only insertions are joined: in an excerpt, a range may end far from where the next row starts.
            Some(Patch {
                range: last,
                with: Replacement::New(new),
            }) if range.is_empty() && *last == range && new.end == start => {
                new.end = self.text.len()
            }
            _ => self.list.push(Patch {
                range,
                with: Replacement::New(start..self.text.len()),
            }),
        }
    }

    /// Adds `text`, after any that was added there before.
    pub fn insert(&mut self, at: usize, text: &str) {
        self.replace(at..at, text);
    }

    /// Takes `range` out.
    pub fn remove(&mut self, range: Range<usize>) {
        self.replace(range, "");
    }

    /// Inserts the old text of `from`, with `changes` made to it.
    pub fn insert_moved(&mut self, at: usize, from: Range<usize>, changes: &Patches) {
        for part in parts(&changes.list, from) {
            match part {
                Replacement::Old(range) if range.is_empty() => {}
                Replacement::Old(_) => self.list.push(Patch {
                    range: at..at,
                    with: part,
                }),
                Replacement::New(range) => self.insert(at, &changes.text[range]),
            }
        }
    }

    /// Adds patches to other parts of the text. Unless they lie after these, [`Self::sort`] has to follow.
    pub fn append(&mut self, later: Patches) {
        let shift = self.text.len();
        self.text += &later.text;
        self.list
            .extend(later.list.into_iter().map(|patch| match patch.with {
                Replacement::New(new) => Patch {
                    range: patch.range,
                    with: Replacement::New(new.start + shift..new.end + shift),
                },
                Replacement::Old(_) => patch,
            }));
    }

    /// Puts the patches in order of position. Those at one position keep theirs.
    pub fn sort(&mut self) {
        self.list.sort_by_key(|patch| patch.range.start);
    }

    /// What an old text of this `length` becomes, piece by piece.
    pub fn pieces(&self, length: usize) -> impl Iterator<Item = Replacement> {
        parts(&self.list, 0..length)
    }

    /// What `old` becomes.
    pub fn apply(&self, old: &str) -> String {
        self.apply_some(0..self.list.len(), old, 0..old.len())
    }

    /// What the part `whole` of `old` becomes under the patches with these `numbers`, which all lie in it.
    pub fn apply_some(&self, numbers: Range<usize>, old: &str, whole: Range<usize>) -> String {
        let mut new = String::with_capacity(whole.len());
        new.extend(parts(&self.list[numbers], whole).map(|part| match part {
            Replacement::Old(range) => &old[range],
            Replacement::New(range) => &self.text[range],
        }));
        new
    }
}

/// What the old text of `whole` becomes, piece by piece.
fn parts(patches: &[Patch], whole: Range<usize>) -> impl Iterator<Item = Replacement> {
    let resumes = std::iter::once(whole.start).chain(patches.iter().map(|patch| patch.range.end));
    let stops = patches
        .iter()
        .map(|patch| (patch.range.start, Some(patch.with.clone())))
        .chain([(whole.end, None)]);
    resumes
        .zip(stops)
        .flat_map(|(start, (end, with))| [Some(Replacement::Old(start..end)), with])
        .flatten()
}

/// An element of an edited sequence, with the position of the old one that it continues.
#[derive(Clone, Copy)]
pub struct SequenceEntry<T> {
    pub from: Option<usize>,
    pub content: T,
}

/// What happens at one place of a sequence: some entries are inserted before it, and one takes it.
pub struct SequencePlace<'e, T> {
    pub position: usize,
    pub inserted: &'e [SequenceEntry<T>],
    /// With none, the old element is deleted.
    pub taken_by: Option<&'e SequenceEntry<T>>,
}

/// Deals `entries` out to the `length` old places, and gives those that go after the last.
/// The survivors fill the places that survivors held, so a sequence that kept its order stays put.
pub fn places<T>(
    length: usize,
    entries: &[SequenceEntry<T>],
) -> (Vec<SequencePlace<'_, T>>, &[SequenceEntry<T>]) {
    let mut survives = vec![false; length];
    entries
        .iter()
        .filter_map(|entry| entry.from)
        .for_each(|position| survives[position] = true);
    let mut rest = entries;
    let place = |(position, &survives): (usize, &bool)| {
        let Some(next) = survives
            .then(|| rest.iter().position(|entry| entry.from.is_some()))
            .flatten()
        else {
            return SequencePlace {
                position,
                inserted: &[],
                taken_by: None,
            };
        };
        let place = SequencePlace {
            position,
            inserted: &rest[..next],
            taken_by: Some(&rest[next]),
        };
        rest = &rest[next + 1..];
        place
    };
    (survives.iter().enumerate().map(place).collect(), rest)
}

/// The items of an edited list, each with its position in `old`.
pub fn entries<'a>(old: Value<'a>, edit: Edit<'a>) -> Vec<SequenceEntry<Item<'a>>> {
    let index = SlotIndex::new(old);
    let mut entries: Vec<_> = edit
        .items()
        .iter()
        .map(|&item| SequenceEntry {
            from: item.slot.and_then(|slot| index.position(slot)),
            content: item,
        })
        .collect();
    // A list that was given whole says nothing of its elements' past, so they go by position.
    if edit.whole().is_some() && entries.iter().all(|entry| entry.from.is_none()) {
        entries
            .iter_mut()
            .zip(0..index.len())
            .for_each(|(entry, position)| entry.from = Some(position));
    }
    let mut claimed = vec![false; index.len()];
    for entry in entries.iter_mut().rev() {
        entry.from = entry
            .from
            .filter(|&position| !std::mem::replace(&mut claimed[position], true));
    }
    entries
}

/// Checks that a scalar can be written in a file of this encoding.
pub fn check_storable<'a>(
    edit: Edit<'a>,
    value: Value,
    encoding: Encoding,
) -> Result<(), Objection<'a>> {
    let unstorable = match value {
        Value::Fraction(exact) => Unstorable::Fraction(*exact),
        Value::Term(..) => Unstorable::Constructor,
        Value::Text(text) => match encoding.first_unwritable(text) {
            Some(character) => Unstorable::Character {
                character,
                encoding: encoding.name(),
                wider: encoding.wider_with(character),
            },
            None => return Ok(()),
        },
        _ => return Ok(()),
    };
    Err(unstorable.at(edit.site()))
}
