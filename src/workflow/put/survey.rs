//! One pass over a large source and one over its edited view. Of each row of a view, only its
//! signature and its place are kept.

use std::ops::Range;

use crate::delta::{RowIdentity, Signatures};
use crate::diagnostic::{Error, Result};
use crate::format::{Columns, RowEncoder};
use crate::lens::{Compiled, Unseen};
use crate::value::Value;
use crate::workflow::load::Sources;
use crate::workflow::opened::Opened;
use crate::workflow::pieces::{Stretch, for_each_stretch};
use crate::workflow::streamed::Streamed;

/// A row's bytes, up to the start of the next row.
#[derive(Clone, Copy)]
pub struct Place {
    pub start: usize,
    pub length: u32,
    /// How far back the row before it starts, shown or not.
    pub previous: u32,
}

impl Place {
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.length as usize
    }
}

#[derive(Default)]
pub struct Survey {
    pub signatures: Signatures,
    /// For each row of the view, where it or its source row stands.
    pub places: Vec<Place>,
    /// The file's first and last rows, shown or not.
    pub ends: Option<[Range<usize>; 2]>,
    /// Rows that have a field which `defaults` or `soft_delete` names, to show where it occurs.
    pub examples: Vec<Range<usize>>,
    pub columns: Columns,
    pub unseen: Vec<Unseen>,
}

impl Survey {
    fn of_rows(
        stretch: &Stretch,
        signatures: Signatures,
        rows: impl Iterator<Item = usize>,
    ) -> Self {
        let count = stretch.piece.rows.len();
        let place = |row: usize| {
            let (start, end) = (
                stretch.piece.start_of(row),
                if row + 1 < count {
                    stretch.piece.start_of(row + 1)
                } else {
                    stretch.document.text.len()
                },
            );
            let previous = row
                .checked_sub(1)
                .map_or(0, |before| start - stretch.piece.start_of(before));
            Place {
                start: stretch.start + start,
                length: (end - start) as u32,
                previous: previous as u32,
            }
        };
        let ends = count
            .checked_sub(1)
            .map(|last| [place(0).range(), place(last).range()]);
        Self {
            signatures,
            places: rows.map(place).collect(),
            ends,
            ..Self::default()
        }
    }

    fn append(&mut self, mut later: Survey) {
        if let (Some([_, last]), Some(first)) = (
            &self.ends,
            later.places.first_mut().filter(|first| first.previous == 0),
        ) {
            first.previous = u32::try_from(first.start - last.start).unwrap_or(0);
        }
        self.signatures.append(later.signatures);
        self.places.append(&mut later.places);
        self.examples.append(&mut later.examples);
        self.ends = match (self.ends.take(), later.ends) {
            (Some([first, _]), Some([_, last])) => Some([first, last]),
            (earlier, later) => earlier.or(later),
        };
    }
}

/// `columns` are those of the source's first rows, if the view is a table.
pub fn of_source(streamed: Streamed, mut columns: Option<Columns>) -> Result<Survey> {
    let (lens, file) = (streamed.sources.lens, streamed.file());
    let (unseen, filled) = (
        lens.unseen_fields(streamed.documents),
        if file.format.is_table() {
            Vec::new()
        } else {
            lens.filled_fields()
        },
    );
    loop {
        let encoder = encoder(lens, columns.as_ref());
        let mut survey = Survey {
            columns: columns.clone().unwrap_or_default(),
            unseen: unseen.clone(),
            ..Survey::default()
        };
        let work = |stretch: Stretch| {
            let documents = streamed.documents_with(stretch.document);
            let mut machine = lens.machine(&documents, stretch.arena);
            machine.follow_rows();
            let view = lens.view(&mut machine, &documents)?;
            let rows = view.as_slice(stretch.arena);
            let positions = machine.source_positions(rows, stretch.piece.rows);
            let positions = positions.ok_or_else(|| {
                Error::evaluation("the rows of the view could not be followed back to the source")
            })?;
            let mut found = Survey::of_rows(
                &stretch,
                encoder.encode(rows, stretch.document.text),
                positions.into_iter().map(|row| row as usize),
            );
            columns.iter().try_for_each(|_| found.columns.learn(view))?;
            found.unseen = unseen.clone();
            Unseen::look_in(&mut found.unseen, &documents);
            found.examples = filled
                .iter()
                .filter_map(|name| {
                    example(&stretch, name).or_else(|| example(&stretch, name.rsplit_once('.')?.1))
                })
                .collect();
            Ok(found)
        };
        streamed.for_each_stretch(work, |found| {
            Unseen::keep_common(&mut survey.unseen, &found.unseen);
            survey.columns.absorb(&found.columns)?;
            survey.append(found);
            Ok(())
        })?;
        // A later row may have brought a new column, which the signatures lack.
        match &mut columns {
            Some(known)
                if known.names() != survey.columns.names()
                    || known.are_scalars != survey.columns.are_scalars =>
            {
                *known = survey.columns
            }
            _ => return Ok(survey),
        }
    }
}

/// The first row of the stretch that seems to have a field of this name.
fn example(stretch: &Stretch, name: &str) -> Option<Range<usize>> {
    let at = memchr::memmem::find(
        stretch.document.text.as_bytes(),
        format!("{:.*}", usize::from(u16::MAX), Value::Text(name)).as_bytes(),
    )?;
    let row = (0..stretch.piece.rows.len())
        .take_while(|&row| stretch.piece.start_of(row) <= at)
        .last()?;
    Survey::of_rows(stretch, Signatures::default(), [row].into_iter())
        .places
        .first()
        .map(|place| place.range())
}

pub fn of_view(sources: &Sources, file: &Opened, encoder: &RowEncoder) -> Result<Survey> {
    let mut survey = Survey::default();
    let work = |stretch: Stretch| {
        Ok(Survey::of_rows(
            &stretch,
            encoder.encode(stretch.piece.rows, stretch.document.text),
            0..stretch.piece.rows.len(),
        ))
    };
    for_each_stretch(
        file,
        sources.options.piece_size(),
        sources.options,
        work,
        |found| {
            survey.append(found);
            Ok(())
        },
    )?;
    Ok(survey)
}

/// Writes the signatures of the view's rows. It has `columns` if it is a table.
pub fn encoder<'l>(lens: &'l Compiled, columns: Option<&Columns>) -> RowEncoder<'l> {
    RowEncoder::new(
        RowIdentity::new(&lens.schema.keys, lens.schema.root.element()),
        columns,
    )
}
