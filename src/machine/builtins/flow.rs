//! What those who read rules without running them know of a built-in.

use crate::value::Kind;

/// How a built-in's result relates to its arguments, for those who read rules without running them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flow {
    /// A number from numbers; an edit goes to the first that is no constant.
    Arithmetic,
    /// A value of this kind from the first argument, which takes the edit.
    Convert(Kind),
    /// A truth value from two values of one kind.
    Comparison,
    /// A truth value.
    Test,
    /// The argument itself, read-only.
    Protect,
    /// A number from the elements of a list, which must be numbers if it says so.
    Total {
        of_numbers: bool,
    },
    /// One element of a list, read-only.
    Extreme,
    Join,
    Split,
    Entries,
    Record,
    Sort,
    Group,
    Lookup,
    Unnest,
    Leaves,
    Flatten,
    Leaf,
    Files,
    Numbered,
    Label,
    Except,
}

impl Flow {
    /// Whether the result is a new list.
    pub fn makes_lists(self) -> bool {
        matches!(
            self,
            Flow::Entries
                | Flow::Split
                | Flow::Sort
                | Flow::Group
                | Flow::Unnest
                | Flow::Leaves
                | Flow::Numbered
                | Flow::Except
        )
    }

    /// Whether the work grows with the length of the list that is given.
    pub fn reads_whole_list(self) -> bool {
        matches!(
            self,
            Flow::Total { .. }
                | Flow::Extreme
                | Flow::Record
                | Flow::Sort
                | Flow::Group
                | Flow::Unnest
        )
    }
}
