//! Values with unknowns in them, and where each unknown comes from.

use std::collections::{BTreeMap, BTreeSet};

use crate::laws::solver::{Formula, Sum, Var};
use crate::machine::Case;
use crate::term::{Head, Name, Symbol};

/// A symbolic value, by its number. Two that are built alike have the same number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sym(pub usize);

/// The top of a symbolic value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Unknown(Var),
    Null,
    /// `true` just if the formula holds, and else `false`.
    Truth(Formula),
    Number(Sum, NumberSpelling),
    Text(Name),
    /// `upper(x)` for an unknown text.
    Cased(Var, Case),
    Nil,
    Cons(Sym, Sym),
    /// Some fields, and the record of the others if there may be any.
    Record(BTreeMap<Name, Sym>, Option<Sym>),
    Term(Head, Vec<Sym>),
    /// The value whose formula holds. No two do.
    Choice(Vec<(Formula, Sym)>),
    Marked(Mark, Sym),
}

/// How a number is written. Equal numbers may be written differently, and `text` shows that.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NumberSpelling {
    As(Name),
    Places(u32),
    Fewest,
}

/// Why the way back cannot count on a value being what it was told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    /// It is computed afresh after the edit.
    ReadOnly,
    /// It is a list whose order the source does not keep.
    Unordered,
    /// It keeps one group apart from the others, so a new group has to show it.
    GroupKey,
    /// It is the result of a traversal, whose elements may have marks.
    Holder,
}

/// What an unknown stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum UnknownOrigin {
    Source(usize),
    Part(Var, UnknownPart),
    /// The result of a call that is not looked into.
    Call(Symbol, Vec<Sym>),
    /// Whether that call has a result.
    Succeeds(Symbol, Vec<Sym>),
    /// Whether two lists, records or terms are equal.
    Alike(Var, Var),
    /// The sum times ten to this power, rounded to a whole number.
    Rounded(Sum, u32),
    /// A number that is too long to calculate with.
    Huge(Name),
    /// The rows of `list` that have `key` as their `field`.
    Group {
        list: Sym,
        field: Name,
        key: Sym,
    },
    /// Anything.
    Fresh(usize),
}

/// A step from an unknown into it. The last four carry a serial number, since they stand for any one of many.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum UnknownPart {
    Field(Name),
    /// The record without these fields.
    Rest(BTreeSet<Name>),
    Head,
    Tail,
    /// The name of a constructor, as a text.
    Tag,
    Argument(usize),
    /// Some element of a list.
    Element(usize),
    /// The name of some field.
    Key(usize),
    /// The value of that field.
    Member(usize),
    /// Whether there is that element or field.
    Present(usize),
}

/// Where an unknown lives. A table is known by the number of its source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UnknownPlace {
    Table(usize),
    Row(usize),
    Cell,
    Json,
    /// It is no part of a source.
    Elsewhere,
}

/// What a term evaluates to.
#[derive(Clone, Copy, Debug)]
pub struct Evaluated {
    pub value: Sym,
    /// Holds whenever the term has a value, and never when no rule applies.
    /// After an error there is no view at all, so then it may be either.
    pub is_defined: Formula,
}

impl Evaluated {
    /// A value that is always there.
    pub fn surely(value: Sym) -> Self {
        Self {
            value,
            is_defined: Formula::TRUE,
        }
    }
}

impl Node {
    /// The values directly within this one.
    pub fn parts(&self) -> Vec<Sym> {
        match self {
            Node::Cons(head, tail) => vec![*head, *tail],
            Node::Record(fields, rest) => fields.values().chain(rest).copied().collect(),
            Node::Term(_, arguments) => arguments.clone(),
            Node::Choice(cases) => cases.iter().map(|&(_, value)| value).collect(),
            Node::Marked(_, value) => vec![*value],
            _ => Vec::new(),
        }
    }
}
