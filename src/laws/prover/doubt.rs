//! What stands in the way of a proof.

use crate::diagnostic::Span;
use crate::term::{Name, Term};

/// One step of the proof that did not go through.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// The rule that it is about.
    pub rule: Span,
    pub reason: ObstacleKind,
    /// Where to look for a counterexample.
    pub leads: Vec<Lead>,
}

/// Why a step did not go through.
#[derive(Clone, Debug, PartialEq)]
pub enum ObstacleKind {
    /// This earlier rule may take what an edit gives, and show something else.
    Captured { by: Span },
    /// This variable is used several times, and one use may count on it while another changes it.
    Contested(Name),
    /// This built-in states no guarantee.
    Unstated(&'static str),
    /// The rule works with a read-only value, which the edit may change afterwards.
    UsesReadOnly,
    /// The rule depends on the order of a list that is sorted or grouped again afterwards.
    UsesOrder,
    /// The rule hides or changes the key of a group.
    UsesGroupKey,
    /// The rule tests a calculated value that is then rounded.
    TestsBeforeRounding,
    /// The rule asks of a cell what its column cannot hold.
    Misfit,
    /// A condition calls a function that may have no rule for the defaults of a new row.
    HiddenCondition,
    /// This variable stands twice, and a new row may fill its places differently.
    HiddenRepeat(Name),
    /// The rule may count on the default of this field where the source gets another value.
    ForeignDefault(Name),
    /// A new row or another rule is given a list that is there already, and may show less of it than there is.
    OuterList,
    /// Each row is given the list that it is in, and sees that as it was before the edit.
    ReadsOwnList,
    /// A row that is deleted softly may still be shown.
    SoftDelete,
    /// A source is any number of files, and none is given.
    NoFiles,
    /// The allowance of work was spent.
    TooMuchWork,
}

/// Values for the sources, from a model of the solver, that may show a doubt to be a fault.
#[derive(Clone, Debug)]
pub struct Lead {
    /// What the sources may be before the edit. Each candidate has a value for every source.
    pub before: Vec<Vec<Term>>,
    /// What the edit should make of them.
    pub after: Vec<Term>,
    /// The edited view is what `after` would show without the rule with this number.
    pub without_rule: Option<usize>,
}
