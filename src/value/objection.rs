//! A reason against an edit, with the places in the view and in the rules that it concerns.

use super::reason::{
    Impasse, Misfit, PathMisfit, Reason, ReferenceMisfit, TableFlaw, Unattainable, Unclear,
    Unstorable,
};
use super::site::Site;
use crate::diagnostic::{RefusalKind, Span};

/// A refusal that has not been put into words, or given its file, line and key.
#[derive(Clone, Debug)]
pub struct Objection<'a> {
    /// What stands in the way.
    pub reason: Reason<'a>,
    /// The change that it stands in the way of.
    pub site: Option<&'a Site<'a>>,
    /// The rule concerned.
    pub rule: Option<Span>,
}

impl<'a> From<Reason<'a>> for Objection<'a> {
    fn from(reason: Reason<'a>) -> Self {
        Self {
            reason,
            site: None,
            rule: None,
        }
    }
}

impl<'a> Reason<'a> {
    /// An objection to the change at `site`.
    pub fn at(self, site: impl Into<Option<&'a Site<'a>>>) -> Objection<'a> {
        Objection::from(self).at(site)
    }
}

/// Lets the reasons of one subject become objections without being wrapped by hand.
macro_rules! objections_of {
    ($subject:ty, $wrap:expr) => {
        impl<'a> From<$subject> for Objection<'a> {
            fn from(reason: $subject) -> Self {
                Objection::from($wrap(reason))
            }
        }

        impl<'a> $subject {
            /// An objection to the change at `site`.
            pub fn at(self, site: impl Into<Option<&'a Site<'a>>>) -> Objection<'a> {
                Objection::from(self).at(site)
            }
        }
    };
}

objections_of!(Impasse<'a>, Reason::Impasse);
objections_of!(Misfit<'a>, Reason::Misfit);
objections_of!(PathMisfit<'a>, Misfit::Path);
objections_of!(ReferenceMisfit<'a>, Misfit::Reference);
objections_of!(Unstorable<'a>, Reason::Unstorable);

impl<'a> From<Unattainable<'a>> for Objection<'a> {
    fn from(unattainable: Unattainable<'a>) -> Self {
        Reason::Unattainable(unattainable).into()
    }
}

impl From<TableFlaw> for Objection<'_> {
    fn from(flaw: TableFlaw) -> Self {
        Reason::TableFlaw(flaw).into()
    }
}

impl<'a> Objection<'a> {
    /// The kind that the refusal will have.
    pub fn kind(&self) -> RefusalKind {
        self.reason.kind()
    }

    /// Blames `site`, unless something more exact is blamed already.
    pub fn at(self, site: impl Into<Option<&'a Site<'a>>>) -> Self {
        Self {
            site: self.site.or(site.into()),
            ..self
        }
    }

    /// Blames `rule`, unless one further in is blamed already.
    pub fn in_rule(self, rule: Span) -> Self {
        Self {
            rule: self.rule.or(Some(rule)),
            ..self
        }
    }
}

/// Why the rows of an edited list may be paired with the wrong old ones.
///
/// It travels back with the list, and becomes an objection only where the rows turn out to hide something.
#[derive(Clone, Copy, Debug)]
pub struct Ambiguity<'a> {
    /// What is unclear.
    pub unclear: Unclear<'a>,
    /// The row that it is unclear of.
    pub site: Option<&'a Site<'a>>,
}

impl<'a> Ambiguity<'a> {
    /// The objection of someone to whom it matters.
    pub fn objection(&self) -> Objection<'a> {
        Reason::Unclear(self.unclear).at(self.site)
    }
}

/// Lets `?` hand one objection to a caller that gathers several.
impl<'a> From<Objection<'a>> for Vec<Objection<'a>> {
    fn from(objection: Objection<'a>) -> Self {
        vec![objection]
    }
}
