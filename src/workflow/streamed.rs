//! A lens's sources, of which one is gone through in pieces while the others are held whole.

use super::load::Sources;
use super::opened::Opened;
use super::pieces::{Stretch, for_each_stretch};
use crate::diagnostic::{Result, Warning};
use crate::format::Document;
use crate::lens::Unseen;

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

    /// Each piece of work indexes the other sources anew, so it should be larger than they are.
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
        let size = self
            .sources
            .options
            .piece_size()
            .max(2 * self.length_of_others())
            .min(LARGEST);
        for_each_stretch(self.file(), size, self.sources.options, work, take)
    }
}

impl Sources<'_> {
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
