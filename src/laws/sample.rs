//! Small sources cut from large ones, on which an edit is quick to try.

use super::checker::Checker;
use crate::diagnostic::Result;
use crate::format::Document;
use crate::limits::deep;
use crate::value::{Arena, Edit, Item, Member, RecordEdit, Value};

/// Rules that get a sample of their own, and rules whose rows are in the mixed one.
pub const SAMPLED_RULES: usize = 200;
pub const WITNESSED_RULES: usize = 24;
/// Values asked for by the rules that get a sample of their own.
pub const SAMPLED_LITERALS: usize = 48;
/// Elements of each list that the mixed sample has besides.
pub const MIXED_ROWS: usize = 5;
/// A list of so few plain values is more likely one value, such as a point.
const TUPLE: usize = 4;
/// A record with more fields than this is taken for a map.
const WIDEST_RECORD: usize = 64;

/// The text of each source.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sample(Vec<String>);

impl Sample {
    pub fn of(sources: &[Document]) -> Self {
        Self(
            sources
                .iter()
                .map(|source| source.text.to_owned())
                .collect(),
        )
    }

    /// `sources` with an edit made to each.
    pub fn edited<'a>(
        sources: &[Document<'a>],
        arena: &'a Arena,
        mut edit: impl FnMut(usize, &Document<'a>) -> Edit<'a>,
    ) -> Option<Self> {
        let texts = sources.iter().enumerate().map(|(position, source)| {
            Some(
                source
                    .patches(edit(position, source), arena)
                    .ok()?
                    .apply(source.text),
            )
        });
        texts.collect::<Option<_>>().map(Self)
    }

    pub fn size(&self) -> usize {
        self.0.iter().map(String::len).sum()
    }

    /// Reads it as the `models` were read.
    pub fn documents<'a>(
        &'a self,
        models: &[Document<'a>],
        arena: &'a Arena,
    ) -> Result<Vec<Document<'a>>> {
        models
            .iter()
            .zip(&self.0)
            .map(|(model, text)| {
                Document {
                    text,
                    lines: None,
                    ..*model
                }
                .read(arena)
            })
            .collect()
    }
}

impl Checker<'_> {
    /// The elements of `sources` that hold one of the `witnesses`, and `spread` others of each list.
    /// `None` if what is left has no view.
    pub(super) fn sample(
        &self,
        sources: &[Document],
        witnesses: &[Value],
        spread: usize,
    ) -> Option<Sample> {
        let arena = Arena::new();
        let named: Vec<&str> = self.lens.forward.fields().collect();
        let sample = Sample::edited(sources, &arena, |_, source| {
            let mut anchors: Vec<usize> = witnesses
                .iter()
                .filter_map(|&witness| source.offset_of(witness))
                .collect();
            anchors.sort_unstable();
            Cutter {
                source,
                anchors,
                spread,
                named: &named,
                arena: &arena,
            }
            .cut(source.value)
        })?;
        let documents = sample.documents(sources, &arena).ok()?;
        let has_view = self
            .lens
            .view(&mut self.lens.machine(&documents, &arena), &documents)
            .is_ok();
        if has_view {
            Some(sample)
        } else {
            (spread > 0).then(|| Sample::of(sources))
        }
    }
}

struct Cutter<'a, 'c> {
    source: &'c Document<'a>,
    anchors: Vec<usize>,
    spread: usize,
    /// The fields that patterns ask for.
    named: &'c [&'c str],
    arena: &'a Arena,
}

impl<'a> Cutter<'a, '_> {
    fn cut(&self, value: Value<'a>) -> Edit<'a> {
        let parts: Vec<Value> = value.parts().collect();
        let is_flat = parts.iter().all(|part| part.cell().is_some());
        if matches!(value, Value::Row(_))
            || (is_flat
                && parts.len()
                    <= if value.is_list() {
                        TUPLE
                    } else {
                        WIDEST_RECORD
                    })
        {
            return Edit::Kept(value);
        }
        let is_kept = if value.is_list() || parts.len() > WIDEST_RECORD {
            self.choose(&parts)
        } else {
            vec![true; parts.len()]
        };
        deep(|| {
            if value.is_list() {
                let items: Vec<Item> = value
                    .slots()
                    .zip(is_kept)
                    .filter(|&(_, is_kept)| is_kept)
                    .map(|(slot, _)| Item {
                        slot: Some(slot),
                        edit: self.cut(*slot.0),
                    })
                    .collect();
                return Edit::list(self.arena, &items, Edit::Hole);
            }
            let kept = value
                .members()
                .zip(is_kept)
                .filter(|&((name, _), is_kept)| is_kept || self.named.contains(&name));
            let members = self.arena.alloc_slice_copy(
                &kept
                    .map(|((name, value), _)| Member {
                        name,
                        edit: self.cut(value),
                    })
                    .collect::<Vec<_>>(),
            );
            Edit::Record(self.arena.alloc(RecordEdit {
                members,
                rest: None,
                base: Some(value),
                ordered: false,
                site: None,
            }))
        })
    }

    /// Those with an anchor in them, some spread evenly, and at least one.
    fn choose(&self, parts: &[Value<'a>]) -> Vec<bool> {
        let mut is_kept = vec![false; parts.len()];
        (0..self.spread).for_each(|number| is_kept[number * parts.len() / self.spread] = true);
        let starts: Vec<(usize, usize)> = parts
            .iter()
            .enumerate()
            .filter_map(|(position, &part)| Some((self.source.offset_of(part)?, position)))
            .collect();
        for &anchor in &self.anchors {
            let Some(&(start, position)) =
                starts[..starts.partition_point(|&(start, _)| start <= anchor)].last()
            else {
                continue;
            };
            is_kept[position] |= parts[position]
                .origin()
                .map_or(position + 1 < parts.len(), |origin| {
                    anchor <= start + origin.len()
                });
        }
        is_kept[0] |= !is_kept.contains(&true);
        is_kept
    }
}
