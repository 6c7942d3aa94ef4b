//! A lens: its file, its compiled rules, and `get` and `put` on documents.

mod compiled;
mod constructors;
mod explain;
mod file;

mod fit;
mod get;
mod lint;
mod many;

mod put;

mod rowwise;
mod schema;
mod searched;
mod shape;
mod unseen;

use std::sync::Arc;

pub use crate::delta::{Absent, Align, Conflict, KeyChange, Order, Policy, Respelled, RowMark};
pub use crate::value::ChangeKind;
pub use compiled::Compiled;
pub use explain::{Access, Explanation, FieldExplanation, NewField};
pub use file::{Example, LensFile, NewKey};
pub use put::{
    BrokenLaw, Change, ChangeRank, Edited, Lineup, Outcome, Session, SomeRows, Summary,
    Thoroughness,
};
pub use rowwise::RowWise;
pub use shape::Shape;
pub use unseen::Unseen;

use crate::diagnostic::{Result, Warning};

/// A view of some sources, and the way back.
///
/// It is cheap to clone, and can be shared between threads.
///
/// ```
/// use putback::{Input, Lens, Options};
///
/// let lens = Lens::parse("
/// key: id
/// rules: |
///   view(staff) -> [{id, name} for {id, name, ..} in staff]
/// ")?;
/// let source = [Input::bytes("staff.csv", "id,name,salary\n1,Ada,5200\n")];
///
/// let view = lens.get(&source, &Options::new())?.into_bytes()?;
/// assert_eq!(view, b"id,name\n1,Ada\n");
///
/// let edited = Input::bytes("view.csv", "id,name\n1,Adele\n");
/// let update = lens.put(&source, &edited, &Options::new())?;
/// assert_eq!(update.to_bytes(0)?, b"id,name,salary\n1,Adele,5200\n");
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone)]
pub struct Lens(pub(crate) Arc<Compiled>);

impl Lens {
    /// Reads a lens from its text. Messages call it `lens.yaml`.
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_file(LensFile::parse("lens.yaml", text)?, Default::default())
    }

    pub(crate) fn from_file(file: LensFile, folder: std::path::PathBuf) -> Result<Self> {
        Compiled::new(file, folder).map(|compiled| Self(Arc::new(compiled)))
    }

    /// The same lens with another value for one of its `params`, read as the type of the default.
    ///
    /// ```
    /// let lens = putback::Lens::parse("params: {most: 1}\nrules: 'view(xs) -> [x for x in xs if x <= $most]'")?;
    /// let view: Vec<u32> = lens.with_param("most", "2")?.get_value(&[1, 2, 3])?;
    /// assert_eq!(view, [1, 2]);
    /// # Ok::<(), putback::Error>(())
    /// ```
    pub fn with_param(&self, name: &str, value: &str) -> Result<Self> {
        let mut file = self.0.file.clone();
        file.set_parameter(name, value)?;
        Self::from_file(file, self.0.folder.clone())
    }

    /// The text that the lens was read from. Other values for its `params` are not in it.
    pub fn text(&self) -> &str {
        self.0.file.rules.file()
    }

    /// The lens's `about`.
    pub fn about(&self) -> Option<&str> {
        self.0.file.about.as_deref()
    }

    /// What looks like a mistake in the rules, without any data.
    pub fn warnings(&self) -> Vec<Warning> {
        lint::warnings(&self.0)
    }
}

impl std::fmt::Debug for Lens {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Lens")
            .field("file", &self.0.file.rules.name)
            .finish_non_exhaustive()
    }
}
