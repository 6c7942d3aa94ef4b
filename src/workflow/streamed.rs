//! A lens's sources, of which one is gone through in pieces while the others are held whole.

use super::load::Sources;
use super::opened::Opened;
use super::pieces::{Stretch, for_each_stretch};
use crate::diagnostic::{Result, Warning};
use crate::format::{Columns, Document};
use crate::lens::{RowMark, Unseen};
use crate::machine::Machine;
use crate::value::{Arena, Value};

/// The view of one stretch of the streamed source.
pub struct ViewPiece<'a, 'p> {
    /// The source's rows.
    pub stretch: &'p Stretch<'a>,
    /// What made the view, and knows where its rows came from.
    pub machine: &'p Machine<'a>,
    /// The rows of the view.
    pub rows: &'a [Value<'a>],
    /// The mark of each, if that was asked for.
    pub marks: Vec<RowMark>,
    /// The columns of the whole view, if it is to be a table.
    pub columns: Option<&'p Columns>,
}

/// What a pass over a view is to work out on its way.
#[derive(Clone, Copy, Default)]
pub struct Wanted {
    /// The view's columns, since it is to be a table.
    pub columns: bool,
    /// The marks of its rows.
    pub marks: bool,
    /// The values that it looks up.
    pub sought: bool,
}

/// What a pass over a view has found.
pub struct Gathered<T> {
    /// What the caller made of the pieces.
    pub all: T,
    /// The view's columns, if they were wanted.
    pub columns: Columns,
    /// The fields that the rules name and no record of the sources has.
    pub unseen: Vec<Unseen>,
}

#[derive(Clone, Copy)]
pub struct Streamed<'s> {
    pub sources: &'s Sources<'s>,
    pub position: usize,
    /// One for each source. That of the streamed one is just its beginning.
    pub documents: &'s [Document<'s>],
}

impl<'s> Streamed<'s> {
    pub fn file(&self) -> &'s Opened {
        &self.sources.files[self.position]
    }

    /// The documents, with `rows` for the streamed source.
    pub fn documents_with<'a>(&self, rows: Document<'a>) -> Vec<Document<'a>>
    where
        's: 'a,
    {
        let mut documents: Vec<Document> = self.documents.to_vec();
        documents[self.position] = rows;
        documents
    }

    /// Each piece of work may go through the other sources anew, so it should not be much smaller than they are.
    pub fn length_of_others(&self) -> usize {
        self.documents
            .iter()
            .map(|document| document.text.len())
            .sum::<usize>()
            - self.documents[self.position].text.len()
    }

    pub fn for_each_stretch<T: Send>(
        &self,
        work: impl Fn(Stretch) -> Result<T> + Sync,
        take: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        const LARGEST: usize = 1 << 30;
        let for_others = if self.sources.lens.only_searches_besides(self.position) {
            self.length_of_others() / 2
        } else {
            self.length_of_others() * 2
        };
        let size = self
            .sources
            .options
            .stretch_size()
            .max(for_others)
            .min(LARGEST);
        for_each_stretch(self.file(), size, self.sources.options, work, take)
    }

    /// Makes the view piece by piece, calls `work` on each, and has `add` gather the results in order.
    pub fn gather_view<T: Send, All: Default + Send>(
        &self,
        wanted: Wanted,
        work: impl Fn(ViewPiece) -> Result<T> + Sync,
        add: impl Fn(&mut All, T) + Sync,
    ) -> Result<Gathered<All>> {
        let add = |all: &mut All, more: T| {
            add(all, more);
            Ok(())
        };
        self.gather_view_into(wanted, |_| Ok(All::default()), work, add)
    }

    /// The same where gathering can fail. It begins with what `start` makes, which is told the columns if they are wanted.
    pub fn gather_view_into<T: Send, All: Send>(
        &self,
        wanted: Wanted,
        start: impl Fn(&Columns) -> Result<All>,
        work: impl Fn(ViewPiece) -> Result<T> + Sync,
        add: impl Fn(&mut All, T) -> Result<()> + Sync,
    ) -> Result<Gathered<All>> {
        let mut columns = wanted.columns.then(|| self.first_columns()).transpose()?;
        loop {
            let all = start(columns.as_ref().unwrap_or(&Columns::default()))?;
            let gathered = self.pass(columns.as_ref(), wanted, all, &work, &add)?;
            // A later row may have brought a new column, which the earlier pieces were not told of.
            let is_outdated = columns.is_some_and(|known| {
                known.names() != gathered.columns.names()
                    || known.are_scalars != gathered.columns.are_scalars
            });
            if !is_outdated {
                return Ok(gathered);
            }
            columns = Some(gathered.columns);
        }
    }

    /// The columns that the first rows give.
    fn first_columns(&self) -> Result<Columns> {
        let (lens, arena) = (self.sources.lens, Arena::new());
        let view = lens.view(&mut lens.machine(self.documents, &arena), self.documents)?;
        lens.columns(view, self.documents)
    }

    fn pass<T: Send, All: Send>(
        &self,
        columns: Option<&Columns>,
        wanted: Wanted,
        all: All,
        work: &(impl Fn(ViewPiece) -> Result<T> + Sync),
        add: &(impl Fn(&mut All, T) -> Result<()> + Sync),
    ) -> Result<Gathered<All>> {
        let lens = self.sources.lens;
        let sought = lens.unseen_fields(self.documents);
        // The first rows make the indexes of their lookups, once for all pieces.
        let arena = Arena::new();
        let mut first = lens.machine(self.documents, &arena);
        if self.documents.len() > 1 {
            lens.view(&mut first, self.documents)?;
        }
        let indexes = &first.into_indexes();
        let each = |stretch: Stretch| {
            let documents = &self.documents_with(stretch.document);
            let mut machine = lens.machine(documents, stretch.arena);
            machine.reuse_indexes(indexes);
            machine.follow_rows();
            if wanted.marks {
                machine.note_derivations();
            }
            if wanted.sought {
                machine.note_sought();
            }
            let view = lens.view(&mut machine, documents)?;
            let rows = view.as_slice(stretch.arena);
            let marks = wanted
                .marks
                .then(|| lens.marks(rows, stretch.piece.rows, &machine, documents));
            let mut found = Gathered {
                all: work(ViewPiece {
                    stretch: &stretch,
                    machine: &machine,
                    rows,
                    marks: marks.unwrap_or_default(),
                    columns,
                })?,
                columns: Columns::default(),
                unseen: sought.clone(),
            };
            if columns.is_some() {
                found.columns.learn(view)?;
            }
            Unseen::look_in(&mut found.unseen, documents);
            Ok(found)
        };
        let mut gathered = Gathered {
            all,
            columns: columns.cloned().unwrap_or_default(),
            unseen: sought.clone(),
        };
        self.for_each_stretch(each, |found| {
            Unseen::keep_common(&mut gathered.unseen, &found.unseen);
            add(&mut gathered.all, found.all)?;
            gathered.columns.absorb(&found.columns)
        })?;
        Ok(gathered)
    }
}

