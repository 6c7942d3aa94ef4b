//! The ordinary `put` on one selection of rows. They are copied into small documents, and the
//! patches are moved back to where the rows came from.

use super::comparison::Comparison;
use super::extract::Extract;
use super::readers::Sought;
use super::selection::Selection;
use crate::delta::{Policy, Position, RowMark};
use crate::diagnostic::{Refusal, Result, Warning};
use crate::format::{Patches, ViewFile};
use crate::lens::{Change, ChangeRank, Edited, Outcome, Session, SomeRows, Summary};
use crate::value::{Arena, Value};
use crate::workflow::excerpt::Excerpt;
use crate::workflow::streamed::Streamed;

/// What `put` made of some of an edit.
#[derive(Default)]
pub struct Part {
    /// For each source. With refusals, they are those of the rest, if there are any.
    pub patches: Vec<Patches>,
    /// Why it is refused.
    pub refusals: Vec<Refusal>,
    /// How many rows change.
    pub summary: Summary,
    /// Each change, if they were asked for.
    pub changes: Vec<(ChangeRank, Change)>,
    /// The cells of each new row's key.
    pub new_keys: Vec<Vec<String>>,
    /// What may be a mistake.
    pub warnings: Vec<Warning>,
    /// Whether a record inside a row got another key.
    pub rekeys_a_record: bool,
    /// The values that its rows look up afterwards. They are not gathered when parts are added.
    pub sought: Vec<Sought>,
    /// The new marks of edited rows, if they were asked for.
    pub marks: Vec<(Position, Option<RowMark>)>,
}

impl Part {
    /// Adds a part that concerns other rows.
    pub fn add(&mut self, other: Part) {
        let sources = self.patches.len().max(other.patches.len());
        self.patches.resize_with(sources, Patches::default);
        for (all, more) in self.patches.iter_mut().zip(other.patches) {
            all.append(more);
        }
        self.refusals.extend(other.refusals);
        self.summary.add(other.summary);
        self.changes.extend(other.changes);
        self.new_keys.extend(other.new_keys);
        self.warnings.extend(other.warnings);
        self.rekeys_a_record |= other.rekeys_a_record;
        self.marks.extend(other.marks);
    }

    /// Whether both change the sources alike, apart from the one at `position`.
    pub fn patches_others_like(&self, other: &Part, position: usize) -> bool {
        let mut both = self.patches.iter().zip(&other.patches).enumerate();
        both.all(|(source, (a, b))| source == position || (a.list == b.list && a.text == b.text))
    }

    /// Whether it changes any source but the one at `position`.
    pub fn reaches_beyond(&self, position: usize) -> bool {
        let mut all = self.patches.iter().enumerate();
        all.any(|(source, patches)| source != position && !patches.is_empty())
    }
}

/// What all parts of one `put` share.
#[derive(Clone, Copy)]
pub struct Job<'j> {
    /// The sources.
    pub streamed: Streamed<'j>,
    /// The views.
    pub comparison: &'j Comparison<'j>,
    /// What `put` may assume and do.
    pub policy: &'j Policy,
}

impl Job<'_> {
    /// Carries the changes of `selection` back.
    pub fn put(&self, selection: &Selection, arena: &Arena) -> Result<Part> {
        let Comparison {
            files,
            today,
            alignment,
            ..
        } = self.comparison;
        let sources = self.streamed.sources;
        let extract = Extract::new(selection, alignment, today);
        let source = Excerpt::new(self.streamed.file(), extract.source.clone())?;
        let view = self.comparison.edited_excerpt(&extract.edited)?;
        let base = self.comparison.base_excerpt(&extract.base)?;

        let documents = self.streamed.documents_with(source.document(arena)?);
        let mut document = view.document(arena)?;
        document.value = in_order(document.value, &extract.edited, arena);
        let base = base.as_ref().map(|base| base.document(arena)).transpose()?;
        let format = files.edited.format;
        let edited = Edited {
            document: &document,
            base: base.as_ref(),
            file: ViewFile {
                format,
                columns: format.is_table().then_some(&today.columns),
                ignored_columns: &sources.options.ignored_columns,
            },
            lineup: None,
            excerpt: Some(SomeRows {
                known: &extract.known,
                today: extract.theirs.as_ref(),
                numbers: &extract.edited,
                old_numbers: &extract.base,
                wants_marks: self.wants_marks(),
            }),
        };
        let mut session = Session::new(sources.lens, &documents, arena)?;
        let outcome = session.put(edited, self.policy);
        let mut part = self.account(&session, &outcome, edited);
        let is_own = |&(row, _): &(Position, Option<RowMark>)| {
            alignment.ours.from[row as usize].is_none_or(|from| selection.owns(from))
        };
        let marks = extract.edited.iter().copied().zip(outcome.marks);
        part.marks = marks.filter(is_own).collect();
        part.sought = outcome.sought.into_iter().filter_map(Sought::of).collect();
        part.patches = outcome.patches;
        if let Some(patches) = part.patches.get_mut(self.streamed.position) {
            source.move_back(patches);
        }
        Ok(part)
    }

    /// Whether the caller asks for the marks of the new view.
    pub fn wants_marks(&self) -> bool {
        let lineup = self.streamed.sources.options.lineup.as_ref();
        lineup.is_some_and(|lineup| lineup.base_marks.is_some())
    }

    /// What the user is told of `outcome`.
    fn account<'a>(
        &self,
        session: &Session<'a>,
        outcome: &Outcome<'a>,
        edited: Edited<'a, '_>,
    ) -> Part {
        let sources = self.streamed.sources;
        let mut part = Part {
            refusals: session.refusals(outcome, edited),
            rekeys_a_record: outcome.rekeys_a_record(&sources.lens.schema),
            ..Part::default()
        };
        if !part.refusals.is_empty() {
            return part;
        }
        part.summary = outcome.summary();
        part.new_keys = outcome.new_keys(&sources.lens.file.keys);
        part.warnings = session.warnings(outcome, edited);
        if sources.options.lists_changes {
            let changes = session.changes(outcome, edited);
            part.changes = outcome.ranks(edited).zip(changes).collect();
        }
        part
    }
}

/// The `list` of the rows with these `numbers`, which are in the file's order, in the order of `numbers`.
fn in_order<'a>(list: Value<'a>, numbers: &[Position], arena: &'a Arena) -> Value<'a> {
    if numbers.is_sorted() {
        return list;
    }
    let mut places: Vec<usize> = (0..numbers.len()).collect();
    places.sort_unstable_by_key(|&place| numbers[place]);
    let rows = arena.alloc_slice_fill_copy(numbers.len(), Value::Null);
    for (place, row) in places.into_iter().zip(list.elements()) {
        rows[place] = row;
    }
    Value::List(rows)
}
