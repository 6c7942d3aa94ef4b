//! What a built-in promises to the proof of PutGet.

use crate::value::Kind;

/// What a built-in's result is, and what its way back promises.
///
/// Every variant but `Unstated` promises that the inverse is exact: on the arguments that it finds,
/// the function gives the edited result. Where it cannot be sure of that, it refuses or leaves an assumption.
/// A lens that carries an edit through an `Unstated` function is never proved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guarantee {
    /// Nothing, but that equal arguments give equal results.
    Unstated,
    /// A value of this kind, or null, made from the first argument.
    Converts(Kind),
    /// The text in capitals or in small letters. Null stays null.
    Cased(Case),
    /// The exact result. It is null if either operand is.
    Calculates(Operator),
    /// The nearest number with so many places, a half going away from zero. Null stays null.
    /// The inverse hands a range on, so a value between it and the source is only nearly what was handed on.
    Rounds,
    /// Whether two values stand in this relation.
    Compares(Relation),
    /// Whether the first argument is an element of the second.
    IsElement,
    /// `a and b`, where null is false.
    And,
    /// `a or b`, where null is false.
    Or,
    /// `not a`, where null is false.
    Not,
    /// Whether the second text is found in the first in this way. False if either is null.
    Searches(Search),
    /// The argument itself.
    Same,
    /// A `{key, value}` for each field of a record.
    Entries,
    /// The elements of a list. The inverse is exact only up to their order.
    Reorders,
    /// A `{key, rows}` for each value of a field. The inverse is exact only up to the order of groups and rows.
    Groups,
    /// The record of a list whose field has a value, or null.
    LooksUp,
    /// An `{n, item}` for each element of a list. `n` is counted anew after an edit.
    Numbers,
    /// A `{file, data}` for each name and document. The inverse is exact only up to their order.
    Files,
    /// A `{parent, child}` for each child of each `{parent, children}`.
    Unnests,
}

/// The letter case that a text is put in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Case {
    Upper,
    Lower,
}

/// `+ - * /`
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Plus,
    Minus,
    Times,
    Over,
}

/// `== != < <= > >=`. The last four are false if either side is null.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// How one text is looked for in another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Search {
    Prefix,
    Suffix,
    /// Anywhere. In a list, it looks for an element.
    Part,
    /// As a regular expression.
    Expression,
}
