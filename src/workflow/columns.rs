//! The rules of a view's columns, for a workbook or a form.

use super::load::Sources;
use super::{Input, Options};
use crate::diagnostic::Result;
use crate::format::ColumnRules;
use crate::lens::Lens;

impl Lens {
    /// What each column of the view holds and takes. The view has to be a list of flat rows.
    pub fn columns(&self, sources: &[Input], options: &Options) -> Result<Vec<ColumnRules>> {
        let (_, rules) = Sources::with(&self.0, sources, options, |own| own.columns_and_rules())?;
        Ok(rules)
    }
}