impl Sources<'_> {
    /// What `work` makes of them, if one can be streamed and is worth it.
    pub fn with_streamed<T>(&self, work: impl FnOnce(Streamed) -> Result<T>) -> Result<Option<T>> {
        let Some(row_wise) = self.row_wise() else {
            return Ok(None);
        };
        let texts = self.texts(Some(row_wise.source))?;
        let arena = Arena::new();
        let streamed = Streamed {
            sources: self,
            position: row_wise.source,
            documents: &self.documents(&texts, &arena)?,
        };
        work(streamed).map(Some)
    }

    /// The warnings about members that some or all records lack. They take in all the rows of the source that is
    /// `streamed`, though `documents` has only its beginning.
    pub fn member_warnings(
        &self,
        documents: &[Document],
        streamed: Option<usize>,
    ) -> Result<Vec<Warning>> {
        let lens = self.lens;
        let mut lacks = lens.lacks(documents, &|source| Some(source) != streamed);
        let mut unseen = lens.unseen_fields(documents);
        // Every row of a table has every column.
        if let Some(position) =
            streamed.filter(|&position| documents[position].dialect.table().is_none())
        {
            let streamed = Streamed {
                sources: self,
                position,
                documents,
            };
            let sought = unseen.clone();
            let work = |stretch: Stretch| {
                let documents = streamed.documents_with(stretch.document);
                let mut unseen = sought.clone();
                Unseen::look_in(&mut unseen, &documents);
                Ok((lens.lacks(&documents, &|source| source == position), unseen))
            };
            streamed.for_each_stretch(work, |(more_lacks, still_unseen)| {
                lacks.add(&more_lacks);
                Unseen::keep_common(&mut unseen, &still_unseen);
                Ok(())
            })?;
        }
        Ok([lens.warn_of_lacks(&lacks), lens.warn_of(&unseen)].concat())
    }
}
