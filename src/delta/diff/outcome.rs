//! What a comparison of two views found.

use crate::value::{Difference, Edit, Objection, Site, Value};

/// How an edited view differs from the old one.
#[derive(Default)]
pub struct Diff<'a> {
    /// The edited view, with each row tied to the old row that it continues.
    pub edit: Edit<'a>,
    /// Each change.
    pub differences: Vec<Difference<'a>>,
    /// What is wrong with the edit, whatever the rules are.
    pub objections: Vec<Objection<'a>>,
    /// New rows that are a little like deleted ones.
    pub resemblances: Vec<Resemblance<'a>>,
}

/// A new row that may be a deleted one with another key, though too little speaks for that to refuse.
#[derive(Clone, Copy)]
pub struct Resemblance<'a> {
    /// The deleted row.
    pub old: Value<'a>,
    /// The new one.
    pub site: &'a Site<'a>,
}
