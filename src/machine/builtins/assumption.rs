//! What the way back takes for granted, and leaves to the new view to confirm.

use crate::diagnostic::Span;
use crate::value::Site;

/// A condition on an inverse's result that only the new view can settle. If that view is not the
/// edited one, then the inverse was undefined for this reason.
#[derive(Clone, Copy, Debug)]
pub struct Assumption<'a> {
    pub assumed: Assumed,
    pub site: Option<&'a Site<'a>>,
    pub rule: Option<Span>,
}

/// What is taken for granted. The earlier kinds explain a wrong view better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assumed {
    /// A row now refers to another record, whose fields it must already show.
    Reference,
    /// This test could not be run, because a new row leaves one of its fields open.
    Untested(Span),
    /// An edit went into a read-only value.
    ReadOnly,
    /// Text became a number or a typed cell, which may be written out in another way.
    Spelling,
    /// A group has no rows left, or has the key of another.
    Group,
    /// The fields of a record were given another order.
    FieldOrder,
    /// Rows came, went or moved in a recursion, and the others still show what they showed.
    Position,
    /// Two fields of one row show parts of one value, and both were edited.
    Overlap,
    /// An edited value is used elsewhere in the view too.
    Shared,
    /// A row shows just the fields of the parent that it joins.
    JoinsParent,
    /// The rows of one parent, or of one list, stand together.
    Grouping,
    /// This row goes to a list of its own, wherever in the view it was typed.
    Placement,
    /// A new row takes back the record that left it out, which is the old value at this site.
    Revoked,
    /// A looked-up record is really meant to get the name of another.
    Namesake,
    /// A new row refers to a record, and so far nothing says to which.
    OpenReference,
    /// A traversal will undo the call of this number, once it has seen all its rows.
    Deferred(usize),
}
