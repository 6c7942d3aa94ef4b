//! How far an edit of a looked-up record reaches: any row of the large source may show that record.

use std::ops::Range;

use super::readers::Sought;
use super::survey::{Encoders, Recognition, Survey};
use crate::diagnostic::Result;
use crate::format::{Columns, Document, Patches};
use crate::value::{Arena, Set, Value};
use crate::workflow::streamed::{Streamed, ViewPiece, Wanted};

/// The sources once those that are held whole are patched.
pub struct Ripples<'r> {
    streamed: Streamed<'r>,
    patched: Vec<Document<'r>>,
}

/// What patches do to the fields by which `lookup` finds its records.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LookupKeys {
    /// Each record is found as before.
    Same,
    /// So are new records.
    Added,
    /// A row may now find another record than it did.
    Changed,
}

impl<'r> Ripples<'r> {
    /// `patches` has those of each source.
    pub fn new(streamed: Streamed<'r>, patches: &[Patches], arena: &'r Arena) -> Result<Self> {
        let mut patched = streamed.documents.to_vec();
        for (position, (document, patches)) in patched.iter_mut().zip(patches).enumerate() {
            if position != streamed.position {
                *document = document.patched(patches, arena)?;
            }
        }
        Ok(Self { streamed, patched })
    }

    /// Each source that is patched, before and after.
    fn versions(&self) -> impl Iterator<Item = (&Document<'r>, &Document<'r>)> {
        let versions = self.streamed.documents.iter().zip(&self.patched);
        versions.filter(|(old, new)| !old.value.is(new.value))
    }

    /// What has become of the fields that are searched.
    pub fn lookup_keys(&self) -> LookupKeys {
        let Some(names) = self.streamed.sources.lens.searched_fields() else {
            return LookupKeys::Changed;
        };
        let mut worst = LookupKeys::Same;
        for (old, new) in self.versions() {
            for name in &names {
                let [old, new] = [old, new].map(|document| fields_named(document.value, name));
                if !new.starts_with(&old) {
                    return LookupKeys::Changed;
                } else if new.len() > old.len() {
                    worst = LookupKeys::Added;
                }
            }
        }
        worst
    }

    /// The values that find a record which has changed, if each still finds the record that it did.
    pub fn changed_records(&self) -> Option<Set<Sought>> {
        let names = self.streamed.sources.lens.searched_fields()?;
        if self.lookup_keys() != LookupKeys::Same {
            return None;
        }
        let mut changed = Set::default();
        for (old, new) in self.versions() {
            let (Value::List(old), Value::List(new)) = (old.value, new.value) else {
                return None;
            };
            if old.len() != new.len() {
                return None;
            }
            for (old, _) in old
                .iter()
                .zip(new)
                .filter(|(old, new)| !is_as_written(**old, **new))
            {
                for key in names.iter().filter_map(|name| old.field(name)) {
                    changed.insert(Sought::of(key)?);
                }
            }
        }
        Some(changed)
    }

    /// The places of the source rows whose view may no longer be that of `today`, which has `columns` if it is a table.
    pub fn reached(&self, today: &Survey, columns: Option<&Columns>) -> Result<Vec<Range<usize>>> {
        if let Some(readers) = &today.readers
            && let Some(changed) = self.changed_records()
        {
            return Ok(readers.of_any(&changed));
        }
        // Only making the whole view again can tell.
        let streamed = Streamed {
            documents: &self.patched,
            ..self.streamed
        };
        let lens = streamed.sources.lens;
        let encoders = Encoders::new(lens, columns, Recognition::Unneeded);
        let work = |piece: ViewPiece| {
            let stretch = piece.stretch;
            let range = stretch.start..stretch.start + stretch.document.text.len();
            let after = Survey::of_piece(piece, &encoders)?;
            Ok(differing_places(today, &range, &after))
        };
        let add = |all: &mut Vec<_>, places: Vec<_>| all.extend(places);
        Ok(streamed.gather_view(Wanted::default(), work, add)?.all)
    }
}

/// Whether two versions of a record were read from the same text, under the same names.
fn is_as_written(old: Value, new: Value) -> bool {
    old.origin().is_some() && old.origin() == new.origin() && old.layout() == new.layout()
}

/// The source rows in `range` that give other rows `after` the edit than they do `today`.
fn differing_places(today: &Survey, range: &Range<usize>, after: &Survey) -> Vec<Range<usize>> {
    let mut old_rows = today.rows_in(range).peekable();
    let mut places = Vec::new();
    for new in after.signatures.positions() {
        let place = after.place(new);
        while let Some(gone) = old_rows.next_if(|&old| today.place(old).start < place.start) {
            places.push(today.place(gone).range());
        }
        let old = old_rows.next_if(|&old| today.place(old).start == place.start);
        if old.is_none_or(|old| today.signatures.row(old) != after.signatures.row(new)) {
            places.push(place.range());
        }
    }
    places.extend(old_rows.map(|gone| today.place(gone).range()));
    places
}

/// The field `name` of each record in `value`, level by level.
fn fields_named<'a>(value: Value<'a>, name: &str) -> Vec<Value<'a>> {
    let mut fields = Vec::new();
    let mut pending = std::collections::VecDeque::from([value]);
    while let Some(value) = pending.pop_front() {
        fields.extend(value.field(name));
        if !matches!(value, Value::Row(_)) {
            pending.extend(value.parts().filter(|part| part.cell().is_none()));
        }
    }
    fields
}
