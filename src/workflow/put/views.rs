//! The edited view and its base, as files.

use crate::diagnostic::{Error, Result};
use crate::format::{Expected, Format};
use crate::workflow::input::Snapshot;
use crate::workflow::load::Sources;
use crate::workflow::opened::Opened;

/// The edited view, and the view that it was edited from.
pub struct Views {
    /// The edited view.
    pub edited: Snapshot,
    /// The view as it was handed out, if that was given.
    pub base: Option<Snapshot>,
}

/// Both, ready to be read.
pub struct OpenViews {
    /// The edited view.
    pub edited: Opened,
    /// The view as it was handed out, if that was given.
    pub base: Option<Opened>,
}

impl Views {
    /// The format of the edited view.
    pub fn format(&self, sources: &Sources) -> Format {
        sources.view_format(Some(&self.edited.name))
    }

    /// Opens both as versions of today's view, which `is_empty` or not.
    pub fn open(
        &self,
        sources: &Sources,
        expected: &Expected,
        is_empty: bool,
    ) -> Result<OpenViews> {
        let format = self.format(sources);
        let open_base = |base: &Snapshot| {
            let named = sources.options.view_format.or(Format::of_path(&base.name));
            let own = named.unwrap_or(format);
            if own.is_table() != format.is_table() {
                return Err(Error::usage(format!(
                    "{} and {} must both be tables, or both be JSON",
                    base.name, self.edited.name
                )));
            }
            sources.open_view(base, own, expected.clone(), true)
        };
        let views = OpenViews {
            edited: sources.open_view(&self.edited, format, expected.clone(), is_empty)?,
            base: self.base.as_ref().map(open_base).transpose()?,
        };
        crate::workflow::ending::check(sources, &views.edited)?;
        Ok(views)
    }
}

impl OpenViews {
    /// The edited view, and then the base.
    pub fn files(&self) -> impl Iterator<Item = &Opened> {
        std::iter::once(&self.edited).chain(&self.base)
    }
}
