//! One pass over a large source, or over a file that holds a view of it. Of each row of the view, only
//! its signature and its place are kept.

use std::ops::Range;

use super::held::HeldTable;
use super::readers::Readers;
use crate::delta::{Position, RowIdentity, RowMark, Signatures};
use crate::diagnostic::{Error, Result};
use crate::format::{Columns, RowEncoder};
use crate::lens::{Compiled, Unseen};
use crate::value::Value;
use crate::workflow::load::Sources;
use crate::workflow::opened::Opened;
use crate::workflow::pieces::{Stretch, for_each_stretch};
use crate::workflow::streamed::{Streamed, ViewPiece, Wanted};

/// A row's bytes, up to the start of the next row.
#[derive(Clone, Copy)]
pub struct Place {
    /// Where they start in the file's text.
    pub start: usize,
    length: u32,
    /// How far back the row before it starts, shown or not.
    previous: u32,
}

impl Place {
    /// The place of a row of `stretch`.
    fn of(stretch: &Stretch, row: usize) -> Self {
        let range = stretch.range_of(row);
        let piece = &stretch.piece;
        Self {
            start: range.start,
            length: range.len() as u32,
            previous: (piece.start_of(row) - piece.start_of(row.saturating_sub(1))) as u32,
        }
    }

    /// All its bytes.
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.length as usize
    }

    /// Where the row before it starts. For the first row, that is its own start.
    pub fn previous_start(self) -> usize {
        self.start - self.previous as usize
    }
}

/// How the rows of a view are found again in another version of it, if they have to be.
#[derive(Clone, Copy, PartialEq)]
pub enum Recognition {
    /// They need not be.
    Unneeded,
    /// By what they show, apart from what is computed.
    ByContent,
    /// By the marks of their records.
    ByMarks,
}

/// Writes what is kept of the rows of a view.
pub struct Encoders<'l> {
    shown: RowEncoder<'l>,
    /// Set if rows are to be recognised by less than they show.
    lasting: Option<RowEncoder<'l>>,
}

impl<'l> Encoders<'l> {
    /// The view has `columns` if it is a table.
    pub fn new(lens: &'l Compiled, columns: Option<&Columns>, recognition: Recognition) -> Self {
        let (keys, row) = (&lens.schema.keys, lens.schema.root.element());
        let shown = RowIdentity::new(keys, row);
        let lasting = RowIdentity::across_time(keys, row);
        let is_less = lasting.keys != shown.keys || !lasting.left_out.is_empty();
        Self {
            shown: RowEncoder::new(shown, columns),
            lasting: (is_less && recognition == Recognition::ByContent)
                .then(|| RowEncoder::new(lasting, columns)),
        }
    }
}

/// What is kept of a view.
#[derive(Default)]
pub struct Survey {
    /// What each row shows.
    pub signatures: Signatures,
    /// The same without what changes by itself, if that is less and was asked for.
    lasting: Option<Signatures>,
    /// For each row of the view, where it or its source row stands.
    places: Vec<Place>,
    /// For each row of a source's view its mark, if that was asked for.
    pub marks: Vec<RowMark>,
    /// The rows of a source that look records up, if nothing else reads the other sources and all those rows are known.
    pub readers: Option<Readers>,
    /// The file's first row, shown or not. It is empty if there is none.
    pub first_row: Range<usize>,
    /// The same for its last row.
    pub last_row: Range<usize>,
    /// Where the row before that starts, if there is one.
    pub before_last: Option<usize>,
    /// Rows that have a field which `defaults` or `soft_delete` names, to show where it occurs.
    pub examples: Vec<Range<usize>>,
    /// The columns of a source's view, if it is to be a table.
    pub columns: Columns,
    /// The fields that the rules name and no record of the source has.
    pub unseen: Vec<Unseen>,
}

impl Survey {
    /// Goes through the view in `file`, which has `columns` if it is a table.
    ///
    /// The file learns its decimal mark on the way, since an excerpt of it may not have the row that tells.
    pub fn of_view(
        sources: &Sources,
        file: &mut Opened,
        columns: Option<&Columns>,
        recognition: Recognition,
    ) -> Result<Self> {
        let encoders = Encoders::new(sources.lens, columns, recognition);
        let mut survey = Self::default();
        let mut decimal_mark = None;
        let work = |stretch: Stretch| {
            let rows = stretch.piece.rows;
            let mark = columns.and_then(|columns| columns.decimal_mark_in(Value::List(rows)));
            Ok((
                Self::of_rows(&stretch, rows, 0..rows.len(), &encoders),
                mark,
            ))
        };
        let options = sources.options;
        for_each_stretch(
            file,
            options.stretch_size(),
            options,
            work,
            |(found, mark)| {
                survey.append(found);
                decimal_mark = decimal_mark.or(mark);
                Ok(())
            },
        )?;
        file.dialect.learn_decimal(decimal_mark);
        Ok(survey)
    }

    /// The same for a `table` that is held, and whose rows have no places. `None` if it lacks one of the `columns`.
    pub fn of_held(
        sources: &Sources,
        table: &dyn HeldTable,
        columns: Option<&Columns>,
    ) -> Option<Self> {
        let encoders = Encoders::new(sources.lens, columns, Recognition::Unneeded);
        Some(Self {
            signatures: table.signatures(&encoders.shown)?,
            ..Self::default()
        })
    }

    /// Goes through the view of a source, which `is_table` or not.
    pub fn of_source(streamed: Streamed, is_table: bool, recognition: Recognition) -> Result<Self> {
        let lens = streamed.sources.lens;
        let mut filled = Vec::new();
        // Every row of a table has every column.
        if !streamed.file().format.is_table() {
            filled = lens.filled_fields();
        }
        let only_searches =
            streamed.documents.len() > 1 && lens.only_searches_besides(streamed.position);
        let work = |piece: ViewPiece| {
            let encoders = Encoders::new(lens, piece.columns, recognition);
            let examples = filled
                .iter()
                .filter_map(|name| example(piece.stretch, name));
            Ok(Self {
                examples: examples.collect(),
                readers: Readers::of(piece.stretch, piece.machine.sought()),
                ..Self::of_piece(piece, &encoders)?
            })
        };
        let wanted = Wanted {
            columns: is_table,
            marks: recognition == Recognition::ByMarks,
            sought: only_searches,
        };
        let start = |_: &Columns| {
            Ok(Self {
                readers: only_searches.then(Readers::default),
                ..Self::default()
            })
        };
        let add = |all: &mut Self, later| {
            all.append(later);
            Ok(())
        };
        let gathered = streamed.gather_view_into(wanted, start, work, add)?;
        Ok(Self {
            columns: gathered.columns,
            unseen: gathered.unseen,
            ..gathered.all
        })
    }

    /// What is kept of one piece of a source's view.
    pub fn of_piece(piece: ViewPiece, encoders: &Encoders) -> Result<Self> {
        let (stretch, rows) = (piece.stretch, piece.rows);
        let positions = piece.machine.source_positions(rows, stretch.piece.rows);
        let positions = positions.ok_or_else(|| {
            Error::evaluation("the rows of the view could not be followed back to the source")
        })?;
        let positions = positions.into_iter().map(|row| row as usize);
        Ok(Self {
            marks: piece.marks,
            ..Self::of_rows(stretch, rows, positions, encoders)
        })
    }

    /// The `rows` of a view, which stand at these `positions` of `stretch` or come from there.
    fn of_rows(
        stretch: &Stretch,
        rows: &[Value],
        positions: impl Iterator<Item = usize>,
        encoders: &Encoders,
    ) -> Self {
        let encode = |encoder: &RowEncoder| encoder.encode(rows, stretch.document.text);
        let mut survey = Self {
            signatures: encode(&encoders.shown),
            lasting: encoders.lasting.as_ref().map(encode),
            places: positions.map(|row| Place::of(stretch, row)).collect(),
            ..Self::default()
        };
        if let Some(last) = stretch.piece.rows.len().checked_sub(1) {
            survey.first_row = stretch.range_of(0);
            survey.last_row = stretch.range_of(last);
            survey.before_last = last.checked_sub(1).map(|row| stretch.range_of(row).start);
        }
        survey
    }

    fn append(&mut self, mut later: Survey) {
        if self.first_row.is_empty() {
            self.first_row = later.first_row;
        } else {
            let firsts = later.places.iter_mut();
            for first in firsts.take_while(|place| place.previous == 0) {
                first.previous = u32::try_from(first.start - self.last_row.start).unwrap_or(0);
            }
        }
        if !later.last_row.is_empty() {
            let earlier_last = (!self.last_row.is_empty()).then_some(self.last_row.start);
            self.before_last = later.before_last.or(earlier_last);
            self.last_row = later.last_row;
        }
        self.signatures.append(later.signatures);
        if let Some(lasting) = later.lasting {
            self.lasting.get_or_insert_default().append(lasting);
        }
        self.places.append(&mut later.places);
        self.marks.append(&mut later.marks);
        self.examples.append(&mut later.examples);
        match (&mut self.readers, later.readers) {
            (Some(readers), Some(later)) => readers.append(later),
            _ => self.readers = None,
        }
    }

    /// What each row is recognised by in another version of the view.
    pub fn lasting(&self) -> &Signatures {
        self.lasting.as_ref().unwrap_or(&self.signatures)
    }

    /// Where a row of the view stands, or its source row.
    pub fn place(&self, row: Position) -> Place {
        self.places[row as usize]
    }

    /// The rows of the view whose places start in `range`.
    pub fn rows_in(&self, range: &Range<usize>) -> Range<Position> {
        let before = |offset| self.places.partition_point(|place| place.start < offset);
        before(range.start) as Position..before(range.end) as Position
    }
}

/// The first row of the stretch that seems to have the field at this `path`.
fn example(stretch: &Stretch, path: &str) -> Option<Range<usize>> {
    let find = |name: &str| {
        let quoted = Value::Text(name).to_json();
        memchr::memmem::find(stretch.document.text.as_bytes(), quoted.as_bytes())
    };
    let at = find(path).or_else(|| find(path.rsplit_once('.')?.1))?;
    Some(stretch.range_of(stretch.row_around(at, 0)?))
}
